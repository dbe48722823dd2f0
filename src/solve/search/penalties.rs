//! One penalty for each of the model's rows.

use super::penalty::Penalty;
use crate::{
    problem::{Model, NEW, Row, RowKind},
    solve::{moves::State, numerics::knapsack::clearing_price},
};

pub(super) struct Penalties {
    rows: Vec<Penalty>,
    kinds: Vec<RowKind>,
    /// About the most that a typical node is paid for entering a part that is near its minimum.
    arrival_refund: f64,
}

impl Penalties {
    /// Starts from the multipliers at which about as many nodes want to be away from home as the budget allows.
    pub(super) fn new(state: &State) -> Self {
        let model = &state.model;
        let budget = state.model.rules.budget;
        let rows = model.rows();
        let has_budget = rows.iter().any(|row| row.kind == RowKind::Budget && !row.is_unlimited());
        let mut bids = vec![Vec::new(); rows.len()];
        for node in (0..model.nodes.len()).filter(|&node| has_budget && model.is_movable(node)) {
            let Some(advantage) = advantage_away(state, node).filter(|&gain| gain > 0.0 || budget.exact) else {
                continue;
            };
            model.for_each_usage(node, NEW, |row, usage| {
                bids[row].extend((usage > 0.0).then(|| (advantage / usage, usage)))
            });
        }
        let sharers = rows
            .iter()
            .filter(|row| row.kind == RowKind::Budget && !row.is_unlimited() && [NEW, 0].contains(&row.part))
            .count() as f64;
        let opening = |(mut bids, row): (Vec<(f64, f64)>, &Row)| {
            bids.extend((row.min < row.max).then_some((0.0, f64::INFINITY)));
            clearing_price(bids, row.max) / sharers.max(1.0)
        };
        Self::with_multipliers(&rows, bids.into_iter().zip(&rows).map(opening))
    }

    /// The same multipliers for a finer or coarser version of the model.
    pub(super) fn rescaled(&self, model: &Model) -> Self {
        Self::with_multipliers(&model.rows(), self.rows.iter().map(Penalty::multiplier))
    }

    fn with_multipliers(rows: &[Row], multipliers: impl Iterator<Item = f64>) -> Self {
        let penalties = rows.iter().zip(multipliers);
        Self {
            rows: penalties
                .map(|(row, opening)| {
                    Penalty::new(
                        row.min,
                        row.max,
                        opening,
                        row.typical_usage,
                        if row.max.is_finite() { row.max } else { row.min.abs() },
                    )
                })
                .collect(),
            arrival_refund: 0.0,
            kinds: rows.iter().map(|row| row.kind).collect(),
        }
    }

    pub(super) fn len(&self) -> usize {
        self.rows.len()
    }

    pub(super) fn adjust(&mut self, state: &State, temperature: f64, progress: f64) {
        self.arrival_refund = 0.0;
        for (row, penalty) in self.rows.iter_mut().enumerate() {
            penalty.adjust(state.ledger().used(row), penalty.felt_temperature(temperature), progress);
            if self.kinds[row] == RowKind::Limit {
                penalty.insist(state.ledger().used(row), progress);
                self.arrival_refund = self.arrival_refund.max(penalty.typical_refund(state.ledger().used(row)));
            }
        }
    }

    /// What a typical move pays for the budget when that is just used up.
    pub(super) fn going_rate(&self, model: &Model) -> f64 {
        let budgets = model.rows().into_iter().zip(&self.rows).filter(|(row, _)| row.kind == RowKind::Budget);
        budgets.map(|(row, penalty)| row.typical_usage * penalty.multiplier()).fold(0.0, f64::max)
    }

    /// Adjusts only the prices that [`Self::budget_price`] reads.
    pub(super) fn adjust_budget(&mut self, state: &State, temperature: f64, progress: f64) {
        for (row, penalty) in self.rows.iter_mut().enumerate().filter(|&(row, _)| self.kinds[row] == RowKind::Budget) {
            penalty.adjust(state.ledger().used(row), penalty.felt_temperature(temperature), progress);
        }
    }

    /// What moving `node` to `target` must pay; negative for a refund.
    #[inline(always)]
    pub(super) fn price(&self, state: &State, node: usize, target: u32) -> f64 {
        self.price_where(state, node, target, |_| true)
    }

    /// The part of [`Self::price`] that is for the budget.
    #[inline]
    pub(super) fn budget_price(&self, state: &State, node: usize, target: u32) -> f64 {
        self.price_where(state, node, target, |row| self.kinds[row] == RowKind::Budget)
    }

    /// About the largest refund for a move of `node`. Only going home or filling a minimum refunds more than leaving.
    #[inline(always)]
    pub(super) fn most_refund(&self, state: &State, node: usize) -> f64 {
        let for_leaving = self.arrival_refund - self.price(state, node, NEW);
        match state.is_away(node) {
            true => for_leaving.max(-self.price(state, node, state.model.nodes[node].home)),
            false => for_leaving,
        }
    }

    #[inline(always)]
    fn price_where(&self, state: &State, node: usize, target: u32, counts: impl Fn(usize) -> bool) -> f64 {
        let mut price = 0.0;
        state.model.for_each_change(node, state.parts()[node], target, |row, change| {
            if counts(row) {
                price += self.rows[row].of(state.ledger().used(row), change);
            }
        });
        price
    }
}

/// How much more `node` gains in its best other part than at home. `None` when it has nowhere to go.
fn advantage_away(state: &State, node: usize) -> Option<f64> {
    let home = state.model.nodes[node].home;
    let mut at_home = 0.0;
    let mut away = state.is_away(node).then_some(0.0);
    state.for_each_target(node, |target, gain| match target == home {
        true => at_home = gain,
        false => away = Some(away.map_or(gain, |best| gain.max(best))),
    });
    away.map(|away| away - at_home)
}
