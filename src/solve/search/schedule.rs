//! What both annealers need: temperatures, thermal noise, and a memory of the best assignment.

use std::sync::LazyLock;

use rand::{RngExt, SeedableRng, seq::SliceRandom};

use crate::{
    graph::Csr,
    problem::{Model, Problem},
    solve::{Random, tuning::TUNING},
};

/// Weights that are this many times all lighter ones are on a scale of their own.
const SCALE_GAP: f64 = 30.0;

/// The temperatures at which an anneal begins and ends.
#[derive(Clone, Copy, Debug)]
pub(super) struct Schedule {
    pub(super) hot: f64,
    pub(super) cold: f64,
}

impl Schedule {
    /// From about where an assignment of `graph` melts to where it freezes. One edge's pull is `scale` × its weight.
    pub(super) fn of(graph: &Csr, scale: f64) -> Self {
        let weights = graph.weights().unwrap_or(&[1.0]);
        let mut sample: Vec<f64> =
            weights.iter().step_by(weights.len() / 2048 + 1).map(|w| w.abs()).filter(|&w| w > 0.0).collect();
        if sample.is_empty() {
            sample.push(1.0);
        }
        sample.sort_unstable_by(f64::total_cmp);
        let degree = (2 * graph.edge_count()) as f64 / graph.node_count().max(1) as f64;
        sample.truncate(common_scale(&sample, degree));
        let mean_square = sample.iter().map(|weight| weight * weight).sum::<f64>() / sample.len() as f64;
        let tuning = TUNING.annealing;
        let hot = tuning.melting * scale * (degree.max(1.0) * mean_square).sqrt();
        let cold = (tuning.freezing * scale * sample[sample.len() / 4]).max(tuning.least_freezing * hot).min(hot / 2.0);
        Self { hot, cold }
    }

    /// Under a budget only the moves that gain about its `price` compete, so a high price sets the scale.
    pub(super) fn of_model(model: &Model, price: f64) -> Self {
        let plain = Self::of(model.graph, 1.0);
        let tuning = TUNING.annealing;
        let melting = if model.problem == Problem::MaxCut { 1.0 } else { tuning.attractive_melting };
        Self {
            hot: (melting * plain.hot).max(tuning.melting_by_price * price),
            cold: plain.cold.max(tuning.freezing_by_price * price),
        }
    }

    /// The same end, but a start that lies the fraction `heat` of the way from cold to hot on a log scale.
    pub(super) fn reheated(self, heat: f64) -> Self {
        Self { hot: self.cold * (self.hot / self.cold).powf(heat), ..self }
    }

    /// Between linear cooling, which suits even weights, and geometric cooling, which suits a wide range of them.
    pub(super) fn at(&self, progress: f64) -> f64 {
        (self.hot.sqrt() * (1.0 - progress) + self.cold.sqrt() * progress).powi(2)
    }
}

/// How many of the sorted `weights` are left without those few that lie above a wide gap.
///
/// With less than one such edge a node they form trees, so every good answer satisfies them all. They must not set the
/// temperature for the rest.
fn common_scale(weights: &[f64], degree: f64) -> usize {
    let few = (weights.len() as f64 / degree.max(2.0)) as usize;
    (weights.len() - few..weights.len()).find(|&at| weights[at] > SCALE_GAP * weights[at - 1]).unwrap_or(weights.len())
}

/// How many values [`noise`] gives at a time.
pub(super) const NOISE_RUN: usize = 64;

/// No value of [`noise`] is larger.
pub(super) const MAX_NOISE: f64 = 9.1;

const NOISE_LEN: usize = 4096;

/// Exponentially distributed values. The Metropolis rule accepts a move when `gain + temperature · noise > 0`.
///
/// They come from a small shuffled table, which is many times cheaper than a logarithm each.
#[inline(always)]
pub(super) fn noise(random: &mut Random) -> &'static [f32; NOISE_RUN] {
    static TABLE: LazyLock<Vec<f32>> = LazyLock::new(|| {
        let mut table: Vec<f32> = (0..NOISE_LEN).map(|i| -((i as f32 + 0.5) / NOISE_LEN as f32).ln()).collect();
        table.shuffle(&mut Random::seed_from_u64(0));
        table.extend_from_within(..NOISE_RUN);
        table
    });
    TABLE[random.random::<u32>() as usize % NOISE_LEN..].first_chunk().expect("the table wraps around")
}

/// A copy of a changing vector that is cheap to bring up to date.
pub(super) struct Snapshot<T> {
    values: Vec<T>,
    changed: Vec<u32>,
}

impl<T: Copy> Snapshot<T> {
    pub(super) fn of(values: &[T]) -> Self {
        Self { values: values.to_vec(), changed: Vec::new() }
    }

    #[inline(always)]
    pub(super) fn note_change(&mut self, index: usize) {
        if self.changed.len() < self.values.len() {
            self.changed.push(index as u32);
        }
    }

    pub(super) fn update(&mut self, current: &[T]) {
        if self.changed.len() < self.values.len() {
            self.changed.iter().for_each(|&index| self.values[index as usize] = current[index as usize]);
        } else {
            self.values.copy_from_slice(current);
        }
        self.changed.clear();
    }

    pub(super) fn values(&self) -> &[T] {
        &self.values
    }
}
