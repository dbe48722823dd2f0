//! The solvers. [`Plan`] checks a request against the table in [`methods`] and runs it.

mod adopt;
mod bounds;
mod methods;
mod numerics;
mod output;
mod plan;
mod quadratic;
mod run;
mod search;
#[cfg(test)]
mod testing;
#[cfg(test)]
mod tests;

use std::{num::NonZero, sync::Arc};

pub(crate) use self::{
    methods::{MethodInfo, catalog},
    plan::Plan,
    run::{Checkpoint, History, Monitor, Progress},
};
use crate::{
    graph::Graph,
    problem::{Refusal, Request, Solution},
};

/// Why [`solve`] has no answer.
#[derive(Clone, Debug, thiserror::Error)]
#[non_exhaustive]
pub enum SolveError {
    /// The request does not fit the graph.
    #[error(transparent)]
    Refused(#[from] Refusal),
    /// The answer failed its recheck, which is a bug.
    #[error("{0}")]
    Recheck(String),
}

/// Solves a request on a graph, and blocks until it is done. The request's own `graph` and `graph_id` play no part.
///
/// ```
/// use graphrefine::{ReadLimits, ReadOptions, Request, read_graph, solve};
///
/// let graph = read_graph("a b\nb c\nc d\n".as_bytes(), &ReadOptions::default(), &ReadLimits::default())?.graph;
/// let job = r#"{"problem": "min_cut", "start": {"members": ["a", "c"]}, "budget": {"moves": 1}}"#;
/// let report = solve(graph, &Request::from_json(job.as_bytes())?)?.report;
/// assert_eq!((report.objective.start, report.objective.value, report.optimal), (Some(3.0), 1.0, true));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn solve(graph: impl Into<Arc<Graph>>, request: &Request) -> Result<Solution, SolveError> {
    let threads = std::thread::available_parallelism().map_or(1, NonZero::get);
    let solved = Plan::new(graph.into(), request)?.run(&Monitor::default(), threads);
    solved.map_err(|failure| SolveError::Recheck(failure.to_string()))
}
