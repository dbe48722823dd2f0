//! When a relaxation may stop tightening its bound, and why it stopped.

/// The purpose of a call to tighten a bound, which decides when the relaxation may stop before its
/// meter runs out.
#[derive(Clone, Copy, PartialEq)]
pub(in crate::solve) enum Aim {
    /// The bound itself is wanted, so the relaxation runs until it has converged.
    Bound,
    /// A proof is wanted, so the relaxation stops as soon as branching looks quicker.
    Proof,
}

/// Why a relaxation stopped tightening its bound.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::solve) enum Status {
    /// The meter ran out first.
    Interrupted,
    /// More work would not help to meet the aim.
    Finished,
}
