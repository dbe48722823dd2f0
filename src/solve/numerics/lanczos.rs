//! The top eigenvalue of a symmetric operator, from below.

use rand::RngExt;
use rand_distr::StandardNormal;

use super::vector::{add_scaled, dot, normalise};
use crate::solve::run::Random;

/// The Lanczos iteration, without reorthogonalisation: that only ever repeats eigenvalues, and the top one is all
/// that is wanted.
pub(in crate::solve) struct Lanczos {
    previous: Vec<f64>,
    current: Vec<f64>,
    next: Vec<f64>,
    diagonal: Vec<f64>,
    beside: Vec<f64>,
}

impl Lanczos {
    pub(in crate::solve) fn new(mut start: Vec<f64>) -> Self {
        normalise(&mut start);
        let zeros = vec![0.0; start.len()];
        Self { previous: zeros.clone(), current: start, next: zeros, diagonal: Vec::new(), beside: Vec::new() }
    }

    /// Starts from a point drawn uniformly from the sphere.
    pub(in crate::solve) fn at_random(dimension: usize, random: &mut Random) -> Self {
        Self::new((0..dimension).map(|_| random.sample(StandardNormal)).collect())
    }

    pub(in crate::solve) fn steps(&self) -> usize {
        self.diagonal.len()
    }

    /// The basis vector that the next step will use.
    pub(in crate::solve) fn current(&self) -> &[f64] {
        &self.current
    }

    /// Whether the start's whole invariant subspace has been seen, so that further steps would add nothing.
    pub(in crate::solve) fn is_exhausted(&self) -> bool {
        self.beside.last().is_some_and(|&last| last < 1e-150)
    }

    /// `apply(x, out)` writes the operator's image of `x`.
    pub(in crate::solve) fn step(&mut self, apply: impl FnOnce(&[f64], &mut [f64])) {
        if self.is_exhausted() {
            return;
        }
        apply(&self.current, &mut self.next);
        add_scaled(&mut self.next, -self.beside.last().copied().unwrap_or(0.0), &self.previous);
        let along = dot(&self.next, &self.current);
        add_scaled(&mut self.next, -along, &self.current);
        self.diagonal.push(along);
        self.beside.push(normalise(&mut self.next));
        std::mem::swap(&mut self.previous, &mut self.current);
        std::mem::swap(&mut self.current, &mut self.next);
    }

    /// The top eigenvalue of the tridiagonal matrix so far, by bisection on the signs of its pivots.
    pub(in crate::solve) fn top_value(&self) -> f64 {
        let mut low = self.diagonal.iter().copied().fold(f64::MIN, f64::max);
        let mut high = low + 2.0 * self.beside.iter().copied().fold(0.0, f64::max);
        for _ in 0..45 {
            let shift = (low + high) / 2.0;
            let mut pivot = 1.0;
            let is_above =
                self.diagonal.iter().zip([&0.0].into_iter().chain(&self.beside)).all(|(diagonal, beside)| {
                    pivot = shift - diagonal - beside * beside / pivot;
                    pivot > 0.0
                });
            *(if is_above { &mut high } else { &mut low }) = shift;
        }
        high
    }

    /// The top Ritz vector's coefficients in the basis, not normalised. For a few steps only.
    pub(in crate::solve) fn top_coefficients(&self, value: f64) -> Vec<f64> {
        let mut coefficients = vec![0.0; self.steps() + 1];
        coefficients[self.steps() - 1] = 1.0;
        // Backwards, the direction in which the coefficients grow, which keeps the recurrence stable.
        for j in (1..self.steps()).rev() {
            let rest = (value - self.diagonal[j]) * coefficients[j] - self.beside[j] * coefficients[j + 1];
            coefficients[j - 1] = rest / self.beside[j - 1];
        }
        coefficients.pop();
        coefficients
    }
}
