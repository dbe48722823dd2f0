//! The temperatures of an anneal, and its thermal noise.

use std::sync::LazyLock;

use rand::{RngExt, SeedableRng, seq::SliceRandom};

use crate::{
    graph::Adjacency,
    problem::Problem,
    solve::{
        run::Random,
        search::{objective::Objective, state::PartitionContext},
    },
};

// These were measured on Gset and the drifted partitions, unless they say otherwise.

/// The first temperature, as a multiple of the root mean square of the local fields. A spin glass
/// orders at about half of that root mean square.
const MELTING_POINT: f64 = 0.42;

/// Nodes that attract each other stay ordered up to a temperature that is this many times higher.
const ATTRACTIVE_MELTING_FACTOR: f64 = 1.5;

/// The last temperature, as a multiple of the lower quartile of the weights.
const FREEZING_POINT: f64 = 0.15;

/// The last temperature is at least this share of the first.
const MIN_FREEZING_SHARE: f64 = 1e-4;

/// Under a budget, the first and the last temperature are at least these multiples of the price of
/// a move. Measured on the container cluster and the email network of the benchmarks.
const MELTING_PER_PRICE: f64 = 3.0;
const FREEZING_PER_PRICE: f64 = 0.02;

/// Weights that are this many times heavier than all lighter ones are on a scale of their own.
const SCALE_GAP: f64 = 30.0;

/// The number of arcs from whose weights the temperatures are set.
const SAMPLE_SIZE: usize = 2048;

/// The temperatures at which an anneal begins and ends.
#[derive(Clone, Copy, Debug)]
pub(in crate::solve::search) struct Schedule {
    pub(in crate::solve::search) hot: f64,
    cold: f64,
}

impl Schedule {
    /// Runs from about where an assignment of `graph` melts to where it freezes, if each edge
    /// contributes `scale` times its weight to a gain.
    pub(in crate::solve::search) fn of_graph(graph: &impl Adjacency, scale: f64) -> Self {
        let mean_degree = (graph.size() - graph.node_count()) as f64 / graph.node_count().max(1) as f64;
        Self::of_weights(graph.sample_weights(SAMPLE_SIZE), mean_degree, scale)
    }

    fn of_weights(sample: Vec<f64>, mean_degree: f64, scale: f64) -> Self {
        let mut sample: Vec<f64> = sample.into_iter().map(f64::abs).filter(|&weight| weight > 0.0).collect();
        if sample.is_empty() {
            sample.push(1.0);
        }
        sample.sort_unstable_by(f64::total_cmp);
        sample.truncate(count_on_common_scale(&sample, mean_degree));
        let mean_square = sample.iter().map(|weight| weight * weight).sum::<f64>() / sample.len() as f64;
        let hot = MELTING_POINT * scale * (mean_degree.max(1.0) * mean_square).sqrt();
        let cold = (FREEZING_POINT * scale * sample[sample.len() / 4]).max(MIN_FREEZING_SHARE * hot).min(hot / 2.0);
        Self { hot, cold }
    }

    /// The schedule for an objective on its graph. Under a budget only the moves that gain about as much
    /// as the `price` of a move compete with each other, so a high price sets the scale.
    pub(super) fn of_objective<O: Objective>(context: &PartitionContext<O>, price: f64) -> Self {
        let plain = Self::of_graph(context.graph, 1.0);
        let [shortest, longest] = context.objective.distances().extremes();
        let factor = if context.objective.problem() == Problem::MaxCut { 1.0 } else { ATTRACTIVE_MELTING_FACTOR };
        Self {
            hot: (longest * factor * plain.hot).max(MELTING_PER_PRICE * price),
            cold: (shortest.max(MIN_FREEZING_SHARE * longest) * plain.cold).max(FREEZING_PER_PRICE * price),
        }
    }

    /// Lowers the first temperature to the fraction `heat` of the way from cold to hot, on a
    /// logarithmic scale. A heat of 0 keeps an assignment frozen, and a heat of 1 melts it.
    pub(in crate::solve::search) fn with_heat(self, heat: f64) -> Self {
        Self { hot: self.cold * (self.hot / self.cold).powf(heat), ..self }
    }

    /// The temperature when the share `progress` of the anneal is over. The curve lies between linear
    /// cooling, which suits equal weights, and geometric cooling, which suits a wide range of them.
    pub(in crate::solve::search) fn temperature(&self, progress: f64) -> f64 {
        (self.hot.sqrt() * (1.0 - progress) + self.cold.sqrt() * progress).powi(2)
    }
}

/// How many of the sorted `weights` are left without the few that lie above a wide gap.
///
/// If there is less than one such heavy edge per node, they form trees and every good answer
/// satisfies them all. They must not set the temperature for the other edges.
fn count_on_common_scale(weights: &[f64], mean_degree: f64) -> usize {
    let few = (weights.len() as f64 / mean_degree.max(2.0)) as usize;
    (weights.len() - few..weights.len()).find(|&at| weights[at] > SCALE_GAP * weights[at - 1]).unwrap_or(weights.len())
}

/// The number of values that [`noise`] returns at a time.
pub(in crate::solve::search) const NOISE_BATCH: usize = 64;

/// No value of [`noise`] is larger than this.
pub(super) const MAX_NOISE: f64 = 9.1;

const NOISE_TABLE_SIZE: usize = 4096;

/// Exponentially distributed values. The Metropolis rule accepts a move exactly when
/// `gain + temperature · noise > 0`.
///
/// The values come from a small shuffled table, which is many times cheaper than a logarithm each.
#[inline(always)]
pub(in crate::solve::search) fn noise(random: &mut Random) -> &'static [f32; NOISE_BATCH] {
    static TABLE: LazyLock<Vec<f32>> = LazyLock::new(|| {
        let quantile = |index: usize| -((index as f32 + 0.5) / NOISE_TABLE_SIZE as f32).ln();
        let mut table: Vec<f32> = (0..NOISE_TABLE_SIZE).map(quantile).collect();
        table.shuffle(&mut Random::seed_from_u64(0));
        table.extend_from_within(..NOISE_BATCH);
        table
    });
    TABLE[random.random::<u32>() as usize % NOISE_TABLE_SIZE..].first_chunk().expect("the table wraps around")
}
