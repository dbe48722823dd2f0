//! How much of each row an assignment uses, and how many conflicts its groups have, kept up to
//! date from move to move.

use super::{
    constraints::Constraints,
    groups::ConflictCounts,
    row::{Effect, Row, RowKind},
};
use crate::problem::{node::NEW, sum::Sum};

/// The state of every rule but `connected`, for one assignment.
///
/// Each method that takes [`Constraints`] must be given those that the ledger was made with.
#[derive(Clone, Debug)]
pub(crate) struct Ledger {
    rows: Vec<RowState>,
    conflicts: ConflictCounts,
    /// The sum of the limits' excesses, each in units of a typical node.
    excess: f64,
    broken_limits: usize,
    /// The budget rows that are overspent, or that are exact and underspent.
    broken_budgets: usize,
    overspent_budgets: usize,
}

#[derive(Clone, Debug)]
struct RowState {
    row: Row,
    /// The ends of [`Row::range`].
    least: f64,
    most: f64,
    /// The reciprocal of [`Row::unit`].
    per_unit: f64,
    sum: Sum,
    /// The value of `sum`.
    used: f64,
    /// The number of nodes that use the row. A row without users holds exactly nothing, whatever
    /// rounding errors its sum has gathered, which matters when its limit is 0.
    users: usize,
}

/// Names one row or one group that an assignment can break.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum ConstraintId {
    Row(usize),
    Group(usize),
}

impl RowState {
    fn unused(row: Row) -> Self {
        let (least, most) = row.range();
        Self { row, least, most, per_unit: row.unit().recip().min(f64::MAX), sum: Sum::default(), used: 0.0, users: 0 }
    }

    #[inline(always)]
    fn holds_at(&self, used: f64) -> bool {
        self.least <= used && used <= self.most
    }

    /// How far `used` lies outside the row. The unit is a typical node, so that the excesses of
    /// different resources can be added.
    #[inline(always)]
    fn excess_at(&self, used: f64) -> f64 {
        if self.holds_at(used) { 0.0 } else { (used - self.row.max).max(self.row.min - used) * self.per_unit }
    }

    #[inline(always)]
    fn excess(&self) -> f64 {
        self.excess_at(self.used)
    }

    #[inline(always)]
    fn is_over(&self) -> bool {
        self.used > self.most
    }

    #[inline(always)]
    fn add(&mut self, change: f64) {
        self.users = self.users + usize::from(change > 0.0) - usize::from(change < 0.0);
        self.sum.add(change);
        if self.users == 0 {
            self.sum = Sum::default();
        }
        self.used = self.sum.get();
    }
}

impl Ledger {
    /// Counts what `parts` uses. A node whose part is [`NEW`] uses nothing.
    pub(crate) fn new(constraints: &Constraints, parts: &[u32]) -> Self {
        let mut rows: Vec<RowState> = constraints.rows().into_iter().map(RowState::unused).collect();
        if constraints.rules.has_rows() {
            for (node, &part) in parts.iter().enumerate().filter(|&(_, &part)| part != NEW) {
                constraints.for_each_usage(node, part, |row, amount| rows[row].add(amount));
            }
        }
        let broken = |kind| rows.iter().filter(move |state| state.row.kind == kind && state.excess() > 0.0);
        let groups = constraints.rules.groups.table();
        Self {
            conflicts: groups.map(|table| ConflictCounts::new(table, parts)).unwrap_or_default(),
            excess: Sum::of(broken(RowKind::Limit).map(RowState::excess)),
            broken_limits: broken(RowKind::Limit).count(),
            broken_budgets: broken(RowKind::Budget).count(),
            overspent_budgets: broken(RowKind::Budget).filter(|state| state.is_over()).count(),
            rows,
        }
    }

    pub(crate) fn rows(&self) -> impl ExactSizeIterator<Item = &Row> {
        self.rows.iter().map(|state| &state.row)
    }

    #[inline(always)]
    pub(crate) fn row(&self, row: usize) -> &Row {
        &self.rows[row].row
    }

    #[inline(always)]
    pub(crate) fn used(&self, row: usize) -> f64 {
        self.rows[row].used
    }

    /// Whether `row` holds more than its maximum.
    pub(crate) fn is_over(&self, row: usize) -> bool {
        self.rows[row].is_over()
    }

    /// The total amount by which the limits and the groups are broken. Moving one typical node out
    /// of an overloaded part lowers it by about 1.
    #[inline]
    pub(crate) fn violation(&self) -> f64 {
        self.excess + self.conflicts.total() as f64
    }

    pub(crate) fn has_group_conflicts(&self) -> bool {
        self.conflicts.total() > 0
    }

    /// The indices of the limits that are broken. This reads every row.
    pub(crate) fn broken_limits(&self) -> impl Iterator<Item = usize> {
        let is_broken = |state: &RowState| state.row.kind == RowKind::Limit && !state.holds_at(state.used);
        (0..self.rows.len()).filter(move |&row| is_broken(&self.rows[row]))
    }

    /// Whether no budget is overspent, and an exact budget is used up.
    #[inline]
    pub(crate) fn keeps_budget(&self) -> bool {
        self.broken_budgets == 0
    }

    pub(crate) fn is_overspent(&self) -> bool {
        self.overspent_budgets > 0
    }

    /// Whether the move overspends none of the budgets that it draws on.
    #[inline]
    pub(crate) fn affords(&self, constraints: &Constraints, node: usize, from: u32, to: u32) -> bool {
        let mut is_affordable = true;
        constraints.for_each_change(node, from, to, |row, change| {
            let state = &self.rows[row];
            is_affordable &= state.row.kind != RowKind::Budget || state.used + change <= state.most;
        });
        is_affordable
    }

    /// Whether the move takes none of the `selected` rows past the limit that it moves towards.
    #[inline(always)]
    pub(crate) fn keeps_rows(
        &self,
        constraints: &Constraints,
        (node, from, to): (usize, u32, u32),
        selected: impl Fn(&Row) -> bool,
    ) -> bool {
        let mut keeps = true;
        constraints.for_each_change(node, from, to, |row, change| {
            let state = &self.rows[row];
            let after = state.used + change;
            let breaks = (change > 0.0 && after > state.most) || (change < 0.0 && after < state.least);
            keeps &= !(breaks && selected(&state.row));
        });
        keeps
    }

    /// Whether `node` draws on an overspent budget by being in `part`.
    pub(crate) fn overspends(&self, constraints: &Constraints, node: usize, part: u32) -> bool {
        let mut overspends = false;
        constraints.for_each_usage(node, part, |row, amount| {
            let state = &self.rows[row];
            overspends |= amount > 0.0 && state.row.kind == RowKind::Budget && state.is_over();
        });
        overspends
    }

    /// What the move does to the limits and the groups.
    #[inline]
    pub(crate) fn effect(&self, constraints: &Constraints, node: usize, from: u32, to: u32) -> Effect {
        let mut effect = self.effect_on_groups(constraints, node, from, to);
        constraints.for_each_change(node, from, to, |row, change| {
            let state = &self.rows[row];
            if state.row.kind == RowKind::Limit {
                effect.add(state.excess_at(state.used + change) - state.excess());
            }
        });
        effect
    }

    #[inline(always)]
    pub(crate) fn effect_on_groups(&self, constraints: &Constraints, node: usize, from: u32, to: u32) -> Effect {
        let groups = constraints.rules.groups.table();
        groups.map(|table| self.conflicts.effect(table, node, from, to)).unwrap_or_default()
    }

    /// Visits each row and each group whose violation the move changes, with the change. Unlike
    /// [`Self::effect`], this includes the budgets.
    #[inline]
    pub(crate) fn for_each_effect(
        &self,
        constraints: &Constraints,
        node: usize,
        from: u32,
        to: u32,
        mut visit: impl FnMut(ConstraintId, f64),
    ) {
        let mut visit_changed = |constraint, change: f64| {
            if change != 0.0 {
                visit(constraint, change);
            }
        };
        if let Some(table) = constraints.rules.groups.table() {
            self.conflicts.for_each_change(table, node, from, to, |group, change| {
                visit_changed(ConstraintId::Group(group), change)
            });
        }
        constraints.for_each_change(node, from, to, |row, change| {
            let state = &self.rows[row];
            visit_changed(ConstraintId::Row(row), state.excess_at(state.used + change) - state.excess());
        });
    }

    /// Takes note of a move.
    #[inline]
    pub(crate) fn record(&mut self, constraints: &Constraints, node: usize, from: u32, to: u32) {
        if let Some(table) = constraints.rules.groups.table() {
            self.conflicts.record(table, node, from, to);
        }
        constraints.for_each_change(node, from, to, |row, change| self.add(row, change));
    }

    #[inline]
    fn add(&mut self, row: usize, change: f64) {
        let state = &mut self.rows[row];
        let used_before = state.used;
        state.add(change);
        if state.holds_at(used_before) && state.holds_at(state.used) {
            return;
        }
        let before = state.excess_at(used_before);
        let after = state.excess();
        let recount = |count: &mut usize, was: bool, is: bool| *count = *count + usize::from(is) - usize::from(was);
        match state.row.kind {
            RowKind::Budget => {
                recount(&mut self.broken_budgets, before > 0.0, after > 0.0);
                recount(&mut self.overspent_budgets, used_before > state.most, state.is_over());
            }
            RowKind::Limit => {
                recount(&mut self.broken_limits, before > 0.0, after > 0.0);
                // Rounding errors must neither leave an excess behind nor hide one.
                let excess = (self.excess + after - before).max(f64::MIN_POSITIVE);
                self.excess = if self.broken_limits == 0 { 0.0 } else { excess };
            }
        }
    }

    /// Visits the limits and the groups that a move has any bearing on.
    pub(crate) fn for_each_constraint(
        &self,
        constraints: &Constraints,
        node: usize,
        from: u32,
        to: u32,
        mut visit: impl FnMut(ConstraintId),
    ) {
        if let Some(table) = constraints.rules.groups.table() {
            table.groups_of(node).map(ConstraintId::Group).for_each(&mut visit);
        }
        constraints.for_each_change(node, from, to, |row, change| {
            if change != 0.0 && self.rows[row].row.kind == RowKind::Limit {
                visit(ConstraintId::Row(row));
            }
        });
    }

    /// All rows, and then all groups.
    pub(crate) fn constraints(&self) -> impl Iterator<Item = ConstraintId> + use<> {
        (0..self.rows.len()).map(ConstraintId::Row).chain((0..self.conflicts.group_count()).map(ConstraintId::Group))
    }

    /// By how many typical nodes `row` would be broken if it held `used`.
    #[inline(always)]
    pub(crate) fn violation_at(&self, row: usize, used: f64) -> f64 {
        self.rows[row].excess_at(used)
    }

    /// By how much one constraint is broken. For a limit or a group, this is its share of
    /// [`Self::violation`].
    pub(crate) fn violation_of(&self, constraint: ConstraintId) -> f64 {
        match constraint {
            ConstraintId::Row(row) => self.rows[row].excess(),
            ConstraintId::Group(group) => self.conflicts.of_group(group) as f64,
        }
    }

    /// Whether the running sums equal a fresh count of `parts`. This is for debug assertions.
    pub(crate) fn agrees_with(&self, constraints: &Constraints, parts: &[u32]) -> bool {
        let is_close = |(own, fresh): (&RowState, &RowState)| {
            let scale = own.row.typical_usage * parts.len() as f64;
            own.users == fresh.users && (own.used - fresh.used).abs() <= 1e-9 * scale
        };
        let fresh = Self::new(constraints, parts);
        self.broken_limits == self.broken_limits().count()
            && self.conflicts.total() == fresh.conflicts.total()
            && self.rows.iter().zip(&fresh.rows).all(is_close)
    }
}
