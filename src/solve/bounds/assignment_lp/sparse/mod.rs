//! The sparse layout of the assignment LP, which is solved by row and column generation.
//!
//! PDHG runs on a restricted LP, the working set. After each round, the shares with a negative
//! reduced cost and the edge terms that understate the solution's loss are added to it.

mod certificate;
mod reference;
mod round;
pub(super) mod state;
mod working_set;

use self::{certificate::Certificate, state::SparseLp};
use super::{
    dense,
    layout::{AssignmentLp, is_useful},
    shares::Shares,
};
use crate::{
    problem::{Bound, BoundKind, Budget, Ledger, Model, Problem},
    solve::{
        bounds::{
            incumbent::Incumbent,
            knapsacks::rounded_rows,
            progress::Progress,
            relaxation::{Relaxation, RelaxationSpec},
            stopping::{Aim, Status},
        },
        run::{Meter, Random, Tangent},
    },
};

pub(in crate::solve) const SPEC: RelaxationSpec = RelaxationSpec {
    problems: &[Problem::MaxCut, Problem::MaxUncut, Problem::MinCut, Problem::MaxAgree],
    knows_cut_cost: false,
    // Every linear rule is a row, and leaving out the others only loosens the bound.
    supports: |_| true,
    useful_work: |model| is_wanted(model).then(|| PASSES * (model.graph.size() + 1000) as f64),
    can_branch: |_| false,
    memory: |model| memory(model, least_items(model))..=memory(model, most_items(model)),
    new: |Incumbent { control, best }| {
        let model = control.model;
        let max_items = control.bound_memory.size_between(least_items(&model), most_items(&model));
        Box::new(SparseLp::new(model, &best.parts, max_items))
    },
};

/// The first rounds, which find rough multipliers, take the work of about this many passes over the
/// graph.
const PASSES: f64 = 60.0;

/// The largest working set, counted in slots, edges and links of about [`BYTES_PER_ITEM`] bytes
/// each. Once it is full, the bound stays valid but may not reach the LP's optimum.
const MAX_ITEMS: usize = 2_500_000;
const BYTES_PER_ITEM: usize = 150;

fn is_wanted(model: &Model) -> bool {
    is_useful(model) && model.rules.anchor_nodes() && !dense::is_quick(model)
}

pub(super) fn most_items(model: &Model) -> usize {
    (model.graph.size() * model.part_count).min(4 * model.graph.size() + 100_000).min(MAX_ITEMS)
}

/// The first working set has a slot per node, and a link per arc that the reference cuts.
fn least_items(model: &Model) -> usize {
    model.graph.size().min(most_items(model))
}

pub(super) fn memory(model: &Model, items: usize) -> usize {
    BYTES_PER_ITEM * items + 60 * model.nodes.len() + 100 * model.part_count
}

impl<'a> AssignmentLp<'a> for SparseLp<'a> {
    fn shares(&self) -> Shares {
        self.set.shares()
    }

    /// Iterates on the restricted LP, computes a bound for the full LP, and adds the missing rows
    /// and columns to the working set.
    fn round(&mut self, incumbent: &Incumbent, aim: Aim, meter: &mut Meter) {
        if self.set.len() > 0 {
            let iterations = self.progress.next_iterations(aim);
            self.iterate(iterations, incumbent.pool(aim), meter);
        }
        let certified = Certificate::new(&self.model, &self.set, &self.rows, &self.multipliers).evaluate(meter);
        let Some((bound, entering)) = certified else { return self.latest = f64::INFINITY };
        let shares = self.set.shares();
        let room = self.max_items;
        let score = self.set.add_violated_terms(&self.model, &shares, room, meter);
        self.latest = bound;
        self.progress.record(bound, score - self.total_violation_penalty(&shares));
        tracing::trace!(
            bound,
            score,
            slots = self.set.slots.len(),
            links = self.set.links.len(),
            entering = entering.len(),
            weight = ?self.weight,
            price = self.multipliers[0],
            edges = self.set.edges.len(),
            "simplex round"
        );
        self.add_columns(entering, room, meter);
    }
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
        self.rows = rounded_rows(&self.model);
        self.set.reference.ledger = Ledger::new(&self.model.constraints(), &self.set.reference.parts);
        (self.progress, self.latest) = (Progress::default(), f64::INFINITY);
        true
    }

    fn bytes(&self) -> usize {
        self.set.bytes()
    }
}
