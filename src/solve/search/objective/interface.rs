//! The interface between the search engine and an objective.

use super::{gain_cache::GainCache, gains::Gains};
use crate::{
    graph::Adjacency,
    problem::{Distances, Metric, Problem},
    solve::numerics::sparse_sums::SparseSums,
};

/// An assignment of a graph's nodes, with its gain cache.
pub(in crate::solve) struct Assigned<'s, G> {
    pub(in crate::solve::search) graph: &'s G,
    pub(in crate::solve::search) parts: &'s [u32],
    pub(in crate::solve::search) cache: &'s GainCache,
}

impl<G> Clone for Assigned<'_, G> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<G> Copy for Assigned<'_, G> {}

/// A score of assignments, which the search maximises.
///
/// The *gain* of a move is what it adds to the score. An objective scores whole assignments, gives
/// the gains of a node's moves, and keeps a gain cache up to date. It is a small value that holds
/// no data per node or per edge. That data is in [`Self::Graph`], and the multilevel driver
/// contracts the objective by contracting its graph.
pub(in crate::solve) trait Objective: Copy + Send + Sync {
    /// What the objective is evaluated on.
    type Graph: Adjacency;

    /// The problem that the job states, by which the heuristics choose their settings.
    #[inline(always)]
    fn problem(&self) -> Problem {
        Problem::MinCut
    }

    /// How hyperedges count.
    #[inline(always)]
    fn metric(&self) -> Metric {
        Metric::Cut
    }

    #[inline(always)]
    fn distances(&self) -> &Distances {
        Distances::UNIFORM
    }

    /// The objective by which `graph` is cut into this many groups of parts, which counts every cut edge alike.
    fn without_distances(self, _graph: &Self::Graph, _group_count: usize) -> Self {
        self
    }

    /// The score of `parts`, computed from scratch. For a density this is the numerator.
    fn total(&self, graph: &Self::Graph, parts: &[u32]) -> f64;

    /// Builds the gain cache for `parts`. Without a table it is quicker to build, but nodes may take
    /// longer to rate.
    fn gain_cache(&self, graph: &Self::Graph, parts: &[u32], part_count: usize, with_table: bool) -> GainCache;

    /// Brings `cache` up to date after `node` has left the part `from`, and returns the work that
    /// this took.
    fn update_gain_cache(
        &self,
        graph: &Self::Graph,
        parts: &[u32],
        cache: &mut GainCache,
        node: usize,
        from: u32,
    ) -> usize;

    /// Visits each node whose gains have changed because `node` has just left the part `from`, with an
    /// upper bound on how much its best gain has risen. A node may be visited several times, and the
    /// bounds then add up. Queues use them to avoid rating the node. Returns the work of the search.
    fn for_each_affected(
        &self,
        at: Assigned<Self::Graph>,
        node: usize,
        from: u32,
        visit: impl FnMut(usize, f64),
    ) -> usize;

    /// The gains of all moves of `node`. `scratch` needs a key for each group of [`Self::distances`].
    fn gains<'s>(&'s self, at: Assigned<'s, Self::Graph>, node: usize, scratch: &'s mut SparseSums) -> Gains<'s>;

    /// The work that [`Self::gains`] takes.
    fn rating_work(&self, at: Assigned<Self::Graph>, node: usize) -> usize;

    /// The gain of moving `node` to `target`.
    fn gain(&self, at: Assigned<Self::Graph>, node: usize, target: u32) -> f64;

    /// About the gain that the same move would have if each other node were in the part `part_of`.
    fn gain_if(&self, at: Assigned<Self::Graph>, node: usize, target: u32, part_of: impl Fn(usize) -> u32) -> f64;

    /// Whether an edge or hyperedge of `node` reaches another part.
    #[inline]
    fn is_on_boundary(&self, at: Assigned<Self::Graph>, node: usize) -> bool {
        at.graph.neighbors(node).any(|(neighbor, _)| at.parts[neighbor] != at.parts[node])
    }
}
