//! The interface that every kind of rule implements.

use super::row::Row;
use crate::problem::node::Node;

/// What a solver needs to know about one kind of rule. A rule may forbid some parts to a node, add
/// linear rows, or do both.
pub(super) trait Rule {
    /// Whether the job has this rule.
    fn is_active(&self) -> bool;

    /// Whether coarsening may put `member` into the cluster of `leader`.
    ///
    /// A cluster is judged as one [`Node`] with its members' amounts added up. The answer must be
    /// false wherever that would judge the members wrongly. There is no default, because a wrong
    /// guess would let the coarse levels break the rule unnoticed.
    fn can_merge(&self, member: &Node, leader: &Node) -> bool;

    /// Whether swapping the names of two parts could make an assignment break the rule.
    fn tells_parts_apart(&self) -> bool {
        self.is_active()
    }

    /// Whether `node` may end in `part`, wherever the other nodes are.
    fn allows(&self, _node: &Node, _part: u32) -> bool {
        true
    }

    /// Whether the rule allows `node` no part but its home.
    fn fixes(&self, _node: &Node) -> bool {
        false
    }

    fn row_count(&self) -> usize {
        0
    }

    /// Appends [`Self::row_count`] rows.
    fn add_rows(&self, _nodes: &[Node], _rows: &mut Vec<Row>) {}

    /// Visits each row that `node` uses while it is in `part`, with the amount that it uses, which
    /// is never negative.
    ///
    /// The part [`crate::problem::NEW`] means that the node has left home and arrived nowhere.
    fn usage(&self, _index: usize, _node: &Node, _part: u32, _visit: impl FnMut(usize, f64)) {}

    /// Visits each row that a move changes exactly once, with the change. A rule must override
    /// this if the node can use the same row in both parts.
    #[inline(always)]
    fn changes(&self, index: usize, node: &Node, from: u32, to: u32, mut visit: impl FnMut(usize, f64)) {
        self.usage(index, node, from, |row, amount| visit(row, -amount));
        self.usage(index, node, to, visit);
    }
}
