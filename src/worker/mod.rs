//! Takes jobs from the queue, as many at once as there are slots and memory for.

mod attempt;
mod checkpoints;
#[cfg(test)]
mod tests;

use std::{collections::HashMap, mem, num::NonZero, time::Duration};

use serde::{Deserialize, Serialize};
use tokio::task::JoinSet;
use tokio_util::sync::CancellationToken;
use tracing::Instrument;

use self::attempt::{Attempt, Solver};
use crate::{
    memory::process,
    store::{
        Store,
        queue::{Claim, LeaseTerms, Vacancy},
        workers::Worker,
    },
};

/// Finds the jobs whose notification was lost.
const POLL_INTERVAL: Duration = Duration::from_secs(1);
/// How long a shutdown waits for the database before it leaves jobs to their leases' expiry.
const DRAIN_TIMEOUT: Duration = Duration::from_secs(15);

/// The `[worker]` settings, which `config/graphrefine.toml` explains.
#[derive(Clone, Copy, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Settings {
    pub(crate) threads: NonZero<usize>,
    pub(crate) memory_bytes: NonZero<u64>,
    pub(crate) lease_seconds: NonZero<u16>,
    pub(crate) attempts: NonZero<u16>,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            threads: std::thread::available_parallelism().unwrap_or(NonZero::<usize>::MIN),
            memory_bytes: NonZero::new(process::usable_bytes() / 3 * 2).unwrap_or(NonZero::<u64>::MIN),
            lease_seconds: const { NonZero::new(10).unwrap() },
            attempts: const { NonZero::new(3).unwrap() },
        }
    }
}

impl Settings {
    pub(crate) fn lease_terms(&self) -> LeaseTerms {
        LeaseTerms {
            duration: Duration::from_secs(self.lease_seconds.get().into()),
            attempts: self.attempts.get().into(),
        }
    }
}

/// Works until `shutdown`, then hands the running jobs back.
pub(crate) async fn run(store: Store, slots: usize, settings: Settings, solver: Solver, shutdown: CancellationToken) {
    if slots == 0 {
        return;
    }
    let total_bytes = settings.memory_bytes.get().min(store.memory().most_for_one());
    let worker = Worker::new(total_bytes, settings.threads.get());
    let dispatcher = Dispatcher { store: &store, worker, slots, total_bytes, settings, solver, shutdown };
    tokio::select! {
        () = dispatcher.work() => {}
        never = store.stay_present(worker) => match never {},
    }
    // Otherwise it merely counts as live for a few seconds more.
    let _ = tokio::time::timeout(POLL_INTERVAL, store.leave(worker)).await;
}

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
    reserved_bytes: HashMap<tokio::task::Id, u64>,
    has_lone_attempt: bool,
    /// Has them hand their jobs back.
    stop: CancellationToken,
}

impl Running {
    fn until(shutdown: &CancellationToken) -> Self {
        Self { stop: shutdown.child_token(), ..Self::default() }
    }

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
            if running.attempts.len() < self.slots && !running.has_lone_attempt {
                let bytes = self.total_bytes - running.reserved_bytes.values().sum::<u64>();
                let vacancy = Vacancy { bytes, is_idle: running.attempts.is_empty() };
                match self.store.claim(self.worker, vacancy, self.settings.lease_terms()).await {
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
                    running.has_lone_attempt = false;
                }
                () = queue.wait(POLL_INTERVAL) => {}
                () = self.shutdown.cancelled() => {}
            }
        }
        if tokio::time::timeout(DRAIN_TIMEOUT, running.hand_back()).await.is_err() {
            tracing::warn!("some jobs could not be handed back; they return to the queue once this process has ended");
        }
    }

    fn start(&self, claim: Claim, running: &mut Running) {
        let displaced =
            if claim.runs_alone { mem::replace(running, Running::until(&self.shutdown)) } else { Running::default() };
        let span = tracing::info_span!("job", job_id = %claim.lease.job, attempt = claim.attempts);
        let bytes = claim.memory_bytes;
        running.has_lone_attempt = claim.runs_alone;
        let attempt = Attempt::new(self.store.clone(), self.settings, self.solver, claim, running.stop.clone());
        let task = running.attempts.spawn(attempt.run_after(displaced.hand_back()).instrument(span));
        running.reserved_bytes.insert(task.id(), bytes);
    }
}
