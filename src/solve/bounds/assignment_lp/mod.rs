//! The LP that makes each node a point of the simplex over the parts, with every row of the rules.
//!
//! This is LP 1 of Behbahani, Dalirrooyfard and others, "Graph partitioning with a move budget". It comes in two
//! layouts: [`dense`] holds every part of every edge and is the quicker, and [`sparse`] holds only what turns out to
//! matter, so that its memory follows the boundaries between parts.

pub(super) mod dense;
mod layout;
pub(in crate::solve) mod shares;
pub(super) mod sparse;
mod term;

use self::{dense::state::DenseLp, layout::AssignmentLp, sparse::state::SparseLp};
use super::incumbent::Incumbent;
use crate::problem::Model;

/// The LP of the incumbent's model, in the layout that suits its size.
pub(in crate::solve) fn new<'a>(incumbent: &Incumbent<'_, 'a>) -> Box<dyn AssignmentLp<'a> + 'a> {
    let model = incumbent.control.model;
    let parts = &incumbent.best.parts;
    if dense::fits(&model) {
        Box::new(DenseLp::new(model, parts))
    } else {
        Box::new(SparseLp::new(model, parts, sparse::most_items(&model)))
    }
}

/// The bytes that [`new`]'s LP may take.
pub(in crate::solve) fn memory_of_one(model: &Model) -> usize {
    if dense::fits(model) { dense::memory(model) } else { sparse::memory(model, sparse::most_items(model)) }
}
