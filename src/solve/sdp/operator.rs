//! A sparse symmetric matrix with a few dense terms, applied to several vectors side by side.

use faer::Mat;
use pulp::{Scalar, Simd};

use super::lanczos::{add_scaled, dot};
use crate::solve::pattern::Pattern;

/// The vectors that are multiplied side by side: one cache line, and one AVX-512 register.
pub(super) const WIDTH: usize = 8;

/// One coordinate of each of the vectors.
#[derive(Clone, Copy, Default)]
#[repr(C, align(64))]
pub(super) struct Lanes(pub(super) [f64; WIDTH]);

impl Lanes {
    pub(super) fn from_fn(lane: impl FnMut(usize) -> f64) -> Self {
        Self(std::array::from_fn(lane))
    }

    /// `self + a·b`, lane by lane.
    #[inline(always)]
    pub(super) fn plus_product<S: Simd>(mut self, simd: S, a: &Self, b: &Self) -> Self {
        let factors = S::as_simd_f64s(&a.0).0.iter().zip(S::as_simd_f64s(&b.0).0);
        for (sum, (&a, &b)) in S::as_mut_simd_f64s(&mut self.0).0.iter_mut().zip(factors) {
            *sum = simd.mul_add_e_f64s(a, b, *sum);
        }
        self
    }

    #[inline(always)]
    fn add_scaled<S: Simd>(&mut self, simd: S, factor: f64, other: &Self) {
        *self = self.plus_product(simd, &Self([factor; WIDTH]), other);
    }
}

/// `sparse + diagonal + Σ (abᵀ + baᵀ)`. It has one row more than its pattern, which only the last two reach.
pub(super) struct Operator<'a> {
    pub(super) pattern: &'a Pattern,
    /// One for each arc.
    pub(super) values: Vec<f64>,
    pub(super) diagonal: Vec<f64>,
    pub(super) dense_pairs: Vec<[Vec<f64>; 2]>,
}

impl Operator<'_> {
    pub(super) fn dimension(&self) -> usize {
        self.diagonal.len()
    }

    /// About the work of one product, with the few passes over the vectors that go with it.
    pub(super) fn work(&self) -> usize {
        3 * self.pattern.size() / 2 + 4 * (1 + self.dense_pairs.len()) * self.dimension()
    }

    /// Visits each row of the product with `x`, in order.
    #[inline(always)]
    pub(super) fn multiply<S: Simd>(&self, simd: S, x: &[Lanes], mut visit: impl FnMut(usize, Lanes)) {
        let mut dense_terms = Vec::new();
        for [a, b] in &self.dense_pairs {
            let mut along_a = Lanes::default();
            let mut along_b = Lanes::default();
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
            // Two sums, so that an addition need not wait for the one before.
            let mut even = Lanes::default();
            let mut odd = Lanes::default();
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

    /// Turns S into PSP, where P = I − aaᵀ for the unit vector a. With u = ½(aᵀSa)a − Sa, that is S + auᵀ + uaᵀ.
    pub(super) fn project_out(&mut self, unit: Vec<f64>) {
        let mut partner = Vec::new();
        let copies = unit.iter().map(|&entry| Lanes([entry; WIDTH])).collect::<Vec<_>>();
        self.multiply(Scalar::new(), &copies, |_, image| partner.push(-image.0[0]));
        let along = -dot(&unit, &partner);
        add_scaled(&mut partner, along / 2.0, &unit);
        self.dense_pairs.push([unit, partner]);
    }

    pub(super) fn negated_dense(&self) -> Mat<f64> {
        let mut dense = Mat::zeros(self.dimension(), self.dimension());
        for (column, &diagonal) in self.diagonal.iter().enumerate() {
            let entries = dense.col_as_slice_mut(column);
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
