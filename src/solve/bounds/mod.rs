//! Upper bounds on the score, and the proofs of optimality that they lead to. The relaxations are
//! listed in [`table::RELAXATIONS`], and the [`Portfolio`] divides the work among them.
//!
//! Every bound includes a margin for its own rounding errors, so it holds for the exact sums of the
//! weights and not just for their floating-point values.

pub(super) mod assignment_lp;
mod budget_sweep;
pub(super) mod core_sdp;
pub(super) mod counting;
mod cycles;
mod edge_index;
pub(super) mod feasibility;
mod few_moves;
mod flow;
mod goal;
pub(super) mod incumbent;
mod knapsacks;
mod memory;
mod portfolio;
mod progress;
pub(super) mod relaxation;
mod restriction;
pub(super) mod sdp;
pub(super) mod star_lp;
pub(super) mod stopping;
pub(super) mod table;
pub(super) mod tree;
pub(super) mod tree_packing;
mod triangles;

pub(super) use self::{budget_sweep::BudgetSweep, incumbent::Incumbent, memory::MemoryNeeds, portfolio::Portfolio};
