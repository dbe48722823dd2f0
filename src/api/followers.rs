//! Polls the database on behalf of all event streams together, so that the number of statements
//! does not grow with the number of streams.

use std::{
    collections::HashMap,
    sync::{Arc, Mutex, MutexGuard, PoisonError},
    time::Duration,
};

use tokio::{
    sync::{Notify, watch},
    time::{sleep, timeout},
};
use uuid::Uuid;

use super::gate::Gate;
use crate::store::{
    self, Store,
    jobs::{Job, Status},
    keys::Owner,
};

/// How often the jobs are read while one of them runs. Workers publish progress at the same rate.
const RUNNING_INTERVAL: Duration = Duration::from_millis(250);
/// How often the jobs are read while all of them are queued.
const QUEUED_INTERVAL: Duration = Duration::from_secs(1);
/// The shortest pause between two polls, however often the streams ask for one.
const SHORTEST_INTERVAL: Duration = Duration::from_millis(50);

/// The state of a job, as an event carries it.
#[derive(Clone, PartialEq)]
pub(super) struct Snapshot {
    pub(super) json: Arc<str>,
    pub(super) status: Status,
}

impl Snapshot {
    fn of(job: &Job) -> Self {
        Self { json: serde_json::to_string(job).unwrap_or_default().into(), status: job.status }
    }
}

/// One event stream, as the poller sees it.
struct Follower {
    job: Uuid,
    owner: Owner,
    /// The API key that the stream was opened with, if any.
    secret: Option<String>,
    /// Dropping this sender ends the stream.
    updates: watch::Sender<Snapshot>,
}

/// The open event streams of this process.
#[derive(Default)]
pub(crate) struct Followers {
    open: Mutex<Vec<Arc<Follower>>>,
    poll_requested: Notify,
}

impl Followers {
    /// Starts to follow a job that belongs to `owner`, and returns a channel with its latest state.
    /// Returns `None` if the owner already has `limit` streams.
    pub(super) fn follow(
        &self,
        job: &Job,
        owner: Owner,
        secret: Option<String>,
        limit: usize,
    ) -> Option<watch::Receiver<Snapshot>> {
        let (updates, receiver) = watch::channel(Snapshot::of(job));
        if job.status.has_ended() {
            return Some(receiver);
        }
        let mut open = self.open_streams();
        if open.iter().filter(|follower| follower.owner.0 == owner.0).count() >= limit {
            return None;
        }
        open.push(Arc::new(Follower { job: job.id, owner, secret, updates }));
        self.poll_soon();
        Some(receiver)
    }

    /// Asks for the next poll to come early, as when a job is known to have ended.
    pub(super) fn poll_soon(&self) {
        self.poll_requested.notify_one();
    }

    /// Keeps the streams up to date. It never returns.
    pub(super) async fn poll_regularly(&self, store: &Store, gate: &Gate) {
        loop {
            let followers = self.open_streams().clone();
            if !followers.is_empty()
                && let Err(error) = self.poll(&followers, store, gate).await
            {
                tracing::warn!(%error, "cannot read the jobs that event streams follow");
            }
            let any_runs = followers.into_iter().any(|follower| follower.updates.borrow().status == Status::Running);
            let interval = if any_runs { RUNNING_INTERVAL } else { QUEUED_INTERVAL };
            sleep(SHORTEST_INTERVAL).await;
            let _ = timeout(interval - SHORTEST_INTERVAL, self.poll_requested.notified()).await;
        }
    }

    /// Sends each stream its job if that has changed, and ends the streams whose job was deleted or
    /// whose key is no longer valid.
    async fn poll(&self, followers: &[Arc<Follower>], store: &Store, gate: &Gate) -> store::Result<()> {
        let ids: Vec<_> = followers.iter().map(|follower| follower.job).collect();
        let jobs: HashMap<_, _> = store.jobs_by_id(&ids).await?.iter().map(|job| (job.id, Snapshot::of(job))).collect();
        // The keys are checked after the jobs are read, so that a stream shows nothing that
        // happened after its key was revoked.
        let secrets = followers.iter().map(|follower| follower.secret.as_deref());
        let (keys_exist, are_valid) = store.check_keys(secrets).await?;
        let is_keyless = gate.update(keys_exist);
        for (follower, key_is_valid) in followers.iter().zip(are_valid) {
            match jobs.get(&follower.job).filter(|_| is_keyless || key_is_valid) {
                Some(latest) if *latest == *follower.updates.borrow() => {}
                Some(latest) => drop(follower.updates.send_replace(latest.clone())),
                None => self.open_streams().retain(|other| !Arc::ptr_eq(other, follower)),
            }
        }
        Ok(())
    }

    /// Locks the list of streams, and removes those whose client has gone.
    fn open_streams(&self) -> MutexGuard<'_, Vec<Arc<Follower>>> {
        let mut open = self.open.lock().unwrap_or_else(PoisonError::into_inner);
        open.retain(|follower| !follower.updates.is_closed());
        open
    }
}
