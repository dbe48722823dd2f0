//! What it takes to beat an answer, as a threshold on a quadratic function.

use super::cheap::least_size;
use crate::{
    problem::{Model, OPTIMALITY_GAP, Problem, set_size},
    solve::{Answer, Control, quadratic::Quadratic},
};

/// Without whole weights, gains below this fraction are not sought. The bound allows for them.
const NEGLIGIBLE: f64 = OPTIMALITY_GAP / 2.0;

pub(in crate::solve) struct Goal<'a> {
    pub(in crate::solve) quadratic: Quadratic<'a>,
    /// A better answer gives the function at least this value.
    pub(in crate::solve) needed: f64,
    /// The function's values are multiples of this; 0 if nothing is known.
    granule: f64,
    /// For a density: the one at which the function is 0, and the least that it rises for a unit more of density.
    density: Option<(f64, f64)>,
}

impl<'a> Goal<'a> {
    pub(in crate::solve) fn to_beat(control: &Control<'a>, answer: &Answer) -> Self {
        let (model, granule) = (&control.model, control.granule);
        if model.problem != Problem::DensestSubgraph {
            let quadratic = Quadratic::new(model);
            let mut goal = Self { needed: -2.0 * quadratic.magnitude - 1.0, quadratic, granule, density: None };
            goal.raise(answer);
            return goal;
        }
        if granule == 0.0 {
            return Self::denser_than(model, answer.standing.score);
        }
        // Scaled by the set's size, the function stays whole, so a better set must gain a full granule.
        let (weight, size) = (model.problem.total(model.graph, &answer.parts), set_size(&answer.parts).max(1) as f64);
        let density = Some((weight / size, size * least_size_above(model, weight / size)));
        Self { quadratic: Quadratic::denser_than(model, weight, size), needed: granule, granule, density }
    }

    pub(super) fn denser_than(model: &Model<'a>, density: f64) -> Self {
        let size = least_size_above(model, density);
        let quadratic = Quadratic::denser_than(model, density, 1.0);
        Self { quadratic, needed: NEGLIGIBLE * density * size, granule: 0.0, density: Some((density, size)) }
    }

    /// Aims past a better answer. False when that takes another function, and so a new goal.
    pub(in crate::solve) fn raise(&mut self, answer: &Answer) -> bool {
        let score = answer.standing.score;
        if let Some((density, _)) = self.density {
            return score <= density;
        }
        if answer.standing.overload == 0.0 {
            let step = if self.granule > 0.0 { self.granule } else { NEGLIGIBLE * score.abs() };
            self.needed = self.needed.max(score + step);
        }
        true
    }

    /// A bound on the score, given one on the function over the assignments that reach `needed`.
    pub(in crate::solve) fn score_bound(&self, bound: f64) -> f64 {
        let bound = match self.granule {
            0.0 => bound.max(self.needed),
            granule => ((bound / granule).floor() * granule).max(self.needed - granule),
        };
        match self.density {
            Some((density, rise)) if bound > 0.0 => (density + bound / rise) * (1.0 + 4.0 * f64::EPSILON),
            Some((density, _)) => density,
            None => bound,
        }
    }
}

/// No set within the rules that is denser than `density` is smaller than this.
fn least_size_above(model: &Model, density: f64) -> f64 {
    let heaviest =
        model.graph.weights().map_or(1.0, |weights| weights.iter().copied().fold(f64::MIN_POSITIVE, f64::max));
    // A set of s nodes has a density of at most (s − 1)/2 times the heaviest edge.
    least_size(model).max(2.0 * density / heaviest)
}
