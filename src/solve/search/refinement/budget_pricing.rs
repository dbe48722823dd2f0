//! An augmented Lagrangian for the total budget, for the refiners that have no penalties of their own.
//!
//! A node pays a multiplier for each move and each unit of cost that it uses. After each level the
//! multipliers are moved towards those at which the partition just uses up the budget.

use super::refiner::{RefinementContext, Refiner};
use crate::{
    problem::{Budget, Constraints},
    solve::{
        run::Meter,
        search::{
            objective::Objective,
            state::{BudgetPrices, PartitionedGraph, Penalty},
        },
    },
};

// These were measured on the drifted partitions of the benchmarks.

/// About the price of a move, in typical edges, if every node may move. It rises as fewer may.
const OPENING_PRICE: f64 = 0.1;

/// Within one level, the price rises by this many per cent for each per cent by which the budget is
/// overspent. Many nodes of a social network gain exactly alike, and would otherwise all move at once.
const STIFFNESS: f64 = 3.0;

/// A multiplier is scaled by this power of the ratio of what is used to what is allowed, within the range of factors.
/// It falls more slowly than it rises, because the repair of an overspent budget undoes moves one by one and loses
/// much. On a random geometric graph of a million nodes, letting it halve at a time cost 3% of the cut.
const RESPONSE_EXPONENT: f64 = 4.0;
const FACTOR_RANGE: [f64; 2] = [2.0 / 3.0, 2.0];

/// A level is refined a second time unless the budget is met to within this fraction.
const TOLERANCE: f64 = 0.03;

/// The price of a typical move is kept in this range, in typical edges.
const PRICE_RANGE: [f64; 2] = [1e-6, 1e12];

/// For each row of the total budget that the job limits, the price of one unit in typical
/// edges. They are kept from one cycle to the next.
#[derive(Clone, Copy)]
pub(in crate::solve::search) struct BudgetMultipliers([Option<f64>; Budget::ROW_COUNT]);

impl BudgetMultipliers {
    pub(in crate::solve::search) fn opening(constraints: &Constraints) -> Self {
        let rows = constraints.rows();
        Self(std::array::from_fn(|index| {
            let row = &rows[index];
            let affordable_moves = row.max / row.unit();
            let price = (OPENING_PRICE * constraints.nodes.len() as f64 / affordable_moves).min(1.0);
            (!row.is_unlimited()).then(|| price / row.unit())
        }))
    }

    fn prices<O: Objective>(&self, state: &PartitionedGraph<O>) -> BudgetPrices {
        BudgetPrices(std::array::from_fn(|row| {
            let max = state.ledger().row(row).max;
            self.0[row].map(|multiplier| Penalty::fixed(max, multiplier, STIFFNESS * multiplier / max.max(1e-100)))
        }))
    }

    /// Returns whether the budget was already met closely enough, or does not bind.
    fn update<O: Objective>(&mut self, state: &PartitionedGraph<O>) -> bool {
        let mut is_met = true;
        for (index, multiplier) in self.0.iter_mut().enumerate() {
            let Some(multiplier) = multiplier else { continue };
            let row = state.ledger().row(index);
            let used = state.ledger().used(index);
            let ratio = if used == row.max { 1.0 } else { used / row.max };
            let factor = ratio.powf(RESPONSE_EXPONENT).clamp(FACTOR_RANGE[0], FACTOR_RANGE[1]);
            let [lowest, highest] = PRICE_RANGE.map(|price| price / row.unit());
            *multiplier = (*multiplier * factor).clamp(lowest, highest);
            is_met &= (ratio - 1.0).abs() < TOLERANCE || (ratio < 1.0 && *multiplier == lowest);
        }
        is_met
    }
}

/// Runs other refiners under a price on the budget, and once more if that price was far off.
pub(in crate::solve::search) struct BudgetPricing<'p, 'r, O> {
    pub(in crate::solve::search) multipliers: &'p mut BudgetMultipliers,
    pub(in crate::solve::search) refiners: &'p mut [&'r mut dyn Refiner<O>],
}

impl<O: Objective> Refiner<O> for BudgetPricing<'_, '_, O> {
    fn refine(&mut self, state: &mut PartitionedGraph<O>, level: &mut RefinementContext, meter: &mut Meter) {
        for _ in 0..2 {
            state.set_budget_prices(self.multipliers.prices(state));
            for refiner in self.refiners.iter_mut() {
                refiner.refine(state, level, meter);
                debug_assert!(state.is_consistent());
            }
            if self.multipliers.update(state) || !state.charge(meter) {
                return;
            }
        }
    }
}
