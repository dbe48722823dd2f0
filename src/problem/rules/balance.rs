//! `balance`: the least and the most that each part may weigh.

use super::{Range, Row, Rule, row::typical};
use crate::problem::{NEW, Node};

/// One range for each part. Empty for a job without a balance.
///
/// This is a resource like any other, but its weights are in the nodes themselves, where the annealer reads them faster.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Balance<'a>(pub(in crate::problem) &'a [Range]);

impl Balance<'_> {
    pub(crate) fn capacities(&self) -> impl ExactSizeIterator<Item = f64> {
        self.0.iter().map(|range| range.max)
    }
}

impl Rule for Balance<'_> {
    fn is_active(&self) -> bool {
        !self.0.is_empty()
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
