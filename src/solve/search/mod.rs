//! Local search: rounds of annealing, each from the best assignment that its thread has seen.

mod anneal;
mod coarsen;
mod crossover;
mod exchange;
mod flips;
mod fm;
mod multilevel;
mod partitioning;
mod penalties;
mod penalty;
mod schedule;
mod searcher;
mod two_sided;

use self::{partitioning::Partitioning, searcher::search_on};
pub(super) use self::{partitioning::mend_in_haste, searcher::polish};
use super::{
    Candidate, Control, Meter, Random,
    partition::{self, Crew},
    tuning::TUNING,
};
use crate::problem::{Model, Problem};

/// The work that each thread spends on a job without a time limit.
pub(super) fn effort(model: &Model) -> f64 {
    let size = model.graph.size() as f64;
    let effort = TUNING.effort;
    let passes = if partition::can_build(model) {
        effort.passes_to_partition
    } else if needs_building(model) {
        effort.passes_to_build
    } else {
        effort.passes_to_mend
    };
    (effort.most_passes * size).min(effort.base_work + passes * size)
}

pub(super) fn memory(model: &Model, threads: usize) -> usize {
    threads
        * (if partition::can_refine(model) { 48 } else { 24 } * model.graph.size()
            + 200 * model.nodes.len()
            + 100 * model.part_count)
}

/// Improves the control's best answer on all threads.
pub(super) fn improve(control: &Control, meter: &mut Meter) {
    improve_beside(control, meter, |_, _| {});
}

/// The same, but the first thread does `task` before it joins in.
pub(super) fn improve_beside(control: &Control, meter: &mut Meter, task: impl Fn(&mut Candidate, &mut Meter) + Sync) {
    let Some(mut start) = control.best().filter(|_| !control.is_proved()) else { return };
    let mut partitioning = Partitioning::default();
    let began = meter.spent();
    let work = control.work_limit(effort(&control.model));
    let size = control.model.graph.size();
    let pool = (size >= TUNING.partition.shared_size).then(|| control.threads.idle_pool()).flatten();
    let is_rushed = control.threads.count() == 1 && meter.remaining() < TUNING.partition.passes_to_build * size as f64;
    // A large graph's first cycle is shared. With little time it also comes before `task`, as the answer matters most.
    if pool.is_some() || is_rushed {
        let crew = pool.map_or(Crew::ALONE, Crew::of);
        let random = &mut control.random(control.threads.count());
        let first_round = |meter: &mut Meter| partitioning.round(&control.model, [&start; 2], crew, meter, random);
        let found = meter.with_share(0.99, |meter| meter.with_work(work, first_round));
        start.keep_better(found.and_then(|parts| control.offer(&parts)));
    }
    let shared = meter.spent() - began;
    let on_thread = |thread: usize, meter: &mut Meter| {
        let mut best = start.clone();
        let mut random = control.random(thread);
        let before = meter.spent();
        if thread == 0 {
            task(&mut best, meter);
        }
        // Where other threads do the searching, this one need not keep them waiting.
        let made_up = if control.threads.count() > 1 { meter.spent() - before } else { 0.0 };
        let work = (work - shared - made_up).max(TUNING.stages.least_search_effort * work);
        meter.with_work(work, |meter| search_on(control, partitioning.clone(), &mut best, meter, &mut random));
        best
    };
    let answers = meter.with_share(0.99, |meter| control.threads.on_each(meter, on_thread));
    for answer in answers.iter().filter(|_| can_cross(&control.model)) {
        if let Some(best) = control.best().filter(|best| best.parts != answer.parts)
            && meter.remaining() > 10.0 * control.model.graph.size() as f64
        {
            control.offer(&crossover::crossover(&control.model, &best.parts, &answer.parts));
        }
    }
}

/// Searches on this thread alone.
pub(super) fn search(control: &Control, best: &mut Candidate, meter: &mut Meter, random: &mut Random) {
    search_on(control, Partitioning::default(), best, meter, random);
}

/// Whether nodes do best in their neighbours' part, so that groups of them are worth moving as one.
fn has_groups(model: &Model) -> bool {
    matches!(model.problem, Problem::MinCut | Problem::MaxUncut | Problem::MaxAgree)
}

/// Whether the start, if there is one, may as well be forgotten, and the parts built up from small groups.
fn needs_building(model: &Model) -> bool {
    let has_shape =
        model.rules.has_limits() || model.rules.groups.table().is_some() || model.problem == Problem::MaxAgree;
    has_groups(model) && has_shape && model.rules.budget.is_unlimited()
}

fn can_cross(model: &Model) -> bool {
    !model.rules.couple_nodes() && model.problem != Problem::DensestSubgraph
}
