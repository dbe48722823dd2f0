//! The control gives a method its model, its deadline and its threads, and collects the answers and
//! bounds that the method finds.

use std::{
    sync::{
        Arc, Mutex, MutexGuard, OnceLock, PoisonError,
        atomic::{AtomicBool, Ordering},
    },
    time::{Duration, Instant},
};

use rand::SeedableRng;
use rayon::{ThreadPool, ThreadPoolBuilder};

use super::{bound_memory::BoundMemory, checkpoint::Checkpoint, meter::Meter, monitor::Monitor, tangent::Tangent};
use crate::problem::{Bound, BoundKind, Model, Resolution, Standing};

pub(in crate::solve) type Random = rand_xoshiro::Xoshiro256PlusPlus;

/// An assignment that keeps the budget and the pins, with a score that was computed from scratch.
#[derive(Clone, Debug)]
pub(in crate::solve) struct Candidate {
    pub(in crate::solve) parts: Arc<[u32]>,
    pub(in crate::solve) standing: Standing,
    /// The total cost of its moves.
    pub(in crate::solve) cost: f64,
}

impl Candidate {
    pub(in crate::solve) fn new(model: &Model, parts: &[u32]) -> Option<Self> {
        model.assess(parts).map(|standing| Self { parts: parts.into(), standing, cost: model.cost(parts) })
    }

    /// Whether it keeps the rules and scores at least `target`.
    pub(in crate::solve) fn reaches(&self, target: f64) -> bool {
        self.standing.is_feasible() && self.standing.score >= target
    }

    pub(in crate::solve) fn keep_better(&mut self, other: Option<Self>) {
        if let Some(other) = other.filter(|other| other.beats(self)) {
            *self = other;
        }
    }

    /// Whether this answer is better than `other`. Less violation comes first, then a higher score,
    /// a lower cost and fewer moves. The order is total, so that the best of several answers does
    /// not depend on which one came first.
    pub(in crate::solve) fn beats(&self, other: &Self) -> bool {
        let value = |answer: &Self| Standing { moves: 0, ..answer.standing };
        value(self)
            .rank(&value(other))
            .then(other.cost.total_cmp(&self.cost))
            .then(other.standing.moves.cmp(&self.standing.moves))
            .then_with(|| other.parts.cmp(&self.parts))
            .is_gt()
    }
}

/// The threads of one job. They are started when they are first needed, so the smallest jobs never
/// pay for them.
pub(in crate::solve) struct Threads {
    count: usize,
    pool: OnceLock<Option<ThreadPool>>,
}

impl Threads {
    pub(in crate::solve) fn new(count: usize) -> Self {
        Self { count, pool: OnceLock::new() }
    }

    /// Returns the thread pool, or `None` if the job has one thread or the system grants no more.
    pub(in crate::solve) fn pool(&self) -> Option<&ThreadPool> {
        let start = || ThreadPoolBuilder::new().num_threads(self.count).thread_name(|_| "solver".into()).build().ok();
        self.pool.get_or_init(|| if self.count > 1 { start() } else { None }).as_ref()
    }

    /// Returns the pool unless the caller is one of its threads. In that case the other threads are
    /// busy too, and handing them work would only add waiting.
    pub(in crate::solve) fn idle_pool(&self) -> Option<&ThreadPool> {
        self.pool().filter(|pool| pool.current_thread_index().is_none())
    }

    pub(in crate::solve) fn count(&self) -> usize {
        self.pool().map_or(1, ThreadPool::current_num_threads)
    }

    /// Runs `task` once on each thread, with the thread's index and its own copy of the meter.
    pub(in crate::solve) fn on_each<'m, T: Send>(
        &self,
        meter: &mut Meter<'m>,
        task: impl Fn(usize, &mut Meter<'m>) -> T + Sync,
    ) -> Vec<T> {
        let Some(pool) = self.pool() else { return vec![task(0, meter)] };
        let results = pool.broadcast(|thread| {
            let mut copy = meter.clone();
            (task(thread.index(), &mut copy), copy)
        });
        results.iter().for_each(|(_, copy)| meter.catch_up(copy));
        results.into_iter().map(|(result, _)| result).collect()
    }
}

/// One solve in progress.
pub(in crate::solve) struct Control<'a> {
    pub(in crate::solve) model: Model<'a>,
    pub(in crate::solve) threads: &'a Threads,
    pub(in crate::solve) resolution: Resolution,
    pub(in crate::solve) began: Instant,
    pub(in crate::solve) bound_memory: BoundMemory,
    deadline: Option<Instant>,
    seed: u64,
    monitor: &'a Monitor,
    /// Whether progress and checkpoints go to the monitor. They do not for a subproblem, whose
    /// values would mean nothing to the user.
    reports: bool,
    /// For a probe, the score at which a feasible answer ends the solve.
    target: Option<f64>,
    /// The allowance of each meter that [`Self::meter`] returns.
    work: f64,
    best: Mutex<Best>,
    settled: AtomicBool,
}

/// The best answer and the best bound that any thread has found.
struct Best {
    answer: Option<Candidate>,
    bound: Bound,
    /// The bounds that the dual solutions found so far give for other budgets.
    tangents: Vec<Tangent>,
    /// Whether [`Control::refute`] has been called.
    is_refuted: bool,
}

impl<'a> Control<'a> {
    pub(in crate::solve) fn new(
        model: Model<'a>,
        monitor: &'a Monitor,
        threads: &'a Threads,
        deadline: Option<Instant>,
        seed: u64,
    ) -> Self {
        let best = Mutex::new(Best {
            answer: None,
            bound: Bound::certain(f64::INFINITY, BoundKind::Counting),
            tangents: Vec::new(),
            is_refuted: false,
        });
        let resolution = Resolution::of(&model);
        let settled = AtomicBool::new(false);
        Self {
            model,
            threads,
            resolution,
            began: Instant::now(),
            bound_memory: BoundMemory::UNLIMITED,
            deadline,
            seed,
            monitor,
            reports: true,
            target: None,
            work: f64::INFINITY,
            best,
            settled,
        }
    }

    /// Returns a control for another model, with the same deadline and threads.
    pub(in crate::solve) fn subproblem<'b>(&'b self, model: Model<'b>) -> Control<'b> {
        Control {
            reports: false,
            bound_memory: self.bound_memory,
            ..Control::new(model, self.monitor, self.threads, self.deadline, self.seed)
        }
    }

    /// Returns a control for the same model, whose answers and bounds are kept apart from this
    /// one's.
    pub(in crate::solve) fn sibling(&self) -> Self {
        Self {
            reports: false,
            bound_memory: self.bound_memory,
            ..Self::new(self.model, self.monitor, self.threads, self.deadline, self.seed)
        }
    }

    /// Returns a subproblem that asks only whether some feasible answer scores at least `target`.
    /// Probes with different numbers make different random choices.
    pub(in crate::solve) fn probe<'b>(&'b self, model: Model<'b>, target: f64, number: usize) -> Control<'b> {
        let seed = self.seed.wrapping_add((number as u64) << 32);
        Control { target: Some(target), seed, ..self.subproblem(model) }
    }

    /// Returns a control that takes this one's place before the user, for a model with tighter
    /// rules.
    pub(in crate::solve) fn successor<'b>(&'b self, model: Model<'b>) -> Control<'b> {
        Control { reports: self.reports, ..self.subproblem(model) }
    }

    /// Limits the solve to `work`, and to `time` from now if it has a deadline at all.
    pub(in crate::solve) fn limit(&mut self, time: Option<Duration>, work: f64) {
        self.work = work;
        if let Some(time) = time {
            self.deadline = self.deadline.map(|deadline| deadline.min(Instant::now() + time));
        }
    }

    pub(in crate::solve) fn time_left(&self) -> Option<Duration> {
        self.deadline.map(|deadline| deadline.saturating_duration_since(Instant::now()))
    }

    /// Runs `task` with the deadline brought forward to a share of the time that is left.
    pub(in crate::solve) fn until<T>(&mut self, share: f64, task: impl FnOnce(&Self) -> T) -> T {
        let now = Instant::now();
        let deadline = self.deadline;
        self.deadline = deadline.map(|deadline| now + deadline.saturating_duration_since(now).mul_f64(share));
        let result = task(self);
        self.deadline = deadline;
        result
    }

    /// Returns a meter that stops at the deadline or when the job is cancelled. If there is a
    /// deadline, it also stops as soon as nothing is left to find.
    pub(in crate::solve) fn meter(&self) -> Meter<'_> {
        Meter::new(self.monitor, &self.settled, self.deadline).allowing(self.work)
    }

    /// Returns a meter that does not stop when the best answer is proved, for the work that follows
    /// the proof.
    pub(in crate::solve) fn patient_meter(&self) -> Meter<'_> {
        static NEVER: AtomicBool = AtomicBool::new(false);
        Meter::new(self.monitor, &NEVER, self.deadline)
    }

    pub(in crate::solve) fn is_timed(&self) -> bool {
        self.deadline.is_some()
    }

    /// Returns the work that a task may do. That is `untimed` for a job without a deadline, and
    /// unlimited for a job with one.
    pub(in crate::solve) fn work_limit(&self, untimed: f64) -> f64 {
        if self.is_timed() { f64::INFINITY } else { untimed }
    }

    /// Returns a random generator that depends only on the job's seed and on `stream`.
    pub(in crate::solve) fn random(&self, stream: usize) -> Random {
        Random::seed_from_u64(self.seed.wrapping_mul(0x9e37_79b9_7f4a_7c15).wrapping_add(stream as u64))
    }

    pub(in crate::solve) fn enter_phase(&self, phase: &str, fraction: f64) {
        if self.reports {
            self.monitor.update(|progress| (progress.phase, progress.fraction) = (phase.to_owned(), fraction));
        }
    }

    /// Scores `parts`, and keeps it if it is the best answer so far. Returns the scored answer, or
    /// `None` if it breaks the budget or a pin.
    pub(in crate::solve) fn offer(&self, parts: &[u32]) -> Option<Candidate> {
        let answer = Candidate::new(&self.model, parts)?;
        self.update(|best| {
            if best.answer.as_ref().is_none_or(|best| answer.beats(best)) {
                best.answer = Some(answer.clone());
            }
        });
        Some(answer)
    }

    /// Makes `answer` the best one whatever it scores, because it serves the job's goal better.
    pub(in crate::solve) fn replace_answer(&self, answer: Candidate) {
        self.update(|best| best.answer = Some(answer));
    }

    /// Returns the lowest score of interest. Except in a probe, it is below every possible score.
    pub(in crate::solve) fn target(&self) -> f64 {
        self.target.unwrap_or(self.resolution.floor())
    }

    pub(in crate::solve) fn is_probe(&self) -> bool {
        self.target.is_some()
    }

    /// Records a proof that no answer keeps the rules and reaches the [target](Self::target).
    pub(in crate::solve) fn refute(&self) {
        self.update(|best| best.is_refuted = true);
    }

    /// Whether it is proved that no answer keeps the rules and reaches the target.
    pub(in crate::solve) fn is_refuted(&self) -> bool {
        self.refutes(&self.lock())
    }

    /// Whether the best answer keeps the rules and reaches the target.
    pub(in crate::solve) fn has_reached_target(&self) -> bool {
        self.reaches_target(&self.lock())
    }

    /// Records that no answer within the rules beats `bound`.
    pub(in crate::solve) fn tighten(&self, bound: Bound) {
        if bound.score.is_finite() {
            self.update(|best| best.bound.tighten(Bound { score: self.resolution.round_down(bound.score), ..bound }));
        }
    }

    /// Restores the answer and the bound of an earlier run of the same job. The answer is scored
    /// again.
    pub(in crate::solve) fn restore(&self, checkpoint: &Checkpoint) {
        if self.offer(&checkpoint.parts).is_some() {
            self.tighten(checkpoint.bound);
        }
    }

    pub(in crate::solve) fn add_tangent(&self, tangent: Tangent) {
        self.lock().tangents.push(tangent);
    }

    pub(in crate::solve) fn tangents(&self) -> Vec<Tangent> {
        self.lock().tangents.clone()
    }

    pub(in crate::solve) fn best(&self) -> Option<Candidate> {
        self.lock().answer.clone()
    }

    pub(in crate::solve) fn bound(&self) -> Bound {
        self.lock().bound
    }

    /// Whether nothing is left to find. The best answer is optimal, or the model is refuted, or a
    /// probe has reached its target.
    pub(in crate::solve) fn is_proved(&self) -> bool {
        self.proves(&self.lock())
    }

    /// Stops every meter until [`Self::resume`] is called. How much work was done by then depends
    /// on timing, so only a job with a time limit may use this.
    pub(in crate::solve) fn interrupt(&self) {
        debug_assert!(self.is_timed());
        self.settled.store(true, Ordering::Relaxed);
    }

    pub(in crate::solve) fn resume(&self) {
        self.settled.store(self.is_timed() && self.is_proved(), Ordering::Relaxed);
    }

    fn reaches_target(&self, best: &Best) -> bool {
        best.answer.as_ref().is_some_and(|answer| answer.reaches(self.target()))
    }

    fn refutes(&self, best: &Best) -> bool {
        let is_below_target = self.is_probe() && best.bound.score < self.target() && !best.bound.is_probabilistic;
        // A bound holds for exact sums, so an answer can pass it by a rounding error.
        (best.is_refuted || is_below_target) && !self.reaches_target(best)
    }

    fn proves(&self, best: &Best) -> bool {
        if self.refutes(best) || (self.is_probe() && self.reaches_target(best)) {
            return true;
        }
        let standing = best.answer.as_ref().map(|answer| answer.standing);
        standing
            .is_some_and(|standing| standing.is_feasible() && self.resolution.proves(standing.score, best.bound.score))
    }

    fn update(&self, change: impl FnOnce(&mut Best)) {
        let mut best = self.lock();
        change(&mut best);
        if self.is_timed() && self.proves(&best) {
            self.interrupt();
        }
        if self.reports {
            let value = |score| self.model.problem.value(score);
            self.monitor.update(|progress| {
                progress.best = best.answer.as_ref().map(|answer| value(answer.standing.score));
                progress.bound = best.bound.score.is_finite().then(|| value(best.bound.score));
            });
            let answer = best.answer.as_ref().filter(|_| best.bound.score.is_finite());
            self.monitor.set_checkpoint(
                answer.map(|answer| Checkpoint { parts: Arc::clone(&answer.parts), bound: best.bound }),
            );
        }
    }

    fn lock(&self) -> MutexGuard<'_, Best> {
        self.best.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
