//! From vectors to parts.

use super::embedding::Embedding;
use crate::{
    problem::{Model, Problem},
    solve::{numerics::burer_monteiro::vectors::dot, run::Random},
};

/// Frieze–Jerrum rounding uses at most this many parts; more would hardly cut more.
pub(super) const MAX_DIRECTIONS: usize = 64;

/// The level that a standard normal variable exceeds with the chance (1 + `bias`)/2.
pub(in crate::solve) fn threshold(bias: f64) -> f64 {
    // Bisection, as this is asked once a node. Ten deviations are as good as infinitely many.
    let mut low = -10.0_f64;
    let mut high = 10.0_f64;
    for _ in 0..32 {
        let middle = low.midpoint(high);
        if -libm::erf(middle / std::f64::consts::SQRT_2) > bias { low = middle } else { high = middle }
    }
    low.midpoint(high)
}

impl Embedding {
    /// Whether each variable falls on the anchor's side of a random hyperplane.
    pub(super) fn hyperplane(&self, random: &mut Random) -> Vec<bool> {
        let normal = self.vectors.gaussian(random);
        self.pattern.by_node(|row| dot(self.vectors.row(row), &normal) * normal[0].0[0] >= 0.0)
    }

    /// For each row, the level that its product with a Gaussian orthogonal to the anchor must exceed.
    pub(super) fn thresholds(&self) -> Vec<f32> {
        let bias = |row| f64::from(self.vectors.row(row)[0].0[0]);
        let level = |bias: f64| threshold(bias) * (1.0 - bias * bias).max(1e-12).sqrt();
        (0..self.pattern.len()).map(|row| level(bias(row)) as f32).collect()
    }

    /// The threshold rounding of OptiRefine D.4. Each variable keeps its mean, so the budget holds in expectation.
    pub(super) fn biased(&self, thresholds: &[f32], random: &mut Random) -> Vec<bool> {
        let mut normal = self.vectors.gaussian(random);
        normal[0].0[0] = 0.0;
        self.pattern.by_node(|row| dot(self.vectors.row(row), &normal) > thresholds[row])
    }

    /// One Gaussian sample for each node, with the relaxation's X as covariance.
    pub(super) fn sample(&self, random: &mut Random) -> Vec<f32> {
        let direction = self.vectors.gaussian(random);
        self.pattern.by_node(|row| dot(self.vectors.row(row), &direction))
    }
}

/// Parts from Gaussian samples: for a cut, the sample in which a node is largest (Frieze and Jerrum); for a
/// clustering, its signs in two or three samples, by turns (Charikar, Guruswami and Wirth).
pub(in crate::solve) fn parts_from_samples(
    model: &Model,
    round: usize,
    mut sample: impl FnMut() -> Vec<f32>,
) -> Vec<u32> {
    let mut parts = vec![0; model.nodes.len()];
    if model.problem == Problem::MaxAgree {
        for _ in 0..(2 + round as u32 % 2).min(model.part_count.ilog2()) {
            parts.iter_mut().zip(sample()).for_each(|(part, value)| *part = 2 * *part + u32::from(value > 0.0));
        }
        return parts;
    }
    let mut largest = sample();
    for candidate in 1..model.part_count.min(MAX_DIRECTIONS) as u32 {
        for ((part, largest), value) in parts.iter_mut().zip(&mut largest).zip(sample()) {
            if value > *largest {
                (*part, *largest) = (candidate, value);
            }
        }
    }
    parts
}
