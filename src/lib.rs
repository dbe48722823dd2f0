//! Refine a graph solution by moving only a few nodes, with a certified bound.
//!
//! The library is a small facade: [`read_graph`], [`Request`], [`solve()`] and the types of a result. These stay compatible
//! from release to release. Their implementations of traits from `clap` and `utoipa` serve the program, and may change.

mod api;
#[doc(hidden)]
pub mod cli;
mod formats;
mod graph;
mod problem;
mod solve;
mod store;
mod worker;

pub use formats::{
    Decimal, Duplicates, Format, Ids, Loaded, ReadError, ReadErrorKind, ReadLimits, ReadOptions, Signs, read_graph,
};
pub use graph::Graph;
pub use problem::{
    Assignment, Frontier, FrontierPoint, Move, Objective, Part, Refusal, Report, Request, Seconds, Sense, Solution,
    StopReason,
};
pub use solve::{SolveError, solve};
