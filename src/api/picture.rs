//! `/v1/jobs/{id}/picture`, which returns a subgraph of a job's graph that is small enough to draw.

use std::collections::{HashMap, VecDeque};

use axum::{extract::State, response::Response};
use indexmap::IndexSet;
use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};

use super::{
    App,
    boundary::{BOUNDARY_BYTES_PER_NODE, Boundary},
    error::{ApiError, Result, in_background},
    extract::{Id, Query},
    reply,
    results::{found, parse_report},
};
use crate::{
    formats::listed,
    graph::{Csr, Hyperedges},
    problem::Report,
    store::{keys::Owner, results::Answer},
};

const DEFAULT_NODES: usize = 500;
const MAX_NODES: usize = 5000;
const EDGES_PER_NODE: usize = 10;
/// An upper estimate of the memory per node of a picture. It covers the node's edges, and an id and
/// two labels of the longest length that is allowed by default.
const BYTES_PER_NODE: usize = 4000;

#[derive(Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
pub(super) struct Parameters {
    /// The most nodes to show. Ten times as many edges are shown at most.
    #[param(minimum = 1, maximum = 5000, default = 500)]
    limit: Option<usize>,
    /// The label of a part. The picture then shows that part's boundary in the answer.
    part: Option<String>,
}

#[derive(Serialize, ToSchema)]
pub(super) struct Picture {
    nodes: Vec<PictureNode>,
    edges: Vec<PictureEdge>,
    /// Whether these are all of the graph's nodes and edges.
    complete: bool,
    /// With `part`, how many of its nodes have an edge or a hyperedge that leaves it, shown or not.
    #[serde(skip_serializing_if = "Option::is_none")]
    boundary_nodes: Option<usize>,
}

#[derive(Serialize, ToSchema)]
struct PictureNode {
    id: String,
    /// The node's part in the start, or null for a solve from scratch. A node that the start did
    /// not list has its final part.
    before: Option<String>,
    after: String,
}

#[derive(Serialize, ToSchema)]
struct PictureEdge {
    /// An index into `nodes`.
    source: usize,
    /// An index into `nodes`.
    target: usize,
    weight: f64,
    /// The number of the hyperedge that this edge stands for, if any. A hyperedge of three or more nodes
    /// is drawn as a star, with an edge from the first of its nodes that is shown to each of the others.
    #[serde(skip_serializing_if = "Option::is_none")]
    hyperedge: Option<u32>,
}

/// Get a subgraph to draw
///
/// A small graph is returned whole. For a large graph, the picture has the first moved nodes and
/// their neighbours. If nothing moved, it has the surroundings of the node of highest degree.
///
/// With `part`, it has the first nodes that join or leave that part, the part's nodes with the most
/// weight to other parts, and their neighbours across the boundary.
#[utoipa::path(
    get, path = "/v1/jobs/{id}/picture", tag = "results", params(("id" = Uuid, Path), Parameters),
    responses(
        (status = 200, description = "Nodes with their parts before and after, and edges.", body = Picture),
        (status = 409, description = "The job has no result."),
    ),
)]
pub(super) async fn get_picture(
    State(app): State<App>,
    owner: Owner,
    Id(id): Id,
    Query(Parameters { limit, part }): Query<Parameters>,
) -> Result<Response> {
    let limit = limit.unwrap_or(DEFAULT_NODES);
    if !(1..=MAX_NODES).contains(&limit) {
        return Err(ApiError::invalid_parameter(format_args!("it must be from 1 to {MAX_NODES}")).at("limit"));
    }
    let account = app.store.account();
    let report = found(app.store.report(&owner, id, &account).await?, id)?;
    let answer = found(app.store.answer(&owner, id, &account).await?, id)?;
    in_background(move || {
        let (report, mut memory) = parse_report(report)?;
        let hyperedges = answer.graph.csr().hyperedges().map_or(0, Hyperedges::len);
        memory.grow((limit.min(answer.graph.node_count()) * BYTES_PER_NODE + hyperedges) as u64)?;
        let labels = &answer.assignment.labels;
        let find_part = |label: String| {
            let unknown = || ApiError::invalid_parameter(format_args!("the job has no part {}", listed([&*label])));
            labels.iter().position(|known| *known == label).ok_or_else(|| unknown().at("part"))
        };
        let part = part.map(find_part).transpose()?;
        memory.grow(part.map_or(0, |_| BOUNDARY_BYTES_PER_NODE * answer.graph.node_count()) as u64)?;
        reply::json(&draw(&answer, &report, part, limit), memory)
    })
    .await
}

fn draw(Answer { graph, assignment, .. }: &Answer, report: &Report, part: Option<usize>, limit: usize) -> Picture {
    let csr = graph.csr();
    let moves = || report.moves.iter().filter_map(|step| Some((graph.find(&step.node)?, step.from.as_str())));
    let boundary = part.map(|part| Boundary::of(csr, &assignment.parts, part as u32));
    let shown = match boundary.as_ref().zip(part) {
        Some((boundary, part)) => {
            let crossing = moves().filter(|&(node, from)| boundary.is_inside(node) || from == assignment.labels[part]);
            boundary.choose_nodes(crossing.map(|(node, _)| node), limit)
        }
        None => choose_nodes(csr, moves().map(|(node, _)| node), limit),
    };
    let start_labels: HashMap<_, _> = moves().filter(|(node, _)| shown.contains(node)).collect();

    let describe = |&node: &usize| {
        let after = assignment.labels[assignment.parts[node] as usize].as_str();
        let before = report.objective.start.map(|_| start_labels.get(&node).copied().unwrap_or(after).to_owned());
        PictureNode { id: graph.name(node).to_owned(), before, after: after.to_owned() }
    };
    let edges = edges_among(csr, &shown, limit * EDGES_PER_NODE);
    let star_edges = csr.hyperedges().map_or(0, |hyperedges| hyperedges.pin_count() - hyperedges.len());
    Picture {
        complete: shown.len() == assignment.parts.len() && edges.len() == csr.edge_count() + star_edges,
        boundary_nodes: boundary.map(|boundary| boundary.node_count()),
        nodes: shown.iter().map(describe).collect(),
        edges,
    }
}

/// Returns at most `limit` of the edges among the `shown` nodes. The moved nodes come first in
/// `shown`, so their edges are the ones that are kept.
fn edges_among(graph: &Csr, shown: &IndexSet<usize>, limit: usize) -> Vec<PictureEdge> {
    let mut edges = Vec::new();
    let mut is_drawn = vec![false; graph.hyperedges().map_or(0, Hyperedges::len)];
    for (source, &node) in shown.iter().enumerate() {
        let mut draw = |other: usize, weight: f64, hyperedge: Option<u32>| {
            let target = shown.get_index_of(&other).filter(|&target| target > source && edges.len() < limit);
            edges.extend(target.map(|target| PictureEdge { source, target, weight, hyperedge }));
        };
        graph.neighbors(node).for_each(|(neighbor, weight)| draw(neighbor, weight, None));
        let Some(hyperedges) = graph.hyperedges() else { continue };
        for &hyperedge in hyperedges.of_node(node) {
            let index = hyperedge as usize;
            if !std::mem::replace(&mut is_drawn[index], true) {
                let weight = hyperedges.weights()[index];
                hyperedges.pins(index).iter().for_each(|&pin| draw(pin as usize, weight, Some(hyperedge)));
            }
        }
    }
    edges
}

/// Chooses at most `limit` nodes to show. Moved nodes take up to half of the places and their
/// neighbours take the rest. If nothing moved, a breadth-first search from the node of highest
/// degree fills the picture.
fn choose_nodes(graph: &Csr, moved: impl Iterator<Item = usize>, limit: usize) -> IndexSet<usize> {
    let all = 0..graph.node_count();
    if all.len() <= limit {
        return moved.chain(all).collect();
    }
    let mut shown: IndexSet<_> = moved.take(limit.div_ceil(2)).collect();
    let is_breadth_first = shown.is_empty();
    if is_breadth_first {
        let hyperedges_at = |node: usize| graph.hyperedges().map_or(0, |hyperedges| hyperedges.of_node(node).len());
        shown.extend(all.max_by_key(|&node| graph.degree(node) + hyperedges_at(node)));
    }
    let neighbors_of = |node: usize| {
        graph.neighbors(node).chain(graph.hyperedges().into_iter().flat_map(move |all| all.rated_pins(node)))
    };
    // The nodes take turns adding one neighbour each, so that a single hub cannot fill the picture.
    let mut turns: VecDeque<_> = shown.iter().map(|&node| neighbors_of(node)).collect();
    while shown.len() < limit
        && let Some(mut neighbors) = turns.pop_front()
    {
        if let Some((added, _)) = neighbors.find(|&(neighbor, _)| shown.insert(neighbor)) {
            turns.push_back(neighbors);
            turns.extend(is_breadth_first.then(|| neighbors_of(added)));
        }
    }
    shown
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::graph::HypergraphBuilder;

    #[test]
    fn a_hyperedge_brings_its_nodes_into_the_picture_and_is_drawn_as_one_star() {
        let mut builder = HypergraphBuilder::default();
        for pins in [&[0, 1, 2][..], &[2, 3], &[4, 5, 6]] {
            builder.add(&mut pins.to_vec(), 1.0);
        }
        let graph = builder.finish(7);
        let shown = choose_nodes(&graph, [2].into_iter(), 4);
        let edges = edges_among(&graph, &shown, 10);
        let drawn: Vec<_> = edges.iter().map(|edge| (shown[edge.source], shown[edge.target], edge.hyperedge)).collect();
        assert_eq!(drawn, [(2, 3, None), (2, 0, Some(0)), (2, 1, Some(0))]);
    }
}
