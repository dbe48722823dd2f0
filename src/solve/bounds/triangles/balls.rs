//! Enforces the ball constraint `|Σ cᵢ·vᵢ| ≤ radius` by an augmented Lagrangian with a vector
//! multiplier.
//!
//! The constraint couples all spins, so the sum is updated after each spin's step.

use pulp::Simd;

use super::{
    rank::{BLOCKS, Blocks},
    spins::{Ball, Spins},
};
use crate::solve::numerics::burer_monteiro::vectors::{Vector, dot};

/// The penalty parameter is a sum of two terms, whose factors were measured on dense graphs of 60
/// and 80 nodes. This is the factor on the objective's curvature in the direction out of the ball.
const PENALTY_PER_CURVATURE: f64 = 4.0;
/// The factor on the coefficient of spin 0, which is large under a small budget.
const PENALTY_PER_OFFSET: f64 = 3.5;

/// In each sweep, the multiplier moves this fraction of the way to its effective value. The value
/// was chosen by judgement.
const MULTIPLIER_STEP: f32 = 0.3;

#[derive(Clone)]
pub(super) struct BallPenalty {
    /// The coefficients, divided by [`Ball::length`]. The radius is scaled in the same way.
    coefficients: Vec<f32>,
    radius: f32,
    penalty_parameter: f32,
    pub(super) multiplier: Blocks,
    sum: Blocks,
}

impl BallPenalty {
    pub(super) fn new(spins: &Spins, ball: &Ball, unit: f64, multiplier: Blocks) -> Self {
        let length = ball.length();
        let coefficient = |spin: usize| ball.coefficients[spin];
        let curvature: f64 = spins
            .couplings
            .edges()
            .filter(|edge| edge.0 != 0)
            .map(|(u, v, coupling)| 2.0 * coupling * coefficient(u) * coefficient(v))
            .sum();
        let curvature = (curvature / length / length / unit).clamp(1.0, 1e6);
        let offset = coefficient(0).abs() / length;
        Self {
            coefficients: ball.coefficients.iter().map(|coefficient| (coefficient / length) as f32).collect(),
            radius: (ball.radius / length) as f32,
            penalty_parameter: (PENALTY_PER_CURVATURE * curvature + PENALTY_PER_OFFSET * offset) as f32,
            sum: Blocks::default(),
            multiplier,
        }
    }

    /// Recomputes the weighted sum of the vectors, at the start of a sweep.
    #[inline(always)]
    pub(super) fn measure<S: Simd>(&mut self, simd: S, vectors: &[Blocks]) {
        let mut sum = Vector::<BLOCKS>::ZERO;
        for (&coefficient, vector) in self.coefficients.iter().zip(vectors) {
            sum.add_scaled(simd, coefficient, vector);
        }
        self.sum = sum.0;
    }

    /// Adds the penalty's gradient to the gradient of `spin`, and returns the penalty's curvature
    /// for that spin.
    #[inline(always)]
    pub(super) fn add_gradient<S: Simd>(&self, simd: S, spin: usize, gradient: &mut Vector<BLOCKS>) -> f32 {
        gradient.add_scaled(simd, -self.coefficients[spin], &self.effective_multiplier(simd));
        self.penalty_parameter * self.coefficients[spin].powi(2)
    }

    #[inline(always)]
    pub(super) fn record<S: Simd>(&mut self, simd: S, spin: usize, old: &Blocks, new: &Blocks) {
        let mut sum = Vector(self.sum);
        sum.add_scaled(simd, self.coefficients[spin], &Vector(*new).blend(simd, (1.0, -1.0), old).0);
        self.sum = sum.0;
    }

    /// Updates the multiplier, at the end of a sweep.
    #[inline(always)]
    pub(super) fn update_multiplier<S: Simd>(&mut self, simd: S) {
        self.multiplier = Vector(self.effective_multiplier(simd))
            .blend(simd, (MULTIPLIER_STEP, 1.0 - MULTIPLIER_STEP), &self.multiplier)
            .0;
    }

    /// Returns the scalar multiplier p for which `p/2·(radius² − |sum|²)` has the same gradient as
    /// the penalty, for the scaled coefficients.
    pub(super) fn scalar_multiplier(&self) -> f64 {
        /// For a radius of zero, a higher multiplier is always better. This limit keeps the
        /// rounding errors small.
        const HIGHEST: f64 = 1e5;
        let price = self.effective_multiplier(pulp::Scalar);
        let length = f64::from(dot(&price, &price)).sqrt();
        let radius = f64::from(self.radius);
        if length + 1.0 < HIGHEST * radius { length / radius } else { HIGHEST }
    }

    #[inline(always)]
    fn effective_multiplier<S: Simd>(&self, simd: S) -> Blocks {
        let aim = Vector(self.multiplier).blend(simd, (1.0, self.penalty_parameter), &self.sum);
        let length = aim.dot(simd, &aim.0).sqrt().max(1e-20);
        aim.blend(simd, ((1.0 - self.penalty_parameter * self.radius / length).max(0.0), 0.0), &self.sum).0
    }
}
