//! How much of each row an assignment uses, kept up to date move by move.

use super::{Row, RowKind};
use crate::problem::{Model, NEW, Sum};

#[derive(Clone, Debug)]
pub(crate) struct Ledger {
    entries: Vec<Entry>,
    /// The sum of the limits' excesses.
    violation: f64,
    broken_limits: usize,
    broken_budgets: usize,
}

#[derive(Clone, Debug)]
struct Entry {
    row: Row,
    used: Sum,
    /// A row without users holds exactly nothing, whatever the rounding errors. That matters when its limit is 0.
    users: usize,
}

/// What a move does to the limits.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Effect {
    /// By how much some excesses fall.
    pub(crate) relief: f64,
    /// By how much others rise.
    pub(crate) harm: f64,
}

impl Entry {
    #[inline]
    fn excess(&self) -> f64 {
        self.row.excess(self.used.get())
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
            violation: Sum::of(broken(RowKind::Limit).map(Entry::excess)),
            broken_limits: broken(RowKind::Limit).count(),
            broken_budgets: broken(RowKind::Budget).count(),
            entries,
        }
    }

    #[inline]
    pub(crate) fn used(&self, row: usize) -> f64 {
        self.entries[row].used.get()
    }

    /// By how much the limits are broken, in all.
    #[inline]
    pub(crate) fn violation(&self) -> f64 {
        self.violation
    }

    /// Whether the budget is neither overspent nor, if it is exact, underspent.
    #[inline]
    pub(crate) fn keeps_budget(&self) -> bool {
        self.broken_budgets == 0
    }

    pub(crate) fn is_overspent(&self) -> bool {
        let mut budgets = self.entries.iter().filter(|entry| entry.row.kind == RowKind::Budget);
        !self.keeps_budget() && budgets.any(|entry| entry.used.get() > entry.row.range().1)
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

    #[inline]
    pub(crate) fn effect(&self, model: &Model, node: usize, from: u32, to: u32) -> Effect {
        let mut effect = Effect::default();
        model.for_each_change(node, from, to, |row, change| {
            let entry = &self.entries[row];
            if entry.row.kind == RowKind::Limit {
                let rise = entry.row.excess(entry.used.get() + change) - entry.excess();
                effect.harm += rise.max(0.0);
                effect.relief += (-rise).max(0.0);
            }
        });
        effect
    }

    #[inline]
    pub(crate) fn record(&mut self, model: &Model, node: usize, from: u32, to: u32) {
        model.for_each_change(node, from, to, |row, change| {
            let entry = &mut self.entries[row];
            let before = entry.excess();
            entry.add(change);
            let after = entry.excess();
            let recount = |broken: usize| broken + usize::from(after > 0.0) - usize::from(before > 0.0);
            match entry.row.kind {
                RowKind::Budget => self.broken_budgets = recount(self.broken_budgets),
                RowKind::Limit => {
                    self.broken_limits = recount(self.broken_limits);
                    self.violation = if self.broken_limits == 0 { 0.0 } else { self.violation + after - before };
                }
            }
        });
    }

    /// Whether the running sums are those of `parts`, for debug assertions.
    pub(crate) fn agrees_with(&self, model: &Model, parts: &[u32]) -> bool {
        let is_close = |(own, fresh): (&Entry, &Entry)| {
            let scale = own.row.typical_usage * parts.len() as f64;
            own.users == fresh.users && (own.used.get() - fresh.used.get()).abs() <= 1e-9 * scale
        };
        self.entries.iter().zip(&Self::new(model, parts).entries).all(is_close)
    }
}
