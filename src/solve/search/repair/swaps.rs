//! Swaps pairs of nodes, for overloads that no single move can lessen.

use crate::{
    problem::NEW,
    solve::search::{objective::Objective, state::PartitionedGraph},
};

/// Each swap takes several passes over the nodes, so only a few are made. Harder packings are left
/// to the search.
const MAX_SWAPS: usize = 16;

/// The number of distinct heavy nodes for which a partner is sought.
const HEAVY_NODES_TRIED: usize = 8;

/// Swaps nodes of overloaded parts for lighter ones, for as long as that lessens the violation.
pub(super) fn swap_for_lighter_nodes<O: Objective>(state: &mut PartitionedGraph<O>) {
    for _ in 0..MAX_SWAPS {
        if state.violation() == 0.0 || state.constraints().rules.is_connected() {
            return;
        }
        let Some((heavy, light)) = best_swap(state) else { return };
        let overloaded = state.parts()[heavy];
        state.apply(heavy, state.parts()[light]);
        state.apply(light, overloaded);
    }
}

fn best_swap<O: Objective>(state: &PartitionedGraph<O>) -> Option<(usize, usize)> {
    let constraints = state.constraints();
    let weight = |node: usize| state.node(node).weight;
    let free_nodes = || (0..state.node_count()).filter(|&node| !constraints.is_fixed(node));
    let mut heavy_nodes: Vec<_> = free_nodes().filter(|&node| state.effect(node, NEW).relief > 0.0).collect();
    heavy_nodes.sort_by(|&a, &b| weight(b).total_cmp(&weight(a)));
    heavy_nodes.dedup_by_key(|&mut node| (weight(node), state.parts()[node]));
    heavy_nodes.truncate(HEAVY_NODES_TRIED);
    state.add_work(20 * (1 + heavy_nodes.len()) * state.node_count());

    let mut trial = state.ledger().clone();
    let mut best = None;
    let mut least_violation = state.violation();
    for heavy in heavy_nodes {
        let overloaded = state.parts()[heavy];
        for light in free_nodes().filter(|&light| weight(light) < weight(heavy)) {
            let other = state.parts()[light];
            let added_moves = state.added_moves(heavy, other) + state.added_moves(light, overloaded);
            let is_allowed = constraints.allows(heavy, other) && constraints.allows(light, overloaded);
            if other == overloaded || !is_allowed || (constraints.rules.budget.exact && added_moves < 0) {
                continue;
            }
            trial.record(constraints, light, other, overloaded);
            let fits = trial.effect(constraints, heavy, overloaded, other).harm == 0.0;
            trial.record(constraints, heavy, overloaded, other);
            if fits && !trial.is_overspent() && trial.violation() < least_violation * (1.0 - 1e-9) {
                least_violation = trial.violation();
                best = Some((heavy, light));
            }
            trial.record(constraints, heavy, other, overloaded);
            trial.record(constraints, light, overloaded, other);
        }
    }
    best
}
