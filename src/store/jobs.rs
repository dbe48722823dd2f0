//! The queries with which owners read, list, cancel and delete their jobs. The workers' queries are
//! in `queue`.

use std::collections::BTreeMap;

use chrono::{DateTime, Utc};
use serde::{Deserialize, Serialize};
use sqlx::{
    Decode, Encode, Postgres, QueryBuilder,
    encode::IsNull,
    error::BoxDynError,
    postgres::{PgArgumentBuffer, PgTypeInfo, PgValueRef},
};
use utoipa::ToSchema;
use uuid::Uuid;

use super::{
    Result, Store, Window,
    deliveries::Delivery,
    keys::Owner,
    rows::{from_row, json, optional_json, without_nul},
    signals::Signal,
    timeouts::timed,
};
use crate::{problem::Objective, solve::Progress};

/// The SQL column list from which a [`Job`] is read. It leaves out the large blobs.
macro_rules! job_columns {
    () => {
        concat!(
            "id, status, name, graph_id, problem, method, priority, created_at, started_at, finished_at, attempts, \
         labels, progress, summary, error, \
         (select jsonb_build_object('url', url, 'status', status, 'attempts', attempts, 'next_attempt_at', due_at, \
                                    'last_error', last_error) \
          from deliveries where job_id = jobs.id) as webhook, ",
            crate::store::workers::waiting_column!()
        )
    };
}
pub(super) use job_columns;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Status {
    Queued,
    Running,
    Succeeded,
    Failed,
    Cancelled,
}

impl Status {
    pub(crate) fn has_ended(self) -> bool {
        !matches!(self, Self::Queued | Self::Running)
    }

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Queued => "queued",
            Self::Running => "running",
            Self::Succeeded => "succeeded",
            Self::Failed => "failed",
            Self::Cancelled => "cancelled",
        }
    }
}

impl sqlx::Type<Postgres> for Status {
    fn type_info() -> PgTypeInfo {
        PgTypeInfo::with_name("job_status")
    }
}

impl Encode<'_, Postgres> for Status {
    fn encode_by_ref(&self, buffer: &mut PgArgumentBuffer) -> std::result::Result<IsNull, BoxDynError> {
        Encode::<Postgres>::encode(self.name(), buffer)
    }
}

impl Decode<'_, Postgres> for Status {
    fn decode(value: PgValueRef<'_>) -> std::result::Result<Self, BoxDynError> {
        let name = serde::de::value::StrDeserializer::<serde::de::value::Error>::new(value.as_str()?);
        Ok(Self::deserialize(name)?)
    }
}

/// The state of a job. It is small, and so cheap to poll.
#[derive(Serialize, ToSchema)]
pub(crate) struct Job {
    pub(crate) id: Uuid,
    pub(crate) status: Status,
    name: Option<String>,
    labels: BTreeMap<String, String>,
    pub(crate) graph_id: Uuid,
    problem: String,
    method: String,
    priority: i32,
    created_at: DateTime<Utc>,
    started_at: Option<DateTime<Utc>>,
    finished_at: Option<DateTime<Utc>>,
    /// How many times a worker has taken the job. An attempt that an orderly shutdown interrupted
    /// does not count.
    attempts: i32,
    progress: Option<Progress>,
    /// Present while the job is queued and no live worker could take it.
    waiting: Option<Waiting>,
    /// Present once the job has a result.
    summary: Option<Summary>,
    /// Present when the job has failed.
    error: Option<Failure>,
    /// Present when the job was given a webhook.
    pub(super) webhook: Option<Delivery>,
}

from_row!(Job {
    id,
    status,
    name,
    labels: json,
    graph_id,
    problem,
    method,
    priority,
    created_at,
    started_at,
    finished_at,
    attempts,
    progress: optional_json,
    waiting: optional_json,
    summary: optional_json,
    error: optional_json,
    webhook: optional_json,
});

/// The main figures of a result.
#[derive(Serialize, Deserialize, ToSchema)]
pub(crate) struct Summary {
    pub(super) objective: Objective,
    pub(super) optimal: bool,
    /// Whether the answer satisfies all the rules. It is null for jobs of an earlier release.
    #[serde(default)]
    pub(super) feasible: Option<bool>,
    /// Whether every part is within its limits. It is null for jobs of an earlier release.
    #[serde(default)]
    pub(super) balanced: Option<bool>,
    /// The number of moves.
    pub(super) moves: usize,
}

/// Why a queued job cannot start.
#[derive(Serialize, Deserialize, ToSchema)]
pub(crate) struct Waiting {
    /// `no_worker` or `worker_too_small`. Later releases may add codes.
    code: String,
    detail: String,
}

/// Why a job failed.
#[derive(Debug, Serialize, Deserialize, ToSchema)]
pub(crate) struct Failure {
    pub(crate) code: String,
    pub(crate) detail: String,
}

impl Failure {
    pub(crate) fn new(code: &str, detail: impl ToString) -> Self {
        Self { code: code.to_owned(), detail: without_nul(&detail.to_string()) }
    }
}

/// The conditions that the jobs in a list must all meet.
pub(crate) struct JobFilter {
    pub(crate) status: Option<Status>,
    pub(crate) graph_id: Option<Uuid>,
    /// Text that the job's name contains, in any letter case.
    pub(crate) name: Option<String>,
    /// The key and the value of each label that the job must have.
    pub(crate) labels: Vec<(String, String)>,
}

impl Store {
    pub(crate) async fn job(&self, owner: &Owner, id: Uuid) -> Result<Option<Job>> {
        let select = sqlx::query_as(concat!("select ", job_columns!(), " from jobs where id = $1 and owner = $2"));
        timed(select.bind(id).bind(owner).fetch_optional(&self.pool)).await
    }

    /// Returns those of the jobs that exist, in any order and without checking who owns them.
    pub(crate) async fn jobs_by_id(&self, ids: &[Uuid]) -> Result<Vec<Job>> {
        let select = sqlx::query_as(concat!("select ", job_columns!(), " from jobs where id = any($1)"));
        timed(select.bind(ids).fetch_all(&self.pool)).await
    }

    pub(crate) async fn jobs(&self, window: &Window, filter: &JobFilter) -> Result<Vec<Job>> {
        // Each combination of filters gets its own statement, so that Postgres can plan each with
        // the index that suits it.
        let mut select = QueryBuilder::new(concat!("select ", job_columns!(), " from jobs where owner = "));
        select.push_bind(&window.owner);
        if let Some(status) = filter.status {
            select.push(" and status = ").push_bind(status);
        }
        if let Some(graph) = filter.graph_id {
            select.push(" and graph_id = ").push_bind(graph);
        }
        if let Some(name) = &filter.name {
            select.push(" and strpos(lower(name), lower(").push_bind(name).push(")) > 0");
        }
        for (key, value) in &filter.labels {
            select.push(" and labels ->> ").push_bind(key).push(" = ").push_bind(value);
        }
        if let Some(before) = window.before {
            select.push(" and id < ").push_bind(before);
        }
        select.push(" order by id desc limit ").push_bind(i64::from(window.limit));
        timed(select.build_query_as().fetch_all(&self.pool)).await
    }

    /// Cancels a job. A queued job ends at once, with its checkpoint as its result if it has one.
    /// The worker of a running job is asked to stop. A job that has ended is left as it is.
    pub(crate) async fn cancel_job(&self, owner: &Owner, id: Uuid) -> Result<()> {
        let cancel = sqlx::query_scalar(
            "update jobs set cancel_requested = true,
                             status = case status when 'queued' then 'cancelled' else status end,
                             finished_at = case status when 'queued' then now() end
             where id = $1 and owner = $2 and finished_at is null
             returning status",
        );
        if timed(cancel.bind(id).bind(owner).fetch_optional(&self.pool)).await? == Some(Status::Cancelled) {
            self.announce(id, Status::Cancelled);
        }
        Ok(())
    }

    /// Deletes a job and returns whether it existed. If a worker is running it, the worker finds
    /// that its lease is gone and stops.
    pub(crate) async fn delete_job(&self, owner: &Owner, id: Uuid) -> Result<bool> {
        let delete = sqlx::query("delete from jobs where id = $1 and owner = $2").bind(id).bind(owner);
        let existed = timed(delete.execute(&self.pool)).await?.rows_affected() == 1;
        if existed {
            self.signals.send(Signal::Ended(id));
            self.erase_deleted_graphs().await?;
        }
        Ok(existed)
    }

    /// Notifies the waiting tasks that a job has just entered the queue or ended, and counts an
    /// ending in the metrics.
    pub(super) fn announce(&self, id: Uuid, status: Status) {
        if status.has_ended() {
            metrics::counter!("graphrefine_jobs_ended_total", "status" => status.name()).increment(1);
            self.signals.send(Signal::Ended(id));
        } else {
            self.signals.send(Signal::Queued);
        }
    }
}
