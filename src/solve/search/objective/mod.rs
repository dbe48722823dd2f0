//! What the search optimises. The engine is generic over [`Objective`], and each objective has a
//! file of its own here.

mod any;
mod gain_cache;
mod gains;
mod hierarchical;
mod interface;
mod matrix;
mod pairwise;
mod pin_counts;
#[cfg(test)]
mod tests;

pub(in crate::solve) use self::{
    any::AnyObjective,
    gain_cache::GainCache,
    interface::{Assigned, Objective},
    pairwise::Pairwise,
};
