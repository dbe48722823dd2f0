//! Tracks which workers are alive.
//!
//! Each worker keeps one connection that holds an advisory lock on the worker's id. The operating
//! system closes that connection when the process dies, but not when it is merely busy or frozen. A
//! missing lock therefore reveals a dead worker long before its leases expire.

use std::{convert::Infallible, time::Duration};

use super::{Result, Store, timeouts::timed};

const REPORT_INTERVAL: Duration = Duration::from_secs(1);
const RETRY_INTERVAL: Duration = Duration::from_millis(250);

/// The SQL expression for a job's `waiting` field, which says why a queued job cannot start. A
/// worker counts as live for ten seconds after its last report.
macro_rules! waiting_column {
    () => {
        "case when status = 'queued' then (
             select case
                 when largest is null then jsonb_build_object('code', 'no_worker', 'detail',
                     'no worker is running; start `graphrefine worker`, or `graphrefine serve` with workers')
                 when largest < jobs.memory_bytes then jsonb_build_object('code', 'worker_too_small', 'detail', format(
                     'the job needs about %s bytes of memory, and the largest worker has a worker.memory_bytes of %s',
                     jobs.memory_bytes, largest))
             end
             from (select max(memory_bytes) as largest from workers where seen_at > now() - interval '10 s') as live
         ) end as waiting"
    };
}
pub(super) use waiting_column;

/// A worker process, with the memory, the threads per job and the slots for jobs that it offers.
#[derive(Clone, Copy)]
pub(crate) struct Worker {
    pub(super) id: i64,
    pub(super) memory_bytes: i64,
    pub(super) threads: i32,
    pub(super) slots: i32,
}

impl Worker {
    pub(crate) fn new(memory_bytes: u64, threads: usize, slots: usize) -> Self {
        let memory_bytes = memory_bytes.try_into().unwrap_or(i64::MAX);
        let threads = threads.try_into().unwrap_or(i32::MAX);
        let slots = slots.try_into().unwrap_or(i32::MAX);
        Self { id: rand::random(), memory_bytes, threads, slots }
    }
}

impl Store {
    /// Holds the worker's lock and reports regularly that it is alive, until this future is
    /// dropped.
    pub(crate) async fn report_liveness(&self, worker: Worker) -> Infallible {
        loop {
            let Err(error) = self.report_while_connected(worker).await;
            tracing::debug!(%error, "cannot report that this worker is alive");
            tokio::time::sleep(RETRY_INTERVAL).await;
        }
    }

    async fn report_while_connected(&self, worker: Worker) -> Result<Infallible> {
        let mut connection = self.pool.acquire().await?;
        connection.close_on_drop();
        // The lock is shared because this worker's previous connection may still hold it, if the
        // server has not yet noticed that the connection is gone.
        timed(sqlx::query("select pg_advisory_lock_shared($1)").bind(worker.id).execute(&mut *connection)).await?;
        loop {
            let report = sqlx::query(
                "insert into workers values ($1, $2, now()) on conflict (id) do update set seen_at = now()
                 returning set_config('synchronous_commit', 'off', true)",
            );
            timed(report.bind(worker.id).bind(worker.memory_bytes).execute(&mut *connection)).await?;
            tokio::time::sleep(REPORT_INTERVAL).await;
        }
    }

    /// Removes a worker that is shutting down from the table of live workers.
    pub(crate) async fn leave(&self, worker: Worker) -> Result<()> {
        timed(sqlx::query("delete from workers where id = $1").bind(worker.id).execute(&self.pool)).await.map(drop)
    }

    /// Removes the workers that died without removing themselves.
    pub(super) async fn forget_dead_workers(&self) -> Result<()> {
        let forget = sqlx::query("delete from workers where seen_at < now() - interval '1 minute'");
        timed(forget.execute(&self.pool)).await.map(drop)
    }
}
