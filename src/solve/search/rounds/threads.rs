//! Runs a searcher on each of the job's threads.
//!
//! Under a time limit the threads search until the deadline, and take up each other's answers as
//! they go. Without one they meet at the end of each epoch, and share answers only then, so that the
//! result does not depend on timing.

use std::sync::{Mutex, MutexGuard, PoisonError};

use super::{
    effort::{Epochs, Milestone, first_effort, is_enough_for_one_cycle, max_effort},
    scheduler::{PASSES_TO_PARTITION, can_partition_afresh},
    searcher::Searcher,
};
use crate::solve::{
    run::{Candidate, Control, Meter},
    search::{crossover, pool::Pool},
};

/// From this size of graph on, all threads share the first cycle, which then takes most of a second.
const MIN_SIZE_TO_SHARE_A_CYCLE: usize = 1_000_000;

/// The rounds take this share of the time, and the rest is for combining the threads' answers.
const ROUNDS_SHARE: f64 = 0.99;

/// Work that the first thread does in each epoch before it joins the search. It may improve that
/// thread's answer, and is told the work of the epoch, which is infinite under a time limit.
type SideTask<'t> = &'t (dyn Fn(&mut Candidate, f64, &mut Meter) + Sync);

/// Improves the control's best answer on all threads.
pub(in crate::solve) fn improve(control: &Control, meter: &mut Meter) {
    improve_beside(control, meter, &|_, _, _| {});
}

/// Improves the control's best answer on all threads, the first of which does `task` before it joins in.
pub(in crate::solve) fn improve_beside(control: &Control, meter: &mut Meter, task: SideTask) {
    let Some(start) = control.best().filter(|_| !control.is_proved()) else { return };
    let model = &control.model;
    let answers = meter.with_share(ROUNDS_SHARE, |meter| run_epochs(control, start, meter, task));
    for answer in answers.iter().filter(|_| crossover::applies_to(model)) {
        if let Some(best) = control.best().filter(|best| best.parts != answer.parts)
            && meter.remaining() > 10.0 * model.graph.size() as f64
        {
            control.offer(&crossover::crossover(model, &best.parts, &answer.parts));
        }
    }
}

/// Returns the last answer of each thread.
fn run_epochs(control: &Control, start: Candidate, meter: &mut Meter, task: SideTask) -> Vec<Candidate> {
    let model = &control.model;
    let thread_count = control.threads.count();
    let max_work = control.work_limit(max_effort(model));
    let mut epochs = Epochs::new(first_effort(model), start.standing);
    let mut first = Searcher::new(control, start, control.random(thread_count));

    // With little time on one thread, the first cycle comes before `task`, as the answer matters most.
    let is_large = model.graph.size() >= MIN_SIZE_TO_SHARE_A_CYCLE;
    let pool = is_large.then(|| control.threads.idle_pool()).flatten();
    let is_rushed = thread_count == 1 && meter.remaining() < PASSES_TO_PARTITION * model.graph.size() as f64;
    let spent_before = meter.spent();
    if pool.is_some() || is_rushed || (is_large && can_partition_afresh(model)) {
        meter.with_work(max_work, |meter| first.run_first_jet_cycle(Pool::of(pool), meter));
    }
    let is_feasible = first.current.standing.is_feasible();
    if !control.is_timed() && is_feasible && is_enough_for_one_cycle(model, meter.spent() - spent_before) {
        return vec![first.current];
    }
    let for_thread = |thread: usize| {
        let mut searcher = first.clone();
        searcher.random = control.random(thread);
        Mutex::new(searcher)
    };
    let searchers: Vec<_> = (0..thread_count).map(for_thread).collect();

    let mut work_done = meter.spent();
    let mut length = control.work_limit(epochs.first_length() - work_done);
    // The task has its full share of the first epoch, even if a shared first cycle has used that up.
    let mut task_length = control.work_limit(epochs.first_length());
    loop {
        let run_epoch = |thread: usize, meter: &mut Meter| {
            let mut searcher = lock(&searchers[thread]);
            let began = meter.spent();
            let mut most = max_work - work_done;
            if thread == 0 {
                task(&mut searcher.current, task_length, meter);
            }
            let on_task = meter.spent() - began;
            // Where other threads are searching, this one must not keep them waiting for a long round.
            if on_task > 0.0 && thread_count > 1 {
                most = most.min(length);
            }
            meter.with_work(most - on_task, |meter| searcher.run(length - on_task, meter));
            meter.spent() - began
        };
        let work = control.threads.on_each(meter, run_epoch).into_iter().fold(0.0, f64::max);
        work_done += work;
        let can_go_on =
            !control.is_timed() && !control.is_proved() && meter.is_running() && (work > 0.0 || length <= 0.0);
        let Some(best) = control.best().filter(|_| can_go_on && work_done < max_work) else { break };
        let rounds = searchers.iter().map(|searcher| lock(searcher).rounds()).sum();
        let Some(next_length) = epochs.next_length(Milestone { work: work_done, rounds, standing: best.standing })
        else {
            break;
        };
        length = next_length.min(max_work - work_done);
        task_length = length;
        for searcher in &searchers {
            lock(searcher).current.keep_better(Some(best.clone()));
        }
    }
    searchers.iter().map(|searcher| lock(searcher).current.clone()).collect()
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
