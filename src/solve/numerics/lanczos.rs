//! The Lanczos iteration, which approximates the largest eigenvalue of a symmetric operator from
//! below.

use rand::RngExt;
use rand_distr::StandardNormal;

use super::vector::{add_scaled, dot, normalise};
use crate::solve::run::Random;

/// The Lanczos iteration without reorthogonalisation. Losing orthogonality only produces repeated
/// copies of eigenvalues, which does not affect the largest one.
pub(in crate::solve) struct Lanczos {
    previous: Vec<f64>,
    current: Vec<f64>,
    next: Vec<f64>,
    diagonal: Vec<f64>,
    off_diagonal: Vec<f64>,
}

impl Lanczos {
    pub(in crate::solve) fn new(mut start: Vec<f64>) -> Self {
        normalise(&mut start);
        let zeros = vec![0.0; start.len()];
        Self { previous: zeros.clone(), current: start, next: zeros, diagonal: Vec::new(), off_diagonal: Vec::new() }
    }

    /// Starts from a point drawn uniformly from the sphere.
    pub(in crate::solve) fn at_random(dimension: usize, random: &mut Random) -> Self {
        Self::new((0..dimension).map(|_| random.sample(StandardNormal)).collect())
    }

    pub(in crate::solve) fn steps(&self) -> usize {
        self.diagonal.len()
    }

    /// Returns the basis vector that the next step will use.
    pub(in crate::solve) fn current(&self) -> &[f64] {
        &self.current
    }

    /// Returns the diagonal and the off-diagonal entry that the last step added to the tridiagonal
    /// matrix.
    pub(in crate::solve) fn last_entries(&self) -> Option<(f64, f64)> {
        self.diagonal.last().copied().zip(self.off_diagonal.last().copied())
    }

    /// Whether the Krylov subspace has become invariant, so that further steps would add nothing.
    pub(in crate::solve) fn is_exhausted(&self) -> bool {
        self.off_diagonal.last().is_some_and(|&last| last < 1e-150)
    }

    /// Makes one step. `apply(x, out)` must write the operator's product with `x` to `out`.
    pub(in crate::solve) fn step(&mut self, apply: impl FnOnce(&[f64], &mut [f64])) {
        if self.is_exhausted() {
            return;
        }
        apply(&self.current, &mut self.next);
        add_scaled(&mut self.next, -self.off_diagonal.last().copied().unwrap_or(0.0), &self.previous);
        let along = dot(&self.next, &self.current);
        add_scaled(&mut self.next, -along, &self.current);
        self.diagonal.push(along);
        self.off_diagonal.push(normalise(&mut self.next));
        std::mem::swap(&mut self.previous, &mut self.current);
        std::mem::swap(&mut self.current, &mut self.next);
    }

    /// Returns the largest Ritz value, which is found by bisection on the Sturm sequence of the
    /// tridiagonal matrix.
    pub(in crate::solve) fn top_value(&self) -> f64 {
        let mut low = self.diagonal.iter().copied().fold(f64::MIN, f64::max);
        let mut high = low + 2.0 * self.off_diagonal.iter().copied().fold(0.0, f64::max);
        for _ in 0..45 {
            let shift = (low + high) / 2.0;
            let mut pivot = 1.0;
            let is_above = self.diagonal.iter().zip([&0.0].into_iter().chain(&self.off_diagonal)).all(
                |(diagonal, off_diagonal)| {
                    pivot = shift - diagonal - off_diagonal * off_diagonal / pivot;
                    pivot > 0.0
                },
            );
            *(if is_above { &mut high } else { &mut low }) = shift;
        }
        high
    }

    /// Returns the unnormalised coefficients, in the Lanczos basis, of the Ritz vector for the
    /// largest Ritz value `value`. It is accurate only after a small number of steps.
    pub(in crate::solve) fn top_coefficients(&self, value: f64) -> Vec<f64> {
        let mut coefficients = vec![0.0; self.steps() + 1];
        coefficients[self.steps() - 1] = 1.0;
        // The recurrence runs backwards, because it is stable in the direction in which the
        // coefficients grow.
        for j in (1..self.steps()).rev() {
            let rest = (value - self.diagonal[j]) * coefficients[j] - self.off_diagonal[j] * coefficients[j + 1];
            coefficients[j - 1] = rest / self.off_diagonal[j - 1];
        }
        coefficients.pop();
        coefficients
    }
}
