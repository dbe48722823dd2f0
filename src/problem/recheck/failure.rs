//! The error that the recheck returns.

/// A solver's answer broke a rule or was better than its own bound. This indicates a bug in the
/// solver, so the job fails without a result.
#[derive(Clone, Debug, thiserror::Error)]
#[error("the answer failed its recheck: {0}")]
pub(crate) struct RecheckFailure(pub(super) String);
