//! One attempt at one job: load, solve on a compute thread while renewing the lease, record the outcome.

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

use super::{Settings, checkpoints};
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
};

/// Also how often progress is published, and how long a cancellation may go unnoticed.
const HEARTBEAT_INTERVAL: Duration = Duration::from_millis(250);
const RETRY_INTERVAL: Duration = Duration::from_millis(500);
/// How long a shutdown waits for the solver to notice it.
const STOP_TIMEOUT: Duration = Duration::from_secs(10);
/// How long a job waits for memory that requests are using, before it is left to another worker.
const MEMORY_PATIENCE: Duration = Duration::from_secs(30);

/// [`Plan::run`], except in the test of what a panic does.
pub(super) type Solver = fn(&Plan, &Monitor, usize) -> Result<Solution, RecheckFailure>;

enum Outcome {
    Solved(EncodedResult),
    /// Stopped by this process, not by the job's owner, with what it had found.
    Interrupted(Option<(EncodedCheckpoint, History)>),
    /// Another attempt would fail in the same way.
    Failed(Failure),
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
        let (monitor, cancelled_by_owner) = Default::default();
        Arc::new(Self { store, settings, solver, claim, stop, monitor, cancelled_by_owner })
    }

    /// The lease is kept while `preparation` runs.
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

    /// The error is an outcome that came before the solver's own.
    async fn solve(self: &Arc<Self>) -> Result<Outcome, Box<Outcome>> {
        let began = Instant::now();
        let store = &self.store;
        let job = self.claim.lease.job;
        let graph = self.with_memory(|| store.load_graph(self.claim.graph_id)).await?;
        let rest = self.claim.memory_bytes.saturating_sub(graph.bytes());
        let memory = self.with_memory(|| async { Ok(store.account().reserve(rest)?) }).await?;
        let earlier = if self.claim.has_checkpoint { patiently(|| store.checkpoint(job)).await } else { Ok(None) };
        let earlier = earlier.inspect_err(|error| tracing::warn!(%error, "starting afresh")).unwrap_or_default();

        let plan = self.on_compute_thread(|attempt| attempt.plan(graph, earlier)).await?;
        let for_solver = Arc::clone(&plan);
        let load = began.elapsed();
        tokio::select! {
            outcome = self.on_compute_thread(move |attempt| attempt.compute(&for_solver, load, memory)) => outcome,
            never = checkpoints::save_regularly(store, self.claim.lease, &plan, &self.monitor) => match never {},
        }
    }

    /// Repeats `operation` for a while if other work has the memory that it needs.
    async fn with_memory<T, F: Future<Output = store::Result<T>>>(
        &self,
        operation: impl Fn() -> F,
    ) -> Result<T, Box<Outcome>> {
        let deadline = Instant::now() + MEMORY_PATIENCE;
        loop {
            let outcome = match patiently(&operation).await {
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

    async fn on_compute_thread<T: Send + 'static>(
        self: &Arc<Self>,
        work: impl FnOnce(&Self) -> Result<T, Failure> + Send + 'static,
    ) -> Result<T, Box<Outcome>> {
        let attempt = Arc::clone(self);
        let outcome = match tokio::task::spawn_blocking(move || work(&attempt)).await {
            Ok(Ok(done)) => return Ok(done),
            Ok(Err(failure)) => Outcome::Failed(failure),
            Err(error) => {
                error.try_into_panic().map_or(Outcome::Interrupted(None), |panic| Outcome::Panicked(describe(&*panic)))
            }
        };
        Err(Box::new(outcome))
    }

    fn plan(&self, graph: Arc<Graph>, earlier: Option<(Checkpoint, History)>) -> Result<Arc<Plan>, Failure> {
        let request = self.claim.request().map_err(storage_failure)?;
        let mut plan = Plan::new(graph, &request).map_err(|refusal| Failure::new(refusal.code, refusal.detail))?;
        if let Some((checkpoint, history)) = earlier {
            plan.resume(checkpoint, history);
        }
        Ok(Arc::new(plan))
    }

    /// The worker's threads, or fewer if the job would not fit its memory with all of them.
    fn threads_for(&self, plan: &Plan) -> usize {
        let room = plan
            .memory_estimate(1)
            .saturating_add(self.claim.further_thread_bytes.map_or(u64::MAX, |bytes| bytes as u64));
        (2..=self.settings.threads.get()).rev().find(|&threads| plan.memory_estimate(threads) <= room).unwrap_or(1)
    }

    /// Takes `_memory` so that it is held for as long as the solver runs, even if nobody waits for it any more.
    fn compute(&self, plan: &Plan, load: Duration, _memory: Reservation) -> Result<Outcome, Failure> {
        let began = Instant::now();
        let threads = self.threads_for(plan);
        tracing::debug!(threads, "solving");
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

    async fn stop_when_told(&self) {
        self.stop.cancelled().await;
        self.monitor.cancel();
        sleep(STOP_TIMEOUT).await;
    }

    async fn keep_lease(&self) -> Infallible {
        loop {
            sleep(HEARTBEAT_INTERVAL).await;
            match self.store.heartbeat(self.claim.lease, self.settings.lease_terms(), &self.monitor.progress()).await {
                Ok(Heartbeat::CarryOn) => {}
                Ok(Heartbeat::CancelRequested) => {
                    self.cancelled_by_owner.store(true, Relaxed);
                    self.monitor.cancel();
                }
                Ok(Heartbeat::LeaseLost) => self.monitor.cancel(),
                // The solve goes on: the lease may well still be ours when the database is back.
                Err(error) => tracing::warn!(%error, "cannot renew the lease"),
            }
        }
    }

    async fn record(&self, outcome: Outcome) -> store::Result<Option<Status>> {
        let store = &self.store;
        let lease = self.claim.lease;
        let (failure, attempts) = match outcome {
            Outcome::Solved(result) => match patiently(|| store.finish(lease, &result)).await {
                Err(error) => (storage_failure(error), 1),
                stored => return stored,
            },
            Outcome::Interrupted(saved) => {
                if let Some((checkpoint, history)) = &saved
                    && let Err(error) = patiently(|| store.save_checkpoint(lease, *history, checkpoint)).await
                {
                    tracing::warn!(%error, "cannot save a checkpoint");
                }
                return patiently(|| store.release(lease)).await;
            }
            Outcome::Failed(failure) => (failure, 1),
            Outcome::Panicked(failure) => (failure, self.settings.lease_terms().attempts),
        };
        tracing::error!(code = failure.code, detail = failure.detail, "attempt failed");
        patiently(|| store.fail(lease, &failure, attempts)).await
    }
}

/// Repeats `operation` for as long as the database is unavailable.
async fn patiently<T, F: Future<Output = store::Result<T>>>(operation: impl Fn() -> F) -> store::Result<T> {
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

fn describe(panic: &(dyn Any + Send)) -> Failure {
    let message = panic.downcast_ref::<&str>().copied().or_else(|| panic.downcast_ref::<String>().map(String::as_str));
    Failure::new("solver_panicked", format!("the solver hit a bug: {}", message.unwrap_or("no message")))
}
