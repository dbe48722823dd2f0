//! Building blocks of the vectorised loops.
//!
//! The hot loops are dispatched by `pulp`, which compiles them once per instruction set. Only code
//! that is inlined into such a loop is compiled for that instruction set, so nearly everything here
//! is `#[inline(always)]`.

use pulp::Simd;

/// Eight `f64` values fill one cache line, and one AVX-512 register.
pub(in crate::solve) const F64_LANES: usize = 8;

/// Eight `f64` values on which arithmetic is done lane by lane.
#[derive(Clone, Copy, Default)]
#[repr(C, align(64))]
pub(in crate::solve) struct F64x8(pub(in crate::solve) [f64; F64_LANES]);

impl F64x8 {
    pub(in crate::solve) fn from_fn(lane: impl FnMut(usize) -> f64) -> Self {
        Self(std::array::from_fn(lane))
    }

    /// Returns `self + a·b`.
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
        *self = self.plus_product(simd, &Self([factor; F64_LANES]), other);
    }

    #[inline(always)]
    pub(in crate::solve) fn times<S: Simd>(mut self, simd: S, factor: f64) -> Self {
        for register in S::as_mut_simd_f64s(&mut self.0).0 {
            *register = simd.mul_f64s(*register, simd.splat_f64s(factor));
        }
        self
    }

    #[inline(always)]
    pub(in crate::solve) fn divided_by<S: Simd>(mut self, simd: S, divisor: f64) -> Self {
        for register in S::as_mut_simd_f64s(&mut self.0).0 {
            *register = simd.div_f64s(*register, simd.splat_f64s(divisor));
        }
        self
    }
}

/// Asks the processor to load the cache line at `address`, which need not be valid. It does nothing
/// except on x86-64.
#[inline(always)]
pub(in crate::solve) fn prefetch<T>(address: *const T) {
    #[cfg(target_arch = "x86_64")]
    if let Some(sse) = pulp::core_arch::x86::Sse::try_new() {
        sse._mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(address.cast());
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = address;
}

/// Builds an array from a function of the lane. It replaces `std::array::from_fn`, which is not
/// always inlined.
#[inline(always)]
pub(in crate::solve) fn lanes<const W: usize>(value: impl Fn(usize) -> f32) -> [f32; W] {
    let mut lanes = [0.0; W];
    for (lane, own) in lanes.iter_mut().enumerate() {
        *own = value(lane);
    }
    lanes
}

/// Returns the larger number. Unlike `f32::max` it ignores NaN's rules, so it is one instruction.
#[inline(always)]
pub(in crate::solve) fn max(a: f32, b: f32) -> f32 {
    if a > b { a } else { b }
}

/// Returns the smaller number. Unlike `f32::min` it ignores NaN's rules, so it is one instruction.
#[inline(always)]
pub(in crate::solve) fn min(a: f32, b: f32) -> f32 {
    if a < b { a } else { b }
}
