//! The members of each group, the groups of each node, and the linear rows that state them.

use std::sync::Arc;

use crate::problem::{
    node::{NEW, Node},
    rules::{
        row::{Row, RowKind},
        rule::Rule,
    },
    topology::{Level, domain_on},
};

/// An LP gets the rows of the groups only if there are at most this many of them.
const MAX_ROWS: usize = 200_000;

/// An LP does not get the rows either if one node would be in more of them than this, because the
/// margins that the LP bounds keep for rounding errors assume a limit on the terms per node.
const MAX_SPREAD_ROWS_PER_NODE: usize = 48;
const MAX_TOGETHER_ROWS_PER_NODE: usize = 32;

/// The request field that states a group.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum GroupField {
    Together,
    Apart,
    Spread,
}

impl GroupField {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Together => "together",
            Self::Apart => "apart",
            Self::Spread => "spread",
        }
    }
}

/// How the members of a group must be spread. An `apart` group is spread with at most one member in
/// each part.
#[derive(Clone, Debug)]
pub(crate) struct Spread {
    pub(crate) field: GroupField,
    /// The level whose domains are limited, or `None` for the parts themselves.
    pub(crate) level: Option<Arc<Level>>,
    /// The most members that one domain may hold.
    pub(crate) most: u32,
}

impl Spread {
    pub(super) const APART: Self = Self { field: GroupField::Apart, level: None, most: 1 };

    /// The domain that holds `part`, which is [`NEW`] for a node without a part.
    #[inline(always)]
    pub(crate) fn domain(&self, part: u32) -> u32 {
        if part == NEW { NEW } else { domain_on(self.level.as_deref(), part) }
    }

    /// Names a domain for a message, as in `zone "eu/a"`. `labels` are those of the parts.
    pub(in crate::problem) fn describe(&self, domain: u32, labels: &[String]) -> String {
        match &self.level {
            Some(level) => format!("{} {:?}", level.name, level.paths[domain as usize]),
            None => format!("part {:?}", labels[domain as usize]),
        }
    }

    pub(super) fn domain_count(&self, part_count: usize) -> usize {
        self.level.as_ref().map_or(part_count, |level| level.paths.len())
    }
}

/// A node's place in one group.
#[derive(Clone, Copy, Debug)]
pub(super) struct Membership {
    pub(super) group: u32,
    /// The node's index in the table's list of all members.
    place: u32,
    /// The number of members that the node stands for. It exceeds 1 only for a cluster that holds
    /// several members of a spread group.
    pub(super) count: u32,
}

/// All groups, numbered with the spread groups first. No two `together` groups share a node.
#[derive(Debug, Default)]
pub(crate) struct GroupTable {
    members: Vec<u32>,
    /// For each group, the index in `members` at which its members begin.
    member_starts: Vec<u32>,
    spreads: Vec<Spread>,
    /// For each spread group and for their end, how many earlier groups have a row per part, and
    /// how many rows the other earlier groups have.
    earlier_rows: Vec<[usize; 2]>,
    has_levels: bool,
    /// For each node, its groups in ascending order.
    memberships: Vec<Membership>,
    membership_starts: Vec<u32>,
}

impl GroupTable {
    /// The members of each group must be sorted. A node that a spread group lists several times
    /// counts that many times.
    pub(super) fn new(nodes: usize, spread: Vec<(Vec<u32>, Spread)>, together: Vec<Vec<u32>>) -> Self {
        let (spread_groups, spreads): (Vec<_>, Vec<_>) = spread.into_iter().filter(|group| group.0.len() > 1).unzip();
        let together = together.into_iter().filter(|group| group.len() > 1);
        let mut table = Self { member_starts: vec![0], earlier_rows: vec![[0, 0]], ..Self::default() };
        for spread in &spreads {
            let [by_part, rows] = table.earlier_rows[table.earlier_rows.len() - 1];
            table.earlier_rows.push([by_part + usize::from(spread.level.is_none()), rows + spread.domain_count(0)]);
            table.has_levels |= spread.level.is_some();
        }
        table.spreads = spreads;
        let mut by_node = Vec::new();
        for (group, members) in (0..).zip(spread_groups.into_iter().chain(together)) {
            for repeats in members.chunk_by(|a, b| a == b) {
                let place = table.members.len() as u32;
                by_node.push((repeats[0], Membership { group, place, count: repeats.len() as u32 }));
                table.members.push(repeats[0]);
            }
            table.member_starts.push(table.members.len() as u32);
        }
        by_node.sort_unstable_by_key(|(node, membership)| (*node, membership.group));
        if !by_node.is_empty() {
            let start = |node| by_node.partition_point(|entry| entry.0 < node) as u32;
            table.membership_starts = (0..=nodes as u32).map(start).collect();
        }
        table.memberships = by_node.into_iter().map(|entry| entry.1).collect();
        table
    }

    /// The table for a coarser level, on which node `i` has become part of node `merged[i]`.
    pub(in crate::problem::rules) fn contracted(&self, merged: &[u32], count: usize) -> Self {
        self.rebuilt(count, &|node| merged[node], None)
    }

    /// The table without the groups that `field` states.
    pub(in crate::problem::rules) fn without(&self, field: GroupField, nodes: usize) -> Self {
        self.rebuilt(nodes, &|node| node as u32, Some(field))
    }

    fn rebuilt(&self, nodes: usize, renumber: &dyn Fn(usize) -> u32, left_out: Option<GroupField>) -> Self {
        let mut groups = vec![Vec::new(); self.len()];
        for node in 0..self.membership_starts.len().saturating_sub(1) {
            for own in self.memberships(node).iter().filter(|own| Some(self.field_of(own.group as usize)) != left_out) {
                groups[own.group as usize].extend(std::iter::repeat_n(renumber(node), own.count as usize));
            }
        }
        groups.iter_mut().for_each(|members| members.sort_unstable());
        let mut together = groups.split_off(self.spreads.len());
        together.iter_mut().for_each(Vec::dedup);
        Self::new(nodes, groups.into_iter().zip(self.spreads.iter().cloned()).collect(), together)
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

    /// The groups of `apart` and `spread`, each with its limit.
    pub(crate) fn spread(&self) -> impl Iterator<Item = (&[u32], &Spread)> + Clone {
        self.spreads.iter().enumerate().map(|(group, spread)| (self.members(group), spread))
    }

    /// The groups of which no two members may share a part, whichever field states them.
    pub(crate) fn apart(&self) -> impl Iterator<Item = &[u32]> {
        self.spread().filter(|(_, spread)| spread.most == 1).map(|(members, _)| members)
    }

    pub(crate) fn together(&self) -> impl Iterator<Item = &[u32]> {
        (self.spreads.len()..self.len()).map(|group| self.members(group))
    }

    pub(crate) fn field_of(&self, group: usize) -> GroupField {
        self.spreads.get(group).map_or(GroupField::Together, |spread| spread.field)
    }

    /// The indices of the groups that `node` is in.
    pub(crate) fn groups_of(&self, node: usize) -> impl Iterator<Item = usize> {
        self.memberships(node).iter().map(|membership| membership.group as usize)
    }

    #[inline]
    pub(super) fn memberships(&self, node: usize) -> &[Membership] {
        &self.memberships[self.membership_starts[node] as usize..self.membership_starts[node + 1] as usize]
    }

    /// Returns `None` for a `together` group.
    #[inline]
    pub(crate) fn spread_of(&self, group: u32) -> Option<&Spread> {
        self.spreads.get(group as usize)
    }

    /// The domain in which `group` counts a member that is in `part`.
    #[inline(always)]
    pub(super) fn domain(&self, group: u32, part: u32) -> u32 {
        if self.has_levels { self.spread_of(group).map_or(part, |spread| spread.domain(part)) } else { part }
    }

    /// The number of rows of the spread groups before `group`, in a job with this many parts.
    fn rows_before(&self, group: usize, part_count: usize) -> usize {
        let [by_part, rows] = self.earlier_rows[group];
        by_part * part_count + rows
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Groups<'a> {
    table: Option<&'a GroupTable>,
    /// The number of parts if the spread groups have rows, and otherwise 0.
    spread_width: usize,
    /// The same for the `together` groups.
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

    /// Whether `field` states any of the groups.
    pub(crate) fn has(&self, field: GroupField) -> bool {
        self.table.is_some_and(|table| (0..table.len()).any(|group| table.field_of(group) == field))
    }

    /// The *mates* of `node`, which are the members of its `together` group, including itself. The
    /// slice is empty if it is in no such group.
    #[inline]
    pub(crate) fn mates(&self, node: usize) -> &'a [u32] {
        let Some(table) = self.table else { return &[] };
        let last = table.memberships(node).last().filter(|last| table.spread_of(last.group).is_none());
        last.map_or(&[], |last| table.members(last.group as usize))
    }

    /// These groups, stated by as many linear rows as an LP has room for.
    pub(in crate::problem::rules) fn with_rows(self, part_count: usize) -> Self {
        let Some(table) = self.table else { return self };
        let most_memberships = table.membership_starts.windows(2).map(|ends| ends[1] - ends[0]).max().unwrap_or(0);
        let width = |rows: usize, fits: bool| if fits && rows <= MAX_ROWS { part_count } else { 0 };
        let spread_rows = table.rows_before(table.spreads.len(), part_count);
        let together_rows = table.together().map(<[u32]>::len).sum::<usize>() * part_count;
        Self {
            spread_width: width(spread_rows, most_memberships as usize <= MAX_SPREAD_ROWS_PER_NODE),
            together_width: width(together_rows, part_count <= MAX_TOGETHER_ROWS_PER_NODE),
            ..self
        }
    }

    fn spread_row_count(&self, table: &GroupTable) -> usize {
        if self.spread_width == 0 { 0 } else { table.rows_before(table.spreads.len(), self.spread_width) }
    }

    /// The first row of the member of a `together` group whose index in the table is `place`.
    fn together_row(&self, table: &GroupTable, place: u32) -> usize {
        let number = place - table.member_starts[table.spreads.len()];
        self.spread_row_count(table) + number as usize * self.together_width
    }
}

/// A spread group has a row for each domain, which limits the members in it. The members of a
/// `together` group are arranged in a ring, and their rows say that no member is in a part while the
/// next member is outside it.
///
/// A node may use the same row in several parts, so the rows serve an LP, which asks for each part's
/// usage, and not a ledger.
impl Rule for Groups<'_> {
    fn is_active(&self) -> bool {
        self.table.is_some()
    }

    /// A member of a spread group joins no other node's cluster, so no cluster holds two of them.
    #[inline(always)]
    fn can_merge(&self, member: &Node, _: &Node) -> bool {
        !member.is_spread
    }

    fn tells_parts_apart(&self) -> bool {
        self.table.is_some_and(|table| table.has_levels)
    }

    #[inline]
    fn row_count(&self) -> usize {
        let table = self.table.filter(|_| self.spread_width | self.together_width != 0);
        table.map_or(0, |table| self.together_row(table, table.members.len() as u32))
    }

    fn add_rows(&self, _: &[Node], rows: &mut Vec<Row>) {
        let Some(table) = self.table else { return };
        let end = rows.len() + self.row_count();
        let row = |max: f64| Row { min: f64::NEG_INFINITY, max, kind: RowKind::Limit, part: NEW, typical_usage: 1.0 };
        for spread in table.spreads.iter().filter(|_| self.spread_width > 0) {
            rows.extend(std::iter::repeat_n(row(spread.most.into()), spread.domain_count(self.spread_width)));
        }
        rows.resize(end, row(1.0));
    }

    #[inline(always)]
    fn usage(&self, index: usize, _: &Node, part: u32, mut visit: impl FnMut(usize, f64)) {
        if self.spread_width | self.together_width == 0 || part == NEW {
            return;
        }
        let Some(table) = self.table else { return };
        for &Membership { group, place, count } in table.memberships(index) {
            match table.spread_of(group) {
                Some(spread) if self.spread_width > 0 => {
                    let first = table.rows_before(group as usize, self.spread_width);
                    visit(first + spread.domain(part) as usize, count.into());
                }
                None if self.together_width > 0 => {
                    let [first, end] = [group, group + 1].map(|group| table.member_starts[group as usize]);
                    let previous = self.together_row(table, if place == first { end - 1 } else { place - 1 });
                    visit(self.together_row(table, place) + part as usize, 1.0);
                    (0..self.together_width)
                        .filter(|&other| other != part as usize)
                        .for_each(|other| visit(previous + other, 1.0));
                }
                _ => {}
            }
        }
    }
}
