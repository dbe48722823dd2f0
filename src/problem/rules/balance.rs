//! `balance`: the least and the most that each part may weigh.

use super::{
    budget::Budget,
    limits::Range,
    row::{Row, typical},
    rule::Rule,
};
use crate::problem::{NEW, Node};

/// One range for each part. The slice is empty for a job without a balance.
///
/// The balance is a resource like any other, except that its weights are stored in the nodes
/// themselves, where the refiners read them faster.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Balance<'a>(pub(in crate::problem) &'a [Range]);

impl<'a> Balance<'a> {
    pub(crate) fn ranges(&self) -> &'a [Range] {
        self.0
    }

    /// The index of the row that limits `part`, or `None` for a job without a balance.
    #[inline(always)]
    pub(crate) fn row_of(&self, part: u32) -> Option<usize> {
        self.is_active().then_some(Budget::ROW_COUNT + part as usize)
    }

    pub(crate) fn capacities(&self) -> impl ExactSizeIterator<Item = f64> {
        self.0.iter().map(|range| range.max)
    }
}

impl Rule for Balance<'_> {
    fn is_active(&self) -> bool {
        !self.0.is_empty()
    }

    #[inline(always)]
    fn can_merge(&self, _: &Node, _: &Node) -> bool {
        true
    }

    fn tells_parts_apart(&self) -> bool {
        Range::differ(self.0)
    }

    fn row_count(&self) -> usize {
        self.0.len()
    }

    fn add_rows(&self, nodes: &[Node], rows: &mut Vec<Row>) {
        if self.is_active() {
            rows.extend(Range::rows(self.0, typical(nodes.iter().map(|node| node.weight))));
        }
    }

    #[inline(always)]
    fn usage(&self, _: usize, node: &Node, part: u32, mut visit: impl FnMut(usize, f64)) {
        if self.is_active() && part != NEW {
            visit(part as usize, node.weight);
        }
    }
}
