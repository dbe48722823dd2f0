//! A job as the solvers see it, with indices and numbers in place of names.

use std::cmp::Ordering;

use super::{
    cut_cost::{Metric, cut_cost},
    distances::Distances,
    node::{NEW, Node},
    objective::Problem,
    rules::{Budget, Constraints, Ledger, Row, Rules},
    sum::Sum,
};
use crate::graph::Csr;

/// A graph, an objective, and the rules that an answer must keep.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Model<'a> {
    pub(crate) graph: &'a Csr,
    pub(crate) problem: Problem,
    /// How the graph's hyperedges count. Only `min_cut` has hyperedges, or distances that are not uniform.
    pub(crate) metric: Metric,
    pub(crate) distances: &'a Distances,
    pub(crate) nodes: &'a [Node],
    pub(crate) part_count: usize,
    pub(crate) rules: Rules<'a>,
}

/// How good an assignment is.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Standing {
    /// The total amount by which the rules are broken. One typical node too many counts about 1.
    pub(crate) violation: f64,
    pub(crate) score: f64,
    pub(crate) moves: usize,
}

impl Standing {
    pub(crate) fn is_feasible(&self) -> bool {
        self.violation == 0.0
    }

    /// Orders assignments so that the better one is greater. Less violation comes first, then a
    /// higher score, and then fewer moves.
    pub(crate) fn rank(&self, other: &Self) -> Ordering {
        let by = |a: f64, b: f64| a.partial_cmp(&b).unwrap_or(Ordering::Equal);
        by(other.violation, self.violation).then(by(self.score, other.score)).then(other.moves.cmp(&self.moves))
    }
}

impl<'a> Model<'a> {
    /// A model with the default metric and uniform distances.
    pub(crate) fn new(graph: &'a Csr, problem: Problem, constraints: Constraints<'a>) -> Self {
        let Constraints { nodes, part_count, rules } = constraints;
        Self { graph, problem, metric: Metric::Cut, distances: Distances::UNIFORM, nodes, part_count, rules }
    }

    /// Whether the problem's [`Scoring`](super::Scoring) is the whole objective, so that the score is
    /// a sum over plain edges which depends only on whether their ends share a part.
    #[inline]
    pub(crate) fn is_pairwise(&self) -> bool {
        // The pattern names every field, so that a new one that changes the objective cannot be
        // missed. All metrics agree on plain edges.
        let Self { graph, distances, metric: _, problem: _, nodes: _, part_count: _, rules: _ } = self;
        graph.hyperedges().is_none() && distances.is_uniform()
    }

    /// The score of `parts`, computed from scratch.
    pub(crate) fn score(&self, parts: &[u32]) -> f64 {
        if self.is_pairwise() {
            self.problem.score(self.graph, parts)
        } else {
            -cut_cost(self.graph, self.metric, self.distances, parts)
        }
    }

    /// The model without its graph and its objective.
    #[inline(always)]
    pub(crate) fn constraints(&self) -> Constraints<'a> {
        Constraints { nodes: self.nodes, part_count: self.part_count, rules: self.rules }
    }

    /// See [`Constraints::allows`].
    #[inline]
    pub(crate) fn allows(&self, node: usize, part: u32) -> bool {
        self.rules.allows(&self.nodes[node], part)
    }

    /// See [`Constraints::is_fixed`].
    #[inline]
    pub(crate) fn is_fixed(&self, node: usize) -> bool {
        self.rules.fixes(&self.nodes[node])
    }

    /// See [`Constraints::rows`].
    pub(crate) fn rows(&self) -> Vec<Row> {
        self.rules.rows(self.nodes)
    }

    /// See [`Constraints::for_each_usage`].
    #[inline(always)]
    pub(crate) fn for_each_usage(&self, node: usize, part: u32, visit: impl FnMut(usize, f64)) {
        self.rules.for_each_usage(node, &self.nodes[node], part, visit);
    }

    /// See [`Constraints::for_each_change`].
    #[inline(always)]
    pub(crate) fn for_each_change(&self, node: usize, from: u32, to: u32, visit: impl FnMut(usize, f64)) {
        self.rules.for_each_change(node, &self.nodes[node], from, to, visit);
    }

    pub(crate) fn with_budget(&self, budget: Budget) -> Self {
        Self { rules: Rules { budget, ..self.rules }, ..*self }
    }

    /// The model with its groups written as linear rows, where those are few enough for an LP.
    pub(crate) fn linearised(&self) -> Self {
        Self { rules: self.rules.linearised(self.part_count), ..*self }
    }

    /// Sends each node that is in a forbidden part back home, or a new node to an allowed part.
    pub(crate) fn send_forbidden_home(&self, parts: &mut [u32]) {
        self.constraints().send_forbidden_home(parts);
    }

    pub(crate) fn homes(&self) -> Vec<u32> {
        self.constraints().homes()
    }

    /// The start as it is compared with `answer`, which is with the new nodes in their final parts.
    pub(crate) fn start_for(&self, answer: &[u32]) -> Vec<u32> {
        self.nodes.iter().zip(answer).map(|(node, &end)| if node.home == NEW { end } else { node.home }).collect()
    }

    pub(crate) fn has_start(&self) -> bool {
        self.nodes.iter().any(|node| node.home != NEW)
    }

    /// The number of parts whose identity matters to a relaxation. These are the parts up to the
    /// highest home, or none if no rule ties nodes to particular parts.
    pub(crate) fn anchored_parts(&self) -> usize {
        if !self.rules.anchor_nodes() {
            return 0;
        }
        self.nodes.iter().filter(|node| node.home != NEW).map(|node| node.home as usize + 1).max().unwrap_or(0)
    }

    /// Whether the parts of any answer may swap their names without changing its score or breaking
    /// a rule.
    pub(crate) fn can_rename_parts(&self) -> bool {
        // The pattern names every field, so that a new one that tells parts apart cannot be missed.
        let Self { problem, distances, rules, graph: _, metric: _, nodes: _, part_count: _ } = self;
        !problem.is_set() && distances.is_uniform() && rules.are_symmetric()
    }

    pub(crate) fn has_new_nodes(&self) -> bool {
        self.nodes.iter().any(|node| node.home == NEW)
    }

    /// The nodes that may end elsewhere than at home.
    pub(crate) fn free_nodes(&self) -> impl Iterator<Item = usize> + Clone {
        (0..self.nodes.len()).filter(|&node| !self.is_fixed(node))
    }

    /// Whether `node` may move, and would use up some of the budget by doing so.
    pub(crate) fn is_movable(&self, node: usize) -> bool {
        !self.is_fixed(node) && self.nodes[node].home != NEW
    }

    /// The number of moves that lead from the start to `parts`.
    pub(crate) fn moves(&self, parts: &[u32]) -> usize {
        self.constraints().moves(parts)
    }

    /// The total cost of those moves, which is their number unless the job gives costs.
    pub(crate) fn cost(&self, parts: &[u32]) -> f64 {
        let moved = self.nodes.iter().zip(parts).filter(|&(node, &part)| node.is_away(part));
        Sum::of(moved.map(|(node, _)| node.cost))
    }

    /// Scores `parts` from scratch. Returns `None` if it is no answer at all, because it breaks the
    /// budget or puts a node where it may not be.
    pub(crate) fn assess(&self, parts: &[u32]) -> Option<Standing> {
        let is_allowed = |(node, &part): (usize, &u32)| (part as usize) < self.part_count && self.allows(node, part);
        if parts.len() != self.nodes.len() || !parts.iter().enumerate().all(is_allowed) {
            return None;
        }
        let ledger = Ledger::new(&self.constraints(), parts);
        let moves = self.moves(parts);
        let missing_moves = match self.rules.budget.moves {
            _ if ledger.keeps_budget() => 0,
            Some(exactly) if self.rules.can_block_moves() && !ledger.is_overspent() => exactly - moves,
            _ => return None,
        };
        let surplus_pieces = self.rules.connected.surplus_pieces(self.graph, parts).len();
        let violation = ledger.violation() + (missing_moves + surplus_pieces) as f64;
        Some(Standing { violation, score: self.score(parts), moves })
    }
}
