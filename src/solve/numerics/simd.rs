//! Building blocks of the vectorised loops.

use pulp::Simd;
use rayon::prelude::*;

use super::lanczos::add_scaled;

/// As `std::array::from_fn`, which is not always inlined, and then is not compiled for the instruction set at hand.
#[inline(always)]
pub(in crate::solve) fn lanes<const W: usize>(value: impl Fn(usize) -> f32) -> [f32; W] {
    let mut lanes = [0.0; W];
    for (lane, own) in lanes.iter_mut().enumerate() {
        *own = value(lane);
    }
    lanes
}

/// Unlike `f32::max`, this is one instruction, since it need not care for NaN.
#[inline(always)]
pub(in crate::solve) fn max(a: f32, b: f32) -> f32 {
    if a > b { a } else { b }
}

#[inline(always)]
pub(in crate::solve) fn min(a: f32, b: f32) -> f32 {
    if a < b { a } else { b }
}

/// The vectors that are multiplied side by side: one cache line, and one AVX-512 register.
pub(in crate::solve) const WIDTH: usize = 8;

/// One coordinate of each of the vectors.
#[derive(Clone, Copy, Default)]
#[repr(C, align(64))]
pub(in crate::solve) struct Lanes(pub(in crate::solve) [f64; WIDTH]);

impl Lanes {
    pub(in crate::solve) fn from_fn(lane: impl FnMut(usize) -> f64) -> Self {
        Self(std::array::from_fn(lane))
    }

    /// `self + a·b`, lane by lane.
    #[inline(always)]
    pub(in crate::solve) fn plus_product<S: Simd>(mut self, simd: S, a: &Self, b: &Self) -> Self {
        let factors = S::as_simd_f64s(&a.0).0.iter().zip(S::as_simd_f64s(&b.0).0);
        for (sum, (&a, &b)) in S::as_mut_simd_f64s(&mut self.0).0.iter_mut().zip(factors) {
            *sum = simd.mul_add_e_f64s(a, b, *sum);
        }
        self
    }

    #[inline(always)]
    pub(in crate::solve) fn add_scaled<S: Simd>(&mut self, simd: S, factor: f64, other: &Self) {
        *self = self.plus_product(simd, &Self([factor; WIDTH]), other);
    }
}
