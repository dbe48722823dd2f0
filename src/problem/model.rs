//! A problem as solvers see it: indices and numbers, no names.

use std::cmp::Ordering;

use super::{Problem, Sum};
use crate::graph::Csr;

/// The home of a node that the start does not list. Placing it is free.
pub(crate) const NEW: u32 = u32::MAX;

/// Costs and weights may pass a limit by this fraction, so that 0.1 + 0.2 fits within 0.3.
const LIMIT_SLACK: f64 = 1e-12;

/// The largest amount that counts as within `limit`.
pub(crate) fn with_slack(limit: f64) -> f64 {
    limit * (1.0 + LIMIT_SLACK)
}

/// What the rules say about one node, or about a group of nodes that move as one.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Node {
    /// The start part, or [`NEW`].
    pub(crate) home: u32,
    /// The moves that leaving home uses up: 1, or the size of a group; 0 for new nodes.
    pub(crate) moves: u32,
    /// The cost of leaving home; 0 for new nodes.
    pub(crate) cost: f64,
    pub(crate) weight: f64,
    pub(crate) pinned: bool,
}

impl Node {
    pub(crate) fn at_home(home: u32) -> Self {
        let listed = home != NEW;
        Self { home, moves: listed.into(), cost: listed.into(), weight: 1.0, pinned: false }
    }

    /// Whether ending in `part` is a move.
    #[inline]
    pub(crate) fn is_away(&self, part: u32) -> bool {
        part != self.home && self.home != NEW
    }

    /// Whether the node may move, and would use up budget.
    pub(crate) fn is_movable(&self) -> bool {
        !self.pinned && self.home != NEW
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Budget {
    pub(crate) moves: Option<usize>,
    /// Exactly `moves`, not at most.
    pub(crate) exact: bool,
    pub(crate) cost: Option<f64>,
}

impl Budget {
    pub(crate) fn exactly(moves: usize) -> Self {
        Self { moves: Some(moves), exact: true, cost: None }
    }

    pub(crate) fn is_unlimited(&self) -> bool {
        self.moves.is_none() && self.cost.is_none()
    }

    /// Whether so many moves at such a cost are not too much.
    #[inline]
    pub(crate) fn covers(&self, moves: usize, cost: f64) -> bool {
        self.moves.is_none_or(|limit| moves <= limit) && self.cost.is_none_or(|limit| cost <= with_slack(limit))
    }

    /// Whether they are neither too much nor, for an exact budget, too few.
    #[inline]
    pub(crate) fn is_kept(&self, moves: usize, cost: f64) -> bool {
        self.covers(moves, cost) && (!self.exact || self.moves == Some(moves))
    }
}

/// A graph, an objective and the rules that an answer must keep.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Model<'a> {
    pub(crate) graph: &'a Csr,
    pub(crate) problem: Problem,
    pub(crate) nodes: &'a [Node],
    pub(crate) part_count: usize,
    pub(crate) budget: Budget,
    /// One for each part, infinite where there is no limit.
    pub(crate) capacities: Option<&'a [f64]>,
}

/// How good an assignment is.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Standing {
    /// The weight by which the parts pass their capacities, in all.
    pub(crate) overload: f64,
    pub(crate) score: f64,
    pub(crate) moves: usize,
}

impl Standing {
    /// The better one is greater: less overload, then more score, then fewer moves.
    pub(crate) fn rank(&self, other: &Self) -> Ordering {
        let by = |a: f64, b: f64| a.partial_cmp(&b).unwrap_or(Ordering::Equal);
        by(other.overload, self.overload).then(by(self.score, other.score)).then(other.moves.cmp(&self.moves))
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

    pub(crate) fn has_pins(&self) -> bool {
        self.nodes.iter().any(|node| node.pinned)
    }

    /// Whether every assignment keeps the rules.
    pub(crate) fn is_unconstrained(&self) -> bool {
        self.budget.is_unlimited() && self.capacities.is_none() && !self.has_pins()
    }

    /// The moves that `parts` makes, and their cost.
    pub(crate) fn usage(&self, parts: &[u32]) -> (usize, f64) {
        let moved = || self.nodes.iter().zip(parts).filter(|&(node, &part)| node.is_away(part)).map(|(node, _)| node);
        (moved().map(|node| node.moves as usize).sum(), Sum::of(moved().map(|node| node.cost)))
    }

    /// Each part's weight.
    pub(crate) fn loads(&self, parts: &[u32]) -> Vec<Sum> {
        let mut loads = vec![Sum::default(); self.part_count];
        for (node, &part) in self.nodes.iter().zip(parts).filter(|&(_, &part)| part != NEW) {
            loads[part as usize].add(node.weight);
        }
        loads
    }

    /// By how much `load` passes the capacity of `part`.
    #[inline]
    pub(crate) fn excess(&self, part: usize, load: f64) -> f64 {
        match self.capacities {
            Some(capacities) if load > with_slack(capacities[part]) => load - capacities[part],
            _ => 0.0,
        }
    }

    /// Scores `parts` from scratch. `None` when it breaks the budget or a pin.
    pub(crate) fn assess(&self, parts: &[u32]) -> Option<Standing> {
        let allowed =
            |(node, &part): (&Node, &u32)| (part as usize) < self.part_count && !(node.pinned && node.is_away(part));
        if parts.len() != self.nodes.len() || !self.nodes.iter().zip(parts).all(allowed) {
            return None;
        }
        let (moves, cost) = self.usage(parts);
        self.budget.is_kept(moves, cost).then(|| {
            let loads = if self.capacities.is_some() { self.loads(parts) } else { Vec::new() };
            let overload = Sum::of(loads.iter().enumerate().map(|(part, load)| self.excess(part, load.get())));
            Standing { overload, score: self.problem.score(self.graph, parts), moves }
        })
    }
}
