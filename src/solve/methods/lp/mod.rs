//! `lp` and `lp_bicriteria`: the move-budget LP and its two roundings.

mod program;
mod rounding;

use self::rounding::Grid;
use super::{Method, Outcome, POLISH, Task, too_large};
use crate::{
    problem::{Bound, BoundKind, Budget, Model, Problem, Refusal},
    solve::{
        Control, Meter,
        options::{Kind, OptionSpec, Options},
    },
};

pub(super) const METHOD: Method = Method {
    name: "lp",
    summary: "Solves the linear relaxation and rounds it on a shifted grid, trying every shift.",
    guarantee: "With r moves and k parts, a cut of at most 2k(r + 1)/(k − 1) times the LP's; r + 1 times for two parts.",
    problems: &[Problem::MinCut],
    many_parts: &[Problem::MinCut],
    rules: &[],
    options: &[POLISH],
    size_limit: Some("nodes × parts up to 5,000 and edges × parts up to 200,000; less under a short time limit"),
    check,
    memory: |model, _| {
        1500 * model.graph.size() * model.part_count + 16 * (model.nodes.len() * model.part_count).pow(2)
    },
    run,
};

pub(super) const BICRITERIA: Method = Method {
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

const MAX_SHARES: usize = 5_000;
const MAX_DIFFERENCES: usize = 200_000;

const THRESHOLD_ROUNDINGS: usize = 200;

/// The work of one iteration, which cannot be interrupted, if the factorisation fills in completely.
fn iteration_work(model: &Model) -> f64 {
    let [shares, differences] =
        [model.nodes.len(), model.graph.edge_count()].map(|count| (count * model.part_count) as f64);
    shares.powi(3) / 150.0 + 2000.0 * (shares + differences)
}

fn is_within_limits(model: &Model) -> bool {
    model.nodes.len() * model.part_count <= MAX_SHARES && model.graph.edge_count() * model.part_count <= MAX_DIFFERENCES
}

fn check(task: &Task) -> Result<(), Refusal> {
    let model = &task.model;
    if !is_within_limits(model) {
        let (nodes, edges, parts) = (model.nodes.len(), model.graph.edge_count(), model.part_count);
        return too_large(format!(
            "the LP takes nodes × parts up to {MAX_SHARES} and edges × parts up to {MAX_DIFFERENCES}, \
             but here are {nodes} nodes, {edges} edges and {parts} parts; use auto"
        ));
    }
    let iteration = iteration_work(model) / 1e9;
    if iteration > 0.05 && task.time_limit.is_some_and(|limit| limit.as_secs_f64() < 5.0 * iteration) {
        let least = (5.0 * iteration).ceil();
        return too_large(format!("an LP this large cannot stop in time; allow {least} s or more, or use auto"));
    }
    Ok(())
}

fn relax(control: &Control, meter: &mut Meter) -> Option<program::Fractional> {
    let fractional = program::solve(&control.model, meter)?;
    control.tighten(Bound::certain(fractional.bound, BoundKind::SimplexLp));
    Some(fractional)
}

fn outcome(fractional: Option<&program::Fractional>) -> Outcome {
    let relaxation = fractional.and_then(|fractional| fractional.score);
    let unmet =
        relaxation.is_none().then(|| "The LP was not solved to the end, so the guarantee is not met.".to_owned());
    Outcome { relaxation, unfinished: relaxation.is_none(), notes: unmet.into_iter().collect(), ..Outcome::default() }
}

fn run(control: &Control, _: &Options) -> Outcome {
    let (model, mut meter) = (&control.model, control.patient_meter());
    control.enter_phase("relaxing", 0.05);
    let fractional = meter.with_share(0.8, |meter| relax(control, meter));
    if let Some(fractional) = &fractional {
        control.enter_phase("rounding", 0.8);
        let grid = Grid::new(model, fractional);
        for shift in grid.shifts().into_iter().take_while(|_| meter.spend(10 * model.graph.size())) {
            // Noise can push a rounding over the budget, in which case it is turned down.
            control.offer(&grid.round(shift));
        }
    }
    outcome(fractional.as_ref())
}

fn run_bicriteria(control: &Control, options: &Options) -> Outcome {
    let (model, mut meter, mut random) = (&control.model, control.patient_meter(), control.random(0));
    let gamma = options.number(&GAMMA).unwrap_or(0.75);
    let budget = Budget {
        moves: model.rules.budget.moves.map(|moves| (moves as f64 / (1.0 - gamma)) as usize),
        ..model.rules.budget
    };
    let widened = control.subproblem(model.with_budget(budget));
    widened.offer(&model.homes());
    control.enter_phase("relaxing", 0.05);
    let fractional = meter.with_share(0.8, |meter| relax(control, meter));
    if let Some(fractional) = &fractional {
        for _ in (0..THRESHOLD_ROUNDINGS).take_while(|_| meter.spend(2 * model.graph.size())) {
            widened.offer(&rounding::by_threshold(model, fractional, gamma, &mut random));
        }
    }
    Outcome { overspent: widened.best().map(|best| (best.parts.to_vec(), budget)), ..outcome(fractional.as_ref()) }
}
