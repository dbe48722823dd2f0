//! The two inner loops of the sparse solver, which are the primal step and the dual step.

use pulp::{Simd, WithSimd};

use super::matrix::{LANES, Lanes, SlicedMatrix};
use crate::solve::numerics::{
    pdhg::solver::Blend,
    simd::{lanes, max, min},
};

#[derive(Clone, Default)]
pub(super) struct ColumnSlice {
    pub(super) value: Lanes,
    pub(super) anchor: Lanes,
    pub(super) cost: Lanes,
    pub(super) step: Lanes,
}

#[derive(Clone, Default)]
pub(super) struct RowSlice {
    pub(super) anchor: Lanes,
    pub(super) step: Lanes,
    pub(super) min: Lanes,
    pub(super) max: Lanes,
    pub(super) penalty: Lanes,
}

/// The primal step for a range of columns: a step against their reduced costs, followed by a
/// projection onto their domain.
pub(super) struct PrimalStep<'s> {
    pub(super) transpose: &'s SlicedMatrix,
    pub(super) multipliers: &'s [f32],
    /// The index of the range's first slice.
    pub(super) first: usize,
    /// The number of slices in each block of sixteen groups in the range.
    pub(super) depths: &'s [u32],
    pub(super) columns: &'s mut [ColumnSlice],
    /// Receives the extrapolated point, twice the new values minus the old, which the dual step
    /// reads.
    pub(super) reflected: &'s mut [Lanes],
    pub(super) step_factor: f32,
    pub(super) blend: Blend,
}

impl WithSimd for PrimalStep<'_> {
    type Output = ();

    /// Everything is inlined here, so that the compiler vectorises it for the dispatched
    /// instruction set.
    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) {
        let mut start = 0;
        for &depth in self.depths {
            let range = start..start + depth as usize;
            let columns = &mut self.columns[range.clone()];
            let points = &mut self.reflected[range];
            for (level, (column, point)) in columns.iter().zip(points.iter_mut()).enumerate() {
                let priced = self.transpose.multiply(self.first + start + level, self.multipliers);
                *point = lanes(|lane| {
                    column.value[lane] - self.step_factor * column.step[lane] * (column.cost[lane] + priced[lane])
                });
            }
            let threshold = if depth == 1 { [0.0; LANES] } else { simplex_threshold(points) };
            for (column, point) in columns.iter_mut().zip(points) {
                let new: Lanes = lanes(|lane| min(max(point[lane] - threshold[lane], 0.0), 1.0));
                *point = lanes(|lane| 2.0 * new[lane] - column.value[lane]);
                column.value = self.blend.of(&new, &column.value, &column.anchor);
            }
            start += depth as usize;
        }
    }
}

/// Returns the amount to subtract from every coordinate so that the positive ones sum to 1, for
/// sixteen points at once.
///
/// Each round drops the coordinates that are below the threshold (Michelot, 1986, "A finite
/// algorithm for finding the projection of a point onto the canonical simplex of ℝⁿ"). Each point
/// is first shifted so that its largest coordinate is 0, because large coordinates would lose
/// precision.
#[inline(always)]
fn simplex_threshold(points: &mut [Lanes]) -> Lanes {
    let mut highest = [f32::MIN; LANES];
    for point in &*points {
        highest = lanes(|lane| max(highest[lane], point[lane]));
    }
    for point in &mut *points {
        *point = lanes(|lane| point[lane] - highest[lane]);
    }
    let mut threshold = [-1.0; LANES];
    for _ in 1..points.len() {
        let mut sum = [-1.0_f32; LANES];
        let mut count = [0.0_f32; LANES];
        for point in &*points {
            sum = lanes(|lane| sum[lane] + if point[lane] > threshold[lane] { point[lane] } else { 0.0 });
            count = lanes(|lane| count[lane] + if point[lane] > threshold[lane] { 1.0 } else { 0.0 });
        }
        let next: Lanes = lanes(|lane| sum[lane] / count[lane]);
        let has_risen = (0..LANES).fold(false, |any, lane| any | (next[lane] > threshold[lane]));
        threshold = next;
        if !has_risen {
            break;
        }
    }
    threshold
}

/// The dual step for a range of rows, which moves each multiplier in proportion to its row's
/// violation.
pub(super) struct DualStep<'s> {
    pub(super) matrix: &'s SlicedMatrix,
    pub(super) reflected: &'s [f32],
    pub(super) first: usize,
    pub(super) rows: &'s [RowSlice],
    pub(super) multipliers: &'s mut [Lanes],
    pub(super) step_factor: f32,
    pub(super) blend: Blend,
}

impl WithSimd for DualStep<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) {
        for (index, (row, old)) in self.rows.iter().zip(self.multipliers).enumerate() {
            let sums = self.matrix.multiply(self.first + index, self.reflected);
            let new: Lanes = lanes(|lane| {
                let step = self.step_factor * row.step[lane];
                let above = max(old[lane] + step * (sums[lane] - row.max[lane]), 0.0);
                let below = min(old[lane] + step * (sums[lane] - row.min[lane]), 0.0);
                min(max(above + below, -row.penalty[lane]), row.penalty[lane])
            });
            *old = self.blend.of(&new, old, &row.anchor);
        }
    }
}
