//! Enforces a budget on the vectors by an augmented Lagrangian, in O(rank) time per row.

use pulp::Simd;

use super::vectors::{Block, LANES, MAX_BLOCKS, Vector, Vectors};

/// The constraint `Σ usageᵢ·vᵢ = target·e₁` when `min` and `max` are equal, or else
/// `min ≤ Σ usageᵢ·vᵢ·e₁ ≤ max`.
pub(in crate::solve) struct BudgetPenalty {
    pub(in crate::solve) usage: Vec<f32>,
    pub(in crate::solve) min: f64,
    pub(in crate::solve) max: f64,
    pub(in crate::solve) penalty_parameter: f32,
    /// The Lagrange multiplier. For a range constraint, only its first coordinate is used.
    pub(in crate::solve) multiplier: [Block; MAX_BLOCKS],
    /// The residual `Σ usageᵢ·vᵢ − max·e₁`, which is updated after each row of a sweep.
    residual: [Block; MAX_BLOCKS],
}

impl BudgetPenalty {
    pub(in crate::solve) fn new(usage: Vec<f32>, min: f64, max: f64, penalty_parameter: f32) -> Self {
        Self { usage, min, max, penalty_parameter, multiplier: Default::default(), residual: Default::default() }
    }

    pub(in crate::solve) fn is_exact(&self) -> bool {
        self.min == self.max
    }

    /// Adds the constraint's contribution to the gradient of `row`.
    #[inline(always)]
    pub(in crate::solve) fn add_gradient<S: Simd, const BLOCKS: usize>(
        &self,
        simd: S,
        row: usize,
        own: &[Block; BLOCKS],
        gradient: &mut Vector<BLOCKS>,
    ) {
        let usage = self.usage[row];
        if self.is_exact() {
            gradient.add_scaled(simd, -usage, head(&self.multiplier));
            // The row's own term in the penalty is constant on the sphere, so it is cancelled.
            gradient.add_scaled(simd, self.penalty_parameter * usage * usage, own);
            gradient.add_scaled(simd, -self.penalty_parameter * usage, head(&self.residual));
        } else {
            gradient.add_scaled(simd, self.penalty_parameter * usage * usage, own);
            gradient.add_scaled(simd, -usage * self.effective_range_multiplier(), &Vector::AXIS.0);
        }
    }

    /// Updates the residual after the vector of `row` has changed from `old` to `new`.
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

    /// Recomputes the residual in `f64`, which removes the rounding errors that the running sum has
    /// accumulated.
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

    /// Moves the multiplier the fraction `step` of the way to the effective multiplier.
    pub(in crate::solve) fn update_multiplier(&mut self, step: f32) {
        if !self.is_exact() {
            self.multiplier[0].0[0] += step * (self.effective_range_multiplier() - self.multiplier[0].0[0]);
            return;
        }
        for (multiplier, residual) in self.multiplier.iter_mut().zip(&self.residual) {
            (0..LANES).for_each(|lane| multiplier.0[lane] += step * self.penalty_parameter * residual.0[lane]);
        }
    }

    /// Returns the effective multiplier, which is the stored one plus the penalty term. The vectors
    /// are stationary for the plain Lagrangian at this value.
    pub(in crate::solve) fn effective_multiplier(&self) -> [Block; MAX_BLOCKS] {
        let mut price = Vector::<MAX_BLOCKS>::ZERO.0;
        if self.is_exact() {
            for ((price, multiplier), residual) in price.iter_mut().zip(&self.multiplier).zip(&self.residual) {
                price.0 = std::array::from_fn(|lane| multiplier.0[lane] + self.penalty_parameter * residual.0[lane]);
            }
        } else {
            price[0].0[0] = self.effective_range_multiplier();
        }
        price
    }

    /// Returns the constraint's violation. For a range with a nonzero multiplier, slack counts as a
    /// violation too.
    pub(in crate::solve) fn violation(&self) -> f32 {
        if self.is_exact() {
            super::vectors::dot(&self.residual, &self.residual).sqrt()
        } else {
            (self.effective_range_multiplier() - self.multiplier[0].0[0]).abs() / self.penalty_parameter
        }
    }

    /// Returns `Σ usageᵢ·vᵢ − max·e₁`.
    pub(in crate::solve) fn residual(&self) -> &[Block] {
        &self.residual
    }

    #[inline(always)]
    fn effective_range_multiplier(&self) -> f32 {
        let above = self.multiplier[0].0[0] + self.penalty_parameter * self.residual[0].0[0];
        above.max(0.0) + (above + self.penalty_parameter * (self.max - self.min) as f32).min(0.0)
    }
}

#[inline(always)]
fn head<const BLOCKS: usize>(blocks: &[Block; MAX_BLOCKS]) -> &[Block; BLOCKS] {
    blocks.first_chunk().expect("no vector is wider than MAX_BLOCKS")
}
