//! The interface of a relaxation.

use std::ops::RangeInclusive;

use super::{
    incumbent::Incumbent,
    stopping::{Aim, Status},
};
use crate::{
    problem::{Bound, Budget, Model, Problem},
    solve::run::{Control, Meter, Random, Tangent},
};

/// A relaxation of the model, or of a subproblem that branching and variable fixing have produced.
///
/// It keeps its state between calls, so that each call resumes where the last one stopped.
pub(in crate::solve) trait Relaxation<'a>: Send {
    /// Lowers the bound until the meter runs out, `aim` is met, or the bound falls below the
    /// incumbent's cutoff.
    fn tighten(&mut self, incumbent: &mut Incumbent<'_, 'a>, aim: Aim, meter: &mut Meter) -> Status;

    /// Returns an upper bound on the scores of the subproblem's assignments that reach the
    /// incumbent's cutoff.
    fn bound(&self) -> Bound;

    /// Returns a score that the bound is not expected to fall below, however long it is tightened.
    fn expected_limit(&self) -> f64 {
        f64::NEG_INFINITY
    }

    /// Rounds the relaxation's solution to an assignment, which may break any rule.
    fn suggest(&self, _random: &mut Random) -> Option<Vec<u32>> {
        None
    }

    /// Fixes the variables that have the same value in every better answer. Returns whether enough
    /// were fixed to make tightening again worthwhile.
    fn fix_variables(&mut self, _incumbent: &Incumbent<'_, 'a>, _meter: &mut Meter) -> bool {
        false
    }

    /// Splits the subproblem into children that together cover it, with the most promising one
    /// last. Returns `None` if it cannot be split.
    fn branch(&mut self, _incumbent: &Incumbent<'_, 'a>) -> Option<Vec<Boxed<'a>>> {
        None
    }

    /// Returns the bound that the current duals give as a linear function of the budget. It may be
    /// called only before any variable is fixed.
    fn tangent(&self) -> Option<Tangent> {
        None
    }

    /// Switches to another budget and keeps the current solution as a warm start. Returns false if
    /// that is not possible. It may be called only before any variable is fixed.
    fn change_budget(&mut self, _budget: Budget) -> bool {
        false
    }

    /// Returns an estimate of the memory that the relaxation holds.
    fn bytes(&self) -> usize;
}

pub(in crate::solve) type Boxed<'a> = Box<dyn Relaxation<'a> + 'a>;

/// Returns the memory of a relaxation that does not grow.
pub(super) fn fixed_size(bytes: usize) -> RangeInclusive<usize> {
    bytes..=bytes
}

/// Describes when a relaxation applies and how to build it. It is one row of the table of
/// relaxations.
pub(in crate::solve) struct RelaxationSpec {
    /// The problems for which its bounds, its variable fixing and its branching are valid. The list
    /// is written out in each spec, so that a new problem has no relaxation until someone has
    /// checked one.
    pub(in crate::solve) problems: &'static [Problem],
    /// Whether it is also valid for `min_cut` with hyperedges or distances. If not, it applies only to
    /// a model that [is pairwise](Model::is_pairwise).
    pub(in crate::solve) knows_cut_cost: bool,
    /// Whether it can handle the parts, the rules and the size of a model of one of those problems.
    pub(in crate::solve) supports: fn(&Model) -> bool,
    /// Estimates the work needed for a useful bound on a supported model. Returns `None` if the
    /// relaxation would add nothing to the others.
    pub(in crate::solve) useful_work: fn(&Model) -> Option<f64>,
    /// Whether branching on it can end in a proof for this model.
    pub(in crate::solve) can_branch: fn(&Model) -> bool,
    /// An upper estimate of the bytes that it takes in its smallest form and at its full size,
    /// without a tree. The two differ if it generates rows or columns.
    pub(in crate::solve) memory: fn(&Model) -> RangeInclusive<usize>,
    pub(in crate::solve) new: for<'a> fn(&Incumbent<'_, 'a>) -> Boxed<'a>,
}

impl RelaxationSpec {
    /// Whether this is a valid relaxation of the model.
    pub(in crate::solve) fn applies_to(&self, model: &Model) -> bool {
        (self.knows_cut_cost || model.is_pairwise()) && self.problems.contains(&model.problem) && (self.supports)(model)
    }

    /// Returns about how much work gives a useful bound, or `None` if the relaxation is not valid
    /// for the model or not worth running on it.
    pub(super) fn work_for(&self, model: &Model) -> Option<f64> {
        if self.applies_to(model) { (self.useful_work)(model) } else { None }
    }

    /// Returns about how much work gives a useful bound in this solve, or `None` if the relaxation
    /// is not valid, not worth running, or too large for the memory.
    pub(super) fn work_in(&self, control: &Control) -> Option<f64> {
        let fits = || *(self.memory)(&control.model).start() <= control.bound_memory.largest_relaxation;
        self.work_for(&control.model).filter(|_| fits())
    }
}
