//! A local search on the weighted sum of the violations, for tight packings.
//!
//! Each step picks a broken constraint and looks at a sample of the moves that relieve it, alone or
//! followed by a second move that makes room. If none of them lowers the weighted sum, the
//! constraint's weight rises, until breaking other constraints is the cheaper choice. This is the
//! scheme of Feasibility Jump (Luteberget and Sartor, 2023) with the compound moves of ViolationLS
//! (Davies, Didier and Perron, 2024). The budgets stay hard, so a move that overspends one must be
//! followed by a node's return home. The objective only breaks ties.

use rand::{
    RngExt,
    seq::{IndexedRandom, SliceRandom},
};

use super::weights::{PerConstraint, Weights};
use crate::{
    problem::{ConstraintId, Ledger, NEW, RowKind},
    solve::{
        run::{Meter, Random},
        search::{
            objective::Objective,
            refinement::refiner::{RefinementContext, Refiner},
            state::{BudgetPrices, Members, PartitionedGraph, Snapshot},
        },
    },
};

// These were measured on the generated drains and packings of the `feasibility` benchmark.

/// A step looks at this many nodes that could relieve its constraint, at this many targets for each,
/// and at this many nodes that could make room in each target.
const NODES_PER_STEP: usize = 4;
const TARGETS_PER_NODE: usize = 6;
const FOLLOWERS_PER_MOVE: usize = 16;

/// Once the budget is used up, only this share of the steps consider the nodes that are still at home.
const EXCHANGE_SHARE: f64 = 0.3;

/// A step that finds no improvement multiplies its constraint's weight by this factor.
const WEIGHT_GROWTH: f64 = 1.2;

/// After this many such steps, or as many as there are parts, each weight is raised to the given
/// power. The search thus forgets constraints that are no longer in its way.
const SMOOTHING_INTERVAL: usize = 200;
const SMOOTHING_EXPONENT: f64 = 0.8;

/// Weights stop growing here, so that the sums keep their precision.
const MAX_WEIGHT: f64 = 1e8;

/// A node that has moved rests for up to this many steps.
const MAX_TABU_TENURE: u32 = 4;

/// Changes in the weighted sum that differ by less than this are ties.
const TIE: f64 = 1e-9;

/// Ends as soon as every rule holds. Otherwise it leaves the best assignment that it has visited.
pub(in crate::solve::search) struct ViolationSearch;

impl<O: Objective> Refiner<O> for ViolationSearch {
    fn refine(&mut self, state: &mut PartitionedGraph<O>, level: &mut RefinementContext, meter: &mut Meter) {
        if state.violation() == 0.0 && state.ledger().keeps_budget() {
            return;
        }
        state.set_budget_prices(BudgetPrices::default());
        let mut best = Snapshot::of(state.parts());
        let mut best_standing = state.ledger().keeps_budget().then(|| state.standing());
        let mut walk = Walk::new(state, level.random);
        while walk.state.charge(meter)
            && let Some(constraint) = walk.pick_broken()
        {
            walk.step(constraint).for_each(|node| best.note_change(node));
            let standing = walk.state.standing();
            if walk.state.ledger().keeps_budget() && best_standing.is_none_or(|best| standing.rank(&best).is_gt()) {
                best_standing = Some(standing);
                best.update(walk.state.parts());
            }
        }
        if best_standing.is_some() {
            state.assign(best.values());
        }
    }
}

/// A node and the part that it moves to.
type Relocation = (usize, u32);

/// A move, perhaps followed by another.
#[derive(Clone, Copy)]
struct CompoundMove {
    first: Relocation,
    second: Option<Relocation>,
    /// What it adds to the weighted sum of the violations.
    change: f64,
    /// The gain of the first move.
    gain: f64,
}

impl CompoundMove {
    fn beats(&self, other: &Self) -> bool {
        let tie_break = |it: &Self| (it.second.is_none(), it.gain);
        self.change < other.change - TIE || (self.change <= other.change + TIE && tie_break(self) > tie_break(other))
    }
}

struct Walk<'s, 'a, O: Objective> {
    state: &'s mut PartitionedGraph<'a, O>,
    /// A copy of the state's ledger, on which first moves are tried without touching the gain cache.
    trial: Ledger,
    members: Members,
    free_nodes: Vec<u32>,
    /// Every node that is away from home, and perhaps some that have returned since they were listed.
    away_nodes: Vec<usize>,
    is_listed_away: Vec<bool>,
    /// The second moves that are being considered.
    followers: Vec<Relocation>,
    weights: Weights,
    /// Every broken constraint, and perhaps some that have been repaired since they were listed.
    suspects: Vec<ConstraintId>,
    is_suspect: PerConstraint<bool>,
    /// For each node, the last step in which it may not move.
    rests_until: Vec<u32>,
    steps: u32,
    failed_steps: usize,
    random: &'s mut Random,
}

impl<'s, 'a, O: Objective> Walk<'s, 'a, O> {
    fn new(state: &'s mut PartitionedGraph<'a, O>, random: &'s mut Random) -> Self {
        let ledger = state.ledger();
        let suspects: Vec<_> =
            ledger.constraints().filter(|&constraint| ledger.violation_of(constraint) > 0.0).collect();
        let mut is_suspect = PerConstraint::filled(ledger, false);
        suspects.iter().for_each(|&constraint| is_suspect[constraint] = true);
        state.add_work(10 * ledger.constraints().count());
        Self {
            trial: ledger.clone(),
            members: Members::new(state),
            free_nodes: (0..state.node_count() as u32)
                .filter(|&node| !state.constraints().is_fixed(node as usize))
                .collect(),
            away_nodes: (0..state.node_count()).filter(|&node| state.is_away(node)).collect(),
            is_listed_away: (0..state.node_count()).map(|node| state.is_away(node)).collect(),
            followers: Vec::new(),
            weights: Weights::filled(ledger, 1.0),
            suspects,
            is_suspect,
            rests_until: vec![0; state.node_count()],
            steps: 0,
            failed_steps: 0,
            state,
            random,
        }
    }

    /// A random broken constraint, or `None` if all hold.
    fn pick_broken(&mut self) -> Option<ConstraintId> {
        while !self.suspects.is_empty() {
            let index = self.random.random_range(0..self.suspects.len());
            let constraint = self.suspects[index];
            if self.state.ledger().violation_of(constraint) > 0.0 {
                return Some(constraint);
            }
            self.is_suspect[constraint] = false;
            self.suspects.swap_remove(index);
        }
        None
    }

    /// Makes the best sampled move that relieves `constraint`, unless it adds to the weighted sum.
    /// Returns the nodes that moved.
    fn step(&mut self, constraint: ConstraintId) -> impl Iterator<Item = usize> + use<O> {
        self.steps += 1;
        self.state.add_work(100);
        let mut best = None::<CompoundMove>;
        for node in self.sample_nodes(constraint) {
            for (target, gain) in self.sample_targets(node, constraint) {
                let found = self.best_compound((node, target), gain);
                best = found.filter(|found| best.is_none_or(|best| found.beats(&best))).or(best);
            }
        }
        if best.is_none_or(|best| best.change > -TIE) {
            self.raise_weight(constraint);
        }
        let moves = best.filter(|best| best.change < TIE).map_or([None; 2], |best| [Some(best.first), best.second]);
        moves.into_iter().flatten().for_each(|(node, target)| self.apply(node, target));
        moves.into_iter().flatten().map(|(node, _)| node)
    }

    /// Whether the move lessens the violation of `constraint`.
    fn relieves(&self, node: usize, target: u32, constraint: ConstraintId) -> bool {
        let mut relieves = false;
        self.state.add_work(15);
        self.trial.for_each_effect(self.state.constraints(), node, self.state.parts()[node], target, |own, change| {
            relieves |= own == constraint && change < 0.0;
        });
        relieves
    }

    /// The part that has to gain a node if `constraint` is a minimum that is not met.
    fn underfull_part(&self, constraint: ConstraintId) -> Option<u32> {
        let ConstraintId::Row(row) = constraint else { return None };
        Some(self.trial.row(row).part).filter(|&part| part != NEW && !self.trial.is_over(row))
    }

    fn sample_nodes(&mut self, constraint: ConstraintId) -> Vec<usize> {
        let underfull_part = self.underfull_part(constraint);
        let mut is_overspent = false;
        let pool = match constraint {
            ConstraintId::Group(group) => {
                self.state.constraints().rules.groups.table().map_or(&[][..], |table| table.members(group))
            }
            ConstraintId::Row(index) => {
                let row = self.trial.row(index);
                is_overspent = row.kind == RowKind::Budget && self.trial.is_over(index);
                let is_overloaded = row.kind == RowKind::Limit && row.part != NEW && underfull_part.is_none();
                if is_overloaded { self.members.of(row.part) } else { &self.free_nodes }
            }
        };
        let may_exchange = self.random.random_bool(EXCHANGE_SHARE);
        let (before, after) = pool.split_at(self.random.random_range(0..=pool.len()));
        let could_relieve = |&node: &usize| {
            let target = underfull_part.unwrap_or(if is_overspent { self.state.node(node).home } else { NEW });
            self.state.add_work(2);
            let is_affordable = || self.state.can_afford(node, NEW) || self.state.is_away(node);
            self.may_move(node) && (may_exchange || is_affordable()) && target != self.state.parts()[node] && self.relieves(node, target, constraint)
        };
        after.iter().chain(before).map(|&node| node as usize).filter(could_relieve).take(NODES_PER_STEP).collect()
    }

    fn may_move(&self, node: usize) -> bool {
        self.rests_until[node] < self.steps && !self.state.constraints().is_fixed(node)
    }

    /// Some of the parts in which `node` would relieve `constraint`, each with the gain of going there.
    fn sample_targets(&mut self, node: usize, constraint: ConstraintId) -> Vec<(u32, f64)> {
        let mut targets = Vec::new();
        if let Some(part) = self.underfull_part(constraint) {
            targets.push(part);
        } else {
            self.state.for_each_target(node, |target, _| targets.push(target), |_| true);
            targets.extend((0..TARGETS_PER_NODE / 2).map(|_| self.random_part(node)));
            let mate = self.state.constraints().rules.groups.mates(node).choose(self.random);
            targets.extend(mate.map(|&mate| self.state.parts()[mate as usize]));
            targets.sort_unstable();
            targets.dedup();
            targets.shuffle(self.random);
        }
        let state = &*self.state;
        let is_open = |&target: &u32| {
            target != state.parts()[node]
                && state.constraints().allows(node, target)
                && self.relieves(node, target, constraint)
                && state.keeps_connectivity(node, target)
        };
        targets
            .into_iter()
            .filter(is_open)
            .take(TARGETS_PER_NODE)
            .map(|target| (target, state.gain(node, target)))
            .collect()
    }

    fn random_part(&mut self, node: usize) -> u32 {
        let allowed = self.state.constraints().rules.allowed.parts_of(self.state.node(node));
        let listed = allowed.and_then(|parts| parts.choose(self.random)).copied();
        listed.unwrap_or_else(|| self.random.random_range(0..self.state.part_count() as u32))
    }

    /// The best of `first` alone, and of `first` followed by a second move that makes room for it in
    /// its part or in the budget. Returns `None` if all of them would break a budget.
    fn best_compound(&mut self, first: Relocation, gain: f64) -> Option<CompoundMove> {
        let (node, entered) = first;
        let constraints = *self.state.constraints();
        let origin = self.state.parts()[node];
        let [alone, overspent] = self.weigh(node, origin, entered);
        let mut best = (overspent <= 0.0).then_some(CompoundMove { first, second: None, change: alone, gain });
        if best.is_some() && self.state.fits(node, entered) {
            return best;
        }
        self.trial.record(&constraints, node, origin, entered);
        self.sample_followers(origin, entered, overspent > 0.0);
        for &(follower, target) in &self.followers {
            let from = self.state.parts()[follower];
            if target == from || follower == node || !self.may_move(follower) || !constraints.allows(follower, target) {
                continue;
            }
            let [added, added_overspent] = self.weigh(follower, from, target);
            let change = alone + added;
            let is_better = overspent + added_overspent <= TIE && best.is_none_or(|best| change < best.change - TIE);
            if is_better && self.state.keeps_connectivity(follower, target) {
                best = Some(CompoundMove { first, second: Some((follower, target)), change, gain });
            }
        }
        self.trial.record(&constraints, node, entered, origin);
        self.state.add_work(30);
        best
    }

    /// Lists moves that could follow one from `origin` to `entered`. They take a node out of the
    /// entered part, or send a node home if the first move `needs_refund`.
    fn sample_followers(&mut self, origin: u32, entered: u32, needs_refund: bool) {
        self.followers.clear();
        if needs_refund {
            for _ in 0..FOLLOWERS_PER_MOVE {
                let Some(follower) = self.draw_away_node() else { break };
                self.followers.push((follower, self.state.node(follower).home));
            }
        }
        let count = self.members.of(entered).len();
        let offset = self.random.random_range(0..=count);
        for index in offset..offset + count.min(FOLLOWERS_PER_MOVE) {
            let follower = self.members.of(entered)[index % count] as usize;
            let goes_home = self.state.is_away(follower) && (needs_refund || self.random.random_bool(0.5));
            let elsewhere = if goes_home { self.state.node(follower).home } else { self.random_part(follower) };
            self.followers.extend([(follower, origin), (follower, elsewhere)]);
        }
    }

    fn draw_away_node(&mut self) -> Option<usize> {
        while !self.away_nodes.is_empty() {
            let index = self.random.random_range(0..self.away_nodes.len());
            let node = self.away_nodes[index];
            if self.state.is_away(node) {
                return Some(node);
            }
            self.is_listed_away[node] = false;
            self.away_nodes.swap_remove(index);
        }
        None
    }

    /// What a move on the trial ledger adds to the weighted sum, and to the violation of the budgets.
    #[inline]
    fn weigh(&self, node: usize, from: u32, to: u32) -> [f64; 2] {
        let mut weighted = 0.0;
        let mut of_budgets = 0.0;
        self.state.add_work(25);
        self.trial.for_each_effect(self.state.constraints(), node, from, to, |constraint, change| {
            weighted += self.weights[constraint] * change;
            if matches!(constraint, ConstraintId::Row(row) if self.trial.row(row).kind == RowKind::Budget) {
                of_budgets += change;
            }
        });
        [weighted, of_budgets]
    }

    fn raise_weight(&mut self, constraint: ConstraintId) {
        self.weights[constraint] = (WEIGHT_GROWTH * self.weights[constraint]).min(MAX_WEIGHT);
        self.failed_steps += 1;
        if self.failed_steps.is_multiple_of(SMOOTHING_INTERVAL.max(self.state.part_count())) {
            let weights = self.weights.values_mut();
            weights
                .iter_mut()
                .filter(|weight| **weight > 1.0)
                .for_each(|weight| *weight = weight.powf(SMOOTHING_EXPONENT));
            self.state.add_work(2 * weights.len());
        }
    }

    fn apply(&mut self, node: usize, target: u32) {
        // The first move of a pair may have changed what the second does to the pieces.
        if !self.state.keeps_connectivity(node, target) {
            return;
        }
        let Self { state, trial, suspects, is_suspect, .. } = self;
        let from = state.parts()[node];
        trial.for_each_effect(state.constraints(), node, from, target, |constraint, _| {
            if !std::mem::replace(&mut is_suspect[constraint], true) {
                suspects.push(constraint);
            }
        });
        trial.record(state.constraints(), node, from, target);
        state.apply(node, target);
        self.members.record_move(node, from, target);
        if self.state.is_away(node) && !std::mem::replace(&mut self.is_listed_away[node], true) {
            self.away_nodes.push(node);
        }
        self.rests_until[node] = self.steps + self.random.random_range(0..=MAX_TABU_TENURE);
    }
}
