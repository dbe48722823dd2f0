//! The solution of an SDP, as one unit vector per node.

use super::converge::Converged;
use crate::{
    problem::Bound,
    solve::numerics::{burer_monteiro::vectors::Vectors, pattern::Pattern},
};

/// The vectors, the value and the bound of a solved SDP. For a density, the value and the bound
/// refer to the set's total weight.
pub(super) struct Embedding {
    pub(super) pattern: Pattern,
    pub(super) vectors: Vectors,
    pub(super) value: f64,
    pub(super) bound: Bound,
    pub(super) reached_precision: bool,
}

impl Embedding {
    pub(super) fn new(pattern: Pattern, solved: Converged, unit: f64, noise: f64) -> Self {
        let Converged { vectors, value, bound, reached_precision } = solved;
        Self {
            pattern,
            vectors,
            value: value * unit,
            bound: bound.map(|bound| bound * unit + noise),
            reached_precision,
        }
    }
}

/// Returns a power of two near `magnitude`, so that dividing by it is exact.
pub(super) fn unit_near(magnitude: f64) -> f64 {
    if magnitude > 1e-200 { magnitude.log2().round().exp2() } else { 1.0 }
}
