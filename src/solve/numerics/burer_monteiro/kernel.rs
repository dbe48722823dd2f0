//! The inner loop of the Burer–Monteiro method. It maximises `Σ wᵢⱼ vᵢ·vⱼ + Σ fieldᵢ vᵢ·e₁` over
//! unit vectors by block coordinate ascent, one vector at a time.
//!
//! This is Algorithm 1 of Gonzalez Torres et al., "Robust greedy algorithms for the Max-Cut
//! relaxation", with over-relaxation: each vector steps past its normalised gradient.

use std::ops::Range;

use pulp::{Arch, Simd, WithSimd};
use rayon::{ThreadPool, prelude::*};

use super::{
    penalty::BudgetPenalty,
    vectors::{Block, LANES, MAX_BLOCKS, Vector, Vectors},
};
use crate::solve::numerics::pattern::Pattern;

/// The number of rows that one task updates.
const CHUNK: usize = 128;

/// A colour with fewer arcs than this is not worth waking other threads for.
const MIN_PARALLEL_ARCS: usize = 8_000;

/// Calls a method that is generic over the number of blocks.
macro_rules! for_width {
    ($width:expr, $receiver:ident.$method:ident($simd:expr)) => {
        match $width {
            1 => $receiver.$method::<_, 1>($simd),
            2 => $receiver.$method::<_, 2>($simd),
            _ => $receiver.$method::<_, MAX_BLOCKS>($simd),
        }
    };
}

/// The function to maximise. All coefficients should be of the order of 1.
pub(in crate::solve) struct Kernel<'a> {
    pub(in crate::solve) pattern: &'a Pattern,
    /// The coefficient of each arc.
    pub(in crate::solve) weights: Vec<f32>,
    /// The linear coefficient of each row. It is empty if there are none.
    pub(in crate::solve) fields: Vec<f32>,
    /// The weight of each row's proximal term, which attracts it to its current vector. It is empty
    /// if there are none.
    pub(in crate::solve) inertia: Vec<f32>,
    pub(in crate::solve) arch: Arch,
    scratch: Vec<Block>,
}

impl<'a> Kernel<'a> {
    pub(in crate::solve) fn new(pattern: &'a Pattern, weights: &[f64]) -> Self {
        let weights = weights.iter().map(|&weight| weight as f32).collect();
        Self { pattern, weights, fields: Vec::new(), inertia: Vec::new(), arch: Arch::new(), scratch: Vec::new() }
    }

    /// Updates every vector once, on this thread and with no budget.
    pub(in crate::solve) fn plain_sweep(&mut self, vectors: &mut Vectors, momentum: f32) {
        self.sweep(vectors, momentum, None, None);
    }

    /// Updates every vector once. A budget penalty couples all rows, so a sweep with one runs on
    /// this thread only.
    pub(in crate::solve) fn sweep(
        &mut self,
        vectors: &mut Vectors,
        momentum: f32,
        penalty: Option<&mut BudgetPenalty>,
        pool: Option<&ThreadPool>,
    ) {
        match pool.filter(|_| penalty.is_none()) {
            Some(pool) => pool.install(|| self.sweep_colours(vectors, momentum, None, true)),
            None => self.sweep_colours(vectors, momentum, penalty, false),
        }
    }

    /// Updates the rows one colour at a time. The new vectors are written to a scratch buffer
    /// first, so that the threads can read the old ones without a lock.
    fn sweep_colours(
        &mut self,
        vectors: &mut Vectors,
        momentum: f32,
        mut penalty: Option<&mut BudgetPenalty>,
        in_pool: bool,
    ) {
        let mut scratch = std::mem::take(&mut self.scratch);
        let width = vectors.width;
        let kernel = &*self;
        for colour in &kernel.pattern.colours {
            let arcs = kernel.pattern.offsets[colour.end] - kernel.pattern.offsets[colour.start];
            let is_parallel = in_pool && arcs as usize >= MIN_PARALLEL_ARCS;
            let batch = if is_parallel { colour.len() } else { CHUNK };
            scratch.resize(scratch.len().max(batch * width), Block::default());
            for first in colour.clone().step_by(batch) {
                let blocks = first * width..colour.end.min(first + batch) * width;
                let out = &mut scratch[..blocks.len()];
                let update = |first, out: &mut [Block], penalty: Option<&mut BudgetPenalty>| {
                    kernel.arch.dispatch(Update { kernel, vectors, first, out, momentum, penalty });
                };
                if is_parallel {
                    let chunks = out.par_chunks_mut(CHUNK * width).enumerate().with_max_len(2);
                    chunks.for_each(|(index, out)| update(first + index * CHUNK, out, None));
                    let pairs = vectors.blocks[blocks].par_chunks_mut(CHUNK).zip(out.par_chunks(CHUNK));
                    pairs.for_each(|(own, new)| own.copy_from_slice(new));
                } else {
                    update(first, out, penalty.as_deref_mut());
                    vectors.blocks[blocks].copy_from_slice(out);
                }
            }
        }
        self.scratch = scratch;
    }

    /// Returns `vᵢ · Σⱼ wᵢⱼ vⱼ` for each row.
    pub(in crate::solve) fn alignments(&self, vectors: &Vectors) -> Vec<f32> {
        self.arch.dispatch(Alignments { kernel: self, vectors })
    }

    /// Writes `vᵢ·vⱼ` for each arc. The two arcs of an edge get exactly the same value.
    pub(in crate::solve) fn products(&self, vectors: &Vectors, out: &mut [f32]) {
        self.arch.dispatch(Products { pattern: self.pattern, vectors, out });
    }

    #[inline(always)]
    fn gradient<S: Simd, const BLOCKS: usize>(&self, simd: S, all: &[[Block; BLOCKS]], row: usize) -> Vector<BLOCKS> {
        let mut gradient = self.gather(simd, all, self.pattern.arcs(row));
        if let Some(&field) = self.fields.get(row) {
            gradient.add_scaled(simd, field, &Vector::AXIS.0);
        }
        if let Some(&inertia) = self.inertia.get(row) {
            gradient.add_scaled(simd, inertia, &all[row]);
        }
        gradient
    }

    #[inline(always)]
    fn gather<S: Simd, const BLOCKS: usize>(
        &self,
        simd: S,
        all: &[[Block; BLOCKS]],
        arcs: Range<usize>,
    ) -> Vector<BLOCKS> {
        let columns = self.pattern.columns[arcs.clone()].as_chunks::<2>();
        let weights = self.weights[arcs].as_chunks::<2>();
        // Two independent sums hide the latency of the additions.
        let mut even = Vector::ZERO;
        let mut odd = Vector::ZERO;
        for (columns, weights) in columns.0.iter().zip(weights.0) {
            even.add_scaled(simd, weights[0], &all[columns[0] as usize]);
            odd.add_scaled(simd, weights[1], &all[columns[1] as usize]);
        }
        if let (&[column], &[weight]) = (columns.1, weights.1) {
            even.add_scaled(simd, weight, &all[column as usize]);
        }
        even.add_scaled(simd, 1.0, &odd.0);
        even
    }
}

/// Writes to `out` the new vectors of some rows of one colour, from `first` on.
struct Update<'u> {
    kernel: &'u Kernel<'u>,
    vectors: &'u Vectors,
    first: usize,
    out: &'u mut [Block],
    momentum: f32,
    penalty: Option<&'u mut BudgetPenalty>,
}

impl Update<'_> {
    /// Processes batches of rows in stages, so that the slow horizontal sums and square roots of a
    /// batch overlap.
    #[inline(always)]
    fn run<S: Simd, const BLOCKS: usize>(self, simd: S) {
        let Self { kernel, vectors, first, out, momentum, penalty } = self;
        let all = vectors.blocks.as_chunks::<BLOCKS>().0;
        let out = out.as_chunks_mut::<BLOCKS>().0;
        if let Some(penalty) = penalty {
            // The rows are processed one by one, because each must see the previous row's effect on
            // the budget.
            for (row, out) in (first..).zip(out) {
                let own = &all[row];
                let mut gradient = kernel.gradient(simd, all, row);
                penalty.add_gradient(simd, row, own, &mut gradient);
                let sizes = step_sizes(gradient.dot(simd, &gradient.0), gradient.dot(simd, own), momentum);
                *out = gradient.blend(simd, sizes, own).0;
                penalty.record(simd, row, own, out);
            }
            return;
        }
        let mut squares = [Block::default(); LANES];
        let mut alongs = [Block::default(); LANES];
        for (first, out) in (first..).step_by(LANES).zip(out.chunks_mut(LANES)) {
            for (lane, out) in (0..LANES).zip(out.iter_mut()) {
                let gradient = kernel.gradient(simd, all, first + lane);
                squares[lane] = gradient.products(simd, &gradient.0);
                alongs[lane] = gradient.products(simd, &all[first + lane]);
                *out = gradient.0;
            }
            let mut of_gradient = [0.0; LANES];
            let mut of_own = [0.0; LANES];
            for lane in 0..LANES {
                (of_gradient[lane], of_own[lane]) = (squares[lane].sum(simd), alongs[lane].sum(simd));
            }
            for lane in 0..LANES {
                (of_gradient[lane], of_own[lane]) = step_sizes(of_gradient[lane], of_own[lane], momentum);
            }
            for ((lane, out), own) in (0..LANES).zip(out).zip(&all[first..]) {
                *out = Vector(*out).blend(simd, (of_gradient[lane], of_own[lane]), own).0;
            }
        }
    }
}

/// Returns the coefficients of g and v in the unit vector along
/// `(1 + momentum)·g/|g| − momentum·v`. `square` is g·g, and `along` is g·v.
#[inline(always)]
pub(in crate::solve) fn step_sizes(square: f32, along: f32, momentum: f32) -> (f32, f32) {
    let reach = (1.0 + momentum) / square.sqrt();
    let shrink = 1.0 / ((1.0 + momentum).powi(2) + momentum * (momentum - 2.0 * reach * along)).sqrt();
    if square > 1e-30 { (reach * shrink, -momentum * shrink) } else { (0.0, 1.0) }
}

impl WithSimd for Update<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        for_width!(self.vectors.width, self.run(simd));
    }
}

struct Alignments<'u> {
    kernel: &'u Kernel<'u>,
    vectors: &'u Vectors,
}

impl Alignments<'_> {
    #[inline(always)]
    fn run<S: Simd, const BLOCKS: usize>(self, simd: S) -> Vec<f32> {
        let all = self.vectors.blocks.as_chunks::<BLOCKS>().0;
        let mut alignments = vec![0.0; all.len()];
        for (row, own) in all.iter().enumerate() {
            alignments[row] = self.kernel.gather(simd, all, self.kernel.pattern.arcs(row)).dot(simd, own);
        }
        alignments
    }
}

impl WithSimd for Alignments<'_> {
    type Output = Vec<f32>;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Vec<f32> {
        for_width!(self.vectors.width, self.run(simd))
    }
}

struct Products<'u> {
    pattern: &'u Pattern,
    vectors: &'u Vectors,
    out: &'u mut [f32],
}

impl Products<'_> {
    #[inline(always)]
    fn run<S: Simd, const BLOCKS: usize>(self, simd: S) {
        let all = self.vectors.blocks.as_chunks::<BLOCKS>().0;
        for (row, &own) in all.iter().enumerate() {
            let arcs = self.pattern.arcs(row);
            for (out, &column) in self.out[arcs.clone()].iter_mut().zip(&self.pattern.columns[arcs]) {
                *out = Vector(own).dot(simd, &all[column as usize]);
            }
        }
    }
}

impl WithSimd for Products<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        for_width!(self.vectors.width, self.run(simd));
    }
}
