//! Whole requests on graphs too large to enumerate, and the refusals.

use std::sync::Arc;

use serde_json::{Map, Value, json};

use crate::{
    graph::{Csr, Graph},
    problem::{Refusal, Report, Request, StopReason},
    solve::{
        Monitor, Plan,
        testing::{random_signed, ring_of_triangles},
    },
};

pub(super) fn plan(graph: &Csr, job: &Value) -> Result<Plan, Refusal> {
    Plan::new(Arc::new(Graph::numbered(graph.clone())), &Request::from_json(job.to_string().as_bytes())?)
}

pub(super) fn solve(graph: &Csr, job: &Value) -> Report {
    plan(graph, job).unwrap().run(&Monitor::default(), 2).unwrap().report
}

pub(super) fn start(nodes: usize, label: impl Fn(usize) -> usize) -> Value {
    json!({"assignment": (0..nodes).map(|node| (node.to_string(), json!(label(node)))).collect::<Map<_, _>>()})
}

/// Cliques of five in a ring, each joined to the next by one edge.
pub(super) fn ring_of_cliques(cliques: usize) -> Csr {
    let inside = (0..5 * cliques).flat_map(|v| (v / 5 * 5..v).map(move |u| (u, v, 1.0)));
    Csr::from_edges(5 * cliques, inside.chain((0..cliques).map(|c| (5 * c + 4, (5 * c + 5) % (5 * cliques), 1.0))))
}

#[test]
fn a_group_moves_as_one_where_every_single_move_loses() {
    let start = start(300, |node| if node / 5 == 10 { 2 } else { node / 100 });
    let job = json!({"problem": "min_cut", "start": start, "budget": {"moves": 5}, "balance": {"tolerance": 0.05}});
    let report = solve(&ring_of_cliques(60), &job);
    assert_eq!((report.objective.start, report.objective.value, report.moves.len()), (Some(5.0), 3.0, 5));
}

#[test]
fn a_part_is_drained_and_another_added_within_the_budget() {
    let capacities = json!({"0": 0, "1": 50, "2": 50, "new": 50});
    let start = start(150, |node| node / 50);
    let job =
        json!({"problem": "min_cut", "start": start, "budget": {"moves": 50}, "balance": {"capacities": capacities}});
    let report = solve(&ring_of_cliques(30), &job);
    assert!(report.balanced && report.objective.value == 3.0);
    assert_eq!((report.parts["0"].nodes, report.parts["new"].nodes), (0, 50));
}

#[test]
fn a_budget_too_small_for_the_overload_goes_to_the_heaviest_nodes() {
    let job = json!({
        "problem": "min_cut", "start": start(10, |_| 0), "budget": {"moves": 1},
        "node_weights": {"3": 4}, "balance": {"tolerance": 0}
    });
    let report = solve(&ring_of_cliques(2), &job);
    assert_eq!((report.balanced, report.optimal, report.objective.gap), (false, false, None));
    assert_eq!(report.moves[0].node, "3");
}

#[test]
fn a_thousand_parts_are_balanced_from_scratch() {
    let job = json!({"problem": "min_cut", "num_parts": 1000, "balance": {"tolerance": 0}, "method": "greedy"});
    let report = solve(&ring_of_cliques(1000), &job);
    assert!(report.balanced && report.parts.len() == 1000 && report.parts.values().all(|part| part.nodes == 5));
}

#[test]
fn clusters_open_merge_and_split_until_every_edge_agrees() {
    let cliques = ring_of_cliques(20);
    let signed = Csr::from_edges(100, cliques.edges().map(|(u, v, _)| (u, v, if u / 5 == v / 5 { 1.0 } else { -1.0 })));
    for start in [Value::Null, start(100, |_| 0), start(100, |node| node)] {
        let report = solve(&signed, &json!({"problem": "max_agree", "start": start}));
        assert!(report.optimal && report.objective.value == 220.0);
    }
}

#[test]
fn without_a_time_limit_the_same_request_gives_the_same_answer() {
    let graph = random_signed(300, 900, 5);
    let budgeted = json!({"problem": "max_cut", "start": start(300, |node| node % 2), "budget": {"moves": 40}});
    for job in [budgeted, json!({"problem": "max_agree"}), json!({"problem": "max_cut", "method": "sdp"})] {
        let [first, second] = [(); 2].map(|()| plan(&graph, &job).unwrap().run(&Monitor::default(), 2).unwrap());
        assert_eq!((first.assignment, first.report.objective), (second.assignment, second.report.objective));
    }
}

#[test]
fn a_cancel_ends_every_long_method_with_an_answer() {
    let graph = random_signed(400, 2400, 6);
    for method in ["auto", "local_search", "exact", "gaussian_sampling"] {
        let job = json!({"problem": "max_cut", "method": method, "time_limit_seconds": 3600});
        let plan = plan(&graph, &job).unwrap();
        let monitor = Monitor::default();
        let report = std::thread::scope(|scope| {
            let solving = scope.spawn(|| plan.run(&monitor, 2).unwrap().report);
            while ["", "starting"].contains(&monitor.progress().phase.as_str()) {
                std::thread::yield_now();
            }
            monitor.cancel();
            solving.join().unwrap()
        });
        assert_eq!(report.stop_reason, StopReason::Cancelled, "{method}");
    }
}

#[test]
fn the_knee_is_where_the_last_useful_move_is_made() {
    let start = start(100, |node| usize::from(node % 25 == 2));
    let report = solve(
        &ring_of_cliques(20),
        &json!({"problem": "min_cut", "start": start, "budget": {"moves": 10}, "frontier": 6}),
    );
    let frontier = report.frontier.unwrap();
    assert_eq!(frontier.points.iter().map(|point| point.value).collect::<Vec<_>>(), [16.0, 8.0, 0.0, 0.0, 0.0, 0.0]);
    assert_eq!(frontier.knee, 4.0);
}

#[test]
fn min_attachment_admits_only_nodes_tied_to_the_start_set() {
    let job = |share: f64| json!({"problem": "densify", "start": {"members": [0, 1, 2]}, "method": "greedy", "options": {"min_attachment": share}});
    let added =
        |share| solve(&ring_of_cliques(3), &job(share)).moves.into_iter().map(|step| step.node).collect::<Vec<_>>();
    assert_eq!(added(0.7), ["3"]);
    assert_eq!(added(0.0).len(), 12);
}

#[test]
fn frank_wolfe_leaves_the_saddle_of_a_regular_graph() {
    let job = json!({"problem": "densify", "budget": {"moves": 6, "exact": true}, "method": "frank_wolfe"});
    assert_eq!(solve(&ring_of_triangles(30), &job).objective.value, 9.0);
}

#[test]
fn a_refusal_names_the_field_and_the_cause() {
    let two = start(3000, |node| node % 2);
    let cases = [
        (json!({"problem": "min_cut"}), "problem", "needs a budget"),
        (json!({"problem": "max_cut", "budget": {"moves": 1}}), "budget", "give a start"),
        (json!({"problem": "max_cut", "pinned": [7]}), "pinned", "\"7\""),
        (json!({"problem": "max_cut", "method": "lp"}), "method", "auto, greedy"),
        (json!({"problem": "max_cut", "method": "sos"}), "method", "24 nodes"),
        (
            json!({"problem": "min_cut", "start": two, "budget": {"cost": 9}, "method": "fptas"}),
            "method",
            "cost budget",
        ),
        (json!({"problem": "max_cut", "method": "sdp", "options": {"rank": 3}}), "options", "rounding"),
        (json!({"problem": "max_cut", "method": "black_box", "options": {"base": "peel"}}), "options.base", "greedy"),
        (json!({"problem": "max_cut", "balance": {"capacities": {"a": 5, "b": 5}}}), "balance", "3000 in total"),
        (json!({"problem": "max_cut", "balance": {"tolerance": 0}, "node_weights": {"9": 1e4}}), "balance", "\"9\""),
        (
            json!({"problem": "max_cut", "start": two, "move_costs": {"1": -1}, "budget": {"cost": 1}}),
            "move_costs",
            "-1",
        ),
        (json!({"problem": "densify", "start": {"assignment": {"0": "red"}}}), "start.inside", "red"),
        (json!({"problem": "max_cut", "time_limit_seconds": 0}), "time_limit_seconds", "above 0"),
        (json!({"problem": "max_cut", "frontier": 5}), "frontier", "start"),
    ];
    let graph = ring_of_triangles(3000);
    for (job, field, word) in cases {
        let refusal = plan(&graph, &job).unwrap_err();
        assert!(refusal.field.as_deref() == Some(field) && refusal.detail.contains(word), "{refusal:?}");
    }
    let twice = br#"{"problem": "max_cut", "start": {"assignment": {"1": "a", "1": "b"}}}"#;
    assert!(Request::from_json(twice).unwrap_err().detail.contains("\"1\" is listed twice"));
}

#[test]
fn a_clustering_without_negative_weights_gets_a_warning() {
    let warns =
        |graph: &Csr| plan(graph, &json!({"problem": "max_agree"})).unwrap().notes().concat().contains("signs=");
    assert!(warns(&ring_of_triangles(9)) && !warns(&random_signed(9, 20, 1)));
}
