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

use super::Settings;
use crate::{
    graph::Graph,
    problem::{RecheckFailure, Solution},
    solve::{Monitor, Plan},
    store::{
        self, Store,
        jobs::{Failure, Status},
        queue::{Claim, Heartbeat},
        results::EncodedResult,
    },
};

/// Also how often progress is published, and how long a cancellation may go unnoticed.
const HEARTBEAT_INTERVAL: Duration = Duration::from_millis(250);
const RETRY_INTERVAL: Duration = Duration::from_millis(500);
/// How long a shutdown waits for the solver to notice it.
const STOP_TIMEOUT: Duration = Duration::from_secs(3);

/// [`Plan::run`], except in the test of what a panic does.
pub(super) type Solver = fn(&Plan, &Monitor, usize) -> Result<Solution, RecheckFailure>;

enum Outcome {
    Solved(EncodedResult),
    /// Stopped by this process, not by the job's owner.
    Interrupted,
    /// Another attempt would fail in the same way.
    Failed(Failure),
    Panicked(Failure),
}

pub(super) struct Attempt {
    store: Store,
    settings: Settings,
    solver: Solver,
    claim: Claim,
    shutdown: CancellationToken,
    monitor: Monitor,
    cancelled_by_owner: AtomicBool,
}

impl Attempt {
    pub(super) fn new(
        store: Store,
        settings: Settings,
        solver: Solver,
        claim: Claim,
        shutdown: CancellationToken,
    ) -> Arc<Self> {
        let (monitor, cancelled_by_owner) = Default::default();
        Arc::new(Self { store, settings, solver, claim, shutdown, monitor, cancelled_by_owner })
    }

    pub(super) async fn run(self: Arc<Self>) {
        tracing::info!("job started");
        metrics::histogram!("graphrefine_queue_wait_seconds").record(self.claim.seconds_queued);
        let work = async {
            let outcome = tokio::select! {
                outcome = Arc::clone(&self).solve() => outcome,
                () = self.stop_at_shutdown() => Outcome::Interrupted,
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

    async fn solve(self: Arc<Self>) -> Outcome {
        let began = Instant::now();
        let graph = match patiently(|| self.store.load_graph(self.claim.graph_id)).await {
            Ok(graph) => graph,
            Err(error) => return Outcome::Failed(storage_failure(error)),
        };
        let attempt = Arc::clone(&self);
        match tokio::task::spawn_blocking(move || attempt.compute(graph, began)).await {
            Ok(Ok(result)) if result.status == Status::Cancelled && !self.cancelled_by_owner.load(Relaxed) => {
                Outcome::Interrupted
            }
            Ok(Ok(result)) => Outcome::Solved(result),
            Ok(Err(failure)) => Outcome::Failed(failure),
            Err(error) => {
                error.try_into_panic().map_or(Outcome::Interrupted, |panic| Outcome::Panicked(describe(&*panic)))
            }
        }
    }

    fn compute(&self, graph: Arc<Graph>, began: Instant) -> Result<EncodedResult, Failure> {
        let request = self.claim.request().map_err(storage_failure)?;
        let plan = Plan::new(graph, &request).map_err(|refusal| Failure::new(refusal.code, refusal.detail))?;
        drop(request);
        let load = began.elapsed();
        let solved = (self.solver)(&plan, &self.monitor, self.settings.threads.get());
        metrics::histogram!("graphrefine_solve_seconds", "method" => self.claim.method.clone())
            .record(began.elapsed() - load);
        let mut solution = solved.map_err(|error| Failure::new("recheck_failed", error))?;
        solution.report.seconds.load = load.as_secs_f64();
        EncodedResult::new(solution).map_err(storage_failure)
    }

    async fn stop_at_shutdown(&self) {
        self.shutdown.cancelled().await;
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
        let (store, lease) = (&self.store, self.claim.lease);
        let (failure, attempts) = match outcome {
            Outcome::Solved(result) => match patiently(|| store.finish(lease, &result)).await {
                Err(error) => (storage_failure(error), 1),
                stored => return stored,
            },
            Outcome::Interrupted => return patiently(|| store.release(lease)).await,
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
