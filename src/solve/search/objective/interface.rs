//! The interface between the search engine and an objective.

use crate::{graph::Adjacency, problem::Problem, solve::numerics::sparse_sums::SparseSums};

/// A score of assignments, which the search maximises.
///
/// The *gain* of a move is what it adds to the score. An objective scores whole assignments, gives
/// the gains of a node's moves, and keeps a gain cache up to date. It is a small value that holds
/// no data per node or per edge. That data is in [`Self::Graph`], and the multilevel driver
/// contracts the objective by contracting its graph.
pub(in crate::solve) trait Objective: Copy + Send + Sync {
    /// What the objective is evaluated on.
    type Graph: Adjacency;

    /// The data that the objective keeps in order to compute the gains of moves quickly. Its default
    /// value is an empty cache, with which gains are computed from the edges.
    type GainCache: Clone + Default + Sync;

    /// The problem that the job states, by which the heuristics choose their settings.
    fn problem(&self) -> Problem;

    /// The score of `parts`, computed from scratch. For a density this is the numerator.
    fn total(&self, graph: &Self::Graph, parts: &[u32]) -> f64;

    /// Builds the gain cache for `parts`.
    fn gain_cache(&self, graph: &Self::Graph, parts: &[u32], part_count: usize) -> Self::GainCache;

    /// Brings `cache` up to date after `node` has moved, and returns the work that this took.
    fn update_gain_cache(
        &self,
        graph: &Self::Graph,
        cache: &mut Self::GainCache,
        node: usize,
        from: u32,
        to: u32,
    ) -> usize;

    /// Whether `cache` equals one that is built afresh for `parts`. This is for debug assertions.
    fn is_gain_cache_valid(&self, graph: &Self::Graph, cache: &Self::GainCache, parts: &[u32]) -> bool;

    /// The gains of all moves of `node`. The keys of `scratch` are the parts.
    fn gains<'s>(
        &'s self,
        graph: &Self::Graph,
        cache: &'s Self::GainCache,
        parts: &[u32],
        node: usize,
        scratch: &'s mut SparseSums,
    ) -> impl NodeGains;

    /// The work that [`Self::gains`] takes.
    fn rating_work(&self, graph: &Self::Graph, cache: &Self::GainCache, node: usize) -> usize;

    /// The gain of moving `node` to `target`.
    fn gain(&self, graph: &Self::Graph, cache: &Self::GainCache, parts: &[u32], node: usize, target: u32) -> f64;

    /// The gain that a move of `node` would have if each other node were in the part `part_of`.
    fn gain_if(&self, graph: &Self::Graph, node: usize, from: u32, to: u32, part_of: impl Fn(usize) -> u32) -> f64;

    /// An upper bound on how much the best gain of a node in the part `own` rises when a neighbour
    /// moves, given the weight of the edge between them. Queues use it to avoid rating the node.
    fn gain_increase_bound(&self, own: u32, from: u32, to: u32, weight: f64) -> f64;
}

/// The gains of one node's moves.
///
/// With many parts, only those that hold a neighbour of the node are *listed*.
pub(in crate::solve) trait NodeGains {
    /// Visits each listed part other than the node's own, with the gain of moving there.
    fn for_each_listed(&self, visit: impl FnMut(u32, f64));

    fn is_listed(&self, part: u32) -> bool;

    fn lists_every_part(&self) -> bool;

    /// The gain of moving to any one part.
    fn to(&self, part: u32) -> f64;

    /// What the node loses by moving to a part that holds none of its neighbours. For a cut, this
    /// is the weight of its edges within its own part.
    fn internal_weight(&self) -> f64;
}
