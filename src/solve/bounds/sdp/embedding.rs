//! A solved SDP.

use super::converge::Converged;
use crate::{
    problem::Bound,
    solve::numerics::{burer_monteiro::vectors::Vectors, pattern::Pattern},
};

/// A solved relaxation. For a density, its value and bound are those of the set's weight.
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

/// A power of two near `magnitude`. Dividing by it is exact.
pub(super) fn unit_near(magnitude: f64) -> f64 {
    if magnitude > 1e-200 { magnitude.log2().round().exp2() } else { 1.0 }
}
