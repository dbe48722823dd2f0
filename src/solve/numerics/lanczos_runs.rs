//! Lanczos iterations from random starts, on which [`super::eigenvalue_bound`] rests. Eight runs
//! side by side are the quickest, and one run at a time takes the least memory.

use pulp::{Arch, Simd, WithSimd};
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use rayon::{ThreadPool, prelude::*};

use super::{
    dense::Matrix,
    edge_matrix::ScaledEdgeMatrix,
    lanczos::Lanczos,
    operator::{DenseTerm, Operator},
    simd::{F64_LANES, F64x8},
};
use crate::solve::run::Random;

/// The number of rows in one task. Sums are formed per task and then added in order, so that they
/// do not depend on the number of threads.
const CHUNK: usize = 1024;

/// Lanczos iterations on one symmetric matrix, from eight independent starts that are uniform on the
/// sphere. The runs of one *batch* make their steps together.
pub(in crate::solve) trait LanczosRuns {
    /// Returns the number of batches that the eight starts take.
    fn batches(&self) -> usize {
        1
    }

    /// Replaces the runs by those of the next batch, if there is more than one.
    fn start_next_batch(&mut self) {}

    fn dimension(&self) -> usize;

    /// Estimates the work of one step.
    fn work(&self) -> usize;

    /// Makes one step, and returns its α and its β. Every run of the batch has a lane, and every lane
    /// belongs to a run.
    fn step(&mut self) -> (F64x8, F64x8);

    fn negated_dense(&self) -> Matrix;
}

/// One run at a time, which holds three vectors.
pub(in crate::solve) struct SingleRun<'a> {
    matrix: ScaledEdgeMatrix<'a>,
    lanczos: Lanczos,
    random: Random,
}

impl<'a> SingleRun<'a> {
    pub(in crate::solve) fn at_random(matrix: ScaledEdgeMatrix<'a>, random: &mut Random) -> Self {
        Self { lanczos: Lanczos::at_random(matrix.diagonal.len(), random), matrix, random: Random::from_rng(random) }
    }
}

impl LanczosRuns for SingleRun<'_> {
    fn batches(&self) -> usize {
        F64_LANES
    }

    fn start_next_batch(&mut self) {
        // The old vectors are freed before the new ones are made.
        self.lanczos = Lanczos::new(Vec::new());
        self.lanczos = Lanczos::at_random(self.dimension(), &mut self.random);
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
    pool: Option<&'a ThreadPool>,
}

impl<'a> EightRuns<'a> {
    pub(in crate::solve) fn at_random(
        operator: Operator<'a>,
        pool: Option<&'a ThreadPool>,
        random: &mut Random,
    ) -> Self {
        let current: Vec<_> =
            (0..operator.dimension()).map(|_| F64x8::from_fn(|_| random.sample(StandardNormal))).collect();
        let add_square = |sum: F64x8, row: &F64x8| F64x8::from_fn(|lane| sum.0[lane] + row.0[lane] * row.0[lane]);
        let scales = [F64x8::default(), lengths_and_scales(current.iter().fold(F64x8::default(), add_square)).1];
        Self {
            operator,
            previous: vec![F64x8::default(); current.len()],
            current,
            scales,
            beta: F64x8::default(),
            pool,
        }
    }
}

impl LanczosRuns for EightRuns<'_> {
    fn dimension(&self) -> usize {
        self.operator.dimension()
    }

    fn work(&self) -> usize {
        self.operator.work()
    }

    fn step(&mut self) -> (F64x8, F64x8) {
        let Self { operator, previous: next, current, pool, .. } = self;
        let arch = Arch::new();
        let [old_scale, scale] = self.scales;
        let back = F64x8::from_fn(|i| -self.beta.0[i] * old_scale.0[i]);
        let dense_terms = &arch.dispatch(DenseTerms { operator, current });
        let along = sum_over_chunks(next, *pool, |first, next| {
            arch.dispatch(Multiply { operator, dense_terms, current, first, next, back, scale })
        });
        let alpha = F64x8::from_fn(|i| along.0[i] * scale.0[i]);
        let share = F64x8::from_fn(|i| -alpha.0[i] * scale.0[i]);
        let square = sum_over_chunks(next, *pool, |first, next| {
            arch.dispatch(Orthogonalise { current: &current[first..], next, share })
        });
        let (beta, next_scale) = lengths_and_scales(square);
        std::mem::swap(next, current);
        (self.beta, self.scales) = (beta, [scale, next_scale]);
        (alpha, beta)
    }

    fn negated_dense(&self) -> Matrix {
        self.operator.negated_dense()
    }
}

/// Calls `task` with the first row and the values of each chunk, and adds up the results.
fn sum_over_chunks(
    rows: &mut [F64x8],
    pool: Option<&ThreadPool>,
    task: impl Fn(usize, &mut [F64x8]) -> F64x8 + Sync,
) -> F64x8 {
    let task = |(index, chunk)| task(index * CHUNK, chunk);
    let sums: Vec<F64x8> = match pool {
        Some(pool) => pool.install(|| rows.par_chunks_mut(CHUNK).enumerate().with_max_len(2).map(task).collect()),
        None => rows.chunks_mut(CHUNK).enumerate().map(task).collect(),
    };
    F64x8::from_fn(|lane| sums.iter().map(|sum| sum.0[lane]).sum())
}

struct DenseTerms<'s> {
    operator: &'s Operator<'s>,
    current: &'s [F64x8],
}

impl<'s> WithSimd for DenseTerms<'s> {
    type Output = Vec<DenseTerm<'s>>;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Self::Output {
        self.operator.dense_terms(simd, self.current)
    }
}

/// Sets some rows of `next` to `back·next + scale·operator·current`, and returns their inner product
/// with `current`.
struct Multiply<'s> {
    operator: &'s Operator<'s>,
    dense_terms: &'s [DenseTerm<'s>],
    current: &'s [F64x8],
    first: usize,
    next: &'s mut [F64x8],
    back: F64x8,
    scale: F64x8,
}

impl WithSimd for Multiply<'_> {
    type Output = F64x8;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> F64x8 {
        let Self { operator, dense_terms, current, first, next, back, scale } = self;
        let mut along = F64x8::default();
        operator.multiply(
            simd,
            current,
            dense_terms,
            first..first + next.len(),
            #[inline(always)]
            |row, image: F64x8| {
                let next = &mut next[row - first];
                *next = F64x8::default().plus_product(simd, &back, next).plus_product(simd, &scale, &image);
                along = along.plus_product(simd, next, &current[row]);
            },
        );
        along
    }
}

/// Adds `share·current` to some rows of `next`, and returns the sum of their squares.
struct Orthogonalise<'s> {
    current: &'s [F64x8],
    next: &'s mut [F64x8],
    share: F64x8,
}

impl WithSimd for Orthogonalise<'_> {
    type Output = F64x8;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> F64x8 {
        let mut square = F64x8::default();
        for (next, own) in self.next.iter_mut().zip(self.current) {
            *next = next.plus_product(simd, &self.share, own);
            square = square.plus_product(simd, next, next);
        }
        square
    }
}

/// Returns the lengths of the vectors and their reciprocals. A vector that has almost vanished gets
/// 0 for both, so its lane stays zero from then on.
fn lengths_and_scales(squares: F64x8) -> (F64x8, F64x8) {
    let lengths = F64x8::from_fn(|i| if squares.0[i] > 1e-200 { squares.0[i].sqrt() } else { 0.0 });
    (lengths, F64x8::from_fn(|i| if lengths.0[i] > 0.0 { lengths.0[i].recip() } else { 0.0 }))
}
