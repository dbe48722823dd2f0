//! A partition that changes one move at a time.

use std::{
    cell::{Cell, RefCell},
    time::Instant,
};

use super::{context::PartitionContext, penalty::BudgetPrices};
use crate::{
    graph::Adjacency,
    problem::{ConnectivityCheck, Constraints, Effect, INSIDE, Ledger, NEW, Node, Problem, Row, RowKind, Standing},
    solve::{
        numerics::sparse_sums::SparseSums,
        run::Meter,
        search::objective::{AnyObjective, Assigned, GainCache, Objective},
    },
};

/// The work of making or rating a move, apart from the visits to the node's edges. Rules beyond a
/// budget and a balance add the second amount. Both are estimates of their time in visits to arcs.
const WORK_PER_MOVE: usize = 20;
const WORK_PER_MOVE_FOR_RULES: usize = 30;

/// A move of some node, with how much the procedure that proposes it wants it.
#[derive(Clone, Copy, Debug)]
pub(in crate::solve) struct Move {
    pub(in crate::solve) target: u32,
    /// What the move adds to the objective's total.
    pub(in crate::solve) gain: f64,
    /// What moves are compared by. It is usually the gain less the price of the move.
    pub(in crate::solve) merit: f64,
    /// Queues order moves by their merit divided by this positive number.
    pub(in crate::solve) size: f64,
}

impl Move {
    /// A move that is judged by its gain alone.
    #[inline(always)]
    pub(in crate::solve) fn new(target: u32, gain: f64) -> Self {
        Self { target, gain, merit: gain, size: 1.0 }
    }

    /// The same move, judged by its merit per unit of `size`.
    #[inline(always)]
    pub(in crate::solve) fn per(self, size: f64) -> Self {
        Self { size, ..self }
    }
}

/// A partition of the job's own graph, with its exact weights.
pub(in crate::solve) type JobPartition<'a> = PartitionedGraph<'a, AnyObjective<'a>>;

/// An assignment of every node to a part, with its gain cache and the state of its rules.
///
/// The assignment may break the rules. Greedy methods use it on the job's own graph, and the
/// multilevel driver uses it on each level of a hierarchy.
#[derive(Clone)]
pub(in crate::solve) struct PartitionedGraph<'a, O: Objective> {
    pub(in crate::solve) context: PartitionContext<'a, O>,
    pub(super) parts: Vec<u32>,
    pub(super) gain_cache: GainCache,
    pub(super) ledger: Ledger,
    pub(super) budget_prices: BudgetPrices,
    /// The number of nodes in each part.
    pub(super) part_sizes: Vec<u32>,
    /// Parts that were empty when they were pushed. The last one is still empty.
    pub(super) empty_parts: Vec<u32>,
    /// The part at which the next search for a part with room begins.
    pub(super) room_cursor: Cell<u32>,
    moves: usize,
    /// The sum of the gains of all moves so far. It leaves out the first assignment's total, beside
    /// which small gains could be lost to rounding.
    gained: f64,
    /// The first assignment's total. It is computed only for a density and for debug assertions.
    initial_total: f64,
    /// The sum of the prices of all moves so far.
    paid: f64,
    pub(super) scratch: RefCell<SparseSums>,
    connectivity: RefCell<ConnectivityCheck>,
    /// The work done since it was last charged to a meter.
    work: Cell<usize>,
    pub(super) work_per_move: usize,
    /// The time at which the rebalancer gives up on this partition, if there is one.
    pub(in crate::solve::search) rebalancing_deadline: Option<Instant>,
}

impl<'a, O: Objective> PartitionedGraph<'a, O> {
    pub(in crate::solve) fn new(context: impl Into<PartitionContext<'a, O>>, parts: Vec<u32>) -> Self {
        Self::build(context.into(), parts, true)
    }

    pub(in crate::solve) fn build_gain_cache(&mut self) {
        let PartitionContext { objective, graph, constraints } = self.context;
        self.gain_cache = objective.gain_cache(graph, &self.parts, constraints.part_count, true);
        self.add_work(graph.size());
    }

    /// A state that computes gains from the edges on demand, which is quicker to set up when only a
    /// few nodes will be rated.
    pub(in crate::solve) fn without_gain_cache(context: impl Into<PartitionContext<'a, O>>, parts: Vec<u32>) -> Self {
        Self::build(context.into(), parts, false)
    }

    fn build(context: PartitionContext<'a, O>, parts: Vec<u32>, with_table: bool) -> Self {
        let PartitionContext { objective, graph, constraints } = context;
        debug_assert_eq!(parts.len(), graph.node_count());
        let mut part_sizes = vec![0; constraints.part_count];
        for &part in &parts {
            part_sizes[part as usize] += 1;
        }
        let needs_total = objective.problem() == Problem::DensestSubgraph || cfg!(debug_assertions);
        let rule_work = if constraints.rules.has_placement_rules() { WORK_PER_MOVE_FOR_RULES } else { 0 };
        Self {
            context,
            gain_cache: objective.gain_cache(graph, &parts, constraints.part_count, with_table),
            ledger: Ledger::new(&constraints, &parts),
            budget_prices: BudgetPrices::default(),
            empty_parts: (0..part_sizes.len() as u32).rev().filter(|&part| part_sizes[part as usize] == 0).collect(),
            room_cursor: Cell::new(0),
            moves: constraints.moves(&parts),
            gained: 0.0,
            initial_total: if needs_total { objective.total(graph, &parts) } else { 0.0 },
            paid: 0.0,
            scratch: RefCell::new(SparseSums::new(objective.distances().group_count(constraints.part_count))),
            connectivity: RefCell::default(),
            work: Cell::new(5 * (parts.len() + constraints.part_count) + usize::from(with_table) * graph.size()),
            work_per_move: WORK_PER_MOVE + rule_work,
            rebalancing_deadline: None,
            part_sizes,
            parts,
        }
    }

    #[inline(always)]
    pub(in crate::solve) fn graph(&self) -> &'a O::Graph {
        self.context.graph
    }

    /// What the objective reads in order to rate a move.
    #[inline(always)]
    pub(in crate::solve::search) fn assigned(&self) -> Assigned<'_, O::Graph> {
        Assigned { graph: self.context.graph, parts: &self.parts, cache: &self.gain_cache }
    }

    #[inline(always)]
    pub(in crate::solve) fn constraints(&self) -> &Constraints<'a> {
        &self.context.constraints
    }

    #[inline(always)]
    pub(in crate::solve) fn node(&self, node: usize) -> &'a Node {
        &self.context.constraints.nodes[node]
    }

    #[inline(always)]
    pub(in crate::solve) fn node_count(&self) -> usize {
        self.parts.len()
    }

    #[inline(always)]
    pub(in crate::solve) fn part_count(&self) -> usize {
        self.part_sizes.len()
    }

    #[inline(always)]
    pub(in crate::solve) fn parts(&self) -> &[u32] {
        &self.parts
    }

    pub(in crate::solve) fn into_parts(self) -> Vec<u32> {
        debug_assert!(self.is_consistent());
        self.parts
    }

    #[inline(always)]
    pub(in crate::solve) fn ledger(&self) -> &Ledger {
        &self.ledger
    }

    /// The number of moves that lead from the start to this assignment.
    #[inline(always)]
    pub(in crate::solve) fn moves(&self) -> usize {
        self.moves
    }

    #[inline(always)]
    pub(in crate::solve) fn is_away(&self, node: usize) -> bool {
        self.node(node).is_away(self.parts[node])
    }

    /// Whether `node` has a neighbour in another part.
    #[inline]
    pub(in crate::solve::search) fn is_on_boundary(&self, node: usize) -> bool {
        self.add_work(1 + self.graph().degree(node));
        self.context.objective.is_on_boundary(self.assigned(), node)
    }

    /// Some part that has no nodes, if one is known.
    pub(in crate::solve::search) fn empty_part(&self) -> Option<u32> {
        self.empty_parts.last().copied()
    }

    /// The violation of every rule but `connected`, which the ledger does not count.
    #[inline(always)]
    pub(in crate::solve) fn violation(&self) -> f64 {
        self.ledger.violation()
    }

    /// Ranks the assignments that this state passes through. Unless the objective is a density, the
    /// score is relative to the first of them.
    #[inline]
    pub(in crate::solve) fn standing(&self) -> Standing {
        let score = match self.context.objective.problem() {
            Problem::DensestSubgraph => self.density(0.0, self.part_sizes[INSIDE as usize]),
            _ => self.gained,
        };
        Standing { violation: self.violation(), score, moves: self.moves }
    }

    fn density(&self, added_gain: f64, set_size: u32) -> f64 {
        if set_size == 0 { 0.0 } else { (self.initial_total + self.gained + added_gain) / f64::from(set_size) }
    }

    /// What a move adds to the score, which differs from its gain only for a density.
    pub(in crate::solve) fn score_change(&self, proposed: &Move) -> f64 {
        if self.context.objective.problem() != Problem::DensestSubgraph {
            return proposed.gain;
        }
        let size = self.part_sizes[INSIDE as usize];
        let size_after = if proposed.target == INSIDE { size + 1 } else { size - 1 };
        self.density(proposed.gain, size_after) - self.density(0.0, size)
    }

    /// The gains of all moves so far less their prices, which is what refiners maximise.
    #[inline(always)]
    pub(in crate::solve::search) fn net_gain(&self) -> f64 {
        self.gained - self.paid
    }

    /// Ranks assignments as refiners do, by their violation and then their net gain. Less is better.
    #[inline]
    pub(in crate::solve::search) fn loss(&self) -> (f64, f64) {
        (self.violation(), -self.net_gain())
    }

    /// The objective's total for the present assignment, computed from scratch.
    pub(in crate::solve::search) fn total(&self) -> f64 {
        self.add_work(self.graph().size());
        self.context.objective.total(self.graph(), &self.parts)
    }

    pub(in crate::solve::search) fn set_budget_prices(&mut self, prices: BudgetPrices) {
        self.budget_prices = prices;
    }

    /// Runs `task` with the prices of the budget held at their present values, and then charges the
    /// true price for all its moves. A price that rose with each move would outdate every key in a queue.
    pub(in crate::solve::search) fn with_frozen_prices<T>(&mut self, task: impl FnOnce(&mut Self) -> T) -> T {
        let prices = self.budget_prices;
        let paid_before = self.paid;
        let used_before = std::array::from_fn(|row| self.ledger.used(row));
        self.budget_prices = prices.frozen(&self.ledger);
        let result = task(self);
        self.budget_prices = prices;
        self.paid = paid_before + prices.price_since(used_before, &self.ledger);
        result
    }

    /// What moving `node` to `target` pays for the total budget, which is negative for going home.
    #[inline(always)]
    pub(in crate::solve::search) fn budget_price(&self, node: usize, target: u32) -> f64 {
        if self.budget_prices.are_free() {
            return 0.0;
        }
        let own = self.node(node);
        match (self.is_away(node), own.is_away(target)) {
            (false, true) => self.budget_prices.price(&self.ledger, own, 1.0),
            (true, false) => self.budget_prices.price(&self.ledger, own, -1.0),
            _ => 0.0,
        }
    }

    /// What moving `node` to `target` adds to the objective's total.
    #[inline]
    pub(in crate::solve) fn gain(&self, node: usize, target: u32) -> f64 {
        self.add_work(self.rating_work(node) / 2);
        self.context.objective.gain(self.assigned(), node, target)
    }

    /// The move of `node` to `target`, with its gain.
    pub(in crate::solve) fn move_to(&self, node: usize, target: u32) -> Move {
        Move::new(target, self.gain(node, target))
    }

    /// The work of computing the gains of all moves of `node`.
    #[inline(always)]
    pub(in crate::solve::search) fn rating_work(&self, node: usize) -> usize {
        self.context.objective.rating_work(self.assigned(), node)
    }

    /// See [`Objective::for_each_affected`]. Each visit takes about `work_per_visit`.
    #[inline(always)]
    pub(in crate::solve) fn for_each_affected(
        &self,
        node: usize,
        from: u32,
        work_per_visit: usize,
        visit: impl FnMut(usize, f64),
    ) {
        self.add_work(work_per_visit * self.context.objective.for_each_affected(self.assigned(), node, from, visit));
    }

    /// How many moves it adds to send `node` to `target`, which is negative for going home.
    #[inline(always)]
    pub(in crate::solve::search) fn added_moves(&self, node: usize, target: u32) -> isize {
        let own = self.node(node);
        (isize::from(own.is_away(target)) - isize::from(self.is_away(node))) * own.moves as isize
    }

    /// Whether every budget covers this move.
    #[inline]
    pub(in crate::solve) fn can_afford(&self, node: usize, target: u32) -> bool {
        self.ledger.affords(self.constraints(), node, self.parts[node], target)
    }

    /// What the move does to the limits and the groups. With [`NEW`] as the target, this is the
    /// effect of the node's departure alone.
    #[inline]
    pub(in crate::solve) fn effect(&self, node: usize, target: u32) -> Effect {
        self.ledger.effect(self.constraints(), node, self.parts[node], target)
    }

    /// Whether the move leaves no rule more broken than it was. Budgets are not considered.
    #[inline]
    pub(in crate::solve) fn fits(&self, node: usize, target: u32) -> bool {
        self.keeps(node, target, |kind, _| kind == RowKind::Limit)
    }

    /// Whether a refiner may make the move. It must fit, and keep the budgets of single parts. The
    /// total budget is not considered, because it is priced.
    #[inline]
    pub(in crate::solve::search) fn admits(&self, node: usize, target: u32) -> bool {
        self.keeps(node, target, |kind, part| kind == RowKind::Limit || part != NEW)
    }

    /// Whether a refiner may make the move if it restores the capacities and minimums afterwards.
    #[inline]
    pub(in crate::solve::search) fn admits_before_rebalancing(&self, node: usize, target: u32) -> bool {
        self.keeps(
            node,
            target,
            |kind, part| if part == NEW { kind == RowKind::Limit } else { kind == RowKind::Budget },
        )
    }

    /// Whether the move keeps the budgets of single parts. No other rule is considered.
    pub(in crate::solve::search) fn keeps_budgets_of_parts(&self, node: usize, target: u32) -> bool {
        let is_selected = |row: &Row| row.kind == RowKind::Budget && row.part != NEW;
        self.ledger.keeps_rows(self.constraints(), (node, self.parts[node], target), is_selected)
    }

    /// Whether the move is allowed and harms no group, no part's connectivity, and none of the rows
    /// that are `selected` by their kind and their part.
    #[inline(always)]
    fn keeps(&self, node: usize, target: u32, selected: impl Fn(RowKind, u32) -> bool) -> bool {
        let constraints = self.constraints();
        let from = self.parts[node];
        constraints.allows(node, target)
            && self.ledger.keeps_rows(constraints, (node, from, target), |row| selected(row.kind, row.part))
            && self.ledger.effect_on_groups(constraints, node, from, target).harm == 0.0
            && self.keeps_connectivity(node, target)
    }

    /// Whether the move ends at least as many conflicts of groups as it causes.
    #[inline]
    pub(in crate::solve::search) fn keeps_groups(&self, node: usize, target: u32) -> bool {
        self.ledger.effect_on_groups(self.constraints(), node, self.parts[node], target).net() <= 0.0
    }

    /// Whether the move is sure to leave no part in more pieces, if the job has that rule.
    #[inline(always)]
    pub(in crate::solve) fn keeps_connectivity(&self, node: usize, target: u32) -> bool {
        !self.constraints().rules.is_connected() || self.check_connectivity(node, target)
    }

    fn check_connectivity(&self, node: usize, target: u32) -> bool {
        let mut check = self.connectivity.borrow_mut();
        let is_empty = self.part_sizes[target as usize] == 0;
        let permits = check.permits(self.graph(), &self.parts, node, target, is_empty);
        self.add_work(10 + 3 * check.take_work());
        permits
    }

    /// Moves `node` to `target`, which must be another part than its own.
    pub(in crate::solve) fn apply(&mut self, node: usize, target: u32) {
        self.apply_with_gain(node, target, self.gain(node, target));
    }

    /// Moves `node` to `target` when the gain of that move is already known.
    pub(in crate::solve) fn apply_with_gain(&mut self, node: usize, target: u32, gain: f64) {
        let from = self.parts[node];
        debug_assert_ne!(from, target);
        self.gained += gain;
        self.paid += self.budget_price(node, target);
        self.moves = self.moves.wrapping_add_signed(self.added_moves(node, target));
        self.ledger.record(&self.context.constraints, node, from, target);
        self.parts[node] = target;
        let PartitionContext { objective, graph, .. } = &self.context;
        let cache_work = objective.update_gain_cache(graph, &self.parts, &mut self.gain_cache, node, from);
        self.add_work(self.work_per_move + cache_work);

        self.part_sizes[from as usize] -= 1;
        self.part_sizes[target as usize] += 1;
        while self.empty_parts.last().is_some_and(|&part| self.part_sizes[part as usize] > 0) {
            self.empty_parts.pop();
        }
        if self.part_sizes[from as usize] == 0 && self.empty_parts.len() < 2 * self.part_count() {
            self.empty_parts.push(from);
        }
    }

    /// Takes back the moves in `log`, each of which is a node and the part that it left.
    pub(in crate::solve) fn undo(&mut self, log: &mut Vec<(usize, u32)>) {
        while let Some((node, part)) = log.pop() {
            self.apply(node, part);
        }
    }

    /// Makes whatever moves turn this assignment into `parts`.
    pub(in crate::solve::search) fn assign(&mut self, parts: &[u32]) {
        for (node, &part) in parts.iter().enumerate() {
            if self.parts[node] != part {
                self.apply(node, part);
            }
        }
    }

    #[inline(always)]
    pub(in crate::solve::search) fn add_work(&self, work: usize) {
        self.work.set(self.work.get() + work);
    }

    /// Returns the work done since it was last charged, which the caller must then charge itself.
    pub(in crate::solve::search) fn take_work(&self) -> usize {
        self.work.take()
    }

    /// Charges the work done so far to `meter`, and returns whether more may follow.
    #[inline]
    pub(in crate::solve) fn charge(&self, meter: &mut Meter) -> bool {
        meter.spend(self.work.take())
    }

    /// Whether everything that is kept up to date equals a fresh count. This is for debug
    /// assertions, and the total is checked only in debug builds.
    pub(in crate::solve) fn is_consistent(&self) -> bool {
        let PartitionContext { objective, graph, constraints } = self.context;
        let fresh = Self::build(self.context, self.parts.clone(), self.gain_cache.has_table());
        let [_, longest_distance] = objective.distances().extremes();
        let weights = (0..self.node_count()).map(|node| longest_distance * graph.weighted_degree(node));
        let drift = (self.initial_total + self.gained - fresh.initial_total).abs();
        self.moves == fresh.moves
            && self.part_sizes == fresh.part_sizes
            && self.empty_parts.last().is_none_or(|&part| self.part_sizes[part as usize] == 0)
            && (!cfg!(debug_assertions) || drift <= 1e-5 * weights.sum::<f64>())
            && self.ledger.agrees_with(&constraints, &self.parts)
            && self.gain_cache.agrees_with(&fresh.gain_cache, graph)
    }
}
