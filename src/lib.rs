//! Refine a graph solution by moving only a few nodes, with a certified bound.
//!
//! The library is a small facade: [`read_graph`], [`Request`], [`solve()`], [`Explainer`] and the
//! types of a result. These stay compatible from release to release. Their implementations of traits from
//! `clap` and `utoipa` exist for the program, and may change.
//!
//! The default feature `service` adds the program. With `default-features = false` the facade is
//! the same, and it needs no HTTP server, database driver or async runtime.

// Only the program uses the exports, the stored form of a graph and the progress reports, so they
// are dead code without it.
#![cfg_attr(not(feature = "service"), allow(dead_code, unused_imports))]

#[cfg(feature = "service")]
mod api;
#[cfg(feature = "service")]
#[doc(hidden)]
pub mod cli;
#[cfg(feature = "service")]
mod dashboard;
mod formats;
mod graph;
mod memory;
mod problem;
mod solve;
#[cfg(feature = "service")]
mod store;
#[cfg(feature = "service")]
mod tasks;
#[cfg(feature = "service")]
mod webhooks;
#[cfg(feature = "service")]
mod worker;

pub use formats::{
    Choices, Decimal, Duplicates, Format, Ids, Loaded, ReadError, ReadErrorKind, ReadLimits, ReadOptions, Signs,
    read_graph,
};
pub use graph::Graph;
pub use problem::{
    Assignment, BoundKind, Frontier, FrontierPoint, Load, Metric, Move, Objective, Part, Placement, Refusal, Report,
    Request, Seconds, Sense, Solution, StopReason, Violation, Wave, WaveMove,
};
pub use problem::{Counted, Crossing, Evenness, FewestMoves};
pub use problem::{Explainer, NearbyPart, Need, Neighbor, Obstacle, Reasons, Traffic, TrafficPair};
pub use solve::{SolveError, solve};
