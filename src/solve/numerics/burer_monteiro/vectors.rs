//! The Burer–Monteiro factor, which has one short unit vector per row, and SIMD arithmetic on its
//! vectors.

use pulp::Simd;
use rand::RngExt;
use rand_distr::StandardNormal;

use crate::solve::run::Random;

/// The rank is a multiple of this number of `f32` values, which fill one cache line and one AVX-512
/// register.
pub(in crate::solve) const LANES: usize = 16;

/// The highest rank is this many blocks.
pub(in crate::solve) const MAX_BLOCKS: usize = 4;

#[derive(Clone, Copy, Debug, Default)]
#[repr(C, align(64))]
pub(in crate::solve) struct Block(pub(in crate::solve) [f32; LANES]);

impl Block {
    #[inline(always)]
    pub(in crate::solve) fn sum<S: Simd>(&self, simd: S) -> f32 {
        let registers = S::as_simd_f32s(&self.0).0;
        simd.reduce_sum_f32s(registers[1..].iter().fold(registers[0], |sum, &next| simd.add_f32s(sum, next)))
    }
}

/// A vector of `BLOCKS` blocks. Its loops have constant bounds, so they are unrolled and the vector
/// stays in registers.
#[derive(Clone, Copy)]
pub(in crate::solve) struct Vector<const BLOCKS: usize>(pub(in crate::solve) [Block; BLOCKS]);

impl<const BLOCKS: usize> Vector<BLOCKS> {
    pub(in crate::solve) const ZERO: Self = Self([Block([0.0; LANES]); BLOCKS]);

    /// The unit vector along the first axis.
    pub(in crate::solve) const AXIS: Self = {
        let mut axis = Self::ZERO;
        axis.0[0].0[0] = 1.0;
        axis
    };

    #[inline(always)]
    pub(in crate::solve) fn add_scaled<S: Simd>(&mut self, simd: S, factor: f32, other: &[Block; BLOCKS]) {
        let factor = simd.splat_f32s(factor);
        for (own, other) in self.0.iter_mut().zip(other) {
            for (own, &other) in S::as_mut_simd_f32s(&mut own.0).0.iter_mut().zip(S::as_simd_f32s(&other.0).0) {
                *own = simd.mul_add_e_f32s(factor, other, *own);
            }
        }
    }

    /// Returns `of_own·self + of_other·other`.
    #[inline(always)]
    pub(in crate::solve) fn blend<S: Simd>(
        &self,
        simd: S,
        (of_own, of_other): (f32, f32),
        other: &[Block; BLOCKS],
    ) -> Self {
        let mut blend = Self::ZERO;
        blend.add_scaled(simd, of_own, &self.0);
        blend.add_scaled(simd, of_other, other);
        blend
    }

    /// Returns a block whose lanes sum to the inner product with `other`.
    #[inline(always)]
    pub(in crate::solve) fn products<S: Simd>(&self, simd: S, other: &[Block; BLOCKS]) -> Block {
        let mut sums = Block::default();
        for (own, other) in self.0.iter().zip(other) {
            let factors = S::as_simd_f32s(&own.0).0.iter().zip(S::as_simd_f32s(&other.0).0);
            for (sum, (&own, &other)) in S::as_mut_simd_f32s(&mut sums.0).0.iter_mut().zip(factors) {
                *sum = simd.mul_add_e_f32s(own, other, *sum);
            }
        }
        sums
    }

    #[inline(always)]
    pub(in crate::solve) fn dot<S: Simd>(&self, simd: S, other: &[Block; BLOCKS]) -> f32 {
        self.products(simd, other).sum(simd)
    }
}

#[derive(Clone)]
pub(in crate::solve) struct Vectors {
    /// The number of blocks per vector, which is 1, 2 or [`MAX_BLOCKS`].
    pub(in crate::solve) width: usize,
    pub(in crate::solve) blocks: Vec<Block>,
}

impl Vectors {
    pub(in crate::solve) fn random(count: usize, width: usize, random: &mut Random) -> Self {
        let mut vectors = Self { width, blocks: vec![Block::default(); count * width] };
        vectors.blocks.iter_mut().for_each(|block| block.0.fill_with(|| random.random::<f32>() - 0.5));
        vectors.normalise();
        vectors
    }

    /// Doubles the rank. The new coordinates start small and random, because coordinates that are
    /// zero in every vector would stay zero.
    pub(in crate::solve) fn widen(&mut self, random: &mut Random) {
        let mut blocks = Vec::with_capacity(2 * self.blocks.len());
        for vector in self.blocks.chunks_exact(self.width) {
            blocks.extend(vector);
            blocks
                .extend(vector.iter().map(|_| Block([0.0; LANES].map(|_: f32| 0.02 * (random.random::<f32>() - 0.5)))));
        }
        *self = Self { width: 2 * self.width, blocks };
        self.normalise();
    }

    pub(in crate::solve) fn normalise(&mut self) {
        for vector in self.blocks.chunks_exact_mut(self.width) {
            let norm = dot(vector, vector).sqrt().max(f32::MIN_POSITIVE);
            vector.iter_mut().flat_map(|block| &mut block.0).for_each(|coordinate| *coordinate /= norm);
        }
    }

    pub(in crate::solve) fn row(&self, row: usize) -> &[Block] {
        &self.blocks[row * self.width..][..self.width]
    }

    /// Draws a vector with independent standard normal coordinates.
    pub(in crate::solve) fn gaussian(&self, random: &mut Random) -> Vec<Block> {
        (0..self.width).map(|_| Block([0.0; LANES].map(|_: f32| random.sample(StandardNormal)))).collect()
    }
}

/// Returns the inner product of two vectors. It needs no SIMD dispatch, and is meant for use
/// outside the inner loops.
pub(in crate::solve) fn dot(a: &[Block], b: &[Block]) -> f32 {
    let mut sums = [0.0; LANES];
    for (a, b) in a.iter().zip(b) {
        (0..LANES).for_each(|lane| sums[lane] += a.0[lane] * b.0[lane]);
    }
    sums.iter().sum()
}
