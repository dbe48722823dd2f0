//! A probabilistic upper bound on the largest eigenvalue of a symmetric operator (van Dorsselaer,
//! Hochstenbach and van der Vorst, 1999, "Computing probabilistic bounds for extreme eigenvalues of
//! symmetric matrices with the Lanczos method").
//!
//! After k steps, Lanczos has vectors of length at most 1 with Avⱼ = βⱼ₋₁vⱼ₋₁ + αⱼvⱼ + βⱼvⱼ₊₁ + fⱼ,
//! where the rounding errors have |fⱼ| ≤ η. Let x be the top eigenvector, with the eigenvalue λ,
//! and T the tridiagonal matrix of the α and β. Multiplying by x shows that, if λ ≥ t and tI − T is
//! positive definite,
//!
//! > |x·v₁| ≤ e₁ᵀ(tI − T)⁻¹(βₖeₖ + η·1),
//!
//! since that inverse has no negative entry and falls as t rises. Nothing here needs the vectors to
//! stay orthogonal. A start that is uniform on the sphere has |x·v₁| < δ with a chance of at most
//! δ·√(2n/π). So once the right side is below δ, either λ < t or the start was that unlucky.
//!
//! There are eight independent starts, and the bound is false only if all were unlucky. That allows
//! a far larger δ, which takes a quarter of the steps and stays well above the rounding errors.

use std::f64::consts::FRAC_PI_2;

use super::{
    lanczos_runs::LanczosRuns,
    simd::{F64_LANES, F64x8},
};
use crate::solve::run::Meter;

/// The probability, over the random starts, that one bound is false. The total of 10⁻¹⁰ is divided
/// by 32, because a solver keeps the best of fewer than 32 bounds.
const FAILURE_PROBABILITY: f64 = 1e-10 / 32.0;

/// This many steps are enough for a margin of a millionth of the spectrum's width.
const MAX_STEPS: usize = 4000;

/// The tridiagonal matrices of some Lanczos runs, and what they prove about the largest eigenvalue.
pub(in crate::solve) struct EigenvalueBound<'a> {
    pub(in crate::solve) runs: Box<dyn LanczosRuns + 'a>,
    /// An upper bound on the norm of the matrix of the sparse and diagonal entries' magnitudes, and
    /// on a third of the corresponding norm of each dense pair.
    pub(in crate::solve) radius: f64,
    /// The α and the β of each step.
    steps: Vec<(F64x8, F64x8)>,
}

impl<'a> EigenvalueBound<'a> {
    pub(in crate::solve) fn new(runs: impl LanczosRuns + 'a, radius: f64) -> Self {
        Self { runs: Box::new(runs), radius, steps: Vec::new() }
    }

    pub(in crate::solve) fn steps(&self) -> usize {
        self.steps.len()
    }

    /// Iterates until `steps` steps have been made. Returns false if the meter or [`MAX_STEPS`]
    /// stopped it earlier.
    pub(in crate::solve) fn advance_to(&mut self, steps: usize, meter: &mut Meter) -> bool {
        while self.steps() < steps.min(MAX_STEPS) && meter.spend(self.runs.work()) {
            self.steps.push(self.runs.step());
        }
        self.steps() >= steps
    }

    /// Returns the largest Ritz value, which approaches the largest eigenvalue from below, or 0 if
    /// that is higher.
    pub(in crate::solve) fn top_ritz_value(&self, precision: f64) -> f64 {
        bracket(0.0, precision, self.radius, |t| self.excludes(t, f64::INFINITY, 0.0)).0
    }

    /// Returns a non-negative upper bound on the eigenvalues, which is at most the radius. It is
    /// false with at most the [`FAILURE_PROBABILITY`]. Unless the meter runs out, it is within
    /// `margin` of the best such bound.
    pub(in crate::solve) fn upper_bound(mut self, margin: f64, meter: &mut Meter) -> f64 {
        let mut bound = 0.0_f64;
        for batches_left in (1..=self.runs.batches()).rev() {
            let share = 1.0 / batches_left as f64;
            bound = bound.max(meter.with_share(share, |meter| self.bound_of_batch(margin, meter)));
            if batches_left == 1 || bound >= self.radius {
                break;
            }
            self.runs.start_next_batch();
            self.steps.clear();
        }
        bound
    }

    /// Returns a bound that holds unless every start of the current batch was unlucky.
    fn bound_of_batch(&mut self, margin: f64, meter: &mut Meter) -> f64 {
        let dimension = self.runs.dimension() as f64;
        let radius = self.radius;
        // The last factor leaves room for the rounding errors in the vectors' lengths and in
        // `excludes`.
        let overlap = FAILURE_PROBABILITY.powf(1.0 / F64_LANES as f64) * (FRAC_PI_2 / dimension).sqrt() * 0.99;
        let error = 8.0 * (dimension + 8.0) * f64::EPSILON * radius;
        let mut top_ritz_value = 0.0;
        while self.advance_to(self.steps() + self.steps() / 32 + 4, meter) {
            top_ritz_value = bracket(top_ritz_value, margin / 16.0, radius, |t| self.excludes(t, f64::INFINITY, 0.0)).0;
            if self.excludes(top_ritz_value + margin, overlap, error) {
                break;
            }
        }
        let rounding = 16.0 * self.steps() as f64 * f64::EPSILON * radius;
        (bracket(top_ritz_value, margin / 64.0, radius, |t| self.excludes(t, overlap, error)).1 + rounding).min(radius)
    }

    /// Whether every lane proves that its start has an inner product below `overlap` with each
    /// eigenvector whose eigenvalue is at least `t`.
    fn excludes(&self, t: f64, overlap: f64, error: f64) -> bool {
        // Gaussian elimination of tI − T from the last row up leaves the first entry of the
        // solution in `reach`.
        let mut reach = F64x8([1.0; F64_LANES]);
        let mut inverse_pivot = F64x8::default();
        for (F64x8(alpha), F64x8(beta)) in self.steps.iter().rev() {
            let pivot = F64x8::from_fn(|i| t - alpha[i] - beta[i] * beta[i] * inverse_pivot.0[i]);
            if !pivot.0.iter().all(|&pivot| pivot > 0.0) {
                return false;
            }
            inverse_pivot = F64x8::from_fn(|i| pivot.0[i].recip());
            reach = F64x8::from_fn(|i| (error + beta[i] * reach.0[i]) * inverse_pivot.0[i]);
        }
        reach.0.iter().all(|&reach| reach < overlap)
    }
}

/// Finds where the monotone predicate `holds` becomes true, by doubling steps from `low` and then
/// bisection. Returns two numbers about `precision` apart. At the higher one the predicate is true,
/// unless that number is at or past `end`.
fn bracket(mut low: f64, precision: f64, end: f64, holds: impl Fn(f64) -> bool) -> (f64, f64) {
    let mut width = precision;
    while low + width < end && !holds(low + width) {
        (low, width) = (low + width, 2.0 * width);
    }
    let mut high = low + width;
    while width > precision {
        width /= 2.0;
        if holds(low + width) { high = low + width } else { low += width }
    }
    (low, high)
}
