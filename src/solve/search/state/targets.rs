//! Finds the parts that a node might move to, and the best of them.

use std::cell::{Cell, LazyCell};

use super::{
    context::PartitionContext,
    partitioned_graph::{Move, PartitionedGraph},
    penalty::BudgetPrices,
};
use crate::{
    problem::{Distances, Ledger, NEW},
    solve::{
        numerics::sparse_sums::SparseSums,
        search::{
            objective::{Assigned, Objective},
            pool::Pool,
        },
    },
};

/// Unless a node has to leave its part, the search for a distant part with room gives up after this
/// many parts. Among thousands of full parts a complete search would cost too much.
const DISTANT_PARTS_TRIED: usize = 16;

/// The best move of a node to a part that holds a neighbour of it, or to its home.
#[derive(Clone, Copy, Default)]
pub(in crate::solve::search) struct BestMove {
    /// This is the node's own part if it has no such move.
    pub(in crate::solve::search) target: u32,
    /// The gain of the move less its price.
    pub(in crate::solve::search) merit: f32,
    /// What the node would lose by moving to a part with which it has no tie at all. Under distances,
    /// which the cycles scale to at most 1, it is multiplied by the distance of the move.
    pub(in crate::solve::search) internal_weight: f32,
}

impl<O: Objective> PartitionedGraph<'_, O> {
    /// Visits each part that is worth considering for `node`, with the gain of moving there.
    ///
    /// With few parts these are all that the node is allowed. With many, they are the parts of its
    /// neighbours, its home, the part of a mate, and one distant part that stands for all the rest.
    /// Finding that one takes a search, so it is skipped unless `wants_distant` accepts its gain.
    #[inline(always)]
    pub(in crate::solve) fn for_each_target(
        &self,
        node: usize,
        mut visit: impl FnMut(u32, f64),
        wants_distant: impl FnOnce(f64) -> bool,
    ) {
        let PartitionContext { objective, constraints, .. } = &self.context;
        self.add_work(self.work_per_move + self.rating_work(node));
        let mut scratch = self.scratch.borrow_mut();
        let gains = objective.gains(self.assigned(), node, &mut scratch);
        let mut visit_allowed = |part, gain| {
            if constraints.allows(node, part) {
                visit(part, gain);
            }
        };
        gains.for_each_listed(&mut visit_allowed);
        if gains.lists_every_part() {
            return;
        }
        let own = self.parts[node];
        let home = self.node(node).home;
        let is_unvisited = |part: u32| part != NEW && part != own && !gains.is_listed(part);
        let of_mate = constraints.rules.groups.mates(node).first().map_or(NEW, |&mate| self.parts[mate as usize]);
        let is_distant = |part: u32| is_unvisited(part) && part != home && part != of_mate;
        let others =
            [is_unvisited(home).then_some(home), (is_unvisited(of_mate) && of_mate != home).then_some(of_mate)];
        for part in others.into_iter().flatten() {
            visit_allowed(part, gains.to(part));
        }
        let (near, distant_gain) = gains.best_neighborhood().unwrap_or((own, -gains.internal_weight()));
        if wants_distant(distant_gain)
            && let Some(part) = self.distant_part(node, near, &is_distant)
        {
            visit_allowed(part, gains.to(part));
        }
    }

    /// A part that `is_distant` from `node` and has room for it, and that lessens the violation if
    /// the node has to leave its own. It is close to the part `near` if there are levels, and otherwise
    /// empty if possible.
    fn distant_part(&self, node: usize, near: u32, is_distant: &dyn Fn(u32) -> bool) -> Option<u32> {
        let rules = &self.constraints().rules;
        let must_leave = LazyCell::new(|| self.effect(node, NEW).relief > 0.0);
        // Another part of the same zone does nothing for a group that must be spread over the zones.
        let helps =
            |part: u32| !self.ledger.has_group_conflicts() || !*must_leave || self.effect(node, part).relief > 0.0;
        // Most parts that fail do so for lack of room, which is much quicker to see than the other rules.
        let weight = self.node(node).weight;
        let suits = |&part: &u32| {
            self.add_work(self.work_per_move / 4);
            (weight <= 0.0 || self.room(part) >= weight) && is_distant(part) && self.fits(node, part) && helps(part)
        };
        if let Distances::Levels(levels) = self.context.objective.distances() {
            for &group in &levels.groups_of(near)[1..] {
                let parts = levels.parts_of(group);
                let first = node + self.room_cursor.get() as usize;
                let indices = first..first + parts.len().min(DISTANT_PARTS_TRIED);
                if let Some(part) = indices.map(|index| parts[index % parts.len()]).find(suits) {
                    return Some(part);
                }
            }
        }
        let is_alone = self.part_sizes[self.parts[node] as usize] == 1;
        if is_alone && !rules.has_limits() && !rules.budget.exact {
            return None;
        }
        if let Some(allowed) = rules.allowed.parts_of(self.node(node)) {
            return allowed.iter().copied().find(suits);
        }
        let empty = self.empty_part().filter(suits);
        if empty.is_some() || rules.is_connected() {
            return empty;
        }
        let first = self.room_cursor.get() as usize;
        let count = self.part_count();
        let tries = if *must_leave { count } else { count.min(DISTANT_PARTS_TRIED + self.rating_work(node) / 3) };
        let found = (first..first + tries).map(|part| (part % count) as u32).find(suits);
        self.room_cursor.set(found.unwrap_or(((first + tries) % count) as u32));
        found
    }

    /// The move of `node` with the highest gain less its price, among the targets that are `accepted`.
    pub(in crate::solve) fn best_move(&self, node: usize, accepted: &dyn Fn(u32) -> bool) -> Option<Move> {
        if self.constraints().is_fixed(node) {
            return None;
        }
        let best = Cell::new(None::<Move>);
        let beats_best = |merit: f64| best.get().is_none_or(|best| merit > best.merit);
        let consider = |target, gain| {
            let merit = gain - self.budget_price(node, target);
            if beats_best(merit) && accepted(target) {
                best.set(Some(Move { merit, ..Move::new(target, gain) }));
            }
        };
        self.for_each_target(node, consider, beats_best);
        best.get()
    }

    /// The best move of `node` to a part that holds a neighbour of it, or to its home, among the
    /// targets that are `accepted`.
    #[inline]
    pub(in crate::solve::search) fn best_adjacent_move(
        &self,
        node: usize,
        accepted: impl Fn(u32) -> bool,
    ) -> Option<Move> {
        self.add_work(self.work_per_move + self.rating_work(node));
        self.rater().rate(node, &mut self.scratch.borrow_mut(), accepted).0
    }

    /// The best adjacent move of each of `nodes`, whether or not its target has room. The threads
    /// of `pool` share the nodes.
    pub(in crate::solve::search) fn best_moves(&self, nodes: &[u32], pool: Pool) -> Vec<Vec<BestMove>> {
        let rater = self.rater();
        let rate = |node: usize, scratch: &mut SparseSums| {
            let (best, internal_weight) =
                rater.rate(node, scratch, |part| rater.context.constraints.allows(node, part));
            let own = rater.assigned.parts[node];
            let distance = best.map_or(1.0, |best| rater.context.objective.distances().between(own, best.target));
            BestMove {
                target: best.map_or(own, |best| best.target),
                merit: best.map_or(-internal_weight, |best| best.merit) as f32,
                internal_weight: (distance * internal_weight) as f32,
            }
        };
        self.add_work(nodes.iter().map(|&node| self.work_per_move + self.rating_work(node as usize)).sum());
        let mut scratch = pool.scratch_per_thread(self.scratch.borrow().clone());
        pool.map_blocks(&mut scratch, 0..nodes.len(), &|scratch, block| {
            nodes[block].iter().map(|&node| rate(node as usize, scratch)).collect()
        })
    }

    /// How much more `part` can take under the balance. It is infinite for a job without one.
    #[inline]
    pub(in crate::solve::search) fn room(&self, part: u32) -> f64 {
        self.rater().room(part)
    }

    #[inline(always)]
    fn rater(&self) -> Rater<'_, '_, O> {
        Rater {
            context: &self.context,
            assigned: self.assigned(),
            ledger: &self.ledger,
            budget_prices: &self.budget_prices,
        }
    }
}

/// The part of the state that rating a move reads. Unlike the whole, threads can share it.
struct Rater<'s, 'a, O: Objective> {
    context: &'s PartitionContext<'a, O>,
    assigned: Assigned<'s, O::Graph>,
    ledger: &'s Ledger,
    budget_prices: &'s BudgetPrices,
}

impl<O: Objective> Rater<'_, '_, O> {
    /// Returns the best adjacent move and the node's internal weight, which includes the price of
    /// leaving home. Of two targets with the same merit, the one with more room wins.
    #[inline(always)]
    fn rate(&self, node: usize, scratch: &mut SparseSums, accepted: impl Fn(u32) -> bool) -> (Option<Move>, f64) {
        let PartitionContext { objective, constraints, .. } = self.context;
        let gains = objective.gains(self.assigned, node, scratch);
        let own = self.assigned.parts[node];
        let mut departure_price = 0.0;
        let mut refund = None;
        if !self.budget_prices.are_free() {
            let node = &constraints.nodes[node];
            if node.home == own {
                departure_price = self.budget_prices.price(self.ledger, node, 1.0);
            } else if node.home != NEW {
                refund = Some((node.home, -self.budget_prices.price(self.ledger, node, -1.0)));
            }
        }

        let internal_weight = gains.internal_weight() + departure_price;
        let mut best = Move { merit: -internal_weight, ..Move::new(own, 0.0) };
        let mut consider = |target: u32, gain: f64, merit: f64| {
            let wins_tie = |other: u32| other != own && self.room(target) > self.room(other);
            if (merit > best.merit || (merit == best.merit && wins_tie(best.target))) && accepted(target) {
                best = Move { merit, ..Move::new(target, gain) };
            }
        };
        if let Some((home, refund)) = refund {
            consider(home, gains.to(home), gains.to(home) + refund);
        }
        gains.for_each_listed(|target, gain| consider(target, gain, gain - departure_price));
        ((best.target != own).then_some(best), internal_weight)
    }

    #[inline(always)]
    fn room(&self, part: u32) -> f64 {
        let row = self.context.constraints.rules.balance.row_of(part);
        row.map_or(f64::INFINITY, |row| self.ledger.room(row))
    }
}
