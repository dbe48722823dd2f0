//! Runs one attempt at a job. It loads the graph, solves on a compute thread while it renews the
//! lease, and records the outcome.

use std::{
    any::Any,
    convert::Infallible,
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering::Relaxed},
    },
    time::{Duration, Instant},
};

use tokio::time::sleep;
use tokio_util::sync::CancellationToken;

use super::{checkpoints, settings::Settings};
use crate::{
    graph::Graph,
    memory::{Reservation, Shortage},
    problem::{RecheckFailure, Solution},
    solve::{Checkpoint, History, Monitor, Plan},
    store::{
        self, Store,
        checkpoints::EncodedCheckpoint,
        jobs::{Failure, Status},
        queue::{Claim, Heartbeat},
        results::EncodedResult,
    },
    tasks,
};

/// How often the lease is renewed. Each heartbeat also publishes the progress and checks for a
/// cancellation.
const HEARTBEAT_INTERVAL: Duration = Duration::from_millis(250);
const RETRY_INTERVAL: Duration = Duration::from_millis(500);
/// How long a shutdown waits for the solver to stop.
const STOP_TIMEOUT: Duration = Duration::from_secs(10);
/// How long a job waits for memory that requests are using before it is handed back to the queue.
const MEMORY_TIMEOUT: Duration = Duration::from_secs(30);

/// The function that solves a plan. It is always [`Plan::run`], except in the test that makes it
/// panic.
pub(super) type Solver = fn(&Plan, &Monitor, usize) -> Result<Solution, RecheckFailure>;

/// The way in which an attempt ended.
enum Outcome {
    Solved(EncodedResult),
    /// This process stopped the attempt, and the job's owner did not ask for that. It carries the
    /// best answer that was found, if any.
    Interrupted(Option<(EncodedCheckpoint, History)>),
    /// The job failed in a way that another attempt would repeat.
    Failed(Failure),
    /// The solver panicked. The job is retried until it has used all its attempts.
    Panicked(Failure),
}

pub(super) struct Attempt {
    store: Store,
    settings: Settings,
    solver: Solver,
    claim: Claim,
    stop: CancellationToken,
    monitor: Monitor,
    cancelled_by_owner: AtomicBool,
}

impl Attempt {
    pub(super) fn new(
        store: Store,
        settings: Settings,
        solver: Solver,
        claim: Claim,
        stop: CancellationToken,
    ) -> Arc<Self> {
        let monitor = Monitor::default();
        Arc::new(Self { store, settings, solver, claim, stop, monitor, cancelled_by_owner: AtomicBool::new(false) })
    }

    /// Awaits `preparation` and then runs the attempt. The lease is renewed during both.
    pub(super) async fn run_after(self: Arc<Self>, preparation: impl Future<Output = ()>) {
        tracing::info!("job started");
        metrics::histogram!("graphrefine_queue_wait_seconds").record(self.claim.seconds_queued);
        let work = async {
            preparation.await;
            let outcome = tokio::select! {
                outcome = self.solve() => outcome.unwrap_or_else(|early| *early),
                () = self.stop_when_told() => Outcome::Interrupted(None),
            };
            self.record(outcome).await
        };
        let recorded = tokio::select! {
            recorded = work => recorded,
            never = self.keep_lease() => match never {},
        };
        match recorded {
            Ok(Some(Status::Queued)) => tracing::info!("job handed back"),
            Ok(Some(status)) => tracing::info!(status = status.name(), "job ended"),
            Ok(None) => tracing::warn!("job was deleted or given to another worker; its outcome here is dropped"),
            Err(error) => tracing::error!(%error, "cannot record the job's outcome"),
        }
    }

    /// Loads and solves the job. An error is an outcome that ended the attempt before the solver
    /// returned.
    async fn solve(self: &Arc<Self>) -> Result<Outcome, Box<Outcome>> {
        let began = Instant::now();
        let store = &self.store;
        let job = self.claim.lease.job;
        let graph = self.with_memory(|| store.load_graph(self.claim.graph_id)).await?;
        let needed = (self.claim.memory_bytes - self.claim.bound_bytes).saturating_sub(graph.bytes());
        let mut memory = self.with_memory(|| async { Ok(store.account().reserve(needed)?) }).await?;
        // The job does not wait for the bounds' memory if requests are using it.
        let mut for_bounds = self.claim.bound_bytes;
        while for_bounds > 0 && memory.grow(for_bounds).is_err() {
            for_bounds /= 2;
        }
        let granted = memory.bytes();
        let earlier =
            if self.claim.has_checkpoint { retry_while_unavailable(|| store.checkpoint(job)).await } else { Ok(None) };
        let earlier = earlier.inspect_err(|error| tracing::warn!(%error, "starting afresh")).unwrap_or_default();

        let (plan, threads) = self.on_compute_thread(move |attempt| attempt.plan(graph, earlier, granted)).await?;
        let for_solver = Arc::clone(&plan);
        let load = began.elapsed();
        tokio::select! {
            outcome = self.on_compute_thread(move |attempt| attempt.compute(&for_solver, threads, load, memory)) => outcome,
            never = checkpoints::save_regularly(store, self.claim.lease, &plan, &self.monitor) => match never {},
        }
    }

    /// Runs `operation`, and retries it for a limited time while other work holds the memory that
    /// it needs.
    async fn with_memory<T, F: Future<Output = store::Result<T>>>(
        &self,
        operation: impl Fn() -> F,
    ) -> Result<T, Box<Outcome>> {
        let deadline = Instant::now() + MEMORY_TIMEOUT;
        loop {
            let outcome = match retry_while_unavailable(&operation).await {
                Ok(done) => return Ok(done),
                Err(store::Error::Memory(Shortage::Busy))
                    if Instant::now() < deadline && !self.monitor.is_cancelled() =>
                {
                    sleep(RETRY_INTERVAL).await;
                    continue;
                }
                Err(store::Error::Memory(Shortage::Busy)) => Outcome::Interrupted(None),
                Err(store::Error::Memory(shortage)) => Outcome::Failed(Failure::new("limit_exceeded", shortage)),
                Err(error) => Outcome::Failed(storage_failure(error)),
            };
            return Err(Box::new(outcome));
        }
    }

    /// Runs `work` on a blocking thread, and turns a failure or a panic into an outcome.
    async fn on_compute_thread<T: Send + 'static>(
        self: &Arc<Self>,
        work: impl FnOnce(&Self) -> Result<T, Failure> + Send + 'static,
    ) -> Result<T, Box<Outcome>> {
        let attempt = Arc::clone(self);
        let outcome = match tasks::blocking(move || work(&attempt)).await {
            Ok(Ok(done)) => return Ok(done),
            Ok(Err(failure)) => Outcome::Failed(failure),
            Err(error) => match error.try_into_panic() {
                Ok(panic) => Outcome::Panicked(describe_panic(&*panic)),
                Err(_) => Outcome::Interrupted(None),
            },
        };
        Err(Box::new(outcome))
    }

    /// Returns the job's plan and its number of threads, sized to the `granted` bytes.
    fn plan(
        &self,
        graph: Arc<Graph>,
        earlier: Option<(Checkpoint, History)>,
        granted: u64,
    ) -> Result<(Arc<Plan>, usize), Failure> {
        let request = self.claim.request().map_err(storage_failure)?;
        let mut plan = Plan::new(graph, &request).map_err(|refusal| Failure::new(refusal.code, refusal.detail))?;
        if let Some((checkpoint, history)) = earlier {
            plan.resume(checkpoint, history);
        }
        let threads = self.threads_for(&plan);
        let estimate = plan.memory_estimate(threads);
        plan.limit_bounds(granted.saturating_sub(estimate));
        let claim = &self.claim;
        tracing::debug!(threads, memory_bytes = claim.memory_bytes, bound_bytes = claim.bound_bytes, "solving");
        Ok((Arc::new(plan), threads))
    }

    /// Returns the largest number of threads, up to the worker's limit, with which the job fits in
    /// the memory that was claimed for it.
    fn threads_for(&self, plan: &Plan) -> usize {
        let room = plan
            .memory_estimate(1)
            .saturating_add(self.claim.further_thread_bytes.map_or(u64::MAX, |bytes| bytes as u64));
        (2..=self.settings.threads.get()).rev().find(|&threads| plan.memory_estimate(threads) <= room).unwrap_or(1)
    }

    /// Runs the solver and encodes its result. It owns `_memory` so that the reservation lasts as
    /// long as the solver runs, even if the attempt has stopped waiting for it.
    fn compute(&self, plan: &Plan, threads: usize, load: Duration, _memory: Reservation) -> Result<Outcome, Failure> {
        let began = Instant::now();
        let solved = (self.solver)(plan, &self.monitor, threads);
        metrics::histogram!("graphrefine_solve_seconds", "method" => self.claim.method.clone()).record(began.elapsed());
        let mut solution = solved.map_err(|error| Failure::new("recheck_failed", error))?;
        solution.report.seconds.load = load.as_secs_f64();
        let result = EncodedResult::new(solution).map_err(storage_failure)?;
        if result.status != Status::Cancelled || self.cancelled_by_owner.load(Relaxed) {
            return Ok(Outcome::Solved(result));
        }
        let checkpoint =
            self.monitor.checkpoint().and_then(|checkpoint| EncodedCheckpoint::new(&checkpoint, result).ok());
        Ok(Outcome::Interrupted(checkpoint.map(|checkpoint| (checkpoint, plan.history().with_run(began.elapsed())))))
    }

    /// Waits for the signal to stop, cancels the solver, and returns if the solver takes too long
    /// to react.
    async fn stop_when_told(&self) {
        self.stop.cancelled().await;
        self.monitor.cancel();
        sleep(STOP_TIMEOUT).await;
    }

    /// Sends heartbeats, and cancels the solver if the job was cancelled or the lease was lost.
    async fn keep_lease(&self) -> Infallible {
        loop {
            sleep(HEARTBEAT_INTERVAL).await;
            match self.store.heartbeat(self.claim.lease, self.settings.lease_terms(), &self.monitor.progress()).await {
                Ok(Heartbeat::Renewed) => {}
                Ok(Heartbeat::CancelRequested) => {
                    self.cancelled_by_owner.store(true, Relaxed);
                    self.monitor.cancel();
                }
                Ok(Heartbeat::LeaseLost) => self.monitor.cancel(),
                // The solve continues, because the lease may still be ours when the database is
                // back.
                Err(error) => tracing::warn!(%error, "cannot renew the lease"),
            }
        }
    }

    /// Stores the outcome. Returns the job's new status, or `None` if the lease was lost.
    async fn record(&self, outcome: Outcome) -> store::Result<Option<Status>> {
        let store = &self.store;
        let lease = self.claim.lease;
        let (failure, attempts) = match outcome {
            Outcome::Solved(result) => match retry_while_unavailable(|| store.finish(lease, &result)).await {
                Err(error) => (storage_failure(error), 1),
                stored => return stored,
            },
            Outcome::Interrupted(saved) => {
                if let Some((checkpoint, history)) = &saved
                    && let Err(error) =
                        retry_while_unavailable(|| store.save_checkpoint(lease, *history, checkpoint)).await
                {
                    tracing::warn!(%error, "cannot save a checkpoint");
                }
                return retry_while_unavailable(|| store.release(lease)).await;
            }
            Outcome::Failed(failure) => (failure, 1),
            Outcome::Panicked(failure) => (failure, self.settings.lease_terms().attempts),
        };
        tracing::error!(code = failure.code, detail = failure.detail, "attempt failed");
        retry_while_unavailable(|| store.fail(lease, &failure, attempts)).await
    }
}

/// Repeats `operation` for as long as the database is unavailable.
async fn retry_while_unavailable<T, F: Future<Output = store::Result<T>>>(
    operation: impl Fn() -> F,
) -> store::Result<T> {
    loop {
        match operation().await {
            Err(store::Error::Unavailable(error)) => tracing::warn!(%error, "waiting for the database"),
            outcome => return outcome,
        }
        sleep(RETRY_INTERVAL).await;
    }
}

fn storage_failure(error: store::Error) -> Failure {
    Failure::new("storage_failed", error)
}

fn describe_panic(panic: &(dyn Any + Send)) -> Failure {
    let message = panic.downcast_ref::<&str>().copied().or_else(|| panic.downcast_ref::<String>().map(String::as_str));
    Failure::new("solver_panicked", format!("the solver hit a bug: {}", message.unwrap_or("no message")))
}
