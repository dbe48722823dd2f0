//! Placement rules and waves on graphs too large to enumerate, and their refusals.

use serde_json::{Map, Value, json};

use super::requests::{plan, ring_of_cliques, solve, start};
use crate::{
    Format, ReadLimits, ReadOptions, Request,
    graph::Csr,
    read_graph,
    solve::testing::{grid, ring_of_triangles},
};

fn by_node(nodes: usize, value: impl Fn(usize) -> Value) -> Map<String, Value> {
    (0..nodes).map(|node| (node.to_string(), value(node))).collect()
}

#[test]
fn a_minimum_fills_the_parts_that_would_end_empty_with_a_note() {
    let mut job = json!({"problem": "min_cut", "num_parts": 64, "balance": {"tolerance": 0.03}});
    let report = solve(&ring_of_cliques(26), &job);
    assert!(report.notes.iter().any(|note| note.starts_with("Parts that end empty")), "{:?}", report.notes);
    job["balance"]["minimum"] = json!(2);
    let report = solve(&ring_of_cliques(26), &job);
    assert!(report.feasible && report.notes.is_empty() && report.parts.values().all(|part| part.nodes >= 2));
}

#[test]
fn a_budget_that_cannot_mend_the_start_says_how_many_moves_would() {
    let job = json!({"problem": "min_cut", "start": start(300, |node| node / 200), "budget": {"moves": 10}, "balance": {"capacity": 160}});
    let report = solve(&ring_of_cliques(60), &job);
    assert_eq!((report.feasible, report.moves_needed, report.violations.len()), (false, Some(40), 1));
    assert_eq!((&report.violations[0].parts[..], report.violations[0].amount), (&["0".to_owned()][..], 30.0));
}

#[test]
fn full_parts_exchange_nodes_of_different_sizes_in_one_wave() {
    // Node 0 weighs as much as nodes 50 and 55 together, and all three are in the wrong part.
    let home = |node: usize| usize::from((node >= 50) != [0, 50, 55].contains(&node));
    let weights = by_node(100, |node| json!(if node == 0 { 14 } else { 7 }));
    let job = json!({
        "problem": "min_cut", "start": start(100, home), "budget": {"moves": 3}, "waves": {"size": 2},
        "resources": {"cpu": {"weights": weights, "drift": 0}},
    });
    let report = solve(&ring_of_cliques(20), &job);
    assert_eq!((report.feasible, report.objective.value, report.waves.unwrap()[0].moves.len()), (true, 2.0, 3));
    assert!(report.notes[0].starts_with("Waves of more than 2 moves: 1"));
}

#[test]
fn swaps_between_full_parts_come_in_waves_of_two() {
    let home = |node: usize| (node / 50 + if node % 5 == 2 { 1 + node % 2 * 2 } else { 0 }) % 4;
    let job = json!({"problem": "min_cut", "start": start(200, home), "budget": {"moves": 40}, "balance": {"drift": 0}, "waves": {"size": 2}});
    let report = solve(&ring_of_cliques(40), &job);
    let waves = report.waves.unwrap();
    assert_eq!((report.objective.value, waves.len(), waves[19].value), (4.0, 20, 4.0));
    assert!(waves.iter().all(|wave| wave.moves[0].from.as_ref() == Some(&wave.moves[1].to)));
}

#[test]
fn of_two_swaps_the_better_comes_first_though_the_other_has_the_best_move() {
    // Nodes 0 to 3 are pinned, one in each part. Node 4 + p starts in part p, and is drawn to the part beside it.
    let graph = Csr::from_edges(8, [(4, 1, 10.0), (5, 0, 1.0), (6, 3, 7.0), (7, 2, 7.0)]);
    let job = json!({"problem": "min_cut", "start": start(8, |node| node % 4), "pinned": [0, 1, 2, 3], "balance": {"drift": 0}, "waves": {"size": 2}});
    let values: Vec<f64> = solve(&graph, &job).waves.unwrap().iter().map(|wave| wave.value).collect();
    assert_eq!(values, [11.0, 0.0]);
}

#[test]
fn groups_move_together_and_replicas_part() {
    let together: Vec<_> = (0..20).map(|clique| json!([5 * clique, 5 * clique + 1, 5 * clique + 2])).collect();
    let job = json!({
        "problem": "min_cut", "start": start(100, |node| if node / 5 == 4 { 2 } else { node / 34 }), "budget": {"moves": 12},
        "together": together, "apart": [[3, 13]], "allowed": {"99": ["0"]},
    });
    let report = solve(&ring_of_cliques(20), &job);
    assert!(report.feasible && report.objective.value < report.objective.start.unwrap(), "{report:?}");
}

#[test]
fn connected_parts_of_a_mesh_are_nearly_as_good_as_any() {
    for seed in 0..3 {
        let job = json!({"problem": "min_cut", "num_parts": 9, "balance": {"tolerance": 0.03}, "connected": true, "seed": seed});
        let report = solve(&grid(30, |_| 1.0), &job);
        // Nine squares cut 120 edges.
        assert!(report.feasible && report.objective.value <= 126.0, "{report:?}");
    }
}

#[test]
fn a_balance_limits_every_weight_of_a_metis_file() {
    let file = "4 3 010 2\n1 3 2\n1 3 1 3\n1 1 2 4\n1 1 3\n";
    let options = ReadOptions { format: Some(Format::Metis), ..ReadOptions::default() };
    let graph = read_graph(file.as_bytes(), &options, &ReadLimits::default()).unwrap().graph;
    let request = Request::from_json(br#"{"problem": "min_cut", "balance": {"tolerance": 0}}"#).unwrap();
    let report = crate::solve(graph, &request).unwrap().report;
    assert_eq!((report.objective.value, report.optimal), (2.0, true));
    assert!(report.resources("0").map(|(name, load)| (name, load.weight)).eq([("metis_weight_2", 4.0)]));
}

#[test]
fn a_group_of_all_nodes_costs_no_more_than_its_size() {
    let graph = Csr::from_edges(20_000, [(0, 1, 1.0)]);
    let all = (0..20_000).collect::<Vec<_>>();
    for field in ["together", "apart"] {
        let report = solve(&graph, &json!({"problem": "max_agree", field: [all], "method": "greedy"}));
        assert_eq!((report.feasible, report.parts.len()), (true, if field == "apart" { 20_000 } else { 1 }));
    }
}

#[test]
fn a_group_far_larger_than_a_wave_moves_in_one() {
    let graph = Csr::from_edges(20_000, [(0, 1, 1.0)]);
    let all = (0..20_000).collect::<Vec<_>>();
    let job =
        json!({"problem": "min_cut", "start": start(20_000, |node| node % 2), "together": [all], "waves": {"size": 1}});
    let waves = solve(&graph, &job).waves.unwrap();
    assert_eq!(waves.iter().map(|wave| wave.moves.len()).collect::<Vec<_>>(), [10_000]);
}

#[test]
fn a_refusal_of_a_rule_names_its_field_and_its_nodes() {
    let cpu = |resource: Value| json!({"resources": {"cpu": resource}});
    let many: Map<_, _> = (0..33).map(|number| (number.to_string(), json!({"weights": {}, "capacity": 1}))).collect();
    let cases = [
        (json!({"allowed": {"x": ["0"]}}), "unknown_node", "allowed", "\"x\""),
        (json!({"allowed": {"1": ["moon"]}}), "invalid_field", "allowed", "\"moon\""),
        (json!({"allowed": {"1": []}}), "infeasible", "allowed", "\"1\""),
        (json!({"allowed": {"1": ["0"]}, "pinned": [1]}), "infeasible", "allowed", "pinned"),
        (json!({"together": [[0, 1]], "pinned": [0, 1]}), "infeasible", "together", "[\"0\", \"1\"]"),
        (json!({"together": [[0, 1], [1, 2]], "apart": [[0, 2]]}), "infeasible", "apart", "[\"0\", \"2\"]"),
        (json!({"together": [[0, 1, 2, 3, 4]], "balance": {"capacity": 4}}), "infeasible", "together", "weigh 5"),
        (json!({"apart": [[0, 1, 2, 3]]}), "infeasible", "apart", "3 parts"),
        (json!({"apart": [[0, 3]], "pinned": [0, 3]}), "infeasible", "apart", "only 1"),
        (json!({"apart": [[0, 0]]}), "invalid_field", "apart", "twice"),
        (json!({"balance": {"minimum": 4}}), "infeasible", "balance", "need 12"),
        (json!({"balance": {"minimums": {"1": 5}, "capacity": 4}}), "infeasible", "balance", "part \"1\""),
        (json!({"balance": {"minimums": {"moon": 1}}}), "invalid_field", "balance.minimums", "\"moon\""),
        (json!({"balance": {}}), "invalid_field", "balance", "at least one"),
        (json!({"balance": {"drift": 0.1}, "start": null}), "invalid_field", "balance.drift", "start"),
        (json!({"balance": {"minimum": 1}, "problem": "max_agree"}), "invalid_field", "balance", "only capacity"),
        (cpu(json!({"weights": {"1": -2}, "capacity": 9})), "invalid_field", "resources.cpu.weights", "-2"),
        (cpu(json!({"attribute": "cores", "capacity": 9})), "invalid_field", "resources.cpu.attribute", "\"cores\""),
        (cpu(json!({"capacity": 9})), "invalid_field", "resources.cpu", "exactly one"),
        (json!({"resources": many}), "invalid_field", "resources", "at most 32"),
        (json!({"budget": {"per_part": {}}}), "invalid_field", "budget.per_part", "out, in"),
        (json!({"waves": {"size": 0}, "connected": true}), "invalid_field", "waves.size", "at least 1"),
        (json!({"connected": true, "problem": "densify"}), "invalid_field", "connected", "densify"),
        (json!({"connected": true, "method": "lp"}), "method_misfit", "method", "connected"),
    ];
    for (fields, code, field, words) in cases {
        let mut job = json!({"problem": "min_cut", "start": start(9, |node| node % 3)});
        job.as_object_mut().unwrap().extend(fields.as_object().unwrap().clone());
        let refusal = plan(&ring_of_triangles(9), &job).unwrap_err();
        assert!(
            (refusal.code, refusal.field.as_deref()) == (code, Some(field)) && refusal.detail.contains(words),
            "{refusal:?}"
        );
    }
}

#[test]
fn a_drained_part_ends_empty_without_a_note() {
    let job = json!({
        "problem": "min_cut", "start": start(12, |node| node / 4), "drain": ["0"], "balance": {"tolerance": 0.1},
    });
    let report = solve(&ring_of_triangles(12), &job);
    assert!(report.feasible && report.parts["0"].nodes == 0);
    assert!(!report.notes.iter().any(|note| note.starts_with("Parts that end empty")), "{:?}", report.notes);
}

#[test]
fn a_job_with_few_assignments_is_proved_by_default_although_no_relaxation_knows_its_rules() {
    let cpu = by_node(16, |node| json!(1 + node * node % 23));
    let memory = by_node(16, |node| json!(1 + (7 * node * node + 5 * node) % 101));
    for seed in 0..3 {
        let job = json!({
            "problem": "min_cut", "start": start(16, |node| node / 8), "budget": {"moves": 8}, "seed": seed, "threads": 1,
            "resources": {"cpu": {"weights": cpu, "tolerance": 0.02}, "memory": {"weights": memory, "tolerance": 0.02}},
        });
        let report = solve(&ring_of_triangles(16), &job);
        assert!(report.optimal, "seed {seed}: {:?}", report.objective);
    }
}
