//! The hot loop: maximises `Σ wᵢⱼ vᵢ·vⱼ + Σ fieldᵢ vᵢ·e₁` over unit vectors, one vector at a time.
//!
//! This is Algorithm 1 of González Torres et al., "Robust greedy algorithms for the Max-Cut relaxation",
//! over-relaxed: each vector steps past its normalised gradient.

use std::ops::Range;

use pulp::{Arch, Simd, WithSimd};
use rayon::{ThreadPool, prelude::*};

use super::{
    pattern::Pattern,
    tether::Tether,
    vectors::{Block, MAX_BLOCKS, Vector, Vectors},
};

/// The rows that one task updates.
const CHUNK: usize = 256;

/// A colour with fewer arcs than this is not worth waking other threads for.
const MIN_PARALLEL_ARCS: usize = 16_000;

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
pub(super) struct Kernel<'a> {
    pub(super) pattern: &'a Pattern,
    /// One for each arc.
    pub(super) weights: Vec<f32>,
    /// One for each row, or none.
    pub(super) fields: Vec<f32>,
    /// How strongly each row holds on to its present vector, or none.
    pub(super) inertia: Vec<f32>,
    pub(super) arch: Arch,
    scratch: Vec<Block>,
}

impl<'a> Kernel<'a> {
    pub(super) fn new(pattern: &'a Pattern, weights: &[f64]) -> Self {
        let weights = weights.iter().map(|&weight| weight as f32).collect();
        Self { pattern, weights, fields: Vec::new(), inertia: Vec::new(), arch: Arch::new(), scratch: Vec::new() }
    }

    /// Updates every vector once. A tether links all rows, so with one the sweep runs on this thread alone.
    pub(super) fn sweep(
        &mut self,
        vectors: &mut Vectors,
        momentum: f32,
        mut tether: Option<&mut Tether>,
        pool: Option<&ThreadPool>,
    ) {
        let (mut scratch, width) = (std::mem::take(&mut self.scratch), vectors.width);
        let kernel = &*self;
        for colour in &kernel.pattern.colours {
            let arcs = kernel.pattern.offsets[colour.end] - kernel.pattern.offsets[colour.start];
            let pool = pool.filter(|_| tether.is_none() && arcs as usize >= MIN_PARALLEL_ARCS);
            let batch = if pool.is_some() { colour.len() } else { CHUNK };
            scratch.resize(scratch.len().max(batch * width), Block::default());
            for first in colour.clone().step_by(batch) {
                let rows = first..colour.end.min(first + batch);
                let out = &mut scratch[..rows.len() * width];
                let update = |first, out: &mut [Block], tether: Option<&mut Tether>| {
                    kernel.arch.dispatch(Update { kernel, vectors, first, out, momentum, tether });
                };
                if let Some(pool) = pool {
                    let chunks = |(index, out)| update(first + index * CHUNK, out, None);
                    pool.install(|| out.par_chunks_mut(CHUNK * width).enumerate().for_each(chunks));
                    let own = vectors.blocks[rows.start * width..rows.end * width].par_chunks_mut(4 * CHUNK);
                    pool.install(|| own.zip(out.par_chunks(4 * CHUNK)).for_each(|(own, new)| own.copy_from_slice(new)));
                } else {
                    update(first, out, tether.as_deref_mut());
                    vectors.blocks[rows.start * width..rows.end * width].copy_from_slice(out);
                }
            }
        }
        self.scratch = scratch;
    }

    /// `vᵢ · Σⱼ wᵢⱼ vⱼ` for each row.
    pub(super) fn alignments(&self, vectors: &Vectors) -> Vec<f32> {
        self.arch.dispatch(Alignments { kernel: self, vectors })
    }

    /// Writes `vᵢ·vⱼ` for each arc. The two arcs of an edge get the very same number.
    pub(super) fn products(&self, vectors: &Vectors, out: &mut [f32]) {
        self.arch.dispatch(Products { pattern: self.pattern, vectors, out });
    }

    #[inline(always)]
    fn gather<S: Simd, const BLOCKS: usize>(
        &self,
        simd: S,
        all: &[[Block; BLOCKS]],
        arcs: Range<usize>,
    ) -> Vector<BLOCKS> {
        let (columns, weights) =
            (self.pattern.columns[arcs.clone()].as_chunks::<2>(), self.weights[arcs].as_chunks::<2>());
        // Two sums, so that an addition need not wait for the one before.
        let (mut even, mut odd) = (Vector::ZERO, Vector::ZERO);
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
    tether: Option<&'u mut Tether>,
}

impl Update<'_> {
    #[inline(always)]
    fn run<S: Simd, const BLOCKS: usize>(self, simd: S) {
        let Self { kernel, vectors, first, out, momentum, mut tether } = self;
        let all = vectors.blocks.as_chunks::<BLOCKS>().0;
        for (row, out) in (first..).zip(out.as_chunks_mut::<BLOCKS>().0) {
            let own = &all[row];
            let mut gradient = kernel.gather(simd, all, kernel.pattern.arcs(row));
            if let Some(&field) = kernel.fields.get(row) {
                gradient.add_scaled(simd, field, &Vector::AXIS.0);
            }
            if let Some(&inertia) = kernel.inertia.get(row) {
                gradient.add_scaled(simd, inertia, own);
            }
            if let Some(tether) = &tether {
                tether.pull(simd, row, own, &mut gradient);
            }
            let (square, along) = (gradient.dot(simd, &gradient.0), gradient.dot(simd, own));
            *out = *own;
            if square > 1e-30 {
                // The new vector is a·g − b·v. Its length follows from the two products above, as |v| = 1.
                let (a, b) = ((1.0 + momentum) / square.sqrt(), momentum);
                let shrink = 1.0 / ((1.0 + b) * (1.0 + b) + b * b - 2.0 * a * b * along).sqrt();
                let mut next = Vector::ZERO;
                next.add_scaled(simd, a * shrink, &gradient.0);
                next.add_scaled(simd, -b * shrink, own);
                *out = next.0;
            }
            if let Some(tether) = &mut tether {
                tether.record(simd, row, own, out);
            }
        }
    }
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
