//! What the two layouts of the assignment LP have in common.

use super::shares::Shares;
use crate::{
    problem::{Model, Problem, Row},
    solve::{
        bounds::{cycles, incumbent::Incumbent, relaxation::Relaxation, stopping::Aim},
        run::Meter,
    },
};

/// If no rule ties nodes to parts, the LP's bound is trivial. Up to this many nodes, branching on
/// it can still finish.
const ENUMERABLE_NODES: usize = 64;

/// An edge's step size is scaled by its weight, up to this many typical weights. The limit only keeps
/// the steps within the precision of `f32`. With heavy-tailed weights, a limit of 16 was measured to
/// slow the sparse layout badly.
pub(super) const MAX_EDGE_SCALE: f64 = 1e6;

/// A factor on ε that covers the rounding error in the sum of a node's multipliers. The sum has up
/// to 256 terms, for the node's resources and groups.
pub(in crate::solve::bounds) const MULTIPLIER_SUM_ERROR: f64 = 64.0;

/// The operations that both layouts of the LP provide.
pub(in crate::solve) trait AssignmentLp<'a>: Relaxation<'a> {
    /// Runs one round of PDHG iterations, and updates the bound.
    fn round(&mut self, incumbent: &Incumbent, aim: Aim, meter: &mut Meter);

    /// Returns the current fractional solution.
    fn shares(&self) -> Shares;
}

/// Whether the LP can give a tighter bound than the other relaxations.
pub(super) fn is_useful(model: &Model) -> bool {
    match model.problem {
        _ if model.problem.is_set() => false,
        // With two parts and no row but the budget, the flow bound solves this LP exactly.
        _ if model.is_pairwise()
            && model.part_count == 2
            && !model.rules.has_limits()
            && !model.rules.has_placement_rules() =>
        {
            false
        }
        // The cycle LP is stronger on clusterings, unless there are limits or a cap on the number
        // of clusters, which it cannot express.
        Problem::MaxAgree if cycles::is_exact_for(model) => false,
        // Without edges the LP is asked only whether the rules can be kept, which no other one tells.
        _ if model.graph.edge_count() == 0 && model.graph.hyperedges().is_none() => true,
        _ => model.rules.anchor_nodes() || model.nodes.len() <= ENUMERABLE_NODES,
    }
}

/// Returns the preconditioning scale of a row with this multiplier. The constants were measured on
/// the benchmark's drifted partitions.
pub(in crate::solve::bounds) fn row_scale(multiplier: f32) -> f32 {
    1.0 + 3.0 * multiplier.abs()
}

/// Returns the penalty for a row's violation at the usage `used`. The violation is charged at the
/// row's multiplier, but at no less than one typical edge weight per unit of the row.
pub(in crate::solve::bounds) fn violation_penalty(row: &Row, used: f64, price: f64, unit: f64) -> f64 {
    row.excess(used) * price.abs().max(unit / row.unit())
}
