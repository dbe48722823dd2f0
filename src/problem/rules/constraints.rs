//! The rules together with the nodes and the parts that they apply to.

use super::{row::Row, rule_set::Rules};
use crate::problem::node::{NEW, Node};

/// Everything about a job, or about one level of its multilevel hierarchy, but the graph and the
/// objective.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Constraints<'a> {
    pub(crate) nodes: &'a [Node],
    pub(crate) part_count: usize,
    pub(crate) rules: Rules<'a>,
}

impl Constraints<'_> {
    /// Whether `node` may end in `part`, wherever the other nodes are.
    #[inline(always)]
    pub(crate) fn allows(&self, node: usize, part: u32) -> bool {
        self.rules.allows(&self.nodes[node], part)
    }

    /// Whether `node` is allowed no part but its home.
    #[inline(always)]
    pub(crate) fn is_fixed(&self, node: usize) -> bool {
        self.rules.fixes(&self.nodes[node])
    }

    /// The linear rows of all the rules. Some rows may be unlimited, and no node uses those.
    pub(crate) fn rows(&self) -> Vec<Row> {
        self.rules.rows(self.nodes)
    }

    /// Visits each row that `node` uses while it is in `part`, with the amount that it uses.
    #[inline(always)]
    pub(crate) fn for_each_usage(&self, node: usize, part: u32, visit: impl FnMut(usize, f64)) {
        self.rules.for_each_usage(node, &self.nodes[node], part, visit);
    }

    /// Visits each row that a move of `node` changes, with the change.
    #[inline(always)]
    pub(crate) fn for_each_change(&self, node: usize, from: u32, to: u32, visit: impl FnMut(usize, f64)) {
        self.rules.for_each_change(node, &self.nodes[node], from, to, visit);
    }

    pub(crate) fn homes(&self) -> Vec<u32> {
        self.nodes.iter().map(|node| node.home).collect()
    }

    /// The number of moves that lead from the start to `parts`.
    pub(crate) fn moves(&self, parts: &[u32]) -> usize {
        let moved = self.nodes.iter().zip(parts).filter(|&(node, &part)| node.is_away(part));
        moved.map(|(node, _)| node.moves as usize).sum()
    }

    /// Sends each node that is in a forbidden part back home, or a new node to an allowed part.
    pub(crate) fn send_forbidden_home(&self, parts: &mut [u32]) {
        for (node, part) in self.nodes.iter().zip(parts) {
            if !self.rules.allows(node, *part) {
                *part = match self.rules.allowed.parts_of(node) {
                    Some(allowed) if node.home == NEW => allowed[0],
                    _ => node.home,
                };
            }
        }
    }
}
