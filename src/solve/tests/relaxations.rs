//! Every relaxation in the table, alone and under a tree, against enumeration.
//!
//! A search finds these optima at once, which would hide a bound or a fixing that cuts one off. So there is none here.

use super::{case::Case, for_seeds};
use crate::{
    problem::Problem,
    solve::{
        Control, Monitor, Threads,
        bounds::{Aim, Entry, Incumbent, RELAXATIONS, Tree, counting},
        moves::{first_answer, repair},
    },
};

fn check(entry: &Entry, case: &Case, optimum: f64, control: &Control, work: f64) {
    let holds = |bound: f64| bound >= optimum - 4.0 * f64::EPSILON * optimum.abs() - 1e-22;
    let mut state = first_answer(control.model);
    repair(&mut state, |_, _| true);
    let best = control.offer(state.parts()).unwrap();
    let (mut incumbent, mut relaxation) = (Incumbent { control, best: best.clone() }, (entry.new)(control));
    control.meter().with_work(work.min(1e6), |meter| relaxation.tighten(&mut incumbent, Aim::Bound, meter));
    incumbent.report(relaxation.bound());
    assert!(holds(control.bound().score), "{:?} against {optimum} in {case:?}", relaxation.bound());
    if !(entry.can_branch)(&control.model) {
        return;
    }
    let (kind, mut tree) = (relaxation.bound().kind, Tree::new(relaxation));
    incumbent.best = best;
    control.meter().with_work(work, |meter| tree.explore_on_all_threads(&mut incumbent, meter));
    assert!(
        holds(control.bound().score),
        "a tree on {kind:?} gives {:?} against {optimum} in {case:?}",
        control.bound()
    );
    if work >= 1e9 {
        assert!(control.is_proved(), "a tree on {kind:?} ends at {:?} against {optimum} in {case:?}", tree.bound());
    }
}

#[test]
fn no_relaxation_or_tree_cuts_off_the_optimum_however_early_it_stops() {
    let mut runs = vec![0; RELAXATIONS.len()];
    for_seeds(700, |seed| {
        let case = Case::random(Problem::ALL[(seed % 7) as usize], seed);
        let (Some(optimum), Some(instance)) = (case.optimum(), case.instance()) else { return };
        let (model, monitor, threads) =
            (instance.model(), Monitor::default(), Threads::new(1 + usize::from(seed % 5 == 0)));
        assert!(counting::of_model(&model).score >= optimum - 4.0 * f64::EPSILON * optimum.abs() - 1e-22, "{case:?}");
        for (entry, runs) in
            RELAXATIONS.iter().zip(&mut runs).filter(|(entry, _)| (entry.useful_work)(&model).is_some())
        {
            *runs += 1;
            // Beyond the digits of `f64`, no tree can close.
            for work in [500.0, 5e3, 5e4, if case.is_extreme { 3e6 } else { 1e9 }] {
                check(entry, &case, optimum, &Control::new(model, &monitor, &threads, None, seed), work);
            }
        }
    });
    assert!(runs.iter().all(|&runs| runs > 50), "some relaxation hardly ran: {runs:?}");
}
