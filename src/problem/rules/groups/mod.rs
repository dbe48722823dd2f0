//! `together` and `apart`: groups of nodes that end in one part, or each in another.
//!
//! A row for each group and part would be too many, so searches count conflicts in a [`Census`]. An LP that has room
//! for the rows asks for them with [`crate::problem::Model::linearised`].

mod census;
mod read;

pub(super) use self::census::Census;
use super::{Row, RowKind, Rule};
use crate::problem::{NEW, Node};

/// An LP gets the rows of groups only if they are at most this many.
const MAX_ROWS: usize = 200_000;

/// Nor if one node would be in more of them than the rounding margins of the LP bounds allow for.
const MAX_APART_ROWS_A_NODE: usize = 48;
const MAX_TOGETHER_ROWS_A_NODE: usize = 32;

/// The `apart` groups, and then the `together` groups, of which no two share a node.
#[derive(Debug, Default)]
pub(crate) struct GroupTable {
    members: Vec<u32>,
    /// Where each group's members begin.
    member_starts: Vec<u32>,
    apart_count: usize,
    /// For each node, its groups in rising order, each with the node's place in `members`.
    memberships: Vec<(u32, u32)>,
    membership_starts: Vec<u32>,
}

impl GroupTable {
    fn new(nodes: usize, apart: Vec<Vec<u32>>, together: Vec<Vec<u32>>) -> Self {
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

    /// For a model in which node i has become part of node `merged[i]`.
    pub(super) fn contracted(&self, merged: &[u32], count: usize) -> Self {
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

    #[inline]
    fn memberships(&self, node: usize) -> &[(u32, u32)] {
        &self.memberships[self.membership_starts[node] as usize..self.membership_starts[node + 1] as usize]
    }

    #[inline]
    fn is_apart(&self, group: u32) -> bool {
        (group as usize) < self.apart_count
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Groups<'a> {
    table: Option<&'a GroupTable>,
    /// The rows of each `apart` group, and of each member of a `together` group: one for each part, or none.
    apart_width: usize,
    together_width: usize,
}

impl<'a> Groups<'a> {
    pub(super) fn of(table: &'a GroupTable) -> Self {
        Self { table: (table.len() > 0).then_some(table), ..Self::default() }
    }

    /// `None` for a job without groups.
    #[inline]
    pub(crate) fn table(&self) -> Option<&'a GroupTable> {
        self.table
    }

    /// The `together` group of `node`, itself among them. Empty if it has none.
    #[inline]
    pub(crate) fn mates(&self, node: usize) -> &'a [u32] {
        let Some(table) = self.table else { return &[] };
        let last = table.memberships(node).last().filter(|(group, _)| !table.is_apart(*group));
        last.map_or(&[], |&(group, _)| table.members(group as usize))
    }

    /// The same with as many rows as an LP has room for.
    pub(super) fn with_rows(self, part_count: usize) -> Self {
        let Some(table) = self.table else { return self };
        let most_memberships = table.membership_starts.windows(2).map(|ends| ends[1] - ends[0]).max().unwrap_or(0);
        let width = |count: usize, fits: bool| if fits && count * part_count <= MAX_ROWS { part_count } else { 0 };
        Self {
            apart_width: width(table.apart_count, most_memberships as usize <= MAX_APART_ROWS_A_NODE),
            together_width: width(table.together().map(<[u32]>::len).sum(), part_count <= MAX_TOGETHER_ROWS_A_NODE),
            ..self
        }
    }

    /// The first row of the member of a `together` group that is at this place of the table.
    fn together_row(&self, table: &GroupTable, place: u32) -> usize {
        let number = place - table.member_starts[table.apart_count];
        table.apart_count * self.apart_width + number as usize * self.together_width
    }
}

/// A part holds at most one of an `apart` group. Around a `together` group, a member cannot be in a part while the next
/// one is outside it.
impl Rule for Groups<'_> {
    fn is_active(&self) -> bool {
        self.table.is_some()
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
