//! Restores `connected` by merging stray pieces into neighbouring parts.

use crate::{
    graph::Adjacency,
    solve::{
        numerics::sparse_sums::SparseSums,
        search::{objective::Objective, state::PartitionedGraph},
    },
};

/// A piece that borders only on other stray pieces has to wait for a later pass.
const MAX_PASSES: usize = 8;

/// Gives each piece that its part has too many to the neighbouring part where it scores most. The
/// limits are ignored, and have to be restored afterwards.
pub(in crate::solve::search) fn reconnect<O: Objective>(state: &mut PartitionedGraph<O>) {
    let constraints = *state.constraints();
    if !constraints.rules.is_connected() {
        return;
    }
    let graph = state.graph();
    let attraction = state.context.objective.problem().scoring().attraction(0);
    let mut ties = SparseSums::new(state.part_count());
    for _ in 0..MAX_PASSES {
        state.add_work(3 * graph.size());
        let strays = constraints.rules.connected.surplus_pieces(graph, state.parts());
        let mut is_stray = vec![false; state.node_count()];
        for &node in strays.iter().flatten() {
            is_stray[node as usize] = true;
        }
        let mut has_merged = false;
        for piece in &strays {
            let nodes = || piece.iter().map(|&node| node as usize);
            let edges =
                nodes().flat_map(|node| graph.linked_neighbors(node)).filter(|&(neighbor, _)| !is_stray[neighbor]);
            ties.clear();
            ties.add_all(edges.map(|(neighbor, weight)| (state.parts()[neighbor], attraction * weight)));
            if let Some(hyperedges) = graph.hyperedges().filter(|all| all.joins_pins() && ties.keys().is_empty()) {
                // Only hyperedges that are too large to be rated lead out of this piece.
                let mut own: Vec<u32> = nodes().flat_map(|node| hyperedges.of_node(node)).copied().collect();
                own.sort_unstable();
                own.dedup();
                let pins = own.into_iter().flat_map(|hyperedge| hyperedges.pins(hyperedge as usize));
                ties.add_all(
                    pins.filter(|&&pin| !is_stray[pin as usize]).map(|&pin| (state.parts()[pin as usize], 1.0)),
                );
            }
            let open = ties.keys().iter().copied().filter(|&part| nodes().all(|node| constraints.allows(node, part)));
            let Some(target) = open.max_by(|&a, &b| ties.sum(a).total_cmp(&ties.sum(b))) else { continue };
            has_merged = true;
            for node in nodes() {
                is_stray[node] = false;
                if state.parts()[node] != target {
                    state.apply(node, target);
                }
            }
        }
        if !has_merged {
            return;
        }
    }
}
