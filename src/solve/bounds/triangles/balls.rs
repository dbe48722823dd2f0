//! Holds the vectors within a ball, `|Σ cᵢ·vᵢ| ≤ radius`, by an augmented Lagrangian with a vector as its multiplier.
//!
//! A ball ties all spins together, so each one must see what those before it did to the sum.

use pulp::Simd;

use super::{
    rank::{BLOCKS, Blocks},
    spins::{Ball, Spins},
};
use crate::solve::numerics::burer_monteiro::vectors::{Vector, dot};

/// The penalty's stiffness is so many times the objective's pull out of the ball, plus so many times the coefficient of
/// spin 0, which is large under a small budget. Measured on dense graphs of 60 and 80 nodes.
const STIFFNESS_A_PULL: f64 = 4.0;
const STIFFNESS_AN_OFFSET: f64 = 3.5;

/// The share of the way to the price that the multiplier goes in a sweep. Chosen.
const MULTIPLIER_STEP: f32 = 0.3;

#[derive(Clone)]
pub(super) struct BallPenalty {
    /// Scaled to a length of 1, as is the radius.
    coefficients: Vec<f32>,
    radius: f32,
    stiffness: f32,
    pub(super) multiplier: Blocks,
    sum: Blocks,
}

impl BallPenalty {
    pub(super) fn new(spins: &Spins, ball: &Ball, unit: f64, multiplier: Blocks) -> Self {
        let length = ball.length();
        let coefficient = |spin: usize| ball.coefficients[spin];
        let pull: f64 = spins
            .couplings
            .edges()
            .filter(|edge| edge.0 != 0)
            .map(|(u, v, coupling)| 2.0 * coupling * coefficient(u) * coefficient(v))
            .sum();
        let pull = (pull / length / length / unit).clamp(1.0, 1e6);
        let offset = coefficient(0).abs() / length;
        Self {
            coefficients: ball.coefficients.iter().map(|coefficient| (coefficient / length) as f32).collect(),
            radius: (ball.radius / length) as f32,
            stiffness: (STIFFNESS_A_PULL * pull + STIFFNESS_AN_OFFSET * offset) as f32,
            sum: Blocks::default(),
            multiplier,
        }
    }

    /// Begins a sweep.
    #[inline(always)]
    pub(super) fn measure<S: Simd>(&mut self, simd: S, vectors: &[Blocks]) {
        let mut sum = Vector::<BLOCKS>::ZERO;
        for (&coefficient, vector) in self.coefficients.iter().zip(vectors) {
            sum.add_scaled(simd, coefficient, vector);
        }
        self.sum = sum.0;
    }

    /// Adds the ball's pull to a spin's gradient, and returns how much it curves there.
    #[inline(always)]
    pub(super) fn pull<S: Simd>(&self, simd: S, spin: usize, gradient: &mut Vector<BLOCKS>) -> f32 {
        gradient.add_scaled(simd, -self.coefficients[spin], &self.price(simd));
        self.stiffness * self.coefficients[spin].powi(2)
    }

    #[inline(always)]
    pub(super) fn record<S: Simd>(&mut self, simd: S, spin: usize, old: &Blocks, new: &Blocks) {
        let mut sum = Vector(self.sum);
        sum.add_scaled(simd, self.coefficients[spin], &Vector(*new).blend(simd, (1.0, -1.0), old).0);
        self.sum = sum.0;
    }

    /// Ends a sweep.
    #[inline(always)]
    pub(super) fn update_multiplier<S: Simd>(&mut self, simd: S) {
        self.multiplier =
            Vector(self.price(simd)).blend(simd, (MULTIPLIER_STEP, 1.0 - MULTIPLIER_STEP), &self.multiplier).0;
    }

    /// The price p at which `p/2·(radius² − |sum|²)` pulls as the penalty does, for coefficients of length 1.
    pub(super) fn price_of_square(&self) -> f64 {
        /// A ball of no width takes any price, and the higher the better. This one leaves the rounding errors small.
        const HIGHEST: f64 = 1e5;
        let price = self.price(pulp::Scalar);
        let length = f64::from(dot(&price, &price)).sqrt();
        let radius = f64::from(self.radius);
        if length + 1.0 < HIGHEST * radius { length / radius } else { HIGHEST }
    }

    #[inline(always)]
    fn price<S: Simd>(&self, simd: S) -> Blocks {
        let aim = Vector(self.multiplier).blend(simd, (1.0, self.stiffness), &self.sum);
        let length = aim.dot(simd, &aim.0).sqrt().max(1e-20);
        aim.blend(simd, ((1.0 - self.stiffness * self.radius / length).max(0.0), 0.0), &self.sum).0
    }
}
