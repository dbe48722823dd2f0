//! Upper bounds on the score, and the proofs that they lead to. [`RELAXATIONS`] is the one table of them.
//!
//! Each is rounded outwards, so it holds for the exact weights and not just for their floating-point sums.

pub(super) mod assignment_lp;
mod budget_sweep;
pub(super) mod counting;
mod cycles;
mod few_moves;
mod flow;
mod goal;
pub(super) mod incumbent;
mod memory;
mod portfolio;
mod progress;
pub(super) mod relaxation;
mod restriction;
pub(super) mod sdp;
pub(super) mod stopping;
pub(super) mod table;
pub(super) mod tree;
mod triangles;

pub(super) use self::{budget_sweep::BudgetSweep, incumbent::Incumbent, memory::MemoryNeeds, portfolio::Portfolio};
