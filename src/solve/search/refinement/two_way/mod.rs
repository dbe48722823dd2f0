//! Simulated annealing for two parts, which is several times quicker than the general annealer.
//!
//! It works on the job's quadratic form, and keeps a state of its own that is laid out for SIMD.

mod flip_annealer;
mod refiner;

pub(in crate::solve::search) use self::refiner::TwoWayAnnealer;
