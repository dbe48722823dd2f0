//! Upper bounds on the score, and the proofs that they lead to. [`RELAXATIONS`] is the one table of them.
//!
//! Each is rounded outwards, so it holds for the exact weights and not just for their floating-point sums.

pub(super) mod counting;
pub(super) mod flow;
mod incumbent;
mod portfolio;
mod restriction;
mod sdp;
mod tree;

#[cfg(test)]
pub(super) use self::tree::Tree;
pub(super) use self::{incumbent::Incumbent, portfolio::Portfolio};
use super::{Control, Meter, Random};
use crate::problem::{Bound, Model};

/// A relaxation of the model, or of a part of it that branching and fixing have left.
///
/// It keeps its state between calls, so that each call goes on where the last one stopped.
pub(super) trait Relaxation<'a>: Send {
    /// Lowers the bound until the meter runs out, `aim` is met, or nothing here can reach the incumbent's cutoff.
    fn tighten(&mut self, incumbent: &mut Incumbent<'_, 'a>, aim: Aim, meter: &mut Meter) -> Status;

    /// No assignment here that reaches the incumbent's cutoff scores more than this.
    fn bound(&self) -> Bound;

    /// An assignment near the relaxation's solution. It may break any rule.
    fn suggest(&self, _incumbent: &[u32], _random: &mut Random) -> Option<Vec<u32>> {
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
    /// About how much work gives a useful bound. `None` where the relaxation does not apply, or would say nothing.
    pub(super) useful_work: fn(&Model) -> Option<f64>,
    /// Whether branching on it can end in a proof for this model.
    pub(super) can_branch: fn(&Model) -> bool,
    pub(super) new: for<'a> fn(&Control<'a>) -> Boxed<'a>,
}

/// Adding a bound takes its own module and a row here.
pub(super) const RELAXATIONS: &[Entry] = &[flow::ENTRY, sdp::ENTRY];

/// About the most bytes that the bounds hold at once.
pub(super) fn memory(model: &Model) -> usize {
    40 * model.graph.size() + tree::MAX_BYTES.min(20_000 * model.graph.size())
}
