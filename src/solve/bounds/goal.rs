//! Expresses "better than the incumbent" as a threshold on a quadratic function.

use std::borrow::Cow;

use super::incumbent::Incumbent;
use crate::{
    problem::{INSIDE, Model, Problem, set_size},
    solve::quadratic::Quadratic,
};

/// A quadratic function, and the value that it must reach for an answer to be an improvement.
pub(super) struct Goal<'q> {
    pub(super) function: Cow<'q, Quadratic<'q>>,
    /// Every better answer gives the function at least this value.
    pub(super) needed: f64,
    /// The value in the function of one unit of edge weight.
    pub(super) scale: f64,
    /// How the function relates to the score when that is a density. Otherwise the function is the
    /// score itself.
    ratio: Option<Ratio>,
}

/// The parametric form that turns the maximisation of a ratio into that of a difference
/// (Dinkelbach, 1967, "On nonlinear fractional programming").
struct Ratio {
    /// The function is 0 for the sets of this density.
    density: f64,
    /// Every denser set has at least this many nodes. Its value of the function is therefore at
    /// least this many times its gain in density.
    least_size: f64,
    /// If the weights are integers, the function's values are multiples of this step.
    step: Option<f64>,
}

impl<'q> Goal<'q> {
    /// Returns the goal of beating the incumbent. `total` is the sum of the edge scores.
    pub(super) fn to_beat(incumbent: &Incumbent, total: &'q Quadratic<'q>) -> Self {
        let model = &incumbent.control.model;
        let parts = &incumbent.best.parts;
        if model.problem != Problem::DensestSubgraph {
            return Self { function: Cow::Borrowed(total), needed: incumbent.cutoff(), scale: 1.0, ratio: None };
        }
        let Some(step) = incumbent.control.resolution.exact_step() else {
            let mut goal = Self::denser_than(model, total, incumbent.score());
            goal.needed = (incumbent.cutoff() - incumbent.score()) * least_size_above(model, incumbent.score());
            return goal;
        };
        // Multiplying by the set's size keeps the function integral, so a denser set must gain a
        // full step.
        let size = set_size(parts).max(1) as f64;
        let weight = (incumbent.score() * size).round();
        let ratio =
            Ratio { density: weight / size, least_size: least_size_above(model, weight / size), step: Some(step) };
        Self { function: Cow::Owned(total.denser_than(weight, size)), needed: step, scale: size, ratio: Some(ratio) }
    }

    /// Returns the goal of finding a set that is at least as dense as `density`.
    pub(super) fn denser_than(model: &Model, total: &'q Quadratic<'q>, density: f64) -> Self {
        let ratio = Ratio { density, least_size: least_size_above(model, density), step: None };
        Self { function: Cow::Owned(total.denser_than(density, 1.0)), needed: 0.0, scale: 1.0, ratio: Some(ratio) }
    }

    /// Two goals for one problem have the same function if they have the same key.
    pub(super) fn key(&self) -> (f64, f64) {
        (self.scale, self.ratio.as_ref().map_or(0.0, |ratio| ratio.density))
    }

    /// Converts a bound on the function into a bound on the score.
    pub(super) fn score_bound(&self, bound: f64) -> f64 {
        let Some(Ratio { density, least_size, step }) = self.ratio else { return bound };
        match step.map_or(bound, |step| (bound / step).floor() * step) {
            ..=0.0 => density,
            bound => (density + bound / (self.scale * least_size)) * (1.0 + 4.0 * f64::EPSILON),
        }
    }
}

/// Returns a lower bound on the size of any feasible set that is denser than `density`.
fn least_size_above(model: &Model, density: f64) -> f64 {
    let heaviest =
        model.graph.weights().map_or(1.0, |weights| weights.iter().copied().fold(f64::MIN_POSITIVE, f64::max));
    // A set of s nodes has a density of at most (s − 1)/2 times the heaviest edge.
    least_size(model).max(2.0 * density / heaviest)
}

/// Returns a lower bound on the size of any feasible set that is not empty.
pub(super) fn least_size(model: &Model) -> f64 {
    let members = || (0..model.nodes.len()).filter(|&node| model.nodes[node].home == INSIDE);
    let staying = model.rules.budget.moves.map_or(0, |moves| members().count().saturating_sub(moves));
    staying.max(members().filter(|&node| model.is_fixed(node)).count()).max(1) as f64
}
