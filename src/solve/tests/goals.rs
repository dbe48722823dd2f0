//! The goals, the tie-break and the conflicts, against enumeration and on jobs with known answers.

use serde_json::{Map, Value, json};

use super::{
    case::Case,
    for_seeds,
    requests::{solve, start},
};
use crate::{
    graph::Csr,
    problem::{Problem, Solution, StopReason},
    solve::Monitor,
};

fn draw(seed: u64) -> Case {
    let plain = || Case::random(Problem::ALL[(seed % 7) as usize], seed);
    if seed % 11 < 6 { Case::with_placement_rules(seed) } else { plain() }
}

fn spending(case: &Case, parts: &[usize]) -> f64 {
    case.moved(parts).into_iter().map(|node| case.cost.as_ref().map_or(1.0, |(_, costs)| costs[node])).sum()
}

fn is_close(a: f64, b: f64) -> bool {
    (a - b).abs() <= 1e-12 * a.abs().max(b.abs())
}

fn least(values: impl Iterator<Item = f64>) -> Option<f64> {
    values.reduce(f64::min)
}

/// Solves with `exact`, which must prove everything, and in ways that may fall short: with another
/// method, with hardly any time, and cancelled. Each solution comes with whether it must be proved.
fn solve_in_every_way(case: &Case, goal: &Value) -> Vec<(Solution, bool)> {
    let with = |field: &str, value: Value| {
        let mut request = goal.clone();
        request[field] = value;
        request
    };
    let Ok(plan) = case.plan(goal) else { return Vec::new() };
    let cancelled = Monitor::default();
    cancelled.cancel();
    let stopped = plan.run(&cancelled, 1).unwrap();
    let concluded = cancelled.checkpoint().map(|saved| plan.conclude(&saved, std::time::Duration::ZERO).unwrap());
    let mut other = with("method", json!(["auto", "greedy", "local_search"][(case.seed / 3 % 3) as usize]));
    if case.start.iter().any(Option::is_some) {
        other["frontier"] = json!(3);
    }
    let mut hurried = with("time_limit_seconds", json!([1e-4, 1e-3, 5e-3][(case.seed % 3) as usize]));
    if case.seed.is_multiple_of(4) {
        hurried["warm_start"] = json!({"assignment": {"0": 1, "1": 0, "2": 1}});
    }
    let unproved = [stopped, case.solve(&other).unwrap(), case.solve(&hurried).unwrap()].into_iter().chain(concluded);
    let exact = (case.solve(&with("method", json!("exact"))).unwrap(), !case.is_extreme);
    unproved.map(|solution| (solution, false)).chain([exact]).collect()
}

/// Checks the value and its bound against the scores of the `rivals`, which are the answers that
/// serve the goal as well as this one.
fn check_value(case: &Case, solution: &Solution, rivals: impl Iterator<Item = f64>, must_prove: bool) {
    let report = &solution.report;
    let best = rivals.reduce(f64::max).unwrap();
    let bound = case.problem.value(report.objective.bound);
    assert!(best <= bound + 4.0 * f64::EPSILON * best.abs(), "false bound, as {best} exists: {report:?} in {case:?}");
    assert!(!must_prove || report.optimal, "no proof: {report:?} in {case:?}");
}

#[test]
fn the_fewest_moves_and_their_bound_enclose_the_least_that_enumeration_finds() {
    let mut moved = 0;
    for_seeds(400, |seed| {
        let case = draw(seed);
        let answers: Vec<_> = case.answers().map(|parts| (spending(&case, &parts), case.score(&parts))).collect();
        // The target is the best score, the score of some answer, out of reach, or absent.
        let best = answers.iter().map(|answer| answer.1).reduce(f64::max);
        let some = answers.get(seed as usize / 5 % answers.len().max(1)).map(|answer| answer.1);
        let target = [best, best, some, best.map(|best| best + 1.0), None][(seed % 5) as usize];
        let reaches = |score: f64, slack: f64| target.is_none_or(|target| score >= target - slack * target.abs());
        let fewest = |slack| least(answers.iter().filter(|answer| reaches(answer.1, slack)).map(|answer| answer.0));
        let goal = json!({"fewest_moves": {"reach": target.map(|target| case.problem.value(target))}});
        for (solution, must_prove) in solve_in_every_way(&case, &goal) {
            let report = &solution.report;
            let found = report.fewest_moves.unwrap();
            let parts = Case::parts_of(&solution);
            let context = format!("{goal} gave {report:?}, the fewest being {:?}, in {case:?}", fewest(0.0));
            assert!(case.keeps_budget(&parts) && is_close(found.used, spending(&case, &parts)), "{context}");
            assert!(fewest(0.0).is_none_or(|fewest| found.bound <= fewest * (1.0 + 1e-12)), "false bound: {context}");
            assert!(!report.proved_infeasible || answers.is_empty(), "false proof: {context}");
            assert!(!must_prove || found.reached || fewest(0.0).is_none(), "not reached: {context}");
            if found.reached {
                assert!(case.is_feasible(&parts) && reaches(case.score(&parts), 1e-14), "{context}");
                assert!(!report.optimal || found.used <= fewest(0.0).unwrap_or(found.used) + 1e-9, "{context}");
                let rivals = answers.iter().filter(|answer| answer.0 <= found.used).map(|answer| answer.1);
                check_value(&case, &solution, rivals.chain([case.score(&parts)]), must_prove);
                moved += usize::from(must_prove && found.used > 0.0);
            }
        }
    });
    assert!(moved > 30, "only {moved} jobs needed a move");
}

#[test]
fn the_evenness_and_its_bound_enclose_the_least_that_enumeration_finds() {
    let mut uneven = 0;
    for_seeds(200, |seed| {
        let case = Case::with_placement_rules(seed);
        let case = if seed % 5 < 2 { Case { placement: <_>::default(), ..case } } else { case };
        let amounts = [[1.0, 2.0, 7.0, 3.0], [0.25, 0.1, 1.7, 0.0]][(seed / 7 % 2) as usize];
        let drawn = (0..case.start.len()).map(|node| amounts[(seed >> (2 * node + 8)) as usize % 4]).collect();
        let (weights, sizes) = case.balance.clone().unwrap_or((drawn, vec![1.0; case.parts]));
        let by_index =
            |values: &[f64]| (0..).zip(values).map(|(i, x)| (i.to_string(), json!(x))).collect::<Map<_, _>>();
        let capacities = case.balance.as_ref().map(|(_, capacities)| by_index(capacities));
        let goal = json!({"node_weights": by_index(&weights), "balance": {"even": true, "capacities": capacities}});
        let evenness = |parts: &[usize]| {
            let load =
                |part| (0..parts.len()).filter(|&node| parts[node] == part).map(|node| weights[node]).sum::<f64>();
            let share = |part: usize| weights.iter().sum::<f64>() * sizes[part] / sizes.iter().sum::<f64>();
            let ratios = (0..case.parts).filter(|&part| share(part) > 0.0).map(|part| load(part) / share(part));
            ratios.reduce(f64::max).unwrap_or(1.0)
        };
        let answers: Vec<_> = case.answers().map(|parts| (evenness(&parts), case.score(&parts))).collect();
        let most_even = least(answers.iter().map(|answer| answer.0));
        for (solution, must_prove) in solve_in_every_way(&case, &goal) {
            let report = &solution.report;
            let found = report.evenness.unwrap();
            let parts = Case::parts_of(&solution);
            let context = format!("{goal} gave {report:?}, the least being {most_even:?}, in {case:?}");
            assert!(case.keeps_budget(&parts) && is_close(found.value, evenness(&parts)), "{context}");
            assert!(most_even.is_none_or(|least| found.bound <= least * (1.0 + 1e-12)), "false bound: {context}");
            assert!(!report.proved_infeasible || answers.is_empty(), "false proof: {context}");
            assert!(!must_prove || report.feasible || report.proved_infeasible, "undecided: {context}");
            if report.feasible {
                assert!(!report.optimal || found.value <= most_even.unwrap() * (1.0 + 1e-8), "{context}");
                let rivals = answers.iter().filter(|answer| answer.0 <= found.value * (1.0 + 1e-14));
                check_value(&case, &solution, rivals.map(|answer| answer.1), must_prove);
                uneven += usize::from(must_prove && found.value > 1.0);
            }
        }
    });
    assert!(uneven > 30, "only {uneven} jobs could not be made even");
}

#[test]
fn no_answer_with_the_same_value_spends_less() {
    for_seeds(300, |seed| {
        let case = draw(seed);
        // Equal sums of other weights may be rounded to different values.
        let is_whole = !case.is_extreme && case.edges.iter().all(|edge| edge.2.fract() == 0.0);
        let solved = (is_whole && !case.exact).then(|| case.solve(&json!({})).ok()).flatten();
        let Some(solution) = solved.filter(|solution| solution.report.optimal) else { return };
        let parts = Case::parts_of(&solution);
        let ties = case.answers().filter(|other| case.score(other) >= case.score(&parts));
        let fewest = least(ties.map(|other| spending(&case, &other))).unwrap();
        assert!(spending(&case, &parts) <= fewest + 1e-9, "{fewest} suffice: {:?} in {case:?}", solution.report);
    });
}

/// A job that starts with three parts of four nodes, and has these further fields.
fn shards(fields: &Value) -> Value {
    let mut job = json!({"problem": "min_cut", "start": start(12, |node| node / 4)});
    job.as_object_mut().unwrap().extend(fields.as_object().unwrap().clone());
    job
}

#[test]
fn drained_and_added_parts_get_limits_for_the_parts_that_remain() {
    let path = Csr::from_edges(12, (0..11).map(|node| (node, node + 1, 1.0)));
    let sizes = |fields: Value| {
        let report = solve(&path, &shards(&fields));
        assert!(report.feasible && report.optimal && report.notes.iter().all(|note| !note.contains("capacity")));
        let mut parts = report.parts;
        parts.sort_keys();
        (parts.values().map(|part| part.nodes).collect::<Vec<_>>(), report.moves.len())
    };
    let fewest = |mut fields: Value| {
        fields["fewest_moves"] = json!({});
        sizes(fields)
    };
    assert_eq!(fewest(json!({"drain": ["1"], "balance": {"tolerance": 0}})), (vec![6, 0, 6], 4));
    assert_eq!(fewest(json!({"add_parts": ["new"], "balance": {"drift": 0}})), (vec![3; 4], 3));
    assert_eq!(fewest(json!({"drain": ["0"], "add_parts": ["new"], "balance": {"drift": 0}})), (vec![0, 4, 4, 4], 4));
    assert_eq!(sizes(json!({"drain": ["2"], "balance": {"even": true, "minimum": 1}})).0, [6, 6, 0]);
    assert_eq!(fewest(json!({"drain": ["2"], "node_weights": {"11": 0}})).0[2], 0);
}

#[test]
fn a_drain_beyond_the_budget_is_proved_infeasible_and_so_are_its_frontier_points() {
    let job = shards(&json!({"drain": ["1"], "budget": {"moves": 3}, "apart": [[0, 11]], "time_limit_seconds": 600}));
    let report = solve(&Csr::from_edges(12, [(0, 1, 1.0)]), &job);
    let conflict: Vec<_> = report.conflict.iter().map(|entry| (entry.rule.as_str(), entry.amount)).collect();
    assert_eq!((report.stop_reason, conflict), (StopReason::Infeasible, vec![("budget.moves", 1.0), ("drain", 0.0)]));
    assert_eq!(report.violations[0].rule, "drain");

    let job = shards(&json!({"drain": ["1"], "budget": {"moves": 6}, "frontier": 4}));
    let points = solve(&Csr::from_edges(12, [(0, 1, 1.0)]), &job).frontier.unwrap().points;
    assert_eq!(points.iter().map(|point| point.feasible).collect::<Vec<_>>(), [false, false, true, true]);
}

#[test]
fn an_odd_ring_of_apart_pairs_is_proved_infeasible_in_a_job_that_is_not_tiny() {
    let job = json!({
        "problem": "min_cut", "start": start(120, |node| node % 2), "apart": [[0, 1], [1, 2], [2, 0]],
        "balance": {"tolerance": 0.5},
    });
    let report = solve(&Csr::from_edges(120, (0..119).map(|node| (node, node + 1, 1.0))), &job);
    assert!(report.proved_infeasible, "{report:?}");
    assert_eq!(report.conflict.iter().map(|entry| entry.rule.as_str()).collect::<Vec<_>>(), ["apart"]);
}

#[test]
fn contradictory_goals_are_refused_with_the_names_of_their_fields() {
    let mut case = Case::plain(Problem::MinCut, 2, 4, vec![(0, 1, 1.0)]);
    case.start = [0, 0, 1, 1].map(Some).into();
    let named = json!({"assignment": {"0": "rack-1", "1": "rack-1", "2": "rack-2", "3": "rack-2"}});
    let refusals = [
        (json!({"fewest_moves": {}, "balance": {"even": true}}), ["fewest_moves", "balance.even"]),
        (json!({"fewest_moves": {}, "budget": {"moves": 1, "exact": true}}), ["fewest_moves", "budget.exact"]),
        (json!({"fewest_moves": {}, "start": null}), ["fewest_moves", "start"]),
        (json!({"fewest_moves": true}), ["fewest_moves", "reach"]),
        (json!({"fewest_moves": {"reach": "low"}}), ["fewest_moves.reach", "low"]),
        (json!({"fewest_moves": {}, "method": "lp"}), ["lp does not take", "fewest_moves"]),
        (json!({"drain": ["1"], "method": "lp"}), ["lp does not take", "drain"]),
        (json!({"drain": ["Rack1"], "start": named}), ["drain", "did you mean"]),
        (json!({"drain": ["0", "1"]}), ["drain", "every part"]),
        (json!({"drain": ["0"], "pinned": [0]}), ["drain", "pinned"]),
        (json!({"drain": ["0"], "balance": {"minimums": {"0": 1}}}), ["drain", "balance.minimums"]),
        (json!({"drain": ["x"], "add_parts": ["x"], "num_parts": null}), ["drain", "add_parts"]),
        (json!({"add_parts": ["0"]}), ["add_parts", "already"]),
        (json!({"drain": ["0"], "problem": "densify"}), ["drain", "densify"]),
    ];
    for (fields, words) in refusals {
        let detail = case.plan(&fields).unwrap_err().detail;
        assert!(words.iter().all(|word| detail.contains(word)), "{fields}: {detail}");
    }
    let mistyped = json!({"start": named, "num_parts": null, "balance": {"capacities": {"rack1": 0}}});
    let notes = case.plan(&mistyped).unwrap().notes().join(" ");
    assert!(notes.contains("nothing is drained") && notes.contains("rack-1") && !notes.contains("rack-2"), "{notes}");
}

#[test]
fn a_goal_is_granted_memory_for_the_bounds_of_the_budgets_that_it_tries() {
    let nodes = 20_000;
    let mut case = Case::plain(Problem::MinCut, 16, nodes, (1..nodes).map(|node| (node - 1, node, 1.0)).collect());
    case.start = (0..nodes).map(|node| Some(node % 16)).collect();
    let granted = |mut fields: Value| {
        fields["balance"] = json!({"tolerance": 0.03});
        case.plan(&fields).unwrap().memory_for_bounds()
    };
    let for_a_budget = granted(json!({"budget": {"moves": 100}}));
    assert!(granted(json!({})) < for_a_budget && for_a_budget <= granted(json!({"fewest_moves": {"reach": 19_000}})));
}
