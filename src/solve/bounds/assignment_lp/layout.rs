//! What the two layouts of the assignment LP have in common.

use super::shares::Shares;
use crate::{
    problem::{Model, Problem, Row},
    solve::{
        bounds::{cycles, incumbent::Incumbent, relaxation::Relaxation, stopping::Aim},
        run::Meter,
    },
};

/// With nothing to hold a node in place the LP says nothing, but up to this size branching on it can still end.
const ENUMERABLE_NODES: usize = 64;

/// An edge's share of the step sizes follows its weight up to this many units. Beyond, its ends could hardly move.
pub(super) const HEAVIEST_SCALE: f64 = 16.0;

/// The LP in either layout.
pub(in crate::solve) trait AssignmentLp<'a>: Relaxation<'a> {
    /// Iterates for a while, and takes the bound.
    fn round(&mut self, incumbent: &Incumbent, aim: Aim, meter: &mut Meter);

    fn shares(&self) -> Shares;
}

/// Whether the LP can say more than the other bounds.
pub(super) fn is_useful(model: &Model) -> bool {
    match model.problem {
        // With two parts the flow solves this LP exactly, unless there are several prices to search.
        _ if model.problem.is_set()
            || (model.part_count == 2 && !model.rules.has_limits() && !model.rules.has_placement_rules()) =>
        {
            false
        }
        // Cycles say more about clusterings, but know nothing of limits or of a cap.
        Problem::MaxAgree if cycles::is_exact_for(model) => false,
        _ => model.rules.anchor_nodes() || model.nodes.len() <= ENUMERABLE_NODES,
    }
}

/// A row's share of the step sizes, given its multiplier. Measured on the drifted partitions.
pub(super) fn row_scale(multiplier: f32) -> f32 {
    1.0 + 3.0 * multiplier.abs()
}

/// What it is worth that a row is used so much: its violation at its price, and at least at that of a typical edge.
pub(super) fn worth_of_violation(row: &Row, used: f64, price: f64, unit: f64) -> f64 {
    row.excess(used) * price.abs().max(unit / row.unit())
}
