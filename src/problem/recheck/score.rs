//! Every objective, written a second time as plainly as possible, from the definitions in `docs/choosing.md`.
//!
//! Nothing here calls the solvers' definition of an objective, so a mistake in either one cannot
//! pass both. As everywhere in the crate, a *score* is the objective's value, negated for
//! `min_cut`.
//!
//! The weights are added with compensation, and in the same order as the solvers add them: node by
//! node, over the edges to lower-numbered neighbours. Two correct implementations then agree in
//! every bit. In another order they could differ in the last place, and where the weights span many
//! orders of magnitude, that is more than a proof of optimality may leave between a score and its
//! bound.

use super::hyperedges::HyperedgeCosts;
use crate::{
    graph::Csr,
    problem::{Distances, INSIDE, Model, Problem, Sum},
};

/// Returns what an edge adds to the score when its ends are in the parts `a` and `b`. For
/// `densest_subgraph` this is before the division by the size of the set.
#[inline]
fn edge_score(problem: Problem, distances: &Distances, a: u32, b: u32, weight: f64) -> f64 {
    let (counts, amount) = match problem {
        Problem::DensestSubgraph | Problem::Densify => (a == INSIDE && b == INSIDE, weight),
        Problem::VertexCover => (a == INSIDE || b == INSIDE, weight),
        Problem::MaxCut => (a != b, weight),
        Problem::MaxUncut => (a == b, weight),
        Problem::MinCut => (a != b, -weight * distances.between(a, b)),
        Problem::MaxAgree => ((a == b) == (weight > 0.0), weight.abs()),
    };
    // A product, unlike a branch, takes the same time however unpredictable the parts are.
    f64::from(counts) * amount
}

/// Returns the sum of [`edge_score`] over all edges.
fn sum_over_edges(problem: Problem, distances: &Distances, graph: &Csr, parts: &[u32]) -> Sum {
    let needs_both_ends_inside = matches!(problem, Problem::DensestSubgraph | Problem::Densify);
    let is_weighted = graph.weights().is_some() || !distances.is_uniform();
    let mut total = Sum::default();
    for (node, &part) in parts.iter().enumerate() {
        if needs_both_ends_inside && part != INSIDE {
            continue;
        }
        // A node's neighbours are sorted, so this visits each edge once.
        let lower = graph.neighbors(node).take_while(|&(neighbor, _)| neighbor < node);
        let scores = lower.map(|(neighbor, weight)| edge_score(problem, distances, part, parts[neighbor], weight));
        if is_weighted {
            scores.for_each(|score| total.add(score));
        } else {
            // Whole numbers add up exactly without compensation.
            total.add(scores.sum());
        }
    }
    total
}

/// An assignment with its score, which is computed from the graph and follows the moves that are
/// applied.
pub(in crate::problem) struct ScoredAssignment<'a> {
    graph: &'a Csr,
    problem: Problem,
    distances: &'a Distances,
    hyperedges: Option<HyperedgeCosts<'a>>,
    parts: Vec<u32>,
    edge_total: Sum,
    set_size: usize,
}

impl<'a> ScoredAssignment<'a> {
    /// Scores an assignment in which every node has a part.
    pub(in crate::problem) fn new(model: &Model<'a>, parts: Vec<u32>) -> Self {
        // The pattern names every field on purpose, so that a new field that changes the objective
        // does not compile until it is scored here too.
        let Model { graph, problem, metric, distances, nodes: _, part_count: _, rules: _ } = *model;
        let mut edge_total = sum_over_edges(problem, distances, graph, &parts);
        let hyperedges = graph.hyperedges().map(|hyperedges| HyperedgeCosts::new(hyperedges, metric, distances));
        hyperedges.iter().for_each(|hyperedges| hyperedges.charge(&parts, &mut edge_total));
        let set_size = parts.iter().filter(|&&part| part == INSIDE).count();
        Self { graph, problem, distances, hyperedges, parts, edge_total, set_size }
    }

    pub(in crate::problem) fn parts(&self) -> &[u32] {
        &self.parts
    }

    /// Returns the score. The empty set has a density of zero.
    pub(in crate::problem) fn score(&self) -> f64 {
        let divisor = if self.problem == Problem::DensestSubgraph { self.set_size.max(1) } else { 1 };
        self.edge_total.get() / divisor as f64
    }

    /// Moves a node to the part `to`, and returns what that adds to the score.
    pub(in crate::problem) fn apply(&mut self, node: usize, to: u32) -> f64 {
        let before = self.score();
        let from = self.parts[node];
        let of_hyperedges = self.hyperedges.as_mut().map(|hyperedges| hyperedges.apply(&self.parts, node, to));
        let of_edges = self.graph.neighbors(node).map(|(neighbor, weight)| {
            let score_in = |part: u32| edge_score(self.problem, self.distances, part, self.parts[neighbor], weight);
            score_in(to) - score_in(from)
        });
        let change = Sum::of(of_edges.chain(of_hyperedges));
        self.edge_total.add(change);
        self.set_size = self.set_size + usize::from(to == INSIDE) - usize::from(from == INSIDE);
        self.parts[node] = to;
        // A difference of two scores would lose a light edge's change beside a heavy total.
        if self.problem == Problem::DensestSubgraph { self.score() - before } else { change }
    }
}

/// Returns the score of an assignment in which every node has a part.
pub(super) fn score_of(model: &Model, parts: &[u32]) -> f64 {
    ScoredAssignment::new(model, parts.to_vec()).score()
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use rand_xoshiro::Xoshiro256PlusPlus;

    use super::*;
    use crate::problem::{Constraints, Rules};

    fn model(graph: &Csr, problem: Problem) -> Model<'_> {
        Model::new(graph, problem, Constraints { nodes: &[], part_count: 3, rules: Rules::default() })
    }

    #[test]
    fn each_problem_has_the_value_that_its_definition_gives() {
        // The set {0, 1, 2} holds the first two edges, the third is cut, and the last lies outside.
        let path = |weights: [f64; 4]| Csr::from_edges(5, (0..4).map(|node| (node, node + 1, weights[node])));
        let positive = path([1.0, 2.0, 4.0, 8.0]);
        let signed = path([1.0, -2.0, -4.0, 8.0]);
        let unweighted = path([1.0; 4]);
        let cases = [
            (Problem::DensestSubgraph, &positive, 1.0, 2.0 / 3.0),
            (Problem::Densify, &positive, 3.0, 2.0),
            (Problem::VertexCover, &positive, 7.0, 3.0),
            (Problem::MaxCut, &signed, -4.0, 1.0),
            (Problem::MaxUncut, &signed, 7.0, 3.0),
            (Problem::MinCut, &positive, -4.0, -1.0),
            (Problem::MaxAgree, &signed, 13.0, 3.0),
        ];
        for (problem, graph, weighted_score, unweighted_score) in cases {
            assert_eq!(score_of(&model(graph, problem), &[1, 1, 1, 0, 0]), weighted_score, "{problem}");
            assert_eq!(score_of(&model(&unweighted, problem), &[1, 1, 1, 0, 0]), unweighted_score, "{problem}");
        }
        assert_eq!(score_of(&model(&positive, Problem::DensestSubgraph), &[0; 5]), 0.0);
    }

    #[test]
    fn light_edges_survive_beside_heavy_ones_that_cancel() {
        let star = Csr::from_edges(4, [(0, 1, 1e20), (0, 2, 0.25), (0, 3, -1e20)]);
        let mut scored = ScoredAssignment::new(&model(&star, Problem::MaxCut), vec![1, 0, 0, 0]);
        assert_eq!(scored.score(), 0.25);
        assert_eq!(scored.apply(0, 0), -0.25);
        assert_eq!(scored.score(), 0.0);
    }

    #[test]
    fn scores_and_changes_agree_with_the_solvers_in_every_bit() {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
        for (problem, decades) in
            Problem::ALL.into_iter().flat_map(|problem| [0, 1, 25].map(|decades| (problem, decades)))
        {
            let mut edges = Vec::new();
            for (u, v) in (0..30).flat_map(|u| (0..u).map(move |v| (u, v))).filter(|(u, v)| (u * v + u + v) % 3 != 0) {
                let least = if problem.allows_negative_weights() { -1.0 } else { 0.0 };
                let weight = random.random_range(least..1.0) * 10_f64.powi(random.random_range(-decades..=decades));
                edges.push((u, v, if decades == 0 { 1.0 } else { weight }));
            }
            let graph = Csr::from_edges(30, edges);
            let part_count = if problem.is_set() { 2 } else { 3 };
            let mut parts: Vec<u32> = (0..30).map(|_| random.random_range(0..part_count)).collect();
            for _ in 0..50 {
                let mut scored = ScoredAssignment::new(&model(&graph, problem), parts.clone());
                let before = problem.score(&graph, &parts);
                assert_eq!(scored.score(), before, "{problem}");
                let node = random.random_range(0..30);
                let to = random.random_range(0..part_count);
                let expected_change = problem.change(&graph, &parts, node, to);
                let change = scored.apply(node, to);
                parts[node] = to;
                let after = problem.score(&graph, &parts);
                assert!(problem == Problem::DensestSubgraph || change == expected_change, "{problem}");
                for difference in [scored.score() - after, before + change - after] {
                    assert!(difference.abs() <= 1e-14 * (before.abs() + after.abs()), "{problem}");
                }
            }
        }
    }
}
