//! Decides which rounds of search each thread runs, and for how long.

mod effort;
mod scheduler;
mod searcher;
mod threads;

pub(in crate::solve) use self::{
    effort::{base_effort, memory},
    scheduler::{MIN_PASSES, can_partition_afresh},
    searcher::{polish, rebalance_in_haste, search},
    threads::{improve, improve_beside},
};
