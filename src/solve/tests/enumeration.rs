//! Every method in the table, on every problem and rule, against enumeration.

use std::collections::{HashMap, HashSet};

use serde_json::{Value, json};

use super::{case::Case, for_seeds};
use crate::{
    problem::{Problem, Solution},
    solve::{
        Monitor,
        methods::{METHODS, Method, options::Kind},
    },
};

/// The method as it comes, and with each option set in turn.
fn variants(method: &Method) -> Vec<Value> {
    let settings = method.options.iter().flat_map(|option| {
        let values = match option.kind {
            Kind::Flag => vec![json!(true)],
            Kind::Fraction => vec![json!(0.3)],
            Kind::Between(low, high) => vec![json!(low.midpoint(high))],
            Kind::OneOf(choices) => choices.iter().map(|choice| json!(choice)).collect(),
        };
        values.into_iter().map(|value| json!({option.name: value}))
    });
    [json!({})].into_iter().chain(settings).map(|options| json!({"method": method.name, "options": options})).collect()
}

fn at_most(a: f64, b: f64) -> bool {
    a <= b + 4.0 * f64::EPSILON * a.abs() + 1e-22
}

/// Heavy edges must not widen it beyond their own rounding errors.
fn proof_tolerance(case: &Case, bound: f64) -> f64 {
    let lightest = case.magnitudes().into_iter().filter(|&weight| weight > 0.0).fold(f64::INFINITY, f64::min);
    (1e-9 * bound.abs()).min(lightest + 8.0 * f64::EPSILON * bound.abs())
}

/// What every result must satisfy, however little time it had.
pub(super) fn check(case: &Case, optimum: Option<f64>, request: &Value, solution: &Solution) {
    let report = &solution.report;
    let parts = Case::parts_of(solution);
    let context = || format!("{request} on {case:?} gave {report:?}, the optimum being {optimum:?}");
    let value = case.problem.value(report.objective.value);
    let bound = case.problem.value(report.objective.bound);
    assert!(at_most(value, case.score(&parts)) && at_most(case.score(&parts), value), "value: {}", context());
    assert_eq!(case.keeps_budget(&parts), !report.over_budget, "{}", context());
    assert!(!report.over_budget || report.method == "lp_bicriteria", "{}", context());
    assert_eq!(case.is_balanced(&parts), report.balanced, "{}", context());
    assert_eq!(case.is_feasible(&parts), report.feasible, "{}", context());
    assert_eq!((report.violations.is_empty(), report.moves_needed.is_none()), (report.feasible, report.feasible));
    assert!(bound.is_finite() && optimum.is_none_or(|optimum| at_most(optimum, bound)), "false bound: {}", context());
    if report.optimal {
        assert!(
            optimum.is_some_and(|optimum| optimum - value <= proof_tolerance(case, bound)),
            "false proof: {}",
            context()
        );
    }
    assert_eq!(report.proved_infeasible, !report.conflict.is_empty(), "{}", context());
    if report.proved_infeasible {
        assert!(optimum.is_none(), "false proof of infeasibility: {}", context());
        assert!(conflicting_part(case, solution).answers().next().is_none(), "false conflict: {}", context());
    }

    let mut replayed: Vec<_> = case.start.iter().zip(&parts).map(|(home, &end)| home.unwrap_or(end)).collect();
    let at_start = case.score(&replayed);
    if !case.exact && case.is_feasible(&replayed) {
        assert!(report.feasible && at_most(at_start, value), "worse than the start: {}", context());
    }
    assert_eq!(report.moves.len(), case.moved(&parts).len());
    for step in &report.moves {
        let before = case.score(&replayed);
        replayed[step.node.parse::<usize>().unwrap()] = step.to.parse().unwrap();
        let after = case.score(&replayed);
        let change = case.problem.value(step.change);
        assert!(
            (after - before - change).abs() <= 1e-14 * (after.abs() + before.abs()) + 1e-18,
            "change: {}",
            context()
        );
    }
    assert_eq!(replayed, parts);
}

/// Returns the job with only the rules that the result says cannot hold together.
fn conflicting_part(case: &Case, solution: &Solution) -> Case {
    let is_listed = |rule: &str| solution.report.conflict.iter().any(|entry| entry.rule == rule);
    Case {
        moves: case.moves.filter(|_| is_listed("budget.moves")),
        exact: case.exact && is_listed("budget.moves"),
        cost: case.cost.clone().filter(|_| is_listed("budget.cost")),
        pinned: if is_listed("pinned") { case.pinned.clone() } else { Vec::new() },
        balance: case.balance.clone().filter(|_| is_listed("balance")),
        placement: case.placement.only(is_listed),
        ..case.clone()
    }
}

fn check_every_move_is_needed(case: &Case, solution: &Solution) {
    let parts = Case::parts_of(solution);
    for node in case.moved(&parts).into_iter().filter(|_| solution.report.feasible && !case.is_extreme) {
        let mut undone = parts.clone();
        undone[node] = case.start[node].unwrap();
        let is_allowed = case.keeps_budget(&undone) && case.is_feasible(&undone);
        assert!(!is_allowed || case.score(&undone) < case.score(&parts), "{node} need not move in {case:?}");
    }
}

fn check_no_worse_than_greedy(case: &Case, solution: &Solution) {
    let greedy = case.solve(&json!({"method": "greedy"})).unwrap();
    let [own, greedy_score] = [solution, &greedy].map(|solution| case.score(&Case::parts_of(solution)));
    if greedy.report.feasible {
        assert!(
            solution.report.feasible && at_most(greedy_score, own),
            "{own} against greedy's {greedy_score} in {case:?}"
        );
    }
}

/// Replays the waves, after none of which a limit or group may be worse than before it, or than at the end.
fn check_waves(case: &Case, solution: &Solution, limits: &Value) {
    let [size, per_part] =
        ["size", "per_part"].map(|name| limits[name].as_u64().map_or(usize::MAX, |most| most as usize));
    let report = &solution.report;
    let ends = Case::parts_of(solution);
    let breaches = |parts: &[Option<usize>]| [case.excesses(parts), case.placement.conflicts(case, parts)].concat();
    let mut parts = case.start.clone();
    let at_end = breaches(&ends.iter().copied().map(Some).collect::<Vec<_>>());
    for wave in report.waves.as_ref().unwrap() {
        let before = breaches(&parts);
        let nodes: Vec<usize> = wave.moves.iter().map(|step| step.node.parse().unwrap()).collect();
        let is_safe = is_safe(case, &parts, &nodes, &ends);
        assert_eq!(wave.safe, (limits["copy_first"] == true).then_some(is_safe), "{report:?} in {case:?}");
        let has_note = |words: &str| report.notes.iter().any(|note| note.contains(words));
        assert!(wave.safe != Some(false) || has_note("not safe"));
        let moves_at = |part| nodes.iter().filter(|&&node| parts[node] == Some(part) || ends[node] == part).count();
        assert!((0..case.parts).all(|part| moves_at(part) <= per_part) || has_note("into or out of one part"));
        for step in &wave.moves {
            let node: usize = step.node.parse().unwrap();
            assert_eq!(step.from, parts[node].map(|part| part.to_string()));
            assert_eq!((parts[node], step.to.clone()), (case.start[node], ends[node].to_string()));
            parts[node] = Some(ends[node]);
        }
        let mut limits = breaches(&parts).into_iter().zip(before).zip(&at_end);
        assert!(limits.all(|((now, before), end)| now <= before.max(*end) + 1e-9), "{report:?} in {case:?}");
        assert!(wave.moves.len() <= size || report.notes.iter().any(|note| note.starts_with("Waves of more than")));
        let value = case.score(&parts.iter().zip(&ends).map(|(part, &end)| part.unwrap_or(end)).collect::<Vec<_>>());
        let total: f64 = case.magnitudes().iter().sum();
        assert!((case.problem.value(wave.value) - value).abs() <= 1e-14 * total + 1e-18, "{report:?} in {case:?}");
    }
    assert!(parts.into_iter().eq(ends.iter().copied().map(Some)));

    // No wave may break a limit if the moves can be made safely one by one, unless a group must move as one.
    let has_excess =
        report.notes.iter().any(|note| note.starts_with("Waves of more than") || note.contains("not safe"));
    if has_excess && limits["copy_first"] == true && !case.placement.has_together() {
        let mut tried = HashSet::new();
        assert!(!has_safe_order(case, case.start.clone(), &ends, &mut tried), "{limits}: {report:?} in {case:?}");
    }
}

/// Whether the `nodes` can all be copied from `parts` to their `ends` before any is deleted.
fn is_safe(case: &Case, parts: &[Option<usize>], nodes: &[usize], ends: &[usize]) -> bool {
    let has_room = |(weights, capacities): (Vec<f64>, Vec<f64>)| {
        nodes.iter().filter(|&&node| weights[node] > 0.0).map(|&node| ends[node]).all(|part| {
            let is_there = |&node: &usize| parts[node] == Some(part) || (nodes.contains(&node) && ends[node] == part);
            (0..parts.len()).filter(is_there).map(|node| weights[node]).sum::<f64>() <= capacities[part] + 1e-9
        })
    };
    let moves_one = |group: &Vec<usize>| group.iter().filter(|node| nodes.contains(node)).count() <= 1;
    case.balance.clone().into_iter().chain(case.placement.capacities(case)).all(has_room)
        && case.placement.spread_groups().all(moves_one)
}

/// Whether safe single moves lead from `parts` to `ends`, with every limit and group kept after each.
fn has_safe_order(
    case: &Case,
    parts: Vec<Option<usize>>,
    ends: &[usize],
    tried: &mut HashSet<Vec<Option<usize>>>,
) -> bool {
    let pending: Vec<_> = (0..parts.len()).filter(|&node| parts[node] != Some(ends[node])).collect();
    pending.is_empty()
        || pending.into_iter().any(|node| {
            let mut next = parts.clone();
            next[node] = Some(ends[node]);
            let breaches = [case.excesses(&next), case.placement.conflicts(case, &next)].concat();
            let is_open = breaches.iter().all(|&breach| breach <= 1e-9) && is_safe(case, &parts, &[node], ends);
            is_open && tried.insert(next.clone()) && has_safe_order(case, next, ends, tried)
        })
}

fn check_moves_needed(case: &Case, solution: &Solution) {
    let Some(needed) = solution.report.moves_needed else { return };
    let unlimited = Case { moves: None, exact: false, cost: None, ..case.clone() };
    assert!(unlimited.answers().all(|parts| case.moved(&parts).len() >= needed), "{needed} moves in {case:?}");
}

fn check_all_methods(problem: Problem) {
    let runs = check_cases(60, |seed| Case::random(problem, seed));
    let listed = crate::solve::catalog().into_iter().map(|method| serde_json::to_value(method).unwrap());
    for method in listed.filter(|method| method["problems"].as_array().unwrap().contains(&json!(problem))) {
        assert!(runs.contains_key(method["name"].as_str().unwrap()), "{} never ran on {problem}", method["name"]);
    }
}

/// Returns how often each method ran.
fn check_cases(cases: u32, draw: impl Fn(u64) -> Case) -> HashMap<&'static str, usize> {
    let mut runs = HashMap::new();
    for_seeds(cases, |seed| {
        let case = draw(seed);
        let optimum = case.optimum();
        if let Err(refusal) = case.plan(&json!({})) {
            let is_aimless = case.problem == Problem::MinCut && refusal.field.as_deref() == Some("problem");
            assert!(is_aimless || optimum.is_none(), "{refusal} for {case:?}");
            return;
        }
        for (method, mut request) in
            METHODS.iter().flat_map(|method| variants(method).into_iter().map(move |v| (method, v)))
        {
            let size = [Some(1), Some(2), Some(3), None][(seed >> 8) as usize % 4];
            let per_part = [None, None, Some(1), Some(2)][(seed >> 12) as usize % 4];
            request["waves"] =
                json!({"size": size, "per_part": per_part, "copy_first": size.is_none() || seed >> 16 & 1 == 1});
            let Ok(plan) = case.plan(&request) else { continue };
            *runs.entry(method.name).or_default() += 1;
            let cancelled = Monitor::default();
            cancelled.cancel();
            check(&case, optimum, &request, &plan.run(&cancelled, 1).unwrap());
            // These two would take a second each time.
            if !["gaussian_sampling", "sos"].contains(&method.name) || (seed.is_multiple_of(4) && case.start.len() < 10)
            {
                let solution = case.solve(&request).unwrap();
                check(&case, optimum, &request, &solution);
                check_waves(&case, &solution, &request["waves"]);
                check_moves_needed(&case, &solution);
                if ["auto", "local_search"].contains(&method.name) && !case.placement.has_groups_or_pieces() {
                    check_every_move_is_needed(&case, &solution);
                }
                if ["auto", "local_search", "exact"].contains(&method.name) {
                    check_no_worse_than_greedy(&case, &solution);
                }
                if method.name == "exact" && !case.is_extreme {
                    assert_eq!(solution.report.optimal, optimum.is_some(), "{case:?} gave {:?}", solution.report);
                }
                if ["auto", "exact"].contains(&method.name) && !case.is_extreme {
                    let report = &solution.report;
                    assert_eq!(report.proved_infeasible, optimum.is_none(), "{case:?} gave {report:?}");
                }
            }
            request["time_limit_seconds"] = json!([1e-6, 1e-4, 3e-4, 1e-3, 3e-3][(seed % 5) as usize]);
            check(&case, optimum, &request, &case.solve(&request).unwrap());
        }
    });
    runs
}

#[test]
fn answers_and_bounds_under_placement_rules_enclose_the_optimum() {
    let runs = check_cases(300, Case::with_placement_rules);
    assert!(["auto", "greedy", "local_search", "exact"].iter().all(|method| runs[method] > 150), "{runs:?}");
}

#[test]
fn answers_and_bounds_with_hyperedges_metrics_and_distances_enclose_the_optimum() {
    let runs = check_cases(300, Case::with_costs);
    assert!(["auto", "greedy", "local_search", "exact"].iter().all(|method| runs[method] > 150), "{runs:?}");
}

#[test]
fn densest_subgraph_answers_and_bounds_enclose_the_optimum() {
    check_all_methods(Problem::DensestSubgraph);
}

#[test]
fn densify_answers_and_bounds_enclose_the_optimum() {
    check_all_methods(Problem::Densify);
}

#[test]
fn vertex_cover_answers_and_bounds_enclose_the_optimum() {
    check_all_methods(Problem::VertexCover);
}

#[test]
fn max_cut_answers_and_bounds_enclose_the_optimum() {
    check_all_methods(Problem::MaxCut);
}

#[test]
fn max_uncut_answers_and_bounds_enclose_the_optimum() {
    check_all_methods(Problem::MaxUncut);
}

#[test]
fn min_cut_answers_and_bounds_enclose_the_optimum() {
    check_all_methods(Problem::MinCut);
}

#[test]
fn max_agree_answers_and_bounds_enclose_the_optimum() {
    check_all_methods(Problem::MaxAgree);
}

#[test]
fn each_frontier_point_encloses_the_optimum_of_its_budget() {
    for_seeds(300, |seed| {
        let plain = || Case::random(Problem::ALL[(seed % 7) as usize], seed);
        let case = match seed % 13 {
            0..4 => Case::with_placement_rules(seed),
            4..6 => Case::with_costs(seed),
            _ => plain(),
        };
        let mut request = json!({"frontier": 5, "method": if seed.is_multiple_of(3) { "greedy" } else { "auto" }});
        if seed.is_multiple_of(5) {
            request["time_limit_seconds"] = json!(2e-4);
        }
        let Ok(solution) = case.solve(&request) else { return };
        check(&case, case.optimum(), &request, &solution);
        let frontier = solution.report.frontier.unwrap();
        assert_eq!(frontier.points[0].budget, 0.0);
        assert!(frontier.points.iter().any(|point| point.budget == frontier.knee));
        let mut previous = f64::NEG_INFINITY;
        for point in frontier.points.iter().filter(|point| point.balanced) {
            let mut smaller = case.clone();
            match &mut smaller.cost {
                Some((limit, _)) if case.moves.is_none() => *limit = point.budget,
                _ => smaller.moves = Some(point.budget as usize),
            }
            let [value, bound] = [point.value, point.bound].map(|value| case.problem.value(value));
            let optimum = smaller.optimum().unwrap();
            assert!(at_most(value, optimum) && at_most(optimum, bound), "{point:?} against {optimum} in {case:?}");
            assert!(case.exact || previous <= value, "the curve falls in {case:?}");
            previous = value;
        }
    });
}
