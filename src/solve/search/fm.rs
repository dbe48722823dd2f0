//! Fiduccia–Mattheyses passes under a move price.
//!
//! Fiduccia and Mattheyses, 1982, "A linear-time heuristic for improving network partitions".

use super::penalties::Penalties;
use crate::solve::{
    Meter,
    moves::{Choice, Picker, State},
};

/// A pass ends after this many moves without a new best.
const PATIENCE: usize = 200;

/// Makes the best moves, even losing ones, and keeps the best prefix, so that a group can cross one node at a time.
///
/// Capacities are kept. The budget is only priced, and may end slightly overspent.
pub(super) fn pass(state: &mut State, penalties: &Penalties, meter: &mut Meter) {
    if !meter.spend(8 * state.model.graph.size()) {
        return;
    }
    let rate = |state: &State, node: usize| {
        let mut best: Option<Choice> = None;
        if !state.model.is_fixed(node) {
            state.for_each_target(node, |target, gain| {
                let merit = gain - penalties.budget_price(state, node, target);
                if best.is_none_or(|best| merit > best.merit) && state.fits(node, target) {
                    best = Some(Choice { target, gain, merit });
                }
            });
        }
        best
    };
    let mut picker = Picker::new(state, f64::MIN, rate);
    let mut lead = 0.0;
    let mut since_best = Vec::new();
    while since_best.len() < PATIENCE
        && let Some((node, choice)) = picker.peek(state)
    {
        since_best.push((node, state.parts()[node]));
        lead += choice.merit;
        if lead > 0.0 {
            lead = 0.0;
            since_best.clear();
        }
        if !meter.spend(picker.apply(state, node, choice)) {
            break;
        }
    }
    for (node, part) in since_best.into_iter().rev() {
        state.apply(node, part);
    }
}
