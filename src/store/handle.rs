//! The handle to the database, with its connection pool and the pool's health checks.

use std::{io, sync::Arc, time::Duration};

use futures_util::{FutureExt, TryFutureExt};
use sqlx::{
    ConnectOptions, Connection, Executor, PgConnection, PgPool,
    postgres::{PgConnectOptions, PgPoolOptions},
};
use tokio::time::timeout;
use uuid::Uuid;

use super::{
    Error, Result,
    graph_cache::GraphCache,
    migrations,
    signals::{Signal, Signals, Subscription},
    timeouts::timed,
};
use crate::memory::{Account, MemoryBudget};

/// How long to wait for a connection. It is short so that during an outage a request is refused
/// promptly and does not hang.
const CONNECT_TIMEOUT: Duration = Duration::from_secs(3);

/// How long the first statement may take at start-up. A pooler such as PgBouncer accepts a client
/// even when it has no server connection to give it, and then holds back its first statement.
const FIRST_STATEMENT_TIMEOUT: Duration = Duration::from_secs(5);

/// The settings of every pooled connection.
///
/// The idle timeout stops a process that freezes inside a transaction from keeping its locks. The
/// lock timeout ends a blocked statement on the server too. Without it, statements that we have
/// already given up on would use up the server's connections.
///
/// Bitmap scans are disabled because the planner's statistics lag behind a queue. When it expects
/// few rows it chooses a bitmap scan, which sorts the whole queue and never marks dead index
/// entries. With 10,000 jobs waiting, a claim then took 27 ms instead of 0.5 ms.
const SESSION_SETTINGS: &str =
    "set idle_in_transaction_session_timeout = '60s'; set lock_timeout = '5s'; set enable_bitmapscan = off";

/// A handle to the database, which is cheap to clone.
#[derive(Clone)]
pub(crate) struct Store {
    pub(super) pool: PgPool,
    pub(super) signals: Arc<Signals>,
    pub(super) graphs: Arc<GraphCache>,
    memory: Arc<MemoryBudget>,
}

impl Store {
    /// Connects to the database and brings its schema up to date.
    pub(crate) async fn open(
        server: PgConnectOptions,
        connections: u32,
        memory: Arc<MemoryBudget>,
        cache_bytes: u64,
    ) -> Result<Self> {
        // PgBouncer refuses the parameter `extra_float_digits`. We can do without it, because it
        // affects only numbers that are sent as text.
        let server = server.application_name("graphrefine").extra_float_digits(None).disable_statement_logging();
        // The first connection bypasses the pool, which would report any failure as a timeout.
        let mut connection = timed(server.connect()).await?;
        let first_statement = connection.execute("set client_min_messages = warning");
        timeout(FIRST_STATEMENT_TIMEOUT, first_statement).await.map_err(|_| pooler_is_full())??;
        migrations::apply(&mut connection).await?;
        connection.close().await?;

        let pool = pool_options(connections).connect_lazy_with(server);
        Ok(Self { signals: Signals::start(pool.clone()), graphs: GraphCache::new(cache_bytes, &memory), memory, pool })
    }

    /// Succeeds if the database answers and accepts writes.
    pub(crate) async fn ping(&self) -> Result<()> {
        if timed(async { is_writable(&mut *self.pool.acquire().await?).await }).await? {
            return Ok(());
        }
        Err(Error::Unavailable(io::Error::other("the server is read-only, as a standby is").into()))
    }

    pub(crate) fn memory(&self) -> &MemoryBudget {
        &self.memory
    }

    /// Opens a memory account for one request or job.
    pub(crate) fn account(&self) -> Account {
        self.memory.account()
    }

    /// Subscribes to the signal that some job has entered the queue.
    pub(crate) fn subscribe_to_queue(&self) -> Subscription {
        self.signals.subscribe(Signal::Queued)
    }

    /// Subscribes to the signal that this job has ended or was deleted.
    pub(crate) fn subscribe_to_end(&self, job: Uuid) -> Subscription {
        self.signals.subscribe(Signal::Ended(job))
    }

    /// Subscribes to the signal that any job has ended or was deleted.
    pub(crate) fn subscribe_to_every_end(&self) -> Subscription {
        self.signals.subscribe_to_every_end()
    }

    pub(crate) async fn close(&self) {
        let _ = timeout(CONNECT_TIMEOUT, self.pool.close()).await;
    }
}

fn pooler_is_full() -> Error {
    let advice = "the server accepted the connection but does not answer. If it is a pooler such as PgBouncer, its \
                  pool is probably full: make default_pool_size at least the sum of database_connections over all \
                  processes, or lower that setting";
    Error::Unavailable(io::Error::new(io::ErrorKind::TimedOut, advice).into())
}

fn pool_options(connections: u32) -> PgPoolOptions {
    PgPoolOptions::new()
        .max_connections(connections)
        .acquire_timeout(CONNECT_TIMEOUT)
        .after_connect(|connection, _| connection.execute(SESSION_SETTINGS).map_ok(drop).boxed())
        // A connection is checked before use only if it has been idle for a while. Checking one
        // that worked a moment ago would add a round trip to every request.
        .test_before_acquire(false)
        .before_acquire(|connection, usage| {
            Box::pin(async move { Ok(usage.idle_for < Duration::from_secs(1) || is_writable(connection).await?) })
        })
        // The pool's own check of a returned connection has no timeout, so a connection that has
        // gone silent would occupy its place in the pool for ever.
        .after_release(|connection, _| {
            connection.shrink_buffers();
            Box::pin(async move { timeout(CONNECT_TIMEOUT, is_writable(connection)).await.map_err(io::Error::from)? })
        })
}

/// Returns whether the connection accepts writes. After a failover, an old connection may still
/// lead to the former primary, whereas a new connection would reach the new one.
async fn is_writable(connection: &mut PgConnection) -> sqlx::Result<bool> {
    sqlx::query_scalar("select current_setting('transaction_read_only') = 'off'").fetch_one(connection).await
}
