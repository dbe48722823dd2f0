//! Hyperedges, metrics and distances for the small random jobs, and a plain reading of them that shares nothing with
//! the product's.

use std::collections::BTreeSet;

use rand::{
    RngExt,
    seq::{IndexedRandom, IteratorRandom},
};
use serde_json::{Value, json};

use crate::solve::run::Random;

/// The names of the levels, the outermost first.
pub(super) const LEVELS: [&str; 3] = ["region", "zone", "part"];

/// The region and the zone of each part. It is empty for a job without a topology.
#[derive(Clone, Debug, Default)]
pub(super) struct Topology(Vec<[usize; 2]>);

impl Topology {
    /// Both regions use the same names for their zones.
    pub(super) fn random(parts: usize, random: &mut Random) -> Self {
        Self((0..parts).map(|_| [random.random_range(0..2), random.random_range(0..2)]).collect())
    }

    pub(super) fn is_given(&self) -> bool {
        !self.0.is_empty()
    }

    /// A number that two parts share if they are in one domain on `level`, which is an index into [`LEVELS`].
    pub(super) fn domain(&self, level: usize, part: usize) -> usize {
        match level {
            0 => self.0[part][0],
            1 => 2 * self.0[part][0] + self.0[part][1],
            _ => part,
        }
    }

    pub(super) fn write(&self, job: &mut Value) {
        for (part, path) in self.0.iter().enumerate() {
            job["topology"]["levels"] = json!(LEVELS[..2]);
            job["topology"]["parts"][part.to_string()] = json!(path);
        }
    }
}

#[derive(Clone, Debug, Default)]
pub(super) enum Distances {
    #[default]
    Uniform,
    /// One number for each of [`LEVELS`].
    Levels([f64; 3]),
    /// Row `a` has the distances to the parts before `a`.
    Matrix(Vec<Vec<f64>>),
}

/// What `min_cut` counts beyond the plain cut. The default adds nothing.
#[derive(Clone, Debug, Default)]
pub(super) struct Costs {
    /// A pin may be repeated, and so may a hyperedge.
    pub(super) hyperedges: Vec<(Vec<usize>, f64)>,
    pub(super) metric: Option<&'static str>,
    pub(super) distances: Distances,
}

impl Costs {
    /// The hyperedges draw their weights from `weights`. Levels need a topology.
    pub(super) fn random(nodes: usize, parts: usize, weights: &[f64], random: &mut Random) -> Self {
        let choices = [&[0.0, 1.0, 2.0, 5.0][..], &[1.0, 10.0, 100.0], &[0.0, 0.1, 0.3, 1.1, 2.5], &[0.0, 1.0, 30.0]];
        let choices = *choices.choose(random).unwrap();
        let kind = random.random_range(0..10);
        let distances = match kind {
            0..=1 => Distances::Matrix(
                (0..parts).map(|part| (0..part).map(|_| *choices.choose(random).unwrap()).collect()).collect(),
            ),
            2..=6 => {
                let mut numbers = LEVELS.map(|_| *choices.choose(random).unwrap());
                numbers.sort_by(|a, b| b.total_cmp(a));
                Distances::Levels(numbers)
            }
            _ => Distances::Uniform,
        };
        let metric =
            (kind > 3).then(|| *["cut", "cut", "connectivity", "connectivity", "volume"].choose(random).unwrap());
        let count =
            if metric.is_some_and(|metric| metric != "volume") { random.random_range(1..=nodes + 2) } else { 0 };
        let hyperedge = |_| {
            let size = *[1, 2, 3, 3, 3, 4, 4, 5, 9].choose(random).unwrap();
            let mut pins = (0..nodes).sample(random, size);
            pins.extend(random.random_bool(0.1).then_some(pins[0]));
            (pins, weights.choose(random).copied().unwrap_or(1.0))
        };
        Self { hyperedges: (0..count).map(hyperedge).collect(), metric, distances }
    }

    pub(super) fn is_plain(&self) -> bool {
        self.metric.is_none() && self.hyperedges.is_empty() && matches!(self.distances, Distances::Uniform)
    }

    pub(super) fn write(&self, job: &mut Value) {
        job["metric"] = json!(self.metric);
        match &self.distances {
            Distances::Uniform => {}
            Distances::Levels(numbers) => {
                LEVELS
                    .iter()
                    .zip(numbers)
                    .for_each(|(level, number)| job["distances"]["levels"][level] = json!(number));
            }
            Distances::Matrix(rows) => {
                // The first distance is left to the default, and the others come in both orders.
                job["distances"] = json!({"matrix": {}, "default": rows[1][0]});
                for (a, row) in rows.iter().enumerate() {
                    for (b, distance) in row.iter().enumerate().filter(|entry| *entry.1 != rows[1][0]) {
                        let [from, to] = if (a + b) % 2 == 0 { [a, b] } else { [b, a] };
                        job["distances"]["matrix"][from.to_string()][to.to_string()] = json!(distance);
                    }
                }
            }
        }
    }

    pub(super) fn largest_distance(&self) -> f64 {
        match &self.distances {
            Distances::Uniform => 1.0,
            Distances::Levels(numbers) => numbers[0],
            Distances::Matrix(rows) => rows.iter().flatten().copied().fold(0.0, f64::max),
        }
    }

    /// The sets of nodes that cost something when they are split, each with its weight.
    pub(super) fn sets(&self, nodes: usize, edges: &[(usize, usize, f64)]) -> Vec<(Vec<usize>, f64)> {
        if self.metric != Some("volume") {
            return edges.iter().map(|&(u, v, weight)| (vec![u, v], weight)).chain(self.hyperedges.clone()).collect();
        }
        let around = |node: usize| {
            let touching = edges.iter().filter(|edge| edge.0 == node || edge.1 == node);
            (touching.flat_map(|edge| [edge.0, edge.1]).chain([node]).collect(), 1.0)
        };
        (0..nodes).map(around).collect()
    }

    /// The objective's value.
    pub(super) fn total(&self, topology: &Topology, edges: &[(usize, usize, f64)], parts: &[usize]) -> f64 {
        let cost = |set: &[usize]| {
            let metric_on = |level: usize| {
                let domains: BTreeSet<_> = set.iter().map(|&node| topology.domain(level, parts[node])).collect();
                let further = domains.len() - 1;
                (if matches!(self.metric, None | Some("cut")) { further.min(1) } else { further }) as f64
            };
            match &self.distances {
                Distances::Uniform => metric_on(2),
                // Each further domain costs the number of the outermost level on which it is a further one.
                Distances::Levels([region, zone, part]) => {
                    let [regions, zones, parts] = [0, 1, 2].map(metric_on);
                    region * regions + zone * (zones - regions) + part * (parts - zones)
                }
                Distances::Matrix(rows) => {
                    let [a, b] = [parts[set[0]], parts[set[1]]];
                    if a == b { 0.0 } else { rows[a.max(b)][a.min(b)] }
                }
            }
        };
        // No term is negative, so Kahan's summation is as good as exact.
        let mut total = 0.0;
        let mut lost = 0.0;
        for (set, weight) in self.sets(parts.len(), edges) {
            let term = weight * cost(&set) - lost;
            let next = total + term;
            lost = (next - total) - term;
            total = next;
        }
        total
    }
}
