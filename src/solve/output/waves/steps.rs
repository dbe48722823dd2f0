//! Joins each move to those that must come with it: its group, and the moves that make room for it or take its place.

use std::collections::BTreeSet;

use indexmap::IndexMap;
use ordered_float::OrderedFloat;

use crate::problem::{ConstraintId, Constraints, Ledger, Model, NEW};

/// A helper is chosen among this many of a part's pending moves.
const MAX_CANDIDATES: usize = 256;

/// The search for a short cycle of moves looks at no more than this many.
const MAX_SEARCHED_MOVES: usize = 2048;

/// After so many passes that leave moves waiting, steps may be twice as large.
const PASSES_A_SIZE: usize = 8;

/// Rounding errors may make a broken limit seem worse by this fraction.
const ROUNDING: f64 = 1e-12;

/// Sets of moves, after each of which no limit or group is more broken than before it, or than in the answer itself.
///
/// Each grows from one of the `seeds`, in their order as far as it can. One that would have more than `size` moves waits
/// for others to make room.
pub(super) fn schedule(model: &Model, parts: &[u32], seeds: Vec<&[usize]>, size: usize) -> Vec<Vec<usize>> {
    let ranking = seeds.concat();
    let mut scheduler = Scheduler::new(model, parts, &ranking);
    let mut steps = Vec::new();
    let mut waiting = seeds;
    let mut size = size;
    let mut passes = 0;
    while !waiting.is_empty() {
        let before = waiting.len();
        steps.extend(waiting.iter().filter_map(|seed| scheduler.step_from(seed, size)));
        waiting.retain(|seed| scheduler.first_pending(seed).is_some());
        passes += 1;
        if waiting.len() == before || passes == PASSES_A_SIZE {
            (size, passes) = (size.saturating_mul(2), 0);
        }
    }
    steps
}

struct Scheduler<'a> {
    constraints: Constraints<'a>,
    parts: &'a [u32],
    ranking: &'a [usize],
    ranks: Vec<usize>,
    ledger: Ledger,
    final_ledger: Ledger,
    is_pending: Vec<bool>,
    /// How many members of each `together` group move, at the index of its first. They all go in one step.
    group_moves: Vec<usize>,
    /// The ranks of the pending moves: all of them, and those out of and into each part.
    pending: BTreeSet<usize>,
    leaving: Vec<BTreeSet<usize>>,
    entering: Vec<BTreeSet<usize>>,
}

/// A step in the making.
#[derive(Default)]
struct Step {
    nodes: Vec<usize>,
    /// How broken each constraint that it touches may end.
    allowances: IndexMap<ConstraintId, f64>,
    /// The constraints that may be beyond that.
    suspects: Vec<ConstraintId>,
}

impl<'a> Scheduler<'a> {
    fn new(model: &'a Model<'a>, parts: &'a [u32], ranking: &'a [usize]) -> Self {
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

    /// Makes the pending moves of `seed` and all that they need, unless those are none or more than `size`.
    fn step_from(&mut self, seed: &[usize], size: usize) -> Option<Vec<usize>> {
        let first = self.first_pending(seed)?;
        let mut step = Step::default();
        let mut next = Some(first);
        let mut seed = seed.iter().copied();
        while let Some(node) = next {
            let mates = self.constraints.rules.groups.mates(node);
            if step.nodes.len() + mates.first().map_or(1, |&first| self.group_moves[first as usize]) > size {
                for node in step.nodes.into_iter().rev() {
                    let (from, to) = self.ends(node);
                    self.ledger.record(&self.constraints, node, to, from);
                    self.set_pending(node, true);
                }
                return None;
            }
            for member in [node].into_iter().chain(mates.iter().map(|&mate| mate as usize)) {
                if self.is_pending[member] {
                    self.add(member, &mut step);
                }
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

    /// The pending move that mends `broken` with the least harm elsewhere, and then the one that closes a cycle soonest.
    ///
    /// The answer is within every allowance, so there is one unless rounding hides it. Any pending move then does.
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

    /// For the parts near `origin`, the fewest pending moves that lead from each to it, or from it to each.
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
