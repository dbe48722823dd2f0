//! The objective of `min_cut` in its general form, with hyperedges and with distances between parts.

use clap::ValueEnum;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::{distances::Distances, sum::Sum};
use crate::graph::Csr;

/// What `min_cut` counts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize, Serialize, ToSchema, ValueEnum)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Metric {
    /// The weight of the edges and hyperedges that touch more than one part.
    #[default]
    Cut,
    /// The sum of each hyperedge's weight times the number of parts that it touches, less one.
    Connectivity,
    /// For a plain graph, the sum over the nodes of the number of other parts among their neighbours.
    Volume,
}

impl Metric {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Cut => "cut",
            Self::Connectivity => "connectivity",
            Self::Volume => "volume",
        }
    }

    /// Whether a hyperedge costs more for each further part that it touches. This holds for the
    /// volume too, which the solvers see as the connectivity of the graph's neighbourhoods.
    #[inline(always)]
    pub(crate) fn counts_each_part(self) -> bool {
        self != Self::Cut
    }

    /// What a hyperedge of weight 1 costs if it touches this many parts, or groups of one level.
    #[inline]
    pub(crate) fn cost(self, touched: usize) -> f64 {
        let further = touched.saturating_sub(1);
        (if self.counts_each_part() { further } else { further.min(1) }) as f64
    }
}

/// Returns the cost of `parts`. An edge costs its weight times the distance between its ends' parts.
/// A hyperedge costs its weight times its metric on each level, weighted by that level's step.
pub(crate) fn cut_cost(graph: &Csr, metric: Metric, distances: &Distances, parts: &[u32]) -> f64 {
    let mut total = Sum::default();
    for (u, &part) in parts.iter().enumerate() {
        for (v, weight) in graph.neighbors(u).take_while(|&(v, _)| v < u) {
            if parts[v] != part {
                total.add(weight * distances.between(part, parts[v]));
            }
        }
    }
    let Some(hyperedges) = graph.hyperedges() else { return total.get() };
    let part_count = parts.iter().max().map_or(0, |&last| last as usize + 1);
    let mut last_touched_by = vec![usize::MAX; distances.group_count(part_count)];
    for (hyperedge, (pins, weight)) in hyperedges.iter().enumerate() {
        let mut cost = 0.0;
        for (level, step) in distances.steps().iter().enumerate() {
            let mut is_first_in_group = |pin: u32| {
                let group = distances.group(parts[pin as usize], level);
                std::mem::replace(&mut last_touched_by[group as usize], hyperedge) != hyperedge
            };
            cost += step * metric.cost(pins.iter().filter(|&&pin| is_first_in_group(pin)).count());
        }
        total.add(weight * cost);
    }
    total.get()
}
