//! The refiners that treat feasibility as a problem of its own. They take over where the greedy
//! repair fails, because no single move lessens the violation.

mod augmenting_paths;
mod recom;
mod spanning_tree;
mod violation_search;
mod weights;

pub(in crate::solve::search) use self::{
    augmenting_paths::AugmentingPaths, recom::ReCom, violation_search::ViolationSearch,
};
