//! Periodic maintenance: expiring leases and pruning old rows. Every process does it, so no leader
//! has to be elected.

use std::time::Duration;

use serde::{Deserialize, Serialize};
use tokio::time::{Instant, sleep};

use super::{
    Result, Store,
    queue::{DEAD_WORKER_TIMEOUT, LeaseTerms},
    timeouts::timed_deletion,
};

const LEASE_CHECK_INTERVAL: Duration = Duration::from_millis(500);
const PRUNE_INTERVAL: Duration = Duration::from_secs(60);
/// The most rows that one transaction deletes.
const PRUNE_BATCH: u32 = 1000;

/// The `[retention]` settings, which say how many days things are kept. `None` means for ever.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Retention {
    pub(crate) job_days: Option<f64>,
    pub(crate) unused_graph_days: Option<f64>,
}

impl Store {
    /// Runs the maintenance loops. It never returns.
    pub(crate) async fn run_housekeeping(self, terms: LeaseTerms, retention: Retention) {
        tokio::join!(self.watch_leases(terms), self.prune_regularly(retention));
    }

    async fn watch_leases(&self, terms: LeaseTerms) {
        // If this process lost the database or was suspended, the same may have happened to the
        // workers. So no lease expires until we have been connected for long enough that they could
        // renew it.
        let mut connected_since = Instant::now();
        let mut last_contact = Instant::now();
        loop {
            sleep(LEASE_CHECK_INTERVAL).await;
            let mut outcome = self.ping().await;
            if outcome.is_err() || last_contact.elapsed() > terms.duration / 2 + LEASE_CHECK_INTERVAL {
                connected_since = Instant::now();
            } else if connected_since.elapsed() >= terms.duration.min(DEAD_WORKER_TIMEOUT) {
                outcome = self.expire_leases(terms, connected_since.elapsed()).await;
            }
            last_contact = Instant::now();
            if let Err(error) = outcome {
                tracing::warn!(%error, "cannot check leases");
            }
        }
    }

    async fn prune_regularly(&self, retention: Retention) {
        loop {
            if let Err(error) = self.prune(retention).await {
                tracing::warn!(%error, "cannot prune");
            }
            sleep(PRUNE_INTERVAL).await;
        }
    }

    async fn prune(&self, retention: Retention) -> Result<()> {
        let old_jobs = "delete from jobs where id in (
                            select id from jobs where finished_at < now() - $1 * interval '1 day'
                                and not exists (select from deliveries where job_id = jobs.id and status = 'pending')
                            limit $2 for update skip locked)";
        let unused_graphs = "delete from graphs where id in (
                                 select id from graphs where created_at < now() - $1 * interval '1 day'
                                     and not exists (select from jobs where graph_id = graphs.id)
                                 limit $2 for update skip locked)";
        for (delete, days) in [(old_jobs, retention.job_days), (unused_graphs, retention.unused_graph_days)] {
            let Some(days) = days else { continue };
            let batch = || sqlx::query(delete).bind(days).bind(i64::from(PRUNE_BATCH)).execute(&self.pool);
            while timed_deletion(batch()).await?.rows_affected() == u64::from(PRUNE_BATCH) {}
        }
        self.forget_dead_workers().await?;
        self.drop_stray_checkpoints().await?;
        self.erase_deleted_graphs().await
    }
}
