//! A sparse symmetric matrix with a few dense terms, applied to several vectors side by side.

use std::ops::Range;

use pulp::{Scalar, Simd};

use super::{
    dense::Matrix,
    pattern::Pattern,
    simd::{F64_LANES, F64x8},
    vector::{add_scaled, dot},
};

/// The matrix `sparse + diagonal + Σ (abᵀ + baᵀ)`, where the sum is over the dense pairs. It has
/// one more row than its pattern, and the sparse term is zero in that row.
pub(in crate::solve) struct Operator<'a> {
    pub(in crate::solve) pattern: &'a Pattern,
    /// The sparse term's entry on each arc.
    pub(in crate::solve) values: Vec<f64>,
    pub(in crate::solve) diagonal: Vec<f64>,
    pub(in crate::solve) dense_pairs: Vec<[Vec<f64>; 2]>,
}

/// A term of a product. In each row it is that row's factor times the same eight values.
pub(in crate::solve) type DenseTerm<'o> = (&'o [f64], F64x8);

impl Operator<'_> {
    pub(in crate::solve) fn dimension(&self) -> usize {
        self.diagonal.len()
    }

    /// Estimates the work of one product, including the vector operations of a Lanczos step.
    pub(in crate::solve) fn work(&self) -> usize {
        3 * self.pattern.size() / 2 + 4 * (1 + self.dense_pairs.len()) * self.dimension()
    }

    /// Returns the dense pairs' part of the product with `x`.
    #[inline(always)]
    pub(in crate::solve) fn dense_terms<S: Simd>(&self, simd: S, x: &[F64x8]) -> Vec<DenseTerm<'_>> {
        let mut dense_terms = Vec::new();
        for [a, b] in &self.dense_pairs {
            let mut along_a = F64x8::default();
            let mut along_b = F64x8::default();
            for ((x, &a), &b) in x.iter().zip(a).zip(b) {
                along_a.add_scaled(simd, a, x);
                along_b.add_scaled(simd, b, x);
            }
            dense_terms.extend([(&a[..], along_b), (&b[..], along_a)]);
        }
        dense_terms
    }

    /// Calls `visit` with each of these rows of the product with `x`, in order.
    #[inline(always)]
    pub(in crate::solve) fn multiply<S: Simd>(
        &self,
        simd: S,
        x: &[F64x8],
        dense_terms: &[DenseTerm],
        rows: Range<usize>,
        mut visit: impl FnMut(usize, F64x8),
    ) {
        let offsets = &self.pattern.offsets[rows.start..];
        let mut values_left = &self.values[offsets[0] as usize..];
        let mut columns_left = &self.pattern.columns[offsets[0] as usize..];
        let degrees = offsets.windows(2).map(|ends| (ends[1] - ends[0]) as usize).chain([0]);
        let own = x[rows.clone()].iter().zip(&self.diagonal[rows.clone()]);
        for (row, ((own, &diagonal), degree)) in rows.zip(own.zip(degrees)) {
            self.pattern.prefetch_after(row, x.as_ptr());
            let (values, columns);
            ((values, values_left), (columns, columns_left)) =
                (values_left.split_at(degree), columns_left.split_at(degree));
            let values = values.as_chunks::<2>();
            let columns = columns.as_chunks::<2>();
            // Two independent sums hide the latency of the additions.
            let mut even = F64x8::default();
            let mut odd = F64x8::default();
            odd.add_scaled(simd, diagonal, own);
            for (values, columns) in values.0.iter().zip(columns.0) {
                even.add_scaled(simd, values[0], &x[columns[0] as usize]);
                odd.add_scaled(simd, values[1], &x[columns[1] as usize]);
            }
            if let (&[value], &[column]) = (values.1, columns.1) {
                even.add_scaled(simd, value, &x[column as usize]);
            }
            for (factors, along) in dense_terms {
                odd.add_scaled(simd, factors[row], along);
            }
            even.add_scaled(simd, 1.0, &odd);
            visit(row, even);
        }
    }

    /// Turns S into PSP, where P = I − aaᵀ for the unit vector a. With u = ½(aᵀSa)a − Sa, that is
    /// S + auᵀ + uaᵀ.
    pub(in crate::solve) fn project_out(&mut self, unit: Vec<f64>) {
        let mut partner = Vec::new();
        let copies = unit.iter().map(|&entry| F64x8([entry; F64_LANES])).collect::<Vec<_>>();
        let dense_terms = self.dense_terms(Scalar::new(), &copies);
        self.multiply(Scalar::new(), &copies, &dense_terms, 0..unit.len(), |_, image| partner.push(-image.0[0]));
        let along = -dot(&unit, &partner);
        add_scaled(&mut partner, along / 2.0, &unit);
        self.dense_pairs.push([unit, partner]);
    }

    pub(in crate::solve) fn negated_dense(&self) -> Matrix {
        let mut dense = Matrix::zeros(self.dimension(), self.dimension());
        for (column, &diagonal) in self.diagonal.iter().enumerate() {
            let entries = dense.column_mut(column);
            if column < self.pattern.len() {
                self.pattern
                    .arcs(column)
                    .for_each(|arc| entries[self.pattern.columns[arc] as usize] = -self.values[arc]);
            }
            entries[column] = -diagonal;
            for [a, b] in &self.dense_pairs {
                add_scaled(entries, -a[column], b);
                add_scaled(entries, -b[column], a);
            }
        }
        dense
    }
}
