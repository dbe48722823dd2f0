//! Holds the vectors to a budget by an augmented Lagrangian, at O(rank) a row.

use pulp::Simd;

use super::vectors::{Block, LANES, MAX_BLOCKS, Vector, Vectors};

/// The constraint `Σ usageᵢ·vᵢ = target·e₁` when `min` and `max` are equal, or else `min ≤ Σ usageᵢ·vᵢ·e₁ ≤ max`.
pub(in crate::solve) struct BudgetPenalty {
    pub(in crate::solve) usage: Vec<f32>,
    pub(in crate::solve) min: f64,
    pub(in crate::solve) max: f64,
    pub(in crate::solve) stiffness: f32,
    /// For a range, only the first coordinate is used.
    pub(in crate::solve) multiplier: [Block; MAX_BLOCKS],
    /// `Σ usageᵢ·vᵢ − max·e₁`, kept up to date through a sweep.
    residual: [Block; MAX_BLOCKS],
}

impl BudgetPenalty {
    pub(in crate::solve) fn new(usage: Vec<f32>, min: f64, max: f64, stiffness: f32) -> Self {
        Self { usage, min, max, stiffness, multiplier: Default::default(), residual: Default::default() }
    }

    pub(in crate::solve) fn is_exact(&self) -> bool {
        self.min == self.max
    }

    /// Adds the constraint's part of the gradient of `row`.
    #[inline(always)]
    pub(in crate::solve) fn pull<S: Simd, const BLOCKS: usize>(
        &self,
        simd: S,
        row: usize,
        own: &[Block; BLOCKS],
        gradient: &mut Vector<BLOCKS>,
    ) {
        let usage = self.usage[row];
        if self.is_exact() {
            gradient.add_scaled(simd, -usage, head(&self.multiplier));
            // The row's own share of the penalty is constant on the sphere, so it is taken out.
            gradient.add_scaled(simd, self.stiffness * usage * usage, own);
            gradient.add_scaled(simd, -self.stiffness * usage, head(&self.residual));
        } else {
            gradient.add_scaled(simd, self.stiffness * usage * usage, own);
            gradient.add_scaled(simd, -usage * self.range_price(), &Vector::AXIS.0);
        }
    }

    #[inline(always)]
    pub(in crate::solve) fn record<S: Simd, const BLOCKS: usize>(
        &mut self,
        simd: S,
        row: usize,
        old: &[Block; BLOCKS],
        new: &[Block; BLOCKS],
    ) {
        let mut step = Vector(*new);
        let mut residual = Vector(*head(&self.residual));
        step.add_scaled(simd, -1.0, old);
        residual.add_scaled(simd, self.usage[row], &step.0);
        self.residual[..BLOCKS].copy_from_slice(&residual.0);
    }

    /// Recomputes the residual in `f64`, which sheds the drift of the running sum.
    pub(in crate::solve) fn measure(&mut self, vectors: &Vectors) {
        let mut sums = [[0.0; LANES]; MAX_BLOCKS];
        for (vector, &usage) in vectors.blocks.chunks_exact(vectors.width).zip(&self.usage) {
            for (sums, block) in sums.iter_mut().zip(vector) {
                (0..LANES).for_each(|lane| sums[lane] += f64::from(usage * block.0[lane]));
            }
        }
        sums[0][0] -= self.max;
        self.residual = sums.map(|sums| Block(sums.map(|sum| sum as f32)));
    }

    /// Moves the multiplier by `step` times the penalty's pull.
    pub(in crate::solve) fn update_multiplier(&mut self, step: f32) {
        if !self.is_exact() {
            self.multiplier[0].0[0] += step * (self.range_price() - self.multiplier[0].0[0]);
            return;
        }
        for (multiplier, residual) in self.multiplier.iter_mut().zip(&self.residual) {
            (0..LANES).for_each(|lane| multiplier.0[lane] += step * self.stiffness * residual.0[lane]);
        }
    }

    /// The multiplier at which the vectors are stationary: the stored one plus the penalty's pull.
    pub(in crate::solve) fn price(&self) -> [Block; MAX_BLOCKS] {
        let mut price = Vector::<MAX_BLOCKS>::ZERO.0;
        if self.is_exact() {
            for ((price, multiplier), residual) in price.iter_mut().zip(&self.multiplier).zip(&self.residual) {
                price.0 = std::array::from_fn(|lane| multiplier.0[lane] + self.stiffness * residual.0[lane]);
            }
        } else {
            price[0].0[0] = self.range_price();
        }
        price
    }

    /// How far the constraint is from holding, or from being tight where it has a price.
    pub(in crate::solve) fn violation(&self) -> f32 {
        if self.is_exact() {
            super::vectors::dot(&self.residual, &self.residual).sqrt()
        } else {
            (self.range_price() - self.multiplier[0].0[0]).abs() / self.stiffness
        }
    }

    /// `Σ usageᵢ·vᵢ − max·e₁`.
    pub(in crate::solve) fn residual(&self) -> &[Block] {
        &self.residual
    }

    #[inline(always)]
    fn range_price(&self) -> f32 {
        let above = self.multiplier[0].0[0] + self.stiffness * self.residual[0].0[0];
        above.max(0.0) + (above + self.stiffness * (self.max - self.min) as f32).min(0.0)
    }
}

#[inline(always)]
fn head<const BLOCKS: usize>(blocks: &[Block; MAX_BLOCKS]) -> &[Block; BLOCKS] {
    blocks.first_chunk().expect("no vector is wider than MAX_BLOCKS")
}
