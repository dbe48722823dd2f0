//! Takes jobs from the queue, as many at once as there are slots and memory for.

mod attempt;
#[cfg(test)]
mod tests;

use std::{collections::HashMap, num::NonZero, time::Duration};

use serde::{Deserialize, Serialize};
use sysinfo::{MemoryRefreshKind, RefreshKind, System};
use tokio::task::JoinSet;
use tokio_util::sync::CancellationToken;
use tracing::Instrument;

use self::attempt::{Attempt, Solver};
use crate::store::{
    Store,
    queue::{Capacity, LeaseTerms},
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
            memory_bytes: NonZero::new(machine_memory() / 3 * 2).unwrap_or(NonZero::<u64>::MAX),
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

/// The machine's memory in bytes, or the container's limit if that is lower.
pub(crate) fn machine_memory() -> u64 {
    const GUESS: u64 = 8 << 30;
    let memory = RefreshKind::nothing().with_memory(MemoryRefreshKind::nothing().with_ram());
    System::new_with_specifics(memory)
        .map_or(GUESS, |system| system.cgroup_limits().map_or(system.total_memory(), |limits| limits.total_memory))
}

/// Works until `shutdown`, then hands the running jobs back.
pub(crate) async fn run(store: Store, slots: usize, settings: Settings, solver: Solver, shutdown: CancellationToken) {
    let mut queue = store.subscribe_to_queue();
    let mut attempts = JoinSet::new();
    let mut reserved_bytes = HashMap::new();
    let total_bytes = settings.memory_bytes.get();

    while !shutdown.is_cancelled() {
        if attempts.len() < slots {
            let capacity = Capacity { total_bytes, free_bytes: total_bytes - reserved_bytes.values().sum::<u64>() };
            match store.claim(capacity, settings.lease_terms()).await {
                Ok(Some(claim)) => {
                    let span = tracing::info_span!("job", job_id = %claim.lease.job, attempt = claim.attempts);
                    let bytes = claim.memory_bytes;
                    let attempt = Attempt::new(store.clone(), settings, solver, claim, shutdown.clone());
                    reserved_bytes.insert(attempts.spawn(attempt.run().instrument(span)).id(), bytes);
                    continue;
                }
                Ok(None) => {}
                Err(error) => tracing::warn!(%error, "cannot claim a job"),
            }
        }
        tokio::select! {
            biased;
            Some(ended) = attempts.join_next_with_id() => {
                reserved_bytes.remove(&ended.map_or_else(|panic| panic.id(), |(id, ())| id));
            }
            () = queue.wait(POLL_INTERVAL) => {}
            () = shutdown.cancelled() => {}
        }
    }

    let drained = async { while attempts.join_next().await.is_some() {} };
    if tokio::time::timeout(DRAIN_TIMEOUT, drained).await.is_err() {
        tracing::warn!("some jobs could not be handed back; they return to the queue when their leases expire");
    }
}
