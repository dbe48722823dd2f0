//! A sparse symmetric matrix with a few dense terms, applied to several vectors side by side.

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

impl Operator<'_> {
    pub(in crate::solve) fn dimension(&self) -> usize {
        self.diagonal.len()
    }

    /// Estimates the work of one product, including the vector operations of a Lanczos step.
    pub(in crate::solve) fn work(&self) -> usize {
        3 * self.pattern.size() / 2 + 4 * (1 + self.dense_pairs.len()) * self.dimension()
    }

    /// Multiplies the matrix by `x`, and calls `visit` with each row of the product in order.
    #[inline(always)]
    pub(in crate::solve) fn multiply<S: Simd>(&self, simd: S, x: &[F64x8], mut visit: impl FnMut(usize, F64x8)) {
        let mut dense_terms = Vec::new();
        for [a, b] in &self.dense_pairs {
            let mut along_a = F64x8::default();
            let mut along_b = F64x8::default();
            for ((x, &a), &b) in x.iter().zip(a).zip(b) {
                along_a.add_scaled(simd, a, x);
                along_b.add_scaled(simd, b, x);
            }
            dense_terms.extend([(a, along_b), (b, along_a)]);
        }
        let mut values_left = &self.values[..];
        let mut columns_left = &self.pattern.columns[..];
        let degrees = self.pattern.offsets.windows(2).map(|ends| (ends[1] - ends[0]) as usize).chain([0]);
        for (row, ((own, &diagonal), degree)) in x.iter().zip(&self.diagonal).zip(degrees).enumerate() {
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
            for (factors, along) in &dense_terms {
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
        self.multiply(Scalar::new(), &copies, |_, image| partner.push(-image.0[0]));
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
