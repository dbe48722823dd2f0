//! Notifications that a job was queued or has ended. They travel through channels within a process,
//! and through Postgres's LISTEN and NOTIFY between processes. A notification may be spurious or
//! lost, so every waiter also polls.

use std::{sync::Arc, time::Duration};

use sqlx::{PgPool, postgres::PgListener};
use tokio::sync::{mpsc, watch};
use uuid::Uuid;

use super::timeouts::timed;
use crate::tasks;

/// The name of the Postgres notification channel.
const CHANNEL: &str = "graphrefine";
/// Jobs are hashed onto this many channels, so that a waiter needs no registration and no clean-up.
/// A collision only causes a spurious wake-up.
const JOB_CHANNELS: usize = 1024;
/// A listening connection that has been silent for this long may be dead, so it is replaced.
const IDLE_TIMEOUT: Duration = Duration::from_secs(60);

#[derive(Clone, Copy)]
pub(super) enum Signal {
    /// Some job has entered the queue.
    Queued,
    /// This job has ended or is gone.
    Ended(Uuid),
}

pub(super) struct Signals {
    /// A random id that distinguishes this process's notifications from those of other processes.
    sender: String,
    /// The payloads that are waiting to be sent to Postgres.
    outbox: mpsc::UnboundedSender<String>,
    queued: watch::Sender<()>,
    ended: Vec<watch::Sender<()>>,
    any_ended: watch::Sender<()>,
}

impl Signals {
    /// Starts a task that relays signals to and from Postgres until the pool is closed.
    pub(super) fn start(pool: PgPool) -> Arc<Self> {
        let (outbox, outgoing) = mpsc::unbounded_channel();
        let signals = Arc::new(Self {
            sender: Uuid::now_v7().to_string(),
            outbox,
            queued: watch::Sender::default(),
            ended: (0..JOB_CHANNELS).map(|_| watch::Sender::default()).collect(),
            any_ended: watch::Sender::default(),
        });
        let relay = Arc::clone(&signals);
        tasks::spawn(async move {
            let both_ways = async { tokio::join!(announce(&pool, outgoing), relay.listen(&pool)) };
            _ = pool.close_event().do_until(both_ways).await;
        });
        signals
    }

    /// Wakes the waiters in all processes. Call it after the commit: a NOTIFY inside the
    /// transaction would hold Postgres's single notification lock during the fsync, which would
    /// serialise all commits.
    pub(super) fn send(&self, signal: Signal) {
        self.wake_local(signal);
        let subject = match signal {
            Signal::Queued => "queued".to_owned(),
            Signal::Ended(job) => job.to_string(),
        };
        let _ = self.outbox.send(format!("{} {subject}", self.sender));
    }

    pub(super) fn subscribe(&self, signal: Signal) -> Subscription {
        Subscription(self.channel(signal).subscribe())
    }

    pub(super) fn subscribe_to_every_end(&self) -> Subscription {
        Subscription(self.any_ended.subscribe())
    }

    /// Wakes the waiters in this process.
    fn wake_local(&self, signal: Signal) {
        self.channel(signal).send_replace(());
        if let Signal::Ended(_) = signal {
            self.any_ended.send_replace(());
        }
    }

    fn channel(&self, signal: Signal) -> &watch::Sender<()> {
        match signal {
            Signal::Queued => &self.queued,
            Signal::Ended(job) => &self.ended[job.as_u128() as usize % JOB_CHANNELS],
        }
    }

    async fn listen(&self, pool: &PgPool) {
        loop {
            if let Err(error) = self.listen_while_connected(pool).await {
                tracing::debug!(%error, "not listening for notifications");
                tokio::time::sleep(Duration::from_secs(1)).await;
            }
        }
    }

    async fn listen_while_connected(&self, pool: &PgPool) -> super::Result<()> {
        let mut listener = timed(PgListener::connect_with(pool)).await?;
        timed(listener.listen(CHANNEL)).await?;
        while let Ok(notification) = tokio::time::timeout(IDLE_TIMEOUT, listener.recv()).await {
            if let Some((sender, subject)) = notification?.payload().split_once(' ')
                && sender != self.sender
            {
                self.wake_local(subject.parse().map_or(Signal::Queued, Signal::Ended));
            }
        }
        Ok(())
    }
}

/// Sends this process's signals to Postgres in batches.
async fn announce(pool: &PgPool, mut outgoing: mpsc::UnboundedReceiver<String>) {
    let mut payloads = Vec::new();
    while outgoing.recv_many(&mut payloads, 1000).await > 0 {
        let notify = sqlx::query("select pg_notify($1, payload) from unnest($2::text[]) as payload");
        if let Err(error) = timed(notify.bind(CHANNEL).bind(&payloads).execute(pool)).await {
            tracing::debug!(%error, "notifications were dropped");
        }
        payloads.clear();
    }
}

/// A subscription remembers any signal that is sent after it was created. Create it before querying
/// the database, so that no change can fall between the query and the wait.
pub(crate) struct Subscription(watch::Receiver<()>);

impl Subscription {
    /// Returns at the next signal, or after `timeout` if none arrives.
    pub(crate) async fn wait(&mut self, timeout: Duration) {
        let _ = tokio::time::timeout(timeout, self.next()).await;
    }

    /// Returns at the next signal.
    pub(crate) async fn next(&mut self) {
        let _ = self.0.changed().await;
    }
}
