//! What the published methods promise.

use serde_json::json;

use super::{case::Case, for_seeds};
use crate::problem::Problem;

/// A `min_cut` with an at-most budget, perhaps pins, and no other rule.
fn plain_min_cut(seed: u64) -> (Case, usize, f64) {
    let mut case = (seed..).map(|seed| Case::random(Problem::MinCut, seed)).find(|case| !case.is_extreme).unwrap();
    let moves = 1 + (seed % 4) as usize;
    case.start.iter_mut().for_each(|home| *home = home.or(Some(0)));
    (case.moves, case.exact, case.cost, case.balance) = (Some(moves), false, None, None);
    let least_cut = -case.optimum().unwrap();
    (case, moves, least_cut)
}

fn noise(case: &Case) -> f64 {
    1e-6 * case.edges.iter().map(|edge| edge.2).sum::<f64>() + 1e-100
}

#[test]
fn lp_keeps_the_budget_and_its_factor() {
    for_seeds(150, |seed| {
        let (case, moves, least_cut) = plain_min_cut(seed >> 1);
        let report = case.solve(&json!({"method": "lp"})).unwrap().report;
        let parts = case.parts as f64;
        let relaxation = report.relaxation.unwrap();
        let factor = (moves + 1) as f64 * if case.parts == 2 { 1.0 } else { 2.0 * parts / (parts - 1.0) };
        assert!(report.moves.len() <= moves && relaxation <= least_cut + noise(&case), "{case:?}");
        assert!(report.objective.value <= factor * relaxation + noise(&case), "{report:?} for {case:?}");
        assert!(report.objective.bound >= relaxation - noise(&case), "{report:?} for {case:?}");
    });
}

#[test]
fn lp_bicriteria_keeps_both_its_factors() {
    for_seeds(150, |seed| {
        let (case, moves, _) = plain_min_cut(seed >> 1);
        let gamma = [0.55, 0.75, 0.9][(seed % 3) as usize];
        let report = case.solve(&json!({"method": "lp_bicriteria", "options": {"gamma": gamma}})).unwrap().report;
        assert!(report.moves.len() as f64 <= moves as f64 / (1.0 - gamma), "{case:?}");
        assert_eq!(report.over_budget, report.moves.len() > moves);
        assert!(!report.over_budget || (!report.optimal && report.objective.gap.is_none()));
        assert!(
            report.objective.value <= 5.0 / (2.0 * gamma - 1.0) * report.relaxation.unwrap() + noise(&case),
            "{case:?}"
        );
    });
}

#[test]
fn fptas_is_within_one_plus_epsilon() {
    for_seeds(300, |seed| {
        let (case, moves, least_cut) = plain_min_cut(seed >> 1);
        let epsilon = [0.01, 0.3, 2.0][(seed % 3) as usize];
        let report = case.solve(&json!({"method": "fptas", "options": {"epsilon": epsilon}})).unwrap().report;
        assert!(report.moves.len() <= moves && !report.notes.iter().any(|note| note.contains("guarantee")));
        assert!(report.objective.value <= (1.0 + epsilon) * least_cut + noise(&case), "{report:?} for {case:?}");
    });
}

#[test]
fn greedy_finds_the_best_single_move() {
    for_seeds(300, |seed| {
        let mut case = Case::random(Problem::ALL[(seed % 7) as usize], seed);
        case.start.iter_mut().for_each(|home| *home = home.or(Some(0)));
        (case.moves, case.cost, case.balance) = (Some(1), None, None);
        if let (Ok(solution), false) = (case.solve(&json!({"method": "greedy"})), case.is_extreme) {
            assert!(case.score(&Case::parts_of(&solution)) >= case.optimum().unwrap() - noise(&case).abs(), "{case:?}");
        }
    });
}

#[test]
fn sdp_reaches_the_goemans_williamson_share_of_its_relaxation() {
    for_seeds(60, |seed| {
        let mut case = Case::random(Problem::MaxCut, seed);
        case.edges.iter_mut().for_each(|edge| edge.2 = edge.2.abs());
        case.start.fill(None);
        (case.parts, case.pinned, case.moves, case.cost, case.balance) = (2, Vec::new(), None, None, None);
        let report = case.solve(&json!({"method": "sdp"})).unwrap().report;
        assert!(report.objective.value >= 0.878 * report.relaxation.unwrap(), "{report:?} for {case:?}");
    });
}
