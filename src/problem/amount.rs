//! Checks that the costs, weights and capacities of a job are in the range that the solvers
//! support.

use std::{fmt::Display, ops::RangeInclusive};

use indexmap::IndexMap;

use super::{Refusal, refusal::find_node};
use crate::graph::Graph;

/// The range of nonzero costs, node weights and capacities, and of the total edge weight. The
/// solvers multiply, divide and square these numbers, and the results must stay finite.
pub(super) const AMOUNTS: RangeInclusive<f64> = 1e-50..=1e50;

/// Returns a cost, weight or capacity if it is in range. Otherwise the refusal names `field` and
/// the node or part (`owner`) that has the value.
pub(super) fn check_amount(field: &str, owner: impl Display, value: f64) -> Result<f64, Refusal> {
    if value == 0.0 || AMOUNTS.contains(&value) {
        return Ok(value);
    }
    Err(Refusal::invalid(field, format_args!("{owner} has {value:?}, but must have 0, or from 1e-50 to 1e50")))
}

/// Checks the amounts that a request field lists by node id, and returns them by node index.
pub(super) fn node_amounts(
    graph: &Graph,
    field: &str,
    amounts: &Option<IndexMap<String, f64>>,
) -> Result<Vec<(usize, f64)>, Refusal> {
    let check = |(name, &value): (&String, &f64)| {
        Ok((find_node(graph, field, name)?, check_amount(field, format_args!("node {name:?}"), value)?))
    };
    amounts.iter().flatten().map(check).collect()
}
