//! Checks that the recheck catches a bad answer for each rule.

use serde::Deserialize;
use serde_json::{Value, json};

use super::*;
use crate::{
    graph::{Csr, Graph},
    problem::{BoundKind, Request},
};

/// Builds a `max_cut` job on the path 0–1–2–3 with the start 0, 0, 1, 1, and adds `fields` to its
/// request.
fn instance(fields: Value) -> Instance {
    let mut job = json!({"problem": "max_cut", "start": {"members": [2, 3]}});
    job.as_object_mut().unwrap().extend(fields.as_object().unwrap().clone());
    let graph = Graph::numbered(Csr::from_edges(4, (0..3).map(|node| (node, node + 1, 1.0))));
    Instance::new(Arc::new(graph), &Request::from_json(job.to_string().as_bytes()).unwrap()).unwrap()
}

fn proposal(instance: &Instance, parts: &[u32]) -> Proposal {
    Proposal {
        order: (0..parts.len()).filter(|&node| instance.nodes[node].home != parts[node]).collect(),
        parts: parts.to_vec(),
        bound: Bound::certain(3.0, BoundKind::Counting),
        relaxation: None,
        waves: None,
        allowance: instance.tables.budget,
        stop_reason: StopReason::Converged,
        method: "test",
        frontier: None,
        notes: Vec::new(),
        goal_bound: 0.0,
        conflict: None,
    }
}

fn cause(instance: &Instance, proposal: Proposal) -> String {
    instance.recheck(proposal).expect_err("the recheck passed a bad answer").0
}

#[test]
fn an_answer_that_breaks_a_hard_rule_fails_and_its_neighbour_passes() {
    let cases: [(Value, &[u32], &[u32], &str); 8] = [
        (json!({}), &[0, 1, 1, 1], &[0, 1, 1], "without a part"),
        (json!({}), &[0, 1, 1, 1], &[0, 2, 1, 1], "without a part"),
        (json!({"pinned": [1]}), &[1, 0, 1, 1], &[0, 1, 1, 1], "pinned node \"1\""),
        (json!({"budget": {"moves": 1}}), &[1, 0, 1, 1], &[1, 0, 1, 0], "2 moves, of at most 1"),
        (json!({"budget": {"moves": 2, "exact": true}}), &[1, 0, 1, 0], &[1, 0, 1, 1], "1 moves, of exactly 2"),
        (json!({"budget": {"per_part": {"out": 1}}}), &[1, 0, 1, 0], &[1, 1, 1, 1], "2 moves out of part \"0\""),
        (json!({"budget": {"per_part": {"in": 1}}}), &[1, 0, 1, 0], &[0, 0, 0, 0], "2 moves into part \"0\""),
        (json!({"budget": {"cost": 2}, "move_costs": {"0": 2.5}}), &[0, 1, 0, 1], &[1, 0, 1, 1], "costs 2.5"),
    ];
    for (fields, good, bad, words) in cases {
        let instance = instance(fields);
        assert!(instance.recheck(proposal(&instance, good)).is_ok(), "{words}");
        assert!(cause(&instance, proposal(&instance, bad)).contains(words), "{words}");
    }
}

#[test]
fn an_overloaded_answer_is_marked_and_never_optimal() {
    let instance = instance(json!({"balance": {"capacities": {"0": 4, "1": 1}}}));
    let report = instance.recheck(proposal(&instance, &[1, 0, 1, 0])).unwrap().report;
    assert_eq!(
        (report.objective.value, report.balanced, report.optimal, report.objective.gap),
        (3.0, false, false, None)
    );
    assert!(instance.recheck(proposal(&instance, &[0, 0, 1, 0])).unwrap().report.balanced);
}

#[test]
fn an_answer_that_breaks_a_placement_rule_says_where_and_by_how_much() {
    let cpu = json!({"cpu": {"weights": {"0": 5, "2": 4}, "capacity": 6}});
    let cases: [(Value, [u32; 4], [u32; 4], Value); 8] = [
        (json!({"balance": {"minimum": 2}}), [1, 0, 1, 0], [1, 0, 1, 1], json!(["balance", ["0"], [], 1.0])),
        (json!({"balance": {"drift": 0.1}}), [1, 0, 1, 1], [1, 1, 1, 1], json!(["balance", ["0"], [], 1.0])),
        (json!({"resources": cpu}), [0, 1, 1, 1], [1, 0, 1, 0], json!(["resources.cpu", ["1"], [], 3.0])),
        (json!({"allowed": {"1": ["1"]}}), [0, 1, 1, 1], [1, 0, 1, 1], json!(["allowed", ["0"], ["1"], 1.0])),
        (json!({"together": [[0, 3]]}), [1, 0, 1, 1], [1, 0, 1, 0], json!(["together", ["0", "1"], ["0", "3"], 1.0])),
        (json!({"apart": [[0, 2]]}), [0, 1, 1, 1], [1, 0, 1, 0], json!(["apart", ["1"], ["0", "2"], 1.0])),
        (json!({"connected": true}), [0, 1, 1, 1], [1, 0, 1, 1], json!(["connected", ["1"], [], 1.0])),
        (
            json!({"budget": {"moves": 2, "exact": true, "per_part": {"in": 1}}}),
            [1, 0, 1, 0],
            [1, 0, 1, 1],
            json!(["budget.exact", [], [], 1.0]),
        ),
    ];
    for (fields, good, bad, expected) in cases {
        let instance = instance(fields);
        let [good, bad] = [good, bad].map(|parts| instance.recheck(proposal(&instance, &parts)).unwrap().report);
        assert_eq!((good.feasible, good.violations.len(), good.moves_needed), (true, 0, None), "{expected}");
        assert_eq!((bad.feasible, bad.optimal, bad.objective.gap), (false, false, None), "{expected}");
        let first = &bad.violations[0];
        assert_eq!(json!([first.rule, first.parts, first.nodes, first.amount]), expected);
        assert_eq!(bad.balanced, first.rule != "balance" && first.rule != "resources.cpu");
    }
}

#[test]
fn waves_that_miss_or_repeat_a_move_fail() {
    let instance = instance(json!({"waves": {"size": 1}}));
    let with_waves = |waves| Proposal { waves: Some(waves), ..proposal(&instance, &[1, 0, 1, 0]) };
    let waves = instance.recheck(with_waves(vec![vec![3], vec![0]])).unwrap().report.waves.unwrap();
    assert_eq!([waves[0].value, waves[1].value], [2.0, 3.0]);
    assert!(cause(&instance, with_waves(vec![vec![0]])).contains("each move once"));
    assert!(cause(&instance, with_waves(vec![vec![0, 3], vec![3]])).contains("each move once"));
}

#[test]
fn a_report_reads_back_whole_and_an_older_one_is_feasible_if_balanced() {
    let instance = instance(json!({"resources": {"cpu": {"weights": {"0": 5, "2": 4}, "capacity": 6}}}));
    let report = instance.recheck(proposal(&instance, &[1, 0, 1, 0])).unwrap().report;
    let mut stored = serde_json::to_value(&report).unwrap();
    let cpu = json!({"weight": 9.0, "start_weight": 4.0, "capacity": 6.0, "minimum": null});
    assert_eq!(stored["parts"]["1"]["resources"]["cpu"], cpu);
    assert_eq!(serde_json::from_value::<Report>(stored.clone()).unwrap(), report);
    // This call is written as a path, because an inherent method named `deserialize` would then
    // shadow the trait's method and fail the test.
    assert_eq!(Report::deserialize(&stored).unwrap(), report);
    stored.as_object_mut().unwrap().remove("feasible");
    assert!(!serde_json::from_value::<Report>(stored).unwrap().feasible);
}

#[test]
fn a_bound_that_the_answer_beats_fails() {
    let instance = instance(json!({}));
    let with_bound = |score| {
        let bound = Bound::certain(score, BoundKind::Counting);
        cause(&instance, Proposal { bound, ..proposal(&instance, &[1, 0, 1, 0]) })
    };
    assert!(with_bound(2.999_999_999).contains("against a bound"));
    assert!(with_bound(f64::NAN).contains("NaN"));
}

#[test]
fn moves_that_do_not_lead_to_the_assignment_fail() {
    let instance = instance(json!({}));
    let with_order = |order| cause(&instance, Proposal { order, ..proposal(&instance, &[1, 0, 1, 0]) });
    assert!(with_order(vec![0]).contains("do not lead"));
    assert!(with_order(vec![0, 1, 3]).contains("changes nothing"));
}

#[test]
fn a_frontier_point_that_beats_its_bound_or_its_budget_fails() {
    let instance = instance(json!({"budget": {"moves": 2}}));
    let with_point = |parts: [u32; 4], bound| {
        let budget = Budget { moves: Some(1), ..Budget::default() };
        let points = vec![ProposedPoint { amount: 1.0, budget, parts: parts.into(), bound }];
        Proposal { frontier: Some(ProposedFrontier { points, knee: 1.0 }), ..proposal(&instance, &[1, 0, 1, 0]) }
    };
    assert!(instance.recheck(with_point([1, 0, 1, 1], 2.0)).is_ok());
    assert!(cause(&instance, with_point([1, 0, 1, 1], 1.0)).contains("budget of 1, its value is 2"));
    assert!(cause(&instance, with_point([1, 0, 1, 0], 3.0)).contains("budget of 1, it makes 2 moves"));
}
