//! The job queue, as workers see it.
//!
//! A claim leases a job for a short time on the database's clock, and heartbeats renew the lease.
//! Every later write must present the lease, so once a job has been taken back from a worker, that
//! worker can change nothing.
//!
//! Claims and heartbeats do not wait for the disk: if a crash undoes one, the job is merely queued
//! again.

use std::time::Duration;

use sqlx::types::Json;
use uuid::Uuid;

use super::{
    Result, Store, blob,
    jobs::{Failure, Status},
    keys::Owner,
    results::EncodedResult,
    rows::{from_row, nested, unsigned},
    timeouts::{timed, timed_transfer, within},
    workers::Worker,
};
use crate::{problem::Request, solve::Progress};

/// A worker that has lost its connection and has not renewed a lease for this long is considered
/// dead. A live worker reconnects and renews its leases well within this time.
pub(super) const DEAD_WORKER_TIMEOUT: Duration = Duration::from_secs(3);

/// A job on its last attempt waits for an idle worker for this multiple of the lease duration. After
/// that, a busy worker returns its own jobs to the queue and runs this one. The number was chosen by
/// judgement.
const LEASES_BEFORE_PREEMPTION: f64 = 3.0;

/// A worker's right to write to one job. The token is random, and is different for every claim.
#[derive(Clone, Copy)]
pub(crate) struct Lease {
    pub(crate) job: Uuid,
    pub(super) token: Uuid,
}

from_row!(Lease { job, token });

/// A job that a worker has just taken from the queue.
pub(crate) struct Claim {
    pub(crate) lease: Lease,
    pub(crate) graph_id: Uuid,
    pub(crate) method: String,
    pub(crate) attempts: i32,
    /// The share of the worker's memory that this attempt takes.
    pub(crate) memory_bytes: u64,
    /// The part of `memory_bytes` that is for bounds, and that the job can do without.
    pub(crate) bound_bytes: u64,
    /// The part of `memory_bytes` that is for threads beyond the first. The first release did not
    /// record it.
    pub(crate) further_thread_bytes: Option<i64>,
    /// Whether this is the job's last attempt after earlier ones were lost, in which case the
    /// worker runs nothing else.
    pub(crate) runs_alone: bool,
    pub(crate) has_checkpoint: bool,
    pub(crate) seconds_queued: f64,
    request: Vec<u8>,
}

from_row!(Claim {
    lease: nested,
    graph_id,
    method,
    attempts,
    memory_bytes: unsigned,
    bound_bytes: unsigned,
    further_thread_bytes,
    runs_alone,
    has_checkpoint,
    seconds_queued,
    request,
});

impl Claim {
    /// Decodes the job's request. This blocks the thread.
    pub(crate) fn request(&self) -> Result<Request> {
        // `from_json` is the only deserializer of requests, because each one takes long to compile.
        Ok(Request::from_json(&blob::unpack(&self.request)?).map_err(std::io::Error::other)?)
    }
}

/// The capacity that a worker has free at the moment.
pub(crate) struct FreeCapacity {
    pub(crate) bytes: u64,
    pub(crate) is_idle: bool,
}

/// What a worker learns when it renews its lease.
pub(crate) enum Heartbeat {
    Renewed,
    CancelRequested,
    LeaseLost,
}

/// How long a lease lasts without a heartbeat, and how many attempts a job gets.
#[derive(Clone, Copy)]
pub(crate) struct LeaseTerms {
    pub(crate) duration: Duration,
    pub(crate) attempts: i32,
}

/// The SQL that ends the attempts that `$condition` selects, without a result. A job whose owner asked
/// to cancel it is cancelled. A job that has had `$1` attempts fails with the error `$2`. Any other job
/// is queued again, and `$3` is subtracted from its count of attempts.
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
    /// Claims the next job, if the worker has the memory for it now.
    ///
    /// The owner with the fewest running jobs goes first, and ties go to the owner who was served
    /// longest ago. Priorities order only an owner's own jobs. A job that has to wait for memory is not
    /// overtaken, because it could otherwise starve.
    ///
    /// A job on its last attempt runs alone, so that if the worker dies, we know that this job was the
    /// cause. Other jobs overtake it while it waits for an idle worker. If no worker becomes idle, a
    /// busy one claims it and hands its other jobs back.
    ///
    /// A job always gets the memory that it needs on one thread. The rest of the worker's memory is
    /// available for further threads and for bounds. If it is too little for both, the threads get at
    /// most half of it.
    ///
    /// The bounds must also leave room for other jobs. We count how many jobs like this one the worker
    /// could run if each had twice the memory of its search, up to the number of slots. The worker's
    /// memory is divided by that count, and the bounds may use what the search leaves of one share.
    ///
    /// None of this depends on what else is running, so a job gives the same answer each time on the
    /// same worker.
    pub(crate) async fn claim(&self, worker: Worker, free: FreeCapacity, terms: LeaseTerms) -> Result<Option<Claim>> {
        let claim = sqlx::query_as(
            "with turns as (
                 select owner from (select owner from api_keys union select $1) as owners
                 order by (select count(*) from jobs where status = 'running' and owner = owners.owner),
                          (select max(started_at) from jobs where owner = owners.owner) nulls first
             ), next as materialized (
                 select id, runs_alone, for_search,
                        least(for_search + for_bounds, $2 / greatest(1, least($10, $2 / for_search / 2))) as needs
                 from turns cross join lateral (
                     select id, attempts > 0 and attempts + 1 >= $4 as runs_alone, coalesce(bound_bytes, 0) as for_bounds,
                            least(memory_bytes + coalesce(thread_bytes * (least(most_threads, $7) - 1), 0),
                                  greatest($2 - coalesce(bound_bytes, 0), memory_bytes + ($2 - memory_bytes) / 2)
                            ) as for_search
                     from jobs where status = 'queued' and owner = turns.owner and memory_bytes <= $2
                         and (attempts = 0 or attempts + 1 < $4 or $8
                              or greatest(started_at, renewed_at) < now() - make_interval(secs => $9))
                     order by priority desc, id limit 1 for update skip locked
                 ) as job limit 1
             )
             update jobs set status = 'running', attempts = attempts + 1, started_at = now(), renewed_at = now(),
                             lease = gen_random_uuid(), lease_expires_at = now() + make_interval(secs => $5), worker_id = $6
             from next where jobs.id = next.id and (needs <= $3 or runs_alone)
             returning jobs.id as job, lease as token, graph_id, method, attempts, request,
                       needs as memory_bytes, needs - for_search as bound_bytes, runs_alone,
                       case when thread_bytes is not null then for_search - memory_bytes end as further_thread_bytes,
                       exists (select from checkpoints where job_id = jobs.id) as has_checkpoint,
                       extract(epoch from now() - created_at)::float8 as seconds_queued,
                       set_config('synchronous_commit', 'off', true)",
        )
        .bind(Owner::DEFAULT)
        .bind(worker.memory_bytes)
        .bind(i64::try_from(free.bytes).unwrap_or(i64::MAX))
        .bind(terms.attempts)
        .bind(terms.duration.as_secs_f64())
        .bind(worker.id)
        .bind(worker.threads)
        .bind(free.is_idle)
        .bind(LEASES_BEFORE_PREEMPTION * terms.duration.as_secs_f64())
        .bind(worker.slots);
        timed(claim.fetch_optional(&self.pool)).await
    }

    /// Renews the lease, publishes the job's progress, and finds out whether the job should stop.
    pub(crate) async fn heartbeat(&self, lease: Lease, terms: LeaseTerms, progress: &Progress) -> Result<Heartbeat> {
        let renew = sqlx::query_scalar(
            "update jobs set lease_expires_at = now() + make_interval(secs => $3), renewed_at = now(), progress = $4
             where id = $1 and lease = $2
             returning cancel_requested, set_config('synchronous_commit', 'off', true)",
        )
        .bind(lease.job)
        .bind(lease.token)
        .bind(terms.duration.as_secs_f64())
        .bind(Json(progress));
        // The timeout is a fraction of the lease, so that there is still time to try another
        // connection if this one has gone silent.
        Ok(match within(terms.duration / 3, renew.fetch_optional(&self.pool)).await? {
            Some(false) => Heartbeat::Renewed,
            Some(true) => Heartbeat::CancelRequested,
            None => Heartbeat::LeaseLost,
        })
    }

    /// Stores the job's result. Returns the job's new status, or `None` if the lease was lost.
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
        let ended = timed_transfer(result.bytes(), finish.fetch_optional(&self.pool)).await?;
        Ok(ended.inspect(|&(id, status)| self.announce(id, status)).map(|(_, status)| status))
    }

    /// Fails the job if it has had `attempts` attempts, and otherwise queues it again. Returns the
    /// job's new status, or `None` if the lease was lost.
    pub(crate) async fn fail(&self, lease: Lease, failure: &Failure, attempts: i32) -> Result<Option<Status>> {
        self.give_up(lease, attempts, Some(failure), 0).await
    }

    /// Queues the job again without counting this attempt. Returns the job's new status, or `None`
    /// if the lease was lost.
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
        let changed = timed(give_up.fetch_optional(&self.pool)).await?;
        Ok(changed.inspect(|&(id, status)| self.announce(id, status)).map(|(_, status)| status))
    }

    /// Takes back the jobs of workers that have died or gone silent. A worker's silence counts only
    /// for the time that this process has been able to reach the database, which is
    /// `connected_for`.
    pub(super) async fn expire_leases(&self, terms: LeaseTerms, connected_for: Duration) -> Result<()> {
        let detail = format!(
            "the worker died or went silent in the last of {} attempts; the job may need more memory than it has",
            terms.attempts
        );
        // No worker could renew a lease while Postgres was down, so a worker's silence counts only from
        // the server's start.
        //
        // A worker of the first release sets neither `worker_id` nor `renewed_at`, so after its claim
        // they still describe an earlier attempt. The test `renewed_at >= started_at` excludes those
        // jobs.
        let expire = sqlx::query_as(take_back!(
            "id in (
                 select id from jobs, least($5, extract(epoch from now() - pg_postmaster_start_time())) as watched
                 where status = 'running' and case
                     when lease_expires_at < now() and watched >= $4 then true
                     when renewed_at >= started_at and renewed_at < now() - make_interval(secs => $6) and watched >= $6
                         then pg_try_advisory_xact_lock(worker_id)
                 end for update of jobs skip locked
             )"
        ))
        .bind(terms.attempts)
        .bind(Json(Failure::new("worker_lost", detail)))
        .bind(0)
        .bind(terms.duration.as_secs_f64())
        .bind(connected_for.as_secs_f64())
        .bind(DEAD_WORKER_TIMEOUT.as_secs_f64());
        for (id, status) in timed(expire.fetch_all(&self.pool)).await? {
            self.announce(id, status);
            metrics::counter!("graphrefine_leases_expired_total").increment(1);
            tracing::warn!(job_id = %id, status = status.name(), "a lease expired");
        }
        Ok(())
    }

    /// Returns the number of queued jobs and the number of running jobs.
    pub(crate) async fn queue_depth(&self) -> Result<(i64, i64)> {
        let count = sqlx::query_as(
            "select (select count(*) from jobs where status = 'queued'),
                    (select count(*) from jobs where status = 'running')",
        );
        timed(count.fetch_one(&self.pool)).await
    }
}
