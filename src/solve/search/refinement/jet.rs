//! Jet refinement (Gilbert, Madduri, Boman and Rajamanickam, 2024, "Jet: multilevel graph
//! partitioning on graphics processing units").
//!
//! Each iteration lets all nodes propose a move at once, whatever the capacities. A filter, which
//! the paper calls the afterburner, keeps the proposals that still gain if all better ones are
//! carried out first. The rebalancer then restores the capacities.

use std::ops::Range;

use super::refiner::{RefinementContext, Refiner};
use crate::{
    graph::Adjacency,
    solve::{
        run::Meter,
        search::{
            objective::Objective,
            pool::Pool,
            repair::Rebalancer,
            state::{BestMove, NodeSet, PartitionContext, PartitionedGraph},
        },
    },
};

/// An iteration counts as progress if it improves the best score by this fraction.
const MIN_PROGRESS: f64 = 1e-3;

/// Jet runs once for each *gain temperature* in a list. In a run, a node proposes a move that loses
/// less than this fraction of the node's internal weight.
#[derive(Clone, Copy)]
pub(in crate::solve::search) struct Jet {
    pub(in crate::solve::search) coarse_gain_temperatures: &'static [f32],
    pub(in crate::solve::search) finest_gain_temperatures: &'static [f32],
    /// A run ends after this many iterations without progress.
    pub(in crate::solve::search) patience: usize,
}

impl<O: Objective> Refiner<O> for Jet {
    /// Leaves `state` no worse than it was after a first rebalancing.
    fn refine(&mut self, state: &mut PartitionedGraph<O>, level: &mut RefinementContext, meter: &mut Meter) {
        if !meter.is_running() && state.violation() == 0.0 {
            return;
        }
        let mut iterations = Iterations::new(state, level.pool);
        iterations.rebalance(state);
        let min_progress = MIN_PROGRESS * state.total().abs();
        let mut best_loss = state.loss();
        let mut best_parts = state.parts().to_vec();
        let temperatures = if level.is_finest { self.finest_gain_temperatures } else { self.coarse_gain_temperatures };
        for &temperature in temperatures {
            let mut fruitless = 0;
            while fruitless < self.patience && state.charge(meter) && iterations.step(state, temperature) {
                let loss = state.loss();
                let is_progress = loss < (best_loss.0, best_loss.1 - min_progress);
                fruitless = if is_progress { 0 } else { fruitless + 1 };
                if loss < best_loss {
                    best_loss = loss;
                    best_parts.copy_from_slice(state.parts());
                }
            }
            for (node, &part) in best_parts.iter().enumerate() {
                if state.parts()[node] != part {
                    iterations.apply(state, node, part);
                }
            }
            best_loss = state.loss();
        }
    }
}

/// What Jet keeps from one iteration to the next.
struct Iterations<'p> {
    pool: Pool<'p>,
    rebalancer: Rebalancer,
    best_moves: Vec<BestMove>,
    /// The nodes whose gains have changed since their best move was computed.
    outdated: NodeSet,
    /// The nodes that have a best move, which on a mesh are few.
    movable: NodeSet,
    /// The merit of each node that proposes a move in this iteration, and −∞ for the others.
    priorities: Vec<f32>,
    /// A node rests for one iteration after it has moved, or pairs of nodes would swap for ever.
    last_moved_in: Vec<u32>,
    iteration: u32,
}

impl<'p> Iterations<'p> {
    fn new<O: Objective>(state: &PartitionedGraph<O>, pool: Pool<'p>) -> Self {
        let count = state.node_count();
        Self {
            pool,
            rebalancer: Rebalancer::new(state),
            best_moves: vec![BestMove::default(); count],
            outdated: NodeSet::full(count),
            movable: NodeSet::empty(count),
            priorities: vec![f32::NEG_INFINITY; count],
            last_moved_in: vec![0; count],
            iteration: 1,
        }
    }

    /// Makes one iteration, and returns whether any node moved.
    fn step<O: Objective>(&mut self, state: &mut PartitionedGraph<O>, gain_temperature: f32) -> bool {
        self.iteration += 1;
        self.update_best_moves(state, |_| true);
        let mut proposers = Vec::new();
        self.movable.for_each(|node| {
            let best = self.best_moves[node];
            if best.merit >= -gain_temperature * best.internal_weight && self.last_moved_in[node] + 1 != self.iteration
            {
                self.priorities[node] = best.merit;
                proposers.push(node);
            }
        });
        state.add_work(state.node_count() / 2 + 4 * self.movable.len());
        let gains = self.afterburner_gains(state, &proposers);
        proposers.iter().for_each(|&node| self.priorities[node] = f32::NEG_INFINITY);

        let mut has_moved = false;
        for (node, gain) in proposers.into_iter().zip(gains.into_iter().flatten()) {
            let target = self.best_moves[node].target;
            if gain >= state.budget_price(node, target) && state.admits_before_rebalancing(node, target) {
                self.apply(state, node, target);
                self.last_moved_in[node] = self.iteration;
                has_moved = true;
            }
        }
        self.rebalance(state);
        has_moved
    }

    /// Computes the best move again for each outdated node whose part is `wanted`.
    fn update_best_moves<O: Objective>(&mut self, state: &PartitionedGraph<O>, wanted: impl Fn(u32) -> bool) {
        let mut nodes = Vec::new();
        self.outdated.for_each(|node| nodes.extend(wanted(state.parts()[node]).then_some(node as u32)));
        nodes.iter().for_each(|&node| self.outdated.set(node as usize, false));
        for (&node, best) in nodes.iter().zip(state.best_moves(&nodes, self.pool).into_iter().flatten()) {
            self.best_moves[node as usize] = best;
            self.movable.set(node as usize, best.target != state.parts()[node as usize]);
        }
    }

    /// The gain of each proposal if all those with a higher priority are carried out first.
    fn afterburner_gains<O: Objective>(&self, state: &PartitionedGraph<O>, proposers: &[usize]) -> Vec<Vec<f64>> {
        let PartitionContext { objective, graph, .. } = state.context;
        let assigned = state.assigned();
        let parts = state.parts();
        let Self { priorities, best_moves, .. } = self;
        let gain = |&node: &usize| {
            let priority = priorities[node];
            let part_in_turn = |other: usize| {
                let is_ahead = priorities[other] > priority || (priorities[other] == priority && other < node);
                if is_ahead { best_moves[other].target } else { parts[other] }
            };
            objective.gain_if(assigned, node, best_moves[node].target, part_in_turn)
        };
        state.add_work(proposers.iter().map(|&node| 10 + 4 * graph.rated_degree(node)).sum());
        let gains_of = |_: &mut (), block: Range<usize>| proposers[block].iter().map(gain).collect();
        self.pool.map_blocks(&mut self.pool.scratch_per_thread(()), 0..proposers.len(), &gains_of)
    }

    fn rebalance<O: Objective>(&mut self, state: &mut PartitionedGraph<O>) {
        if state.violation() == 0.0 {
            return;
        }
        // With capacities alone, the rebalancer reads only the best moves in overloaded parts.
        let rules = &state.constraints().rules;
        let needs_all = rules.has_placement_rules() || rules.has_minimums();
        self.update_best_moves(state, |part| needs_all || state.room(part) < 0.0);
        let on_move =
            &mut |state: &PartitionedGraph<O>, node, from| mark_outdated(&mut self.outdated, state, node, from);
        self.rebalancer.rebalance(state, Some(&self.best_moves), on_move);
    }

    fn apply<O: Objective>(&mut self, state: &mut PartitionedGraph<O>, node: usize, target: u32) {
        let from = state.parts()[node];
        state.apply(node, target);
        mark_outdated(&mut self.outdated, state, node, from);
    }
}

/// Adds `node`, which has just left the part `from`, and the nodes whose gains that changes.
#[inline]
fn mark_outdated<O: Objective>(outdated: &mut NodeSet, state: &PartitionedGraph<O>, node: usize, from: u32) {
    outdated.set(node, true);
    state.for_each_affected(node, from, 1, |other, _| outdated.set(other, true));
}
