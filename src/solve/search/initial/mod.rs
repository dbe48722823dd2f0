//! First partitions, for the coarsest level of a hierarchy and for nodes that have no part yet.

mod bisection;
mod components;
mod part_groups;
mod placement;

pub(in crate::solve) use self::placement::{fill_parts_in_order, place_new_nodes};
pub(super) use self::{
    bisection::recursive_bisection,
    components::bisect_each_component,
    part_groups::{capacity_of_group, subgroups},
};
