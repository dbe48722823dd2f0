//! A checked job, and its run from the first bound to the rechecked result.

use std::{
    sync::Arc,
    time::{Duration, Instant},
};

use super::{
    bounds::{Incumbent, MemoryNeeds, counting},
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
        Instance, Model, NEW, Problem, Proposal, RecheckFailure, Refusal, Request, Solution, StartCheck, StopReason,
    },
};

/// A year. Beyond some such limit, the clock's arithmetic overflows.
const MAX_SECONDS: f64 = 365.0 * 86_400.0;

/// Ending a search, then ordering and rechecking its answer, take about this many times as long as scoring it.
const FINISHING_PASSES: u32 = 15;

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
    /// What earlier runs of the job have found, and how long they took.
    checkpoint: Option<Checkpoint>,
    history: History,
    /// The bytes beyond its estimate that the job may use for bounds, or `None` if there is no
    /// limit.
    spare_bytes: Option<u64>,
}

impl Plan {
    /// Refuses whatever can be known to be wrong before solving.
    pub(crate) fn new(graph: Arc<Graph>, request: &Request) -> Result<Self, Refusal> {
        // The service takes it out first, so that its secret is never stored with the request.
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
        let method = find_method(request.method.as_deref().unwrap_or("auto"), &model)?;
        let options = Options::check(request.options.clone().unwrap_or_default(), method.name, method.options)?;
        (method.check)(&Task { model, options: &options })?;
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

    /// The most threads that the job asks for.
    pub(crate) fn threads(&self) -> usize {
        self.threads
    }

    pub(crate) fn labels(&self) -> impl ExactSizeIterator<Item = &str> {
        self.instance.labels.iter().map(String::as_str)
    }

    pub(crate) fn method(&self) -> &'static str {
        self.method.name
    }

    /// How the request was understood.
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
        let texts = (moves + in_waves) * (300 + 3 * (name + 2 * label))
            + model.part_count * (REPORT_BYTES_PER_PART + 4 * label + loads);
        ((1 << 20) + 200 * count + 4 * model.graph.size() + texts) as u64
    }

    /// Solves on this thread and up to `max_threads` of its own. A cancelled run returns its best answer so far.
    pub(crate) fn run(&self, monitor: &Monitor, max_threads: usize) -> Result<Solution, RecheckFailure> {
        let began = Instant::now();
        let model = self.instance.model();
        let time_limit = self.history.time_left(self.time_limit);
        monitor.start_clock(began, self.history.spent(), time_limit);
        let threads = Threads::new(self.threads.min(max_threads).max(1));
        let first_bound = counting::of_model(&model);
        let deadline = time_limit.map(|limit| began + limit - finishing_time(&model).min(limit / 3));
        // A resumed run would otherwise retrace the steps of the first.
        let mut control =
            Control::new(model, monitor, &threads, deadline, self.seed.wrapping_add(self.history.runs as u64));
        if let Some((needs, spare_bytes)) = self.bound_needs().zip(self.spare_bytes) {
            control.bound_memory = needs.divide(LEAST_BOUND_BYTES.saturating_add(spare_bytes as usize));
        }
        control.enter_phase("starting", 0.0);
        control.tighten(first_bound);
        self.checkpoint.iter().for_each(|checkpoint| control.restore(checkpoint));

        let polishes = self.options.flag(&POLISH);
        let share = if self.frontier.is_some() { 0.4 } else { 1.0 };
        let mut outcome = control
            .until(if polishes { 0.7 * share } else { share }, |control| (self.method.run)(control, &self.options));
        offer_start(&control);
        if let Some(incumbent) = Incumbent::of(&control).filter(|_| !outcome.searched && control.meter().is_running()) {
            counting::tighten_by_pairs(&incumbent);
        }
        if polishes {
            control.enter_phase("polishing", 0.9);
            control.until(share, |control| search::improve(control, &mut control.meter()));
            outcome.searched = true;
        }
        let trace = |count| frontier::trace(&control, count, outcome.searched, &mut control.patient_meter());
        let frontier = self.frontier.and_then(trace);

        outcome.notes.extend(self.note_on_memory().filter(|_| !control.is_proved()));

        control.enter_phase("checking", 1.0);
        let stop_reason = if monitor.is_cancelled() {
            StopReason::Cancelled
        } else if monitor.time_ran_out() || (outcome.searched && deadline.is_some()) {
            StopReason::TimeLimit
        } else if outcome.unfinished || outcome.searched {
            StopReason::WorkLimit
        } else {
            StopReason::Converged
        };
        let mut solution =
            self.instance.recheck(Proposal { frontier, ..self.propose(&control, outcome, stop_reason) })?;
        solution.report.seconds.solve = self.history.with_run(began.elapsed()).seconds;
        Ok(solution)
    }

    /// The result of a cancel at `checkpoint`, which a `run` of this length has reached.
    pub(crate) fn conclude(&self, checkpoint: &Checkpoint, run: Duration) -> Result<Solution, RecheckFailure> {
        let monitor = Monitor::default();
        let threads = Threads::new(1);
        let control = Control::new(self.instance.model(), &monitor, &threads, None, self.seed);
        control.restore(checkpoint);
        offer_start(&control);
        let outcome = Outcome { searched: true, ..Outcome::default() };
        let mut solution = self.instance.recheck(self.propose(&control, outcome, StopReason::Cancelled))?;
        solution.report.seconds.solve = self.history.with_run(run).seconds;
        Ok(solution)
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
            notes,
        }
    }
}

/// An estimate for this graph on this machine, from timing one pass over it.
fn finishing_time(model: &Model) -> Duration {
    let began = Instant::now();
    let scattered = (0..model.nodes.len() as u32).map(|node| node % 2).collect::<Vec<_>>();
    std::hint::black_box(Problem::MaxCut.total(model.graph, &scattered));
    began.elapsed() * FINISHING_PASSES
}

/// Makes sure that there is an answer and that, under an at-most budget, it is no worse than the start.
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

fn find_method(name: &str, model: &Model) -> Result<&'static Method, Refusal> {
    let (code, fault) = match METHODS.into_iter().find(|method| method.name == name) {
        None => ("unknown_method", format!("there is no method {name:?}")),
        Some(method) => match method.misfit(model) {
            None => return Ok(method),
            Some(misfit) => ("method_misfit", format!("{name} does not take {misfit}")),
        },
    };
    let task = Task { model: *model, options: &Options::default() };
    let fits = |method: &&Method| method.misfit(model).is_none() && (method.check)(&task).is_ok();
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
