//! A start for a V-cycle in which the hubs of a social network share one part.
//!
//! Such a network has a dense core and a sparse periphery (Leskovec, Lang, Dasgupta and Mahoney,
//! 2009, "Community structure in large networks"). When the limits count nodes, the best partitions
//! often keep the core whole and fill the other parts from the periphery. A start that splits the
//! core is far from those, and every short way towards them goes uphill.

use ordered_float::OrderedFloat;

use crate::{graph::Adjacency, problem::Model};

/// The mean square of the degrees divided by the square of their mean. It is 1 for a mesh, and 3 or
/// more for a social network.
pub(super) fn degree_skew(graph: &impl Adjacency) -> f64 {
    let squares: f64 = (0..graph.node_count()).map(|node| (graph.rated_degree(node) as f64).powi(2)).sum();
    let arcs = (0..graph.node_count()).map(|node| graph.rated_degree(node)).sum::<usize>().max(1) as f64;
    squares * graph.node_count() as f64 / (arcs * arcs)
}

/// Returns the start, with the `count` nodes of the highest weighted degree moved to the part that
/// already holds most of their edges. Every node must have a home. The limits are ignored.
pub(super) fn gather_core(model: &Model, count: usize) -> Vec<u32> {
    let mut parts = model.homes();
    let mut hubs: Vec<_> =
        (0..parts.len()).map(|node| (OrderedFloat(-model.graph.weighted_degree(node)), node)).collect();
    hubs.sort_unstable();
    hubs.truncate(count);
    let mut volumes = vec![0.0; model.part_count];
    for &(negated_degree, node) in &hubs {
        volumes[parts[node] as usize] -= negated_degree.0;
    }
    let target = (0..).zip(volumes).max_by_key(|&(_, volume)| OrderedFloat(volume)).map_or(0, |(part, _)| part);
    let constraints = model.constraints();
    for (_, node) in hubs.into_iter().filter(|&(_, node)| constraints.allows(node, target)) {
        parts[node] = target;
    }
    parts
}
