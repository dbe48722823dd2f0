//! Rounds the vectors of an SDP solution to parts.

use super::embedding::Embedding;
use crate::{
    problem::{Model, Problem},
    solve::{numerics::burer_monteiro::vectors::dot, run::Random},
};

/// Frieze–Jerrum rounding uses at most this many parts, because more would hardly increase the cut.
pub(super) const MAX_DIRECTIONS: usize = 64;

/// Returns the threshold that a standard normal variable exceeds with probability (1 + `bias`)/2.
pub(in crate::solve) fn threshold(bias: f64) -> f64 {
    // Bisection is fast enough, because this is called once per node. The probability beyond ten
    // standard deviations is negligible.
    let mut low = -10.0_f64;
    let mut high = 10.0_f64;
    for _ in 0..32 {
        let middle = low.midpoint(high);
        if -libm::erf(middle / std::f64::consts::SQRT_2) > bias { low = middle } else { high = middle }
    }
    low.midpoint(high)
}

impl Embedding {
    /// Returns whether each variable is on the same side of a random hyperplane as the reference
    /// vector.
    pub(super) fn hyperplane(&self, random: &mut Random) -> Vec<bool> {
        let normal = self.vectors.gaussian(random);
        self.pattern.by_node(|row| dot(self.vectors.row(row), &normal) * normal[0].0[0] >= 0.0)
    }

    /// Returns each row's threshold for [`Self::biased`]. It applies to the inner product with a
    /// Gaussian vector that is orthogonal to the reference vector.
    pub(super) fn thresholds(&self) -> Vec<f32> {
        let bias = |row| f64::from(self.vectors.row(row)[0].0[0]);
        let level = |bias: f64| threshold(bias) * (1.0 - bias * bias).max(1e-12).sqrt();
        (0..self.pattern.len()).map(|row| level(bias(row)) as f32).collect()
    }

    /// The threshold rounding of OptiRefine, Appendix D.4. It preserves the mean of each variable,
    /// so the budget holds in expectation.
    pub(super) fn biased(&self, thresholds: &[f32], random: &mut Random) -> Vec<bool> {
        let mut normal = self.vectors.gaussian(random);
        normal[0].0[0] = 0.0;
        self.pattern.by_node(|row| dot(self.vectors.row(row), &normal) > thresholds[row])
    }

    /// Draws a Gaussian sample with one value per node, whose covariance is the SDP's matrix X.
    pub(super) fn sample(&self, random: &mut Random) -> Vec<f32> {
        let direction = self.vectors.gaussian(random);
        self.pattern.by_node(|row| dot(self.vectors.row(row), &direction))
    }
}

/// Assigns parts from Gaussian samples. For a cut, a node's part is the sample in which its value
/// is largest (Frieze and Jerrum). For a clustering, it is the pattern of the node's signs in two
/// samples, or in three if `round` is odd (Charikar, Guruswami and Wirth).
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
