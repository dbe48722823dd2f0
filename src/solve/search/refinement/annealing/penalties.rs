//! One soft limit for each linear row of the rules.

use crate::{
    problem::{NEW, Row, RowKind},
    solve::{
        numerics::knapsack::clearing_price,
        search::{
            objective::Objective,
            state::{BudgetPrices, PartitionedGraph, Penalty},
        },
    },
};

pub(super) struct Penalties {
    by_row: Vec<Penalty>,
    /// About the most that a typical node is paid for entering a part that is near its minimum.
    max_arrival_refund: f64,
}

impl Penalties {
    /// Starts from the multipliers at which about as many nodes want to be away from home as the
    /// budgets allow.
    pub(super) fn opening<O: Objective>(state: &PartitionedGraph<O>) -> Self {
        let constraints = state.constraints();
        let is_budget = |row: &&Row| row.kind == RowKind::Budget && !row.is_unlimited();
        // Each departure draws on one row of each kind of budget, and those share its price.
        let budget_kinds = state.ledger().rows().filter(is_budget).filter(|row| [NEW, 0].contains(&row.part)).count();
        let mut bids = vec![Vec::new(); state.ledger().rows().len()];
        let is_movable =
            |&node: &usize| budget_kinds > 0 && !constraints.is_fixed(node) && state.node(node).home != NEW;
        for node in (0..state.node_count()).filter(is_movable) {
            if let Some(advantage) =
                advantage_away(state, node).filter(|&gain| gain > 0.0 || constraints.rules.budget.exact)
            {
                constraints.for_each_usage(node, NEW, |row, usage| {
                    if usage > 0.0 {
                        bids[row].push((advantage / usage, usage));
                    }
                });
            }
        }
        let multiplier = |(mut bids, row): (Vec<(f64, f64)>, &Row)| {
            if row.min < row.max {
                // An inequality need not be used up, so its price is never below 0.
                bids.push((0.0, f64::INFINITY));
            }
            clearing_price(bids, row.max) / budget_kinds.max(1) as f64
        };
        Self::with_multipliers(state, bids.into_iter().zip(state.ledger().rows()).map(multiplier))
    }

    /// Penalties with the same multipliers, for another level of the hierarchy.
    pub(super) fn carried_to<O: Objective>(&self, state: &PartitionedGraph<O>) -> Self {
        Self::with_multipliers(state, self.by_row.iter().map(Penalty::multiplier))
    }

    fn with_multipliers<O: Objective>(state: &PartitionedGraph<O>, multipliers: impl Iterator<Item = f64>) -> Self {
        let penalty = |(row, multiplier): (&Row, f64)| {
            let room = if row.max.is_finite() { row.max } else { row.min.abs() };
            Penalty::new(row.min, row.max, multiplier, row.typical_usage, room)
        };
        Self { by_row: state.ledger().rows().zip(multipliers).map(penalty).collect(), max_arrival_refund: 0.0 }
    }

    /// Updates the penalties of all rows before a sweep.
    pub(super) fn update<O: Objective>(&mut self, state: &PartitionedGraph<O>, temperature: f64, progress: f64) {
        self.max_arrival_refund = 0.0;
        for (index, (penalty, row)) in self.by_row.iter_mut().zip(state.ledger().rows()).enumerate() {
            let used = state.ledger().used(index);
            penalty.update(used, penalty.effective_temperature(temperature), progress);
            if row.kind == RowKind::Limit {
                penalty.update_urgency(used, progress);
                self.max_arrival_refund = self.max_arrival_refund.max(penalty.typical_refund(used));
            }
        }
        state.add_work(50 + 10 * self.by_row.len());
    }

    /// Updates only the penalties that [`Self::budget_price`] reads.
    pub(super) fn update_budgets<O: Objective>(
        &mut self,
        state: &PartitionedGraph<O>,
        temperature: f64,
        progress: f64,
    ) {
        for (index, (penalty, row)) in self.by_row.iter_mut().zip(state.ledger().rows()).enumerate() {
            if row.kind == RowKind::Budget {
                penalty.update(state.ledger().used(index), penalty.effective_temperature(temperature), progress);
            }
        }
        state.add_work(self.by_row.len());
    }

    /// What a typical move pays for the budget when that is just used up.
    pub(super) fn typical_budget_price<O: Objective>(&self, state: &PartitionedGraph<O>) -> f64 {
        let budgets = state.ledger().rows().zip(&self.by_row).filter(|(row, _)| row.kind == RowKind::Budget);
        budgets.map(|(row, penalty)| row.typical_usage * penalty.multiplier()).fold(0.0, f64::max)
    }

    /// The penalties on the total budget, for the refiners that follow an anneal.
    pub(super) fn of_total_budget<O: Objective>(&self, state: &PartitionedGraph<O>) -> BudgetPrices {
        BudgetPrices(std::array::from_fn(|row| (!state.ledger().row(row).is_unlimited()).then_some(self.by_row[row])))
    }

    /// What moving `node` to `target` must pay, which is negative for a refund.
    #[inline(always)]
    pub(super) fn price<O: Objective>(&self, state: &PartitionedGraph<O>, node: usize, target: u32) -> f64 {
        self.price_of_rows(state, node, target, |_| true)
    }

    /// The part of [`Self::price`] that is paid for the budgets.
    #[inline]
    pub(super) fn budget_price<O: Objective>(&self, state: &PartitionedGraph<O>, node: usize, target: u32) -> f64 {
        self.price_of_rows(state, node, target, |row| state.ledger().row(row).kind == RowKind::Budget)
    }

    /// About the largest refund that any move of `node` could get. Only going home, or filling a
    /// part that is near its minimum, refunds more than the departure alone does.
    #[inline(always)]
    pub(super) fn max_refund<O: Objective>(&self, state: &PartitionedGraph<O>, node: usize) -> f64 {
        let for_leaving = self.max_arrival_refund - self.price(state, node, NEW);
        if state.is_away(node) { for_leaving.max(-self.price(state, node, state.node(node).home)) } else { for_leaving }
    }

    #[inline(always)]
    fn price_of_rows<O: Objective>(
        &self,
        state: &PartitionedGraph<O>,
        node: usize,
        target: u32,
        counts: impl Fn(usize) -> bool,
    ) -> f64 {
        let mut price = 0.0;
        state.constraints().for_each_change(node, state.parts()[node], target, |row, change| {
            if counts(row) {
                price += self.by_row[row].price(state.ledger().used(row), change);
            }
        });
        price
    }
}

/// How much more `node` scores in its best other part than at home, if it has anywhere to go.
fn advantage_away<O: Objective>(state: &PartitionedGraph<O>, node: usize) -> Option<f64> {
    let home = state.node(node).home;
    let mut gain_at_home = 0.0;
    let mut best_gain_away = state.is_away(node).then_some(0.0);
    let visit = |target, gain: f64| {
        if target == home {
            gain_at_home = gain;
        } else {
            best_gain_away = Some(best_gain_away.map_or(gain, |best| gain.max(best)));
        }
    };
    state.for_each_target(node, visit, |gain| gain > 0.0 || state.constraints().rules.budget.exact);
    best_gain_away.map(|gain| gain - gain_at_home)
}
