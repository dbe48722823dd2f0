//! The packed layout and the register-blocked kernel that the product and the Cholesky test share.
//!
//! A *panel* holds eight consecutive rows of a matrix, as one [`F64x8`] per column. The kernel then
//! reads both of its operands sequentially, and keeps its sums in registers.

use pulp::Simd;

use super::matrix::Matrix;
use crate::solve::numerics::simd::{F64_LANES, F64x8};

/// Appends to `panel` the first `columns` columns of the eight rows that begin at `first_row`. Rows
/// past the end of the matrix are zero.
pub(super) fn pack(matrix: &Matrix, first_row: usize, columns: usize, panel: &mut Vec<F64x8>) {
    panel.extend((0..columns).map(|column| {
        let entries = &matrix.column(column)[first_row..];
        match entries.first_chunk() {
            Some(&lanes) => F64x8(lanes),
            None => F64x8::from_fn(|lane| entries.get(lane).copied().unwrap_or(0.0)),
        }
    }));
}

/// Returns the columns of the 8 × 8 matrix `left · rightᵀ`, for two panels of the same length.
#[inline(always)]
pub(super) fn multiply<S: Simd>(simd: S, left: &[F64x8], right: &[F64x8]) -> [F64x8; F64_LANES] {
    debug_assert_eq!(left.len(), right.len());
    // Eight independent sums hide the latency of the additions, but they fit in the registers only
    // if each takes one.
    if size_of::<S::f64s>() == size_of::<F64x8>() {
        return multiply_columns::<S, 0, F64_LANES>(simd, left, right);
    }
    let [a, b, c, d] = multiply_columns::<S, 0, 4>(simd, left, right);
    let [e, f, g, h] = multiply_columns::<S, 4, 4>(simd, left, right);
    [a, b, c, d, e, f, g, h]
}

/// Returns the `COUNT` columns of `left · rightᵀ` that begin at column `FIRST`.
#[inline(always)]
fn multiply_columns<S: Simd, const FIRST: usize, const COUNT: usize>(
    simd: S,
    left: &[F64x8],
    right: &[F64x8],
) -> [F64x8; COUNT] {
    let mut sums = [F64x8::default(); COUNT];
    for (left, right) in left.iter().zip(right) {
        for (sum, &factor) in sums.iter_mut().zip(&right.0[FIRST..]) {
            sum.add_scaled(simd, factor, left);
        }
    }
    sums
}
