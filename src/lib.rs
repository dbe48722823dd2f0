//! Refine a graph solution by moving only a few nodes, with a certified bound.

mod formats;
mod graph;
mod problem;
mod solve;
