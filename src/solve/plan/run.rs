//! Runs a plan: its goal, its method, its frontier, and then the recheck of the answer.

use std::time::{Duration, Instant};

use super::Plan;
use crate::{
    problem::{
        Model, OptionalRule, Problem, Proposal, RecheckFailure, Solution, StopReason, is_infeasible_by_counting,
    },
    solve::{
        bounds::{Incumbent, counting},
        goals,
        methods::{Outcome, POLISH},
        output::{
            finish::{keep_start_names, order_moves, undo_useless_moves},
            frontier, waves,
        },
        run::{Checkpoint, Control, Monitor, Threads},
        search::{self, first_answer, repair},
    },
};

/// Ending a search, ordering the moves and rechecking the answer take about this many times as long
/// as scoring one assignment. A job without a start has no moves, and takes the second number.
const FINISHING_PASSES: u32 = 15;
const FINISHING_PASSES_WITHOUT_START: u32 = 6;

/// Ordering and reporting a move takes about this long, as measured on the `shapes` benchmark. No
/// time is set aside for the first few, which are hardly noticed.
const FINISHING_TIME_PER_MOVE: Duration = Duration::from_micros(3);
const FEW_MOVES: usize = 15_000;

/// The share of the time for a job's goal. The rest goes to the value. Chosen by judgement.
const GOAL_SHARE: f64 = 0.8;

/// The share of the time for the answer itself when the job also asks for a frontier, and the share
/// of that for the method when its answer is then polished. Chosen by judgement.
const SHARE_BEFORE_FRONTIER: f64 = 0.4;
const SHARE_BEFORE_POLISH: f64 = 0.7;

impl Plan {
    /// Solves the job on this thread and on up to `max_threads` further ones. A cancelled run
    /// returns its best answer so far.
    pub(crate) fn run(&self, monitor: &Monitor, max_threads: usize) -> Result<Solution, RecheckFailure> {
        let began = Instant::now();
        let model = self.instance.model();
        let time_limit = self.history.time_left(self.time_limit);
        monitor.start_clock(began, self.history.spent(), time_limit);
        let threads = Threads::new(self.threads.min(max_threads).max(1));
        let first_bound = counting::of_model(&model);
        let deadline = time_limit.map(|limit| began + limit - finishing_time(&model).min(limit / 3));
        // Each run gets another seed, because a resumed run would otherwise repeat the steps of the
        // first.
        let mut control =
            Control::new(model, monitor, &threads, deadline, self.seed.wrapping_add(self.history.runs as u64));
        control.bound_memory = self.bound_memory();
        control.enter_phase("starting", 0.0);
        control.tighten(first_bound);
        match &self.checkpoint {
            Some(checkpoint) => control.restore(checkpoint),
            None => self.offer_warm_start(&control),
        }

        let share = if self.frontier.is_some() { SHARE_BEFORE_FRONTIER } else { 1.0 };
        let solver = |control: &Control| _ = (self.method.run)(control, &self.options);
        let pursuit = self.instance.goal.as_ref().map(|goal| {
            control.enter_phase("searching", 0.05);
            (goal, control.until(GOAL_SHARE * share, |control| goals::pursue(control, goal, &solver)))
        });
        // Once the goal has become a rule, the rest is an ordinary job.
        let proposal = match pursuit {
            None => self.optimise(&mut control, monitor, share),
            Some((goal, pursuit)) => {
                let mut successor = control.successor(Model { rules: pursuit.rules.rules(), ..model });
                pursuit.answer.iter().for_each(|answer| _ = successor.offer(&answer.parts));
                successor.tighten(counting::of_model(&successor.model));
                let proposal = self.optimise(&mut successor, monitor, share);
                Proposal { goal_bound: pursuit.final_bound(&control, goal, &successor.tangents()), ..proposal }
            }
        };
        self.finish(proposal, began.elapsed())
    }

    /// Rechecks the proposal of a run that has taken `run` so far.
    fn finish(&self, proposal: Proposal, run: Duration) -> Result<Solution, RecheckFailure> {
        let began = Instant::now();
        let mut solution = self.instance.recheck(proposal)?;
        solution.report.seconds.solve = self.history.with_run(run + began.elapsed()).seconds;
        Ok(solution)
    }

    /// Finds the best value of the control's model in `share` of the time, and then its frontier.
    fn optimise(&self, control: &mut Control, monitor: &Monitor, share: f64) -> Proposal {
        // A published method runs as its paper says, even on a job that cannot keep its rules.
        let takes_goals = self.method.rules.contains(&OptionalRule::FewestMoves);
        let is_infeasible = is_infeasible_by_counting(&control.model);
        if is_infeasible && takes_goals {
            control.refute();
        }
        let polishes = self.options.flag(&POLISH);
        let method_share = if polishes { SHARE_BEFORE_POLISH * share } else { share };
        let mut outcome = control.until(method_share, |control| (self.method.run)(control, &self.options));
        offer_start(control);
        if outcome.searched && takes_goals {
            let solver = |control: &Control| _ = (self.method.run)(control, &self.options);
            control.until(share, |control| goals::spare_moves(control, &solver));
        }
        if let Some(incumbent) = Incumbent::of(control).filter(|_| !outcome.searched && control.meter().is_running()) {
            counting::tighten_by_pairs(&incumbent);
        }
        if polishes {
            control.enter_phase("polishing", 0.9);
            control.until(share, |control| search::improve(control, &mut control.meter()));
            outcome.searched = true;
        }
        let trace = |count| frontier::trace(control, count, outcome.searched, &mut control.patient_meter());
        let frontier = self.frontier.and_then(trace);

        outcome.notes.extend(self.note_on_memory().filter(|_| !control.is_proved()));

        control.enter_phase("checking", 1.0);
        let stop_reason = if monitor.is_cancelled() {
            StopReason::Cancelled
        } else if monitor.time_ran_out() || (outcome.searched && control.is_timed()) {
            StopReason::TimeLimit
        } else if outcome.unfinished || outcome.searched {
            StopReason::WorkLimit
        } else {
            StopReason::Converged
        };
        let conflict =
            (is_infeasible || control.is_refuted()).then(|| goals::find_conflict(control, self.instance.has_drain()));
        Proposal { frontier, conflict, ..self.propose(control, outcome, stop_reason) }
    }

    /// Returns the result that the job would have if it were cancelled at `checkpoint`, which the
    /// current run has reached after the time `run`.
    pub(crate) fn conclude(&self, checkpoint: &Checkpoint, run: Duration) -> Result<Solution, RecheckFailure> {
        let monitor = Monitor::default();
        let threads = Threads::new(1);
        let control = Control::new(self.instance.model(), &monitor, &threads, None, self.seed);
        control.restore(checkpoint);
        // Under a goal, an answer with a better value may be a worse one, so the answer stays as it is.
        let goal = self.instance.goal.as_ref();
        if goal.is_none() || control.best().is_none() {
            offer_start(&control);
        }
        let outcome = Outcome { searched: goal.is_none(), ..Outcome::default() };
        let goal_bound = goal.map_or(0.0, |goal| goals::first_bound(goal, &control.model));
        self.finish(Proposal { goal_bound, ..self.propose(&control, outcome, StopReason::Cancelled) }, run)
    }

    fn propose(&self, control: &Control, outcome: Outcome, stop_reason: StopReason) -> Proposal {
        let model = &control.model;
        if outcome.searched && model.has_new_nodes() {
            offer_start(control);
        }
        let best = || (control.best().map(|best| best.parts.to_vec()).unwrap_or_default(), model.rules.budget);
        let (mut parts, allowance) = outcome.overspent.unwrap_or_else(best);
        if outcome.searched {
            keep_start_names(model, &mut parts);
            undo_useless_moves(model, &mut parts);
        }
        let mut notes = outcome.notes;
        notes.extend(self.history.note(self.time_limit));
        let waves = self.instance.waves.map(|limits| waves::plan(model, &parts, limits));
        Proposal {
            order: order_moves(model, &parts),
            waves,
            parts,
            bound: control.bound(),
            relaxation: outcome.relaxation,
            allowance,
            stop_reason,
            method: self.method.name,
            frontier: None,
            goal_bound: 0.0,
            conflict: None,
            notes,
        }
    }
}

/// Estimates how long it takes to turn an answer into a result, by timing one pass over the graph.
fn finishing_time(model: &Model) -> Duration {
    let began = Instant::now();
    let scattered = (0..model.nodes.len() as u32).map(|node| node % 2).collect::<Vec<_>>();
    std::hint::black_box(if model.is_pairwise() {
        Problem::MaxCut.total(model.graph, &scattered)
    } else {
        model.score(&scattered)
    });
    let passes = if model.has_start() { FINISHING_PASSES } else { FINISHING_PASSES_WITHOUT_START };
    let moves = model.rules.budget.moves.unwrap_or(usize::MAX).min(model.nodes.len()) * usize::from(model.has_start());
    began.elapsed() * passes + FINISHING_TIME_PER_MOVE.mul_f64(moves.saturating_sub(FEW_MOVES) as f64)
}

/// Makes sure that the control has an answer. Unless the budget is exact, it also makes sure that
/// the answer is no worse than the start.
fn offer_start(control: &Control) {
    let model = control.model;
    let best = control.best();
    if best.is_none() {
        let mut state = first_answer(&model);
        repair(&mut state);
        control.offer(state.parts());
    }
    if let Some(best) = best.filter(|_| !model.rules.budget.exact && model.has_start()) {
        control.offer(&model.start_for(&best.parts));
    }
}
