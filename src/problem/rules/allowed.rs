//! `allowed`: the parts that a node may end in.

use indexmap::IndexSet;

use super::{
    limits::Setting,
    row::{Row, RowKind},
    rule::Rule,
};
use crate::problem::{NEW, Node, Refusal, Request};

/// The distinct lists of allowed parts, each sorted. A node holds the index of its own list.
///
/// A node may always stay at home, even if its list lacks that part, because the budget may be too
/// small to move it. The rule's single row counts such nodes, and allows none.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Allowed<'a>(pub(in crate::problem) &'a [Vec<u32>]);

impl<'a> Allowed<'a> {
    /// Reads the lists of `request`, and stores in each listed node the index of its list.
    pub(super) fn lists(setting: Setting, request: &Request, nodes: &mut [Node]) -> Result<Vec<Vec<u32>>, Refusal> {
        let mut lists = IndexSet::new();
        for (name, labels) in request.allowed.iter().flatten() {
            let node = &mut nodes[setting.node("allowed", name)?];
            let parts = labels.iter().map(|label| setting.part("allowed", &label.0).map(|part| part as u32));
            let mut parts = parts.collect::<Result<Vec<_>, _>>()?;
            parts.sort_unstable();
            parts.dedup();
            if parts.is_empty() {
                return Err(Refusal::infeasible("allowed", format_args!("node {name:?} is allowed no part")));
            }
            if node.pinned && !parts.contains(&node.home) {
                let label = &setting.labels[node.home as usize];
                let detail = format!("node {name:?} is pinned to part {label:?}, where it is not allowed");
                return Err(Refusal::infeasible("allowed", detail));
            }
            node.allowed_list = lists.insert_full(parts).0 as u32;
        }
        Ok(lists.into_iter().collect())
    }

    /// The list of `node`, or `None` if it may end anywhere.
    #[inline(always)]
    pub(crate) fn parts_of(&self, node: &Node) -> Option<&'a [u32]> {
        self.0.get(node.allowed_list as usize).map(Vec::as_slice)
    }

    #[inline(always)]
    fn lists_part(&self, node: &Node, part: u32) -> bool {
        !self.is_active() || self.parts_of(node).is_none_or(|parts| parts.binary_search(&part).is_ok())
    }
}

impl Rule for Allowed<'_> {
    fn is_active(&self) -> bool {
        !self.0.is_empty()
    }

    /// A node with a list may also stay at home, so its home matters as well as its list.
    #[inline(always)]
    fn can_merge(&self, member: &Node, leader: &Node) -> bool {
        member.allowed_list == leader.allowed_list && (self.parts_of(member).is_none() || member.home == leader.home)
    }

    #[inline(always)]
    fn allows(&self, node: &Node, part: u32) -> bool {
        self.lists_part(node, part) || part == node.home
    }

    fn row_count(&self) -> usize {
        self.is_active().into()
    }

    fn add_rows(&self, _: &[Node], rows: &mut Vec<Row>) {
        let row = Row { min: f64::NEG_INFINITY, max: 0.0, kind: RowKind::Limit, part: NEW, typical_usage: 1.0 };
        rows.extend(self.is_active().then_some(row));
    }

    #[inline(always)]
    fn usage(&self, _: usize, node: &Node, part: u32, mut visit: impl FnMut(usize, f64)) {
        if self.is_active() && part == node.home && part != NEW && !self.lists_part(node, part) {
            visit(0, node.moves.into());
        }
    }
}
