//! How many members of each group each part holds, and the conflicts that follow.

use hashbrown::HashMap;

use super::table::GroupTable;
use crate::problem::{node::NEW, rules::row::Effect};

/// Counts conflicts. Each member of an `apart` group beyond the first in its part is one conflict,
/// and so is each pair of members of a `together` group that are in different parts.
#[derive(Clone, Debug, Default)]
pub(in crate::problem::rules) struct ConflictCounts {
    /// The number of members for each pair of a group and a part. Counts of 0 are left out.
    counts: HashMap<(u32, u32), u32, foldhash::fast::FixedState>,
    /// For each group, the number of its members that have a part.
    placed: Vec<u32>,
    /// For each group, the number of its conflicts.
    conflicts: Vec<u64>,
    total: u64,
}

impl ConflictCounts {
    pub(in crate::problem::rules) fn new(table: &GroupTable, parts: &[u32]) -> Self {
        let mut counts = Self { placed: vec![0; table.len()], conflicts: vec![0; table.len()], ..Self::default() };
        counts.counts.reserve(table.member_count());
        for (node, &part) in parts.iter().enumerate().filter(|&(_, &part)| part != NEW) {
            counts.record(table, node, NEW, part);
        }
        counts
    }

    #[inline]
    pub(in crate::problem::rules) fn total(&self) -> u64 {
        self.total
    }

    pub(in crate::problem::rules) fn of_group(&self, group: usize) -> u64 {
        self.conflicts[group]
    }

    pub(in crate::problem::rules) fn effect(&self, table: &GroupTable, node: usize, from: u32, to: u32) -> Effect {
        let mut effect = Effect::default();
        self.for_each_change(table, node, from, to, |_, change| effect.add(change));
        effect
    }

    /// Visits each group of `node`, with the change in its conflicts that the move makes.
    #[inline]
    pub(in crate::problem::rules) fn for_each_change(
        &self,
        table: &GroupTable,
        node: usize,
        from: u32,
        to: u32,
        mut visit: impl FnMut(usize, f64),
    ) {
        for &(group, _) in table.memberships(node) {
            visit(group as usize, self.change(table, group, from, to) as f64);
        }
    }

    pub(in crate::problem::rules) fn group_count(&self) -> usize {
        self.conflicts.len()
    }

    pub(in crate::problem::rules) fn record(&mut self, table: &GroupTable, node: usize, from: u32, to: u32) {
        for &(group, _) in table.memberships(node) {
            let change = self.change(table, group, from, to);
            let index = group as usize;
            self.conflicts[index] = self.conflicts[index].wrapping_add_signed(change);
            self.total = self.total.wrapping_add_signed(change);
            self.placed[index] = self.placed[index] + u32::from(from == NEW) - u32::from(to == NEW);
            match self.counts.get_mut(&(group, from)) {
                Some(1) => drop(self.counts.remove(&(group, from))),
                Some(count) => *count -= 1,
                None => {}
            }
            if to != NEW {
                *self.counts.entry((group, to)).or_default() += 1;
            }
        }
    }

    /// The change in the number of conflicts of `group` when one of its members moves.
    fn change(&self, table: &GroupTable, group: u32, from: u32, to: u32) -> i64 {
        let others = i64::from(self.placed[group as usize]) - i64::from(from != NEW);
        let conflicts_in = |part: u32| {
            let beside = self.counts.get(&(group, part)).map_or(0, |&count| i64::from(count)) - i64::from(part == from);
            match part {
                NEW => 0,
                _ if table.is_apart(group) => beside.min(1),
                _ => others - beside,
            }
        };
        conflicts_in(to) - conflicts_in(from)
    }
}
