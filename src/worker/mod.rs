//! The worker, which claims jobs from the queue and runs as many at once as its slots and its
//! memory allow.

mod attempt;
mod checkpoints;
mod settings;
#[cfg(test)]
mod tests;

use std::{collections::HashMap, mem, time::Duration};

use tokio::task::JoinSet;
use tokio_util::sync::CancellationToken;
use tracing::Instrument;

use self::attempt::{Attempt, Solver};
pub(crate) use self::settings::Settings;
use crate::{
    store::{
        Store,
        queue::{Claim, FreeCapacity},
        workers::Worker,
    },
    tasks,
};

/// How often the queue is polled, which finds the jobs whose notification was lost.
const POLL_INTERVAL: Duration = Duration::from_secs(1);
/// How long a shutdown tries to hand its jobs back. After that they return to the queue when their
/// leases expire.
const DRAIN_TIMEOUT: Duration = Duration::from_secs(15);

/// Runs jobs until `shutdown`, and then hands the running ones back to the queue.
pub(crate) async fn run(store: Store, slots: usize, settings: Settings, solver: Solver, shutdown: CancellationToken) {
    if slots == 0 {
        return;
    }
    let total_bytes = settings.memory_bytes.get().min(store.memory().most_for_one());
    let worker = Worker::new(total_bytes, settings.threads.get(), slots);
    let dispatcher = Dispatcher { store: &store, worker, slots, total_bytes, settings, solver, shutdown };
    tokio::select! {
        () = dispatcher.work() => {}
        never = store.report_liveness(worker) => match never {},
    }
    // If this fails, the only effect is that the worker counts as live for a few more seconds.
    let _ = tokio::time::timeout(POLL_INTERVAL, store.leave(worker)).await;
}

/// The loop that claims jobs and starts an attempt for each.
struct Dispatcher<'a> {
    store: &'a Store,
    worker: Worker,
    slots: usize,
    total_bytes: u64,
    settings: Settings,
    solver: Solver,
    shutdown: CancellationToken,
}

/// The attempts that are under way.
#[derive(Default)]
struct Running {
    attempts: JoinSet<()>,
    /// The share of the worker's memory that each attempt has claimed.
    reserved_bytes: HashMap<tokio::task::Id, u64>,
    /// Whether the running attempt is a job's last one, which must run alone.
    has_exclusive_attempt: bool,
    /// Cancelling this token makes the attempts hand their jobs back.
    stop: CancellationToken,
}

impl Running {
    fn until(shutdown: &CancellationToken) -> Self {
        Self { stop: shutdown.child_token(), ..Self::default() }
    }

    /// Stops all the attempts, and waits until they have returned their jobs to the queue.
    async fn hand_back(mut self) {
        self.stop.cancel();
        while self.attempts.join_next().await.is_some() {}
    }
}

impl Dispatcher<'_> {
    async fn work(&self) {
        let mut queue = self.store.subscribe_to_queue();
        let mut running = Running::until(&self.shutdown);
        while !self.shutdown.is_cancelled() {
            debug_assert_eq!(running.reserved_bytes.len(), running.attempts.len());
            debug_assert!(running.reserved_bytes.values().sum::<u64>() <= self.total_bytes);
            debug_assert!(!running.has_exclusive_attempt || running.attempts.len() == 1);
            if running.attempts.len() < self.slots && !running.has_exclusive_attempt {
                let bytes = self.total_bytes - running.reserved_bytes.values().sum::<u64>();
                let free = FreeCapacity { bytes, is_idle: running.attempts.is_empty() };
                match self.store.claim(self.worker, free, self.settings.lease_terms()).await {
                    Ok(Some(claim)) => {
                        self.start(claim, &mut running);
                        continue;
                    }
                    Ok(None) => {}
                    Err(error) => tracing::warn!(%error, "cannot claim a job"),
                }
            }
            tokio::select! {
                biased;
                Some(ended) = running.attempts.join_next_with_id() => {
                    running.reserved_bytes.remove(&ended.map_or_else(|panic| panic.id(), |(id, ())| id));
                    running.has_exclusive_attempt = false;
                }
                () = queue.wait(POLL_INTERVAL) => {}
                () = self.shutdown.cancelled() => {}
            }
        }
        if tokio::time::timeout(DRAIN_TIMEOUT, running.hand_back()).await.is_err() {
            tracing::warn!("some jobs could not be handed back; they return to the queue once this process has ended");
        }
    }

    /// Starts an attempt. One that must run alone first hands back the jobs that are running.
    fn start(&self, claim: Claim, running: &mut Running) {
        let displaced =
            if claim.runs_alone { mem::replace(running, Running::until(&self.shutdown)) } else { Running::default() };
        let span = tracing::info_span!("job", job_id = %claim.lease.job, attempt = claim.attempts);
        let bytes = claim.memory_bytes;
        running.has_exclusive_attempt = claim.runs_alone;
        let attempt = Attempt::new(self.store.clone(), self.settings, self.solver, claim, running.stop.clone());
        let task = running.attempts.spawn(tasks::boxed(attempt.run_after(displaced.hand_back()).instrument(span)));
        running.reserved_bytes.insert(task.id(), bytes);
    }
}
