//! First partitions, for the coarsest level of a hierarchy and for nodes that have no part yet.

mod bisection;
mod components;
mod halving;
mod placement;

pub(in crate::solve) use self::placement::place_new_nodes;
pub(super) use self::{bisection::recursive_bisection, components::bisect_each_component};
