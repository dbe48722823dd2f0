//! The traffic table and the reasons, on answers that are small enough to work out by hand.

use std::sync::Arc;

use serde_json::{Value, json};

use super::Explainer;
use crate::{
    graph::{Graph, HypergraphBuilder},
    problem::{Assignment, Request},
};

/// Returns the explainer of a `min_cut` job on numbered nodes, and the answer with these labels.
fn explain(sets: &[(&[u32], f64)], mut job: Value, start: &str, end: &str) -> (Explainer, Assignment) {
    let mut builder = HypergraphBuilder::default();
    sets.iter().for_each(|(pins, weight)| builder.add(&mut pins.to_vec(), *weight));
    job["problem"] = json!("min_cut");
    for (node, label) in start.chars().enumerate() {
        job["start"]["assignment"][node.to_string()] = json!(label);
    }
    let graph = Arc::new(Graph::numbered(builder.finish(end.len())));
    let explainer = Explainer::new(graph, &Request::from_json(job.to_string().as_bytes()).unwrap()).unwrap();
    let labels = &explainer.instance.labels;
    let parts = end.chars().map(|label| labels.get_index_of(&label.to_string()).unwrap() as u32).collect();
    let answer = Assignment { labels: labels.iter().cloned().collect(), parts, added: Vec::new() };
    (explainer, answer)
}

fn in_zones(mut job: Value) -> Value {
    job["topology"] = json!({"levels": ["zone"], "parts": {"a": ["x"], "b": ["x"], "c": ["y"]}});
    job["distances"] = json!({"levels": {"zone": 10, "part": 1}});
    job
}

#[test]
fn a_hyperedge_counts_between_each_pair_of_the_groups_that_it_touches() {
    let job = in_zones(json!({"budget": {"moves": 1}}));
    let (explainer, answer) = explain(&[(&[0, 1, 2], 2.0), (&[2, 3], 5.0)], job, "abca", "abcc");
    let rows = |level| {
        let traffic = explainer.traffic(&answer, level, 10).unwrap();
        assert!(traffic.complete);
        let name = |group: usize| traffic.groups[group].clone();
        let rows =
            traffic.pairs.iter().map(|p| json!([name(p.first) + &name(p.second), p.before, p.after, p.distance]));
        rows.collect::<Value>()
    };
    let by_part = json!([["ac", 7.0, 2.0, 10.0], ["cc", 0.0, 5.0, 0.0], ["ab", 2.0, 2.0, 1.0], ["bc", 2.0, 2.0, 10.0]]);
    assert_eq!(rows(None), by_part);
    assert_eq!(rows(Some("zone")), json!([["xy", 7.0, 2.0, 10.0], ["yy", 0.0, 5.0, null]]));

    let heaviest = explainer.traffic(&answer, None, 1).unwrap();
    assert_eq!((heaviest.pairs[0].before, heaviest.pairs.len(), heaviest.complete), (Some(7.0), 1, false));
    assert!(explainer.traffic(&answer, Some("rack"), 1).unwrap_err().detail.contains(r#""zone", "part""#));
}

#[test]
fn the_changes_follow_the_metric_and_the_distances() {
    let job = in_zones(json!({"budget": {"moves": 1}, "metric": "connectivity"}));
    let (explainer, answer) = explain(&[(&[0, 1, 2], 2.0), (&[2, 3], 5.0)], job, "abca", "abcc");
    let reasons = explainer.reasons(&answer, "2").unwrap();
    let rows = reasons.parts.iter().map(|p| json!([p.part, p.weight_before, p.weight_after, p.change]));
    // Leaving its zone saves the hyperedge 2 × 10, and costs the edge 5 × 10.
    assert_eq!(rows.collect::<Value>(), json!([["c", 0.0, 5.0, 0.0], ["a", 7.0, 2.0, 30.0], ["b", 2.0, 2.0, 30.0]]));
    assert_eq!(reasons.parts[1].stopped_by[0].rule, "budget.moves");
    let neighbors: Vec<_> = reasons.neighbors.iter().map(|other| (other.node.as_str(), other.weight)).collect();
    assert_eq!(neighbors, [("3", 5.0), ("0", 2.0), ("1", 2.0)]);
    assert_eq!((reasons.change_alone, explainer.reasons(&answer, "3").unwrap().change_alone), (None, Some(-50.0)));
    assert_eq!(explainer.reasons(&answer, "9").unwrap_err().code, "unknown_node");
}

#[test]
fn a_move_that_gains_nothing_alone_names_what_needs_it() {
    let needs = |sets: &[(&[u32], f64)], job: Value, start: &str, end: &str| {
        let (explainer, answer) = explain(sets, job, start, end);
        let needs = explainer.reasons(&answer, "0").unwrap().needed_by;
        needs.iter().map(|need| json!([need.rule, need.nodes])).collect::<Value>()
    };
    let room = json!({"balance": {"capacity": 2}});
    assert_eq!(needs(&[(&[1, 2], 1.0)], room, "aabb", "baab"), json!([["balance", ["2"]]]));
    let spread = in_zones(json!({"spread": [{"nodes": [0, 1], "level": "zone"}]}));
    assert_eq!(needs(&[(&[0, 1], 1.0)], spread, "abc", "cbc"), json!([["spread", ["1"]]]));
    assert_eq!(needs(&[(&[0, 1], 1.0)], json!({"drain": ["a"]}), "abc", "ccc"), json!([["drain", []], [null, ["1"]]]));
    let budget = json!({"budget": {"moves": 3}});
    let sets = [(&[0, 1, 2][..], 4.0), (&[0, 3], 0.0)];
    assert_eq!(needs(&sets, budget, "aaba", "bbbb"), json!([[null, ["1"]]]));
}
