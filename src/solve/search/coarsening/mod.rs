//! Builds the hierarchy of ever smaller graphs on which the multilevel driver works.

mod compact_graph;
mod contract;
mod label_propagation;
mod level;
mod locality;
mod rating_map;
mod relaxed;

pub(super) use self::{
    compact_graph::CompactGraph,
    contract::{Contract, relative_weight},
    label_propagation::{Coarsener, MIN_RATING_SHARE, PASSES_IN_HAND, renumber},
    level::{ClusterRules, Level, project, restrict},
    locality::locality_order,
};
