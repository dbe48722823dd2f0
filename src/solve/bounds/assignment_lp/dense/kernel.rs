//! The inner loops of the dense layout. Each part is one SIMD lane, and the number of lanes is
//! padded to a power of two.

use pulp::{Simd, WithSimd};

use super::rows::RowTerms;
use crate::solve::numerics::{
    pdhg::Blend,
    simd::{lanes, max, min},
};

/// An edge between two nodes that are not fixed. Its duals are stored as fractions of `strength`,
/// from −1 to 1 for an attractive edge and from 0 to 1 for a repulsive one.
#[derive(Clone, Copy)]
pub(super) struct Link {
    pub(super) ends: [u32; 2],
    /// The largest value of a dual, in the solver's units. It is negated for a repulsive edge.
    pub(super) strength: f32,
    pub(super) step: f32,
}

/// Calls a method that is generic over the number of lanes.
macro_rules! for_width {
    ($receiver:ident) => {
        match $receiver.width {
            4 => $receiver.run::<4>(),
            8 => $receiver.run::<8>(),
            16 => $receiver.run::<16>(),
            32 => $receiver.run::<32>(),
            _ => $receiver.run::<64>(),
        }
    };
}
pub(super) use for_width;

/// Reduces the lanes by combining their two halves repeatedly, so that each step compiles to one
/// instruction.
#[inline(always)]
pub(super) fn fold<const W: usize>(mut values: [f32; W], combine: impl Fn(f32, f32) -> f32) -> f32 {
    macro_rules! halve {
        ($($half:literal)*) => {$(
            for lane in 0..if $half < W { $half } else { 0 } {
                values[lane] = combine(values[lane], values[lane + $half]);
            }
        )*};
    }
    halve!(32 16 8 4 2 1);
    values[0]
}

/// Projects a point onto the probability simplex by Michelot's algorithm. Most nodes project onto a
/// vertex, which needs no iteration.
#[inline(always)]
fn project<const W: usize>(point: [f32; W]) -> [f32; W] {
    let highest = fold(point, max);
    let point: [f32; W] = lanes(|lane| point[lane] - highest);
    let mut threshold = -1.0;
    let mut previous = u32::MAX;
    loop {
        let count: u32 = point.iter().map(|&coordinate| u32::from(coordinate > threshold)).sum();
        if count <= 1 || count >= previous {
            return lanes(|lane| max(point[lane] - threshold, 0.0));
        }
        let sum = fold::<W>(lanes(|lane| if point[lane] > threshold { point[lane] } else { 0.0 }), |a, b| a + b);
        (threshold, previous) = ((sum - 1.0) / count as f32, count);
    }
}

/// The primal step for a range of nodes: a projected gradient step on their shares.
pub(super) struct NodeStep<'s> {
    pub(super) width: usize,
    pub(super) first: usize,
    pub(super) shares: &'s mut [f32],
    /// Receives the extrapolated point, twice the new shares minus the old, which the dual step
    /// reads.
    pub(super) reflected: &'s mut [f32],
    /// The Halpern anchor of the shares. This slice and the next four fields cover all nodes, not
    /// just this range.
    pub(super) anchors: &'s [f32],
    pub(super) costs: &'s [f32],
    pub(super) steps: &'s [f32],
    pub(super) divergences: &'s [Vec<f32>],
    pub(super) terms: &'s RowTerms,
    /// The multiplier of the row in each lane of each pattern.
    pub(super) prices: &'s [f32],
    /// Receives the amount of each of those rows that this range's extrapolated shares use.
    pub(super) usage: &'s mut [f32],
    pub(super) step_factor: f32,
    pub(super) blend: Blend,
}

impl NodeStep<'_> {
    #[inline(always)]
    fn run<const W: usize>(self) {
        self.usage.fill(0.0);
        let prices = self.prices.as_chunks::<W>().0;
        let usage = self.usage.as_chunks_mut::<W>().0;
        let own = self.shares.as_chunks_mut::<W>().0.iter_mut().zip(self.reflected.as_chunks_mut::<W>().0);
        for (node, (shares, reflected)) in (self.first..).zip(own) {
            let mut cost = self.costs.as_chunks::<W>().0[node];
            for divergences in self.divergences {
                let divergence = &divergences.as_chunks::<W>().0[node];
                cost = lanes(|lane| cost[lane] + divergence[lane]);
            }
            for &(pattern, amount) in self.terms.of(node) {
                let prices = &prices[pattern as usize];
                cost = lanes(|lane| cost[lane] + amount * prices[lane]);
            }
            let step = self.step_factor * self.steps[node];
            let old = *shares;
            let new = project::<W>(lanes(|lane| old[lane] - step * cost[lane]));
            let mirrored: [f32; W] = lanes(|lane| 2.0 * new[lane] - old[lane]);
            (*reflected, *shares) = (mirrored, self.blend.of(&new, &old, &self.anchors.as_chunks::<W>().0[node]));
            for &(pattern, amount) in self.terms.of(node) {
                let used = usage[pattern as usize];
                usage[pattern as usize] = lanes(|lane| used[lane] + amount * mirrored[lane]);
            }
        }
    }
}

impl WithSimd for NodeStep<'_> {
    type Output = ();

    /// Everything is inlined here, so that the compiler vectorises it for the dispatched
    /// instruction set.
    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) {
        for_width!(self);
    }
}

/// The dual step for a range of links. It adds the new duals to the divergences, which are their
/// sums at each node.
pub(super) struct LinkStep<'s> {
    pub(super) width: usize,
    pub(super) links: &'s [Link],
    pub(super) duals: &'s mut [f32],
    pub(super) anchors: &'s [f32],
    pub(super) reflected: &'s [f32],
    pub(super) divergences: &'s mut [f32],
    pub(super) step_factor: f32,
    pub(super) strength_factor: f32,
    pub(super) blend: Blend,
}

impl LinkStep<'_> {
    #[inline(always)]
    fn run<const W: usize>(self) {
        let reflected = self.reflected.as_chunks::<W>().0;
        let divergences = self.divergences.as_chunks_mut::<W>().0;
        let duals = self.duals.as_chunks_mut::<W>().0.iter_mut().zip(self.anchors.as_chunks::<W>().0);
        for (link, (duals, anchor)) in self.links.iter().zip(duals) {
            let first = link.ends[0] as usize;
            let second = link.ends[1] as usize;
            let (second_sign, offset, least) = if link.strength > 0.0 { (-1.0, 0.0, -1.0) } else { (1.0, 1.0, 0.0) };
            let step = self.step_factor * link.step;
            let old = *duals;
            let ends = [&reflected[first], &reflected[second]];
            let argument: [f32; W] = lanes(|lane| ends[0][lane] + second_sign * ends[1][lane] - offset);
            let new = lanes(|lane| min(max(old[lane] + step * argument[lane], least), 1.0));
            let next = self.blend.of(&new, &old, anchor);
            *duals = next;
            let strength = self.strength_factor * link.strength;
            for (node, factor) in [(first, strength.abs()), (second, -strength)] {
                let divergence = divergences[node];
                divergences[node] = lanes(|lane| divergence[lane] + factor * next[lane]);
            }
        }
    }
}

impl WithSimd for LinkStep<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) {
        for_width!(self);
    }
}

/// Averages each node's values over the parts of each group.
pub(super) struct GatherStep<'s> {
    pub(super) width: usize,
    pub(super) group_width: usize,
    /// One row of coefficients per group.
    pub(super) averages: &'s [f32],
    pub(super) in_parts: &'s [f32],
    pub(super) in_groups: &'s mut [f32],
}

impl GatherStep<'_> {
    #[inline(always)]
    fn run<const W: usize>(self) {
        let nodes = self.in_parts.as_chunks::<W>().0.iter().zip(self.in_groups.chunks_exact_mut(self.group_width));
        for (in_parts, in_groups) in nodes {
            for (group, average) in self.averages.as_chunks::<W>().0.iter().enumerate() {
                in_groups[group] = fold::<W>(lanes(|lane| average[lane] * in_parts[lane]), |a, b| a + b);
            }
        }
    }
}

impl WithSimd for GatherStep<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) {
        for_width!(self);
    }
}

/// Adds each node's value in each group, times the group's step, to its values in the group's parts.
pub(super) struct ScatterStep<'s> {
    pub(super) width: usize,
    pub(super) group_width: usize,
    /// One row of coefficients per group.
    pub(super) steps: &'s [f32],
    pub(super) in_groups: &'s [f32],
    pub(super) in_parts: &'s mut [f32],
}

impl ScatterStep<'_> {
    #[inline(always)]
    fn run<const W: usize>(self) {
        let nodes = self.in_parts.as_chunks_mut::<W>().0.iter_mut().zip(self.in_groups.chunks_exact(self.group_width));
        for (in_parts, in_groups) in nodes {
            let mut sums = *in_parts;
            for (group, steps) in self.steps.as_chunks::<W>().0.iter().enumerate() {
                let in_group = in_groups[group];
                sums = lanes(|lane| sums[lane] + in_group * steps[lane]);
            }
            *in_parts = sums;
        }
    }
}

impl WithSimd for ScatterStep<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) {
        for_width!(self);
    }
}
