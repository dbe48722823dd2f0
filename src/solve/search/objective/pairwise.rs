//! The objectives in which an edge's score depends only on whether its ends share a part. These
//! are the cuts, the dense subgraphs, vertex cover and correlation clustering.

use std::marker::PhantomData;

use super::{
    gain_cache::{AffinityTable, GainCache},
    gains::{Gains, Reading, Sums},
    interface::{Assigned, Objective},
};
use crate::{
    graph::Adjacency,
    problem::{Problem, Scoring, Sum},
    solve::numerics::sparse_sums::SparseSums,
};

/// A problem's [`Scoring`], evaluated on graphs that have the layout `G`.
pub(in crate::solve) struct Pairwise<G> {
    problem: Problem,
    scoring: Scoring,
    layout: PhantomData<fn(&G)>,
}

impl<G> Clone for Pairwise<G> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<G> Copy for Pairwise<G> {}

impl<G> Pairwise<G> {
    pub(in crate::solve) fn new(problem: Problem) -> Self {
        Self { problem, scoring: problem.scoring(), layout: PhantomData }
    }

    /// What edges of this total `weight` add to the score by lying inside `part`.
    #[inline(always)]
    fn bonus(&self, part: u32, weight: f64) -> f64 {
        self.scoring.attraction(part) * weight
    }
}

impl<G: Adjacency> Objective for Pairwise<G> {
    type Graph = G;

    #[inline(always)]
    fn problem(&self) -> Problem {
        self.problem
    }

    fn total(&self, graph: &G, parts: &[u32]) -> f64 {
        let at_node = |(node, &own): (usize, &u32)| {
            let scores = graph.neighbors(node).map(|(other, weight)| self.scoring.edge(own, parts[other], weight));
            scores.sum::<f64>()
        };
        Sum::of(parts.iter().enumerate().map(at_node)) / 2.0
    }

    fn gain_cache(&self, graph: &G, parts: &[u32], part_count: usize, with_table: bool) -> GainCache {
        let mut table = AffinityTable::new(parts.len(), if with_table { part_count } else { 0 }, graph.size() / 2);
        for (node, row) in table.rows_mut().enumerate() {
            graph.neighbors(node).for_each(|(neighbor, weight)| row[parts[neighbor] as usize] += weight);
        }
        GainCache { table, ..GainCache::default() }
    }

    #[inline]
    fn update_gain_cache(&self, graph: &G, parts: &[u32], cache: &mut GainCache, node: usize, from: u32) -> usize {
        if cache.table.is_empty() {
            return 0;
        }
        let to = parts[node];
        for (neighbor, weight) in graph.neighbors(node) {
            let row = cache.table.row_mut(neighbor);
            row[from as usize] -= weight;
            row[to as usize] += weight;
        }
        2 * graph.degree(node)
    }

    #[inline(always)]
    fn for_each_affected(&self, at: Assigned<G>, node: usize, from: u32, mut visit: impl FnMut(usize, f64)) -> usize {
        let to = at.parts[node];
        for (neighbor, weight) in at.graph.neighbors(node) {
            let lost = self.bonus(from, weight);
            let won = self.bonus(to, weight);
            let increase = match at.parts[neighbor] {
                own if own == from => lost + won.max(0.0),
                own if own == to => (-lost).max(0.0) - won,
                _ => won.max(-lost).max(0.0),
            };
            visit(neighbor, increase);
        }
        at.graph.degree(node)
    }

    #[inline(always)]
    fn gains<'s>(&'s self, at: Assigned<'s, G>, node: usize, scratch: &'s mut SparseSums) -> Gains<'s> {
        let sums = match at.cache.table.row(node) {
            Some(row) => Sums::Dense(row),
            None => {
                scratch.clear();
                scratch.add_all(at.graph.neighbors(node).map(|(neighbor, weight)| (at.parts[neighbor], weight)));
                Sums::Sparse(scratch)
            }
        };
        Gains::new(sums, Reading::Scaled([self.scoring.attraction(0), self.scoring.attraction(1)]), at.parts[node])
    }

    #[inline(always)]
    fn rating_work(&self, at: Assigned<G>, node: usize) -> usize {
        at.cache.table.row(node).map_or_else(|| 3 * at.graph.degree(node), |row| 2 * row.len())
    }

    #[inline]
    fn gain(&self, at: Assigned<G>, node: usize, target: u32) -> f64 {
        let own = at.parts[node];
        match at.cache.table.row(node) {
            Some(row) => self.bonus(target, row[target as usize]) - self.bonus(own, row[own as usize]),
            None => self.gain_if(at, node, target, |neighbor| at.parts[neighbor]),
        }
    }

    #[inline]
    fn gain_if(&self, at: Assigned<G>, node: usize, target: u32, part_of: impl Fn(usize) -> u32) -> f64 {
        let own = at.parts[node];
        let mut left = 0.0;
        let mut joined = 0.0;
        for (neighbor, weight) in at.graph.neighbors(node) {
            // Multiplying by the outcome of a comparison avoids a branch that cannot be predicted.
            let part = part_of(neighbor);
            left += weight * f64::from(u8::from(part == own));
            joined += weight * f64::from(u8::from(part == target));
        }
        self.bonus(target, joined) - self.bonus(own, left)
    }
}
