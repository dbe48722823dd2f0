//! Finds the dual diagonal for fixed multipliers, by over-relaxed coordinate ascent on a dense
//! matrix.
//!
//! The main iteration's vectors are regularised, so a diagonal computed from them would give a far
//! looser bound.

use pulp::{Simd, WithSimd};

use super::{
    balls::BallPenalty,
    rank::{BLOCKS, Blocks},
};
use crate::solve::numerics::burer_monteiro::{
    kernel::step_sizes,
    vectors::{Vector, Vectors},
};

/// The number of sweeps. It and the momentum were tuned together with the constants of the main
/// iteration.
pub(super) const SWEEPS: usize = 18;
const MOMENTUM: f32 = 0.7;

/// Maximises `½·Σ mᵢⱼ·vᵢ·vⱼ` subject to the ball constraints. Returns each vector's inner product
/// with its gradient.
pub(super) struct Polish<'p> {
    /// The matrix in row-major order, with zeros on its diagonal.
    pub(super) matrix: &'p [f32],
    pub(super) vectors: Vectors,
    pub(super) balls: &'p mut [BallPenalty],
}

#[inline(always)]
fn multiply<S: Simd>(simd: S, row: &[f32], all: &[Blocks]) -> Vector<BLOCKS> {
    let (entries, last_entries) = row.as_chunks::<4>();
    let (vectors, last_vectors) = all.as_chunks::<4>();
    // Four independent sums hide the latency of the additions.
    let mut sums = [Vector::<BLOCKS>::ZERO; 4];
    for (entries, vectors) in entries.iter().zip(vectors) {
        for ((sum, &entry), vector) in sums.iter_mut().zip(entries).zip(vectors) {
            sum.add_scaled(simd, entry, vector);
        }
    }
    let [mut total, rest @ ..] = sums;
    for (&entry, vector) in last_entries.iter().zip(last_vectors) {
        total.add_scaled(simd, entry, vector);
    }
    for sum in rest {
        total.add_scaled(simd, 1.0, &sum.0);
    }
    total
}

impl WithSimd for Polish<'_> {
    type Output = Vec<f32>;

    #[inline(always)]
    fn with_simd<S: Simd>(mut self, simd: S) -> Vec<f32> {
        let all = self.vectors.blocks.as_chunks_mut::<BLOCKS>().0;
        let mut alignments = vec![0.0; all.len()];
        // The last pass moves no vector, so that all the inner products refer to the same vectors.
        for sweep in 0..=SWEEPS {
            for ball in &mut *self.balls {
                ball.measure(simd, all);
            }
            for (spin, row) in self.matrix.chunks_exact(all.len()).enumerate() {
                let old = all[spin];
                let mut gradient = multiply(simd, row, all);
                let mut curvature = 0.0;
                for ball in &*self.balls {
                    curvature += ball.add_gradient(simd, spin, &mut gradient);
                }
                alignments[spin] = gradient.dot(simd, &old);
                if sweep < SWEEPS && (spin > 0 || self.balls.is_empty()) {
                    gradient.add_scaled(simd, curvature, &old);
                    let sizes = step_sizes(gradient.dot(simd, &gradient.0), gradient.dot(simd, &old), MOMENTUM);
                    all[spin] = gradient.blend(simd, sizes, &old).0;
                    for ball in &mut *self.balls {
                        ball.record(simd, spin, &old, &all[spin]);
                    }
                }
            }
            for ball in self.balls.iter_mut().filter(|_| sweep < SWEEPS) {
                ball.update_multiplier(simd);
            }
        }
        alignments
    }
}
