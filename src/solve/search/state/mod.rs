//! The state that every part of the search works on: a partition that changes one move at a time,
//! the prices of its budget, and a priority queue of its moves.

mod context;
mod members;
mod move_queue;
mod node_set;
mod partitioned_graph;
mod penalty;
mod snapshot;
mod targets;

pub(in crate::solve) use self::{
    context::PartitionContext,
    partitioned_graph::{JobPartition, Move, PartitionedGraph},
};
pub(super) use self::{
    members::Members,
    move_queue::{MoveQueue, TieBreak},
    node_set::NodeSet,
    penalty::{BudgetPrices, Penalty},
    snapshot::Snapshot,
    targets::BestMove,
};
