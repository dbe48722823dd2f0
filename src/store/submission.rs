//! Inserts a job into the queue. If the job came with a new graph, both are inserted in one
//! transaction.

use indexmap::IndexMap;
use sqlx::{PgConnection, types::Json};
use uuid::Uuid;

use super::{
    Idempotency, Result, Store, blob,
    deliveries::Endpoint,
    graphs::NewGraph,
    jobs::{Job, Status, job_columns},
    keys::Owner,
    rows::{from_row, nested},
    timeouts::{timed, timed_transfer},
};
use crate::problem::Request;

/// An upper estimate of the number of submissions in flight at once. If an owner's queue has room for
/// more jobs than this, concurrent submissions cannot overfill it, so they take no lock.
const QUEUE_MARGIN: i64 = 500;

/// The memory that a job needs in a worker, including its graph.
#[derive(Clone, Copy)]
pub(crate) struct JobMemory {
    pub(crate) on_one_thread: u64,
    pub(crate) each_further_thread: u64,
    pub(crate) most_threads: usize,
    /// What the bounds can use beyond that. The job can run without it.
    pub(crate) for_bounds: u64,
}

/// A checked job that is encoded and ready to be stored.
pub(crate) struct NewJob {
    graph_id: Uuid,
    name: Option<String>,
    labels: IndexMap<String, String>,
    problem: String,
    method: &'static str,
    priority: i32,
    memory: JobMemory,
    request: Vec<u8>,
    webhook: Option<Endpoint>,
}

impl NewJob {
    /// Encodes a job, which blocks the thread. `json` must be `request` in serialized form.
    pub(crate) fn encode(
        graph_id: Uuid,
        request: &Request,
        json: &[u8],
        method: &'static str,
        memory: JobMemory,
    ) -> Result<Self> {
        Ok(Self {
            graph_id,
            name: request.name.clone(),
            labels: request.labels.clone().unwrap_or_default(),
            problem: request.problem.to_string(),
            method,
            priority: request.priority.unwrap_or_default(),
            memory,
            request: blob::pack(json)?,
            webhook: None,
        })
    }

    pub(crate) fn with_webhook(self, webhook: Option<Endpoint>) -> Self {
        Self { webhook, ..self }
    }
}

/// The outcome of submitting a job.
pub(crate) enum Admission {
    /// The job is new, or the same request with the same idempotency key created it earlier.
    Accepted(Box<Job>),
    KeyUsedForAnotherRequest,
    QueueFull,
    GraphMissing(Uuid),
}

/// A job that was found by its idempotency key.
struct EarlierJob {
    job: Job,
    request_sha256: Vec<u8>,
}

from_row!(EarlierJob { job: nested, request_sha256 });

impl Store {
    /// Returns the outcome for a request whose idempotency key has been used before, or `None` if
    /// the key is new.
    pub(crate) async fn earlier_admission(
        &self,
        owner: &Owner,
        sent: Option<&Idempotency>,
    ) -> Result<Option<Admission>> {
        let Some(sent) = sent else { return Ok(None) };
        let select = sqlx::query_as(concat!(
            "select request_sha256, ",
            job_columns!(),
            " from jobs where owner = $1 and idempotency_key = $2"
        ));
        let earlier: Option<EarlierJob> = timed(select.bind(owner).bind(&sent.key).fetch_optional(&self.pool)).await?;
        Ok(earlier.map(|earlier| {
            if earlier.request_sha256 == sent.request_sha256 {
                Admission::Accepted(Box::new(earlier.job))
            } else {
                Admission::KeyUsedForAnotherRequest
            }
        }))
    }

    /// Stores a job, with its graph and its webhook if it has them, and notifies the workers.
    pub(crate) async fn submit(
        &self,
        owner: &Owner,
        job: &NewJob,
        graph: Option<&NewGraph>,
        idempotency: Option<&Idempotency>,
        queue_limit: u32,
    ) -> Result<Admission> {
        let mut transaction = timed(self.pool.begin()).await?;
        let refusal = if queue_has_room(&mut transaction, owner, queue_limit.into()).await? {
            if let Some(graph) = graph {
                graph.insert(&mut transaction, owner, None).await?;
            }
            if let Some(mut stored) = insert(&mut transaction, owner, job, idempotency).await? {
                if let Some(endpoint) = &job.webhook {
                    stored.webhook = Some(endpoint.insert(&mut transaction, owner, stored.id).await?);
                }
                timed_transfer(graph.map_or(0, NewGraph::bytes), transaction.commit()).await?;
                if let Some(new) = graph {
                    self.graphs.insert(new.id, &new.graph);
                }
                self.announce(stored.id, Status::Queued);
                return Ok(Admission::Accepted(Box::new(stored)));
            }
            Admission::GraphMissing(job.graph_id)
        } else {
            Admission::QueueFull
        };
        timed(transaction.rollback()).await?;
        // A concurrent retry of this request may have just taken the key or the last place in the
        // queue. In that case we return its job.
        Ok(self.earlier_admission(owner, idempotency).await?.unwrap_or(refusal))
    }
}

/// Checks the owner's limit on queued jobs. Near the limit it takes a lock per owner until the
/// transaction ends, so that concurrent submissions cannot exceed it.
async fn queue_has_room(transaction: &mut PgConnection, owner: &Owner, limit: i64) -> Result<bool> {
    let count = || sqlx::query_scalar::<_, i64>("select count(*) from jobs where status = 'queued' and owner = $1");
    if timed(count().bind(owner).fetch_one(&mut *transaction)).await? + QUEUE_MARGIN < limit {
        return Ok(true);
    }
    timed(sqlx::query("select pg_advisory_xact_lock(hashtextextended($1, 0))").bind(owner).execute(&mut *transaction))
        .await?;
    Ok(timed(count().bind(owner).fetch_one(transaction)).await? < limit)
}

/// Inserts the job's row. It inserts nothing and returns `None` if the graph has been deleted or
/// the idempotency key is already in use.
async fn insert(
    transaction: &mut PgConnection,
    owner: &Owner,
    job: &NewJob,
    idempotency: Option<&Idempotency>,
) -> Result<Option<Job>> {
    let insert = sqlx::query_as(concat!(
        "insert into jobs (id, owner, graph_id, name, problem, method, priority, memory_bytes, request,
                           idempotency_key, request_sha256, thread_bytes, most_threads, labels, bound_bytes)
         select $1, owner, id, $4, $5, $6, $7, $8, $9, $10, $11, $12, $13, $14, $15
         from graphs where owner = $2 and id = $3 and deleted_at is null for share
         on conflict do nothing
         returning ",
        job_columns!()
    ))
    .bind(Uuid::now_v7())
    .bind(owner)
    .bind(job.graph_id)
    .bind(&job.name)
    .bind(&job.problem)
    .bind(job.method)
    .bind(job.priority)
    .bind(i64::try_from(job.memory.on_one_thread).unwrap_or(i64::MAX))
    .bind(&job.request)
    .bind(idempotency.map(|sent| &sent.key))
    .bind(idempotency.map(|sent| &sent.request_sha256))
    .bind(i64::try_from(job.memory.each_further_thread).unwrap_or(i64::MAX))
    .bind(i32::try_from(job.memory.most_threads).unwrap_or(i32::MAX))
    .bind(Json(&job.labels))
    .bind(i64::try_from(job.memory.for_bounds).unwrap_or(i64::MAX));
    timed_transfer(job.request.len(), insert.fetch_optional(transaction)).await
}
