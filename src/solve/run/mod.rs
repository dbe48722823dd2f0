//! The things that every solver needs while it runs: an allowance of work and time, threads, and a
//! place to report answers and bounds.

mod bound_memory;
mod checkpoint;
mod control;
mod meter;
mod monitor;
mod tangent;

pub(in crate::solve) use self::bound_memory::BoundMemory;
pub(crate) use self::{
    checkpoint::{Checkpoint, History},
    monitor::{Monitor, Progress},
};
pub(super) use self::{
    control::{Candidate, Control, Random, Threads},
    meter::Meter,
    tangent::Tangent,
};
