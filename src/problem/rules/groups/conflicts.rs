//! How many members of each group each part or domain holds, and the conflicts that follow.

use hashbrown::HashMap;

use super::table::{GroupTable, Membership};
use crate::problem::{node::NEW, rules::row::Effect};

/// Counts conflicts. Each member of an `apart` or `spread` group beyond the most that its domain may
/// hold is one conflict, and so is each pair of members of a `together` group that are in different
/// parts.
#[derive(Clone, Debug, Default)]
pub(in crate::problem::rules) struct ConflictCounts {
    /// The number of members for each pair of a group and a domain of its level. Counts of 0 are left
    /// out.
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
        for membership in table.memberships(node) {
            let [from, to] = [from, to].map(|part| table.domain(membership.group, part));
            visit(membership.group as usize, self.change(table, membership, from, to) as f64);
        }
    }

    pub(in crate::problem::rules) fn group_count(&self) -> usize {
        self.conflicts.len()
    }

    pub(in crate::problem::rules) fn record(&mut self, table: &GroupTable, node: usize, from: u32, to: u32) {
        for membership @ &Membership { group, count, .. } in table.memberships(node) {
            let [from, to] = [from, to].map(|part| table.domain(group, part));
            let change = self.change(table, membership, from, to);
            let index = group as usize;
            self.conflicts[index] = self.conflicts[index].wrapping_add_signed(change);
            self.total = self.total.wrapping_add_signed(change);
            self.placed[index] = self.placed[index] + u32::from(from == NEW) - u32::from(to == NEW);
            match self.counts.get_mut(&(group, from)) {
                Some(held) if *held == count => drop(self.counts.remove(&(group, from))),
                Some(held) => *held -= count,
                None => {}
            }
            if to != NEW {
                *self.counts.entry((group, to)).or_default() += count;
            }
        }
    }

    /// The change in the number of conflicts of a group when a member moves between two domains.
    fn change(&self, table: &GroupTable, membership: &Membership, from: u32, to: u32) -> i64 {
        if from == to {
            return 0;
        }
        let group = membership.group;
        let own = i64::from(membership.count);
        // This is what the member adds to the conflicts by being in `domain`.
        let conflicts_in = |domain: u32| {
            if domain == NEW {
                return 0;
            }
            let held = self.counts.get(&(group, domain)).map_or(0, |&count| i64::from(count));
            let beside = if domain == from { held - own } else { held };
            match table.spread_of(group) {
                Some(spread) => (beside + own - i64::from(spread.most)).clamp(0, own),
                None => i64::from(self.placed[group as usize]) - i64::from(from != NEW) - beside,
            }
        };
        conflicts_in(to) - conflicts_in(from)
    }
}
