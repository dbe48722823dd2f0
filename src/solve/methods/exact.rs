//! `exact`: branch and bound from a good first answer.

use super::{EVERY_RULE, Method, Outcome, PARTITIONS, accept_all, auto};
use crate::{
    problem::Problem,
    solve::{Control, options::Options, search, tuning::TUNING},
};

pub(super) const METHOD: Method = Method {
    name: "exact",
    summary: "Branch and bound on flow, LP and SDP bounds.",
    guarantee: "The optimum with a proof, given time. Otherwise the best answer found, and its gap.",
    problems: &Problem::ALL,
    many_parts: &PARTITIONS,
    rules: EVERY_RULE,
    options: &[],
    size_limit: None,
    check: accept_all,
    memory: auto::memory,
    run,
};

fn run(control: &Control, _: &Options) -> Outcome {
    let meter = &mut control.meter();
    let stages = TUNING.stages;
    if let Some(mut run) = auto::Run::from_greedy(control, meter) {
        run.open(meter);
        control.enter_phase("proving", 0.2);
        meter.with_work(control.work_limit(stages.exact_work), |meter| {
            // The proof is quicker from a better answer, so a search comes first.
            let effort = search::base_effort(&control.model);
            meter.with_share(stages.exact_search_share, |meter| {
                meter.with_work(effort, |meter| search::improve(control, meter))
            });
            run.incumbent.best.keep_better(control.best());
            run.incumbent.report(run.portfolio.bound());
            meter.with_share(stages.lone_bound_share, |meter| {
                meter.with_work(effort, |meter| run.portfolio.advance(&mut run.incumbent, meter))
            });
            run.portfolio.prove(&mut run.incumbent, f64::INFINITY, meter);
        });
    }
    Outcome { searched: true, ..Outcome::default() }
}
