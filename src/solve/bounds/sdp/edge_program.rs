//! The objective of the SDP for many parts.

use super::embedding::unit_near;
use crate::problem::{Model, Problem, Sum};

/// The SDP that maximises `constant + factor · Σ wᵢⱼ·Xᵢⱼ` subject to `Xᵢⱼ ≥ floor` on every edge.
#[derive(Clone, Copy)]
pub(in crate::solve) struct EdgeProgram {
    pub(in crate::solve) constant: f64,
    pub(in crate::solve) factor: f64,
    pub(in crate::solve) floor: f64,
    /// The sum of the weights' magnitudes.
    pub(in crate::solve) magnitude: f64,
}

impl EdgeProgram {
    pub(in crate::solve) fn of(model: &Model) -> Self {
        let scoring = model.problem.scoring();
        let weights = || model.graph.edges().map(|edge| edge.2);
        // Clusters are represented by orthogonal vectors. The k parts of a cut are represented by
        // the vertices of a regular simplex, whose inner products are −1/(k − 1).
        let floor = if model.problem == Problem::MaxAgree { 0.0 } else { -1.0 / (model.part_count - 1) as f64 };
        // Two nodes share a part to the extent (X − floor)/(1 − floor).
        let factor = scoring.attraction(0) / (1.0 - floor);
        let constant = Sum::of(weights().map(|weight| scoring.apart(weight) - factor * floor * weight));
        Self { constant, factor, floor, magnitude: Sum::of(weights().map(f64::abs)) }
    }

    /// Returns a power of two near the mean weighted degree, by which the objective is scaled.
    pub(in crate::solve) fn unit(&self, model: &Model) -> f64 {
        unit_near(2.0 * self.magnitude / model.nodes.len().max(1) as f64)
    }

    /// Returns a bound on the rounding errors in the program's constant and coefficients.
    pub(in crate::solve) fn noise(&self) -> f64 {
        16.0 * f64::EPSILON * self.magnitude
    }

    /// Dualises the edge inequalities by adding a non-negative multiplier per arc to `values`.
    /// Returns the constant of the resulting function, which is at least the original one wherever
    /// the inequalities hold.
    pub(in crate::solve) fn dualise(
        &self,
        values: &mut [f64],
        multipliers: impl Iterator<Item = f64>,
        unit: f64,
    ) -> f64 {
        let mut total = Sum::default();
        for (value, multiplier) in values.iter_mut().zip(multipliers) {
            *value += multiplier;
            total.add(multiplier / 2.0);
        }
        self.dualised_constant(total.get(), unit)
    }

    /// Returns that constant for multipliers that sum to `total` over the edges.
    pub(in crate::solve) fn dualised_constant(&self, total: f64, unit: f64) -> f64 {
        self.constant / unit + total * (8.0 * f64::EPSILON - self.floor)
    }
}
