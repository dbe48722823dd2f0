//! `exact`: branch and bound from a good first answer.

use super::{Method, Outcome, Rule, accept_all, auto, greedy};
use crate::{
    problem::Problem,
    solve::{
        Control,
        branch::{Resolve, prove},
        options::Options,
        search,
    },
};

pub(super) const METHOD: Method = Method {
    name: "exact",
    summary: "Branch and bound on flow and SDP bounds.",
    guarantee: "The optimum with a proof, given time. Otherwise the best answer found, and its gap.",
    problems: &Problem::ALL,
    many_parts: &[],
    rules: &Rule::ALL,
    options: &[],
    size_limit: None,
    check: accept_all,
    memory: auto::memory,
    run,
};

/// The work allowed without a time limit: some seconds.
const WORK: f64 = 3e9;

fn run(control: &Control, _: &Options) -> Outcome {
    let mut meter = control.meter();
    if let Some(mut best) = meter.with_share(0.5, |meter| greedy::solve(control, meter, |_, _| true)) {
        meter.with_share(0.5, |meter| auto::open(control, &mut best, meter));
        if !control.is_proved() {
            control.enter_phase("proving", 0.2);
            let work = control.work_limit(WORK);
            meter.with_work(work, |meter| {
                // The proof is quicker from a better answer, so a search comes first.
                meter.with_share(0.2, |meter| {
                    meter.with_work(search::effort(&control.model), |meter| search::improve(control, meter))
                });
                best.keep_better(control.best());
                prove(control, &mut best, Resolve::Always, meter, &mut control.random(0));
            });
        }
    }
    Outcome { searched: true, ..Outcome::default() }
}
