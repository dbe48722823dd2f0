//! Rebalancing along chains of moves, by successive shortest paths on the graph of the parts.
//!
//! An overloaded part may have no neighbour with room, because its nodes are allowed few parts or
//! must stay connected. A node then moves into a full part, which passes another node on, until one
//! arrives where there is room. A part below its minimum is filled by the mirror image of this.
//!
//! With equal weights this is a minimum-cost flow (Ahuja, Magnanti and Orlin, 1993, "Network flows",
//! §9.7). Begun from the start, it then repairs the capacities with the fewest moves. With unequal
//! weights it is a heuristic, in which each part remembers only the cheapest path that reaches it.

use std::{cmp::Reverse, collections::BinaryHeap};

use ordered_float::OrderedFloat;

use crate::{
    graph::Adjacency,
    problem::{ConstraintId, NEW, RowKind},
    solve::{
        run::Meter,
        search::{
            objective::Objective,
            refinement::refiner::{RefinementContext, Refiner},
            state::{Members, PartitionedGraph},
        },
    },
};

/// A path must lessen the violation by this share of a typical node, which rules out cycles of
/// paths whose relief is only a rounding error.
const MIN_RELIEF: f64 = 1e-9;

/// Each step of a path costs this share of a typical edge beside its loss, so that the search
/// prefers short paths among those that lose nothing. Chosen by judgement.
const STEP_LOSS: f64 = 0.05;

/// Unless a path must use the budget sparingly or follow the borders, it is first sought among this
/// many nodes of each part. Chosen by judgement.
const QUICK_SCAN_NODES: usize = 64;

pub(in crate::solve::search) struct AugmentingPaths {
    /// Whether the total budget is a hard limit, which paths then use as sparingly as they can.
    /// Otherwise it is only priced.
    pub(in crate::solve::search) enforces_budget: bool,
}

impl<O: Objective> Refiner<O> for AugmentingPaths {
    fn refine(&mut self, state: &mut PartitionedGraph<O>, _: &mut RefinementContext, meter: &mut Meter) {
        if state.violation() == 0.0 || !state.charge(meter) {
            return;
        }
        let rules = &state.constraints().rules;
        let needs_every_node = rules.is_connected() || (self.enforces_budget && !rules.budget.is_unlimited());
        let quick_scan = if needs_every_node { usize::MAX } else { QUICK_SCAN_NODES };
        let mut search = PathSearch::new(state, self.enforces_budget);
        let mut has_augmented = true;
        while std::mem::take(&mut has_augmented) {
            for root in search.roots() {
                while search.is_broken(root)
                    && (search.augment(root, quick_scan, meter)
                        || (quick_scan < search.state.node_count() && search.augment(root, usize::MAX, meter)))
                {
                    has_augmented = true;
                }
            }
        }
    }
}

/// Where a path begins.
#[derive(Clone, Copy)]
enum Root {
    /// A part holds too much in this row, and pushes a node out.
    Overloaded(usize),
    /// A part holds too little in this row, and pulls a node in.
    Underfull(usize),
    /// This node is where it is not allowed, or in conflict with its group.
    Misplaced(usize),
}

/// What a path uses of the budget, and then what it loses. Paths are compared in that order.
type Cost = [OrderedFloat<f64>; 2];

/// The last move of the cheapest known path to a part.
#[derive(Clone, Copy)]
struct Label {
    cost: Cost,
    node: usize,
    target: u32,
    /// The part that the path reached before this one.
    previous: u32,
}

struct PathSearch<'s, 'a, O: Objective> {
    state: &'s mut PartitionedGraph<'a, O>,
    enforces_budget: bool,
    members: Members,
    labels: Vec<Option<Label>>,
    is_settled: Vec<bool>,
    /// The parts that the present search has labelled, and its root.
    reached: Vec<u32>,
    queue: BinaryHeap<Reverse<(Cost, u32)>>,
    /// Sending a node home refunds the budget. These node potentials keep the reduced costs of such
    /// moves from being negative, as Dijkstra's algorithm requires.
    potentials: Vec<f64>,
    searches: usize,
}

/// The state of the search for one path.
struct Target {
    root: Root,
    root_part: u32,
    /// The most nodes of each part that are considered.
    scanned_nodes: usize,
    /// The violation that the path has to get below.
    violation: f64,
    best: Option<Label>,
}

impl<'s, 'a, O: Objective> PathSearch<'s, 'a, O> {
    fn new(state: &'s mut PartitionedGraph<'a, O>, enforces_budget: bool) -> Self {
        let count = state.part_count();
        Self {
            enforces_budget,
            members: Members::new(state),
            labels: vec![None; count],
            is_settled: vec![false; count],
            reached: Vec::new(),
            queue: BinaryHeap::new(),
            potentials: vec![0.0; count],
            searches: 0,
            state,
        }
    }

    fn roots(&self) -> Vec<Root> {
        let ledger = self.state.ledger();
        let of_row = |row| if ledger.is_over(row) { Root::Overloaded(row) } else { Root::Underfull(row) };
        let mut roots: Vec<_> = ledger.broken_limits().filter(|&row| ledger.row(row).part != NEW).map(of_row).collect();
        if ledger.has_group_conflicts() || ledger.broken_limits().count() > roots.len() {
            roots.extend((0..self.state.node_count()).map(Root::Misplaced).filter(|&root| self.is_broken(root)));
        }
        self.state.add_work(5 * ledger.rows().len());
        roots
    }

    fn is_broken(&self, root: Root) -> bool {
        let state = &*self.state;
        match root {
            Root::Overloaded(row) | Root::Underfull(row) => state.ledger().violation_of(ConstraintId::Row(row)) > 0.0,
            Root::Misplaced(node) => {
                let mut is_misplaced = false;
                state.add_work(15);
                state.ledger().for_each_effect(
                    state.constraints(),
                    node,
                    state.parts()[node],
                    NEW,
                    |constraint, change| {
                        is_misplaced |= change < 0.0 && self.limited_part(constraint) == Some(NEW);
                    },
                );
                is_misplaced && !state.constraints().is_fixed(node)
            }
        }
    }

    /// The part that a limit concerns, which is [`NEW`] for one that concerns no single part.
    /// Returns `None` for a budget.
    #[inline]
    fn limited_part(&self, constraint: ConstraintId) -> Option<u32> {
        match constraint {
            ConstraintId::Row(row) => {
                Some(self.state.ledger().row(row)).filter(|row| row.kind == RowKind::Limit).map(|row| row.part)
            }
            ConstraintId::Group(_) => Some(NEW),
        }
    }

    /// Finds the cheapest path from `root` that lessens the violation, and makes its moves. Returns
    /// whether there was one.
    fn augment(&mut self, root: Root, scanned_nodes: usize, meter: &mut Meter) -> bool {
        self.searches += 1;
        let root_part = match root {
            Root::Overloaded(row) | Root::Underfull(row) => self.state.ledger().row(row).part,
            Root::Misplaced(node) => self.state.parts()[node],
        };
        let mut target =
            Target { root, root_part, scanned_nodes, violation: self.state.violation() - MIN_RELIEF, best: None };
        self.reached.push(root_part);
        self.queue.push(Reverse((Cost::default(), root_part)));
        while let Some(Reverse((cost, part))) = self.queue.pop()
            && target.best.is_none_or(|best| cost < best.cost)
            && self.state.charge(meter)
        {
            if !std::mem::replace(&mut self.is_settled[part as usize], true) {
                let mut log = self.follow(self.labels[part as usize]);
                self.extend(part, cost, &mut target);
                self.state.undo(&mut log);
            }
        }
        if let Some(best) = target.best {
            for (node, from) in self.follow(Some(best)) {
                self.members.record_move(node, from, self.state.parts()[node]);
            }
        }
        self.end_search(target.best);
        target.best.is_some()
    }

    /// Makes the moves of the path that ends with `last`. Returns each node with the part that it left.
    fn follow(&mut self, last: Option<Label>) -> Vec<(usize, u32)> {
        let path: Vec<Label> = std::iter::successors(last, |label| self.labels[label.previous as usize]).collect();
        let make = |label: &Label| {
            let from = self.state.parts()[label.node];
            self.state.apply(label.node, label.target);
            (label.node, from)
        };
        path.iter().rev().map(make).collect()
    }

    fn end_search(&mut self, best: Option<Label>) {
        self.queue.clear();
        for part in self.reached.drain(..).map(|part| part as usize) {
            let distance = self.labels[part].take().map_or(0.0, |label| label.cost[0].0);
            let was_settled = std::mem::take(&mut self.is_settled[part]);
            if let Some(best) = best.filter(|_| was_settled) {
                self.potentials[part] += distance - best.cost[0].0;
            }
        }
    }

    /// Labels the parts that are one move beyond `part`. The moves of the path to `part` have been made.
    fn extend(&mut self, part: u32, cost: Cost, target: &mut Target) {
        let on_path: Vec<usize> =
            std::iter::successors(self.labels[part as usize], |label| self.labels[label.previous as usize])
                .map(|label| label.node)
                .collect();
        for (node, destination, gain) in self.candidate_moves(part, target) {
            let far_part = if destination == part { self.state.parts()[node] } else { destination };
            // A path may end in its root, which exchanges a heavy node for a lighter one.
            if on_path.contains(&node) || (self.is_settled[far_part as usize] && far_part != target.root_part) {
                continue;
            }
            let step = self.cost_of(
                node,
                destination,
                gain,
                self.potentials[part as usize] - self.potentials[far_part as usize],
            );
            let label =
                Label { cost: [cost[0] + step[0], cost[1] + step[1]], node, target: destination, previous: part };
            let is_cheaper_than = |other: Option<Label>| other.is_none_or(|other| label.cost < other.cost);
            if !is_cheaper_than(target.best) {
                continue;
            }
            let [violation, passed_on] = self.violation_after(node, destination, far_part);
            let ends_path = violation < target.violation;
            let extends_path = violation - passed_on < target.violation
                && !self.is_settled[far_part as usize]
                && is_cheaper_than(self.labels[far_part as usize]);
            if !(ends_path || extends_path) || !self.may_make(node, destination) {
                continue;
            }
            if ends_path {
                target.best = Some(label);
            } else {
                self.labels[far_part as usize] = Some(label);
                self.reached.push(far_part);
                self.queue.push(Reverse((label.cost, far_part)));
            }
        }
    }

    /// The moves out of `part`, or into it if the root is underfull, each with its gain.
    fn candidate_moves(&self, part: u32, target: &Target) -> Vec<(usize, u32, f64)> {
        let state = &*self.state;
        let constraints = state.constraints();
        // Each search begins where the one before it stopped.
        let all = self.members.of(part);
        let first = self.searches * QUICK_SCAN_NODES;
        let members = (first..first + all.len().min(target.scanned_nodes)).map(|index| all[index % all.len()] as usize);
        let mut moves = Vec::new();
        let mut push_out = |node: usize| {
            if let Some(allowed) = constraints.rules.allowed.parts_of(state.node(node)) {
                let others = allowed.iter().copied().filter(|&other| other != state.parts()[node]);
                moves.extend(others.map(|other| (node, other, state.gain(node, other))));
            } else if !constraints.rules.is_connected() || state.is_on_boundary(node) {
                state.for_each_target(node, |other, gain| moves.push((node, other, gain)), |_| true);
            }
        };
        match target.root {
            Root::Misplaced(node) if part == target.root_part => push_out(node),
            Root::Misplaced(_) | Root::Overloaded(_) => members.for_each(push_out),
            Root::Underfull(_) => {
                let mut pull_in = |node: usize| {
                    state.add_work(2);
                    if state.parts()[node] != part && constraints.allows(node, part) {
                        moves.push((node, part, state.gain(node, part)));
                    }
                };
                if constraints.rules.is_connected() && members.len() > 0 {
                    members.flat_map(|member| state.graph().linked_neighbors(member)).for_each(|arc| pull_in(arc.0));
                } else {
                    (0..state.node_count()).for_each(pull_in);
                }
            }
        }
        state.add_work(10 * moves.len());
        moves
    }

    fn cost_of(&self, node: usize, target: u32, gain: f64, potential_drop: f64) -> Cost {
        let state = &*self.state;
        let budget = state.constraints().rules.budget;
        let mut budget_use = 0.0;
        if self.enforces_budget && !budget.is_unlimited() {
            let moves = state.added_moves(node, target) as f64;
            let share =
                if budget.cost.is_some() { moves.clamp(-1.0, 1.0) * budget.share_of(state.node(node)) } else { moves };
            budget_use = (share + potential_drop).max(0.0);
        }
        let loss = (state.budget_price(node, target) - gain).max(0.0);
        [budget_use, loss + STEP_LOSS].map(OrderedFloat)
    }

    /// The violation after the move, and how much of it the move passes on to `far_part`.
    fn violation_after(&self, node: usize, target: u32, far_part: u32) -> [f64; 2] {
        let state = &*self.state;
        let mut violation = state.violation();
        let mut passed_on = 0.0;
        state.add_work(20);
        state.ledger().for_each_effect(state.constraints(), node, state.parts()[node], target, |constraint, change| {
            if let Some(part) = self.limited_part(constraint) {
                violation += change;
                passed_on += if part == far_part { change.max(0.0) } else { 0.0 };
            }
        });
        [violation, passed_on]
    }

    fn may_make(&self, node: usize, target: u32) -> bool {
        let state = &*self.state;
        let is_affordable = if self.enforces_budget {
            // An exact budget would have to spend a returned move again.
            state.can_afford(node, target)
                && !(state.constraints().rules.budget.exact && state.added_moves(node, target) < 0)
        } else {
            state.keeps_budgets_of_parts(node, target)
        };
        is_affordable && state.keeps_connectivity(node, target)
    }
}
