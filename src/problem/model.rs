//! A problem as solvers see it: indices and numbers, no names.

use std::cmp::Ordering;

use super::{Ledger, Problem, Rules};
use crate::graph::Csr;

/// The home of a node that the start does not list. Placing it is free.
pub(crate) const NEW: u32 = u32::MAX;

/// What the rules need to know of one node, or of a group of nodes that move as one.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Node {
    /// The start part, or [`NEW`].
    pub(crate) home: u32,
    /// The moves that leaving home uses up: 1, or the size of a group; 0 for new nodes.
    pub(crate) moves: u32,
    /// The cost of leaving home; 0 for new nodes.
    pub(crate) cost: f64,
    pub(crate) weight: f64,
    pub(super) pinned: bool,
    /// The number of its list of allowed parts, or `u32::MAX`.
    pub(super) allowed_list: u32,
    pub(super) has_rivals: bool,
}

impl Node {
    pub(crate) fn at_home(home: u32) -> Self {
        let listed = home != NEW;
        Self {
            home,
            moves: listed.into(),
            cost: listed.into(),
            weight: 1.0,
            pinned: false,
            allowed_list: u32::MAX,
            has_rivals: false,
        }
    }

    /// Whether ending in `part` is a move.
    #[inline]
    pub(crate) fn is_away(&self, part: u32) -> bool {
        part != self.home && self.home != NEW
    }

    #[inline]
    pub(crate) fn is_pinned(&self) -> bool {
        self.pinned
    }

    /// Whether it is in an `apart` group.
    #[inline]
    pub(crate) fn has_rivals(&self) -> bool {
        self.has_rivals
    }

    /// Whether the rules could treat the two as one node.
    #[inline]
    pub(crate) fn can_absorb(&self, member: &Self) -> bool {
        (self.home, self.allowed_list) == (member.home, member.allowed_list) && !(self.has_rivals && member.has_rivals)
    }

    /// Takes `member`, which must have the same home, into this group.
    pub(crate) fn absorb(&mut self, member: &Self) {
        debug_assert_eq!(self.home, member.home);
        self.moves += member.moves;
        self.cost += member.cost;
        self.weight += member.weight;
        self.pinned |= member.pinned;
        self.has_rivals |= member.has_rivals;
    }
}

/// A graph, an objective and the rules that an answer must keep.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Model<'a> {
    pub(crate) graph: &'a Csr,
    pub(crate) problem: Problem,
    pub(crate) nodes: &'a [Node],
    pub(crate) part_count: usize,
    pub(crate) rules: Rules<'a>,
}

/// How good an assignment is.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Standing {
    /// By how much the rules are broken, in all.
    pub(crate) violation: f64,
    pub(crate) score: f64,
    pub(crate) moves: usize,
}

impl Standing {
    pub(crate) fn is_feasible(&self) -> bool {
        self.violation == 0.0
    }

    /// The better one is greater: less violation, then more score, then fewer moves.
    pub(crate) fn rank(&self, other: &Self) -> Ordering {
        let by = |a: f64, b: f64| a.partial_cmp(&b).unwrap_or(Ordering::Equal);
        by(other.violation, self.violation).then(by(self.score, other.score)).then(other.moves.cmp(&self.moves))
    }
}

impl Model<'_> {
    pub(crate) fn homes(&self) -> Vec<u32> {
        self.nodes.iter().map(|node| node.home).collect()
    }

    /// The start as it is scored against `answer`: with the new nodes already in their final parts.
    pub(crate) fn start_for(&self, answer: &[u32]) -> Vec<u32> {
        self.nodes.iter().zip(answer).map(|(node, &end)| if node.home == NEW { end } else { node.home }).collect()
    }

    pub(crate) fn has_start(&self) -> bool {
        self.nodes.iter().any(|node| node.home != NEW)
    }

    /// The parts that a relaxation must anchor: up to the highest home, or none if no rule ties nodes to parts.
    pub(crate) fn anchored_parts(&self) -> usize {
        if !self.rules.anchor_nodes() {
            return 0;
        }
        self.nodes.iter().filter(|node| node.home != NEW).map(|node| node.home as usize + 1).max().unwrap_or(0)
    }

    pub(crate) fn has_new_nodes(&self) -> bool {
        self.nodes.iter().any(|node| node.home == NEW)
    }

    /// The nodes that may be elsewhere than at home.
    pub(crate) fn free_nodes(&self) -> impl Iterator<Item = usize> + Clone {
        (0..self.nodes.len()).filter(|&node| !self.is_fixed(node))
    }

    /// Whether `node` may move, and would use up budget.
    pub(crate) fn is_movable(&self, node: usize) -> bool {
        !self.is_fixed(node) && self.nodes[node].home != NEW
    }

    /// The moves that `parts` makes.
    pub(crate) fn moves(&self, parts: &[u32]) -> usize {
        self.nodes
            .iter()
            .zip(parts)
            .filter(|&(node, &part)| node.is_away(part))
            .map(|(node, _)| node.moves as usize)
            .sum()
    }

    /// Scores `parts` from scratch. `None` when it breaks the budget, or puts a node where it is not allowed.
    pub(crate) fn assess(&self, parts: &[u32]) -> Option<Standing> {
        let is_allowed = |(node, &part): (usize, &u32)| (part as usize) < self.part_count && self.allows(node, part);
        if parts.len() != self.nodes.len() || !parts.iter().enumerate().all(is_allowed) {
            return None;
        }
        let ledger = Ledger::new(self, parts);
        let moves = self.moves(parts);
        let shortfall = match self.rules.budget.moves {
            _ if ledger.keeps_budget() => 0,
            Some(owed) if self.rules.can_block_moves() && !ledger.is_overspent() => owed - moves,
            _ => return None,
        };
        let violation =
            ledger.violation() + (shortfall + self.rules.connected.stray_pieces(self.graph, parts).len()) as f64;
        Some(Standing { violation, score: self.problem.score(self.graph, parts), moves })
    }
}
