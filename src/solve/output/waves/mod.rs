//! Batches an answer's moves so that the limits and the groups hold after each batch.
//!
//! [`priority`] ranks the moves by gain. [`steps`] joins each to the moves that it cannot go without, and [`reorder`]
//! ranks those steps in turn. They are then packed, in order, into waves.

mod priority;
mod reorder;
mod steps;

use crate::problem::{Model, Problem};

/// The nodes that move or are placed, in waves of at most `size`, but for steps that cannot be split.
pub(in crate::solve) fn plan(model: &Model, parts: &[u32], size: usize) -> Vec<Vec<usize>> {
    let mut waves: Vec<Vec<usize>> = Vec::new();
    for step in ordered_steps(model, parts, size) {
        match waves.last_mut().filter(|wave| wave.len() + step.len() <= size) {
            Some(wave) => wave.extend(step),
            None => waves.push(step),
        }
    }
    waves
}

fn ordered_steps(model: &Model, parts: &[u32], size: usize) -> Vec<Vec<usize>> {
    let by_move = steps::schedule(model, parts, priority::rank(model, parts).chunks(1).collect(), size);
    let longest = |steps: &[Vec<usize>]| steps.iter().map(Vec::len).max().unwrap_or(0);
    // A density is no sum over the edges.
    if longest(&by_move) <= 1 || model.problem == Problem::DensestSubgraph {
        return by_move;
    }
    // This order overlooks steps that pay only together, and may find the room taken that a step had.
    let by_step = steps::schedule(model, parts, reorder::by_gain(model, parts, &by_move), size);
    let is_better = longest(&by_step) <= longest(&by_move).max(size)
        && reorder::earliness(model, parts, &by_step) > reorder::earliness(model, parts, &by_move);
    if is_better { by_step } else { by_move }
}

pub(in crate::solve) fn note_oversized(waves: &[Vec<usize>], size: usize) -> Option<String> {
    let oversized = || waves.iter().map(Vec::len).filter(|&moves| moves > size);
    oversized().max().map(|most| {
        let count = oversized().count();
        format!("Waves of more than {size} moves: {count}, with up to {most}. Each is a group or an exchange for which no split was found that keeps the rules.")
    })
}
