//! The edges' terms under a matrix of distances.
//!
//! An edge pays for the cheapest transport between the shares of its two ends (Chekuri, Khanna, Naor
//! and Zosin, 2004, "A linear programming formulation and approximation algorithms for the metric
//! labeling problem"). The *plan* of that transport is a primal variable with one entry per pair of
//! parts. The duals of its marginals are the *potentials* of the two ends.

use std::sync::Arc;

use pulp::{Simd, WithSimd};

use super::kernel::{Link, fold, for_width};
use crate::{
    problem::{Distances, Model},
    solve::numerics::{
        pdhg::Blend,
        simd::{lanes, max},
    },
};

/// The distance to a lane that is only padding, which keeps the plan there at 0.
const UNREACHABLE: f32 = 1e15;

#[derive(Clone)]
pub(super) struct Transport {
    /// One row of lanes per part, as fractions of the largest distance.
    pub(super) distances: Arc<[f32]>,
    /// For each link, one row of lanes per part of its first end.
    pub(super) plans: Vec<f32>,
    /// For each link, one row of lanes per end. They are fractions of its weight times the largest
    /// distance.
    pub(super) potentials: Vec<f32>,
}

impl Transport {
    /// Returns the terms at the assignment `start`, or `None` if the model has no matrix.
    pub(super) fn of(model: &Model, links: &[Link], start: &[u32], width: usize) -> Option<Self> {
        let Distances::Matrix(matrix) = model.distances else { return None };
        let largest = model.distances.extremes()[1];
        let row = |part: u32| {
            let scaled = matrix.row(part).iter().map(move |distance| (distance / largest) as f32);
            scaled.chain(std::iter::repeat(UNREACHABLE)).take(width)
        };
        let mut plans = vec![0.0; links.len() * model.part_count * width];
        for (link, plan) in links.iter().zip(plans.chunks_exact_mut(model.part_count * width)) {
            let [first, second] = link.ends.map(|end| start[end as usize] as usize);
            plan[first * width + second] = 1.0;
        }
        let distances = (0..model.part_count as u32).flat_map(row).collect();
        Some(Self { distances, plans, potentials: vec![0.0; 2 * links.len() * width] })
    }

    /// Returns the step sizes of a plan and of the potentials, for a link whose own step is 1. They
    /// come from diagonal preconditioning, with a weight of 1/√k on each entry of a plan.
    pub(super) fn steps(part_count: usize) -> [f32; 2] {
        let root = (part_count as f32).sqrt();
        [0.5 / root, 1.0 / (1.0 + root)]
    }
}

/// The primal step on the plans of a range of links, followed by the dual step on their potentials.
/// It adds the new potentials to the divergences.
pub(super) struct TransportStep<'s> {
    pub(super) width: usize,
    pub(super) links: &'s [Link],
    pub(super) distances: &'s [f32],
    pub(super) plans: &'s mut [f32],
    pub(super) plan_anchors: &'s [f32],
    pub(super) potentials: &'s mut [f32],
    pub(super) potential_anchors: &'s [f32],
    pub(super) reflected: &'s [f32],
    pub(super) divergences: &'s mut [f32],
    /// The step sizes of the plans and of the potentials.
    pub(super) steps: [f32; 2],
    pub(super) blend: Blend,
}

impl TransportStep<'_> {
    #[inline(always)]
    fn run<const W: usize>(self) {
        let distances = self.distances.as_chunks::<W>().0;
        let reflected = self.reflected.as_chunks::<W>().0;
        let divergences = self.divergences.as_chunks_mut::<W>().0;
        let plans = self.plans.as_chunks_mut::<W>().0.chunks_exact_mut(distances.len());
        let plans = plans.zip(self.plan_anchors.as_chunks::<W>().0.chunks_exact(distances.len()));
        let potentials = self.potentials.as_chunks_mut::<W>().0.chunks_exact_mut(2);
        let potentials = potentials.zip(self.potential_anchors.as_chunks::<W>().0.chunks_exact(2));
        for ((link, (plan, plan_anchors)), (potentials, anchors)) in self.links.iter().zip(plans).zip(potentials) {
            let plan_step = self.steps[0] / link.step;
            let mut marginals = [[0.0; W]; 2];
            for part in 0..distances.len() {
                let old = plan[part];
                let reduced: [f32; W] = lanes(|lane| distances[part][lane] - potentials[0][part] - potentials[1][lane]);
                let new = lanes(|lane| max(old[lane] - plan_step * reduced[lane], 0.0));
                let mirrored: [f32; W] = lanes(|lane| 2.0 * new[lane] - old[lane]);
                marginals[0][part] = fold(mirrored, |a, b| a + b);
                marginals[1] = lanes(|lane| marginals[1][lane] + mirrored[lane]);
                plan[part] = self.blend.of(&new, &old, &plan_anchors[part]);
            }
            let step = self.steps[1] * link.step;
            for end in 0..2 {
                let node = link.ends[end] as usize;
                let old = potentials[end];
                let new = lanes(|lane| old[lane] + step * (reflected[node][lane] - marginals[end][lane]));
                let next = self.blend.of(&new, &old, &anchors[end]);
                potentials[end] = next;
                let divergence = divergences[node];
                divergences[node] = lanes(|lane| divergence[lane] + 2.0 * link.strength * next[lane]);
            }
        }
    }
}

impl WithSimd for TransportStep<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) {
        for_width!(self);
    }
}
