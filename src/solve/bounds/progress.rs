//! The stopping criteria and the round lengths of the iterative LP relaxations.

use super::stopping::{Aim, Status};

/// A relaxation has converged when its bound and its solution's value differ by at most this
/// fraction of the remaining gap to the cutoff.
const RELATIVE_TOLERANCE: f64 = 1e-3;

/// A relaxation has also converged when that difference is at most this fraction of a typical edge
/// weight.
const ABSOLUTE_TOLERANCE: f64 = 1e-3;

/// The smallest number of iterations in a round, at the root and inside a tree. This and the next
/// two constants were measured on the benchmark's drifted partitions and proofs.
const FIRST_ITERATIONS: [usize; 2] = [40, 60];
/// A later round makes this fraction of all the iterations so far.
const ROUND_SHARE: f64 = 0.15;
/// The largest number of iterations in a round.
const MAX_ITERATIONS: usize = 2000;

/// A subproblem branches once its bound and its solution's value differ by at most this fraction of
/// the gap to the cutoff. The value was chosen by judgement.
const GOOD_ENOUGH_TO_BRANCH: f64 = 0.3;

/// A subproblem also branches once reaching the cutoff would take more than this many rounds at the
/// last round's rate. The value was chosen by judgement.
const PATIENCE: f64 = 3.0;

#[derive(Clone, Debug)]
pub(super) struct Progress {
    /// The lowest bound so far, including the one inherited from the parent.
    bound: f64,
    /// The score of the latest solution, minus a penalty for its violations. The bound is not
    /// expected to fall far below it.
    estimate: f64,
    /// The bounds of the last two rounds, the latest first.
    latest: [f64; 2],
    iterations: usize,
}

impl Default for Progress {
    fn default() -> Self {
        Self { bound: f64::INFINITY, estimate: f64::NEG_INFINITY, latest: [f64::INFINITY; 2], iterations: 0 }
    }
}

impl Progress {
    /// Returns the initial progress of a subproblem, which starts with its parent's bound.
    pub(super) fn inherited(&self) -> Self {
        Self { bound: self.bound, ..Self::default() }
    }

    pub(super) fn bound(&self) -> f64 {
        self.bound
    }

    /// Records that the subproblem has no assignment left to explore.
    pub(super) fn close(&mut self) -> Status {
        self.bound = f64::NEG_INFINITY;
        Status::Finished
    }

    /// Returns the number of iterations for the next round. The rounds get longer, because each one
    /// restarts the solver and a late restart loses more progress.
    pub(super) fn next_iterations(&mut self, aim: Aim) -> usize {
        let first = FIRST_ITERATIONS[usize::from(aim == Aim::Proof)];
        let iterations = ((self.iterations as f64 * ROUND_SHARE) as usize).clamp(first, MAX_ITERATIONS);
        self.iterations += iterations;
        iterations
    }

    /// Records the bound and the estimate of a round.
    pub(super) fn record(&mut self, bound: f64, estimate: f64) {
        (self.estimate, self.latest) = (estimate, [bound, self.latest[0]]);
        self.bound = self.bound.min(bound);
    }

    /// Whether the relaxation should stop iterating. `unit` is a typical edge weight.
    pub(super) fn is_enough(&self, aim: Aim, cutoff: f64, unit: f64) -> bool {
        let gap = self.bound - cutoff;
        let duality_gap = (self.bound - self.estimate).abs();
        if gap < 0.0 {
            return true;
        }
        match aim {
            Aim::Bound => duality_gap <= (RELATIVE_TOLERANCE * gap).max(ABSOLUTE_TOLERANCE * unit),
            Aim::Proof => {
                let is_slow = self.latest[0].is_infinite()
                    || (self.latest[1] - self.latest[0]) * PATIENCE < self.latest[0] - cutoff;
                is_slow || duality_gap <= GOOD_ENOUGH_TO_BRANCH * gap
            }
        }
    }
}
