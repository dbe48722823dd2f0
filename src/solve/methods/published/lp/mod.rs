//! The `lp` and `lp_bicriteria` methods, which are two roundings of the move-budget LP.

mod fractional;
mod interior_point;
mod rounding;

use self::{fractional::Fractional, rounding::Grid};
use crate::{
    problem::{Budget, Problem},
    solve::{
        bounds::assignment_lp,
        methods::{
            method::{Method, Outcome, POLISH, accept_all},
            options::{Kind, OptionSpec, Options},
        },
        run::{Control, Meter},
    },
};

pub(in crate::solve) const METHOD: Method = Method {
    name: "lp",
    summary: "Solves the linear relaxation and rounds it on a shifted grid.",
    guarantee: "With r moves and k parts, a cut of at most 2k(r + 1)/(k − 1) times the LP's; r + 1 times for two parts.",
    problems: &[Problem::MinCut],
    many_parts: &[Problem::MinCut],
    rules: &[],
    options: &[POLISH],
    size_limit: None,
    check: accept_all,
    memory: |model, _| assignment_lp::memory_of_one(model) + (8 << 20),
    run,
};

pub(in crate::solve) const BICRITERIA: Method = Method {
    name: "lp_bicriteria",
    summary: "Rounds the linear relaxation by a threshold. The one method that may move more nodes than the budget.",
    guarantee: "At most r/(1 − gamma) moves, at an expected cut of at most 5/(2·gamma − 1) times the LP's.",
    options: &[GAMMA],
    run: run_bicriteria,
    ..METHOD
};

const GAMMA: OptionSpec = OptionSpec {
    name: "gamma",
    description: "Higher allows more moves for a smaller cut. Default: 0.75.",
    kind: Kind::Between(0.5, 1.0),
};

/// The work allowed for the LP without a time limit, which takes a few seconds.
const WORK: f64 = 4e9;
/// The work of this many passes over the graph is allowed in addition.
const PASSES: f64 = 500.0;

/// There is one shift of the grid per distinct share. On a large graph, only as many are tried as
/// this work allows.
const ROUNDING_WORK: usize = 500_000_000;

const THRESHOLD_ROUNDINGS: usize = 200;

fn relax(control: &Control, meter: &mut Meter) -> Option<Fractional> {
    let work = control.work_limit(WORK + PASSES * control.model.graph.size() as f64);
    control.enter_phase("relaxing", 0.05);
    let fractional = meter.with_share(0.8, |meter| meter.with_work(work, |meter| Fractional::solve(control, meter)));
    control.enter_phase("rounding", 0.8);
    fractional
}

fn outcome(fractional: Option<&Fractional>) -> Outcome {
    let relaxation = fractional.filter(|fractional| fractional.is_solved()).map(|fractional| -fractional.least_cut);
    let unmet =
        relaxation.is_none().then(|| "The LP was not solved to the end, so the guarantee is not met.".to_owned());
    Outcome { relaxation, unfinished: relaxation.is_none(), notes: unmet.into_iter().collect(), ..Outcome::default() }
}

fn run(control: &Control, _: &Options) -> Outcome {
    let model = &control.model;
    let mut meter = control.patient_meter();
    let Some(fractional) = relax(control, &mut meter) else { return outcome(None) };
    let grid = Grid::new(model, &fractional.shares);
    let work = 2 * model.graph.size() + 200 * model.nodes.len();
    let shifts = grid.shifts();
    control.offer(&model.homes());
    for &shift in shifts.iter().step_by(1 + shifts.len() * work / ROUNDING_WORK).take_while(|_| meter.spend(work)) {
        // Numerical errors can push a rounding over the budget, in which case the control rejects
        // it.
        control.offer(&grid.round(shift));
    }
    let mut outcome = outcome(Some(&fractional));
    let promised = grid.factor() * fractional.promised_cut();
    if fractional.is_solved() && control.best().is_none_or(|best| -best.standing.score > promised) {
        outcome.notes.push("No shift of the grid that was tried meets the guarantee.".to_owned());
    }
    outcome
}

fn run_bicriteria(control: &Control, options: &Options) -> Outcome {
    let model = &control.model;
    let mut meter = control.patient_meter();
    let mut random = control.random(0);
    let gamma = options.number(&GAMMA).unwrap_or(0.75);
    let budget = Budget {
        moves: model.rules.budget.moves.map(|moves| (moves as f64 / (1.0 - gamma)) as usize),
        ..model.rules.budget
    };
    let widened = control.subproblem(model.with_budget(budget));
    widened.offer(&model.homes());
    let fractional = relax(control, &mut meter);
    if let Some(fractional) = &fractional {
        for _ in (0..THRESHOLD_ROUNDINGS).take_while(|_| meter.spend(2 * model.graph.size())) {
            widened.offer(&rounding::by_threshold(model, &fractional.shares, gamma, &mut random));
        }
    }
    Outcome { overspent: widened.best().map(|best| (best.parts.to_vec(), budget)), ..outcome(fractional.as_ref()) }
}
