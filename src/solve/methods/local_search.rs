//! `local_search` runs the search engine from greedy's answer on all threads, and computes no bounds.

use super::{
    greedy,
    method::{EVERY_RULE, Method, Outcome, PARTITIONS, accept_all},
    options::Options,
};
use crate::{
    problem::Problem,
    solve::{run::Control, search},
};

pub(super) const METHOD: Method = Method {
    name: "local_search",
    summary: "Multilevel local search and simulated annealing. It spends no time on bounds.",
    guarantee: "No worse than greedy, which is skipped only for large balanced cuts without a budget or with very little time. Under an at-most budget, every move is needed.",
    problems: &Problem::ALL,
    many_parts: &PARTITIONS,
    rules: EVERY_RULE,
    options: &[],
    size_limit: None,
    check: accept_all,
    memory: search::memory,
    run,
};

fn run(control: &Control, _: &Options) -> Outcome {
    let mut meter = control.meter();
    greedy::start_search(control, &mut meter);
    control.enter_phase("searching", 0.1);
    search::improve(control, &mut meter);
    Outcome { searched: true, ..Outcome::default() }
}
