//! Every relaxation in the table, alone and under a tree, against enumeration.
//!
//! A search finds these optima at once, which would hide a bound or a fixing that cuts one off. So there is none here.

use super::{case::Case, for_seeds};
use crate::{
    problem::Problem,
    solve::{
        bounds::{
            counting, incumbent::Incumbent, relaxation::RelaxationSpec, stopping::Aim, table::RELAXATIONS, tree::Tree,
        },
        run::{Control, Monitor, Threads},
        search::{first_answer, repair},
    },
};

/// Enough for any tree on these cases, unless the weights span more digits than `f64` has.
const WORK_TO_PROVE: f64 = 1e9;

fn check(spec: &RelaxationSpec, case: &Case, optimum: f64, control: &Control, work: f64) {
    let holds = |bound: f64| bound >= optimum - 4.0 * f64::EPSILON * optimum.abs() - 1e-22;
    let mut state = first_answer(&control.model);
    repair(&mut state);
    let best = control.offer(state.parts()).unwrap();
    let mut incumbent = Incumbent { control, best: best.clone() };
    let mut relaxation = (spec.new)(&incumbent);
    control.meter().with_work(work.min(1e6), |meter| relaxation.tighten(&mut incumbent, Aim::Bound, meter));
    incumbent.report(relaxation.bound());
    assert!(holds(control.bound().score), "{:?} against {optimum} in {case:?}", relaxation.bound());
    if !(spec.can_branch)(&control.model) {
        return;
    }
    let kind = relaxation.bound().kind;
    let mut tree = Tree::new(relaxation, usize::MAX);
    incumbent.best = best;
    control.meter().with_work(work, |meter| tree.explore_on_all_threads(&mut incumbent, work, meter));
    assert!(
        holds(control.bound().score),
        "a tree on {kind:?} gives {:?} against {optimum} in {case:?}",
        control.bound()
    );
    if work == WORK_TO_PROVE {
        assert!(control.is_proved(), "a tree on {kind:?} ends at {:?} against {optimum} in {case:?}", tree.bound());
    }
}

/// Returns how many of the cases each relaxation applied to.
fn check_all(cases: u32, draw: impl Fn(u64) -> Case) -> Vec<usize> {
    let mut runs = vec![0; RELAXATIONS.len()];
    for_seeds(cases, |seed| {
        let case = draw(seed);
        let (Some(optimum), Some(instance)) = (case.optimum(), case.instance()) else { return };
        let model = instance.model();
        let monitor = Monitor::default();
        let threads = Threads::new(1 + usize::from(seed % 5 == 0));
        assert!(counting::of_model(&model).score >= optimum - 4.0 * f64::EPSILON * optimum.abs() - 1e-22, "{case:?}");
        for (spec, runs) in RELAXATIONS.iter().zip(&mut runs).filter(|(spec, _)| spec.applies_to(&model)) {
            *runs += 1;
            for work in [500.0, 5e3, 5e4, if case.is_extreme { 3e6 } else { WORK_TO_PROVE }] {
                check(spec, &case, optimum, &Control::new(model, &monitor, &threads, None, seed), work);
            }
        }
    });
    runs
}

/// Checks that each relaxation that a test is meant for applied to enough of its cases.
fn assert_ran(runs: &[usize], is_meant: fn(&RelaxationSpec) -> bool) {
    let hardly_ran = |(spec, &runs): (&RelaxationSpec, &usize)| is_meant(spec) && runs <= 20;
    assert!(!RELAXATIONS.iter().zip(runs).any(hardly_ran), "some relaxation hardly ran: {runs:?}");
}

/// Few cases of a test for all problems reach these relaxations, so they have a test of their own.
fn is_for_min_cut_only(spec: &RelaxationSpec) -> bool {
    spec.problems == [Problem::MinCut]
}

#[test]
fn no_relaxation_or_tree_cuts_off_the_optimum_however_early_it_stops() {
    let runs = check_all(500, |seed| Case::random(Problem::ALL[(seed % 7) as usize], seed));
    assert_ran(&runs, |spec| !is_for_min_cut_only(spec));
}

#[test]
fn nor_does_any_under_placement_rules() {
    // The problems that ask for a set take no placement rules.
    let takes_rules = |spec: &RelaxationSpec| spec.problems.iter().any(|problem| !problem.is_set());
    assert_ran(&check_all(400, Case::with_placement_rules), takes_rules);
}

#[test]
fn nor_does_any_with_hyperedges_or_distances() {
    assert_ran(&check_all(300, Case::with_costs), |spec| spec.knows_cut_cost);
}

/// Star rows and tree inequalities matter only where a part holds few nodes.
#[test]
fn nor_does_any_when_the_parts_are_small_and_full() {
    let draw = |seed: u64| {
        let mut case =
            if seed.is_multiple_of(2) { Case::with_costs(seed) } else { Case::random(Problem::MinCut, seed) };
        let nodes = case.start.len();
        let capacity = |part: usize| (nodes.div_ceil(case.parts) + usize::from(seed >> 8 << part & 12 == 0)) as f64;
        case.balance = Some((vec![1.0; nodes], (0..case.parts).map(capacity).collect()));
        case
    };
    assert_ran(&check_all(200, draw), is_for_min_cut_only);
}
