//! The smallest difference between two scores, which decides how close a bound must come to an
//! answer to prove it optimal.

use super::{Model, Problem};
use crate::graph::Csr;

/// An answer is called optimal only if it is within this fraction of its bound.
const OPTIMALITY_GAP: f64 = 1e-9;

/// When the weights have no common step, an optimal answer must also be within this fraction of a
/// light edge's weight of its bound, however heavy the other edges are.
const SHARE_OF_LIGHT_EDGE: f64 = 1e-3;

/// The margins that bounds include for rounding errors stay below this fraction of the score,
/// except in extreme cases.
const ROUNDING: f64 = 256.0 * f64::EPSILON;

/// Weights with up to this many decimals are recognised as multiples of a common step.
const MAX_DECIMALS: i32 = 6;

/// A group of edges counts as a separate scale of weights if it is lighter than all other edges by
/// at least this many powers of two.
const SCALE_BREAK: usize = 10;

/// How a score is made of edge weights, which decides the values that it can take.
///
/// In each of these forms, an edge counts a whole number of times, and at most once. Only that
/// makes it valid to round a bound down to a multiple of the weights' common step. An objective
/// that scales weights, for example by a distance of 1.5, needs a form of its own with another step
/// or with none.
#[derive(Clone, Copy, PartialEq)]
enum ScoreForm {
    /// The score is a sum of some of the weights, or its negative.
    SumOfWeights,
    /// The score is the weight of a cut into two parts, or its negative.
    TwoPartCut,
    /// The score is a sum of the magnitudes of some of the weights, so no terms cancel.
    SumOfMagnitudes,
    /// The score is a sum of some of the weights, divided by the size of the set.
    Density,
}

impl ScoreForm {
    fn of(model: &Model) -> Self {
        // The pattern and the match are exhaustive on purpose, so that a new kind of objective or a
        // new problem does not compile until someone has chosen its form.
        let Model { problem, part_count, graph: _, nodes: _, rules: _ } = *model;
        match problem {
            Problem::MaxCut | Problem::MinCut if part_count == 2 => Self::TwoPartCut,
            Problem::MaxCut | Problem::MinCut | Problem::MaxUncut | Problem::Densify | Problem::VertexCover => {
                Self::SumOfWeights
            }
            Problem::MaxAgree => Self::SumOfMagnitudes,
            Problem::DensestSubgraph => Self::Density,
        }
    }
}

/// The values that a model's score can take, and the tolerances that follow from them.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Resolution {
    /// Every sum of edge scores is a multiple of this step, up to rounding errors. It is 0 if no
    /// such step is known.
    step: f64,
    /// Whether the weights are integers whose sums are exact in floating point.
    is_exact: bool,
    /// Whether the score is a sum divided by the set's size, so that it is not a multiple of the
    /// step.
    is_ratio: bool,
    /// The total weight that can cancel within a score, which adds to its rounding error.
    cancelling: f64,
    /// The typical weight of the lightest edges, as [`light_weight`] defines it.
    light_weight: f64,
    edges: f64,
    /// A value below every possible score.
    floor: f64,
}

impl Resolution {
    pub(crate) fn of(model: &Model) -> Self {
        let graph = model.graph;
        let form = ScoreForm::of(model);
        let weights = graph.weights().unwrap_or_default();
        let edges = graph.edge_count() as f64;
        let total = graph.weights().map_or(edges, |weights| weights.iter().map(|weight| weight.abs() / 2.0).sum());
        let negative: f64 = weights.iter().map(|weight| (-weight).max(0.0) / 2.0).sum();
        let common = (0..=MAX_DECIMALS).find_map(|decimals| Some((common_step(weights, total, decimals)?, decimals)));
        let (mut step, is_exact) = common.map_or((0.0, false), |(step, decimals)| (step, decimals == 0));
        if form == ScoreForm::TwoPartCut && is_exact && has_even_degrees(graph, step) {
            step *= 2.0;
        }
        Self {
            step,
            is_exact,
            is_ratio: form == ScoreForm::Density,
            cancelling: if form == ScoreForm::SumOfMagnitudes { 0.0 } else { 2.0 * negative },
            light_weight: light_weight(graph),
            edges,
            floor: -2.0 * total - f64::from(total == 0.0),
        }
    }

    /// Returns the step of which all sums of edge scores are exact multiples, if there is one.
    pub(crate) fn exact_step(&self) -> Option<f64> {
        self.is_exact.then_some(self.step)
    }

    /// Returns a value below every possible score.
    pub(crate) fn floor(&self) -> f64 {
        self.floor
    }

    /// Whether `bound` shows that no answer is better than `score`.
    pub(crate) fn proves(&self, score: f64, bound: f64) -> bool {
        bound - score <= self.tolerance(score)
    }

    /// Rounds a bound down to the highest value that a score can take without exceeding it.
    pub(crate) fn round_down(&self, bound: f64) -> f64 {
        if self.step == 0.0 || self.is_ratio {
            return bound;
        }
        let error = self.error(bound.abs() + self.step);
        bound.min(((bound + 2.0 * error) / self.step).floor() * self.step + error)
    }

    /// Returns the lowest score that counts as an improvement on `score`.
    pub(crate) fn cutoff(&self, score: f64) -> f64 {
        match self.step {
            _ if self.is_ratio && self.is_exact => score.next_up(),
            step if step > 0.0 && !self.is_ratio => score + step - 3.0 * self.error(score.abs() + step),
            _ => score + self.tolerance(score) / 2.0,
        }
    }

    /// Returns the bound that holds once it is shown that no answer reaches the
    /// [cutoff](Self::cutoff) of `score`.
    pub(crate) fn bound_at_proof(&self, score: f64) -> f64 {
        match self.step {
            _ if self.is_exact => score,
            step if step > 0.0 && !self.is_ratio => score + 2.0 * self.error(score),
            _ => self.cutoff(score),
        }
    }

    /// Returns the largest difference between a score and its bound that still counts as a proof.
    /// Heavy edges increase it only as much as their rounding errors make necessary.
    fn tolerance(&self, score: f64) -> f64 {
        let of_light_edges = OPTIMALITY_GAP * self.edges * self.light_weight;
        let own = match self.step {
            step if step > 0.0 && !self.is_ratio => step / 4.0,
            _ => of_light_edges.max(ROUNDING * score.abs()).min(SHARE_OF_LIGHT_EDGE * self.light_weight),
        };
        own.min(OPTIMALITY_GAP * score.abs())
    }

    /// Returns how far rounding errors can move a score of this size from a multiple of the step.
    fn error(&self, score: f64) -> f64 {
        if self.is_exact { 0.0 } else { 8.0 * f64::EPSILON * (score.abs() + self.cancelling) }
    }
}

/// Returns the greatest common divisor of the weights. Returns `None` if a weight has more than
/// `decimals` decimals, or if their `total` is too large for the step to be reliable.
fn common_step(weights: &[f64], total: f64, decimals: i32) -> Option<f64> {
    // Decimal fractions are rounded, and the step must stay well above the sum of those errors.
    let (scale, error, bits) =
        if decimals == 0 { (1.0, 0.0, 51) } else { (10_f64.powi(decimals), 2.0 * f64::EPSILON, 43) };
    if total * scale >= 2_f64.powi(bits) {
        return None;
    }
    let mut divisor = 0;
    for scaled in weights.iter().map(|weight| weight.abs() * scale) {
        let mut rest = (scaled + 0.5) as u64;
        if (rest as f64 - scaled).abs() > error * scaled {
            return None;
        }
        while divisor != 1 && rest != 0 {
            (divisor, rest) = (rest, divisor % rest);
        }
    }
    Some(divisor.max(1) as f64 / scale)
}

/// Whether every node's weighted degree is an even multiple of `step`. In that case the weight of
/// every cut into two parts is an even multiple too.
fn has_even_degrees(graph: &Csr, step: f64) -> bool {
    (0..graph.node_count()).all(|node| graph.row(node).1.iter().sum::<f64>() / step % 2.0 == 0.0)
}

/// Returns roughly the first decile of the weights' magnitudes, rounded down to a power of two.
/// Only the edges on the lightest scale (see [`SCALE_BREAK`]) are counted.
fn light_weight(graph: &Csr) -> f64 {
    let Some(weights) = graph.weights() else { return 1.0 };
    let mut by_exponent = [0_usize; 2048];
    for weight in weights.iter().filter(|weight| weight.is_normal()) {
        by_exponent[(weight.abs().to_bits() >> 52) as usize] += 1;
    }
    let Some(lowest) = by_exponent.iter().position(|&count| count > 0) else { return 1.0 };
    let counts = &by_exponent[lowest..];
    let scale_ends = counts.windows(SCALE_BREAK).position(|window| window.iter().all(|&count| count == 0));
    let mut left = counts[..scale_ends.unwrap_or(counts.len())].iter().sum::<usize>() / 10;
    let decile = counts.iter().position(|&count| left.checked_sub(count).map(|rest| left = rest).is_none());
    f64::from_bits(((lowest + decile.unwrap_or(0)) as u64) << 52)
}
