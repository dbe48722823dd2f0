//! First partitions, for the coarsest level of a hierarchy and for nodes that have no part yet.

mod bisection;
mod placement;

pub(super) use self::bisection::recursive_bisection;
pub(in crate::solve) use self::placement::place_new_nodes;
