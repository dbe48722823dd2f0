//! The weight of a node's edges into each part.

use crate::graph::Csr;

/// The sums of every node, kept up to date at O(degree) a move.
#[derive(Clone)]
pub(super) struct Table {
    sums: Vec<f64>,
    part_count: usize,
}

impl Table {
    /// `None` when the parts are so many that a table would outgrow the graph. Nodes are then tallied on demand.
    pub(super) fn new(graph: &Csr, parts: &[u32], part_count: usize) -> Option<Self> {
        if part_count > 4 && part_count * parts.len() > graph.size() / 2 {
            return None;
        }
        let mut sums = vec![0.0; part_count * parts.len()];
        for (node, row) in sums.chunks_exact_mut(part_count).enumerate() {
            for (neighbor, weight) in graph.neighbors(node) {
                row[parts[neighbor] as usize] += weight;
            }
        }
        Some(Self { sums, part_count })
    }

    /// Whether the two differ by no more than the rounding errors of many updates.
    pub(super) fn agrees_with(&self, other: &Self, graph: &Csr) -> bool {
        (0..graph.node_count()).all(|node| {
            let tolerance = 1e-6 * graph.row(node).1.iter().map(|weight| weight.abs()).sum::<f64>();
            self.row(node).iter().zip(other.row(node)).all(|(own, other)| (own - other).abs() <= tolerance)
        })
    }

    #[inline]
    pub(super) fn row(&self, node: usize) -> &[f64] {
        &self.sums[node * self.part_count..][..self.part_count]
    }

    #[inline]
    pub(super) fn record_move(&mut self, graph: &Csr, node: usize, from: u32, to: u32) {
        for (neighbor, weight) in graph.neighbors(node) {
            let row = &mut self.sums[neighbor * self.part_count..][..self.part_count];
            row[from as usize] -= weight;
            row[to as usize] += weight;
        }
    }
}
