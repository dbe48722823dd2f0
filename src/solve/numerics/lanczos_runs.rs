//! Lanczos iterations from random starts, on which [`super::eigenvalue_bound`] rests. Eight runs
//! side by side are the quickest, and a single run takes the least memory.

use pulp::{Arch, Simd, WithSimd};
use rand::RngExt;
use rand_distr::StandardNormal;

use super::{
    dense::Matrix,
    edge_matrix::ScaledEdgeMatrix,
    lanczos::Lanczos,
    operator::Operator,
    simd::{F64_LANES, F64x8},
};
use crate::solve::run::Random;

/// Lanczos iterations on one symmetric matrix, from independent starts that are uniform on the
/// sphere.
pub(in crate::solve) trait LanczosRuns {
    /// Returns the number of starts.
    fn starts(&self) -> usize;

    fn dimension(&self) -> usize;

    /// Estimates the work of one step.
    fn work(&self) -> usize;

    /// Makes one step, and returns its α and its β. Every run has at least one lane, and every lane
    /// belongs to a run.
    fn step(&mut self) -> (F64x8, F64x8);

    fn negated_dense(&self) -> Matrix;
}

/// One run, which holds three vectors.
pub(in crate::solve) struct SingleRun<'a> {
    matrix: ScaledEdgeMatrix<'a>,
    lanczos: Lanczos,
}

impl<'a> SingleRun<'a> {
    pub(in crate::solve) fn at_random(matrix: ScaledEdgeMatrix<'a>, random: &mut Random) -> Self {
        Self { lanczos: Lanczos::at_random(matrix.diagonal.len(), random), matrix }
    }
}

impl LanczosRuns for SingleRun<'_> {
    fn starts(&self) -> usize {
        1
    }

    fn dimension(&self) -> usize {
        self.matrix.diagonal.len()
    }

    fn work(&self) -> usize {
        self.matrix.matrix.size() + 4 * self.dimension() + 1
    }

    fn step(&mut self) -> (F64x8, F64x8) {
        // Once the vector has vanished it stays zero, and so do α and β.
        if self.lanczos.is_exhausted() {
            return Default::default();
        }
        self.lanczos.step(|x, out| self.matrix.multiply(x, out));
        let (alpha, beta) = self.lanczos.last_entries().unwrap_or_default();
        (F64x8([alpha; F64_LANES]), F64x8([beta; F64_LANES]))
    }

    fn negated_dense(&self) -> Matrix {
        self.matrix.negated_dense()
    }
}

/// Eight runs, with one per SIMD lane.
pub(in crate::solve) struct EightRuns<'a> {
    operator: Operator<'a>,
    /// The previous Lanczos vectors. They and the current ones are stored unnormalised, and
    /// `scales` holds the factors that normalise them.
    previous: Vec<F64x8>,
    current: Vec<F64x8>,
    scales: [F64x8; 2],
    /// The β of the last step.
    beta: F64x8,
}

impl<'a> EightRuns<'a> {
    pub(in crate::solve) fn at_random(operator: Operator<'a>, random: &mut Random) -> Self {
        let current: Vec<_> =
            (0..operator.dimension()).map(|_| F64x8::from_fn(|_| random.sample(StandardNormal))).collect();
        let add_square = |sum: F64x8, row: &F64x8| F64x8::from_fn(|lane| sum.0[lane] + row.0[lane] * row.0[lane]);
        let scales = [F64x8::default(), lengths_and_scales(current.iter().fold(F64x8::default(), add_square)).1];
        Self { operator, previous: vec![F64x8::default(); current.len()], current, scales, beta: F64x8::default() }
    }
}

impl LanczosRuns for EightRuns<'_> {
    fn starts(&self) -> usize {
        F64_LANES
    }

    fn dimension(&self) -> usize {
        self.operator.dimension()
    }

    fn work(&self) -> usize {
        self.operator.work()
    }

    fn step(&mut self) -> (F64x8, F64x8) {
        Arch::new().dispatch(self)
    }

    fn negated_dense(&self) -> Matrix {
        self.operator.negated_dense()
    }
}

impl WithSimd for &mut EightRuns<'_> {
    type Output = (F64x8, F64x8);

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> (F64x8, F64x8) {
        let [old_scale, scale] = self.scales;
        let current = &self.current[..];
        let next = &mut self.previous[..];
        let back = F64x8::from_fn(|i| -self.beta.0[i] * old_scale.0[i]);
        let mut along = F64x8::default();
        let mut square = F64x8::default();
        self.operator.multiply(
            simd,
            current,
            #[inline(always)]
            |row, image: F64x8| {
                let new = F64x8::default().plus_product(simd, &back, &next[row]).plus_product(simd, &scale, &image);
                (next[row], along) = (new, along.plus_product(simd, &new, &current[row]));
            },
        );
        let alpha = F64x8::from_fn(|i| along.0[i] * scale.0[i]);
        let share = F64x8::from_fn(|i| -alpha.0[i] * scale.0[i]);
        // This pass runs backwards, so that each pass begins with the rows that the last one left
        // in the cache.
        for (next, own) in next.iter_mut().zip(current).rev() {
            *next = next.plus_product(simd, &share, own);
            square = square.plus_product(simd, next, next);
        }
        let (beta, next_scale) = lengths_and_scales(square);
        self.beta = beta;
        self.scales = [scale, next_scale];
        std::mem::swap(&mut self.previous, &mut self.current);
        (alpha, beta)
    }
}

/// Returns the lengths of the vectors and their reciprocals. A vector that has almost vanished gets
/// 0 for both, so its lane stays zero from then on.
fn lengths_and_scales(squares: F64x8) -> (F64x8, F64x8) {
    let lengths = F64x8::from_fn(|i| if squares.0[i] > 1e-200 { squares.0[i].sqrt() } else { 0.0 });
    (lengths, F64x8::from_fn(|i| if lengths.0[i] > 0.0 { lengths.0[i].recip() } else { 0.0 }))
}
