//! The cut or the connectivity of a hypergraph, taken on each level of a hierarchy of parts.
//!
//! A plain graph and a single level are special cases. On each level, an edge or hyperedge *pulls* a
//! node towards a group of parts by an amount that depends only on how many of its other pins are
//! there. A node's affinity to a part is the total pull towards the groups that hold the part, each times
//! the step of its level. So a
//! gain takes time in proportion to the number of levels, whatever the number of parts.

use super::{
    gain_cache::{AffinityTable, GainCache},
    gains::{Gains, Reading, Sums},
    interface::{Assigned, Objective},
    pin_counts::{PinCount, PinCounts},
};
use crate::{
    graph::{Csr, Hyperedges},
    problem::{Distances, Metric, Model, cut_cost},
    solve::numerics::sparse_sums::SparseSums,
};

/// The share of connectivity with which the cut is tilted. It is small enough to do little more than
/// break ties, and a power of two, so that sums of whole weights stay exact.
const TILT: f64 = 1.0 / 256.0;

/// [`Objective::gain_if`] looks at the pins of hyperedges up to this size, and takes larger ones as
/// they are now. A few moves seldom change what those cost. Chosen by judgement.
const MAX_FORESEEN_SIZE: usize = 24;

/// A hyperedge costs a mixture of the two metrics, in shares that add up to 1.
#[derive(Clone, Copy)]
pub(in crate::solve) struct HierarchicalCut<'a> {
    metric: Metric,
    connectivity_share: f64,
    cut_share: f64,
    distances: &'a Distances,
}

impl<'a> HierarchicalCut<'a> {
    pub(super) fn of(model: &Model<'a>) -> Self {
        // With two parts the metrics are equal, and the connectivity shows which parts are adjacent.
        let connectivity_share = f64::from(model.metric.counts_each_part() || model.part_count == 2);
        Self {
            metric: model.metric,
            connectivity_share,
            cut_share: 1.0 - connectivity_share,
            distances: model.distances,
        }
    }

    /// Mixes a little of the connectivity into the cut. Most moves leave the cut of a hyperedge as it is,
    /// and a search could not otherwise tell those that gather its pins from those that scatter them.
    pub(super) fn with_plateaus_tilted(self) -> Self {
        let connectivity_share = self.connectivity_share.max(TILT);
        Self { connectivity_share, cut_share: 1.0 - connectivity_share, ..self }
    }

    /// The pull of a hyperedge of weight 1 and this `size` towards a group that has so many of its
    /// `others`, which are the pins besides the one that is pulled.
    #[inline(always)]
    fn pull(&self, others: usize, size: usize) -> f64 {
        self.connectivity_share * f64::from(others > 0) + self.cut_share * f64::from(others + 1 == size)
    }

    /// The levels on which two parts are in different groups, each with its step and the two groups.
    #[inline(always)]
    fn levels_between(&self, a: u32, b: u32) -> impl Iterator<Item = (usize, f64, [u32; 2])> {
        let with_groups =
            move |(level, &step)| (level, step, [self.distances.group(a, level), self.distances.group(b, level)]);
        self.distances.steps().iter().enumerate().map(with_groups).take_while(|(.., [a, b])| a != b)
    }

    /// Adds the pulls on `node` to the sums of their groups, which must be empty.
    #[inline(always)]
    fn add_pulls(&self, graph: &Csr, parts: &[u32], counts: &PinCounts, node: usize, sums: &mut SparseSums) {
        sums.add_all(graph.neighbors(node).map(|(neighbor, weight)| (parts[neighbor], weight)));
        if let Distances::Levels(levels) = self.distances {
            for index in 0..sums.keys().len() {
                let part = sums.keys()[index];
                let pull = sums.sum(part);
                sums.add_all(levels.groups_of(part)[1..].iter().map(|&group| (group, pull)));
            }
        }
        let Some(hyperedges) = graph.hyperedges() else { return };
        for level in 0..self.distances.steps().len() {
            let own = self.distances.group(parts[node], level);
            sums.add_all(hyperedges.of_node(node).iter().flat_map(|&hyperedge| {
                let pins = hyperedges.pin_range(hyperedge as usize);
                let size = pins.len();
                let weight = hyperedges.weights()[hyperedge as usize];
                counts.touched(level, pins).map(move |PinCount { group, count }| {
                    (group, weight * self.pull(count as usize - usize::from(group == own), size))
                })
            }));
        }
    }

    /// Visits the pins whose pulls have changed because `moved` has gone from one group to another, which
    /// hold so many `others` of the hyperedge's pins. Each comes with its own group, the pull that it has
    /// lost towards the first group, and the pull that it has won towards the second. Returns the number of
    /// pins that it looked at.
    #[inline(always)]
    fn for_each_pulled_pin(
        &self,
        (hyperedges, hyperedge): (&Hyperedges, u32),
        (parts, moved): (&[u32], usize),
        (level, groups): (usize, [u32; 2]),
        others: [usize; 2],
        mut visit: impl FnMut(usize, u32, f64, f64),
    ) -> usize {
        let pins = hyperedges.pins(hyperedge as usize);
        let size = pins.len();
        let is_critical = |others: usize| {
            (others <= 1 && self.connectivity_share > 0.0) || (others + 2 >= size && self.cut_share > 0.0)
        };
        if !is_critical(others[0]) && !is_critical(others[1]) {
            return 0;
        }
        let weight = hyperedges.weights()[hyperedge as usize];
        // This is what the moved pin adds to the pull on a pin outside a group, and on one inside it.
        let added_pull = |rest: usize| weight * (self.pull(rest + 1, size) - self.pull(rest, size));
        let lost = [added_pull(others[0]), added_pull(others[0].saturating_sub(1))];
        let won = [added_pull(others[1]), added_pull(others[1].saturating_sub(1))];
        for &pin in pins.iter().filter(|&&pin| pin as usize != moved) {
            let own = self.distances.group(parts[pin as usize], level);
            let lost = lost[usize::from(own == groups[0])];
            let won = won[usize::from(own == groups[1])];
            if lost + won > 0.0 {
                visit(pin as usize, own, lost, won);
            }
        }
        size
    }
}

/// An upper bound on how much the best gain of a node in the group `own` rises when it loses some pull
/// towards one group and wins some towards another.
#[inline(always)]
fn gain_increase(level: usize, own: u32, [from, to]: [u32; 2], lost: f64, won: f64) -> f64 {
    match own {
        _ if own == from => lost + won,
        // A move within a larger group does not give up the pull towards that group.
        _ if own == to && level > 0 => 0.0,
        _ if own == to => -won,
        _ => won,
    }
}

impl Objective for HierarchicalCut<'_> {
    type Graph = Csr;

    #[inline]
    fn metric(&self) -> Metric {
        self.metric
    }

    #[inline]
    fn distances(&self) -> &Distances {
        self.distances
    }

    fn without_distances(self, _: &Csr, group_count: usize) -> Self {
        let connectivity_share = if group_count == 2 { 1.0 } else { self.connectivity_share };
        Self { connectivity_share, cut_share: 1.0 - connectivity_share, distances: Distances::UNIFORM, ..self }
    }

    fn total(&self, graph: &Csr, parts: &[u32]) -> f64 {
        let mixture = [(Metric::Connectivity, self.connectivity_share), (Metric::Cut, self.cut_share)];
        let cost = |(metric, share): (Metric, f64)| share * cut_cost(graph, metric, self.distances, parts);
        -mixture.into_iter().filter(|&(_, share)| share > 0.0).map(cost).sum::<f64>()
    }

    fn gain_cache(&self, graph: &Csr, parts: &[u32], part_count: usize, with_table: bool) -> GainCache {
        let count_pins = |hyperedges| PinCounts::new(hyperedges, self.distances, parts, part_count);
        let pin_counts = graph.hyperedges().map(count_pins).unwrap_or_default();
        let width = if with_table { self.distances.group_count(part_count) } else { 0 };
        let mut table = AffinityTable::new(parts.len(), width, graph.size());
        let mut pulls = SparseSums::new(width);
        for (node, row) in table.rows_mut().enumerate() {
            self.add_pulls(graph, parts, &pin_counts, node, &mut pulls);
            pulls.drain(|group, pull| row[group as usize] = pull);
        }
        GainCache { table, pin_counts }
    }

    fn update_gain_cache(&self, graph: &Csr, parts: &[u32], cache: &mut GainCache, node: usize, from: u32) -> usize {
        let GainCache { table, pin_counts } = cache;
        let has_table = !table.is_empty();
        let mut work = 0;
        for (level, _, groups) in self.levels_between(from, parts[node]) {
            let mut shift_pull = |other: usize, lost: f64, won: f64| {
                let row = table.row_mut(other);
                row[groups[0] as usize] -= lost;
                row[groups[1] as usize] += won;
            };
            if has_table {
                graph.neighbors(node).for_each(|(neighbor, weight)| shift_pull(neighbor, weight, weight));
                work += 2 * graph.degree(node);
            }
            let Some(hyperedges) = graph.hyperedges() else { continue };
            for &hyperedge in hyperedges.of_node(node) {
                let (others, length) = pin_counts.record_move(level, hyperedges.pin_range(hyperedge as usize), groups);
                work += 8 + length;
                if has_table {
                    let visit = |pin, _, lost, won| shift_pull(pin, lost, won);
                    work += 2 * self.for_each_pulled_pin(
                        (hyperedges, hyperedge),
                        (parts, node),
                        (level, groups),
                        others,
                        visit,
                    );
                }
            }
        }
        work
    }

    fn for_each_affected(&self, at: Assigned<Csr>, node: usize, from: u32, mut visit: impl FnMut(usize, f64)) -> usize {
        let Assigned { graph, parts, cache } = at;
        let to = parts[node];
        for (neighbor, weight) in graph.neighbors(node) {
            let increase = |(level, step, groups): (usize, f64, [u32; 2])| {
                gain_increase(level, self.distances.group(parts[neighbor], level), groups, step, step)
            };
            visit(neighbor, weight * self.levels_between(from, to).map(increase).sum::<f64>());
        }
        let mut work = graph.degree(node) * self.distances.steps().len();
        let Some(hyperedges) = graph.hyperedges() else { return work };
        for (level, step, groups) in self.levels_between(from, to) {
            for &hyperedge in hyperedges.of_node(node) {
                let [left, joined] = cache.pin_counts.counts(level, hyperedges.pin_range(hyperedge as usize), groups);
                let visit = |pin, own, lost, won| visit(pin, step * gain_increase(level, own, groups, lost, won));
                work += 2 + self.for_each_pulled_pin(
                    (hyperedges, hyperedge),
                    (parts, node),
                    (level, groups),
                    [left, joined - 1],
                    visit,
                );
            }
        }
        work
    }

    fn gains<'s>(&'s self, at: Assigned<'s, Csr>, node: usize, scratch: &'s mut SparseSums) -> Gains<'s> {
        let sums = match at.cache.table.row(node) {
            Some(row) => Sums::Dense(row),
            None => {
                scratch.clear();
                self.add_pulls(at.graph, at.parts, &at.cache.pin_counts, node, scratch);
                Sums::Sparse(scratch)
            }
        };
        let reading = match self.distances {
            Distances::Levels(levels) => Reading::ByLevel(levels),
            _ => Reading::Scaled([1.0; 2]),
        };
        Gains::new(sums, reading, at.parts[node])
    }

    #[inline]
    fn rating_work(&self, at: Assigned<Csr>, node: usize) -> usize {
        let depth = self.distances.steps().len();
        let from_scratch = || {
            let hyperedges = at.graph.hyperedges().map_or(0, |hyperedges| hyperedges.of_node(node).len());
            3 * at.graph.degree(node) + depth * (15 + 12 * hyperedges)
        };
        at.cache.table.row(node).map_or_else(from_scratch, |row| 2 * depth * row.len())
    }

    fn gain(&self, at: Assigned<Csr>, node: usize, target: u32) -> f64 {
        let Some(row) = at.cache.table.row(node) else {
            return self.gain_among(at, node, target, 0, &|other| at.parts[other]);
        };
        self.levels_between(at.parts[node], target)
            .map(|(_, step, [from, to])| step * (row[to as usize] - row[from as usize]))
            .sum()
    }

    #[inline]
    fn gain_if(&self, at: Assigned<Csr>, node: usize, target: u32, part_of: impl Fn(usize) -> u32) -> f64 {
        self.gain_among(at, node, target, MAX_FORESEEN_SIZE, &part_of)
    }

    fn is_on_boundary(&self, at: Assigned<Csr>, node: usize) -> bool {
        let has_cut_hyperedge = |hyperedges: &Hyperedges| {
            let touched = |&hyperedge: &u32| at.cache.pin_counts.touched(0, hyperedges.pin_range(hyperedge as usize));
            hyperedges.of_node(node).iter().any(|hyperedge| touched(hyperedge).nth(1).is_some())
        };
        at.graph.neighbors(node).any(|(neighbor, _)| at.parts[neighbor] != at.parts[node])
            || at.graph.hyperedges().is_some_and(has_cut_hyperedge)
    }
}

impl HierarchicalCut<'_> {
    /// The gain of a move if the neighbours, and the pins of the hyperedges of up to `max_size`, are in
    /// the parts `part_of`. Larger hyperedges are taken from the pin counts.
    #[inline(always)]
    fn gain_among(
        &self,
        at: Assigned<Csr>,
        node: usize,
        target: u32,
        max_size: usize,
        part_of: &impl Fn(usize) -> u32,
    ) -> f64 {
        let mut gain = 0.0;
        for (level, step, groups) in self.levels_between(at.parts[node], target) {
            let is_in = |other: usize| {
                let group = self.distances.group(part_of(other), level);
                [group == groups[0], group == groups[1]]
            };
            let mut added_pull = 0.0;
            for (neighbor, weight) in at.graph.neighbors(node) {
                let [is_left, is_joined] = is_in(neighbor);
                added_pull += weight * (f64::from(is_joined) - f64::from(is_left));
            }
            if let Some(hyperedges) = at.graph.hyperedges() {
                for &hyperedge in hyperedges.of_node(node) {
                    let pins = hyperedges.pins(hyperedge as usize);
                    let [left, joined] = if pins.len() <= max_size {
                        let others = pins.iter().filter(|&&pin| pin as usize != node).map(|&pin| is_in(pin as usize));
                        others.fold([0, 0], |[left, joined], is_in| {
                            [left + usize::from(is_in[0]), joined + usize::from(is_in[1])]
                        })
                    } else {
                        let [left, joined] =
                            at.cache.pin_counts.counts(level, hyperedges.pin_range(hyperedge as usize), groups);
                        [left - 1, joined]
                    };
                    let weight = hyperedges.weights()[hyperedge as usize];
                    added_pull += weight * (self.pull(joined, pins.len()) - self.pull(left, pins.len()));
                }
            }
            gain += step * added_pull;
        }
        gain
    }
}
