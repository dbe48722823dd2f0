//! The table of relaxations.

use super::{
    assignment_lp, core_sdp, cycles, few_moves, flow, relaxation::RelaxationSpec, sdp, star_lp, tree_packing, triangles,
};

/// All the relaxations. A new one needs its own module and a row here.
pub(in crate::solve) const RELAXATIONS: &[RelaxationSpec] = &[
    flow::SPEC,
    assignment_lp::dense::SPEC,
    assignment_lp::sparse::SPEC,
    cycles::SPEC,
    sdp::SPEC,
    triangles::SPEC,
    few_moves::SPEC,
    star_lp::SPEC,
    tree_packing::SPEC,
    core_sdp::SPEC,
];
