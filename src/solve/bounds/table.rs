//! The table of relaxations.

use super::{assignment_lp, cycles, few_moves, flow, relaxation::RelaxationSpec, sdp, triangles};

/// All the relaxations. A new one needs its own module and a row here.
pub(in crate::solve) const RELAXATIONS: &[RelaxationSpec] = &[
    flow::SPEC,
    assignment_lp::dense::SPEC,
    assignment_lp::sparse::SPEC,
    cycles::SPEC,
    sdp::SPEC,
    triangles::SPEC,
    few_moves::SPEC,
];
