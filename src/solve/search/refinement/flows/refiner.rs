//! Chooses the borders and their regions, and looks for a balanced minimum cut in each.

use hashbrown::HashMap;

use super::network::{OUTSIDE, TOTAL_UNITS, network_of};
use crate::{
    graph::Adjacency,
    solve::{
        run::Meter,
        search::{
            objective::Objective,
            refinement::refiner::{RefinementContext, Refiner},
            state::PartitionedGraph,
        },
    },
};

// These were measured on the Facebook pages, delaunay_n15, PGP, astro-ph and DBLP.

/// The flows of a level may take as much work as this many passes over it.
const MAX_PASSES: f64 = 30.0;

/// A border is skipped if its edges weigh less than this many typical edges.
const MIN_BORDER_WEIGHT: f64 = 10.0;

/// A region reaches this many edges deep into each part, and holds at most this share of a mean part.
const REGION_DEPTH: usize = 4;
const REGION_SHARE: f64 = 0.3;

/// A border is given up after this many maximum flows.
const MAX_FLOWS: usize = 8;

/// Refines the borders of the finest level, the costliest first.
pub(in crate::solve::search) struct Flows;

impl<O: Objective> Refiner<O> for Flows {
    fn refine(&mut self, state: &mut PartitionedGraph<O>, level: &mut RefinementContext, meter: &mut Meter) {
        if !level.is_finest || !state.charge(meter) {
            return;
        }
        let work_limit = meter.spent() + MAX_PASSES * state.graph().size() as f64;
        let total_weight: f64 = state.constraints().nodes.iter().map(|node| node.weight).sum();
        let max_side_weight = REGION_SHARE * total_weight / state.part_count() as f64;
        let mut indices = vec![OUTSIDE; state.node_count()];
        for (pair, border) in heavy_borders(state) {
            if !state.charge(meter) || meter.spent() > work_limit {
                return;
            }
            let region = Region::around(state, pair, &border.nodes, max_side_weight, &mut indices);
            let better_cut = region.better_cut(state, &indices, meter);
            region.nodes.iter().for_each(|&node| indices[node] = OUTSIDE);
            if let Some(ends_in_first) = better_cut {
                region.apply_if_better(state, &ends_in_first);
            }
        }
    }
}

/// The nodes of two parts that have an edge to the other part, and the weight of those edges.
#[derive(Default)]
struct Border {
    nodes: Vec<u32>,
    weight: f64,
}

fn heavy_borders<O: Objective>(state: &PartitionedGraph<O>) -> Vec<([u32; 2], Border)> {
    let parts = state.parts();
    let mut borders = HashMap::<[u32; 2], Border, foldhash::fast::FixedState>::default();
    for (node, &own) in (0..).zip(parts) {
        state.graph().rated_neighbors(node as usize).filter(|arc| parts[arc.0] != own).for_each(
            |(neighbor, weight)| {
                let other = parts[neighbor];
                let border = borders.entry([own.min(other), own.max(other)]).or_default();
                // Each edge is seen from both of its ends.
                border.weight += weight / 2.0;
                if border.nodes.last() != Some(&node) {
                    border.nodes.push(node);
                }
                state.add_work(10);
            },
        );
    }
    state.add_work(state.graph().size());
    let mut borders: Vec<_> = borders.into_iter().filter(|(_, border)| border.weight >= MIN_BORDER_WEIGHT).collect();
    let distances = state.context.objective.distances();
    let cost = |([first, second], border): &([u32; 2], Border)| border.weight * distances.between(*first, *second);
    borders.sort_unstable_by(|a, b| cost(b).total_cmp(&cost(a)).then(a.0.cmp(&b.0)));
    borders
}

/// The nodes of two parts that are near their border. Those of each part are in the order of their
/// distance from the border.
struct Region {
    pair: [u32; 2],
    nodes: Vec<usize>,
}

impl Region {
    /// Grows the region by breadth-first search, and writes each node's index in it to `indices`.
    fn around<O: Objective>(
        state: &PartitionedGraph<O>,
        pair: [u32; 2],
        border: &[u32],
        max_side_weight: f64,
        indices: &mut [u32],
    ) -> Self {
        let mut nodes = Vec::new();
        for (part, other) in [(pair[0], pair[1]), (pair[1], pair[0])] {
            let mut room = max_side_weight;
            let mut layer: Vec<usize> = border.iter().map(|&node| node as usize).collect();
            for _ in 0..REGION_DEPTH {
                state.add_work(2 * layer.len());
                for node in std::mem::take(&mut layer) {
                    if state.parts()[node] != part || indices[node] != OUTSIDE {
                        continue;
                    }
                    let weight = state.node(node).weight;
                    if weight <= room && state.constraints().allows(node, other) && state.keeps_groups(node, other) {
                        indices[node] = nodes.len() as u32;
                        room -= weight;
                        nodes.push(node);
                        state.graph().rated_neighbors(node).for_each(|arc| layer.push(arc.0));
                    }
                }
            }
        }
        Self { pair, nodes }
    }

    /// The least and the most weight that the first part can gain from the second under the balance.
    fn transfer_range<O: Objective>(&self, state: &PartitionedGraph<O>) -> (f64, f64) {
        let spare = |part: u32| {
            let row = state.constraints().rules.balance.row_of(part);
            row.map_or(f64::INFINITY, |row| state.ledger().used(row) - state.ledger().row(row).min)
        };
        let most_into = |part: u32, other: u32| state.room(part).min(spare(other)).max(0.0);
        let [first, second] = self.pair;
        (-most_into(second, first), most_into(first, second))
    }

    /// Looks for a balanced cut that is smaller than the present one, and returns for each node of
    /// the region whether it ends in the first part.
    fn better_cut<O: Objective>(
        &self,
        state: &PartitionedGraph<O>,
        indices: &[u32],
        meter: &mut Meter,
    ) -> Option<Vec<bool>> {
        let (mut network, mut value_to_beat) = network_of(state, self.pair, &self.nodes, indices);
        let is_in_first: Vec<bool> = self.nodes.iter().map(|&node| state.parts()[node] == self.pair[0]).collect();
        let weight = |index: usize| state.node(self.nodes[index]).weight;
        let weight_of = |set: &[bool]| (0..set.len()).filter(|&index| set[index]).map(weight).sum::<f64>();
        let (least_transfer, most_transfer) = self.transfer_range(state);
        let least = weight_of(&is_in_first) + least_transfer;
        let most = weight_of(&is_in_first) + most_transfer;
        for _ in 0..MAX_FLOWS {
            if !network.saturate(meter) || network.surplus() <= value_to_beat {
                return None;
            }
            let mut smallest = network.smallest_set();
            smallest.truncate(self.nodes.len());
            let largest: Vec<bool> = (0..self.nodes.len()).map(|index| network.is_chosen(index)).collect();
            let lightest = weight_of(&smallest);
            let heaviest = weight_of(&largest);
            meter.spend(10 * self.nodes.len());
            let (set, is_first_too_light, shortfall) = if (least..=most).contains(&lightest) {
                return Some(smallest);
            } else if (least..=most).contains(&heaviest) {
                return Some(largest);
            } else if lightest > most {
                (smallest, false, lightest - most)
            } else if heaviest < least {
                (largest, true, least - heaviest)
            } else {
                (smallest, true, least - lightest)
            };
            // Tying down the deepest of the nodes that the light side would lose draws the next cut
            // towards the present one.
            let would_be_lost =
                |&index: &usize| is_in_first[index] == is_first_too_light && set[index] != is_first_too_light;
            let mut tied_weight = 0.0;
            for index in (0..set.len()).rev().filter(would_be_lost) {
                let tie = 2 * TOTAL_UNITS as i64;
                network.add_excess(index, if is_first_too_light { tie } else { -tie });
                value_to_beat += if is_first_too_light { tie } else { 0 };
                tied_weight += weight(index);
                if tied_weight >= shortfall / 2.0 {
                    break;
                }
            }
        }
        None
    }

    fn apply_if_better<O: Objective>(&self, state: &mut PartitionedGraph<O>, ends_in_first: &[bool]) {
        let loss_before = state.loss();
        let mut moved = Vec::new();
        for (&node, &ends_in_first) in self.nodes.iter().zip(ends_in_first) {
            let from = state.parts()[node];
            let target = self.pair[usize::from(!ends_in_first)];
            if from != target && state.admits_before_rebalancing(node, target) {
                state.apply(node, target);
                moved.push((node, from));
            }
        }
        if state.loss() >= loss_before {
            state.undo(&mut moved);
        }
    }
}
