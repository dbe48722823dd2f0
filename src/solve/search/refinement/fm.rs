//! FM local search (Fiduccia and Mattheyses, 1982, "A linear-time heuristic for improving network
//! partitions").
//!
//! A search makes the best move even if it loses, moves each node at most once, and in the end keeps
//! the best prefix of its moves. A group of nodes can thus cross the cut one node at a time.

use rand::seq::SliceRandom;

use super::refiner::{RefinementContext, Refiner};
use crate::{
    graph::Adjacency,
    solve::{
        run::Meter,
        search::{
            objective::Objective,
            state::{Move, MoveQueue, PartitionedGraph, TieBreak},
        },
    },
};

// These were measured on the Facebook pages, delaunay_n15, PGP, astro-ph and DBLP.

/// A localized search neither begins at nor spreads to a node with more edges, which seldom moves.
const MAX_LOCALIZED_DEGREE: usize = 100;

/// The localized searches of one level may take as much work as this many passes over it.
const LOCALIZED_PASSES: f64 = 30.0;

/// A localized search ends after this many moves without a new best.
const LOCALIZED_PATIENCE: usize = 25;

/// The localized searches of a level end once this many have gained less than the second constant each, in
/// typical edges. On generated graphs of a million nodes, they gain far less in a social network than
/// in a mesh, and the threshold lies between the two.
const TRIAL_SEEDS: usize = 2000;
const MIN_GAIN_PER_SEED: f64 = 2e-3;

/// The classic form, in which one search begins with the whole boundary in its queue.
pub(in crate::solve::search) struct BoundaryFm {
    max_passes: usize,
    /// A search ends after an eighth of the nodes have moved without a new best, kept in this range.
    patience: [usize; 2],
}

impl BoundaryFm {
    pub(in crate::solve::search) fn for_bisection() -> Self {
        Self { max_passes: 4, patience: [15, 150] }
    }

    pub(in crate::solve::search) fn after_annealing() -> Self {
        Self { max_passes: 1, patience: [200, 200] }
    }
}

impl<O: Objective> Refiner<O> for BoundaryFm {
    fn refine(&mut self, state: &mut PartitionedGraph<O>, _: &mut RefinementContext, meter: &mut Meter) {
        let patience = (state.node_count() / 8).clamp(self.patience[0], self.patience[1]);
        for _ in 0..self.max_passes {
            if !state.charge(meter) {
                return;
            }
            let gain_before = state.net_gain();
            let mut search = Search::new(state, usize::MAX);
            for node in boundary(state) {
                search.seed(state, node as usize);
            }
            search.run(state, patience, f64::INFINITY, meter);
            if state.net_gain() <= gain_before {
                return;
            }
        }
    }
}

/// Many short searches, each of which begins at one node of the boundary. This is the multi-try FM
/// of Sanders and Schulz (2011, "Engineering multilevel graph partitioning algorithms").
pub(in crate::solve::search) struct LocalizedFm;

impl<O: Objective> Refiner<O> for LocalizedFm {
    fn refine(&mut self, state: &mut PartitionedGraph<O>, level: &mut RefinementContext, meter: &mut Meter) {
        if !state.charge(meter) {
            return;
        }
        let mut seeds = boundary(state);
        seeds.shuffle(level.random);
        let mut search = Search::new(state, MAX_LOCALIZED_DEGREE);
        let work_limit = meter.spent() + LOCALIZED_PASSES * state.graph().size() as f64;
        let gain_before = state.net_gain();
        for (tried, seed) in seeds.into_iter().map(|seed| seed as usize).enumerate() {
            let is_futile = tried >= TRIAL_SEEDS && state.net_gain() - gain_before < MIN_GAIN_PER_SEED * tried as f64;
            if is_futile || !state.charge(meter) || meter.spent() > work_limit {
                return;
            }
            if search.seed(state, seed) {
                search.run(state, LOCALIZED_PATIENCE, state.graph().weighted_degree(seed), meter);
            }
        }
    }
}

/// The nodes that have a neighbour in another part.
fn boundary<O: Objective>(state: &PartitionedGraph<O>) -> Vec<u32> {
    (0..state.node_count() as u32).filter(|&node| state.is_on_boundary(node as usize)).collect()
}

/// One or more searches, among all of which each node moves at most once.
struct Search {
    queue: MoveQueue,
    max_degree: usize,
    /// The moves since the best partition of the present search, each with the part that it left.
    since_best: Vec<(usize, u32)>,
}

impl Search {
    fn new<O: Objective>(state: &PartitionedGraph<O>, max_degree: usize) -> Self {
        Self { queue: MoveQueue::new(state.node_count(), TieBreak::LastInFirstOut), max_degree, since_best: Vec::new() }
    }

    /// Queues `node`, and returns whether it had a move.
    fn seed<O: Objective>(&mut self, state: &PartitionedGraph<O>, node: usize) -> bool {
        let estimate = if self.queue.is_idle(node) { estimate(state, node, self.max_degree) } else { None };
        estimate.inspect(|estimate| self.queue.push(state.graph(), node, estimate)).is_some()
    }

    /// Gives up after `patience` moves without a new best, or once it has lost `max_loss` against it.
    fn run<O: Objective>(
        &mut self,
        state: &mut PartitionedGraph<O>,
        patience: usize,
        max_loss: f64,
        meter: &mut Meter,
    ) {
        let mut best_gain = state.net_gain();
        while self.since_best.len() < patience
            && state.net_gain() >= best_gain - max_loss
            && state.charge(meter)
            && let Some((node, best)) =
                self.queue.peek(state, |node| state.best_adjacent_move(node, |target| state.admits(node, target)))
        {
            let from = state.parts()[node];
            state.apply_with_gain(node, best.target, best.gain);
            self.since_best.push((node, from));
            if state.net_gain() >= best_gain {
                best_gain = state.net_gain();
                self.since_best.clear();
            }
            self.queue.record_move(state, node, from, |neighbor, gain_increase| {
                if gain_increase > 0.0 { estimate(state, neighbor, self.max_degree) } else { None }
            });
        }
        self.queue.clear();
        state.undo(&mut self.since_best);
    }
}

/// The best move of `node` if no rule stood in its way. The rules are checked only for the few
/// nodes that reach the top of the queue.
#[inline]
fn estimate<O: Objective>(state: &PartitionedGraph<O>, node: usize, max_degree: usize) -> Option<Move> {
    if state.graph().degree(node) > max_degree { None } else { state.best_adjacent_move(node, |_| true) }
}
