//! The error that the recheck returns.

/// A solver's answer broke a rule or beat its own bound. This is a bug, and no result is given.
#[derive(Clone, Debug, thiserror::Error)]
#[error("the answer failed its recheck: {0}")]
pub(crate) struct RecheckFailure(pub(super) String);
