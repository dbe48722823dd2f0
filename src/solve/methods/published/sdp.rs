//! The `sdp` method, which solves the semidefinite relaxation, rounds it many times and repairs the
//! results greedily.

use crate::{
    problem::{Model, Problem, Refusal},
    solve::{
        adopt::{adopt, adopt_roundings, align, offer_fewer_moves, rounding_count},
        bounds::sdp::{self, Variant},
        methods::{
            method::{BUDGETS_AND_NEW_NODES, Method, Outcome, POLISH, Task},
            options::{Kind, OptionSpec, Options},
        },
        run::{Control, Meter},
    },
};

pub(in crate::solve) const METHOD: Method = Method {
    name: "sdp",
    summary: "Solves a semidefinite relaxation at low rank, certifies its bound, and rounds it.",
    guarantee: "In expectation and without a budget: 0.878 of the best two-part cut and more than 1 − 1/k of the best \
                k-part cut, for non-negative weights, and 0.766 of the best agreement. With an exact budget that is \
                a constant share of the nodes, a constant factor.",
    problems: &[
        Problem::DensestSubgraph,
        Problem::Densify,
        Problem::VertexCover,
        Problem::MaxCut,
        Problem::MaxUncut,
        Problem::MaxAgree,
    ],
    many_parts: &[Problem::MaxCut, Problem::MaxAgree],
    rules: BUDGETS_AND_NEW_NODES,
    options: &[ROUNDING, UPDATE, POLISH],
    size_limit: None,
    check,
    memory,
    run,
};

const ROUNDING: OptionSpec = OptionSpec {
    name: "rounding",
    description: "For two parts: hyperplane (default), or biased, which meets the budget in expectation.",
    kind: Kind::OneOf(&["hyperplane", "biased"]),
};

const UPDATE: OptionSpec = OptionSpec {
    name: "update",
    description: "For more parts and max_agree: lagrangian (default), or halving, which gives no SDP bound.",
    kind: Kind::OneOf(&["lagrangian", "halving"]),
};

/// The work allowed without a time limit, in addition to this many passes over the graph.
const WORK: f64 = 2e9;
const PASSES: f64 = 300.0;

/// Up to the work below, this many further passes are allowed. A random graph with a million edges
/// needs them to converge, and a much larger graph would take minutes longer for them.
const FURTHER_PASSES: f64 = 2000.0;
const MAX_FURTHER_WORK: f64 = 4e9;

fn check(task: &Task) -> Result<(), Refusal> {
    match (sdp::has_many_parts(&task.model), variant(task.options)) {
        (true, Variant { biased: true, .. }) => {
            Err(Refusal::invalid("options.rounding", "biased is for two parts, and not for max_agree"))
        }
        (false, Variant { halving: true, .. }) => {
            Err(Refusal::invalid("options.update", "halving is for three or more parts, and for max_agree"))
        }
        _ => Ok(()),
    }
}

pub(super) fn memory(model: &Model, threads: usize) -> usize {
    sdp::memory(model) + 80 * (threads - 1) * model.nodes.len()
}

fn variant(options: &Options) -> Variant {
    let biased = options.choice(&ROUNDING) == Some("biased");
    let halving = options.choice(&UPDATE) == Some("halving");
    Variant { biased, halving, parallel: true }
}

fn run(control: &Control, options: &Options) -> Outcome {
    solve(control, variant(options), &mut control.patient_meter())
}

pub(super) fn solve(control: &Control, variant: Variant, meter: &mut Meter) -> Outcome {
    let model = &control.model;
    let size = model.graph.size() as f64;
    let work = control.work_limit(WORK + PASSES * size + (FURTHER_PASSES * size).min(MAX_FURTHER_WORK));
    control.enter_phase("relaxing", 0.05);
    let relax = |meter: &mut Meter| sdp::solve(control, variant, meter, &mut control.random(0));
    let solved = meter.with_share(0.8, |meter| meter.with_work(work, relax));
    control.enter_phase("rounding", 0.8);
    let aligned = |mut parts: Vec<u32>| {
        if sdp::has_many_parts(model) || model.rules.is_empty() {
            align(model, &mut parts);
        }
        parts
    };
    match solved.best_hyperplane(rounding_count(model), meter, &mut control.random(1)) {
        Some(parts) => drop(adopt(control, aligned(parts), meter)),
        None => adopt_roundings(control, meter, |round, random| aligned(solved.round(round, random))),
    }
    offer_fewer_moves(control, control.best(), meter);
    Outcome { relaxation: Some(solved.value()), unfinished: !solved.reached_precision(), ..Outcome::default() }
}
