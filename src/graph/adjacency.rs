//! The view of a graph that algorithms need when they only walk its edges.

use super::csr::Csr;

/// An undirected weighted graph on the nodes `0..node_count`, however it is laid out in memory.
pub(crate) trait Adjacency: Sync {
    fn node_count(&self) -> usize;

    /// The number of nodes plus the number of arcs, which is the work of one pass over the graph.
    fn size(&self) -> usize;

    fn degree(&self, node: usize) -> usize;

    /// The neighbours of `node`, each with the weight of the edge that leads to it.
    fn neighbors(&self, node: usize) -> impl Iterator<Item = (usize, f64)>;

    /// The item at `index` of [`Self::neighbors`], found in constant time.
    fn neighbor(&self, node: usize, index: usize) -> (usize, f64);

    /// The weights of at most `count` arcs that are spread evenly over the graph.
    fn sample_weights(&self, count: usize) -> Vec<f64>;
}

impl Adjacency for Csr {
    #[inline]
    fn node_count(&self) -> usize {
        self.node_count()
    }

    #[inline]
    fn size(&self) -> usize {
        self.size()
    }

    #[inline]
    fn degree(&self, node: usize) -> usize {
        self.degree(node)
    }

    #[inline]
    fn neighbors(&self, node: usize) -> impl Iterator<Item = (usize, f64)> {
        self.neighbors(node)
    }

    fn neighbor(&self, node: usize, index: usize) -> (usize, f64) {
        let (neighbors, weights) = self.row(node);
        (neighbors[index] as usize, weights[index])
    }

    fn sample_weights(&self, count: usize) -> Vec<f64> {
        let weights = self.weights().unwrap_or(&[1.0]);
        weights.iter().step_by(weights.len() / count + 1).copied().collect()
    }
}
