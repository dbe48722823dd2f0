//! General numerical algorithms, which know nothing of jobs, parts or rules.

pub(super) mod dense;
pub(super) mod knapsack;
pub(super) mod max_flow;
pub(super) mod pattern;
pub(super) mod pdhg;
pub(super) mod sparse_sums;
pub(super) mod tally;
