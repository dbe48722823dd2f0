//! How much of each row an assignment uses, and its groups' conflicts, kept up to date move by move.

use super::{Row, RowKind, groups::Census};
use crate::problem::{Model, NEW, Sum};

#[derive(Clone, Debug)]
pub(crate) struct Ledger {
    entries: Vec<Entry>,
    census: Census,
    /// The sum of the limits' excesses, each in units of a typical node.
    excess: f64,
    broken_limits: usize,
    broken_budgets: usize,
    overspent_budgets: usize,
}

#[derive(Clone, Debug)]
struct Entry {
    row: Row,
    used: Sum,
    /// A row without users holds exactly nothing, whatever the rounding errors. That matters when its limit is 0.
    users: usize,
}

/// What a move does to the limits and the groups.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Effect {
    /// By how much some violations fall.
    pub(crate) relief: f64,
    /// By how much others rise.
    pub(crate) harm: f64,
}

impl Effect {
    #[inline]
    pub(super) fn add(&mut self, rise: f64) {
        self.harm += rise.max(0.0);
        self.relief += (-rise).max(0.0);
    }

    #[inline]
    pub(crate) fn rise(&self) -> f64 {
        self.harm - self.relief
    }
}

/// One limit or group that an assignment can break.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Constraint {
    Row(usize),
    Group(usize),
}

impl Entry {
    /// In units of a typical node, so that the excesses of different resources can be added.
    #[inline]
    fn excess_at(&self, used: f64) -> f64 {
        match self.row.excess(used) {
            excess if excess > 0.0 => excess / self.row.unit(),
            excess => excess,
        }
    }

    #[inline]
    fn excess(&self) -> f64 {
        self.excess_at(self.used.get())
    }

    #[inline]
    fn is_over(&self) -> bool {
        self.used.get() > self.row.range().1
    }

    #[inline]
    fn add(&mut self, change: f64) {
        self.users = self.users + usize::from(change > 0.0) - usize::from(change < 0.0);
        self.used.add(change);
        if self.users == 0 {
            self.used = Sum::default();
        }
    }
}

impl Ledger {
    /// Nodes whose part is [`NEW`] use nothing.
    pub(crate) fn new(model: &Model, parts: &[u32]) -> Self {
        let unused = |row| Entry { row, used: Sum::default(), users: 0 };
        let mut entries: Vec<Entry> = model.rows().into_iter().map(unused).collect();
        if model.rules.has_rows() {
            for (node, &part) in parts.iter().enumerate().filter(|&(_, &part)| part != NEW) {
                model.for_each_usage(node, part, |row, amount| entries[row].add(amount));
            }
        }
        let broken = |kind| entries.iter().filter(move |entry| entry.row.kind == kind && entry.excess() > 0.0);
        Self {
            census: model.rules.groups.table().map(|table| Census::new(table, parts)).unwrap_or_default(),
            excess: Sum::of(broken(RowKind::Limit).map(Entry::excess)),
            broken_limits: broken(RowKind::Limit).count(),
            broken_budgets: broken(RowKind::Budget).count(),
            overspent_budgets: broken(RowKind::Budget).filter(|entry| entry.is_over()).count(),
            entries,
        }
    }

    #[inline]
    pub(crate) fn used(&self, row: usize) -> f64 {
        self.entries[row].used.get()
    }

    /// By how much the limits and the groups are broken, in all. Moving a typical node mends about 1.
    #[inline]
    pub(crate) fn violation(&self) -> f64 {
        self.excess + self.census.total() as f64
    }

    /// Whether the budget is neither overspent nor, if it is exact, underspent.
    #[inline]
    pub(crate) fn keeps_budget(&self) -> bool {
        self.broken_budgets == 0
    }

    pub(crate) fn is_overspent(&self) -> bool {
        self.overspent_budgets > 0
    }

    /// The parts that hold less than some minimum, once for each.
    pub(crate) fn starving_parts(&self) -> impl Iterator<Item = u32> {
        let is_short = |entry: &&Entry| entry.row.kind == RowKind::Limit && entry.used.get() < entry.row.range().0;
        self.entries.iter().filter(is_short).map(|entry| entry.row.part)
    }

    /// Whether the move overspends no budget that it draws on.
    #[inline]
    pub(crate) fn affords(&self, model: &Model, node: usize, from: u32, to: u32) -> bool {
        let mut affordable = true;
        model.for_each_change(node, from, to, |row, change| {
            let Entry { row, used, .. } = &self.entries[row];
            affordable &= row.kind != RowKind::Budget || used.get() + change <= row.range().1;
        });
        affordable
    }

    /// Whether `node` draws on an overspent budget by being in `part`.
    pub(crate) fn overspends(&self, model: &Model, node: usize, part: u32) -> bool {
        let mut draws = false;
        model.for_each_usage(node, part, |row, amount| {
            draws |= amount > 0.0 && self.entries[row].row.kind == RowKind::Budget && self.entries[row].is_over();
        });
        draws
    }

    #[inline]
    pub(crate) fn effect(&self, model: &Model, node: usize, from: u32, to: u32) -> Effect {
        let mut effect = self.effect_on_groups(model, node, from, to);
        model.for_each_change(node, from, to, |row, change| {
            let entry = &self.entries[row];
            if entry.row.kind == RowKind::Limit {
                effect.add(entry.excess_at(entry.used.get() + change) - entry.excess());
            }
        });
        effect
    }

    #[inline]
    pub(crate) fn effect_on_groups(&self, model: &Model, node: usize, from: u32, to: u32) -> Effect {
        model.rules.groups.table().map(|table| self.census.effect(table, node, from, to)).unwrap_or_default()
    }

    #[inline]
    pub(crate) fn record(&mut self, model: &Model, node: usize, from: u32, to: u32) {
        if let Some(table) = model.rules.groups.table() {
            self.census.record(table, node, from, to);
        }
        model.for_each_change(node, from, to, |row, change| {
            let entry = &mut self.entries[row];
            let before = entry.excess();
            let was_over = entry.is_over();
            entry.add(change);
            let after = entry.excess();
            let recount = |count: &mut usize, was: bool, is: bool| *count = *count + usize::from(is) - usize::from(was);
            match entry.row.kind {
                RowKind::Budget => {
                    recount(&mut self.broken_budgets, before > 0.0, after > 0.0);
                    recount(&mut self.overspent_budgets, was_over, entry.is_over());
                }
                RowKind::Limit => {
                    recount(&mut self.broken_limits, before > 0.0, after > 0.0);
                    self.excess = if self.broken_limits == 0 { 0.0 } else { self.excess + after - before };
                }
            }
        });
    }

    /// Visits the limits and groups that a move bears on.
    pub(crate) fn for_each_constraint(
        &self,
        model: &Model,
        node: usize,
        from: u32,
        to: u32,
        mut visit: impl FnMut(Constraint),
    ) {
        let groups = model.rules.groups.table().into_iter().flat_map(|table| Census::groups_of(table, node));
        groups.map(Constraint::Group).for_each(&mut visit);
        model.for_each_change(node, from, to, |row, change| {
            if change != 0.0 && self.entries[row].row.kind == RowKind::Limit {
                visit(Constraint::Row(row));
            }
        });
    }

    /// One term of [`Self::violation`].
    pub(crate) fn violation_of(&self, constraint: Constraint) -> f64 {
        match constraint {
            Constraint::Row(row) => self.entries[row].excess(),
            Constraint::Group(group) => self.census.conflicts(group) as f64,
        }
    }

    /// The part that a row limits, and whether the row holds too much.
    pub(crate) fn side_of(&self, row: usize) -> (u32, bool) {
        (self.entries[row].row.part, self.entries[row].is_over())
    }

    /// Whether the running sums are those of `parts`, for debug assertions.
    pub(crate) fn agrees_with(&self, model: &Model, parts: &[u32]) -> bool {
        let is_close = |(own, fresh): (&Entry, &Entry)| {
            let scale = own.row.typical_usage * parts.len() as f64;
            own.users == fresh.users && (own.used.get() - fresh.used.get()).abs() <= 1e-9 * scale
        };
        let fresh = Self::new(model, parts);
        self.census.total() == fresh.census.total() && self.entries.iter().zip(&fresh.entries).all(is_close)
    }
}
