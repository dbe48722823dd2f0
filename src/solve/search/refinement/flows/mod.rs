//! Flow-based refinement (Sanders and Schulz, 2011, "Engineering multilevel graph partitioning
//! algorithms").
//!
//! It redraws the border between two parts as a minimum cut of the region around that border. While
//! the cut is out of balance, more nodes of the lighter side are tied to their terminal, as in
//! FlowCutter. The network sees no rule but the balance, so its moves are kept only if they turn out
//! to be an improvement.

mod network;
mod refiner;

pub(in crate::solve::search) use self::refiner::Flows;
