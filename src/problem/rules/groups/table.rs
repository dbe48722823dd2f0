//! The members of each group, the groups of each node, and the linear rows that state them.

use crate::problem::{
    node::{NEW, Node},
    rules::{
        row::{Row, RowKind},
        rule::Rule,
    },
};

/// An LP gets the rows of the groups only if there are at most this many of them.
const MAX_ROWS: usize = 200_000;

/// An LP does not get the rows either if one node would be in more of them than this, because the
/// margins that the LP bounds keep for rounding errors assume a limit on the terms per node.
const MAX_APART_ROWS_A_NODE: usize = 48;
const MAX_TOGETHER_ROWS_A_NODE: usize = 32;

/// All groups, numbered with the `apart` groups first. No two `together` groups share a node.
#[derive(Debug, Default)]
pub(crate) struct GroupTable {
    members: Vec<u32>,
    /// For each group, the index in `members` at which its members begin.
    member_starts: Vec<u32>,
    apart_count: usize,
    /// For each node, its groups in ascending order, each with the node's index in `members`.
    memberships: Vec<(u32, u32)>,
    membership_starts: Vec<u32>,
}

impl GroupTable {
    pub(super) fn new(nodes: usize, apart: Vec<Vec<u32>>, together: Vec<Vec<u32>>) -> Self {
        let [apart, together] = [apart, together].map(|groups| groups.into_iter().filter(|group| group.len() > 1));
        let apart: Vec<_> = apart.collect();
        let mut table = Self { apart_count: apart.len(), member_starts: vec![0], ..Self::default() };
        let mut by_node = Vec::new();
        for (group, members) in (0..).zip(apart.into_iter().chain(together)) {
            by_node
                .extend(members.iter().zip(table.members.len() as u32..).map(|(&node, place)| (node, (group, place))));
            table.members.extend(members);
            table.member_starts.push(table.members.len() as u32);
        }
        by_node.sort_unstable();
        if !by_node.is_empty() {
            let start = |node| by_node.partition_point(|entry| entry.0 < node) as u32;
            table.membership_starts = (0..=nodes as u32).map(start).collect();
        }
        table.memberships = by_node.into_iter().map(|entry| entry.1).collect();
        table
    }

    /// The table for a coarser level, on which node `i` has become part of node `merged[i]`.
    pub(in crate::problem::rules) fn contracted(&self, merged: &[u32], count: usize) -> Self {
        let contract = |group: usize| {
            let mut members: Vec<_> = self.members(group).iter().map(|&node| merged[node as usize]).collect();
            members.sort_unstable();
            members.dedup();
            members
        };
        let apart = 0..self.apart_count;
        let together = self.apart_count..self.len();
        Self::new(count, apart.map(contract).collect(), together.map(contract).collect())
    }

    pub(crate) fn len(&self) -> usize {
        self.member_starts.len().saturating_sub(1)
    }

    pub(crate) fn member_count(&self) -> usize {
        self.members.len()
    }

    pub(crate) fn members(&self, group: usize) -> &[u32] {
        &self.members[self.member_starts[group] as usize..self.member_starts[group + 1] as usize]
    }

    pub(crate) fn apart(&self) -> impl Iterator<Item = &[u32]> {
        (0..self.apart_count).map(|group| self.members(group))
    }

    pub(crate) fn together(&self) -> impl Iterator<Item = &[u32]> {
        (self.apart_count..self.len()).map(|group| self.members(group))
    }

    /// The indices of the groups that `node` is in.
    pub(crate) fn groups_of(&self, node: usize) -> impl Iterator<Item = usize> {
        self.memberships(node).iter().map(|&(group, _)| group as usize)
    }

    #[inline]
    pub(super) fn memberships(&self, node: usize) -> &[(u32, u32)] {
        &self.memberships[self.membership_starts[node] as usize..self.membership_starts[node + 1] as usize]
    }

    #[inline]
    pub(super) fn is_apart(&self, group: u32) -> bool {
        (group as usize) < self.apart_count
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Groups<'a> {
    table: Option<&'a GroupTable>,
    /// The number of rows per `apart` group, and per member of a `together` group. Each is either
    /// the number of parts or 0.
    apart_width: usize,
    together_width: usize,
}

impl<'a> Groups<'a> {
    pub(in crate::problem::rules) fn of(table: &'a GroupTable) -> Self {
        Self { table: (table.len() > 0).then_some(table), ..Self::default() }
    }

    /// Returns `None` for a job without groups.
    #[inline]
    pub(crate) fn table(&self) -> Option<&'a GroupTable> {
        self.table
    }

    /// The *mates* of `node`, which are the members of its `together` group, including itself. The
    /// slice is empty if it is in no such group.
    #[inline]
    pub(crate) fn mates(&self, node: usize) -> &'a [u32] {
        let Some(table) = self.table else { return &[] };
        let last = table.memberships(node).last().filter(|(group, _)| !table.is_apart(*group));
        last.map_or(&[], |&(group, _)| table.members(group as usize))
    }

    /// These groups, stated by as many linear rows as an LP has room for.
    pub(in crate::problem::rules) fn with_rows(self, part_count: usize) -> Self {
        let Some(table) = self.table else { return self };
        let most_memberships = table.membership_starts.windows(2).map(|ends| ends[1] - ends[0]).max().unwrap_or(0);
        let width = |count: usize, fits: bool| if fits && count * part_count <= MAX_ROWS { part_count } else { 0 };
        Self {
            apart_width: width(table.apart_count, most_memberships as usize <= MAX_APART_ROWS_A_NODE),
            together_width: width(table.together().map(<[u32]>::len).sum(), part_count <= MAX_TOGETHER_ROWS_A_NODE),
            ..self
        }
    }

    /// The first row of the member of a `together` group whose index in the table is `place`.
    fn together_row(&self, table: &GroupTable, place: u32) -> usize {
        let number = place - table.member_starts[table.apart_count];
        table.apart_count * self.apart_width + number as usize * self.together_width
    }
}

/// The rows of an `apart` group say that each part holds at most one of its members. The members of
/// a `together` group are arranged in a ring, and their rows say that no member is in a part while
/// the next member is outside it.
impl Rule for Groups<'_> {
    fn is_active(&self) -> bool {
        self.table.is_some()
    }

    /// A member of an `apart` group joins no other node's cluster, so no cluster holds two of them.
    #[inline(always)]
    fn can_merge(&self, member: &Node, _: &Node) -> bool {
        !member.is_in_apart_group
    }

    fn tells_parts_apart(&self) -> bool {
        false
    }

    fn row_count(&self) -> usize {
        self.table.map_or(0, |table| self.together_row(table, table.members.len() as u32))
    }

    fn add_rows(&self, _: &[Node], rows: &mut Vec<Row>) {
        let row = Row { min: f64::NEG_INFINITY, max: 1.0, kind: RowKind::Limit, part: NEW, typical_usage: 1.0 };
        rows.extend(std::iter::repeat_n(row, self.row_count()));
    }

    #[inline(always)]
    fn usage(&self, index: usize, _: &Node, part: u32, mut visit: impl FnMut(usize, f64)) {
        if self.apart_width | self.together_width == 0 || part == NEW {
            return;
        }
        let Some(table) = self.table else { return };
        for &(group, place) in table.memberships(index) {
            if table.is_apart(group) && self.apart_width > 0 {
                visit(group as usize * self.apart_width + part as usize, 1.0);
            } else if !table.is_apart(group) && self.together_width > 0 {
                let [first, end] = [group, group + 1].map(|group| table.member_starts[group as usize]);
                let previous = self.together_row(table, if place == first { end - 1 } else { place - 1 });
                visit(self.together_row(table, place) + part as usize, 1.0);
                (0..self.together_width)
                    .filter(|&other| other != part as usize)
                    .for_each(|other| visit(previous + other, 1.0));
            }
        }
    }
}
