//! Greedy rebalancing. It moves nodes out of parts that hold too much, into parts that hold too
//! little, and away from conflicts in their groups, in the order of their relative gain (Gottesbüren
//! and others, 2021, "Deep multilevel graph partitioning").

use std::{
    cell::{Cell, RefCell},
    time::Instant,
};

use crate::{
    problem::{Effect, Ledger, NEW},
    solve::search::{
        objective::Objective,
        state::{BestMove, Move, MoveQueue, PartitionedGraph, TieBreak},
    },
};

/// Besides its neighbours' parts, each node considers this many of the parts below a minimum.
const UNDERFULL_PARTS_TRIED: usize = 4;

/// The floor of the queue is set from a sample of this many nodes, so that about this many
/// candidates are above it for each move that is needed. Chosen by judgement.
const FLOOR_SAMPLE_SIZE: usize = 256;
const CANDIDATES_PER_MOVE: f64 = 6.0;

/// A move that shifts a violation elsewhere must lessen it at least by this factor.
const MAX_HARM_PER_RELIEF: f64 = 0.999;

/// Which move the rebalancer makes first.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Priority {
    /// The move that loses least for each unit of violation that it removes.
    LeastLoss,
    /// The move that removes most violation for each unit of the budget.
    MostRelief,
}

/// How one pass of the rebalancer chooses its moves.
#[derive(Clone, Copy)]
struct Pass {
    priority: Priority,
    /// Whether the total budget is a hard limit. Otherwise it is only priced.
    enforces_budget: bool,
    /// Whether a move may break one rule if it repairs another by more.
    may_harm: bool,
}

/// Is told of each move, as a node and the part that it has just left.
type OnMove<'f, O> = &'f mut dyn FnMut(&PartitionedGraph<O>, usize, u32);

pub(in crate::solve::search) struct Rebalancer {
    queue: MoveQueue,
    /// The nodes that the last pass has queued.
    queued: RefCell<Vec<u32>>,
}

impl Rebalancer {
    pub(in crate::solve::search) fn new<O: Objective>(state: &PartitionedGraph<O>) -> Self {
        Self { queue: MoveQueue::new(state.node_count(), TieBreak::LastInFirstOut), queued: RefCell::default() }
    }

    /// Rebalances without overspending the budget. Each pass lets a node move once, and later passes
    /// find the moves that earlier ones have opened.
    pub(super) fn rebalance_within_budget<O: Objective>(
        &mut self,
        state: &mut PartitionedGraph<O>,
        priority: Priority,
    ) {
        let mut has_moved = true;
        for may_harm in [false, false, true, false] {
            if state.violation() > 0.0 && (has_moved || may_harm) {
                has_moved = false;
                self.run(state, Pass { priority, enforces_budget: true, may_harm }, None, &mut |_, _, _| {
                    has_moved = true
                });
            }
        }
    }

    /// Makes one pass in which the total budget is only priced.
    ///
    /// If the caller knows each node's best move, `estimates` spare the rebalancer from rating the
    /// nodes that it will not move.
    pub(in crate::solve::search) fn rebalance<O: Objective>(
        &mut self,
        state: &mut PartitionedGraph<O>,
        estimates: Option<&[BestMove]>,
        on_move: OnMove<O>,
    ) {
        let pass = Pass { priority: Priority::LeastLoss, enforces_budget: false, may_harm: false };
        state.with_frozen_prices(|state| self.run(state, pass, estimates, on_move));
    }

    fn run<O: Objective>(
        &mut self,
        state: &mut PartitionedGraph<O>,
        pass: Pass,
        estimates: Option<&[BestMove]>,
        on_move: OnMove<O>,
    ) {
        let broken = RefCell::new(BrokenParts::of(state));
        let alarm = Alarm::at(state.rebalancing_deadline);
        let rate = |state: &PartitionedGraph<O>, node: usize| {
            if alarm.has_rung() { None } else { pass.best_move(state, node, &broken.borrow()) }
        };
        let first_key = |state: &PartitionedGraph<O>, node: usize| match estimates {
            Some(estimates) => broken.borrow().estimate(state, node, estimates[node]),
            None => rate(state, node),
        };
        let mut floor = if estimates.is_some() { floor_above_most_keys(state, first_key) } else { f64::NEG_INFINITY };
        self.queue.reset(floor, &self.queued.get_mut()[..]);
        self.queued.get_mut().clear();
        self.queue_idle_nodes(state, floor, first_key);

        let mut moves_since_count = 0;
        while state.violation() > 0.0 {
            let Some((node, best)) = self.queue.peek(state, |node| rate(state, node)) else {
                if floor == f64::NEG_INFINITY {
                    break;
                }
                floor = f64::NEG_INFINITY;
                self.queue.remove_floor(state.graph(), self.queued.get_mut().iter().map(|&node| node as usize));
                broken.replace(BrokenParts::of(state));
                self.queue_idle_nodes(state, floor, first_key);
                continue;
            };
            let from = state.parts()[node];
            state.apply_with_gain(node, best.target, best.gain);
            on_move(state, node, from);
            self.queue.record_move(state, node, from, |neighbor, _| {
                rate(state, neighbor).inspect(|_| self.queued.borrow_mut().push(neighbor as u32))
            });
            // Counting reads every row, so it waits until a good share of the parts may be filled.
            moves_since_count += 1;
            let underfull_count = broken.borrow().underfull.len();
            if underfull_count > 0 && UNDERFULL_PARTS_TRIED * moves_since_count >= underfull_count {
                broken.borrow_mut().underfull.retain(|&(_, row)| is_underfull(state.ledger(), row));
                moves_since_count = 0;
            }
        }
    }

    /// Queues each node that is neither queued nor locked, if its first key is above `floor`.
    fn queue_idle_nodes<O: Objective>(
        &mut self,
        state: &PartitionedGraph<O>,
        floor: f64,
        first_key: impl Fn(&PartitionedGraph<O>, usize) -> Option<Move>,
    ) {
        state.add_work(2 * state.node_count());
        for node in 0..state.node_count() {
            let first = first_key(state, node).filter(|first| first.merit > floor * first.size);
            if let Some(first) = first.filter(|_| self.queue.is_idle(node)) {
                self.queue.push(state.graph(), node, &first);
                self.queued.get_mut().push(node as u32);
            }
        }
    }
}

/// Tells whether a deadline has passed, and reads the clock only now and then.
struct Alarm {
    deadline: Option<Instant>,
    questions: Cell<u32>,
    has_rung: Cell<bool>,
}

impl Alarm {
    const QUESTIONS_PER_READING: u32 = 64;

    fn at(deadline: Option<Instant>) -> Self {
        Self { deadline, questions: Cell::new(0), has_rung: Cell::new(false) }
    }

    #[inline]
    fn has_rung(&self) -> bool {
        let earlier = self.questions.replace(self.questions.get().wrapping_add(1));
        if earlier.is_multiple_of(Self::QUESTIONS_PER_READING) {
            self.has_rung.set(self.deadline.is_some_and(|deadline| Instant::now() >= deadline));
        }
        self.has_rung.get()
    }
}

/// A key that only a few times as many nodes exceed as will have to move, judging by a sample.
/// Keeping all others out of the heap saves most of the work of a pass.
fn floor_above_most_keys<O: Objective>(
    state: &PartitionedGraph<O>,
    first_key: impl Fn(&PartitionedGraph<O>, usize) -> Option<Move>,
) -> f64 {
    let stride = state.node_count() / FLOOR_SAMPLE_SIZE;
    if stride < 2 {
        return f64::NEG_INFINITY;
    }
    let sample = (0..state.node_count()).step_by(stride).filter_map(|node| first_key(state, node));
    let mut keys: Vec<f64> = sample.map(|first| first.merit / first.size).collect();
    let rank = 2 + (CANDIDATES_PER_MOVE * state.violation()) as usize / stride;
    if rank < keys.len() { *keys.select_nth_unstable_by(rank, |a, b| b.total_cmp(a)).1 } else { f64::NEG_INFINITY }
}

fn is_underfull(ledger: &Ledger, row: usize) -> bool {
    ledger.used(row) < ledger.row(row).range().0
}

/// Where the violations are at the beginning of a pass, so that most nodes need no closer look.
struct BrokenParts {
    /// For each part, whether it may help to move a node out of it.
    may_be_overloaded: Vec<bool>,
    /// If only the balance's capacities are broken, this is each part's excess weight, and the weight
    /// of a typical node. Otherwise the list is empty.
    excess_weights: Vec<f64>,
    unit_weight: f64,
    is_underfull: Vec<bool>,
    /// Each part that is below a minimum, with the row of that minimum.
    underfull: Vec<(u32, usize)>,
}

impl BrokenParts {
    fn of<O: Objective>(state: &PartitionedGraph<O>) -> Self {
        let ledger = state.ledger();
        let mut broken = Self {
            may_be_overloaded: vec![ledger.has_group_conflicts(); state.part_count()],
            excess_weights: Vec::new(),
            unit_weight: 1.0,
            is_underfull: vec![false; state.part_count()],
            underfull: Vec::new(),
        };
        state.add_work(3 * ledger.rows().len());
        for row in ledger.broken_limits() {
            match ledger.row(row).part {
                NEW => broken.may_be_overloaded.fill(true),
                part if ledger.is_over(row) => broken.may_be_overloaded[part as usize] = true,
                part => {
                    broken.is_underfull[part as usize] = true;
                    broken.underfull.push((part, row));
                }
            }
        }
        let balance = state.constraints().rules.balance;
        let is_of_balance = |row: usize| ledger.is_over(row) && balance.row_of(ledger.row(row).part) == Some(row);
        if let Some(first_row) = balance.row_of(0)
            && !ledger.has_group_conflicts()
            && ledger.broken_limits().all(|row| ledger.row(row).part != NEW && is_of_balance(row))
        {
            let rows = first_row..first_row + state.part_count();
            broken.excess_weights = rows.map(|row| ledger.row(row).excess(ledger.used(row))).collect();
            broken.unit_weight = ledger.row(first_row).unit();
        }
        broken
    }

    /// How much the violation falls if `node` leaves its part.
    #[inline]
    fn departure_relief<O: Objective>(&self, state: &PartitionedGraph<O>, node: usize) -> f64 {
        let part = state.parts()[node];
        let is_repaired = || !self.excess_weights.is_empty() && state.room(part) >= 0.0;
        if self.may_be_overloaded[part as usize] && !is_repaired() { state.effect(node, NEW).relief } else { 0.0 }
    }

    /// Turns a node's best move into its first key, if the node could help at all.
    #[inline]
    fn estimate<O: Objective>(&self, state: &PartitionedGraph<O>, node: usize, best: BestMove) -> Option<Move> {
        if let Some(&excess) = self.excess_weights.get(state.parts()[node] as usize) {
            if excess <= 0.0 {
                return None;
            }
            let relief = excess.min(state.node(node).weight) / self.unit_weight;
            return (relief > 0.0).then(|| by_relative_gain(Move::new(best.target, best.merit.into()), relief));
        }
        let fills = best.target != state.parts()[node] && self.is_underfull[best.target as usize];
        let relief = if fills { state.effect(node, best.target).relief } else { self.departure_relief(state, node) };
        (relief > 0.0).then(|| by_relative_gain(Move::new(best.target, best.merit.into()), relief))
    }
}

/// A move that loses is judged by its loss per unit of relief, and one that gains by the product. A move
/// that does neither counts as a tiny loss, so that the greatest relief comes first and few moves are made.
#[inline]
fn by_relative_gain(proposed: Move, relief: f64) -> Move {
    let relief = relief.clamp(1e-30, 1e30);
    let merit = if proposed.merit == 0.0 { -1e-200 } else { proposed.merit };
    Move { merit, ..proposed }.per(if merit > 0.0 { relief.recip() } else { relief })
}

impl Pass {
    /// The best move of `node` that lessens the violation.
    fn best_move<O: Objective>(self, state: &PartitionedGraph<O>, node: usize, broken: &BrokenParts) -> Option<Move> {
        let must_leave = broken.departure_relief(state, node) > 0.0;
        if !must_leave && broken.underfull.is_empty() {
            return None;
        }
        let helps =
            |target: u32| (must_leave || broken.is_underfull[target as usize]) && self.helps(state, node, target);
        let mut best = state.best_move(node, &helps);
        let count = broken.underfull.len();
        for index in (node..node + count.min(UNDERFULL_PARTS_TRIED)).map(|index| index % count) {
            let target = broken.underfull[index].0;
            if best.is_none()
                && target != state.parts()[node]
                && state.constraints().allows(node, target)
                && helps(target)
            {
                let gain = state.gain(node, target);
                best = Some(Move { merit: gain - state.budget_price(node, target), ..Move::new(target, gain) });
            }
        }
        let best = best?;
        let relief = -state.effect(node, best.target).net();
        Some(match self.priority {
            Priority::LeastLoss => by_relative_gain(best, relief),
            Priority::MostRelief => {
                Move { merit: relief, ..best }.per(state.constraints().rules.budget.share_of(state.node(node)))
            }
        })
    }

    fn helps<O: Objective>(self, state: &PartitionedGraph<O>, node: usize, target: u32) -> bool {
        // Most targets that fail do so for lack of room, which is quicker to see than the whole effect.
        let weight = state.node(node).weight;
        if !self.may_harm && weight > 0.0 && state.room(target) < weight {
            return false;
        }
        let Effect { relief, harm } = state.effect(node, target);
        let lessens = if self.may_harm { harm < MAX_HARM_PER_RELIEF * relief } else { harm == 0.0 && relief > 0.0 };
        if !lessens {
            return false;
        }
        if !self.enforces_budget {
            return state.admits(node, target);
        }
        // An exact budget would have to spend a returned move again.
        let returns_a_move = state.constraints().rules.budget.exact && state.added_moves(node, target) < 0;
        !returns_a_move && state.can_afford(node, target) && state.keeps_connectivity(node, target)
    }
}
