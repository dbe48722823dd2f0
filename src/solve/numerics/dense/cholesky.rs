//! Tests a symmetric matrix for positive definiteness by a blocked Cholesky factorisation.
//!
//! The certificates of the SDP bounds rest on this test, so its rounding errors matter. Each entry
//! of the factor L is computed by the textbook formula: the entry of A, minus an inner product of
//! earlier entries, followed by one division or one square root. Blocking only changes the order in
//! which the inner product is added up. The standard backward error bound holds for any such order,
//! with or without fused multiply-adds: if the factorisation of a matrix with n rows runs to its
//! end, then LLᵀ = A + E with |E| ≤ γ·|L||Lᵀ| entry by entry, where γ = (n + 1)u / (1 − (n + 1)u)
//! and u = ε/2 is the unit roundoff.
//!
//! The spectral norm of |L||Lᵀ| is at most the sum of the squares of L, which is the trace of
//! A + E. Therefore ‖E‖ ≤ γ/(1 − γ)·trace(A), which is less than (n + 1)·ε·trace(A).

use pulp::{Arch, Simd, WithSimd};

use super::{matrix::Matrix, panels};
use crate::solve::numerics::simd::{F64_LANES, F64x8};

/// Whether a symmetric matrix has a Cholesky factorisation in floating point. Only the lower
/// triangle affects the answer.
///
/// If it has, then no eigenvalue of the matrix is below −(n + 1)·ε·trace, for n rows.
pub(in crate::solve) fn is_positive_definite(matrix: &Matrix) -> bool {
    assert_eq!(matrix.rows(), matrix.columns());
    Arch::new().dispatch(Factorisation(matrix))
}

struct Factorisation<'m>(&'m Matrix);

impl WithSimd for Factorisation<'_> {
    type Output = bool;

    /// Computes the factor one panel of rows at a time (the up-looking order), so that an
    /// indefinite matrix costs only as much as its first leading minor that is not positive.
    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> bool {
        let matrix = self.0;
        let size = matrix.rows();
        // The finished panels lie one after another, and each one ends with its diagonal tile.
        let mut factor: Vec<F64x8> = Vec::with_capacity(size * (size.div_ceil(F64_LANES) + 2) / 2);
        for first_row in (0..size).step_by(F64_LANES) {
            let finished = factor.len();
            panels::pack(matrix, first_row, size.min(first_row + F64_LANES), &mut factor);
            let (mut earlier_panels, panel) = factor.split_at_mut(finished);
            for first_column in (0..first_row).step_by(F64_LANES) {
                let (earlier, later) = earlier_panels.split_at_mut(first_column + F64_LANES);
                earlier_panels = later;
                let (earlier, diagonal_tile) = earlier.split_at(first_column);
                let (done, tile) = panel.split_at_mut(first_column);
                let products = panels::multiply(simd, done, earlier);
                solve_tile(simd, &mut tile[..F64_LANES], &products, diagonal_tile);
            }
            let (done, tile) = panel.split_at_mut(first_row);
            if !factorise_diagonal_tile(simd, tile, &panels::multiply(simd, done, done)) {
                return false;
            }
        }
        true
    }
}

/// Turns a tile of the matrix below the diagonal into the same tile of the factor, by forward
/// substitution. `products` holds the inner products over all the columns to the left of the tile.
#[inline(always)]
fn solve_tile<S: Simd>(simd: S, tile: &mut [F64x8], products: &[F64x8; F64_LANES], diagonal_tile: &[F64x8]) {
    for column in 0..F64_LANES {
        let mut entries = tile[column];
        entries.add_scaled(simd, -1.0, &products[column]);
        for earlier in 0..column {
            entries.add_scaled(simd, -diagonal_tile[earlier].0[column], &tile[earlier]);
        }
        tile[column] = entries.divided_by(simd, diagonal_tile[column].0[column]);
    }
}

/// Factorises a tile on the diagonal, and returns whether all its pivots are positive and finite.
///
/// The lanes above the diagonal get meaningless values, on which no other lane depends. An entry of
/// the factor that is infinite or NaN reaches the pivot of its row, so it fails the test.
#[inline(always)]
fn factorise_diagonal_tile<S: Simd>(simd: S, tile: &mut [F64x8], products: &[F64x8; F64_LANES]) -> bool {
    for column in 0..tile.len() {
        let mut entries = tile[column];
        entries.add_scaled(simd, -1.0, &products[column]);
        for earlier in &tile[..column] {
            entries.add_scaled(simd, -earlier.0[column], earlier);
        }
        let pivot = entries.0[column];
        // The error bound does not hold for a subnormal pivot.
        if !(f64::MIN_POSITIVE..=f64::MAX).contains(&pivot) {
            return false;
        }
        let root = pivot.sqrt();
        tile[column] = entries.divided_by(simd, root);
        tile[column].0[column] = root;
    }
    true
}
