//! `exact` searches for a good first answer, and then runs branch and bound.

use super::{
    auto,
    method::{EVERY_RULE, Method, Outcome, PARTITIONS, accept_all},
    options::Options,
};
use crate::{
    problem::Problem,
    solve::{run::Control, search},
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
    memory: search::memory,
    run,
};

// These were chosen by judgement. A share is of the time or the work that is left.

/// The work that the method may do without a time limit, which takes some seconds.
const UNTIMED_WORK: f64 = 3e9;

/// The shares for the search that comes first, and then for the bounds at the root of the tree.
const SEARCH_SHARE: f64 = 0.2;
const ROOT_BOUND_SHARE: f64 = 0.3;

fn run(control: &Control, _: &Options) -> Outcome {
    let meter = &mut control.meter();
    if let Some(mut run) = auto::Run::from_greedy(control, meter) {
        run.open(meter);
        if control.is_refuted() {
            return Outcome { searched: true, ..Outcome::default() };
        }
        control.enter_phase("proving", 0.2);
        meter.with_work(control.work_limit(UNTIMED_WORK), |meter| {
            // The proof is quicker from a better answer, so a search comes first.
            let effort = search::base_effort(&control.model);
            meter.with_share(SEARCH_SHARE, |meter| meter.with_work(effort, |meter| search::improve(control, meter)));
            run.incumbent.best.keep_better(control.best());
            run.incumbent.report(run.portfolio.bound());
            meter.with_share(ROOT_BOUND_SHARE, |meter| {
                meter.with_work(effort, |meter| run.portfolio.advance(&mut run.incumbent, meter))
            });
            run.portfolio.prove(&mut run.incumbent, f64::INFINITY, meter);
        });
    }
    Outcome { searched: true, ..Outcome::default() }
}
