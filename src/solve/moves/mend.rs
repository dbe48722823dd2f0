//! Greedy mending of the rules that unloading does not reach: minimums and stray pieces.

use std::cell::RefCell;

use super::{Choice, Picker, State, Tally};

/// A node looks at this many of the starving parts, beside those of its neighbours.
const STARVING_PARTS_A_NODE: usize = 4;

/// Each pass lets a node move once. Later ones find the moves that earlier ones opened.
const MAX_PASSES: usize = 4;

/// Moves nodes into the parts that are below a minimum, within the budget.
pub(super) fn feed_starving_parts(state: &mut State) {
    if !state.model.rules.has_minimums() {
        return;
    }
    for _ in 0..MAX_PASSES {
        let starving = RefCell::new(state.ledger().starving_parts().collect::<Vec<_>>());
        let before = state.standing();
        if starving.borrow().is_empty() {
            return;
        }
        let rate = |state: &State, node: usize| {
            let mut best: Option<Choice> = None;
            let mut consider = |target: u32, gain: f64| {
                let helps = || state.effect(node, target).relief > 0.0 && state.fits(node, target);
                if best.is_none_or(|best| gain > best.gain) && state.can_spend(node, target) && helps() {
                    best = Some(Choice { target, gain, merit: gain });
                }
            };
            state.for_each_target(node, &mut consider);
            let starving = starving.borrow();
            let some = starving
                .iter()
                .cycle()
                .skip(node % starving.len().max(1))
                .take(STARVING_PARTS_A_NODE.min(starving.len()));
            some.filter(|&&part| part != state.parts()[node]).for_each(|&part| consider(part, state.gain(node, part)));
            best
        };
        let mut picker = Picker::new(state, f64::MIN, rate);
        let mut moves_since_count = 0;
        while !starving.borrow().is_empty()
            && let Some((node, choice)) = picker.peek(state)
        {
            picker.apply(state, node, choice);
            moves_since_count += 1;
            // Counting reads every row, so with many starving parts it waits until a good share may be fed.
            if STARVING_PARTS_A_NODE * moves_since_count >= starving.borrow().len() {
                (*starving.borrow_mut(), moves_since_count) = (state.ledger().starving_parts().collect(), 0);
            }
        }
        if state.standing().violation >= before.violation {
            return;
        }
    }
}

/// Gives each piece that its part has too many to the neighbouring part that pulls it most, whatever the limits.
pub(in crate::solve) fn reconnect(state: &mut State) {
    let model = state.model;
    if !model.rules.is_connected() {
        return;
    }
    for _ in 0..MAX_PASSES {
        let strays = model.rules.connected.stray_pieces(model.graph, state.parts());
        let mut tally = Tally::new(model.part_count);
        if strays.is_empty() {
            return;
        }
        let mut is_stray = vec![false; model.nodes.len()];
        strays.iter().flatten().for_each(|&node| is_stray[node as usize] = true);
        for piece in &strays {
            let nodes = || piece.iter().map(|&node| node as usize);
            tally.clear();
            for (neighbor, weight) in
                nodes().flat_map(|node| model.graph.neighbors(node)).filter(|edge| !is_stray[edge.0])
            {
                tally.add(state.parts()[neighbor], model.problem.scoring().attraction(0) * weight);
            }
            let open = tally.adjacent().iter().copied().filter(|&part| nodes().all(|node| model.allows(node, part)));
            let Some(target) = open.max_by(|&a, &b| tally.sum(a).total_cmp(&tally.sum(b))) else { continue };
            for node in nodes() {
                is_stray[node] = false;
                if state.parts()[node] != target {
                    state.apply(node, target);
                }
            }
        }
    }
}
