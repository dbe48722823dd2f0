//! Upper bounds on the score, and the proofs that they lead to. [`RELAXATIONS`] is the one table of them.
//!
//! Each is rounded outwards, so it holds for the exact weights and not just for their floating-point sums.

mod budget_sweep;
pub(super) mod counting;
mod cycles;
mod few_moves;
pub(super) mod flow;
mod incumbent;
mod portfolio;
mod progress;
mod restriction;
mod sdp;
pub(super) mod simplex;
mod tree;
mod triangles;

#[cfg(test)]
pub(super) use self::tree::Tree;
pub(super) use self::{budget_sweep::BudgetSweep, incumbent::Incumbent, portfolio::Portfolio};
pub(super) use super::run::Tangent;
use super::run::{Meter, Random};
use crate::problem::{Bound, Budget, Model};

/// A relaxation of the model, or of a part of it that branching and fixing have left.
///
/// It keeps its state between calls, so that each call goes on where the last one stopped.
pub(super) trait Relaxation<'a>: Send {
    /// Lowers the bound until the meter runs out, `aim` is met, or nothing here can reach the incumbent's cutoff.
    fn tighten(&mut self, incumbent: &mut Incumbent<'_, 'a>, aim: Aim, meter: &mut Meter) -> Status;

    /// No assignment here that reaches the incumbent's cutoff scores more than this.
    fn bound(&self) -> Bound;

    /// A score that the bound is not expected to fall below, however long it is tightened.
    fn prospect(&self) -> f64 {
        f64::NEG_INFINITY
    }

    /// An assignment near the relaxation's solution. It may break any rule.
    fn suggest(&self, _random: &mut Random) -> Option<Vec<u32>> {
        None
    }

    /// Fixes the variables that cannot differ in a better answer. Says whether that calls for tightening again.
    fn fix_variables(&mut self, _incumbent: &Incumbent<'_, 'a>, _meter: &mut Meter) -> bool {
        false
    }

    /// Subproblems that share out all assignments here, the most promising last. `None` if it cannot be split.
    fn branch(&mut self, _incumbent: &Incumbent<'_, 'a>) -> Option<Vec<Boxed<'a>>> {
        None
    }

    /// What the present duals say about other budgets. Only to be asked before any variable is fixed.
    fn tangent(&self) -> Option<Tangent> {
        None
    }

    /// Goes on with another budget from the present solution, if it can. Only before any variable is fixed.
    fn change_budget(&mut self, _budget: Budget) -> bool {
        false
    }

    /// About how much memory it holds.
    fn bytes(&self) -> usize;
}

pub(super) type Boxed<'a> = Box<dyn Relaxation<'a> + 'a>;

/// When a relaxation may stop before its meter does.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Aim {
    /// When its bound has converged.
    Bound,
    /// As soon as branching looks the quicker way to a proof.
    Proof,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Status {
    /// The meter ran out first.
    Interrupted,
    Finished,
}

/// A row of the table.
pub(super) struct Entry {
    /// Whether it is a relaxation of this model at all.
    pub(super) applies: fn(&Model) -> bool,
    /// If so, about how much work gives a useful bound. `None` where it would say nothing that others do not.
    pub(super) useful_work: fn(&Model) -> Option<f64>,
    /// Whether branching on it can end in a proof for this model.
    pub(super) can_branch: fn(&Model) -> bool,
    pub(super) new: for<'a> fn(&Incumbent<'_, 'a>) -> Boxed<'a>,
}

impl Entry {
    /// [`Self::useful_work`], where the relaxation applies.
    fn work_for(&self, model: &Model) -> Option<f64> {
        if (self.applies)(model) { (self.useful_work)(model) } else { None }
    }
}

/// Adding a bound takes its own module and a row here.
pub(super) const RELAXATIONS: &[Entry] = &[
    flow::ENTRY,
    simplex::dense::ENTRY,
    simplex::sparse::ENTRY,
    cycles::ENTRY,
    sdp::ENTRY,
    triangles::ENTRY,
    few_moves::ENTRY,
];

/// About the most bytes that the bounds hold at once.
pub(super) fn memory(model: &Model) -> usize {
    40 * model.graph.size()
        + simplex::memory(model)
        + cycles::memory(model)
        + tree::MAX_BYTES.min(20_000 * model.graph.size())
}
