//! Upper bounds on the score that need no SDP or LP solver.
//!
//! Each is rounded outwards, so it holds for the exact weights and not just for their floating-point sums.

pub(super) mod cheap;
pub(super) mod flow;
mod goal;
mod lagrangian;
mod line_search;
mod network;
mod roof;

pub(super) use goal::Goal;
pub(super) use lagrangian::{Lagrangian, Relaxed};
