//! The order in which the steps of a repair are taken.

use super::{
    budget::{RevertIf, fill_exact_budget, force_moves, missing_moves, revert_moves},
    connectivity::reconnect,
    rebalancer::{Priority, Rebalancer},
    swaps::swap_for_lighter_nodes,
};
use crate::{
    problem::Model,
    solve::search::{
        greedy::{ANY_MOVE, MoveFilter},
        initial::place_new_nodes,
        objective::Objective,
        state::{BudgetPrices, JobPartition, PartitionedGraph},
    },
};

/// If the budget has gone on gains while limits are still broken, some of it is freed this many
/// times, and twice as much each time.
const BUDGET_RELEASES: usize = 4;

/// The start, with its new nodes placed and its broken rules repaired as far as the budget allows.
/// An exact budget is not yet used up.
pub(in crate::solve) fn first_answer<'a>(model: &Model<'a>) -> JobPartition<'a> {
    let mut parts = model.homes();
    place_new_nodes(&model.into(), &mut parts, 0);
    let mut state = PartitionedGraph::without_gain_cache(model, parts);
    if model.has_new_nodes() && model.rules.is_connected() {
        reconnect(&mut state);
        revert_moves(&mut state, RevertIf::Always, &|state| state.ledger().is_overspent());
    }
    if state.violation() > 0.0 {
        state.build_gain_cache();
        let unrepaired = state.parts().to_vec();
        restore_limits(&mut state, Priority::LeastLoss);
        if state.violation() > 0.0 {
            let repaired = state.parts().to_vec();
            let standing = state.standing();
            state.assign(&unrepaired);
            restore_limits(&mut state, Priority::MostRelief);
            if state.standing().rank(&standing).is_le() {
                state.assign(&repaired);
            }
        }
    }
    state
}

/// Makes `state` keep the budget, and then the other rules as far as it can. No node may be in a
/// part that it is not allowed.
pub(in crate::solve) fn repair<O: Objective>(state: &mut PartitionedGraph<O>) {
    repair_with(state, ANY_MOVE);
}

/// Repairs `state`, and prefers the `allowed` moves when it has to use up an exact budget.
pub(in crate::solve) fn repair_with<O: Objective>(state: &mut PartitionedGraph<O>, allowed: MoveFilter) {
    let budget = state.constraints().rules.budget;
    state.set_budget_prices(BudgetPrices::default());
    reconnect(state);
    for condition in [RevertIf::Fits, RevertIf::FitsAmongUnmovedNodes, RevertIf::Always] {
        revert_moves(state, condition, &|state| state.ledger().is_overspent());
    }
    restore_limits(state, Priority::LeastLoss);
    if !budget.is_unlimited() {
        release_budget_for_limits(state);
    }
    if budget.exact {
        fill_exact_budget(state, allowed);
        // No part has room for another node. Half of the missing moves overload some parts, and
        // rebalancing then uses the other half.
        let mut next_node = 0;
        while missing_moves(state) > 0 && force_moves(state, missing_moves(state).div_ceil(2), &mut next_node) {
            restore_limits(state, Priority::LeastLoss);
        }
    }
}

/// Repairs the limits and the groups with what is left of the budget.
fn restore_limits<O: Objective>(state: &mut PartitionedGraph<O>, priority: Priority) {
    if state.violation() > 0.0 {
        Rebalancer::new(state).rebalance_within_budget(state, priority);
        swap_for_lighter_nodes(state);
    }
}

/// Takes back moves that were made for their gain, so that the budget can repair the limits.
fn release_budget_for_limits<O: Objective>(state: &mut PartitionedGraph<O>) {
    for release in 0..BUDGET_RELEASES {
        if state.violation() == 0.0 {
            return;
        }
        let needed = (state.violation().ceil() as usize).clamp(1, state.node_count());
        let kept = state.moves().saturating_sub(needed << release);
        revert_moves(state, RevertIf::Fits, &|state| state.moves() > kept);
        restore_limits(state, Priority::LeastLoss);
        if kept == 0 {
            return;
        }
    }
}
