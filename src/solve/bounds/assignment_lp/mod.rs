//! The assignment LP, which relaxes each node's part to a point of the probability simplex and
//! includes every row of the rules. A node's coordinate for a part is called its *share* in that
//! part.
//!
//! This is LP 1 of Behbahani, Dalirrooyfard and others, "Graph partitioning with a move budget". It
//! has two layouts. [`dense`] stores a dual for every edge and part, and is the faster one.
//! [`sparse`] uses row and column generation, so its memory grows only with the boundaries between
//! the parts.

pub(in crate::solve) mod dense;
mod layout;
pub(in crate::solve) mod shares;
pub(in crate::solve) mod sparse;
mod term;

pub(super) use self::layout::{MULTIPLIER_SUM_ERROR, row_scale, violation_penalty};
use self::{dense::state::DenseLp, layout::AssignmentLp, sparse::state::SparseLp};
use super::incumbent::Incumbent;
use crate::problem::Model;

/// Builds the LP of the incumbent's model, in the layout that suits its size.
pub(in crate::solve) fn new<'a>(incumbent: &Incumbent<'_, 'a>) -> Box<dyn AssignmentLp<'a> + 'a> {
    let model = incumbent.control.model;
    let parts = &incumbent.best.parts;
    if dense::fits(&model) {
        Box::new(DenseLp::new(model, parts))
    } else {
        Box::new(SparseLp::new(model, parts, sparse::most_items(&model)))
    }
}

/// Returns the most bytes that the LP built by [`new`] can take.
pub(in crate::solve) fn memory_of_one(model: &Model) -> usize {
    if dense::fits(model) { dense::memory(model) } else { sparse::memory(model, sparse::most_items(model)) }
}
