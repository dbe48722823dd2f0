//! Numbers the edges of a graph, for the relaxations that keep values per edge.

use crate::graph::Csr;

/// The edges of positive weight, and those at each node.
pub(super) struct EdgeIndex {
    pub(super) ends: Vec<[u32; 2]>,
    pub(super) weights: Vec<f64>,
    offsets: Vec<u32>,
    arcs: Vec<(u32, u32)>,
}

impl EdgeIndex {
    pub(super) const BYTES_PER_EDGE: usize = 32;

    pub(super) fn new(graph: &Csr) -> Self {
        let mut ends = Vec::with_capacity(graph.edge_count());
        let mut weights = Vec::with_capacity(graph.edge_count());
        let mut offsets = vec![0_u32; graph.node_count() + 1];
        for (u, v, weight) in graph.edges().filter(|edge| edge.2 > 0.0) {
            ends.push([u as u32, v as u32]);
            weights.push(weight);
            offsets[u] += 1;
            offsets[v] += 1;
        }
        (1..offsets.len()).for_each(|node| offsets[node] += offsets[node - 1]);
        let mut arcs = vec![(0, 0); 2 * ends.len()];
        for (edge, &[u, v]) in ends.iter().enumerate().rev() {
            for (from, to) in [(u, v), (v, u)] {
                offsets[from as usize] -= 1;
                arcs[offsets[from as usize] as usize] = (to, edge as u32);
            }
        }
        Self { ends, weights, offsets, arcs }
    }

    pub(super) fn len(&self) -> usize {
        self.ends.len()
    }

    /// Returns the neighbours of `node`, each with the number of the edge to it.
    #[inline]
    pub(super) fn arcs(&self, node: usize) -> &[(u32, u32)] {
        &self.arcs[self.offsets[node] as usize..self.offsets[node + 1] as usize]
    }
}
