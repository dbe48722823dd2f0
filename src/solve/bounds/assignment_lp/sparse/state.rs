//! The state of the sparse layout.

use super::{certificate::Entrant, working_set::WorkingSet};
use crate::{
    problem::{Model, NEW, Row, RowKind},
    solve::{
        bounds::{
            assignment_lp::{layout::worth_of_violation, shares::Shares},
            progress::Progress,
        },
        numerics::{knapsack::clearing_price, pdhg::PrimalWeight},
        run::Meter,
    },
};

/// A round takes in at least this many new shares, and at most doubles their number beyond that.
const LEAST_ENTRANTS: usize = 2000;

pub(in crate::solve::bounds::assignment_lp) struct SparseLp<'a> {
    pub(super) model: Model<'a>,
    pub(super) rows: Vec<Row>,
    /// The weight that the solver sees as 1.
    pub(super) unit: f64,

    pub(super) set: WorkingSet,
    /// The most slots and links that the working set may grow to.
    pub(super) max_items: usize,
    pub(super) multipliers: Vec<f64>,
    pub(super) weight: PrimalWeight,
    pub(super) progress: Progress,
    /// The bound of the present duals, which need not be the best so far.
    pub(super) latest: f64,
}

impl<'a> SparseLp<'a> {
    /// `reference` gives every node a part that it is allowed. The nearer it is to the LP's solution, the better.
    pub(in crate::solve::bounds::assignment_lp) fn new(model: Model<'a>, reference: &[u32], max_items: usize) -> Self {
        let model = model.linearised();
        let rows = model.rows();
        let set = WorkingSet::new(&model, reference.to_vec());
        Self {
            unit: model.graph.typical_weight(),
            multipliers: opening_multipliers(&model, &rows, &set),
            weight: PrimalWeight::default(),
            progress: Progress::default(),
            latest: f64::INFINITY,

            model,
            rows,
            set,
            max_items,
        }
    }

    /// What the rows' violations are worth.
    pub(super) fn overspending(&self, shares: &Shares) -> f64 {
        let mut used = vec![0.0; self.rows.len()];
        for node in (0..self.model.nodes.len()).filter(|_| self.model.rules.has_rows()) {
            for &(part, share) in shares.of(node) {
                self.model.for_each_usage(node, part, |row, amount| used[row] += share * amount);
            }
        }
        let rows = self.rows.iter().zip(used).zip(&self.multipliers);
        rows.map(|((row, used), &price)| worth_of_violation(row, used, price, self.unit)).sum()
    }

    pub(super) fn admit(&mut self, mut entrants: Vec<Entrant>, room: usize, meter: &mut Meter) {
        let most = LEAST_ENTRANTS.max(self.set.slots.len() / 2).min(room.saturating_sub(self.set.len()) / 2);
        if entrants.len() > most {
            entrants.select_nth_unstable_by(most, |a, b| b.advantage.total_cmp(&a.advantage));
            entrants.truncate(most);
        }
        for Entrant { node, part, .. } in entrants {
            self.set.slot(node, part);
        }
        self.set.price_new_slots(&self.model, meter);
    }
}

/// Prices at which the default duals tempt only as many nodes as the budget covers. They err towards a small working set.
fn opening_multipliers(model: &Model, rows: &[Row], set: &WorkingSet) -> Vec<f64> {
    let mut bids = vec![vec![(0.0, f64::INFINITY)]; rows.len()];
    for (node, &loss) in set.reference.least_losses.iter().enumerate().filter(|&(_, &loss)| loss < 0.0) {
        model.for_each_usage(node, NEW, |row, usage| bids[row].extend((usage > 0.0).then(|| (-loss / usage, usage))));
    }
    let price = |(row, bids): (&Row, _)| {
        if row.kind == RowKind::Budget && !row.is_unlimited() { clearing_price(bids, row.max) } else { 0.0 }
    };
    rows.iter().zip(bids).map(price).collect()
}
