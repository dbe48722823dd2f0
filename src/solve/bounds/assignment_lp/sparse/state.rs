//! The state of the sparse layout.

use super::{certificate::EnteringColumn, working_set::WorkingSet};
use crate::{
    problem::{Model, NEW, Row, RowKind},
    solve::{
        bounds::{
            assignment_lp::{layout::violation_penalty, shares::Shares},
            knapsacks::rounded_rows,
            progress::Progress,
        },
        numerics::{knapsack::clearing_price, pdhg::PrimalWeight},
        run::Meter,
    },
};

/// A round may add this many columns, or half as many as the working set has if that is more.
const MIN_ENTERING_COLUMNS: usize = 2000;

pub(in crate::solve::bounds::assignment_lp) struct SparseLp<'a> {
    pub(super) model: Model<'a>,
    pub(super) rows: Vec<Row>,
    /// The edge weight that is scaled to 1 for the solver.
    pub(super) unit: f64,

    pub(super) set: WorkingSet,
    /// The most slots and links that the working set may grow to.
    pub(super) max_items: usize,
    pub(super) multipliers: Vec<f64>,
    pub(super) weight: PrimalWeight,
    pub(super) progress: Progress,
    /// The bound at the current duals, which need not be the best bound so far.
    pub(super) latest: f64,
}

impl<'a> SparseLp<'a> {
    /// `reference` must put every node in an allowed part. The closer it is to the LP's solution,
    /// the smaller the working set stays.
    pub(in crate::solve::bounds::assignment_lp) fn new(model: Model<'a>, reference: &[u32], max_items: usize) -> Self {
        let model = model.linearised();
        let rows = rounded_rows(&model);
        let set = WorkingSet::new(&model, reference.to_vec());
        Self {
            unit: model.graph.typical_weight(),
            multipliers: initial_multipliers(&model, &rows, &set),
            weight: PrimalWeight::default(),
            progress: Progress::default(),
            latest: f64::INFINITY,

            model,
            rows,
            set,
            max_items,
        }
    }

    /// Returns the penalty for the rows that `shares` violate.
    pub(super) fn total_violation_penalty(&self, shares: &Shares) -> f64 {
        let mut used = vec![0.0; self.rows.len()];
        for node in (0..self.model.nodes.len()).filter(|_| self.model.rules.has_rows()) {
            for &(part, share) in shares.of(node) {
                self.model.for_each_usage(node, part, |row, amount| used[row] += share * amount);
            }
        }
        let rows = self.rows.iter().zip(used).zip(&self.multipliers);
        rows.map(|((row, used), &price)| violation_penalty(row, used, price, self.unit)).sum()
    }

    /// Adds the most promising columns to the working set, whose size must stay within `room`.
    pub(super) fn add_columns(&mut self, mut entering: Vec<EnteringColumn>, room: usize, meter: &mut Meter) {
        let most = MIN_ENTERING_COLUMNS.max(self.set.slots.len() / 2).min(room.saturating_sub(self.set.len()) / 2);
        if entering.len() > most {
            entering.select_nth_unstable_by(most, |a, b| b.advantage.total_cmp(&a.advantage));
            entering.truncate(most);
        }
        for EnteringColumn { node, part, .. } in entering {
            self.set.slot(node, part);
        }
        self.set.compute_new_losses(&self.model, meter);
    }
}

/// Returns the smallest multipliers for which the nodes with a negative reduced cost under the
/// default duals fit in the budget. They tend to be too high, which keeps the first working set
/// small.
fn initial_multipliers(model: &Model, rows: &[Row], set: &WorkingSet) -> Vec<f64> {
    let mut bids = vec![vec![(0.0, f64::INFINITY)]; rows.len()];
    for (node, &loss) in set.reference.least_losses.iter().enumerate().filter(|&(_, &loss)| loss < 0.0) {
        model.for_each_usage(node, NEW, |row, usage| bids[row].extend((usage > 0.0).then(|| (-loss / usage, usage))));
    }
    let price = |(row, bids): (&Row, _)| {
        if row.kind == RowKind::Budget && !row.is_unlimited() { clearing_price(bids, row.max) } else { 0.0 }
    };
    rows.iter().zip(bids).map(price).collect()
}
