//! Annealing by recombination, for parts that must be connected (DeFord, Duchin and Solomon, 2021,
//! "Recombination: a family of Markov chains for redistricting").
//!
//! A step merges two adjacent parts, draws a random spanning tree of their union, and splits it again
//! by removing one edge of the tree. Both halves are connected, however far their border has moved.
//! Unlike the published chain, which samples plans, this one optimises. It prices the split at every
//! edge of the tree, and follows each step with single moves across the new border.
//!
//! Limits and budgets are soft. The weight of each rises while it is broken and falls while it
//! holds, so the search keeps crossing the edge of the feasible region.

use rand::RngExt;

use super::{
    spanning_tree::{Edge, SpanningTree},
    weights::Weights,
};
use crate::{
    graph::Adjacency,
    problem::{ConstraintId, Standing},
    solve::{
        run::{Meter, Random},
        search::{
            objective::Objective,
            refinement::refiner::{RefinementContext, Refiner},
            state::{BudgetPrices, PartitionedGraph, Snapshot},
        },
    },
};

// These were chosen by judgement, and checked on the maps of the `districts` benchmark. Temperatures
// and weights are in typical edges.

/// The temperature falls from the first of these, scaled by the heat, to the second.
const HOT: f64 = 1.0;
const COLD: f64 = 0.25;

/// At first, an excess of one typical node costs this much.
const OPENING_WEIGHT: f64 = 4.0;

/// After each sweep, the weight of a broken constraint is multiplied by the first factor, and that of
/// any other by the second.
const WEIGHT_GROWTH: f64 = 1.02;
const WEIGHT_DECAY: f64 = 0.99;
const WEIGHT_RANGE: [f64; 2] = [0.05, 1e9];

/// Each tree has a random surcharge up to this on the edges that are cut now. A higher one keeps
/// more of the present border.
const MAX_SURCHARGE: f32 = 1.0;

/// The search for a cut edge gives up after this many random nodes.
const MAX_DRAWS: usize = 200;

/// The index of a node that is not in the present region.
const OUTSIDE: u32 = u32::MAX;

/// Anneals each level for as long as its meter runs, and leaves the best assignment that it has visited.
pub(in crate::solve::search) struct ReCom {
    /// With a heat of 0 the anneal stays cold, and with a heat of 1 it melts the partition.
    pub(in crate::solve::search) heat: f64,
}

impl<O: Objective> Refiner<O> for ReCom {
    fn refine(&mut self, state: &mut PartitionedGraph<O>, level: &mut RefinementContext, meter: &mut Meter) {
        state.set_budget_prices(BudgetPrices::default());
        let sample = state.graph().sample_weights(256);
        let edge_weight = (sample.iter().map(|weight| weight.abs()).sum::<f64>() / sample.len() as f64).max(1e-30);
        let mut chain = Chain::new(state, edge_weight, level.random);
        while chain.state.charge(meter) {
            let heat = self.heat * (1.0 - meter.progress());
            chain.temperature = edge_weight * (COLD + heat * (HOT - COLD));
            for _ in 0..chain.state.part_count() {
                if chain.state.charge(meter) && chain.find_region() {
                    chain.split_region();
                    chain.flip_border_nodes();
                }
            }
            chain.update_weights(edge_weight);
        }
        let Chain { best, best_standing, .. } = chain;
        if best_standing.is_some() {
            state.assign(best.values());
        }
    }
}

/// A connected component of the union of two parts.
#[derive(Default)]
struct Region {
    pair: [u32; 2],
    nodes: Vec<usize>,
    edges: Vec<Edge>,
    /// For each node of the graph, its index in `nodes`, or [`OUTSIDE`].
    indices: Vec<u32>,
}

/// What changes when nodes of a region go from the second part of its pair to the first.
///
/// The table has a line for each node. Its first columns count the nodes that are now in the first
/// part, and those that may not be in the first or the second. Each further column is one row of the rules.
#[derive(Default)]
struct Shifts {
    rows: Vec<usize>,
    table: Vec<f64>,
    /// For each of `rows`, what it would hold with the whole region in the second part.
    bases: Vec<f64>,
}

const CHANGED: usize = 0;
const BARRED_FROM: [usize; 2] = [1, 2];
const FIRST_ROW_COLUMN: usize = 3;

struct Chain<'s, 'a, O: Objective> {
    state: &'s mut PartitionedGraph<'a, O>,
    weights: Weights,
    temperature: f64,
    region: Region,
    tree: SpanningTree,
    shifts: Shifts,
    /// The best assignment so far that kept the budget.
    best: Snapshot<u32>,
    best_standing: Option<Standing>,
    random: &'s mut Random,
}

impl<'s, 'a, O: Objective> Chain<'s, 'a, O> {
    fn new(state: &'s mut PartitionedGraph<'a, O>, edge_weight: f64, random: &'s mut Random) -> Self {
        Self {
            weights: Weights::filled(state.ledger(), OPENING_WEIGHT * edge_weight),
            temperature: 0.0,
            region: Region { indices: vec![OUTSIDE; state.node_count()], ..Region::default() },
            tree: SpanningTree::default(),
            shifts: Shifts::default(),
            best: Snapshot::of(state.parts()),
            best_standing: state.ledger().keeps_budget().then(|| state.standing()),
            state,
            random,
        }
    }

    fn update_weights(&mut self, edge_weight: f64) {
        let ledger = self.state.ledger();
        let [lowest, highest] = WEIGHT_RANGE.map(|weight| weight * edge_weight);
        for constraint in ledger.constraints() {
            let factor = if ledger.violation_of(constraint) > 0.0 { WEIGHT_GROWTH } else { WEIGHT_DECAY };
            self.weights[constraint] = (factor * self.weights[constraint]).clamp(lowest, highest);
        }
        self.state.add_work(50 + 5 * self.weights.values_mut().len());
    }

    /// How much energy the next step may add, by the Metropolis rule.
    fn allowance(&mut self) -> f64 {
        -self.temperature * (1.0 - self.random.random::<f64>()).ln()
    }

    /// Draws a random node and a second part, which is a neighbour's or an empty one. Returns whether
    /// it found them. Their region is then gathered by breadth-first search.
    fn find_region(&mut self) -> bool {
        let Self { state, region, random, .. } = self;
        let graph = state.graph();
        let parts = state.parts();
        let draw = |_| {
            let node = random.random_range(0..parts.len());
            state.add_work(15);
            let adjacent = parts[graph.random_neighbor(node, random.random())?.0];
            let other = state.empty_part().filter(|_| random.random_bool(0.1)).unwrap_or(adjacent);
            (other != parts[node]).then_some((node, [parts[node], other]))
        };
        let Some((first, pair)) = (0..MAX_DRAWS).find_map(draw) else { return false };

        region.nodes.drain(..).for_each(|node| region.indices[node] = OUTSIDE);
        region.edges.clear();
        region.pair = pair;
        region.nodes.push(first);
        region.indices[first] = 0;
        let surcharge = random.random_range(0.0..MAX_SURCHARGE);
        let mut next = 0;
        while let Some(&node) = region.nodes.get(next as usize) {
            for (neighbor, weight) in graph.linked_neighbors(node).filter(|arc| pair.contains(&parts[arc.0])) {
                let index = &mut region.indices[neighbor];
                if *index == OUTSIDE {
                    *index = region.nodes.len() as u32;
                    region.nodes.push(neighbor);
                }
                if *index > next {
                    let surcharge = if parts[neighbor] == parts[node] { 0.0 } else { surcharge };
                    region.edges.push(Edge { ends: [next, *index], weight, surcharge });
                }
            }
            state.add_work(10 + 5 * graph.rated_degree(node));
            next += 1;
        }
        true
    }

    /// Splits the region at the best edge of a random spanning tree, if the Metropolis rule accepts that.
    fn split_region(&mut self) {
        let work = self.tree.draw(self.region.nodes.len(), &self.region.edges, self.random);
        self.state.add_work(work);
        self.tabulate_shifts();
        let allowance = self.allowance();
        let Some((top, side)) = self.best_split(allowance) else { return };
        let mut log = Vec::new();
        let mut energy = 0.0;
        for index in 0..self.region.nodes.len() {
            let node = self.region.nodes[index];
            let from = self.state.parts()[node];
            let target = self.region.pair[if self.tree.contains(top, index) { side } else { 1 - side }];
            if target != from {
                let gain = self.state.gain(node, target);
                energy +=
                    self.weights.of_move(self.state.ledger(), self.state.constraints(), (node, from, target)) - gain;
                self.state.apply_with_gain(node, target, gain);
                self.best.note_change(node);
                log.push((node, from));
            }
        }
        // The tree knew nothing of the groups, and took the objective for a plain cut.
        if energy > allowance {
            self.state.undo(&mut log);
        }
        self.keep_if_best();
    }

    /// Fills the table of shifts, and adds its lines up over each subtree.
    fn tabulate_shifts(&mut self) {
        let Self { state, region, tree, shifts, .. } = self;
        let constraints = state.constraints();
        let [first, second] = region.pair;
        shifts.rows.clear();
        for &node in &region.nodes {
            constraints.for_each_change(node, second, first, |row, _| {
                if !shifts.rows.contains(&row) {
                    shifts.rows.push(row);
                }
            });
        }
        let width = FIRST_ROW_COLUMN + shifts.rows.len();
        shifts.bases.clear();
        shifts.bases.extend(shifts.rows.iter().map(|&row| state.ledger().used(row)));
        shifts.table.clear();
        shifts.table.resize(width * region.nodes.len(), 0.0);
        for (&node, line) in region.nodes.iter().zip(shifts.table.chunks_exact_mut(width)) {
            let is_in_first = state.parts()[node] == first;
            line[CHANGED] = if is_in_first { -1.0 } else { 1.0 };
            line[BARRED_FROM[0]] = f64::from(!constraints.allows(node, first));
            line[BARRED_FROM[1]] = f64::from(!constraints.allows(node, second));
            constraints.for_each_change(node, second, first, |row, change| {
                let column = shifts.rows.iter().position(|&listed| listed == row).unwrap_or_default();
                line[FIRST_ROW_COLUMN + column] = change;
                shifts.bases[column] -= if is_in_first { change } else { 0.0 };
            });
        }
        for (node, parent) in tree.edges_upward() {
            for column in 0..width {
                shifts.table[width * parent + column] += shifts.table[width * node + column];
            }
        }
        state.add_work(12 * shifts.table.len());
    }

    /// The new split with the least energy, if it adds no more than `allowance`. It is given as the
    /// top of a subtree, and the side of the pair that this subtree goes to.
    fn best_split(&self, allowance: f64) -> Option<(usize, usize)> {
        let Self { state, region, shifts, .. } = self;
        let ledger = state.ledger();
        let width = FIRST_ROW_COLUMN + shifts.rows.len();
        let line = |node: usize| &shifts.table[width * node..][..width];
        let whole = line(0);
        let attraction = state.context.objective.problem().scoring().attraction(0);
        let part_of = |end: u32| state.parts()[region.nodes[end as usize]];
        let cut_edges = region.edges.iter().filter(|edge| part_of(edge.ends[0]) != part_of(edge.ends[1]));
        let penalty = |row: usize, used: f64| self.weights[ConstraintId::Row(row)] * ledger.violation_at(row, used);
        let present_penalty: f64 = shifts.rows.iter().map(|&row| penalty(row, ledger.used(row))).sum();
        let now_in_first = (region.nodes.len() as f64 - whole[CHANGED]) / 2.0;

        let mut best = None;
        let mut least_energy =
            attraction * cut_edges.map(|edge| edge.weight).sum::<f64>() + present_penalty + allowance;
        for (top, _) in self.tree.edges_upward() {
            let cut_energy = attraction * self.tree.cut_weight(top);
            if cut_energy >= least_energy {
                continue;
            }
            let subtree = line(top);
            for side in [0, 1] {
                let to_first =
                    |column: usize| if side == 0 { subtree[column] } else { whole[column] - subtree[column] };
                let is_allowed = to_first(BARRED_FROM[0]) == 0.0 && to_first(BARRED_FROM[1]) == whole[BARRED_FROM[1]];
                let is_new = now_in_first + to_first(CHANGED) > 0.0;
                let rows = shifts.rows.iter().zip(&shifts.bases).zip(FIRST_ROW_COLUMN..);
                let energy =
                    cut_energy + rows.map(|((&row, base), column)| penalty(row, base + to_first(column))).sum::<f64>();
                if is_allowed && is_new && energy < least_energy {
                    least_energy = energy;
                    best = Some((top, side));
                }
            }
        }
        best
    }

    /// Offers each end of each cut edge of the region a move to the other side.
    fn flip_border_nodes(&mut self) {
        self.state.add_work(5 * self.region.edges.len());
        for index in 0..self.region.edges.len() {
            let ends = self.region.edges[index].ends.map(|end| self.region.nodes[end as usize]);
            if self.state.parts()[ends[0]] == self.state.parts()[ends[1]] {
                continue;
            }
            let side = self.random.random_range(0..2);
            let node = ends[side];
            let from = self.state.parts()[node];
            let target = self.state.parts()[ends[1 - side]];
            let gain = self.state.gain(node, target);
            let energy =
                self.weights.of_move(self.state.ledger(), self.state.constraints(), (node, from, target)) - gain;
            self.state.add_work(40);
            if energy <= self.allowance()
                && self.state.constraints().allows(node, target)
                && self.state.keeps_connectivity(node, target)
            {
                self.state.apply_with_gain(node, target, gain);
                self.best.note_change(node);
                self.keep_if_best();
            }
        }
    }

    fn keep_if_best(&mut self) {
        let standing = self.state.standing();
        if self.state.ledger().keeps_budget() && self.best_standing.is_none_or(|best| standing.rank(&best).is_gt()) {
            self.best_standing = Some(standing);
            self.best.update(self.state.parts());
        }
    }
}
