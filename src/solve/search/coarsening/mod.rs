//! Builds the hierarchy of ever smaller graphs on which the multilevel driver works.

mod compact_graph;
mod label_propagation;
mod level;

pub(super) use self::{
    compact_graph::{CompactGraph, Contract},
    label_propagation::{Coarsener, renumber},
    level::{Level, project, restrict},
};
