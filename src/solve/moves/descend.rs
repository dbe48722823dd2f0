//! Greedy walks that keep the rules.

use super::{Choice, Picker, State, best_move};
use crate::{problem::Problem, solve::Meter};

/// Rounding errors can make a cycle of moves seem to gain for ever.
const MAX_PASSES: usize = 50;

/// Makes the best `allowed` move until none gains.
pub(in crate::solve) fn descend(state: &mut State, meter: &mut Meter, allowed: impl Fn(usize, u32) -> bool) {
    let model = state.model;
    let rate = |state: &State, node: usize| {
        let keeps_count = |target| !model.rules.budget.exact || state.added_moves(node, target) == 0;
        best_move(state, node, |target| {
            keeps_count(target) && state.can_afford(node, target) && state.fits(node, target) && allowed(node, target)
        })
    };
    // A removal can lose weight and still raise a density.
    let floor = if model.problem == Problem::DensestSubgraph { f64::MIN } else { 0.0 };
    for _ in 0..MAX_PASSES {
        if !meter.spend(2 * model.graph.size()) {
            return;
        }
        let mut picker = Picker::per_unit(state, floor, rate, |node| model.rules.budget.share_of(&model.nodes[node]));
        let mut moved = false;
        while let Some((node, choice)) = picker.peek(state)
            && state.score_change(choice.target, choice.gain) > 0.0
            && meter.spend(picker.apply(state, node, choice))
        {
            moved = true;
        }
        if !moved {
            return;
        }
    }
}

/// Spends the rest of an at-most budget on the best `allowed` moves, even losing ones, and keeps the best prefix.
pub(in crate::solve) fn advance(state: &mut State, meter: &mut Meter, allowed: impl Fn(usize, u32) -> bool) {
    walk(state, meter, |state, node| {
        let open = |target| state.can_afford(node, target) && state.fits(node, target) && allowed(node, target);
        if state.is_away(node) { None } else { best_move(state, node, open) }
    });
}

/// Takes moves back, the least useful first, and keeps the best prefix.
pub(in crate::solve) fn retreat(state: &mut State, meter: &mut Meter) {
    walk(state, meter, |state, node| {
        let home = state.model.nodes[node].home;
        (state.is_away(node) && state.fits(node, home)).then(|| Choice::at(state, node, home))
    });
}

fn walk(state: &mut State, meter: &mut Meter, rate: impl Fn(&State, usize) -> Option<Choice>) {
    let model = state.model;
    if !meter.spend(2 * model.graph.size()) {
        return;
    }
    let mut picker = Picker::per_unit(state, f64::MIN, rate, |node| model.rules.budget.share_of(&model.nodes[node]));
    let mut best = state.standing();
    let mut since_best = Vec::new();
    while let Some((node, choice)) = picker.peek(state) {
        since_best.push((node, state.parts()[node]));
        let work = picker.apply(state, node, choice);
        if state.standing().rank(&best).is_gt() {
            best = state.standing();
            since_best.clear();
        }
        // Emptying the queue of moves that a full budget forbids would cost more than all the rest.
        let filled = state.is_away(node) && model.rules.budget.moves == Some(state.moves());
        if !meter.spend(work) || filled {
            break;
        }
    }
    for (node, part) in since_best.into_iter().rev() {
        state.apply(node, part);
    }
}
