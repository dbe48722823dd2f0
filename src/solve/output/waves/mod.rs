//! Batches an answer's moves so that the limits and the groups hold after each batch.
//!
//! [`priority`] ranks the moves by their gain. [`steps`] joins each move with the moves that it
//! depends on into a *step*, and [`reorder`] ranks those steps. The steps are then packed into
//! waves in that order.

mod priority;
mod reorder;
mod steps;

use crate::problem::{Model, Problem};

/// Groups the nodes that move or are placed into waves. A wave has at most `size` nodes, unless it
/// is a single step that cannot be split.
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
    // Ranking the steps adds up gains over the edges, which does not work for a density.
    if longest(&by_move) <= 1 || model.problem == Problem::DensestSubgraph {
        return by_move;
    }
    // The ranking of steps can be worse. It overlooks steps that gain only together, and an earlier
    // step may take the room that a later one relied on. So both orders are compared.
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
