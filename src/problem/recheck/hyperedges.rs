//! The metrics of hyperedges, written a second time as plainly as possible.

use hashbrown::HashMap;

use crate::{
    graph::{Csr, Hyperedges},
    problem::{Distances, Metric, Sum},
};

/// The hyperedges of a model, with what is needed to follow their cost from move to move.
pub(super) struct HyperedgeCosts<'a> {
    hyperedges: &'a Hyperedges,
    metric: Metric,
    distances: &'a Distances,
    /// The number of pins for each pair of a hyperedge and a group. A hyperedge is counted when one
    /// of its pins first moves.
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
                if !is_counted {
                    pins.iter().for_each(|&pin| *self.pin_counts.entry(key(parts[pin as usize])).or_default() += 1);
                }
                let left = self.pin_counts.entry(key(parts[node])).or_default();
                *left -= 1;
                let others_left = *left;
                let joined = self.pin_counts.entry(key(to)).or_default();
                let others_joined = *joined;
                *joined += 1;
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
