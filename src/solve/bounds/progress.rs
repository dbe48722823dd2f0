//! When an iterative relaxation has done enough.

use super::stopping::{Aim, Status};

/// A relaxation has converged when its bound and its solution's value differ by this share of the gap that is left.
const CONVERGED: f64 = 1e-3;

/// Or by this share of a typical edge's weight.
const NEGLIGIBLE: f64 = 1e-3;

/// The iterations of the first rounds at the root and in a tree, the share of all so far that a later one makes, and the
/// most. Measured on the drifted partitions and the proofs.
const FIRST_ITERATIONS: [usize; 2] = [40, 60];
const ROUND_SHARE: f64 = 0.15;
const MOST_ITERATIONS: usize = 2000;

/// A subproblem branches once its bound is within this share of the gap of its solution's value. Chosen.
const GOOD_ENOUGH_TO_BRANCH: f64 = 0.3;

/// Or once the cutoff is more than this many times as far as the last round came. Chosen.
const PATIENCE: f64 = 3.0;

#[derive(Clone, Debug)]
pub(super) struct Progress {
    /// The lowest bound so far, inherited ones included.
    bound: f64,
    /// The score of the latest solution, less a charge for what it violates. The bound will not fall far below it.
    estimate: f64,
    /// The latest round's own bound, and the one before.
    latest: [f64; 2],
    iterations: usize,
}

impl Default for Progress {
    fn default() -> Self {
        Self { bound: f64::INFINITY, estimate: f64::NEG_INFINITY, latest: [f64::INFINITY; 2], iterations: 0 }
    }
}

impl Progress {
    /// For a subproblem, which starts with its parent's bound.
    pub(super) fn inherited(&self) -> Self {
        Self { bound: self.bound, ..Self::default() }
    }

    pub(super) fn bound(&self) -> f64 {
        self.bound
    }

    /// Notes that no assignment is left.
    pub(super) fn close(&mut self) -> Status {
        self.bound = f64::NEG_INFINITY;
        Status::Finished
    }

    /// The length of the next round. Rounds grow, as each restarts the solver and late restarts lose more.
    pub(super) fn next_iterations(&mut self, aim: Aim) -> usize {
        let first = FIRST_ITERATIONS[usize::from(aim == Aim::Proof)];
        let iterations = ((self.iterations as f64 * ROUND_SHARE) as usize).clamp(first, MOST_ITERATIONS);
        self.iterations += iterations;
        iterations
    }

    pub(super) fn record(&mut self, bound: f64, estimate: f64) {
        (self.estimate, self.latest) = (estimate, [bound, self.latest[0]]);
        self.bound = self.bound.min(bound);
    }

    /// `unit` is a typical edge's weight.
    pub(super) fn is_enough(&self, aim: Aim, cutoff: f64, unit: f64) -> bool {
        let gap = self.bound - cutoff;
        let doubt = (self.bound - self.estimate).abs();
        if gap < 0.0 {
            return true;
        }
        match aim {
            Aim::Bound => doubt <= (CONVERGED * gap).max(NEGLIGIBLE * unit),
            Aim::Proof => {
                let is_slow = self.latest[0].is_infinite()
                    || (self.latest[1] - self.latest[0]) * PATIENCE < self.latest[0] - cutoff;
                is_slow || doubt <= GOOD_ENOUGH_TO_BRANCH * gap
            }
        }
    }
}
