//! The gain cache of the pairwise objectives.

use crate::graph::Adjacency;

/// A table is always kept for this many parts or fewer.
const ALWAYS_TABLED_PARTS: usize = 4;

/// The weight of each node's edges into each part, updated in O(degree) per move.
///
/// The default table is empty. Gains are then added up from a node's edges whenever they are needed.
#[derive(Clone, Default)]
pub(in crate::solve) struct GainTable {
    weights: Vec<f64>,
    /// This is 0 for the empty table.
    part_count: usize,
}

impl GainTable {
    /// Returns the empty table where there are so many parts that a node's row in the table would
    /// take longer to read than its edges.
    pub(super) fn new(graph: &impl Adjacency, parts: &[u32], part_count: usize) -> Self {
        if part_count > ALWAYS_TABLED_PARTS && part_count * parts.len() > graph.size() / 2 {
            return Self::default();
        }
        let mut weights = vec![0.0; part_count * parts.len()];
        for (node, row) in weights.chunks_exact_mut(part_count).enumerate() {
            for (neighbor, weight) in graph.neighbors(node) {
                row[parts[neighbor] as usize] += weight;
            }
        }
        Self { weights, part_count }
    }

    /// The weights of `node` by part, or `None` if the table is empty.
    #[inline(always)]
    pub(super) fn row(&self, node: usize) -> Option<&[f64]> {
        (self.part_count > 0).then(|| &self.weights[node * self.part_count..][..self.part_count])
    }

    /// Returns the number of rows that the move changed.
    #[inline]
    pub(super) fn record_move(&mut self, graph: &impl Adjacency, node: usize, from: u32, to: u32) -> usize {
        if self.part_count == 0 {
            return 0;
        }
        for (neighbor, weight) in graph.neighbors(node) {
            let row = &mut self.weights[neighbor * self.part_count..][..self.part_count];
            row[from as usize] -= weight;
            row[to as usize] += weight;
        }
        graph.degree(node)
    }

    /// Whether the table differs from a fresh one by no more than the rounding errors of its updates.
    pub(super) fn is_valid(&self, graph: &impl Adjacency, parts: &[u32]) -> bool {
        if self.part_count == 0 {
            return true;
        }
        let fresh = Self::new(graph, parts, self.part_count);
        let rows = self.weights.chunks_exact(self.part_count).zip(fresh.weights.chunks_exact(self.part_count));
        rows.enumerate().all(|(node, (own, fresh))| {
            let tolerance = 1e-6 * graph.neighbors(node).map(|arc| arc.1.abs()).sum::<f64>();
            own.iter().zip(fresh).all(|(own, fresh)| (own - fresh).abs() <= tolerance)
        })
    }
}
