//! Tidies the final answer and puts its moves in order.

use std::collections::VecDeque;

use crate::{
    problem::{INSIDE, Model, Problem, Sum, set_size},
    solve::search::{GreedyMoves, JobPartition, relabel},
};

/// If the rules let the parts swap their names, renames them so that the moves are fewer or
/// cheaper.
pub(in crate::solve) fn keep_start_names(model: &Model, parts: &mut Vec<u32>) {
    if model.can_rename_parts() && model.has_start() {
        let mut renamed = parts.clone();
        relabel(&mut renamed, &model.homes(), model.part_count);
        if (model.cost(&renamed), model.moves(&renamed)) < (model.cost(parts), model.moves(parts)) {
            *parts = renamed;
        }
    }
}

/// Takes back every move that can go without worsening the answer or breaking a rule.
pub(in crate::solve) fn undo_useless_moves(model: &Model, parts: &mut [u32]) {
    let Model { graph, problem, nodes, .. } = *model;
    if model.rules.budget.exact || model.moves(parts) == 0 {
        return;
    }
    let is_density = problem == Problem::DensestSubgraph;
    let mut total = Sum::default();
    let mut size = set_size(parts);
    total.add(if is_density { problem.total(graph, parts) } else { 0.0 });
    let mut state = JobPartition::without_gain_cache(model, parts.to_vec());
    let mut undone = true;
    while std::mem::take(&mut undone) {
        let mut pending: VecDeque<usize> = (0..nodes.len()).filter(|&node| state.is_away(node)).collect();
        let mut is_pending: Vec<bool> = (0..nodes.len()).map(|node| state.is_away(node)).collect();
        while let Some(node) = pending.pop_front() {
            is_pending[node] = false;
            let from = state.parts()[node];
            let home = nodes[node].home;
            if !state.keeps_connectivity(node, home) || state.effect(node, home).harm > 0.0 {
                continue;
            }
            // A compensated sum cannot hide a tiny loss beside huge weights that cancel.
            let change = if model.is_pairwise() {
                problem.change(graph, state.parts(), node, home)
            } else {
                state.gain(node, home)
            };
            if is_density {
                let after = if home == INSIDE { size + 1 } else { size - 1 };
                if (total.get() + change) / (after.max(1) as f64) < total.get() / size.max(1) as f64 {
                    continue;
                }
                total.add(change);
                size = after;
            } else if change < 0.0 {
                continue;
            }
            state.apply_with_gain(node, home, change);
            undone = true;
            state.for_each_affected(node, from, 1, |other, _| {
                if state.is_away(other) && !std::mem::replace(&mut is_pending[other], true) {
                    pending.push_back(other);
                }
            });
        }
    }
    parts.copy_from_slice(state.parts());
}

/// Orders the moved nodes greedily. Each is the one that gains most after those before it have
/// moved.
pub(in crate::solve) fn order_moves(model: &Model, parts: &[u32]) -> Vec<usize> {
    if !model.nodes.iter().zip(parts).any(|(node, &part)| node.is_away(part)) {
        return Vec::new();
    }
    let mut state = JobPartition::without_gain_cache(model, model.start_for(parts));
    let rate = |state: &JobPartition, node: usize| {
        (state.parts()[node] != parts[node]).then(|| state.move_to(node, parts[node]))
    };
    let mut moves = GreedyMoves::new(&state, &rate);
    let mut order = Vec::new();
    while let Some((node, best)) = moves.peek(&state) {
        moves.apply(&mut state, node, best);
        order.push(node);
    }
    order
}
