//! Jobs whose search begins from a given answer.

use rand::{RngExt, SeedableRng};
use serde_json::{Map, Value, json};

use super::{
    case::Case,
    enumeration::check,
    for_seeds,
    requests::{plan, ring_of_cliques, solve, start},
};
use crate::{
    problem::{Problem, Report},
    solve::{Monitor, run::Random},
};

/// Runs a job that is cancelled before it begins, so that its answer is no work of the search.
fn without_searching(job: &Value) -> Report {
    let monitor = Monitor::default();
    monitor.cancel();
    plan(&ring_of_cliques(6), job).unwrap().run(&monitor, 1).unwrap().report
}

/// Cliques 1 and 4 are each on the wrong side. Every single move loses.
fn swapped_cliques() -> Value {
    let start = start(30, |node| [0, 1, 0, 1, 0, 1][node / 5]);
    let moves: Map<_, _> = (5..10).chain(20..25).map(|node| (node.to_string(), json!(node / 15))).collect();
    json!({"problem": "min_cut", "start": start, "budget": {"moves": 10}, "warm_start": {"assignment": moves}})
}

#[test]
fn the_search_begins_from_the_warm_start_and_the_moves_count_from_the_start() {
    let mut job = swapped_cliques();
    let warm = without_searching(&job);
    assert_eq!((warm.objective.start, warm.objective.value, warm.moves.len()), (Some(6.0), 2.0, 10));
    job["warm_start"] = Value::Null;
    assert_eq!(without_searching(&job).objective.value, 6.0);
}

#[test]
fn a_vetoed_node_stays_and_the_moves_that_needed_it_are_taken_back() {
    let mut job = swapped_cliques();
    job["pinned"] = json!([7]);
    job["budget"]["moves"] = json!(9);
    let report = solve(&ring_of_cliques(6), &job);
    assert!(report.moves.iter().all(|step| !(5..10).contains(&step.node.parse::<usize>().unwrap())), "{report:?}");
    assert_eq!((report.objective.start, report.objective.value), (Some(6.0), 4.0));
}

#[test]
fn what_is_not_used_of_a_warm_start_is_noted() {
    let notes = |change: Value| {
        let mut job = swapped_cliques();
        job.as_object_mut().unwrap().extend(change.as_object().unwrap().clone());
        without_searching(&job).notes.join(" ")
    };
    let partly = notes(json!({"warm_start": {"assignment": {"1": 1, "2": "elsewhere", "gone": 0}}}));
    assert!(partly.contains("ignored for 2 nodes") && !partly.contains("Warning"), "{partly}");
    assert!(notes(json!({"warm_start": {"assignment": {"gone": 0}}})).contains("Warning"));
    assert!(notes(json!({"method": "greedy"})).contains("greedy does not use warm_start"));
    assert!(!notes(json!({})).contains("warm_start"));

    for (warm_start, field) in [(json!({}), "warm_start"), (json!({"job_id": uuid::Uuid::nil()}), "warm_start.job_id")]
    {
        let refusal = plan(&ring_of_cliques(2), &json!({"problem": "max_cut", "warm_start": warm_start})).unwrap_err();
        assert_eq!(refusal.field.as_deref(), Some(field));
    }
}

#[test]
fn a_random_warm_start_breaks_no_rule_and_no_bound() {
    for_seeds(150, |seed| {
        let case = match seed % 3 {
            0 => Case::random(Problem::ALL[(seed / 3) as usize % Problem::ALL.len()], seed),
            1 => Case::with_placement_rules(seed),
            _ => Case::with_costs(seed),
        };
        let mut random = Random::seed_from_u64(seed);
        // The label beyond the parts is skipped, except in a clustering.
        let mut assignment = Map::new();
        for node in 0..case.start.len() {
            if random.random_bool(0.8) {
                assignment.insert(node.to_string(), json!(random.random_range(0..=case.parts)));
            }
        }
        let request = json!({"warm_start": {"assignment": assignment}});
        let Ok(plan) = case.plan(&request) else { return };
        let optimum = case.optimum();
        let cancelled = Monitor::default();
        cancelled.cancel();
        for monitor in [cancelled, Monitor::default()] {
            check(&case, optimum, &request, &plan.run(&monitor, 1).unwrap());
        }
    });
}
