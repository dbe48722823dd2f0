//! The inner loop of the Burer–Monteiro method. It maximises `Σ wᵢⱼ vᵢ·vⱼ + Σ fieldᵢ vᵢ·e₁` over
//! unit vectors by block coordinate ascent, one vector at a time.
//!
//! This is Algorithm 1 of Gonzalez Torres et al., "Robust greedy algorithms for the Max-Cut
//! relaxation", with over-relaxation: each vector steps past its normalised gradient.

use std::{hint::select_unpredictable, ops::Range};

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
}

impl<'a> Kernel<'a> {
    pub(in crate::solve) fn new(pattern: &'a Pattern, weights: &[f64]) -> Self {
        let weights = weights.iter().map(|&weight| weight as f32).collect();
        Self { pattern, weights, fields: Vec::new(), inertia: Vec::new(), arch: Arch::new() }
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

    /// Updates the rows in place, one colour at a time. They read only the rows of other colours,
    /// so the threads need no lock.
    fn sweep_colours(
        &self,
        vectors: &mut Vectors,
        momentum: f32,
        mut penalty: Option<&mut BudgetPenalty>,
        in_pool: bool,
    ) {
        let width = vectors.width;
        for colour in &self.pattern.colours {
            let (before, rest) = vectors.blocks.split_at_mut(colour.start * width);
            let (rows, after) = rest.split_at_mut(colour.len() * width);
            let others = OtherColours { before, after, end: colour.end };
            let update = |first, rows: &mut [Block], penalty: Option<&mut BudgetPenalty>| {
                self.arch.dispatch(Update { kernel: self, width, others, first, rows, momentum, penalty });
            };
            let arcs = self.pattern.offsets[colour.end] - self.pattern.offsets[colour.start];
            if in_pool && arcs as usize >= MIN_PARALLEL_ARCS {
                let chunks = rows.par_chunks_mut(CHUNK * width).enumerate().with_max_len(2);
                chunks.for_each(|(index, rows)| update(colour.start + index * CHUNK, rows, None));
            } else {
                update(colour.start, rows, penalty.as_deref_mut());
            }
        }
    }

    /// Returns `vᵢ · Σⱼ wᵢⱼ vⱼ` for each row.
    pub(in crate::solve) fn alignments(&self, vectors: &Vectors, pool: Option<&ThreadPool>) -> Vec<f32> {
        let mut alignments = vec![0.0; self.pattern.len()];
        let write = |first, out: &mut [f32]| self.arch.dispatch(Alignments { kernel: self, vectors, first, out });
        match pool {
            Some(pool) => pool.install(|| {
                alignments.par_chunks_mut(CHUNK).enumerate().for_each(|(index, out)| write(index * CHUNK, out));
            }),
            None => write(0, &mut alignments),
        }
        alignments
    }

    /// Writes `vᵢ·vⱼ` for each arc. The two arcs of an edge get exactly the same value.
    pub(in crate::solve) fn products(&self, vectors: &Vectors, out: &mut [f32]) {
        self.arch.dispatch(Products { pattern: self.pattern, vectors, out });
    }

    #[inline(always)]
    fn gradient<S: Simd, const BLOCKS: usize>(
        &self,
        simd: S,
        others: OtherColours,
        row: usize,
        own: &[Block; BLOCKS],
    ) -> Vector<BLOCKS> {
        self.pattern.prefetch_after(row, others.before.as_ptr().cast::<[Block; BLOCKS]>());
        let mut gradient = self.gather(
            simd,
            #[inline(always)]
            |column| others.row(column),
            self.pattern.arcs(row),
        );
        if let Some(&field) = self.fields.get(row) {
            gradient.add_scaled(simd, field, &Vector::AXIS.0);
        }
        if let Some(&inertia) = self.inertia.get(row) {
            gradient.add_scaled(simd, inertia, own);
        }
        gradient
    }

    #[inline(always)]
    fn gather<'v, S: Simd, const BLOCKS: usize>(
        &self,
        simd: S,
        vector: impl Fn(usize) -> &'v [Block; BLOCKS],
        arcs: Range<usize>,
    ) -> Vector<BLOCKS> {
        let columns = self.pattern.columns[arcs.clone()].as_chunks::<2>();
        let weights = self.weights[arcs].as_chunks::<2>();
        // Two independent sums hide the latency of the additions.
        let mut even = Vector::ZERO;
        let mut odd = Vector::ZERO;
        for (columns, weights) in columns.0.iter().zip(weights.0) {
            even.add_scaled(simd, weights[0], vector(columns[0] as usize));
            odd.add_scaled(simd, weights[1], vector(columns[1] as usize));
        }
        if let (&[column], &[weight]) = (columns.1, weights.1) {
            even.add_scaled(simd, weight, vector(column as usize));
        }
        even.add_scaled(simd, 1.0, &odd.0);
        even
    }
}

/// The vectors before and after those of one colour.
#[derive(Clone, Copy)]
struct OtherColours<'v> {
    before: &'v [Block],
    after: &'v [Block],
    /// The first row after the colour.
    end: usize,
}

impl<'v> OtherColours<'v> {
    #[inline(always)]
    fn row<const BLOCKS: usize>(self, row: usize) -> &'v [Block; BLOCKS] {
        let is_before = row < self.end;
        let side = select_unpredictable(is_before, self.before.as_chunks().0, self.after.as_chunks().0);
        &side[select_unpredictable(is_before, row, row.wrapping_sub(self.end))]
    }
}

/// Updates the vectors of some rows of one colour, from `first` on.
struct Update<'u> {
    kernel: &'u Kernel<'u>,
    width: usize,
    others: OtherColours<'u>,
    first: usize,
    rows: &'u mut [Block],
    momentum: f32,
    penalty: Option<&'u mut BudgetPenalty>,
}

impl Update<'_> {
    /// Processes batches of rows in stages, so that the slow horizontal sums and square roots of a
    /// batch overlap.
    #[inline(always)]
    fn run<S: Simd, const BLOCKS: usize>(self, simd: S) {
        let Self { kernel, others, first, rows, momentum, penalty, .. } = self;
        let rows = rows.as_chunks_mut::<BLOCKS>().0;
        if let Some(penalty) = penalty {
            // The rows are processed one by one, because each must see the previous row's effect on
            // the budget.
            for (row, own) in (first..).zip(rows) {
                let mut gradient = kernel.gradient(simd, others, row, own);
                penalty.add_gradient(simd, row, own, &mut gradient);
                let sizes = step_sizes(gradient.dot(simd, &gradient.0), gradient.dot(simd, own), momentum);
                let new = gradient.blend(simd, sizes, own).0;
                penalty.record(simd, row, own, &new);
                *own = new;
            }
            return;
        }
        let mut gradients = [Vector::ZERO; LANES];
        let mut squares = [Block::default(); LANES];
        let mut alongs = [Block::default(); LANES];
        for (first, rows) in (first..).step_by(LANES).zip(rows.chunks_mut(LANES)) {
            for (lane, own) in (0..LANES).zip(rows.iter()) {
                let gradient = kernel.gradient(simd, others, first + lane, own);
                squares[lane] = gradient.products(simd, &gradient.0);
                alongs[lane] = gradient.products(simd, own);
                gradients[lane] = gradient;
            }
            let mut of_gradient = [0.0; LANES];
            let mut of_own = [0.0; LANES];
            for lane in 0..LANES {
                (of_gradient[lane], of_own[lane]) = (squares[lane].sum(simd), alongs[lane].sum(simd));
            }
            for lane in 0..LANES {
                (of_gradient[lane], of_own[lane]) = step_sizes(of_gradient[lane], of_own[lane], momentum);
            }
            for (lane, own) in (0..LANES).zip(rows) {
                *own = gradients[lane].blend(simd, (of_gradient[lane], of_own[lane]), own).0;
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
        for_width!(self.width, self.run(simd));
    }
}

/// Writes to `out` the alignments of some rows, from `first` on.
struct Alignments<'u> {
    kernel: &'u Kernel<'u>,
    vectors: &'u Vectors,
    first: usize,
    out: &'u mut [f32],
}

impl Alignments<'_> {
    #[inline(always)]
    fn run<S: Simd, const BLOCKS: usize>(self, simd: S) {
        let all = self.vectors.blocks.as_chunks::<BLOCKS>().0;
        for (row, out) in (self.first..).zip(self.out) {
            self.kernel.pattern.prefetch_after(row, all.as_ptr());
            *out = self.kernel.gather(simd, |column| &all[column], self.kernel.pattern.arcs(row)).dot(simd, &all[row]);
        }
    }
}

impl WithSimd for Alignments<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        for_width!(self.vectors.width, self.run(simd));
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
            self.pattern.prefetch_after(row, all.as_ptr());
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
