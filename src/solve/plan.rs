//! Checks a request against the table of methods, and runs it from the first bound to the rechecked
//! result.

use std::{
    sync::Arc,
    time::{Duration, Instant},
};

use super::{
    bounds::{Incumbent, MemoryNeeds, counting},
    goals,
    methods::{METHODS, Method, Outcome, POLISH, Task, options::Options},
    output::{
        finish::{keep_start_names, order_moves, undo_useless_moves},
        frontier, waves,
    },
    run::{Checkpoint, Control, History, Monitor, Threads},
    search::{self, first_answer, place_new_nodes, repair},
};
use crate::{
    graph::Graph,
    problem::{
        Instance, Model, NEW, OptionalRule, Problem, Proposal, RecheckFailure, Refusal, Request, Solution, StartCheck,
        StopReason, is_infeasible_by_counting,
    },
};

/// The longest time limit, which is a year. A much longer one would overflow the clock's
/// arithmetic.
const MAX_SECONDS: f64 = 365.0 * 86_400.0;

/// Ending a search, ordering the moves and rechecking the answer take about this many times as long
/// as scoring one assignment.
const FINISHING_PASSES: u32 = 15;

/// The share of the time for a job's goal. The rest goes to the value. Chosen by judgement.
const GOAL_SHARE: f64 = 0.8;

/// The share of the time for the answer itself when the job also asks for a frontier, and the share
/// of that for the method when its answer is then polished. Chosen by judgement.
const SHARE_BEFORE_FRONTIER: f64 = 0.4;
const SHARE_BEFORE_POLISH: f64 = 0.7;

/// A further thread's stack, which counts under a limit on address space.
const STACK_BYTES: usize = 2 << 20;

/// The memory for bounds that every estimate includes, so that a small job always has its bounds.
const LEAST_BOUND_BYTES: usize = 8 << 20;

/// The memory for a part's label, its limits, and its entries in the report and in the report's
/// JSON. A million parts were measured at 1,080 bytes each.
const REPORT_BYTES_PER_PART: usize = 1200;

/// A request that is checked and ready to run.
#[derive(Debug)]
pub(crate) struct Plan {
    instance: Instance,
    method: &'static Method,
    options: Options,
    time_limit: Option<Duration>,
    frontier: Option<usize>,
    wave_size: Option<usize>,
    seed: u64,
    threads: usize,
    /// The best answer and bound of the job's earlier runs, if it was interrupted.
    checkpoint: Option<Checkpoint>,
    history: History,
    /// The bytes beyond its estimate that the job may use for bounds, or `None` if there is no
    /// limit.
    spare_bytes: Option<u64>,
}

impl Plan {
    /// Checks the request, and refuses every fault that can be found without solving.
    pub(crate) fn new(graph: Arc<Graph>, request: &Request) -> Result<Self, Refusal> {
        // The service removes the webhook before it makes a plan, so that the secret is never
        // stored with the request.
        if request.webhook.is_some() {
            return Err(Refusal::invalid("webhook", "only the service sends webhooks; leave it out"));
        }
        let instance = Instance::new(graph, request)?;
        let model = instance.model();
        let time_limit = match request.time_limit_seconds {
            Some(seconds) if seconds > 0.0 && seconds <= MAX_SECONDS => {
                Some(Duration::from_secs_f64(seconds.max(1e-6)))
            }
            Some(seconds) => {
                let detail = format!("it is {seconds:?}, but must be above 0 and at most {MAX_SECONDS}");
                return Err(Refusal::invalid("time_limit_seconds", detail));
            }
            None => None,
        };
        let method = find_method(request.method.as_deref().unwrap_or("auto"), &instance)?;
        let options = Options::check(request.options.clone().unwrap_or_default(), method.name, method.options)?;
        (method.check)(&Task { model, options: &options })?;
        if instance.goal.is_some() && request.options.iter().flatten().any(|(name, _)| name == "min_attachment") {
            return Err(Refusal::invalid(
                "options.min_attachment",
                "fewest_moves would not keep it; give one of the two",
            ));
        }
        if request.threads == Some(0) {
            return Err(Refusal::invalid("threads", "it is 0, but must be at least 1"));
        }
        if let Some(points) = request.frontier {
            check_frontier(points, &model)?;
        }
        let wave_size = request.waves.map(|waves| usize::try_from(waves.size).unwrap_or(usize::MAX));
        if wave_size == Some(0) {
            return Err(Refusal::invalid("waves.size", "it is 0, but must be at least 1"));
        }
        let seed = request.seed.unwrap_or(0);
        let threads = request.threads.map_or(usize::MAX, |count| count as usize);
        let frontier = request.frontier.map(|points| points as usize);
        Ok(Self {
            instance,
            method,
            options,
            time_limit,
            frontier,
            wave_size,
            seed,
            threads,
            checkpoint: None,
            history: History::default(),
            spare_bytes: None,
        })
    }

    pub(crate) fn resume(&mut self, checkpoint: Checkpoint, history: History) {
        (self.checkpoint, self.history) = (Some(checkpoint), history);
    }

    pub(crate) fn history(&self) -> History {
        self.history
    }

    /// Returns the largest number of threads that the job may use.
    pub(crate) fn threads(&self) -> usize {
        self.threads
    }

    pub(crate) fn labels(&self) -> impl ExactSizeIterator<Item = &str> {
        self.instance.labels.iter().map(String::as_str)
    }

    pub(crate) fn method(&self) -> &'static str {
        self.method.name
    }

    /// Returns the notes on how the request was understood.
    pub(crate) fn notes(&self) -> &[String] {
        &self.instance.notes
    }

    /// The nodes that `start.absent` adds to the graph.
    pub(crate) fn added_nodes(&self) -> &[String] {
        &self.instance.added
    }

    /// Describes the start without solving.
    pub(crate) fn check_start(&self) -> Result<StartCheck, RecheckFailure> {
        let model = self.instance.model();
        let mut parts = model.has_start().then(|| model.homes());
        parts.iter_mut().for_each(|parts| place_new_nodes(&(&model).into(), parts, 0));
        self.instance.check_start(parts.as_deref())
    }

    /// Makes a run keep its bounds within `spare_bytes` more than [`Self::memory_estimate`].
    pub(crate) fn limit_bounds(&mut self, spare_bytes: u64) {
        self.spare_bytes = Some(spare_bytes);
    }

    /// Returns the most bytes beyond [`Self::memory_estimate`] that the bounds could make use of.
    pub(crate) fn memory_for_bounds(&self) -> u64 {
        self.bound_needs().map_or(0, |needs| needs.most().saturating_sub(LEAST_BOUND_BYTES) as u64)
    }

    /// Returns what the relaxations need, if the job runs any besides its method's own.
    fn bound_needs(&self) -> Option<MemoryNeeds> {
        let has_frontier = self.frontier.is_some();
        let runs_relaxations = has_frontier || matches!(self.method.name, "auto" | "exact");
        runs_relaxations.then(|| MemoryNeeds::of(&self.instance.model(), has_frontier))
    }

    /// Returns a note for the result if the bounds had less memory than they could have used.
    fn note_on_memory(&self) -> Option<String> {
        let missing = self.memory_for_bounds().saturating_sub(self.spare_bytes?).div_ceil(1_000_000);
        (missing > 0).then(|| {
            format!(
                "The bounds were sized to fit the worker's memory. With up to {missing} MB more they may be tighter."
            )
        })
    }

    /// About the most bytes that a run takes beside the graph, when it has nothing to spare for
    /// bounds.
    pub(crate) fn memory_estimate(&self, max_threads: usize) -> u64 {
        let model = self.instance.model();
        let threads = self.threads.min(max_threads).max(1);
        let graph_copy = if self.added_nodes().is_empty() { 0 } else { self.instance.graph.heap_bytes() };
        let shared = graph_copy + threads * model.rules.bytes_per_search() + (threads - 1) * STACK_BYTES;
        let searches = self.options.flag(&POLISH) || self.frontier.is_some();
        let own = (self.method.memory)(&model, threads).max(if searches { search::memory(&model, threads) } else { 0 });
        let bounds = self.bound_needs().map_or(0, |needs| needs.most().min(LEAST_BOUND_BYTES));
        let frontier = 4 * model.nodes.len() * self.frontier.unwrap_or(0);
        // A checkpoint is turned into a result beside the search, and that may still be under way
        // when the search has ended and its own result is made.
        let to_conclude = self.memory_to_conclude();
        (shared + bounds + frontier) as u64 + to_conclude.max(own as u64) + to_conclude
    }

    /// The same for turning an answer into a result, and writing that as JSON.
    pub(crate) fn memory_to_conclude(&self) -> u64 {
        let model = self.instance.model();
        let graph = &self.instance.graph;
        let count = model.nodes.len();
        let label = self.labels().map(str::len).max().unwrap_or(0);
        let moves =
            if model.has_start() { model.rules.budget.moves.map_or(count, |moves| moves.min(count)) } else { 0 };
        let in_waves = self.wave_size.map_or(0, |_| moves + model.nodes.iter().filter(|node| node.home == NEW).count());
        let name = graph.nodes().map(str::len).sum::<usize>() / count.max(1);
        let loads: usize = model.rules.resource_names().map(|name| 500 + 4 * name.len()).sum();
        let placements = model.nodes.iter().filter(|node| node.home == NEW).count() * usize::from(model.has_start());
        let texts = (moves + placements + in_waves) * (300 + 3 * (name + 2 * label))
            + model.part_count * (REPORT_BYTES_PER_PART + 4 * label + loads);
        ((1 << 20) + 200 * count + 4 * model.graph.size() + texts) as u64
    }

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
        if let Some((needs, spare_bytes)) = self.bound_needs().zip(self.spare_bytes) {
            control.bound_memory = needs.divide(LEAST_BOUND_BYTES.saturating_add(spare_bytes as usize));
        }
        control.enter_phase("starting", 0.0);
        control.tighten(first_bound);
        self.checkpoint.iter().for_each(|checkpoint| control.restore(checkpoint));

        let share = if self.frontier.is_some() { SHARE_BEFORE_FRONTIER } else { 1.0 };
        let solver = |control: &Control| _ = (self.method.run)(control, &self.options);
        let pursuit = self.instance.goal.as_ref().map(|goal| {
            control.enter_phase("searching", 0.05);
            control.until(GOAL_SHARE * share, |control| goals::pursue(control, goal, &solver))
        });
        // Once the goal has become a rule, the rest is an ordinary job.
        let proposal = match pursuit {
            None => self.optimise(&mut control, monitor, share),
            Some(pursuit) => {
                let mut successor = control.successor(Model { rules: pursuit.rules.rules(), ..model });
                pursuit.answer.iter().for_each(|answer| _ = successor.offer(&answer.parts));
                successor.tighten(counting::of_model(&successor.model));
                Proposal { goal_bound: pursuit.bound, ..self.optimise(&mut successor, monitor, share) }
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
        let waves = self.wave_size.map(|size| {
            let waves = waves::plan(model, &parts, size);
            notes.extend(waves::note_oversized(&waves, size));
            waves
        });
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
    std::hint::black_box(Problem::MaxCut.total(model.graph, &scattered));
    began.elapsed() * FINISHING_PASSES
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

fn find_method(name: &str, instance: &Instance) -> Result<&'static Method, Refusal> {
    let (code, fault) = match METHODS.into_iter().find(|method| method.name == name) {
        None => ("unknown_method", format!("there is no method {name:?}")),
        Some(method) => match method.misfit(instance) {
            None => return Ok(method),
            Some(misfit) => ("method_misfit", format!("{name} does not take {misfit}")),
        },
    };
    let task = Task { model: instance.model(), options: &Options::default() };
    let fits = |method: &&Method| method.misfit(instance).is_none() && (method.check)(&task).is_ok();
    let fitting: Vec<_> = METHODS.into_iter().filter(fits).map(|method| method.name).collect();
    Err(Refusal::new(code, "method", format_args!("{fault}; this job fits {}", fitting.join(", "))))
}

fn check_frontier(points: u32, model: &Model) -> Result<(), Refusal> {
    if !(2..=frontier::MAX_POINTS).contains(&points) {
        let detail = format!("it is {points}, but must be from 2 to {}", frontier::MAX_POINTS);
        return Err(Refusal::invalid("frontier", detail));
    }
    if !model.has_start() {
        return Err(Refusal::invalid("frontier", "its budgets count moves from a start; give one"));
    }
    Ok(())
}
