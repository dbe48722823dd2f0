//! General numerical algorithms, which know nothing of jobs, parts or rules.

pub(super) mod burer_monteiro;
pub(super) mod dense;
pub(super) mod edge_matrix;
pub(super) mod eigenvalue_bound;
pub(super) mod knapsack;
pub(super) mod lanczos;
pub(super) mod lanczos_runs;
pub(super) mod max_flow;
pub(super) mod operator;
pub(super) mod pattern;
pub(super) mod pdhg;
pub(super) mod simd;
pub(super) mod sparse_sums;
pub(super) mod vector;
