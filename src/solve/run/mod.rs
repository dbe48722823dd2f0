//! The things that every solver needs while it runs: an allowance of work and time, threads, and a
//! place to report answers and bounds.

mod checkpoint;
mod control;
mod meter;
mod monitor;
mod tangent;

pub(crate) use self::{
    checkpoint::{Checkpoint, History},
    monitor::{Monitor, Progress},
};
pub(super) use self::{
    control::{Candidate, Control, Random, Threads},
    meter::Meter,
    tangent::Tangent,
};
