//! Semidefinite relaxations at low rank, with certified bounds.

mod certificate;
mod converge;
mod gaussian;
mod halving;
mod kernel;
pub(super) mod lanczos;
mod many_parts;
mod rounding;
#[cfg(test)]
mod tests;
mod tether;
mod two_sided;
mod vectors;

use self::{
    converge::{Converged, Precision},
    vectors::Vectors,
};
pub(super) use self::{gaussian::Sampler, rounding::threshold};
use super::{Control, Meter, Random, pattern::Pattern, quadratic::Quadratic};
use crate::problem::{Model, Problem};

/// Which of the variants to run.
#[derive(Clone, Copy, Default)]
pub(super) struct Variant {
    /// Threshold rounding in place of hyperplanes, for two parts.
    pub(super) biased: bool,
    /// Halving steps in place of multipliers, for more parts.
    pub(super) halving: bool,
    /// Whether the sweeps may use all threads.
    pub(super) parallel: bool,
}

/// A solved relaxation. For a density, its value and bound are those of the set's weight.
struct Relaxation {
    pattern: Pattern,
    vectors: Vectors,
    value: f64,
    bound: f64,
    reached_precision: bool,
}

impl Relaxation {
    fn new(pattern: Pattern, solved: Converged, unit: f64, noise: f64) -> Self {
        let Converged { vectors, value, bound, reached_precision } = solved;
        Self { pattern, vectors, value: value * unit, bound: bound * unit + noise, reached_precision }
    }
}

/// A model's relaxation, ready to be rounded.
pub(super) struct Solved<'a> {
    model: Model<'a>,
    relaxation: Relaxation,
    /// For two parts: the variables, and the thresholds if the rounding is biased.
    two_sided: Option<(Quadratic<'a>, Option<Vec<f32>>)>,
}

/// Whether the model takes the relaxation with one inequality an edge.
pub(super) fn has_many_parts(model: &Model) -> bool {
    model.part_count > 2 || model.problem == Problem::MaxAgree
}

/// Solves the model's relaxation and tightens the control's bound.
pub(super) fn solve<'a>(control: &Control<'a>, variant: Variant, meter: &mut Meter, random: &mut Random) -> Solved<'a> {
    let model = control.model;
    let pool = (variant.parallel && model.graph.size() > 50_000).then(|| control.threads.pool()).flatten();
    let (relaxation, two_sided) = if !has_many_parts(&model) {
        let quadratic = Quadratic::new(&model);
        let relaxation = two_sided::relax(&quadratic, Precision { gap: 4e-4, max_sweeps: 20_000 }, pool, meter, random);
        let thresholds = variant.biased.then(|| relaxation.thresholds());
        (relaxation, Some((quadratic, thresholds)))
    } else if variant.halving {
        (halving::relax(&model, meter, random), None)
    } else {
        (many_parts::relax(&model, Precision { gap: 1.5e-3, max_sweeps: 20_000 }, pool, meter, random), None)
    };
    control.tighten(match model.problem {
        Problem::DensestSubgraph => relaxation.bound / super::bounds::cheap::least_size(&model) * (1.0 + f64::EPSILON),
        _ => relaxation.bound,
    });
    Solved { model, relaxation, two_sided }
}

/// A bound on a small function, for branch and bound.
pub(super) fn quick_bound(quadratic: &Quadratic, meter: &mut Meter, random: &mut Random) -> f64 {
    two_sided::relax(quadratic, Precision { gap: 1e-3, max_sweeps: 150 }, None, meter, random).bound
}

impl Solved<'_> {
    pub(super) fn value(&self) -> f64 {
        self.relaxation.value
    }

    pub(super) fn reached_precision(&self) -> bool {
        self.relaxation.reached_precision
    }

    /// One random rounding. It may break any rule.
    pub(super) fn round(&self, round: usize, random: &mut Random) -> Vec<u32> {
        let relaxation = &self.relaxation;
        match &self.two_sided {
            Some((quadratic, None)) => quadratic.write(&relaxation.hyperplane(random), &self.model.homes()),
            Some((quadratic, Some(levels))) => quadratic.write(&relaxation.biased(levels, random), &self.model.homes()),
            None => rounding::parts_from_samples(&self.model, round, || relaxation.sample(random)),
        }
    }
}

/// A power of two near `magnitude`. Dividing by it is exact.
fn unit_near(magnitude: f64) -> f64 {
    if magnitude > 1e-200 { magnitude.log2().round().exp2() } else { 1.0 }
}
