//! Annealing by ejection chains (Glover, 1996, "Ejection chains, reference structures and
//! alternating path methods for traveling salesman problems").
//!
//! It is meant for parts so full that a node can enter one only if others leave. A chain moves one
//! node, and then ejects others until the limits are no worse than before. From an assignment that
//! keeps the limits, the search visits only assignments that keep them. From any other, it first
//! anneals the violation.

use ordered_float::OrderedFloat;
use rand::{RngExt, seq::IndexedRandom};

use super::{
    penalties::Penalties,
    schedule::{NOISE_BATCH, Schedule, noise},
};
use crate::{
    graph::Adjacency,
    problem::NEW,
    solve::{
        run::{Meter, Random},
        search::{
            objective::Objective,
            refinement::refiner::{RefinementContext, Refiner},
            state::{BudgetPrices, Members, PartitionedGraph, Snapshot},
        },
    },
};

// These were chosen by judgement, and checked on the container cluster and on small tight packings.

/// The number of chains that are tried between two updates of the budget's price.
const CHAINS_PER_SWEEP: usize = 4 * NOISE_BATCH;

/// A chain ejects at most this many nodes, each of which is the best of a sample of this size.
const MAX_EJECTIONS: usize = 3;
const SAMPLE_SIZE: usize = 12;

/// While rules are broken, a chain may at first add about this much to the violation.
const VIOLATION_TEMPERATURE: f64 = 0.1;

/// While rules are broken, the objective has only this much weight in accepting a chain, so that it
/// cannot stand in the way of the repair.
const OBJECTIVE_WEIGHT_WHILE_INFEASIBLE: f64 = 0.5;

/// A move is a candidate for opening a chain if it loses less than this many temperatures.
const CANDIDATE_REACH: f64 = 3.0;

/// The list of candidates is renewed once the chains have taken this many times the work of making it.
const CANDIDATE_LIFETIME: f64 = 4.0;

/// A part near another one is the nearest of this many random parts.
const NEARBY_DRAWS: usize = 6;

pub(in crate::solve::search) struct EjectionChains {
    /// A heat of 0 keeps the partition frozen, and a heat of 1 melts it.
    pub(in crate::solve::search) heat: f64,
}

impl<O: Objective> Refiner<O> for EjectionChains {
    fn refine(&mut self, state: &mut PartitionedGraph<O>, level: &mut RefinementContext, meter: &mut Meter) {
        state.set_budget_prices(BudgetPrices::default());
        let mut best = Snapshot::of(state.parts());
        let mut best_standing = state.ledger().keeps_budget().then(|| state.standing());
        let listing_work = 8 * state.graph().size();
        let mut walk = Walk::new(state, level.random);
        let price = walk.penalties.typical_budget_price(walk.state);
        let schedule = Schedule::of_objective(&walk.state.context, price).with_heat(self.heat);
        let mut next_listing = 0.0;
        while !walk.free_nodes.is_empty() && walk.state.charge(meter) {
            let progress = meter.progress();
            let temperature = schedule.temperature(progress);
            let violation_temperature = VIOLATION_TEMPERATURE * (1.0 - progress);
            walk.penalties.update_budgets(walk.state, temperature, progress);
            if meter.spent() >= next_listing {
                walk.list_candidates(temperature);
                next_listing = meter.spent() + (1.0 + CANDIDATE_LIFETIME) * listing_work as f64;
            }
            for _ in 0..CHAINS_PER_SWEEP / NOISE_BATCH {
                for &noise in noise(walk.random) {
                    if !walk.try_chain(f64::from(noise), temperature, violation_temperature) {
                        continue;
                    }
                    walk.chain.iter().for_each(|&(node, _)| best.note_change(node));
                    let standing = walk.state.standing();
                    if walk.state.ledger().keeps_budget()
                        && best_standing.is_none_or(|best| standing.rank(&best).is_gt())
                    {
                        best_standing = Some(standing);
                        best.update(walk.state.parts());
                    }
                }
            }
        }
        level.best_visited = best_standing.map(|_| best.values().to_vec());
    }
}

struct Walk<'s, 'a, O: Objective> {
    state: &'s mut PartitionedGraph<'a, O>,
    penalties: Penalties,
    free_nodes: Vec<u32>,
    members: Members,
    /// The nodes and targets with which most chains open. The target [`NEW`] stands for a random one.
    candidates: Vec<(u32, u32)>,
    /// The moves of the present chain, each as a node and the part that it left.
    chain: Vec<(usize, u32)>,
    /// The gains of those moves less their prices.
    merit: f64,
    random: &'s mut Random,
}

impl<'s, 'a, O: Objective> Walk<'s, 'a, O> {
    fn new(state: &'s mut PartitionedGraph<'a, O>, random: &'s mut Random) -> Self {
        Self {
            penalties: Penalties::opening(state),
            free_nodes: (0..state.node_count() as u32)
                .filter(|&node| !state.constraints().is_fixed(node as usize))
                .collect(),
            members: Members::new(state),
            candidates: Vec::new(),
            chain: Vec::new(),
            merit: 0.0,
            state,
            random,
        }
    }

    /// Lists the moves that the temperature could pay for, and the nodes that break a rule or are
    /// away from home.
    fn list_candidates(&mut self, temperature: f64) {
        let Self { state, penalties, candidates, .. } = self;
        let reach = CANDIDATE_REACH * temperature;
        candidates.clear();
        for &node in &self.free_nodes {
            let index = node as usize;
            let consider = |target, gain: f64| {
                if gain - penalties.budget_price(state, index, target) + reach > 0.0 {
                    candidates.push((node, target));
                }
            };
            state.for_each_target(index, consider, |gain| gain + reach > 0.0);
            if state.is_away(index) || state.effect(index, NEW).relief > 0.0 {
                candidates.push((node, NEW));
            }
        }
    }

    /// Makes one chain, and either keeps it or takes it back. Returns whether it was kept.
    fn try_chain(&mut self, noise: f64, temperature: f64, violation_temperature: f64) -> bool {
        let violation_before = self.state.violation();
        let is_infeasible = violation_before > 0.0;
        let allowance = temperature * noise;
        self.merit = 0.0;
        self.chain.clear();
        self.state.add_work(60);
        let is_complete = self.open(is_infeasible, allowance) && self.close(violation_before, allowance);
        let added_violation = self.state.violation() - violation_before;
        let is_accepted = is_complete
            && if is_infeasible {
                let objective_bias = (OBJECTIVE_WEIGHT_WHILE_INFEASIBLE * self.merit / temperature).clamp(-0.5, 0.5);
                !self.state.ledger().is_overspent()
                    && added_violation < violation_temperature * (noise + objective_bias)
            } else {
                added_violation == 0.0 && self.merit + allowance > 0.0
            };
        if !is_accepted {
            while let Some((node, part)) = self.chain.pop() {
                self.relocate(node, part);
            }
        }
        is_accepted
    }

    /// Makes the first move of a chain, and returns whether there was one. Every chain that gains
    /// can be found from its best move, so the first move must nearly pay for itself.
    fn open(&mut self, is_infeasible: bool, allowance: f64) -> bool {
        let candidate = self.candidates.choose(self.random).copied().filter(|_| !self.random.random_ratio(1, 8));
        let Some((node, target)) = candidate.or_else(|| Some((*self.free_nodes.choose(self.random)?, NEW))) else {
            return false;
        };
        let node = node as usize;
        let target = if target == NEW { self.random_target(node) } else { target };
        if target == self.state.parts()[node] || !self.state.constraints().allows(node, target) {
            return false;
        }
        let has_mates = !self.state.constraints().rules.groups.mates(node).is_empty();
        let could_pay = is_infeasible || has_mates || self.merit_of(node, target) + allowance > 0.0;
        could_pay && self.move_with_mates(node, target)
    }

    /// Ejects nodes until the violation is back to `violation_before`. Returns false if one of the
    /// moves turned out to be forbidden.
    fn close(&mut self, violation_before: f64, allowance: f64) -> bool {
        for _ in 0..MAX_EJECTIONS {
            if self.state.violation() <= violation_before {
                break;
            }
            let min_merit = if violation_before > 0.0 { f64::NEG_INFINITY } else { -self.merit - allowance };
            let Some((node, target)) = self.best_ejection(min_merit) else { break };
            if !self.move_with_mates(node, target) {
                return false;
            }
        }
        true
    }

    /// Samples the nodes of the first or the last part that the chain has entered. Returns the move
    /// that removes most violation, and among those the one that gains most.
    fn best_ejection(&mut self, min_merit: f64) -> Option<(usize, u32)> {
        let (first, origin) = *self.chain.first()?;
        let last = self.chain.last()?.0;
        let entered = self.state.parts()[if self.random.random_bool(0.5) { first } else { last }];
        let violation = self.state.violation();
        let mut best = None;
        let mut best_relief = 0.0;
        let mut best_merit = f64::NEG_INFINITY;
        for _ in 0..SAMPLE_SIZE.min(2 * self.members.of(entered).len()) {
            let node = *self.members.of(entered).choose(self.random)? as usize;
            for target in [origin, self.random_target(node)] {
                self.state.add_work(20);
                let has_moved = || self.chain.iter().any(|&(moved, _)| moved == node);
                if target == entered || has_moved() || !self.state.constraints().allows(node, target) {
                    continue;
                }
                let relief = (-self.state.effect(node, target).net()).min(violation);
                if relief <= 0.0 || relief < best_relief * (1.0 - 1e-9) {
                    continue;
                }
                let merit = self.merit_of(node, target);
                if merit > min_merit && (relief > best_relief * (1.0 + 1e-9) || merit > best_merit) {
                    best = Some((node, target));
                    best_relief = relief;
                    best_merit = merit;
                }
            }
        }
        best
    }

    /// Usually the part of a heavy neighbour, and otherwise the node's home, one of its allowed
    /// parts, the part of a mate, or any part.
    fn random_target(&mut self, node: usize) -> u32 {
        let state = &*self.state;
        let rules = &state.constraints().rules;
        let part_of = |other: usize| state.parts()[other];
        let preferred = match self.random.random_range(0..8) {
            0 | 1 if state.is_away(node) => Some(state.node(node).home),
            2 => rules.allowed.parts_of(state.node(node)).and_then(|parts| parts.choose(self.random)).copied(),
            3 => rules.groups.mates(node).choose(self.random).map(|&mate| part_of(mate as usize)),
            _ => {
                let graph = state.graph();
                let draws = (0..graph.rated_degree(node).min(3))
                    .filter_map(|_| graph.random_neighbor(node, self.random.random()));
                draws.max_by(|a, b| a.1.total_cmp(&b.1)).map(|(neighbor, _)| part_of(neighbor))
            }
        };
        // Under distances, the parts near a neighbour's are good targets too.
        let is_exact = state.context.objective.distances().is_uniform() || self.random.random_bool(0.5);
        let nearby = |part: u32| {
            let draws = (0..NEARBY_DRAWS).map(|_| self.random.random_range(0..state.part_count() as u32));
            draws.min_by_key(|&other| OrderedFloat(state.context.objective.distances().between(part, other)))
        };
        let preferred = if is_exact { preferred } else { preferred.and_then(nearby) };
        preferred.unwrap_or_else(|| self.random.random_range(0..state.part_count() as u32))
    }

    fn merit_of(&self, node: usize, target: u32) -> f64 {
        self.state.add_work(10);
        self.state.gain(node, target) - self.penalties.budget_price(self.state, node, target)
    }

    /// Moves `node` and the rest of its `together` group. Returns false if one of them may not go.
    fn move_with_mates(&mut self, node: usize, target: u32) -> bool {
        let mates = self.state.constraints().rules.groups.mates(node);
        for member in [node].into_iter().chain(mates.iter().map(|&mate| mate as usize)) {
            let from = self.state.parts()[member];
            if from == target {
                continue;
            }
            if !self.state.constraints().allows(member, target) || !self.state.keeps_connectivity(member, target) {
                return false;
            }
            self.chain.push((member, from));
            self.merit -= self.penalties.budget_price(self.state, member, target);
            self.merit += self.relocate(member, target);
        }
        true
    }

    /// Makes one move, and returns its gain.
    fn relocate(&mut self, node: usize, target: u32) -> f64 {
        let gain = self.state.gain(node, target);
        self.members.record_move(node, self.state.parts()[node], target);
        self.state.apply_with_gain(node, target, gain);
        self.state.add_work(30);
        gain
    }
}
