//! A job that has a feasible answer gets one, however tight its rules are.

use std::{thread, time::Duration};

use rand::{
    RngExt, SeedableRng,
    seq::{IndexedRandom, SliceRandom},
};
use serde_json::{Map, Value, json};

use super::{
    for_seeds,
    requests::{plan, solve, start},
};
use crate::{
    graph::Csr,
    problem::Report,
    solve::{Monitor, run::Random, testing::grid},
};

fn by_number<T: Into<Value>>(count: usize, value: impl FnMut(usize) -> T) -> Map<String, Value> {
    (0..count).map(|number| number.to_string()).zip((0..count).map(value).map(Into::into)).collect()
}

/// Runs a job with the default effort, but cancels it as soon as its answer keeps the rules.
fn solve_until_feasible(graph: &Csr, job: &Value) -> Report {
    let plan = plan(graph, job).unwrap();
    let monitor = Monitor::default();
    thread::scope(|scope| {
        let run = scope.spawn(|| plan.run(&monitor, 1).unwrap().report);
        while !run.is_finished() {
            let latest = monitor.checkpoint().map(|checkpoint| plan.conclude(&checkpoint, Duration::ZERO).unwrap());
            if latest.is_some_and(|solution| solution.report.feasible) {
                monitor.cancel();
            }
            thread::sleep(Duration::from_millis(20));
        }
        run.join().unwrap()
    })
}

/// A grid that is divided into connected parts, and a job whose rules are drawn tightly around them.
struct Planted {
    graph: Csr,
    part_count: usize,
    answer: Vec<usize>,
    job: Value,
    random: Random,
}

impl Planted {
    fn new(seed: u64) -> Self {
        let mut random = Random::seed_from_u64(seed);
        let side = (8.0 * 5.5_f64.powf(random.random())) as usize;
        let graph = grid(side, |edge| (1 + edge % 3) as f64);
        let part_count = random.random_range(3..=side.min(16));
        // Each part is a run of a path that snakes through the rows.
        let position = |node: usize| {
            if (node / side).is_multiple_of(2) { node } else { node / side * side + side - 1 - node % side }
        };
        let answer = (0..side * side).map(|node| position(node) * part_count / (side * side)).collect();
        let job = json!({"problem": "min_cut", "num_parts": part_count, "seed": seed % 1000});
        let mut planted = Self { graph, part_count, answer, job, random };

        planted.add_resource("cpu");
        let is_connected = planted.random.random_ratio(1, 4);
        if is_connected {
            planted.job["connected"] = json!(true);
        }
        let rules: [fn(&mut Self); 5] =
            [|it| it.add_resource("memory"), Self::add_start, Self::add_allowed, Self::add_apart, Self::add_together];
        for add_rule in &rules[..if is_connected { 1 } else { 5 }] {
            if planted.random.random_bool(0.6) {
                add_rule(&mut planted);
            }
        }
        planted
    }

    /// Each part may hold its planted load and 1% more. Half of the time it also needs all but 1%.
    fn add_resource(&mut self, name: &str) {
        let weights: Vec<u32> = self.answer.iter().map(|_| self.random.random_range(1..=20)).collect();
        let mut loads = vec![0; self.part_count];
        self.answer.iter().zip(&weights).for_each(|(&part, weight)| loads[part] += weight);
        let mut resource = json!({
            "weights": by_number(weights.len(), |node| weights[node]),
            "capacities": by_number(self.part_count, |part| loads[part] + loads[part].div_ceil(100)),
        });
        if self.random.random_bool(0.5) {
            resource["minimums"] = by_number(self.part_count, |part| loads[part] - loads[part].div_ceil(100)).into();
        }
        self.job["resources"][name] = resource;
    }

    /// A tenth of the nodes start in a wrong part, and the budget covers just their return.
    fn add_start(&mut self) {
        let mut homes = self.answer.clone();
        let moved = rand::seq::index::sample(&mut self.random, homes.len(), homes.len() / 10);
        for node in moved.iter() {
            homes[node] = (homes[node] + self.random.random_range(1..=2)) % self.part_count;
        }
        self.job["start"] = start(homes.len(), |node| homes[node]);
        self.job["budget"] = json!({"moves": moved.len()});
    }

    fn add_allowed(&mut self) {
        let Self { answer, random, part_count, .. } = self;
        let parts = |node: usize| {
            json!([answer[node], random.random_range(0..*part_count), random.random_range(0..*part_count)])
        };
        self.job["allowed"] = by_number(answer.len(), parts).into();
    }

    fn add_apart(&mut self) {
        let mut nodes: Vec<usize> = (0..self.answer.len()).collect();
        nodes.shuffle(&mut self.random);
        let is_apart =
            |group: &&[usize]| (0..3).all(|first| self.answer[group[first]] != self.answer[group[(first + 1) % 3]]);
        self.job["apart"] = json!(nodes.chunks_exact(3).filter(is_apart).collect::<Vec<_>>());
    }

    fn add_together(&mut self) {
        let pair = |part: usize| {
            let members: Vec<usize> = (0..self.answer.len()).filter(|&node| self.answer[node] == part).collect();
            members.sample(&mut self.random, 3).copied().collect::<Vec<_>>()
        };
        self.job["together"] = json!((0..self.part_count).map(pair).collect::<Vec<_>>());
    }
}

#[test]
fn a_planted_answer_under_a_random_mix_of_tight_rules_is_enough_for_a_feasible_one() {
    for_seeds(40, |seed| {
        let Planted { graph, job, .. } = Planted::new(seed);
        let report = solve_until_feasible(&graph, &job);
        let fields: Vec<_> = job.as_object().unwrap().keys().collect();
        assert!(report.feasible, "{} nodes under {fields:?}: {:?}", graph.node_count(), report.violations);
    });
}

#[test]
fn an_overload_travels_down_a_chain_of_full_parts_in_the_fewest_moves() {
    // Each node may stay or go to the next part. Part 0 has one node too many, and only the last has room.
    let parts = 30;
    let home = |node: usize| node.saturating_sub(1) / 4;
    let nodes = 4 * parts;
    let job = json!({
        "problem": "min_cut", "start": start(nodes, home), "balance": {"capacity": 4}, "budget": {"moves": parts - 1},
        "allowed": by_number(nodes, |node| json!([home(node), (home(node) + 1).min(parts - 1)])),
    });
    let report = solve(&Csr::from_edges(nodes, []), &job);
    assert_eq!((report.feasible, report.moves.len()), (true, parts - 1));
}

#[test]
fn each_island_gets_its_share_of_the_connected_parts() {
    // The islands are paths of 10, 20, 30 and 40 nodes, so ten equal parts cut six edges.
    let edges = (1..100).filter(|node| ![10, 30, 60].contains(node)).map(|node| (node - 1, node, 1.0));
    let job = json!({"problem": "min_cut", "num_parts": 10, "balance": {"tolerance": 0}, "connected": true});
    let report = solve(&Csr::from_edges(100, edges), &job);
    assert_eq!((report.feasible, report.objective.value), (true, 6.0));
}

#[test]
fn a_repair_that_gains_nothing_moves_the_heaviest_nodes() {
    let job = json!({
        "problem": "min_cut", "start": start(60, |node| usize::from(node == 59)), "method": "greedy",
        "node_weights": by_number(60, |node| if node % 20 == 7 { 10 } else { 1 }), "balance": {"capacity": 56},
    });
    let report = solve(&Csr::from_edges(60, []), &job);
    assert_eq!((report.feasible, report.moves.len()), (true, 3));
}

#[test]
fn greedy_makes_the_best_single_move_although_another_gains_more_per_cost() {
    let job = json!({
        "problem": "max_cut", "num_parts": 2, "start": start(4, |_| 0), "method": "greedy",
        "move_costs": {"0": 9, "1": 9, "2": 1, "3": 1}, "budget": {"moves": 1, "cost": 10},
    });
    assert_eq!(solve(&Csr::from_edges(4, [(0, 1, 5.0), (2, 3, 1.0)]), &job).objective.value, 5.0);
}
