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
    weighted_waves_of(moves, &[], capacities, waves)
}

fn weighted_waves_of(moves: &[(u32, u32)], weights: &[usize], capacities: &[usize], waves: &Value) -> Vec<Vec<usize>> {
    let count = moves.len();
    let edges = moves.iter().enumerate().map(|(node, step)| (node, count + step.1 as usize, (count - node) as f64));
    let graph = Graph::numbered(Csr::from_edges(count + capacities.len(), edges));
    let mut job = json!({"problem": "min_cut", "waves": waves});
    weights.iter().enumerate().for_each(|(node, weight)| job["node_weights"][node.to_string()] = json!(weight));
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

/// Whether the moves with these indices have a safe order, given the room that each part has now.
fn has_safe_order(moves: &[(u32, u32)], weights: &[usize], pending: &[usize], room: &[usize]) -> bool {
    pending.is_empty()
        || pending.iter().any(|&node| {
            let [from, to] = [moves[node].0 as usize, moves[node].1 as usize];
            let mut room = room.to_vec();
            let Some(left) = room[to].checked_sub(weights[node]) else { return false };
            room[to] = left;
            room[from] += weights[node];
            let rest: Vec<_> = pending.iter().copied().filter(|&other| other != node).collect();
            has_safe_order(moves, weights, &rest, &room)
        })
}

#[test]
fn a_few_weighted_moves_are_safe_whenever_some_order_is() {
    let mut outcomes = [0; 2];
    for seed in 0..300 {
        let random = &mut Random::seed_from_u64(seed);
        let draw = |_| {
            let from = random.random_range(0..3);
            (from, (from + random.random_range(1..3)) % 3)
        };
        let moves: Vec<(u32, u32)> = (0..7).map(draw).collect();
        let weights: Vec<usize> = (0..7).map(|_| random.random_range(1..6)).collect();
        let mut loads = [[0; 2]; 3];
        for (&(from, to), weight) in moves.iter().zip(&weights) {
            loads[from as usize][0] += weight;
            loads[to as usize][1] += weight;
        }
        let capacities = loads.map(|[before, after]: [usize; 2]| before.max(after) + random.random_range(0..2));
        let room = [0, 1, 2].map(|part| capacities[part] - loads[part][0]);
        let is_possible = has_safe_order(&moves, &weights, &[0, 1, 2, 3, 4, 5, 6], &room);

        let mut room = room.map(|room| room as i64);
        let mut is_safe = true;
        for wave in weighted_waves_of(&moves, &weights, &capacities, &json!({"copy_first": true})) {
            wave.iter().for_each(|&node| room[moves[node].1 as usize] -= weights[node] as i64);
            is_safe &= room.iter().all(|&room| room >= 0);
            wave.iter().for_each(|&node| room[moves[node].0 as usize] += weights[node] as i64);
        }
        assert_eq!(is_safe, is_possible, "seed {seed}");
        outcomes[usize::from(is_safe)] += 1;
    }
    assert!(outcomes.iter().all(|&count| count > 10), "{outcomes:?}");
}
