//! Waves for answers that are given, since the order of the moves is all that is tested here.

use std::sync::Arc;

use rand::{RngExt, SeedableRng, seq::SliceRandom};
use serde_json::{Value, json};

use crate::{
    graph::{Csr, Graph},
    problem::{Instance, Request},
    solve::run::Random,
};

/// Plans the waves that take each node from the first to the second of its parts. The earlier nodes
/// gain more by their moves, because each has a heavier edge to a node that stays in its target.
fn waves_of(moves: &[(u32, u32)], capacities: &[usize], waves: &Value) -> Vec<Vec<usize>> {
    let count = moves.len();
    let edges = moves.iter().enumerate().map(|(node, step)| (node, count + step.1 as usize, (count - node) as f64));
    let graph = Graph::numbered(Csr::from_edges(count + capacities.len(), edges));
    let mut job = json!({"problem": "min_cut", "waves": waves});
    let anchors = (0..capacities.len() as u32).map(|part| (part, part));
    let all: Vec<_> = moves.iter().copied().chain(anchors).collect();
    all.iter().enumerate().for_each(|(node, step)| job["start"]["assignment"][node.to_string()] = json!(step.0));
    for (part, capacity) in capacities.iter().enumerate() {
        job["balance"]["capacities"][part.to_string()] = json!(capacity + 1);
    }
    let instance = Instance::new(Arc::new(graph), &Request::from_json(job.to_string().as_bytes()).unwrap()).unwrap();
    let ends: Vec<_> =
        all.iter().map(|step| instance.labels.get_index_of(&step.1.to_string()).unwrap() as u32).collect();
    super::plan(&instance.model(), &ends, instance.waves.unwrap())
}

#[test]
fn the_last_free_place_serves_a_swap_before_it_is_filled() {
    let waves = waves_of(&[(2, 1), (0, 1), (1, 0)], &[1, 2, 1], &json!({"copy_first": true}));
    assert_eq!(waves, [[1], [2], [0]]);
}

#[test]
fn moves_that_share_no_part_run_at_the_same_time() {
    let waves = waves_of(&[(0, 1), (0, 1), (2, 3), (2, 3)], &[2; 4], &json!({"per_part": 1}));
    assert_eq!(waves, [[0, 2], [1, 3]]);
}

#[test]
fn a_swap_between_full_parts_waits_for_the_safe_moves_and_takes_one_wave() {
    let mut waves = waves_of(&[(0, 1), (1, 0), (2, 3)], &[1; 4], &json!({"size": 5, "copy_first": true}));
    waves.iter_mut().for_each(|wave| wave.sort_unstable());
    assert_eq!(waves, [vec![2], vec![0, 1]]);
}

#[test]
fn one_free_place_makes_any_connected_shuffle_of_equal_nodes_safe() {
    for seed in 0..20 {
        let random = &mut Random::seed_from_u64(seed);
        // A ring through all parts connects them, and further cycles keep the loads as they are.
        let mut moves: Vec<_> = (0..12).map(|part| (part, (part + 1) % 12)).collect();
        for _ in 0..10 {
            let first = random.random_range(0..12);
            let second = (first + random.random_range(1..12)) % 12;
            moves.extend([(first, second), (second, first)]);
        }
        moves.shuffle(random);
        let mut loads: Vec<_> = (0..12).map(|part| moves.iter().filter(|step| step.0 == part).count()).collect();
        let mut capacities = loads.clone();
        capacities[0] += 1;
        for wave in waves_of(&moves, &capacities, &json!({"size": 4, "copy_first": true})) {
            wave.iter().for_each(|&node| loads[moves[node].1 as usize] += 1);
            assert!(loads.iter().zip(&capacities).all(|(load, most)| load <= most), "seed {seed}");
            wave.iter().for_each(|&node| loads[moves[node].0 as usize] -= 1);
        }
    }
}
