//! Low-rank SDP.

pub(in crate::solve) mod kernel;
pub(in crate::solve) mod penalty;
pub(in crate::solve) mod vectors;
