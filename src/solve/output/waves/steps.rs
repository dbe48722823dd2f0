//! Joins each move with the moves that must be made at the same time. These are the moves of its
//! `together` group, and the moves that make room for it or take its place.

use std::collections::BTreeSet;

use indexmap::{IndexMap, IndexSet};
use ordered_float::OrderedFloat;

use super::running::for_each_copy;
use crate::problem::{ConstraintId, Constraints, Ledger, Model, NEW};

/// A move that repairs a broken limit is chosen among at most this many of the part's pending
/// moves.
const MAX_CANDIDATES: usize = 256;

/// The search for a short cycle of moves looks at no more than this many moves.
const MAX_SEARCHED_MOVES: usize = 2048;

/// The search for a move that can still be made looks at no more than this many moves.
const MAX_LOOKAHEAD_MOVES: usize = 512;

/// After this many passes that leave moves waiting, the allowed size of a step is doubled.
const PASSES_A_SIZE: usize = 8;

/// Rounding errors may make a broken limit seem worse by this fraction.
const ROUNDING: f64 = 1e-12;

/// Splits the moves into steps. After each step, no limit or group is more broken than it was
/// before that step, or than it is in the answer.
///
/// Each step grows from one of the `seeds`, which are taken in order where possible. A step that
/// would have more than `size` moves waits until other steps have made room.
pub(super) fn schedule(model: &Model, parts: &[u32], seeds: Vec<&[usize]>, size: usize) -> Vec<Vec<usize>> {
    let ranking = seeds.concat();
    let mut scheduler = Scheduler::new(model, parts, &ranking);
    let mut steps = Vec::new();
    let mut waiting = seeds;
    let mut size = size;
    let mut passes = 0;
    while !waiting.is_empty() {
        let before = waiting.len();
        steps.extend(waiting.iter().filter_map(|seed| scheduler.step_from(seed, size, &|_| true)));
        waiting.retain(|seed| scheduler.first_pending(seed).is_some());
        passes += 1;
        if waiting.len() == before || passes == PASSES_A_SIZE {
            (size, passes) = (size.saturating_mul(2), 0);
        }
    }
    steps
}

/// Follows the assignment from the start to the answer, step by step.
pub(super) struct Scheduler<'a> {
    constraints: Constraints<'a>,
    parts: &'a [u32],
    ranking: &'a [usize],
    ranks: Vec<usize>,
    ledger: Ledger,
    final_ledger: Ledger,
    is_pending: Vec<bool>,
    /// For each `together` group, at the index of its first member, the number of members that
    /// move. They all move in one step.
    group_moves: Vec<usize>,
    /// The ranks of all pending moves. The next two fields hold those that leave and enter each
    /// part.
    pending: BTreeSet<usize>,
    leaving: Vec<BTreeSet<usize>>,
    entering: Vec<BTreeSet<usize>>,
}

/// A step that is being built.
#[derive(Default)]
struct Step {
    nodes: Vec<usize>,
    /// For each constraint that the step touches, the largest violation that it may have
    /// afterwards.
    allowances: IndexMap<ConstraintId, f64>,
    /// The constraints whose violation may now exceed their allowance.
    suspects: Vec<ConstraintId>,
}

impl<'a> Scheduler<'a> {
    pub(super) fn new(model: &'a Model<'a>, parts: &'a [u32], ranking: &'a [usize]) -> Self {
        let mut scheduler = Self {
            ranks: vec![0; parts.len()],
            ledger: Ledger::new(&model.constraints(), &model.homes()),
            final_ledger: Ledger::new(&model.constraints(), parts),
            is_pending: vec![false; parts.len()],
            group_moves: vec![0; parts.len()],
            pending: BTreeSet::new(),
            leaving: vec![BTreeSet::new(); model.part_count],
            entering: vec![BTreeSet::new(); model.part_count],
            constraints: model.constraints(),
            parts,
            ranking,
        };
        for (rank, &node) in ranking.iter().enumerate() {
            scheduler.ranks[node] = rank;
            scheduler.set_pending(node, true);
            if let Some(&first) = model.rules.groups.mates(node).first() {
                scheduler.group_moves[first as usize] += 1;
            }
        }
        scheduler
    }

    fn ends(&self, node: usize) -> (u32, u32) {
        (self.constraints.nodes[node].home, self.parts[node])
    }

    fn set_pending(&mut self, node: usize, is_pending: bool) {
        let (from, to) = self.ends(node);
        let rank = self.ranks[node];
        self.is_pending[node] = is_pending;
        let sets = [Some(&mut self.pending), self.leaving.get_mut(from as usize), self.entering.get_mut(to as usize)];
        for set in sets.into_iter().flatten() {
            if is_pending {
                set.insert(rank)
            } else {
                set.remove(&rank)
            };
        }
    }

    fn first_pending(&self, nodes: &[usize]) -> Option<usize> {
        nodes.iter().copied().find(|&node| self.is_pending[node])
    }

    /// Makes the pending moves of `seed` and all the moves that they need, and returns them.
    /// Returns `None` and changes nothing if there are none, or more than `size`, or if the step
    /// at some point has moves that `admits` rejects.
    pub(super) fn step_from(
        &mut self,
        seed: &[usize],
        size: usize,
        admits: &dyn Fn(&[usize]) -> bool,
    ) -> Option<Vec<usize>> {
        let first = self.first_pending(seed)?;
        let mut step = Step::default();
        let mut next = Some(first);
        let mut seed = seed.iter().copied();
        while let Some(node) = next {
            let mates = self.constraints.rules.groups.mates(node);
            if step.nodes.len() + mates.first().map_or(1, |&first| self.group_moves[first as usize]) > size {
                self.take_back(&step.nodes);
                return None;
            }
            for member in [node].into_iter().chain(mates.iter().map(|&mate| mate as usize)) {
                if self.is_pending[member] {
                    self.add(member, &mut step);
                }
            }
            if !admits(&step.nodes) {
                self.take_back(&step.nodes);
                return None;
            }
            let is_kept =
                |constraint: &mut ConstraintId| self.ledger.violation_of(*constraint) <= step.allowances[&*constraint];
            while step.suspects.pop_if(is_kept).is_some() {}
            next = seed
                .find(|&node| self.is_pending[node])
                .or_else(|| step.suspects.last().and_then(|&broken| self.helper(broken, self.ends(first))));
        }
        Some(step.nodes)
    }

    /// Takes back the latest step.
    pub(super) fn take_back(&mut self, step: &[usize]) {
        for &node in step.iter().rev() {
            let (from, to) = self.ends(node);
            self.ledger.record(&self.constraints, node, to, from);
            self.set_pending(node, true);
        }
    }

    pub(super) fn pending_count(&self) -> usize {
        self.pending.len()
    }

    /// The rank and the node of the first pending move that has at least this rank.
    pub(super) fn pending_from(&self, rank: usize) -> Option<(usize, usize)> {
        self.pending.range(rank..).next().map(|&rank| (rank, self.ranking[rank]))
    }

    /// Whether the latest step has taken the last room among some parts that pending moves connect,
    /// so that none of those moves can be made before a node has left.
    ///
    /// With equal weights, the free places travel backwards along the moves as an Euler tour would,
    /// and this is the test for a bridge in Fleury's algorithm.
    pub(super) fn strands_moves(&self, step: &[usize]) -> bool {
        let targets: IndexSet<u32> = step.iter().map(|&node| self.parts[node]).collect();
        targets.into_iter().any(|part| self.is_stranded(part))
    }

    fn is_stranded(&self, origin: u32) -> bool {
        let mut reached = IndexSet::from([origin]);
        let mut next = 0;
        let mut searched = 0;
        while let Some(&part) = reached.get_index(next) {
            for &rank in self.leaving[part as usize].iter().chain(&self.entering[part as usize]) {
                let node = self.ranking[rank];
                let (from, to) = self.ends(node);
                let mut fits = true;
                for_each_copy(&self.constraints, &self.ledger, node, to, |row, amount| {
                    fits &= amount <= self.ledger.room(row)
                });
                searched += 1;
                if fits || searched == MAX_LOOKAHEAD_MOVES {
                    return false;
                }
                reached.extend([from, to].into_iter().filter(|&end| end != NEW));
            }
            next += 1;
        }
        searched > 0
    }

    fn add(&mut self, node: usize, step: &mut Step) {
        let (from, to) = self.ends(node);
        self.ledger.for_each_constraint(&self.constraints, node, from, to, |constraint| {
            let allowance = self.ledger.violation_of(constraint).max(self.final_ledger.violation_of(constraint));
            step.allowances.entry(constraint).or_insert(allowance * (1.0 + ROUNDING));
            step.suspects.push(constraint);
        });
        self.ledger.record(&self.constraints, node, from, to);
        self.set_pending(node, false);
        step.nodes.push(node);
    }

    /// Returns the pending move that repairs `broken` with the least harm to other constraints. If
    /// every such move does harm, it returns the one that closes a cycle of moves soonest.
    ///
    /// The answer is within every allowance, so such a move exists unless rounding errors hide it.
    /// In that case any pending move is returned.
    fn helper(&self, broken: ConstraintId, first_move: (u32, u32)) -> Option<usize> {
        let nodes_of = |ranks: Option<&BTreeSet<usize>>| -> Vec<usize> {
            ranks
                .into_iter()
                .flatten()
                .map(|&rank| self.ranking[rank])
                .filter(|&node| self.bears_on(node, broken))
                .take(MAX_CANDIDATES)
                .collect()
        };
        let (candidates, is_over) = match broken {
            ConstraintId::Row(row) => match (self.ledger.row(row).part, self.ledger.is_over(row)) {
                (part, true) => (nodes_of(self.leaving.get(part as usize)), true),
                (part, false) => (nodes_of(self.entering.get(part as usize)), false),
            },
            ConstraintId::Group(group) => {
                let members = self.constraints.rules.groups.table().map_or(&[][..], |table| table.members(group));
                (members.iter().map(|&node| node as usize).filter(|&node| self.is_pending[node]).collect(), true)
            }
        };
        let rise = |node: usize| {
            let (from, to) = self.ends(node);
            let effect = self.ledger.effect(&self.constraints, node, from, to);
            (effect.relief == 0.0, effect.harm > 0.0, OrderedFloat(effect.net()))
        };
        let best = candidates.iter().copied().min_by_key(|&node| rise(node));
        let Some(harmful) = best.filter(|&node| rise(node).1) else {
            return best.or_else(|| self.pending.first().map(|&rank| self.ranking[rank]));
        };
        let hops = self.hops(if is_over { first_move.0 } else { first_move.1 }, is_over);
        let far_end = |node: usize| if is_over { self.ends(node).1 } else { self.ends(node).0 };
        let distance = |node: usize| hops.get(&far_end(node)).copied().unwrap_or(usize::MAX);
        candidates
            .into_iter()
            .filter(|&node| !rise(node).0)
            .min_by_key(|&node| (distance(node), rise(node)))
            .or(Some(harmful))
    }

    fn bears_on(&self, node: usize, constraint: ConstraintId) -> bool {
        let (from, to) = self.ends(node);
        let mut bears = false;
        self.ledger.for_each_constraint(&self.constraints, node, from, to, |own| bears |= own == constraint);
        bears
    }

    /// Returns, for the parts near `origin`, the length of the shortest chain of pending moves from
    /// that part to `origin`. If `leads_to_origin` is false, the chains lead away from `origin`
    /// instead.
    fn hops(&self, origin: u32, leads_to_origin: bool) -> IndexMap<u32, usize> {
        let mut hops = IndexMap::from([(origin, 0)]);
        let mut next = 0;
        let mut searched = 0;
        let moves = if leads_to_origin { &self.entering } else { &self.leaving };
        while let Some((&part, &distance)) = hops.get_index(next).filter(|_| searched < MAX_SEARCHED_MOVES) {
            for &rank in moves.get(part as usize).into_iter().flatten().take(MAX_CANDIDATES) {
                let (from, to) = self.ends(self.ranking[rank]);
                hops.entry(if leads_to_origin { from } else { to }).or_insert(distance + 1);
                searched += 1;
            }
            next += 1;
        }
        hops.swap_remove(&NEW);
        hops
    }
}
