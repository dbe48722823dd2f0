//! The flow network of a region between two parts. A set of its nodes stands for those that end in
//! the first part, and the network's function is the score of that choice, up to a constant.

use crate::{
    graph::{Adjacency, Hyperedges},
    solve::{
        numerics::max_flow::Network,
        search::{objective::Objective, state::PartitionedGraph},
    },
};

/// The weights of a region are scaled to add up to about this many whole units, which leaves room
/// in an `i64` for tying all its nodes to a terminal.
pub(super) const TOTAL_UNITS: f64 = (1_u64 << 36) as f64;

/// The index of a node that is not in the present region.
pub(super) const OUTSIDE: u32 = u32::MAX;

/// Larger hyperedges are left out. Nearly all of them touch both parts outside the region.
const MAX_HYPEREDGE_SIZE: usize = 300;

/// The terms of a network's function. The first nodes are those of the region, and the others stand
/// for hyperedges.
struct Terms {
    /// What each node adds by being in the set.
    preferences: Vec<f64>,
    /// Two nodes, what it costs if only the first is in the set, and what it costs if only the second is.
    links: Vec<(u32, u32, [f64; 2])>,
    /// Whether each node is in the set that stands for the present assignment.
    is_in_set: Vec<bool>,
}

/// Returns the network of the region `nodes`, in which `indices` holds each node's index, and the value of
/// the present assignment in it.
pub(super) fn network_of<O: Objective>(
    state: &PartitionedGraph<O>,
    pair: [u32; 2],
    nodes: &[usize],
    indices: &[u32],
) -> (Network, i64) {
    let [first, second] = pair;
    let distances = state.context.objective.distances();
    let is_in_set = nodes.iter().map(|&node| state.parts()[node] == first).collect();
    let mut terms = Terms { preferences: Vec::new(), links: Vec::new(), is_in_set };
    for (index, &node) in (0..).zip(nodes) {
        let mut preference = state.budget_price(node, second) - state.budget_price(node, first);
        for (neighbor, weight) in state.graph().neighbors(node) {
            let part = state.parts()[neighbor];
            match indices[neighbor] {
                OUTSIDE => preference += weight * (distances.between(second, part) - distances.between(first, part)),
                other if other < index && weight > 0.0 => {
                    terms.links.push((index, other, [weight * distances.between(first, second); 2]));
                }
                _ => {}
            }
        }
        terms.preferences.push(preference);
        state.add_work(20 + 8 * state.graph().rated_degree(node));
    }
    if let Some(hyperedges) = state.graph().hyperedges() {
        add_hyperedges(&mut terms, state, hyperedges, pair, nodes, indices);
    }
    terms.into_network()
}

fn add_hyperedges<O: Objective>(
    terms: &mut Terms,
    state: &PartitionedGraph<O>,
    hyperedges: &Hyperedges,
    pair: [u32; 2],
    nodes: &[usize],
    indices: &[u32],
) {
    let objective = &state.context.objective;
    let distances = objective.distances();
    let mut touched: Vec<u32> = nodes.iter().flat_map(|&node| hyperedges.of_node(node)).copied().collect();
    touched.sort_unstable();
    touched.dedup();
    let mut inside = Vec::new();
    for hyperedge in touched.into_iter().map(|hyperedge| hyperedge as usize) {
        let pins = hyperedges.pins(hyperedge);
        if pins.len() > MAX_HYPEREDGE_SIZE {
            continue;
        }
        inside.clear();
        inside.extend(pins.iter().map(|&pin| indices[pin as usize]).filter(|&index| index != OUTSIDE));
        let mut costs = [0.0; 2];
        for (level, step) in distances.steps().iter().enumerate() {
            let groups = pair.map(|part| distances.group(part, level));
            let outside = pins.iter().filter(|&&pin| indices[pin as usize] == OUTSIDE);
            let outside = outside.map(|&pin| distances.group(state.parts()[pin as usize], level));
            for side in (0..2).filter(|_| groups[0] != groups[1]) {
                // Whether it raises the metric if the region has any pin on this side.
                let is_costly = if objective.metric().counts_each_part() {
                    outside.clone().all(|group| group != groups[side])
                } else {
                    outside.clone().all(|group| group == groups[1 - side])
                };
                costs[side] += f64::from(is_costly) * step * hyperedges.weights()[hyperedge];
            }
        }
        terms.add_hyperedge(&inside, costs);
        state.add_work(3 * pins.len());
    }
}

impl Terms {
    /// Charges the first cost if any of the `pins` is in the set, and the second if any is not. Three or more
    /// pins need a further node for each cost (Lawler, 1973, "Cutsets and partitions of hypergraphs").
    fn add_hyperedge(&mut self, pins: &[u32], [if_any_in, if_any_out]: [f64; 2]) {
        if pins.len() <= 2 {
            let [first, last] = [pins[0], pins[pins.len() - 1]];
            [first, last].into_iter().for_each(|pin| self.preferences[pin as usize] += (if_any_out - if_any_in) / 2.0);
            if first != last {
                self.links.push((first, last, [(if_any_in + if_any_out) / 2.0; 2]));
            }
            return;
        }
        let pins_in_set = pins.iter().filter(|&&pin| self.is_in_set[pin as usize]).count();
        let stand_ins = [
            (-if_any_in, [if_any_in, 0.0], pins_in_set > 0),
            (if_any_out, [0.0, if_any_out], pins_in_set == pins.len()),
        ];
        for (preference, costs, is_in_set) in stand_ins.into_iter().filter(|stand_in| stand_in.0 != 0.0) {
            let stand_in = self.preferences.len() as u32;
            self.preferences.push(preference);
            self.is_in_set.push(is_in_set);
            self.links.extend(pins.iter().map(|&pin| (pin, stand_in, costs)));
        }
    }

    fn into_network(self) -> (Network, i64) {
        let magnitudes = self.preferences.iter().map(|amount| amount.abs());
        let total: f64 = magnitudes.chain(self.links.iter().map(|link| link.2[0].max(link.2[1]))).sum();
        // Scaling by a power of two keeps equal cuts equal.
        let scale = (TOTAL_UNITS / total.max(1e-30)).log2().floor().exp2();
        let excesses: Vec<i64> = self.preferences.iter().map(|amount| (amount * scale) as i64).collect();
        let links: Vec<_> =
            self.links.iter().map(|&(u, v, costs)| (u, v, costs.map(|cost| (cost * scale) as i64))).collect();

        let kept: i64 = excesses.iter().zip(&self.is_in_set).filter(|entry| *entry.1).map(|entry| entry.0).sum();
        let cost = |&(u, v, costs): &(u32, u32, [i64; 2])| match [u, v].map(|end| self.is_in_set[end as usize]) {
            [true, false] => costs[0],
            [false, true] => costs[1],
            _ => 0,
        };
        let value = kept - links.iter().map(cost).sum::<i64>();
        (Network::directed(excesses, links.iter().copied()), value)
    }
}
