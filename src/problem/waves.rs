//! `waves`: the limits on the batches in which an answer's moves are applied.

use super::{Refusal, Request};

/// What a single wave may do. A limit that is not given is `usize::MAX`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct WaveLimits {
    /// The most moves in a wave.
    pub(crate) size: usize,
    /// The most moves into and out of any one part together.
    pub(crate) per_part: usize,
    /// Whether a node counts in both its parts during its wave, and a wave moves at most one member
    /// of each spread group.
    pub(crate) copy_first: bool,
}

impl WaveLimits {
    pub(super) fn of(request: &Request) -> Result<Option<Self>, Refusal> {
        let Some(waves) = request.waves else { return Ok(None) };
        if waves.size.is_none() && waves.per_part.is_none() && !waves.copy_first {
            return Err(Refusal::invalid("waves", "give size, per_part or copy_first, or leave it out"));
        }
        let limit = |field: &str, given: Option<u64>| match given {
            Some(0) => Err(Refusal::invalid(field, "it is 0, but must be at least 1")),
            _ => Ok(given.and_then(|most| usize::try_from(most).ok()).unwrap_or(usize::MAX)),
        };
        let size = limit("waves.size", waves.size)?;
        let per_part = limit("waves.per_part", waves.per_part)?;
        Ok(Some(Self { size, per_part, copy_first: waves.copy_first }))
    }
}
