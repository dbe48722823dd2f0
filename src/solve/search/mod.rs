//! The search engine. Every objective, budget and rule goes through the same parts:
//!
//! - [`objective`] says what is optimised, and keeps the gain cache.
//! - [`state`] is a partition that changes one move at a time, and the queue of its moves.
//! - [`greedy`] and [`repair`] are the greedy procedures that every method shares.
//! - [`multilevel`] is the driver, which runs [`coarsening`], [`initial`] partitioning and the
//!   refiners of [`refinement`]. [`cycles`] combines those into the kinds of cycle.
//! - [`rounds`] decides which cycles each thread runs, and when the search stops.

mod coarsening;
mod core_gathering;
mod crossover;
mod cycles;
mod districts;
mod finest_level;
mod greedy;
mod initial;
mod multilevel;
mod multisection;
mod objective;
mod permutation;
mod pool;
mod refinement;
mod relabel;
mod repair;
mod rounds;
mod state;
mod task;
#[cfg(test)]
mod tests;

#[cfg(test)]
pub(super) use self::state::Move;
pub(super) use self::{
    greedy::{ANY_MOVE, GreedyMoves, MoveFilter, advance, descend, make_best_move, retreat},
    initial::{fill_parts_in_order, place_new_nodes},
    relabel::relabel,
    repair::{first_answer, repair, repair_with},
    rounds::{
        MIN_PASSES, base_effort, can_partition_afresh, improve, improve_beside, memory, polish, rebalance_in_haste,
        search,
    },
    state::JobPartition,
};
