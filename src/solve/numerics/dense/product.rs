//! The product of two dense matrices.

use pulp::{Arch, Simd, WithSimd};

use super::{matrix::Matrix, panels};
use crate::solve::numerics::simd::F64_LANES;

/// Returns `left · right`.
pub(in crate::solve) fn product(left: &Matrix, right: &Matrix) -> Matrix {
    product_with_transpose(left, &right.transposed())
}

/// Returns `left · rightᵀ`.
pub(in crate::solve) fn product_with_transpose(left: &Matrix, right: &Matrix) -> Matrix {
    assert_eq!(left.columns(), right.columns());
    Arch::new().dispatch(Product { left, right })
}

struct Product<'m> {
    left: &'m Matrix,
    right: &'m Matrix,
}

impl WithSimd for Product<'_> {
    type Output = Matrix;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Matrix {
        let Self { left, right } = self;
        let depth = left.columns();
        let mut left_panels = Vec::new();
        for first_row in (0..left.rows()).step_by(F64_LANES) {
            panels::pack(left, first_row, depth, &mut left_panels);
        }
        let mut result = Matrix::zeros(left.rows(), right.rows());
        let mut right_panel = Vec::new();
        for first_column in (0..right.rows()).step_by(F64_LANES) {
            right_panel.clear();
            panels::pack(right, first_column, depth, &mut right_panel);
            for (panel, first_row) in (0..left.rows()).step_by(F64_LANES).enumerate() {
                let tile = panels::multiply(simd, &left_panels[panel * depth..][..depth], &right_panel);
                for (column, lanes) in (first_column..right.rows()).zip(&tile) {
                    for (entry, &lane) in result.column_mut(column)[first_row..].iter_mut().zip(&lanes.0) {
                        *entry = lane;
                    }
                }
            }
        }
        result
    }
}
