//! What the search optimises. The engine is generic over [`Objective`], and each objective has a
//! file of its own here.

mod gain_table;
mod interface;
mod pairwise;

pub(in crate::solve) use self::{
    interface::{NodeGains, Objective},
    pairwise::Pairwise,
};
