//! Batches an answer's moves so that the limits and the groups hold after each batch.
//!
//! [`priority`] ranks the moves by their gain. [`steps`] joins each move with the moves that it
//! depends on into a *step*, and [`reorder`] ranks those steps. The steps are then packed into
//! waves in that order. If there are rules on what may happen at the same time, [`concurrent`]
//! fills the waves instead, and [`running`] says what a wave has room for.

mod concurrent;
mod priority;
mod reorder;
mod running;
mod steps;
#[cfg(test)]
mod tests;

use crate::problem::{Model, Problem, WaveLimits};

/// Groups the nodes that move or are placed into waves. A wave exceeds a limit only if it holds a
/// step that cannot be split.
pub(in crate::solve) fn plan(model: &Model, parts: &[u32], limits: WaveLimits) -> Vec<Vec<usize>> {
    let steps = ordered_steps(model, parts, limits.size);
    if limits.copy_first || limits.per_part < limits.size {
        return concurrent::plan(model, parts, steps.concat(), limits);
    }
    let mut waves: Vec<Vec<usize>> = Vec::new();
    for step in steps {
        match waves.last_mut().filter(|wave| wave.len() + step.len() <= limits.size) {
            Some(wave) => wave.extend(step),
            None => waves.push(step),
        }
    }
    waves
}

fn ordered_steps(model: &Model, parts: &[u32], size: usize) -> Vec<Vec<usize>> {
    let by_move = steps::schedule(model, parts, priority::rank(model, parts).chunks(1).collect(), size);
    let longest = |steps: &[Vec<usize>]| steps.iter().map(Vec::len).max().unwrap_or(0);
    // Ranking the steps adds up the gains of their moves, which does not work for a density.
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
