//! The cut of a plain graph under a matrix of distances, which the literature calls process mapping.
//! With one node per part it is the quadratic assignment problem.

use super::{
    gain_cache::GainCache,
    gains::{Gains, Reading, Sums, parts_listed_under},
    interface::{Assigned, Objective},
};
use crate::{
    graph::Csr,
    problem::{DistanceMatrix, Distances, Metric, cut_cost},
    solve::numerics::sparse_sums::SparseSums,
};

/// When the work of rating a node is estimated, its edges are taken to reach at most this many parts.
const TYPICAL_ADJACENT_PARTS: usize = 8;

/// It keeps no gain cache, because each move would change the affinities of its neighbours to all parts.
#[derive(Clone, Copy)]
pub(in crate::solve) struct MatrixCut<'a> {
    distances: &'a Distances,
    matrix: &'a DistanceMatrix,
}

impl<'a> MatrixCut<'a> {
    /// `matrix` must be the one that `distances` holds.
    pub(super) fn new(distances: &'a Distances, matrix: &'a DistanceMatrix) -> Self {
        Self { distances, matrix }
    }
}

impl Objective for MatrixCut<'_> {
    type Graph = Csr;

    #[inline]
    fn distances(&self) -> &Distances {
        self.distances
    }

    fn total(&self, graph: &Csr, parts: &[u32]) -> f64 {
        -cut_cost(graph, Metric::Cut, self.distances, parts)
    }

    fn gain_cache(&self, _: &Csr, _: &[u32], _: usize, _: bool) -> GainCache {
        GainCache::default()
    }

    fn update_gain_cache(&self, _: &Csr, _: &[u32], _: &mut GainCache, _: usize, _: u32) -> usize {
        0
    }

    fn for_each_affected(&self, at: Assigned<Csr>, node: usize, from: u32, mut visit: impl FnMut(usize, f64)) -> usize {
        let before = self.matrix.row(from);
        let after = self.matrix.row(at.parts[node]);
        let largest_saving = before.iter().zip(after).map(|(before, after)| before - after).fold(0.0, f64::max);
        for (neighbor, weight) in at.graph.neighbors(node) {
            let own = at.parts[neighbor] as usize;
            visit(neighbor, weight * (largest_saving - (before[own] - after[own])));
        }
        before.len() + at.graph.degree(node)
    }

    fn gains<'s>(&'s self, at: Assigned<'s, Csr>, node: usize, scratch: &'s mut SparseSums) -> Gains<'s> {
        scratch.clear();
        scratch.add_all(at.graph.neighbors(node).map(|(neighbor, weight)| (at.parts[neighbor], weight)));
        Gains::new(Sums::Sparse(scratch), Reading::ByDistance(self.matrix), at.parts[node])
    }

    #[inline]
    fn rating_work(&self, at: Assigned<Csr>, node: usize) -> usize {
        let adjacent = at.graph.degree(node).min(TYPICAL_ADJACENT_PARTS);
        3 * at.graph.degree(node) + (2 + adjacent / 2) * parts_listed_under(self.matrix, adjacent)
    }

    fn gain(&self, at: Assigned<Csr>, node: usize, target: u32) -> f64 {
        self.gain_if(at, node, target, |neighbor| at.parts[neighbor])
    }

    #[inline]
    fn gain_if(&self, at: Assigned<Csr>, node: usize, target: u32, part_of: impl Fn(usize) -> u32) -> f64 {
        let before = self.matrix.row(at.parts[node]);
        let after = self.matrix.row(target);
        let saving = |(neighbor, weight): (usize, f64)| {
            let part = part_of(neighbor) as usize;
            weight * (before[part] - after[part])
        };
        at.graph.neighbors(node).map(saving).sum()
    }
}
