//! The LP that makes each node a point of the simplex over the parts, with every row of the rules.
//!
//! This is LP 1 of Behbahani, Dalirrooyfard and others, "Graph partitioning with a move budget". It comes in two
//! layouts: [`dense`] holds every part of every edge and is the quicker, and [`sparse`] holds only what turns out to
//! matter, so that its memory follows the boundaries between parts.

pub(super) mod dense;
mod shares;
pub(super) mod sparse;
mod term;

pub(in crate::solve) use self::shares::Shares;
use super::{Aim, Incumbent, Relaxation};
use crate::{
    problem::{Model, Problem, Row},
    solve::Meter,
};

/// With nothing to hold a node in place the LP says nothing, but up to this size branching on it can still end.
const ENUMERABLE_NODES: usize = 64;

/// An edge's share of the step sizes follows its weight up to this many units. Beyond, its ends could hardly move.
const HEAVIEST_SCALE: f64 = 16.0;

/// The LP in either layout.
pub(in crate::solve) trait SimplexLp<'a>: Relaxation<'a> {
    /// Iterates for a while, and takes the bound.
    fn round(&mut self, incumbent: &Incumbent, aim: Aim, meter: &mut Meter);

    fn shares(&self) -> Shares;
}

/// The LP of the incumbent's model, in the layout that suits its size.
pub(in crate::solve) fn new<'a>(incumbent: &Incumbent<'_, 'a>) -> Box<dyn SimplexLp<'a> + 'a> {
    let model = incumbent.control.model;
    let parts = &incumbent.best.parts;
    if dense::fits(&model) {
        Box::new(dense::DenseLp::new(model, parts))
    } else {
        Box::new(sparse::SparseLp::new(model, parts))
    }
}

/// The bytes that [`new`]'s LP may take.
pub(in crate::solve) fn memory_of_one(model: &Model) -> usize {
    if dense::fits(model) { dense::memory(model) } else { sparse::memory(model) }
}

/// The bytes of the layouts that compete for this model.
pub(super) fn memory(model: &Model) -> usize {
    dense::ENTRY.work_for(model).map_or(0, |_| dense::memory(model))
        + sparse::ENTRY.work_for(model).map_or(0, |_| sparse::memory(model))
}

/// Whether the LP can say more than the other bounds.
fn is_useful(model: &Model) -> bool {
    match model.problem {
        // With two parts the flow solves this LP exactly, unless there are several prices to search.
        _ if model.problem.is_set()
            || (model.part_count == 2 && !model.rules.has_limits() && !model.rules.has_placement_rules()) =>
        {
            false
        }
        // Cycles say more about clusterings, but know nothing of limits or of a cap.
        Problem::MaxAgree if super::cycles::is_exact_for(model) => false,
        _ => model.rules.anchor_nodes() || model.nodes.len() <= ENUMERABLE_NODES,
    }
}

/// A row's share of the step sizes, given its multiplier. Measured on the drifted partitions.
fn row_scale(multiplier: f32) -> f32 {
    1.0 + 3.0 * multiplier.abs()
}

/// What it is worth that a row is used so much: its violation at its price, and at least at that of a typical edge.
fn worth_of_violation(row: &Row, used: f64, price: f64, unit: f64) -> f64 {
    row.excess(used) * price.abs().max(unit / row.unit())
}
