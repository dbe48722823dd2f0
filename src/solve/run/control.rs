//! What a method works with: the model, the clock, the threads, and a place to report answers and bounds.

use std::{
    sync::{
        Arc, Mutex, MutexGuard, OnceLock, PoisonError,
        atomic::{AtomicBool, Ordering},
    },
    time::Instant,
};

use rand::SeedableRng;
use rayon::{ThreadPool, ThreadPoolBuilder};

use super::{bound_memory::BoundMemory, checkpoint::Checkpoint, meter::Meter, monitor::Monitor, tangent::Tangent};
use crate::problem::{Bound, BoundKind, Model, Resolution, Standing};

pub(in crate::solve) type Random = rand_xoshiro::Xoshiro256PlusPlus;

/// An assignment that keeps the budget and the pins, scored from scratch.
#[derive(Clone, Debug)]
pub(in crate::solve) struct Candidate {
    pub(in crate::solve) parts: Arc<[u32]>,
    pub(in crate::solve) standing: Standing,
}

impl Candidate {
    pub(in crate::solve) fn new(model: &Model, parts: &[u32]) -> Option<Self> {
        model.assess(parts).map(|standing| Self { parts: parts.into(), standing })
    }

    pub(in crate::solve) fn keep_better(&mut self, other: Option<Self>) {
        if let Some(other) = other.filter(|other| other.beats(self)) {
            *self = other;
        }
    }

    /// A total order, so that the best of several answers does not depend on which came first.
    pub(in crate::solve) fn beats(&self, other: &Self) -> bool {
        self.standing.rank(&other.standing).then_with(|| other.parts.cmp(&self.parts)).is_gt()
    }
}

/// The threads of one job. They start when first needed, which spares the smallest jobs.
pub(in crate::solve) struct Threads {
    count: usize,
    pool: OnceLock<Option<ThreadPool>>,
}

impl Threads {
    pub(in crate::solve) fn new(count: usize) -> Self {
        Self { count, pool: OnceLock::new() }
    }

    /// `None` when there is one thread only, or the system grants no more.
    pub(in crate::solve) fn pool(&self) -> Option<&ThreadPool> {
        let start = || ThreadPoolBuilder::new().num_threads(self.count).thread_name(|_| "solver".into()).build().ok();
        self.pool.get_or_init(|| if self.count > 1 { start() } else { None }).as_ref()
    }

    /// The pool, if no other work has its threads. Asking them for help from inside it would only add waiting.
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
    /// False for a subproblem, whose values would mean nothing to the user.
    reports: bool,
    best: Mutex<Best>,
    settled: AtomicBool,
}

/// The best answer and the best bound that any thread has found.
struct Best {
    answer: Option<Candidate>,
    bound: Bound,
    /// What the duals so far say about other budgets.
    tangents: Vec<Tangent>,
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
            best,
            settled,
        }
    }

    /// A control for another model on the same clock and threads.
    pub(in crate::solve) fn subproblem<'b>(&'b self, model: Model<'b>) -> Control<'b> {
        Control {
            reports: false,
            bound_memory: self.bound_memory,
            ..Control::new(model, self.monitor, self.threads, self.deadline, self.seed)
        }
    }

    /// A control for the same model, whose answers and bounds are kept apart from this one's.
    pub(in crate::solve) fn sibling(&self) -> Self {
        Self {
            reports: false,
            bound_memory: self.bound_memory,
            ..Self::new(self.model, self.monitor, self.threads, self.deadline, self.seed)
        }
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

    /// A meter that runs until the deadline, a cancel or, when there is a deadline, a proof.
    pub(in crate::solve) fn meter(&self) -> Meter<'_> {
        Meter::new(self.monitor, &self.settled, self.deadline)
    }

    /// A meter for work that goes on after the best answer is proved.
    pub(in crate::solve) fn patient_meter(&self) -> Meter<'_> {
        static NEVER: AtomicBool = AtomicBool::new(false);
        Meter::new(self.monitor, &NEVER, self.deadline)
    }

    pub(in crate::solve) fn is_timed(&self) -> bool {
        self.deadline.is_some()
    }

    /// The work that a task may do: `untimed`, or any amount when a deadline bounds it instead.
    pub(in crate::solve) fn work_limit(&self, untimed: f64) -> f64 {
        if self.is_timed() { f64::INFINITY } else { untimed }
    }

    /// A generator that depends only on the job's seed and on `stream`.
    pub(in crate::solve) fn random(&self, stream: usize) -> Random {
        Random::seed_from_u64(self.seed.wrapping_mul(0x9e37_79b9_7f4a_7c15).wrapping_add(stream as u64))
    }

    pub(in crate::solve) fn enter_phase(&self, phase: &str, fraction: f64) {
        if self.reports {
            self.monitor.update(|progress| (progress.phase, progress.fraction) = (phase.to_owned(), fraction));
        }
    }

    /// Scores `parts` and keeps it if it is the best so far. Returns it unless it breaks the budget or a pin.
    pub(in crate::solve) fn offer(&self, parts: &[u32]) -> Option<Candidate> {
        let answer = Candidate::new(&self.model, parts)?;
        self.update(|best| {
            if best.answer.as_ref().is_none_or(|best| answer.beats(best)) {
                best.answer = Some(answer.clone());
            }
        });
        Some(answer)
    }

    /// Records that no answer within the rules beats `bound`.
    pub(in crate::solve) fn tighten(&self, bound: Bound) {
        if bound.score.is_finite() {
            self.update(|best| best.bound.tighten(Bound { score: self.resolution.round_down(bound.score), ..bound }));
        }
    }

    /// Takes up what an earlier run of the same job found. The answer is scored again.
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

    pub(in crate::solve) fn is_proved(&self) -> bool {
        self.proves(&self.lock())
    }

    /// Stops every meter until [`Self::resume`]. What was done by then depends on timing, so it is for timed jobs only.
    pub(in crate::solve) fn interrupt(&self) {
        debug_assert!(self.is_timed());
        self.settled.store(true, Ordering::Relaxed);
    }

    pub(in crate::solve) fn resume(&self) {
        self.settled.store(self.is_timed() && self.is_proved(), Ordering::Relaxed);
    }

    fn proves(&self, best: &Best) -> bool {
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
