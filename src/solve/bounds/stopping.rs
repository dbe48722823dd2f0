//! When a relaxation may stop tightening its bound, and why it stopped.

use crate::problem::Bound;

/// When a relaxation may stop before its meter does.
#[derive(Clone, Copy, PartialEq)]
pub(in crate::solve) enum Aim {
    /// When its bound has converged.
    Bound,
    /// As soon as branching looks the quicker way to a proof.
    Proof,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::solve) enum Status {
    /// The meter ran out first.
    Interrupted,
    Finished,
}
