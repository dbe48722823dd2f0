//! The simplex LP with only the shares and edge terms that turn out to matter.

mod certificate;

mod reference;
mod round;

mod working_set;

use self::{
    certificate::{Certificate, Entrant},
    working_set::WorkingSet,
};
use super::{Shares, SimplexLp, dense, is_useful, worth_of_violation};
use crate::{
    problem::{Bound, BoundKind, Budget, Ledger, Model, NEW, Row, RowKind},
    solve::{
        Meter, Random,
        bounds::{Aim, Entry, Incumbent, Relaxation, Status, Tangent, progress::Progress},
        numerics::knapsack::clearing_price,
        pdhg::PrimalWeight,
    },
};

pub(in crate::solve::bounds) const ENTRY: Entry = Entry {
    applies: |model| !model.problem.is_set(),
    useful_work: |model| is_wanted(model).then(|| PASSES * (model.graph.size() + 1000) as f64),
    can_branch: |_| false,
    new: |incumbent| Box::new(SparseLp::new(incumbent.control.model, &incumbent.best.parts)),
};

/// Up to this many lanes, the dense layout is sure to be the quicker.
const MIN_LANES: usize = 4 << 20;

/// The first rounds, which set the prices roughly, take about this many passes over the graph.
const PASSES: f64 = 60.0;

/// The most slots and links, at about [`BYTES_AN_ITEM`] each. Past it the bound stops short of the LP's.
const MAX_ITEMS: usize = 2_500_000;
const BYTES_AN_ITEM: usize = 150;

/// A round takes in at least this many new shares, and at most doubles their number beyond that.
const LEAST_ENTRANTS: usize = 2000;

fn is_wanted(model: &Model) -> bool {
    is_useful(model) && model.rules.anchor_nodes() && (!dense::fits(model) || dense::lanes(model) > MIN_LANES)
}

fn max_items(model: &Model) -> usize {
    (model.graph.size() * model.part_count).min(4 * model.graph.size() + 100_000).min(MAX_ITEMS)
}

pub(super) fn memory(model: &Model) -> usize {
    BYTES_AN_ITEM * max_items(model) + 60 * model.nodes.len()
}

pub(super) struct SparseLp<'a> {
    model: Model<'a>,
    rows: Vec<Row>,
    /// The weight that the solver sees as 1.
    unit: f64,

    set: WorkingSet,
    multipliers: Vec<f64>,
    weight: PrimalWeight,
    progress: Progress,
    /// The bound of the present duals, which need not be the best so far.
    latest: f64,
}

impl<'a> SparseLp<'a> {
    /// `reference` gives every node a part that it is allowed. The nearer it is to the LP's solution, the better.
    pub(super) fn new(model: Model<'a>, reference: &[u32]) -> Self {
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
        }
    }

    /// What the rows' violations are worth.
    fn overspending(&self, shares: &Shares) -> f64 {
        let mut used = vec![0.0; self.rows.len()];
        for node in (0..self.model.nodes.len()).filter(|_| self.model.rules.has_rows()) {
            for &(part, share) in shares.of(node) {
                self.model.for_each_usage(node, part, |row, amount| used[row] += share * amount);
            }
        }
        let rows = self.rows.iter().zip(used).zip(&self.multipliers);
        rows.map(|((row, used), &price)| worth_of_violation(row, used, price, self.unit)).sum()
    }

    fn admit(&mut self, mut entrants: Vec<Entrant>, room: usize, meter: &mut Meter) {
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

impl<'a> SimplexLp<'a> for SparseLp<'a> {
    fn shares(&self) -> Shares {
        self.set.shares()
    }

    /// Solves the working set for a while, bounds the whole LP, and takes in what the working set lacks.
    fn round(&mut self, incumbent: &Incumbent, aim: Aim, meter: &mut Meter) {
        if self.set.len() > 0 {
            let iterations = self.progress.next_iterations(aim);
            self.iterate(iterations, incumbent.pool(aim), meter);
        }
        let certified = Certificate::new(&self.model, &self.set, &self.rows, &self.multipliers).evaluate(meter);
        let Some((bound, entrants)) = certified else { return self.latest = f64::INFINITY };
        let shares = self.set.shares();
        let room = max_items(&self.model);
        let score = self.set.add_violated_terms(&self.model, &shares, room, meter);
        self.latest = bound;
        self.progress.record(bound, score - self.overspending(&shares));
        tracing::trace!(bound, score, slots = self.set.slots.len(), links = self.set.links.len(), entrants = entrants.len(), weight = ?self.weight, price = self.multipliers[0], edges = self.set.edges.len(), "simplex round");
        self.admit(entrants, room, meter);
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

impl<'a> Relaxation<'a> for SparseLp<'a> {
    fn tighten(&mut self, incumbent: &mut Incumbent<'_, 'a>, aim: Aim, meter: &mut Meter) -> Status {
        while meter.is_running() {
            self.round(incumbent, aim, meter);
            if self.progress.is_enough(aim, incumbent.cutoff(), self.unit) {
                return Status::Finished;
            }
        }
        Status::Interrupted
    }

    fn bound(&self) -> Bound {
        Bound::certain(self.progress.bound(), BoundKind::SimplexLp)
    }

    fn suggest(&self, _: &mut Random) -> Option<Vec<u32>> {
        let shares = self.set.shares();
        Some(
            (0..self.model.nodes.len())
                .map(|node| shares.heaviest(node, |_| true).map_or(0, |entry| entry.0))
                .collect(),
        )
    }

    fn tangent(&self) -> Option<Tangent> {
        let slopes = [Budget::MOVES_ROW, Budget::COST_ROW].map(|row| self.multipliers[row]);
        Some(Tangent { budget: self.model.rules.budget, bound: self.latest, slopes })
    }

    fn change_budget(&mut self, budget: Budget) -> bool {
        if !budget.is_of_kind(self.model.rules.budget) {
            return false;
        }
        self.model = self.model.with_budget(budget);
        self.rows = self.model.rows();
        self.set.reference.ledger = Ledger::new(&self.model.constraints(), &self.set.reference.parts);
        (self.progress, self.latest) = (Progress::default(), f64::INFINITY);
        true
    }

    fn bytes(&self) -> usize {
        self.set.bytes()
    }
}
