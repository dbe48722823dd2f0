//! The metrics of hyperedges, written a second time as plainly as possible.

use hashbrown::HashMap;

use crate::{
    graph::{Csr, Hyperedges},
    problem::{Distances, Instance, Metric, Sum},
};

/// The pins of a hyperedge up to this size are counted afresh for each move, which takes no memory.
const MAX_RECOUNTED_PINS: usize = 32;

/// The most memory that one pin count takes in a hash table that is growing.
const BYTES_PER_PIN_COUNT: usize = 60;

impl Instance {
    /// An estimate of the memory that following the hyperedges' costs from move to move takes.
    pub(crate) fn bytes_to_replay(&self) -> usize {
        let model = self.model();
        let Some(hyperedges) = model.graph.hyperedges().filter(|_| model.has_start()) else { return 0 };
        let sizes = hyperedges.iter().map(|(pins, _)| pins.len()).filter(|&size| size > MAX_RECOUNTED_PINS);
        // Each pin is counted in the group that it starts in and in the one that it ends in.
        let counts_per_level: usize = sizes.map(|size| model.part_count.min(2 * size)).sum();
        hyperedges.len() + BYTES_PER_PIN_COUNT * counts_per_level * self.distances.steps().len()
    }
}

/// The hyperedges of a model, with what is needed to follow their cost from move to move.
pub(super) struct HyperedgeCosts<'a> {
    hyperedges: &'a Hyperedges,
    metric: Metric,
    distances: &'a Distances,
    /// The number of pins for each pair of a large hyperedge and a group. A hyperedge is counted when
    /// one of its pins first moves.
    pin_counts: HashMap<(u32, u32), usize>,
    is_counted: Vec<bool>,
}

impl<'a> HyperedgeCosts<'a> {
    pub(super) fn new(hyperedges: &'a Hyperedges, metric: Metric, distances: &'a Distances) -> Self {
        Self { hyperedges, metric, distances, pin_counts: HashMap::new(), is_counted: vec![false; hyperedges.len()] }
    }

    /// Subtracts the cost of each hyperedge from `score`.
    pub(super) fn charge(&self, parts: &[u32], score: &mut Sum) {
        let mut groups = Vec::new();
        for (pins, weight) in self.hyperedges.iter() {
            let mut cost = 0.0;
            for (level, step) in self.distances.steps().iter().enumerate() {
                groups.clear();
                groups.extend(pins.iter().map(|&pin| self.distances.group(parts[pin as usize], level)));
                groups.sort_unstable();
                groups.dedup();
                cost += step
                    * match self.metric {
                        Metric::Cut => f64::from(groups.len() > 1),
                        Metric::Connectivity | Metric::Volume => (groups.len() - 1) as f64,
                    };
            }
            score.add(-weight * cost);
        }
    }

    /// Takes note that `node` is about to move to the part `to`, and returns what that adds to the score.
    pub(super) fn apply(&mut self, parts: &[u32], node: usize, to: u32) -> f64 {
        let mut change = Sum::default();
        for &hyperedge in self.hyperedges.of_node(node) {
            let pins = self.hyperedges.pins(hyperedge as usize);
            let is_counted = std::mem::replace(&mut self.is_counted[hyperedge as usize], true);
            for (level, step) in self.distances.steps().iter().enumerate() {
                let key = |part: u32| (hyperedge, self.distances.group(part, level));
                let [others_left, others_joined] = if pins.len() <= MAX_RECOUNTED_PINS {
                    let others = || pins.iter().filter(|&&pin| pin as usize != node);
                    [parts[node], to].map(|part| others().filter(|&&pin| key(parts[pin as usize]) == key(part)).count())
                } else {
                    if !is_counted {
                        pins.iter().for_each(|&pin| *self.pin_counts.entry(key(parts[pin as usize])).or_default() += 1);
                    }
                    let left = self.pin_counts.entry(key(parts[node])).or_default();
                    *left -= 1;
                    let others_left = *left;
                    let joined = self.pin_counts.entry(key(to)).or_default();
                    *joined += 1;
                    [others_left, *joined - 1]
                };
                // This is what the node adds to the metric in a group that holds so many other pins.
                let cost_beside = |others: usize| match self.metric {
                    Metric::Cut => f64::from(others + 1 < pins.len()),
                    Metric::Connectivity | Metric::Volume => f64::from(others == 0),
                };
                let saved = cost_beside(others_left) - cost_beside(others_joined);
                change.add(self.hyperedges.weights()[hyperedge as usize] * step * saved);
            }
        }
        change.get()
    }
}

/// Returns the communication volume from its definition on the job's own graph, whereas the solvers
/// see it as the connectivity of a hypergraph.
pub(super) fn volume(graph: &Csr, distances: &Distances, parts: &[u32]) -> f64 {
    let mut total = Sum::default();
    let mut others = Vec::new();
    for (node, &part) in parts.iter().enumerate() {
        for (level, step) in distances.steps().iter().enumerate() {
            let groups = graph.neighbors(node).map(|(neighbor, _)| distances.group(parts[neighbor], level));
            others.clear();
            others.extend(groups.filter(|&group| group != distances.group(part, level)));
            others.sort_unstable();
            others.dedup();
            total.add(step * others.len() as f64);
        }
    }
    total.get()
}
