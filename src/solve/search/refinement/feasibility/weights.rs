//! A weight for each constraint, by which a search learns which ones are hard to keep.

use crate::problem::{ConstraintId, Constraints, Ledger};

/// One value for each row and each group.
pub(super) struct PerConstraint<T> {
    values: Vec<T>,
    row_count: usize,
}

impl<T: Clone> PerConstraint<T> {
    pub(super) fn filled(ledger: &Ledger, value: T) -> Self {
        Self { values: vec![value; ledger.constraints().count()], row_count: ledger.rows().len() }
    }

    pub(super) fn values_mut(&mut self) -> &mut [T] {
        &mut self.values
    }

    #[inline(always)]
    fn index_of(&self, constraint: ConstraintId) -> usize {
        match constraint {
            ConstraintId::Row(row) => row,
            ConstraintId::Group(group) => self.row_count + group,
        }
    }
}

impl<T: Clone> std::ops::Index<ConstraintId> for PerConstraint<T> {
    type Output = T;

    #[inline(always)]
    fn index(&self, constraint: ConstraintId) -> &T {
        &self.values[self.index_of(constraint)]
    }
}

impl<T: Clone> std::ops::IndexMut<ConstraintId> for PerConstraint<T> {
    #[inline(always)]
    fn index_mut(&mut self, constraint: ConstraintId) -> &mut T {
        let index = self.index_of(constraint);
        &mut self.values[index]
    }
}

/// The price of one unit of violation of each constraint, including the budgets.
pub(super) type Weights = PerConstraint<f64>;

impl Weights {
    /// What a move adds to the weighted sum of the violations.
    #[inline]
    pub(super) fn of_move(
        &self,
        ledger: &Ledger,
        constraints: &Constraints,
        (node, from, to): (usize, u32, u32),
    ) -> f64 {
        let mut total = 0.0;
        ledger.for_each_effect(constraints, node, from, to, |constraint, change| total += self[constraint] * change);
        total
    }
}
