//! `POST /v1/jobs`, which checks a job, puts it in the queue, and optionally waits for it to end.

use axum::{
    extract::{RawQuery, State},
    http::{StatusCode, header},
    response::IntoResponse,
};

use super::{
    App,
    access::Caller,
    error::{ApiError, Result},
    idempotency::{self, IdempotencyKey},
    job_form::{JobForm, Received, wait_and_options},
    jobs::{Wait, await_end},
    prepare::{Prepared, prepare},
    reply::Json,
    upload::{Payload, Upload},
};
use crate::{
    formats::ReadOptions,
    problem::Request,
    store::{Idempotency, jobs::Job, submission::Admission},
};

/// Submit a job
///
/// The body is the job as JSON, or a form with the JSON in `job` and files beside it. The readers'
/// options in the query are for the form's `graph`.
#[utoipa::path(
    post, path = "/v1/jobs", tag = "jobs",
    params(
        Wait,
        ReadOptions,
        (
            "Idempotency-Key" = Option<String>, Header, nullable = false, pattern = "^[!-~]{1,255}$",
            description = "Makes a retry safe: the same key with the same request returns the job that was made first.",
        ),
    ),
    request_body(content(
        (Request = "application/json", example = json!({
            "graph": {"edges": [["ann", "bob"], ["bob", "cy"], ["cy", "ann"], ["cy", "di"]]},
            "problem": "min_cut",
            "start": {"assignment": {"ann": "east", "bob": "west", "cy": "east", "di": "west"}},
            "budget": {"moves": 1}
        })),
        (JobForm = "multipart/form-data"),
    )),
    responses(
        (status = 201, description = "The job.", body = Job, headers(("Location" = String))),
        (status = 404, description = "The graph or the earlier job does not exist."),
        (status = 422, description = "The job cannot be solved as written."),
        (status = 429, description = "The caller has too many queued jobs."),
    ),
)]
pub(super) async fn submit_job(
    State(app): State<App>,
    caller: Caller,
    RawQuery(query): RawQuery,
    IdempotencyKey(key): IdempotencyKey,
    payload: Payload,
) -> Result<impl IntoResponse> {
    let (timeout, options) = wait_and_options(query.as_deref())?;
    let owner = &caller.owner;
    let upload = Upload::new(&app, &caller.owner);
    let received = Received::from_payload(&upload, payload, options).await?;
    let idempotency = key.map(|key| Idempotency { key, request_sha256: received.sha256() });
    let admission = match app.store.earlier_admission(owner, idempotency.as_ref()).await? {
        Some(admission) => {
            drop(received);
            admission
        }
        None => {
            let Prepared { job, graph, plan, memory: _memory } = prepare(&upload, received).await?;
            drop(plan);
            app.store.submit(owner, &job, graph.as_ref(), idempotency.as_ref(), app.limits.queued_jobs).await?
        }
    };
    let mut job = accepted(&app, admission)?;
    tracing::info!(job_id = %job.id, "job accepted");
    if !timeout.is_zero() {
        // The job is stored, so the client must learn its id even if the wait fails.
        job = await_end(&app, &caller, job.id, timeout).await.unwrap_or(job);
    }
    Ok((StatusCode::CREATED, [(header::LOCATION, format!("/v1/jobs/{}", job.id))], Json(job)))
}

/// Returns the job that was admitted, or the error for a refusal.
fn accepted(app: &App, admission: Admission) -> Result<Job> {
    match admission {
        Admission::Accepted(job) => Ok(*job),
        Admission::GraphMissing(id) => Err(ApiError::no_graph(id).at("graph_id")),
        Admission::KeyUsedForAnotherRequest => Err(idempotency::reused("job")),
        Admission::QueueFull => {
            let limit = app.limits.queued_jobs;
            let detail = format!("your queue is at this service's limits.queued_jobs of {limit}; let some jobs start");
            Err(ApiError::new(StatusCode::TOO_MANY_REQUESTS, "queue_full", detail))
        }
    }
}
