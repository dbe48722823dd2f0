//! The objectives in which an edge's score depends only on whether its ends share a part. These
//! are the cuts, the dense subgraphs, vertex cover and correlation clustering.

use std::marker::PhantomData;

use super::{
    gain_table::GainTable,
    interface::{NodeGains, Objective},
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
    type GainCache = GainTable;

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

    fn gain_cache(&self, graph: &G, parts: &[u32], part_count: usize) -> GainTable {
        GainTable::new(graph, parts, part_count)
    }

    #[inline]
    fn update_gain_cache(&self, graph: &G, cache: &mut GainTable, node: usize, from: u32, to: u32) -> usize {
        2 * cache.record_move(graph, node, from, to)
    }

    fn is_gain_cache_valid(&self, graph: &G, cache: &GainTable, parts: &[u32]) -> bool {
        cache.is_valid(graph, parts)
    }

    #[inline(always)]
    fn gains<'s>(
        &'s self,
        graph: &G,
        cache: &'s GainTable,
        parts: &[u32],
        node: usize,
        scratch: &'s mut SparseSums,
    ) -> impl NodeGains {
        let own = parts[node];
        let weights = match cache.row(node) {
            Some(row) => WeightsByPart::Dense(row),
            None => {
                scratch.clear();
                scratch.add_all(graph.neighbors(node).map(|(neighbor, weight)| (parts[neighbor], weight)));
                WeightsByPart::Sparse(scratch)
            }
        };
        let internal_weight = self.bonus(own, weights.of(own));
        PairwiseGains { scoring: &self.scoring, weights, own, internal_weight }
    }

    #[inline(always)]
    fn rating_work(&self, graph: &G, cache: &GainTable, node: usize) -> usize {
        cache.row(node).map_or_else(|| 3 * graph.degree(node), |row| 2 * row.len())
    }

    #[inline]
    fn gain(&self, graph: &G, cache: &GainTable, parts: &[u32], node: usize, target: u32) -> f64 {
        let own = parts[node];
        match cache.row(node) {
            Some(row) => self.bonus(target, row[target as usize]) - self.bonus(own, row[own as usize]),
            None => self.gain_if(graph, node, own, target, |neighbor| parts[neighbor]),
        }
    }

    #[inline]
    fn gain_if(&self, graph: &G, node: usize, from: u32, to: u32, part_of: impl Fn(usize) -> u32) -> f64 {
        let mut left = 0.0;
        let mut joined = 0.0;
        for (neighbor, weight) in graph.neighbors(node) {
            // Multiplying by the outcome of a comparison avoids a branch that cannot be predicted.
            let part = part_of(neighbor);
            left += weight * f64::from(u8::from(part == from));
            joined += weight * f64::from(u8::from(part == to));
        }
        self.bonus(to, joined) - self.bonus(from, left)
    }

    #[inline(always)]
    fn gain_increase_bound(&self, own: u32, from: u32, to: u32, weight: f64) -> f64 {
        let lost = self.bonus(from, weight);
        let won = self.bonus(to, weight);
        if own == from {
            lost + won.max(0.0)
        } else if own == to {
            (-lost).max(0.0) - won
        } else {
            won.max(-lost).max(0.0)
        }
    }
}

/// The weight of one node's edges into each part.
enum WeightsByPart<'s> {
    Dense(&'s [f64]),
    Sparse(&'s SparseSums),
}

impl WeightsByPart<'_> {
    #[inline(always)]
    fn of(&self, part: u32) -> f64 {
        match self {
            Self::Dense(row) => row[part as usize],
            Self::Sparse(sums) => sums.sum(part),
        }
    }
}

struct PairwiseGains<'s> {
    scoring: &'s Scoring,
    weights: WeightsByPart<'s>,
    own: u32,
    internal_weight: f64,
}

impl NodeGains for PairwiseGains<'_> {
    #[inline(always)]
    fn for_each_listed(&self, mut visit: impl FnMut(u32, f64)) {
        let mut visit_other = |part: u32, weight: f64| {
            if part != self.own {
                visit(part, self.scoring.attraction(part) * weight - self.internal_weight);
            }
        };
        match self.weights {
            WeightsByPart::Dense(row) => (0..).zip(row).for_each(|(part, &weight)| visit_other(part, weight)),
            WeightsByPart::Sparse(sums) => sums.keys().iter().for_each(|&part| visit_other(part, sums.sum(part))),
        }
    }

    #[inline(always)]
    fn is_listed(&self, part: u32) -> bool {
        match self.weights {
            WeightsByPart::Dense(_) => true,
            WeightsByPart::Sparse(sums) => sums.contains(part),
        }
    }

    #[inline(always)]
    fn lists_every_part(&self) -> bool {
        matches!(self.weights, WeightsByPart::Dense(_))
    }

    #[inline(always)]
    fn to(&self, part: u32) -> f64 {
        self.scoring.attraction(part) * self.weights.of(part) - self.internal_weight
    }

    #[inline(always)]
    fn internal_weight(&self) -> f64 {
        self.internal_weight
    }
}
