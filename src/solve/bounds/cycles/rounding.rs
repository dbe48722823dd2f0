//! Rounds fractional edge values to an assignment, and propagates fixed edges.

use hashbrown::HashSet;

use super::{
    cut_graph::{CutGraph, Shape},
    forest::ParityUnionFind,
};
use crate::problem::Model;

/// Builds a spanning forest by Kruskal's algorithm, in order of decreasing `confidence`. Each edge
/// is rounded to the nearer of 0 and 1, unless earlier edges already determine it.
pub(super) fn spanning_forest(
    graph: &CutGraph,
    cuts: &[f32],
    mut confidence: impl FnMut(usize) -> f32,
) -> ParityUnionFind {
    let joins = |&edge: &usize| graph.has_two_parts() || cuts[edge] < 0.5;
    // Non-negative floats sort in the same order as their bit patterns.
    let key = |edge: usize| u64::from(!confidence(edge).max(0.0).to_bits()) << 32 | edge as u64;
    let mut order: Vec<u64> = (0..cuts.len()).filter(joins).map(key).collect();
    order.sort_unstable();
    let mut forest = ParityUnionFind::new(graph.vertex_count());
    for edge in order.into_iter().map(|key| key as u32 as usize) {
        let joins_apexes = graph.ends[edge].iter().all(|&end| forest.root(end).0 as usize >= graph.first_apex);
        if !joins_apexes {
            forest.join(graph.ends[edge], cuts[edge] >= 0.5);
        }
    }
    forest
}

/// Returns the assignment that a forest describes. If there are more clusters than the model has
/// parts, the extra ones share the last part.
pub(super) fn assignment(model: &Model, graph: &CutGraph, forest: &mut ParityUnionFind) -> Vec<u32> {
    if let Shape::TwoParts(nodes) = &graph.shape {
        let mut parts = model.homes();
        nodes.iter().zip(0..).for_each(|(&node, vertex)| parts[node as usize] = forest.root(vertex).1.into());
        return parts;
    }
    let first_apex = graph.first_apex as u32;
    let last = model.part_count as u32 - 1;
    let mut labels = vec![None; graph.first_apex];
    let mut opened = graph.vertex_count() as u32 - first_apex..;
    let label = |node| match forest.root(node).0 {
        apex if apex >= first_apex => apex - first_apex,
        root => *labels[root as usize].get_or_insert_with(|| opened.next().map_or(last, |label| label.min(last))),
    };
    (0..first_apex).map(label).collect()
}

/// Fixes every edge whose value follows from the fixed edges. Returns false if they contradict each
/// other.
pub(super) fn propagate(graph: &CutGraph, fixed: &mut [Option<bool>]) -> bool {
    let mut forest = ParityUnionFind::new(graph.vertex_count());
    for (&ends, &cut) in graph.ends.iter().zip(&*fixed) {
        if let Some(cut) = cut.filter(|&cut| graph.has_two_parts() || !cut) {
            forest.join(ends, cut);
        }
    }
    let clusters = |forest: &mut ParityUnionFind, ends: [u32; 2]| {
        let [first, second] = ends.map(|end| forest.root(end).0);
        (first.min(second), first.max(second))
    };
    let cut_edges = graph.ends.iter().zip(&*fixed).filter(|&(_, &cut)| cut == Some(true) && !graph.has_two_parts());
    let apart: HashSet<_> = cut_edges.map(|(&ends, _)| clusters(&mut forest, ends)).collect();
    graph.ends.iter().zip(fixed).all(|(&ends, cut)| {
        let implied =
            forest.are_opposite(ends).or_else(|| apart.contains(&clusters(&mut forest, ends)).then_some(true));
        implied.is_none_or(|implied| *cut.get_or_insert(implied) == implied)
    })
}
