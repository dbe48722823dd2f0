//! What the objectives keep up to date in order to compute the gains of moves quickly.

use super::pin_counts::PinCounts;
use crate::graph::Adjacency;

/// A table is always kept if its rows are no longer than this.
const ALWAYS_TABLED_WIDTH: usize = 4;

#[derive(Clone, Default)]
pub(in crate::solve) struct GainCache {
    pub(super) table: AffinityTable,
    /// This is empty for a graph without hyperedges.
    pub(super) pin_counts: PinCounts,
}

impl GainCache {
    /// Whether this differs from a `fresh` cache by no more than the rounding errors of its updates.
    /// This is for debug assertions.
    pub(in crate::solve::search) fn agrees_with(&self, fresh: &Self, graph: &impl Adjacency) -> bool {
        let width = self.table.width.max(1);
        let rows = self.table.affinities.chunks_exact(width).zip(fresh.table.affinities.chunks_exact(width));
        let is_close = |(node, (own, fresh)): (usize, (&[f64], &[f64]))| {
            let tolerance = 1e-6 * graph.weighted_degree(node);
            own.iter().zip(fresh).all(|(own, fresh)| (own - fresh).abs() <= tolerance)
        };
        graph.hyperedges().is_none_or(|hyperedges| self.pin_counts.agrees_with(&fresh.pin_counts, hyperedges))
            && rows.enumerate().all(is_close)
    }

    pub(in crate::solve::search) fn has_table(&self) -> bool {
        self.table.width > 0
    }
}

/// A row for each node, which holds the sums from which [`Gains`](super::gains::Gains) reads its
/// affinity to each part.
///
/// The default table is empty. A node's affinities are then added up whenever they are needed.
#[derive(Clone, Default)]
pub(super) struct AffinityTable {
    affinities: Vec<f64>,
    /// This is 0 for the empty table.
    width: usize,
}

impl AffinityTable {
    /// Returns a table of zeros, or the empty table if it would have more than `max_entries`, in which
    /// case reading a row would take longer than adding it up.
    pub(super) fn new(node_count: usize, width: usize, max_entries: usize) -> Self {
        if width > ALWAYS_TABLED_WIDTH && width * node_count > max_entries {
            return Self::default();
        }
        Self { affinities: vec![0.0; width * node_count], width }
    }

    #[inline(always)]
    pub(super) fn is_empty(&self) -> bool {
        self.width == 0
    }

    /// The row of `node`, or `None` if the table is empty.
    #[inline(always)]
    pub(super) fn row(&self, node: usize) -> Option<&[f64]> {
        (self.width > 0).then(|| &self.affinities[node * self.width..][..self.width])
    }

    pub(super) fn rows_mut(&mut self) -> impl Iterator<Item = &mut [f64]> {
        self.affinities.chunks_exact_mut(self.width.max(1))
    }

    #[inline(always)]
    pub(super) fn row_mut(&mut self, node: usize) -> &mut [f64] {
        &mut self.affinities[node * self.width..][..self.width]
    }
}
