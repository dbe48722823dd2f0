//! An order of the moves in which every prefix gains about as much as its length allows.

use crate::{
    problem::{Model, NEW, pieces},
    solve::search::{GreedyMoves, JobPartition},
};

/// Moves that pay only together.
struct Run {
    nodes: Vec<usize>,
    gain: f64,
}

impl Run {
    fn mean(&self) -> f64 {
        self.gain / self.nodes.len() as f64
    }
}

/// New nodes come first, since the start is scored with them in place.
///
/// Moved nodes that share no edge gain apart from each other. So each connected patch of them is cut into runs of falling
/// mean gain, and the runs of all patches are merged by it.
pub(super) fn rank(model: &Model, parts: &[u32]) -> Vec<usize> {
    let (patch_of, patch_count) = patches(model, parts);
    let mut patches: Vec<Vec<Run>> = (0..patch_count).map(|_| Vec::new()).collect();
    for (node, gain) in peel(model, parts).into_iter().rev() {
        let runs = &mut patches[patch_of[node]];
        let mut run = Run { nodes: vec![node], gain };
        while let Some(mut earlier) = runs.pop_if(|earlier| earlier.mean() < run.mean()) {
            // The order within a run does not matter, so the shorter is copied.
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

/// Takes all moves back, the least useful first. Each comes with what it gains after those that are left.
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
    let moved: Vec<u32> =
        model.nodes.iter().zip(parts).map(|(node, &part)| if node.is_away(part) { 0 } else { NEW }).collect();
    let patches = pieces(model.graph, &moved);
    let mut patch_of = vec![0; parts.len()];
    for (number, patch) in patches.iter().enumerate() {
        patch.iter().for_each(|&node| patch_of[node as usize] = number);
    }
    (patch_of, patches.len())
}
