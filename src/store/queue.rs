//! The job queue, as workers see it.
//!
//! A claim leases a job for a short time on the database's clock, and heartbeats renew the lease. Every later write
//! must present it, so once a job has been taken back from a worker, that worker can change nothing.
//!
//! Claims and heartbeats do not wait for the disk: if a crash undoes one, the job is merely queued again.

use std::time::Duration;

use sqlx::types::Json;
use uuid::Uuid;

use super::{
    Result, STATEMENT_TIMEOUT, Store, blob,
    jobs::{Failure, Status},
    keys::Owner,
    results::EncodedResult,
    timely, within,
};
use crate::{problem::Request, solve::Progress};

#[derive(Clone, Copy, sqlx::FromRow)]
pub(crate) struct Lease {
    #[sqlx(rename = "id")]
    pub(crate) job: Uuid,
    #[sqlx(rename = "lease")]
    token: Uuid,
}

#[derive(sqlx::FromRow)]
pub(crate) struct Claim {
    #[sqlx(flatten)]
    pub(crate) lease: Lease,
    pub(crate) graph_id: Uuid,
    pub(crate) method: String,
    pub(crate) attempts: i32,
    /// The share of the worker's memory that this attempt takes.
    #[sqlx(try_from = "i64")]
    pub(crate) memory_bytes: u64,
    pub(crate) seconds_queued: f64,
    request: Vec<u8>,
}

impl Claim {
    /// Blocks while it decodes.
    pub(crate) fn request(&self) -> Result<Request> {
        Ok(serde_json::from_slice(&blob::unpack(&self.request)?).map_err(std::io::Error::from)?)
    }
}

/// What a worker process has to offer.
pub(crate) struct Capacity {
    pub(crate) total_bytes: u64,
    pub(crate) free_bytes: u64,
}

pub(crate) enum Heartbeat {
    CarryOn,
    CancelRequested,
    LeaseLost,
}

/// How many attempts a job gets, and how long a silent worker keeps one.
#[derive(Clone, Copy)]
pub(crate) struct LeaseTerms {
    pub(crate) duration: Duration,
    pub(crate) attempts: i32,
}

/// Ends the attempts that `$condition` picks without a result. The job is cancelled if its owner asked for that,
/// fails with `$2` if it has had `$1` attempts, and is otherwise queued again with `$3` attempts refunded.
macro_rules! take_back {
    ($condition:literal) => {
        concat!(
            "update jobs set
                 status = case when cancel_requested then 'cancelled'
                               when attempts >= $1 then 'failed'
                               else 'queued' end::job_status,
                 finished_at = case when cancel_requested or attempts >= $1 then now() end,
                 error = case when not cancel_requested and attempts >= $1 then $2::jsonb end,
                 attempts = attempts - $3, lease = null, lease_expires_at = null, progress = null
             where ",
            $condition,
            " returning id, status"
        )
    };
}

impl Store {
    /// Takes the next job, if there is memory for it now.
    ///
    /// The owner with the fewest running jobs goes first, and among equals the one served longest ago. Priorities
    /// order an owner's own jobs. A job that has to wait for memory is not overtaken, or it might wait for ever.
    /// A job on its last attempt takes all of the memory and so runs alone: if the worker dies, this job killed it.
    pub(crate) async fn claim(&self, capacity: Capacity, terms: LeaseTerms) -> Result<Option<Claim>> {
        let claim = sqlx::query_as(
            "with turns as (
                 select owner from (select owner from api_keys union select $1) as owners
                 order by (select count(*) from jobs where status = 'running' and owner = owners.owner),
                          (select max(started_at) from jobs where owner = owners.owner) nulls first
             ), next as materialized (
                 select job.* from turns cross join lateral (
                     select id, case when attempts > 0 and attempts + 1 >= $4 then $2 else memory_bytes end as needs
                     from jobs where status = 'queued' and owner = turns.owner and memory_bytes <= $2
                     order by priority desc, id limit 1 for update skip locked
                 ) as job limit 1
             )
             update jobs set status = 'running', attempts = attempts + 1, started_at = now(),
                             lease = gen_random_uuid(), lease_expires_at = now() + make_interval(secs => $5)
             from next where jobs.id = next.id and needs <= $3
             returning jobs.id, lease, graph_id, method, attempts, request, needs as memory_bytes,
                       extract(epoch from now() - created_at)::float8 as seconds_queued,
                       set_config('synchronous_commit', 'off', true)",
        )
        .bind(Owner::DEFAULT)
        .bind(i64::try_from(capacity.total_bytes).unwrap_or(i64::MAX))
        .bind(i64::try_from(capacity.free_bytes).unwrap_or(i64::MAX))
        .bind(terms.attempts)
        .bind(terms.duration.as_secs_f64());
        timely(claim.fetch_optional(&self.pool)).await
    }

    pub(crate) async fn heartbeat(&self, lease: Lease, terms: LeaseTerms, progress: &Progress) -> Result<Heartbeat> {
        let renew = sqlx::query_scalar(
            "update jobs set lease_expires_at = now() + make_interval(secs => $3), progress = $4
             where id = $1 and lease = $2
             returning cancel_requested, set_config('synchronous_commit', 'off', true)",
        )
        .bind(lease.job)
        .bind(lease.token)
        .bind(terms.duration.as_secs_f64())
        .bind(Json(progress));
        // Gives up on a silent connection while there is still time to try another.
        Ok(match within(terms.duration / 3, renew.fetch_optional(&self.pool)).await? {
            Some(false) => Heartbeat::CarryOn,
            Some(true) => Heartbeat::CancelRequested,
            None => Heartbeat::LeaseLost,
        })
    }

    /// Stores the result. Like the two functions below, it returns the job's new status if the lease still held.
    pub(crate) async fn finish(&self, lease: Lease, result: &EncodedResult) -> Result<Option<Status>> {
        let finish = sqlx::query_as(
            "update jobs set status = $3, summary = $4, report = $5, assignment = $6,
                             finished_at = now(), lease = null, lease_expires_at = null, progress = null
             where id = $1 and lease = $2
             returning id, status",
        )
        .bind(lease.job)
        .bind(lease.token)
        .bind(result.status)
        .bind(Json(&result.summary))
        .bind(&result.report)
        .bind(&result.assignment);
        let megabytes = (result.report.len() + result.assignment.len()) as u64 >> 20;
        let ended =
            within(STATEMENT_TIMEOUT + Duration::from_secs(megabytes), finish.fetch_optional(&self.pool)).await?;
        Ok(ended.inspect(|&(id, status)| self.announce(id, status)).map(|(_, status)| status))
    }

    /// Fails the job if it has had `attempts`, and otherwise queues it again.
    pub(crate) async fn fail(&self, lease: Lease, failure: &Failure, attempts: i32) -> Result<Option<Status>> {
        self.give_up(lease, attempts, Some(failure), 0).await
    }

    /// Queues the job again as if this attempt had never been.
    pub(crate) async fn release(&self, lease: Lease) -> Result<Option<Status>> {
        self.give_up(lease, i32::MAX, None, 1).await
    }

    async fn give_up(
        &self,
        lease: Lease,
        attempts: i32,
        failure: Option<&Failure>,
        refund: i32,
    ) -> Result<Option<Status>> {
        let give_up = sqlx::query_as(take_back!("id = $4 and lease = $5"))
            .bind(attempts)
            .bind(failure.map(Json))
            .bind(refund)
            .bind(lease.job)
            .bind(lease.token);
        let changed = timely(give_up.fetch_optional(&self.pool)).await?;
        Ok(changed.inspect(|&(id, status)| self.announce(id, status)).map(|(_, status)| status))
    }

    /// Takes back the jobs of workers that have gone silent.
    pub(super) async fn expire_leases(&self, terms: LeaseTerms) -> Result<()> {
        let detail = format!(
            "the worker died or went silent in the last of {} attempts; the job may need more memory than it has",
            terms.attempts
        );
        // No worker could renew a lease while Postgres was down, so after a restart each gets time to.
        let expire = sqlx::query_as(take_back!(
            "id in (select id from jobs where status = 'running' and lease_expires_at < now() for update skip locked)
             and pg_postmaster_start_time() + make_interval(secs => $4) < now()"
        ))
        .bind(terms.attempts)
        .bind(Json(Failure::new("worker_lost", detail)))
        .bind(0)
        .bind(terms.duration.as_secs_f64());
        for (id, status) in timely(expire.fetch_all(&self.pool)).await? {
            self.announce(id, status);
            metrics::counter!("graphrefine_leases_expired_total").increment(1);
            tracing::warn!(job_id = %id, status = status.name(), "a lease expired");
        }
        Ok(())
    }

    /// How many jobs are queued, and how many are running.
    pub(crate) async fn queue_depth(&self) -> Result<(i64, i64)> {
        let count = sqlx::query_as(
            "select (select count(*) from jobs where status = 'queued'),
                    (select count(*) from jobs where status = 'running')",
        );
        timely(count.fetch_one(&self.pool)).await
    }
}
