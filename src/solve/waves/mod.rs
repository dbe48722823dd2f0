//! Batches an answer's moves so that the limits and the groups hold after each batch.
//!
//! [`priority`] ranks the moves by gain. [`steps`] joins each to the moves that it cannot go without. Steps are then
//! packed, in order, into waves.

mod priority;
mod steps;

use crate::problem::Model;

/// The nodes that move or are placed, in waves of at most `size`, but for steps that cannot be split.
pub(super) fn plan(model: &Model, parts: &[u32], size: usize) -> Vec<Vec<usize>> {
    let mut waves: Vec<Vec<usize>> = Vec::new();
    for step in steps::schedule(model, parts, &priority::rank(model, parts), size) {
        match waves.last_mut().filter(|wave| wave.len() + step.len() <= size) {
            Some(wave) => wave.extend(step),
            None => waves.push(step),
        }
    }
    waves
}

pub(super) fn note_oversized(waves: &[Vec<usize>], size: usize) -> Option<String> {
    let oversized = || waves.iter().map(Vec::len).filter(|&moves| moves > size);
    oversized().max().map(|most| {
        let count = oversized().count();
        format!("Waves of more than {size} moves: {count}, with up to {most}. Each is a group or an exchange for which no split was found that keeps the rules.")
    })
}
