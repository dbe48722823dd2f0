//! Orders the moves so that every prefix gains about as much as is possible with that many moves.

use crate::{
    problem::{Model, NEW},
    solve::search::{GreedyMoves, JobPartition},
};

/// A sequence of moves that gain only when they are made together.
struct Run {
    nodes: Vec<usize>,
    gain: f64,
}

impl Run {
    fn mean(&self) -> f64 {
        self.gain / self.nodes.len() as f64
    }
}

/// Returns the new nodes and then the moved nodes, in the order to apply them. New nodes come
/// first, because the start is scored with them in their final parts.
///
/// The gains of two moved nodes are independent unless an edge or a hyperedge joins them. So each
/// connected component of the moved nodes, called a *patch*, is cut into runs of decreasing mean gain, and
/// the runs of all patches are then sorted by their mean gain.
pub(super) fn rank(model: &Model, parts: &[u32]) -> Vec<usize> {
    let (patch_of, patch_count) = patches(model, parts);
    let mut patches: Vec<Vec<Run>> = (0..patch_count).map(|_| Vec::new()).collect();
    for (node, gain) in peel(model, parts).into_iter().rev() {
        let runs = &mut patches[patch_of[node]];
        let mut run = Run { nodes: vec![node], gain };
        while let Some(mut earlier) = runs.pop_if(|earlier| earlier.mean() < run.mean()) {
            // The order within a run does not matter, so the shorter run is appended to the longer
            // one.
            if earlier.nodes.len() < run.nodes.len() {
                std::mem::swap(&mut earlier.nodes, &mut run.nodes);
            }
            earlier.nodes.append(&mut run.nodes);
            run = Run { nodes: earlier.nodes, gain: earlier.gain + run.gain };
        }
        runs.push(run);
    }
    let mut runs: Vec<Run> = patches.into_iter().flatten().collect();
    runs.sort_by(|a, b| b.mean().total_cmp(&a.mean()));
    let placed = (0..parts.len()).filter(|&node| model.nodes[node].home == NEW);
    placed.chain(runs.into_iter().flat_map(|run| run.nodes)).collect()
}

/// Takes all moves back, the least useful first. Returns each node with the gain of its move, given
/// the moves that had not yet been taken back.
fn peel(model: &Model, parts: &[u32]) -> Vec<(usize, f64)> {
    let mut state = JobPartition::without_gain_cache(model, parts.to_vec());
    let rate =
        |state: &JobPartition, node: usize| state.is_away(node).then(|| state.move_to(node, model.nodes[node].home));
    let mut moves = GreedyMoves::new(&state, &rate);
    let mut peeled = Vec::new();
    while let Some((node, best)) = moves.peek(&state) {
        peeled.push((node, -state.score_change(&best)));
        moves.apply(&mut state, node, best);
    }
    peeled
}

/// Numbers the connected components of the moved nodes.
fn patches(model: &Model, parts: &[u32]) -> (Vec<usize>, usize) {
    let hyperedges = model.graph.hyperedges();
    let mut is_unseen: Vec<bool> = model.nodes.iter().zip(parts).map(|(node, &part)| node.is_away(part)).collect();
    let mut is_followed = vec![false; hyperedges.map_or(0, |all| all.len())];
    let mut patch_of = vec![0; parts.len()];
    let mut count = 0;
    for first in 0..parts.len() {
        if !std::mem::take(&mut is_unseen[first]) {
            continue;
        }
        let mut stack = vec![first];
        while let Some(node) = stack.pop() {
            patch_of[node] = count;
            let own = hyperedges
                .into_iter()
                .flat_map(|all| all.of_node(node).iter().map(move |&index| (all, index as usize)));
            let unfollowed = own.filter(|&(_, index)| !std::mem::replace(&mut is_followed[index], true));
            let others = model.graph.row(node).0.iter().chain(unfollowed.flat_map(|(all, index)| all.pins(index)));
            stack.extend(others.map(|&other| other as usize).filter(|&other| std::mem::take(&mut is_unseen[other])));
        }
        count += 1;
    }
    (patch_of, count)
}
