//! Every objective's gains against the differences of its scores, on random graphs.

use rand::{RngExt, SeedableRng};

use super::{AnyObjective, Assigned, Objective};
use crate::{
    graph::{Csr, HypergraphBuilder},
    problem::{Constraints, DistanceMatrix, Distances, Levels, Metric, Model, Problem, Rules},
    solve::{numerics::sparse_sums::SparseSums, run::Random},
};

const NODES: usize = 14;
const PARTS: usize = 6;

fn random_graph(max_size: usize, random: &mut Random) -> Csr {
    let mut builder = HypergraphBuilder::default();
    for _ in 0..60 {
        let mut pins = (0..random.random_range(2..=max_size)).map(|_| random.random_range(0..NODES as u32)).collect();
        builder.add(&mut pins, f64::from(random.random_range(1..9)));
    }
    builder.finish(NODES)
}

fn check_random_moves(model: &Model, objective: AnyObjective, with_table: bool, random: &mut Random) {
    let graph = model.graph;
    let mut parts: Vec<u32> = (0..NODES).map(|_| random.random_range(0..2)).collect();
    let mut cache = objective.gain_cache(graph, &parts, PARTS, with_table);
    let mut scratch = SparseSums::new(model.distances.group_count(PARTS));
    let true_gain = |parts: &[u32], node: usize, target: u32| {
        let mut moved = parts.to_vec();
        moved[node] = target;
        objective.total(graph, &moved) - objective.total(graph, parts)
    };
    let best_gains = |parts: &[u32]| -> Vec<f64> {
        let targets = |node: usize| (0..PARTS as u32).filter(move |&part| part != parts[node]);
        (0..NODES).map(|node| targets(node).map(|part| true_gain(parts, node, part)).fold(f64::MIN, f64::max)).collect()
    };
    for step in 0..40 {
        let node = random.random_range(0..NODES);
        let from = parts[node];
        // The first moves are between two parts, so that some hyperedges lie in one.
        let part_count = if step < 20 { 2 } else { PARTS as u32 };
        let to = (from + random.random_range(1..part_count)) % part_count;
        let at = Assigned { graph, parts: &parts, cache: &cache };
        let expected = true_gain(&parts, node, to);
        assert_eq!(objective.gain(at, node, to), expected);
        assert_eq!(objective.gain_if(at, node, to, |other| parts[other]), expected);
        let gains = objective.gains(at, node, &mut scratch);
        assert_eq!(gains.to(to), expected);
        gains.for_each_listed(|part, gain| assert_eq!(gain, true_gain(&parts, node, part)));

        let mut bounds = best_gains(&parts);
        parts[node] = to;
        objective.update_gain_cache(graph, &parts, &mut cache, node, from);
        assert!(cache.agrees_with(&objective.gain_cache(graph, &parts, PARTS, with_table), graph));
        let at = Assigned { graph, parts: &parts, cache: &cache };
        objective.for_each_affected(at, node, from, |other, increase| bounds[other] += increase);
        for (other, best) in best_gains(&parts).into_iter().enumerate().filter(|&(other, _)| other != node) {
            assert!(best <= bounds[other], "{best} above {}", bounds[other]);
        }
    }
    assert_eq!(AnyObjective::of(model).total(graph, &parts), model.score(&parts));
}

#[test]
fn gains_are_differences_of_scores_and_the_bounds_on_their_rise_hold() {
    let random = &mut Random::seed_from_u64(1);
    let levels = Distances::Levels(Levels::new(PARTS, &[(20.0, &[0, 0, 0, 1, 1, 1]), (4.5, &[0, 0, 1, 2, 3, 3])], 1.0));
    let entry = |index: usize| (index / PARTS != index % PARTS).then(|| ((index / PARTS) * (index % PARTS) % 7) as f64);
    let matrix = Distances::Matrix(DistanceMatrix::new(
        PARTS,
        (0..PARTS * PARTS).map(|index| entry(index).unwrap_or(0.0)).collect(),
    ));
    let uniform = Distances::UNIFORM;
    for (max_size, distances) in [(2, uniform), (2, &levels), (2, &matrix), (6, uniform), (6, &levels)] {
        for (metric, with_table) in
            [Metric::Cut, Metric::Connectivity].into_iter().flat_map(|metric| [(metric, false), (metric, true)])
        {
            let graph = random_graph(max_size, random);
            let constraints = Constraints { nodes: &[], part_count: PARTS, rules: Rules::default() };
            let model = Model { metric, distances, ..Model::new(&graph, Problem::MinCut, constraints) };
            let objective = AnyObjective::of(&model);
            check_random_moves(&model, objective, with_table, random);
            check_random_moves(&model, objective.with_plateaus_tilted(), with_table, random);
        }
    }
}
