//! The queue of webhook deliveries.
//!
//! A delivery's row is stored together with its job, and a trigger makes it due in the transaction
//! that ends the job. Claiming a delivery increments its count of attempts and postpones it, which
//! acts as a lease. A sender can record a failure only if nobody has claimed the delivery since.

use std::time::Duration;

use chrono::{DateTime, Utc};
use serde::{Deserialize, Serialize};
use sqlx::PgConnection;
use utoipa::ToSchema;
use uuid::Uuid;

use super::{
    Result, Store,
    keys::Owner,
    rows::{from_row, nested, without_nul},
    timeouts::timed,
};

/// A webhook that has been checked. It does not implement `Debug`, so that the signing key cannot
/// end up in a log.
pub(crate) struct Endpoint {
    pub(crate) url: String,
    pub(crate) origin: String,
    pub(crate) signing_key: Vec<u8>,
}

from_row!(Endpoint { url, origin, signing_key });

/// The state of the delivery of a job's webhook.
#[derive(Serialize, Deserialize, ToSchema)]
pub(crate) struct Delivery {
    url: String,
    status: DeliveryStatus,
    attempts: i32,
    /// When a pending delivery is sent next, unless an attempt that is under way succeeds.
    next_attempt_at: Option<DateTime<Utc>>,
    /// Why the latest attempt failed.
    last_error: Option<String>,
}

/// A delivery is `waiting` until its job ends. It is then `pending` until it is `delivered`, or
/// until the service gives up and it has `failed`.
#[derive(Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
enum DeliveryStatus {
    Waiting,
    Pending,
    Delivered,
    Failed,
}

/// One attempt at a delivery, which this process has claimed.
pub(crate) struct DeliveryAttempt {
    pub(crate) job_id: Uuid,
    pub(crate) owner: String,
    pub(crate) endpoint: Endpoint,
    /// The number of this attempt, counting from 1.
    pub(crate) number: i32,
    pub(crate) job_ended_at: DateTime<Utc>,
}

from_row!(DeliveryAttempt { job_id, owner, endpoint: nested, number, job_ended_at });

impl Endpoint {
    pub(super) async fn insert(&self, transaction: &mut PgConnection, owner: &Owner, job: Uuid) -> Result<Delivery> {
        let Self { url, origin, signing_key } = self;
        let insert =
            sqlx::query("insert into deliveries (job_id, owner, url, origin, signing_key) values ($1, $2, $3, $4, $5)");
        timed(insert.bind(job).bind(owner).bind(url).bind(origin).bind(signing_key).execute(transaction)).await?;
        let status = DeliveryStatus::Waiting;
        Ok(Delivery { url: url.clone(), status, attempts: 0, next_attempt_at: None, last_error: None })
    }
}

impl Store {
    /// Claims the delivery that has been due for longest among those to `origins`, and postpones it
    /// by `lease`. It skips the pairs of owner and origin that are in `busy`.
    pub(crate) async fn claim_delivery(
        &self,
        origins: &[String],
        busy: &[&(String, String)],
        lease: Duration,
    ) -> Result<Option<DeliveryAttempt>> {
        let (busy_owners, busy_origins): (Vec<_>, Vec<_>) =
            busy.iter().map(|(owner, origin)| (owner.as_str(), origin.as_str())).unzip();
        let claim = sqlx::query_as(
            "update deliveries set attempts = attempts + 1, due_at = now() + make_interval(secs => $4)
             where job_id = (
                 select job_id from deliveries
                 where due_at <= now() and origin = any($1)
                     and (owner, origin) not in (select * from unnest($2::text[], $3::text[]))
                 order by due_at limit 1 for update skip locked
             )
             returning job_id, owner, url, origin, signing_key, attempts as number, job_ended_at",
        )
        .bind(origins)
        .bind(busy_owners)
        .bind(busy_origins)
        .bind(lease.as_secs_f64());
        timed(claim.fetch_optional(&self.pool)).await
    }

    pub(crate) async fn mark_delivered(&self, attempt: &DeliveryAttempt) -> Result<()> {
        let settle = sqlx::query(
            "update deliveries set status = 'delivered', due_at = null, signing_key = null, last_error = null
             where job_id = $1",
        );
        timed(settle.bind(attempt.job_id).execute(&self.pool)).await.map(drop)
    }

    /// Records a failed attempt and schedules another after `delay`, but no later than
    /// `give_up_after` from the job's end. An attempt that fails after that time is the last one.
    /// Returns whether the delivery has now failed for good.
    pub(crate) async fn retry_delivery(
        &self,
        attempt: &DeliveryAttempt,
        error: &str,
        delay: Duration,
        give_up_after: Duration,
    ) -> Result<bool> {
        let retry = sqlx::query_scalar(
            "update deliveries set
                 status = case when now() < deadline then 'pending' else 'failed' end,
                 due_at = case when now() < deadline then least(now() + make_interval(secs => $4), deadline) end,
                 signing_key = case when now() < deadline then signing_key end,
                 last_error = $3
             from (select $5::timestamptz + make_interval(secs => $6) as deadline) as terms
             where job_id = $1 and attempts = $2 and status = 'pending'
             returning status = 'failed'",
        )
        .bind(attempt.job_id)
        .bind(attempt.number)
        .bind(without_nul(error))
        .bind(delay.as_secs_f64())
        .bind(attempt.job_ended_at)
        .bind(give_up_after.as_secs_f64());
        Ok(timed(retry.fetch_optional(&self.pool)).await?.unwrap_or(false))
    }

    /// Fails the deliveries to origins outside `origins` that have been due for longer than
    /// `give_up_after`. If any other process allowed those origins, it would have claimed them by now.
    /// Returns their number.
    pub(crate) async fn abandon_deliveries(&self, origins: &[String], give_up_after: Duration) -> Result<u64> {
        let abandon = sqlx::query(
            "update deliveries set status = 'failed', due_at = null, signing_key = null,
                                   last_error = 'the origin is no longer in webhooks.allowed_origins'
             where job_id in (
                 select job_id from deliveries where due_at < now() - make_interval(secs => $2) and origin <> all($1)
                 for update skip locked
             )",
        );
        Ok(timed(abandon.bind(origins).bind(give_up_after.as_secs_f64()).execute(&self.pool)).await?.rows_affected())
    }
}
