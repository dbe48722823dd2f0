//! The hyperedges' terms, which are called *nets* here.
//!
//! Under `connectivity` a net costs Σₚ maxᵥ x(v,p) − 1, and under `cut` it costs 1 − Σₚ minᵥ x(v,p).
//! In the dual, the net shares out its weight among its pins, separately in each lane. A dual step
//! is therefore a projection onto a simplex that runs across the pins.

use pulp::{Simd, WithSimd};

use super::kernel::{fold, for_width};
use crate::{
    graph::Hyperedges,
    problem::Model,
    solve::numerics::{
        pdhg::{Blend, narrow},
        simd::{lanes, max},
    },
};

/// A net's dual step is (2 / pins) to this power, since the duals of a large net are small. It was
/// chosen by judgement. On the volume of 4elt, any power from 0 to 1 does about as well.
const SIZE_EXPONENT: f32 = 0.5;

/// A projection ends after this many passes over the pins. It usually needs two or three, and an
/// inexact one does not affect whether the bound is valid.
const MAX_PASSES: usize = 12;

#[derive(Clone, Copy)]
pub(super) struct Net {
    /// The weight, in typical weights.
    pub(super) strength: f32,
    pub(super) step: f32,
}

impl Net {
    pub(super) fn all(model: &Model, typical_weight: f64) -> Vec<Self> {
        let net = |(pins, weight): (&[u32], f64)| Self {
            strength: narrow(weight / typical_weight),
            step: libm::powf(2.0 / pins.len() as f32, SIZE_EXPONENT),
        };
        model.graph.hyperedges().into_iter().flat_map(Hyperedges::iter).map(net).collect()
    }
}

/// Returns the sign with which the pins' shares enter a net's cost.
pub(super) fn sign(model: &Model) -> f32 {
    if model.metric.counts_each_part() { 1.0 } else { -1.0 }
}

/// The dual step for a range of nets. It adds the new duals to the divergences.
pub(super) struct NetStep<'s> {
    pub(super) width: usize,
    pub(super) hyperedges: &'s Hyperedges,
    pub(super) first: usize,
    pub(super) nets: &'s [Net],
    pub(super) duals: &'s mut [f32],
    pub(super) anchors: &'s [f32],
    pub(super) reflected: &'s [f32],
    pub(super) divergences: &'s mut [f32],
    /// The factors on each net's step and on its strength. Both include the [`sign`].
    pub(super) step_factor: f32,
    pub(super) strength_factor: f32,
    pub(super) blend: Blend,
}

impl NetStep<'_> {
    #[inline(always)]
    fn run<const W: usize>(self) {
        let reflected = self.reflected.as_chunks::<W>().0;
        let divergences = self.divergences.as_chunks_mut::<W>().0;
        let mut all_duals = self.duals.as_chunks_mut::<W>().0;
        let mut all_anchors = self.anchors.as_chunks::<W>().0;
        let mut points: Vec<[f32; W]> = Vec::new();
        for (index, net) in (self.first..).zip(self.nets) {
            let pins = self.hyperedges.pins(index);
            let (duals, anchors);
            (duals, all_duals) = all_duals.split_at_mut(pins.len());
            (anchors, all_anchors) = all_anchors.split_at(pins.len());
            if points.len() < pins.len() {
                points.resize(pins.len(), [0.0; W]);
            }
            let points = &mut points[..pins.len()];
            let step = self.step_factor * net.step;
            for pin in 0..pins.len() {
                let shares = &reflected[pins[pin] as usize];
                points[pin] = lanes(|lane| duals[pin][lane] + step * shares[lane]);
            }
            let threshold = simplex_threshold(points);
            let strength = self.strength_factor * net.strength;
            for pin in 0..pins.len() {
                let new = lanes(|lane| max(points[pin][lane] - threshold[lane], 0.0));
                let next = self.blend.of(&new, &duals[pin], &anchors[pin]);
                duals[pin] = next;
                let divergence = &mut divergences[pins[pin] as usize];
                *divergence = lanes(|lane| divergence[lane] + strength * next[lane]);
            }
        }
    }
}

/// Returns, for each lane, the number above which the points' excesses sum to 1. This is Michelot's
/// algorithm on all lanes at once.
#[inline(always)]
fn simplex_threshold<const W: usize>(points: &[[f32; W]]) -> [f32; W] {
    const TOLERANCE: f32 = 1e-5;
    let mut sum = [0.0; W];
    let mut highest = [f32::NEG_INFINITY; W];
    for point in points {
        sum = lanes(|lane| sum[lane] + point[lane]);
        highest = lanes(|lane| max(highest[lane], point[lane]));
    }
    let inverse = 1.0 / points.len() as f32;
    let mut threshold: [f32; W] = lanes(|lane| max((sum[lane] - 1.0) * inverse, highest[lane] - 1.0));
    for _ in 0..MAX_PASSES {
        let mut surplus = [-1.0; W];
        let mut count = [0.0; W];
        for point in points {
            surplus = lanes(|lane| surplus[lane] + max(point[lane] - threshold[lane], 0.0));
            count = lanes(|lane| count[lane] + if point[lane] > threshold[lane] { 1.0 } else { 0.0 });
        }
        if fold(surplus, max) <= TOLERANCE {
            break;
        }
        threshold = lanes(|lane| threshold[lane] + surplus[lane] / max(count[lane], 1.0));
    }
    threshold
}

impl WithSimd for NetStep<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) {
        for_width!(self);
    }
}
