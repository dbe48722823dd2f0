//! Makes any assignment keep the rules, losing as little as greed allows.
//!
//! Nothing here takes a meter: an answer is owed even when time is up, and each step is near linear.

use std::cell::RefCell;

use super::{Choice, Picker, State, best_move, mend::feed_starving_parts, place_new_nodes, reconnect};
use crate::problem::{Effect, Ledger, Model, NEW};

/// The start with its new nodes placed and its broken rules mended, before any exact budget is used up.
pub(in crate::solve) fn first_answer(model: Model) -> State {
    let mut parts = model.homes();
    place_new_nodes(&model, &mut parts, 0);
    let mut state = State::new(model, parts);
    if model.has_new_nodes() && model.rules.is_connected() {
        reconnect(&mut state);
        send_home(&mut state, Welcome::Always, |state| state.ledger().is_overspent());
    }
    if state.standing().violation > 0.0 {
        let mut by_weight = state.clone();
        unload(&mut state, Priority::Gain);
        if state.standing().violation > 0.0 {
            unload(&mut by_weight, Priority::Weight);
            state = if by_weight.standing().rank(&state.standing()).is_gt() { by_weight } else { state };
        }
    }
    state
}

/// Meets the budget, and then the other rules as far as it can. Pinned nodes must be at home.
pub(in crate::solve) fn repair(state: &mut State, allowed: impl Fn(usize, u32) -> bool) {
    let budget = state.model.rules.budget;
    let overspent = |state: &State| state.ledger().is_overspent();
    reconnect(state);
    for welcome in [Welcome::IfRoom, Welcome::IfGuestsLeave, Welcome::Always] {
        send_home(state, welcome, overspent);
    }
    unload(state, Priority::Gain);
    if state.standing().violation > 0.0 && !budget.is_unlimited() {
        // The budget is spent on gains that must give way to the capacities.
        for round in 0..4 {
            let before = state.moves();
            let keep = before.saturating_sub(moves_to_unload(state) << round);
            send_home(state, Welcome::IfRoom, |state| state.moves() > keep);
            unload(state, Priority::Gain);
            if state.standing().is_feasible() || keep == 0 {
                break;
            }
        }
    }
    if budget.exact {
        use_up_budget(state, |state, node, target| {
            state.can_afford(node, target) && state.fits(node, target) && allowed(node, target)
        });
        use_up_budget_in_pairs(state);
    }
}

/// When a node may return to its part.
#[derive(Clone, Copy, PartialEq)]
enum Welcome {
    IfRoom,
    /// If it would fit without the nodes that have moved there. They can move on at no cost to the budget.
    IfGuestsLeave,
    Always,
}

/// Takes back the least useful moves while `needed`.
fn send_home(state: &mut State, welcome: Welcome, needed: impl Fn(&State) -> bool) {
    if !needed(state) {
        return;
    }
    // A budget would count an absent node as moved.
    let model = state.model;
    let limits = state.model.without_budgets();
    let residents = (welcome == Welcome::IfGuestsLeave).then(|| {
        let unless_away = |(node, &part): (usize, &u32)| if state.is_away(node) { NEW } else { part };
        RefCell::new(Ledger::new(&limits, &state.parts().iter().enumerate().map(unless_away).collect::<Vec<_>>()))
    });
    let rate = |state: &State, node: usize| {
        let home = model.nodes[node].home;
        let ledger = state.ledger();
        let helps = || !ledger.is_overspent() || ledger.overspends(&model, node, state.parts()[node]);
        let is_welcome = || match &residents {
            Some(residents) => residents.borrow().effect(&limits, node, NEW, home).harm == 0.0,
            None => welcome == Welcome::Always || state.fits(node, home),
        };
        (state.is_away(node) && helps() && is_welcome()).then(|| Choice::at(state, node, home))
    };
    let mut picker = Picker::per_unit(state, f64::MIN, rate, |node| model.rules.budget.share_of(&model.nodes[node]));
    while needed(state)
        && let Some((node, choice)) = picker.peek(state)
    {
        picker.apply(state, node, choice);
        residents.iter().for_each(|residents| residents.borrow_mut().record(&limits, node, NEW, choice.target));
    }
}

fn moves_left(state: &State) -> usize {
    state.model.rules.budget.moves.map_or(0, |moves| moves.saturating_sub(state.moves()))
}

fn use_up_budget(state: &mut State, allowed: impl Fn(&State, usize, u32) -> bool) {
    if moves_left(state) == 0 {
        return;
    }
    let rate = |state: &State, node: usize| {
        let at_home = state.model.nodes[node].home == state.parts()[node];
        at_home.then(|| best_move(state, node, |target| allowed(state, node, target))).flatten()
    };
    let mut picker = Picker::new(state, f64::MIN, rate);
    while moves_left(state) > 0
        && let Some((node, choice)) = picker.peek(state)
    {
        picker.apply(state, node, choice);
    }
}

/// When no part has room, overloads some with half of the moves left and relieves them with the other half.
fn use_up_budget_in_pairs(state: &mut State) {
    let model = state.model;
    let mut candidates = (0..model.nodes.len()).filter(|&node| model.is_movable(node));
    while moves_left(state) > 0 {
        for _ in 0..moves_left(state).div_ceil(2) {
            let any_move = |node: usize| {
                let is_open = |target: u32| {
                    target != model.nodes[node].home && model.allows(node, target) && state.can_afford(node, target)
                };
                let best = best_move(state, node, is_open).map(|choice| choice.target);
                Some((node, best.or_else(|| (0..model.part_count as u32).find(|&target| is_open(target)))?))
            };
            let Some((node, target)) = candidates.by_ref().filter(|&node| !state.is_away(node)).find_map(any_move)
            else {
                return;
            };
            state.apply(node, target);
        }
        unload(state, Priority::Gain);
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Priority {
    /// Lose the least for each unit of weight.
    Gain,
    /// Shed the most weight for each unit of budget.
    Weight,
}

/// Moves nodes out of the parts where they break a rule, and into parts that lack weight, within the budget.
fn unload(state: &mut State, priority: Priority) {
    let model = state.model;
    feed_starving_parts(state);
    for only_if_room in [true, true, false, true] {
        if state.standing().is_feasible() {
            return;
        }
        let rate = |state: &State, node: usize| {
            let relief = state.effect(node, NEW).relief;
            let helps = |target| {
                let Effect { relief, harm } = state.effect(node, target);
                if only_if_room { harm == 0.0 && relief > 0.0 } else { harm < 0.999 * relief }
            };
            let allowed = |target| state.can_spend(node, target) && helps(target) && state.keeps_pieces(node, target);
            let choice = (relief > 0.0).then(|| best_move(state, node, allowed)).flatten()?;
            Some(if priority == Priority::Weight { Choice { merit: relief, ..choice } } else { choice })
        };
        let size = |node: usize| match priority {
            Priority::Gain if model.rules.has_placement_rules() => 1.0,
            Priority::Gain => model.nodes[node].weight.max(1e-100),
            Priority::Weight => model.rules.budget.share_of(&model.nodes[node]),
        };
        let mut picker = Picker::per_unit(state, f64::MIN, rate, size);
        while state.standing().violation > 0.0
            && let Some((node, choice)) = picker.peek(state)
        {
            picker.apply(state, node, choice);
        }
    }
    for _ in 0..MAX_SWAPS {
        if state.standing().is_feasible() || model.rules.is_connected() || !swap_for_lighter(state) {
            return;
        }
    }
}

const MAX_SWAPS: usize = 16;

/// Swaps a node of an overloaded part for a lighter one, when no single move helps. Says whether it did.
fn swap_for_lighter(state: &mut State) -> bool {
    let model @ Model { nodes, .. } = state.model;
    let mut heavy: Vec<_> = model.free_nodes().filter(|&node| state.effect(node, NEW).relief > 0.0).collect();
    heavy.sort_by(|&a, &b| nodes[b].weight.total_cmp(&nodes[a].weight));
    heavy.dedup_by_key(|&mut node| (nodes[node].weight, state.parts()[node]));
    let mut trial = state.ledger().clone();
    let relief = |(out, back): (usize, usize)| {
        let full = state.parts()[out];
        let other = state.parts()[back];
        let refunds = model.rules.budget.exact && state.added_moves(out, other) + state.added_moves(back, full) < 0;
        if nodes[out].weight <= nodes[back].weight
            || full == other
            || refunds
            || !model.allows(out, other)
            || !model.allows(back, full)
        {
            return None;
        }
        trial.record(&model, back, other, full);
        let fits = trial.effect(&model, out, full, other).harm == 0.0;
        trial.record(&model, out, full, other);
        let relief = (fits && !trial.is_overspent()).then(|| state.ledger().violation() - trial.violation());
        trial.record(&model, out, other, full);
        trial.record(&model, back, full, other);
        relief.filter(|&relief| relief > 0.0).map(|relief| (relief, out, back))
    };
    let pairs = heavy.iter().take(8).flat_map(|&out| model.free_nodes().map(move |back| (out, back)));
    let Some((_, out, back)) = pairs.filter_map(relief).max_by(|a, b| a.0.total_cmp(&b.0)) else { return false };
    let full = state.parts()[out];
    let other = state.parts()[back];
    state.apply(out, other);
    state.apply(back, full);
    true
}

/// About how many moves would mend the violations.
fn moves_to_unload(state: &State) -> usize {
    (state.standing().violation.ceil() as usize).clamp(1, state.model.nodes.len())
}
