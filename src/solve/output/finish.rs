//! Prepares the final answer for its user.

use std::collections::VecDeque;

use crate::{
    problem::{ConnectivityCheck, INSIDE, Ledger, Model, Problem, Sum, set_size},
    solve::search::{GreedyMoves, JobPartition, relabel},
};

/// Where the parts are interchangeable, names them so that few nodes move.
pub(in crate::solve) fn keep_start_names(model: &Model, parts: &mut Vec<u32>) {
    if model.rules.are_symmetric() && !model.problem.is_set() && model.has_start() {
        let mut renamed = parts.clone();
        relabel(&mut renamed, &model.homes(), model.part_count);
        if model.moves(&renamed) < model.moves(parts) {
            *parts = renamed;
        }
    }
}

/// Takes back every move that can go without worsening the answer or breaking a rule.
pub(in crate::solve) fn undo_useless_moves(model: &Model, parts: &mut [u32]) {
    let Model { graph, problem, nodes, .. } = *model;
    if model.rules.budget.exact {
        return;
    }
    let constraints = model.constraints();
    let is_density = problem == Problem::DensestSubgraph;
    let mut total = Sum::default();
    let mut size = set_size(parts);
    total.add(if is_density { problem.total(graph, parts) } else { 0.0 });
    let mut ledger = Ledger::new(&constraints, parts);
    let mut connectivity = ConnectivityCheck::default();
    let mut undone = true;
    while std::mem::take(&mut undone) {
        let mut pending: VecDeque<usize> = (0..parts.len()).filter(|&node| nodes[node].is_away(parts[node])).collect();
        let mut is_pending: Vec<bool> = nodes.iter().zip(&*parts).map(|(node, &part)| node.is_away(part)).collect();
        while let Some(node) = pending.pop_front() {
            is_pending[node] = false;
            let from = parts[node];
            let home = nodes[node].home;
            let splits = model.rules.is_connected() && !connectivity.permits(graph, parts, node, home, false);
            if splits || ledger.effect(&constraints, node, from, home).harm > 0.0 {
                continue;
            }
            // The change is computed afresh, since a running sum can hide a tiny loss beside a huge weight.
            let change = problem.change(graph, parts, node, home);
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
            parts[node] = home;
            undone = true;
            ledger.record(&constraints, node, from, home);
            for (neighbor, _) in graph.neighbors(node) {
                if nodes[neighbor].is_away(parts[neighbor]) && !std::mem::replace(&mut is_pending[neighbor], true) {
                    pending.push_back(neighbor);
                }
            }
        }
    }
}

/// Orders the moved nodes greedily, so that each gains most after those before it.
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
