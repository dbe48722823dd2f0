//! The smallest difference between two scores, which decides how close a bound must come to an
//! answer to prove it optimal.

use super::{Model, Problem};
use crate::graph::{Csr, Hyperedges};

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
/// makes it valid to round a bound down to a multiple of the weights' common step. Distances and
/// hyperedges break that, and are left to [`Resolution::of_cut_cost`].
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
        // The match is exhaustive on purpose, so that a new problem does not compile until someone
        // has chosen its form.
        match model.problem {
            Problem::MaxCut | Problem::MinCut if model.part_count == 2 => Self::TwoPartCut,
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
    nodes: f64,
    /// A value below every possible score.
    floor: f64,
}

impl Resolution {
    pub(crate) fn of(model: &Model) -> Self {
        if !model.is_pairwise() {
            return Self::of_cut_cost(model);
        }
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
            light_weight: light_weight(weights),
            edges,
            nodes: graph.node_count().max(1) as f64,
            floor: -2.0 * total - f64::from(total == 0.0),
        }
    }

    /// With hyperedges or distances, a score is a sum of whole multiples of products of a weight and
    /// a distance. Its step is therefore the product of their two steps.
    fn of_cut_cost(model: &Model) -> Self {
        let graph = model.graph;
        let of_hyperedges = graph.hyperedges().map_or(&[][..], Hyperedges::weights);
        let of_edges = graph.weights().unwrap_or(&[1.0]);
        let [shortest, longest] = model.distances.extremes();
        let hyperedges = graph.hyperedges().into_iter().flat_map(Hyperedges::iter);
        let total = graph.weights().map_or(graph.edge_count() as f64, |weights| weights.iter().sum::<f64>() / 2.0)
            + hyperedges.map(|(pins, weight)| weight * model.metric.cost(pins.len())).sum::<f64>();

        let weight_step = |decimals: i32| {
            let [first, second] = [of_edges, of_hyperedges].map(|weights| common_divisor(weights, decimals));
            Some((greatest_common_divisor(first?, second?).max(1), decimals))
        };
        let distance_step =
            |decimals: i32| Some((common_divisor(model.distances.values(), decimals)?.max(1), decimals));
        let steps = (0..=MAX_DECIMALS).find_map(weight_step).zip((0..=MAX_DECIMALS).find_map(distance_step));
        let common = steps.map(|(first, second)| (first.0 as f64 * second.0 as f64, first.1 + second.1));
        let common = common.filter(|&(_, decimals)| is_step_reliable(total * longest, decimals));
        Self {
            step: common.map_or(0.0, |(multiple, decimals)| multiple / 10_f64.powi(decimals)),
            is_exact: common.is_some_and(|(_, decimals)| decimals == 0),
            is_ratio: false,
            cancelling: 0.0,
            light_weight: shortest * light_weight(&[of_edges, of_hyperedges].concat()),
            edges: (graph.edge_count() + of_hyperedges.len()) as f64,
            nodes: graph.node_count().max(1) as f64,
            floor: -2.0 * total * longest - f64::from(total == 0.0),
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
        let without_step = of_light_edges.max(ROUNDING * score.abs()).min(SHARE_OF_LIGHT_EDGE * self.light_weight);
        let own = match self.step {
            step if step > 0.0 && !self.is_ratio => step / 4.0,
            // Two different densities a/s and b/t differ by at least step / (s·t).
            step if self.is_exact => without_step.min(step / (4.0 * self.nodes * self.nodes)),
            // Weights that are all heavy can still differ by one small step.
            step if step > 0.0 => without_step.min((SHARE_OF_LIGHT_EDGE * step).max(ROUNDING * score.abs())),
            _ => without_step,
        };
        own.min(OPTIMALITY_GAP * score.abs())
    }

    /// Returns how far rounding errors can move a score of this size from a multiple of the step.
    fn error(&self, score: f64) -> f64 {
        if self.is_exact { 0.0 } else { 8.0 * f64::EPSILON * (score.abs() + self.cancelling) }
    }
}

/// Returns a step of which all the `amounts`, which must not be negative, are multiples.
pub(crate) fn common_step_of(amounts: &[f64]) -> Option<f64> {
    let total = amounts.iter().sum();
    (0..=MAX_DECIMALS).find_map(|decimals| common_step(amounts, total, decimals))
}

/// Returns the greatest common divisor of the weights. Returns `None` if a weight has more than
/// `decimals` decimals, or if their `total` is too large for the step to be reliable.
fn common_step(weights: &[f64], total: f64, decimals: i32) -> Option<f64> {
    let divisor = is_step_reliable(total, decimals).then(|| common_divisor(weights, decimals))??;
    Some(divisor.max(1) as f64 / 10_f64.powi(decimals))
}

/// Whether a step with this many decimals stays well above the rounding errors of sums up to `total`.
/// Whole numbers add up exactly, but decimal fractions are already rounded.
fn is_step_reliable(total: f64, decimals: i32) -> bool {
    total * 10_f64.powi(decimals) < 2_f64.powi(if decimals == 0 { 51 } else { 43 })
}

/// Returns the greatest common divisor of the numbers after shifting them by `decimals` places, or
/// `None` if one of them is then not whole.
fn common_divisor(numbers: &[f64], decimals: i32) -> Option<u64> {
    let scale = 10_f64.powi(decimals);
    let error = if decimals == 0 { 0.0 } else { 2.0 * f64::EPSILON };
    numbers.iter().map(|number| number.abs() * scale).try_fold(0, |divisor, scaled| {
        let whole = (scaled + 0.5) as u64;
        ((whole as f64 - scaled).abs() <= error * scaled).then(|| greatest_common_divisor(divisor, whole))
    })
}

fn greatest_common_divisor(mut divisor: u64, mut rest: u64) -> u64 {
    while divisor != 1 && rest != 0 {
        (divisor, rest) = (rest, divisor % rest);
    }
    divisor
}

/// Whether every node's weighted degree is an even multiple of `step`. In that case the weight of
/// every cut into two parts is an even multiple too.
fn has_even_degrees(graph: &Csr, step: f64) -> bool {
    (0..graph.node_count()).all(|node| graph.row(node).1.iter().sum::<f64>() / step % 2.0 == 0.0)
}

/// Returns roughly the first decile of the weights' magnitudes, rounded down to a power of two.
/// Only the edges on the lightest scale (see [`SCALE_BREAK`]) are counted.
fn light_weight(weights: &[f64]) -> f64 {
    if weights.is_empty() {
        return 1.0;
    }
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
