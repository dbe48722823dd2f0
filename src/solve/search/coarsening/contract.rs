//! The contraction of a graph, and its implementation for graphs with hyperedges.

use crate::{
    graph::{Adjacency, Csr, Hyperedges, HypergraphBuilder},
    problem::Metric,
    solve::{run::Meter, search::pool::Pool},
};

/// Weights are divided by a typical one, and their magnitudes are then kept between this and its
/// reciprocal, so that their sums fit an `f32`.
const MAX_RELATIVE_WEIGHT: f64 = 1e20;

/// Contracting an arc or a pin of a [`Csr`] takes about this much work, most of it for sorting.
const WORK_PER_ITEM: usize = 12;

/// A graph from which a multilevel hierarchy can be built.
pub(in crate::solve::search) trait Contract: Adjacency + Send + Sized {
    /// Merges the nodes of each of the `count` clusters, where node `i` is in `clusters[i]`. Every
    /// assignment of the clusters must score the same as before, up to a constant. Returns `None`
    /// if the time runs out.
    fn contract(&self, clusters: &[u32], count: usize, pool: Pool, meter: &mut Meter) -> Option<Self>;

    /// The subgraph on `nodes`, which are numbered in their order. `numbers` holds the new number
    /// of each of them, and `None` for all other nodes.
    ///
    /// A hyperedge with pins elsewhere is already cut. It is left out unless `metric` counts each
    /// further part that it touches.
    fn induced(&self, nodes: &[u32], numbers: &[Option<u32>], metric: Metric) -> Self;
}

/// Returns `weight` as a multiple of the typical weight `unit`.
#[inline]
pub(in crate::solve::search) fn relative_weight(weight: f64, unit: f64) -> f64 {
    let magnitude = (weight / unit).abs().clamp(MAX_RELATIVE_WEIGHT.recip(), MAX_RELATIVE_WEIGHT);
    if weight == 0.0 { 0.0 } else { magnitude.copysign(weight) }
}

/// Equal hyperedges are merged, those that shrink to two nodes become edges, and those that shrink to
/// one are dropped.
impl Contract for Csr {
    fn contract(&self, clusters: &[u32], count: usize, _: Pool, meter: &mut Meter) -> Option<Self> {
        let mut builder = HypergraphBuilder::default();
        for (u, v, weight) in self.edges().filter(|&(u, v, _)| clusters[u] != clusters[v]) {
            builder.add_edge(clusters[u], clusters[v], weight);
        }
        meter.spend(WORK_PER_ITEM * self.edge_count());
        let mut merged = Vec::new();
        for (pins, weight) in self.hyperedges().into_iter().flat_map(Hyperedges::iter) {
            if !meter.spend(WORK_PER_ITEM * pins.len()) && meter.is_past_deadline() {
                return None;
            }
            merged.clear();
            merged.extend(pins.iter().map(|&pin| clusters[pin as usize]));
            builder.add(&mut merged, weight);
        }
        let joins_pins = self.hyperedges().is_none_or(Hyperedges::joins_pins);
        Some(builder.finish(count).with_joining_hyperedges(joins_pins))
    }

    fn induced(&self, nodes: &[u32], numbers: &[Option<u32>], metric: Metric) -> Self {
        let mut builder = HypergraphBuilder::default();
        for (number, &node) in (0..).zip(nodes) {
            for (neighbor, weight) in self.neighbors(node as usize) {
                if let Some(other) = numbers[neighbor].filter(|&other| other > number) {
                    builder.add_edge(number, other, weight);
                }
            }
        }
        if let Some(hyperedges) = self.hyperedges() {
            let mut is_read = vec![false; hyperedges.len()];
            let mut inside = Vec::new();
            for &hyperedge in nodes.iter().flat_map(|&node| hyperedges.of_node(node as usize)) {
                if std::mem::replace(&mut is_read[hyperedge as usize], true) {
                    continue;
                }
                let pins = hyperedges.pins(hyperedge as usize);
                inside.clear();
                inside.extend(pins.iter().filter_map(|&pin| numbers[pin as usize]));
                if inside.len() == pins.len() || metric.counts_each_part() {
                    builder.add(&mut inside, hyperedges.weights()[hyperedge as usize]);
                }
            }
        }
        builder.finish(nodes.len())
    }
}
