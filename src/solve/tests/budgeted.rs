//! The multilevel search finds planted answers under every kind of budget.
//!
//! Each start has whole communities in the wrong part. Moving any one node of such a community
//! home cuts more edges than it saves, so only a search that moves groups can undo the drift.

use std::sync::Arc;

use rand::{RngExt, SeedableRng};
use serde_json::{Value, json};

use crate::{
    graph::{Csr, Graph},
    problem::{Report, Request},
    solve::{run::Random, solve},
};

const PARTS: usize = 4;
const COMMUNITY_SIZE: usize = 30;
const COMMUNITIES_PER_PART: usize = 20;
const PART_SIZE: usize = COMMUNITIES_PER_PART * COMMUNITY_SIZE;
const NODES: usize = PARTS * PART_SIZE;

/// This many communities of each part start in the next part, so the start is balanced too.
const DRIFTED_PER_PART: usize = 3;
const DRIFTED_NODES: usize = PARTS * DRIFTED_PER_PART * COMMUNITY_SIZE;

fn planted_part(node: usize) -> usize {
    node / PART_SIZE
}

fn start_part(node: usize) -> usize {
    let has_drifted = node % PART_SIZE < DRIFTED_PER_PART * COMMUNITY_SIZE;
    (planted_part(node) + usize::from(has_drifted)) % PARTS
}

/// Each node draws five edges into its community and one into its planted part. One node in ten
/// also draws an edge to any node.
fn nested_communities(seed: u64) -> Arc<Graph> {
    let mut random = Random::seed_from_u64(seed);
    let mut edges = Vec::new();
    for node in 0..NODES {
        let anywhere = usize::from(node % 10 == 0);
        for (block, count) in [(COMMUNITY_SIZE, 5), (PART_SIZE, 1), (NODES, anywhere)] {
            let first = node - node % block;
            edges.extend((0..count).map(|_| (node, first + random.random_range(0..block), 1.0)));
        }
    }
    Arc::new(Graph::numbered(Csr::from_edges(NODES, edges)))
}

fn planted_cut(graph: &Graph) -> f64 {
    let is_cut = |&(u, v, _): &(usize, usize, f64)| planted_part(u) != planted_part(v);
    graph.csr().edges().filter(is_cut).map(|edge| edge.2).sum()
}

fn by_node(value: impl Fn(usize) -> Value) -> Value {
    (0..NODES).map(|node| (node.to_string(), value(node))).collect()
}

fn refine(graph: &Arc<Graph>, fields: &Value) -> Report {
    let mut job = json!({
        "problem": "min_cut",
        "method": "local_search",
        "threads": 1,
        "start": {"assignment": by_node(|node| json!(start_part(node)))},
        "balance": {"tolerance": 0.03},
    });
    job.as_object_mut().unwrap().extend(fields.as_object().unwrap().clone());
    solve(Arc::clone(graph), &Request::from_json(job.to_string().as_bytes()).unwrap()).unwrap().report
}

#[test]
fn drifted_communities_return_however_the_budget_is_phrased() {
    let cost = |node: usize| 1 + node % 3;
    let phrasings = [
        json!({"budget": {"moves": DRIFTED_NODES}}),
        json!({"budget": {"moves": DRIFTED_NODES, "exact": true}}),
        json!({"budget": {"cost": DRIFTED_NODES}}),
        json!({"budget": {"cost": 2 * DRIFTED_NODES}, "move_costs": by_node(|node| json!(cost(node)))}),
        json!({"budget": {"moves": DRIFTED_NODES, "per_part": {"out": DRIFTED_NODES / PARTS}}}),
    ];
    for (seed, fields) in (0..).zip(phrasings) {
        let graph = nested_communities(seed);
        let report = refine(&graph, &fields);
        let (found, planted) = (report.objective.value, planted_cut(&graph));
        assert!(report.feasible && found <= planted, "{found} against {planted} under {}", fields["budget"]);
    }
}

#[test]
fn the_start_is_a_trap_for_single_moves() {
    let graph = nested_communities(0);
    let report = refine(&graph, &json!({"method": "greedy", "budget": {"moves": DRIFTED_NODES}}));
    assert!(report.objective.value > 1.5 * planted_cut(&graph), "{:?}", report.objective);
}

#[test]
fn two_thirds_of_the_budget_make_about_two_thirds_of_the_gain() {
    let graph = nested_communities(7);
    let report = refine(&graph, &json!({"budget": {"moves": 2 * DRIFTED_NODES / 3}}));
    let start = report.objective.start.unwrap();
    let share = (start - report.objective.value) / (start - planted_cut(&graph));
    assert!(report.feasible && share >= 0.63, "{share}");
}
