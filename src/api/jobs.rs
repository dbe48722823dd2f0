//! The routes under `/v1/jobs` that get, wait for, list, cancel and delete jobs.

use std::time::Duration;

use axum::{
    extract::{RawQuery, State},
    http::StatusCode,
    response::Response,
};
use serde::Deserialize;
use tokio::time::Instant;
use utoipa::IntoParams;
use uuid::Uuid;

use super::{
    App,
    access::Caller,
    error::{ApiError, Result},
    extract::{Id, Query, parse_query},
    labels,
    page::{self, Page},
    reply::{Json, stored_json},
    results::found,
};
use crate::{
    problem::Request,
    store::{
        jobs::{Job, JobFilter, Status},
        keys::Owner,
    },
};

const LONGEST_WAIT_SECONDS: f64 = 60.0;
/// How often a waiting request reads its job again, in case the notification of the job's end was
/// lost.
const POLL_INTERVAL: Duration = Duration::from_secs(1);

#[derive(Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
pub(super) struct Wait {
    /// Answer as soon as the job has ended, or else after this many seconds.
    #[serde(default)]
    #[param(minimum = 0, maximum = 60, required = false)]
    wait: f64,
}

impl Wait {
    pub(super) fn duration(&self) -> Result<Duration> {
        if (0.0..=LONGEST_WAIT_SECONDS).contains(&self.wait) {
            return Ok(Duration::from_secs_f64(self.wait));
        }
        Err(ApiError::invalid_parameter(format_args!("it must be from 0 to {LONGEST_WAIT_SECONDS} seconds")).at("wait"))
    }
}

/// Waits for a job to end and returns it. If `timeout` passes or the service shuts down first, it
/// returns the job as it is then.
pub(super) async fn await_end(app: &App, caller: &Caller, id: Uuid, timeout: Duration) -> Result<Job> {
    let began = Instant::now();
    let mut end = app.store.subscribe_to_end(id);
    loop {
        let job = app.store.job(&caller.owner, id).await?.ok_or_else(|| ApiError::no_job(id))?;
        if began.elapsed() >= POLL_INTERVAL {
            caller.check_again(app).await?;
        }
        let left = timeout.saturating_sub(began.elapsed());
        if job.status.has_ended() || left.is_zero() || app.shutdown.is_cancelled() {
            return Ok(job);
        }
        app.shutdown.run_until_cancelled(end.wait(left.min(POLL_INTERVAL))).await;
    }
}

/// Get a job
#[utoipa::path(
    get, path = "/v1/jobs/{id}", tag = "jobs", params(("id" = Uuid, Path), Wait),
    responses((status = 200, description = "The job.", body = Job)),
)]
pub(super) async fn get_job(
    State(app): State<App>,
    caller: Caller,
    Id(id): Id,
    Query(wait): Query<Wait>,
) -> Result<Json<Job>> {
    await_end(&app, &caller, id, wait.duration()?).await.map(Json)
}

#[derive(Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
pub(super) struct ListParameters {
    status: Option<Status>,
    graph_id: Option<Uuid>,
    /// Only the jobs whose name contains this text, in any letter case.
    name: Option<String>,
    #[param(minimum = 1, maximum = 1000, default = 50)]
    limit: Option<u32>,
    /// The `next_cursor` of the page before.
    cursor: Option<String>,
}

type JobPage = Page<Job>;

/// List jobs, newest first
#[utoipa::path(
    get, path = "/v1/jobs", tag = "jobs",
    params(
        ListParameters,
        (
            "label" = Option<Vec<String>>, Query, nullable = false,
            description = "`KEY:VALUE`. Only the jobs that have this label. If it is repeated, they must have all.",
        ),
    ),
    responses((status = 200, description = "A page of jobs.", body = JobPage)),
)]
pub(super) async fn list_jobs(
    State(app): State<App>,
    owner: Owner,
    RawQuery(query): RawQuery,
) -> Result<Json<JobPage>> {
    // The `label` parameters are taken out first, because serde refuses a repeated parameter.
    let query = query.unwrap_or_default();
    let (labels, others): (Vec<_>, Vec<_>) =
        form_urlencoded::parse(query.as_bytes()).into_owned().partition(|(parameter, _)| parameter == "label");
    let labels: Vec<_> = labels.into_iter().map(|(_, label)| label).collect();
    let others = form_urlencoded::Serializer::new(String::new()).extend_pairs(others).finish();
    let ListParameters { status, graph_id, name, limit, cursor } = parse_query(&others)?;
    if name.as_ref().is_some_and(|name| name.contains('\0')) {
        return Err(ApiError::invalid_parameter("no name has a NUL").at("name"));
    }
    let filter = JobFilter { status, graph_id, name, labels: labels::parse_filter(&labels)? };
    let window = page::window(owner, limit, cursor)?;
    Ok(Json(Page::of(app.store.jobs(&window, &filter).await?, &window, |job| job.id)))
}

/// Cancel a job
///
/// A running job stops and keeps its best answer so far as its result. So does a queued job that
/// has run before. A job that has ended stays as it is.
#[utoipa::path(
    post, path = "/v1/jobs/{id}/cancel", tag = "jobs", params(("id" = Uuid, Path), Wait),
    responses((status = 200, description = "The job, which may run for a moment longer.", body = Job)),
)]
pub(super) async fn cancel_job(
    State(app): State<App>,
    caller: Caller,
    Id(id): Id,
    Query(wait): Query<Wait>,
) -> Result<Json<Job>> {
    let timeout = wait.duration()?;
    app.store.cancel_job(&caller.owner, id).await?;
    await_end(&app, &caller, id, timeout).await.map(Json)
}

/// Delete a job and its result
///
/// A running job is stopped.
#[utoipa::path(
    delete, path = "/v1/jobs/{id}", tag = "jobs", params(("id" = Uuid, Path)),
    responses((status = 204, description = "The job is deleted.")),
)]
pub(super) async fn delete_job(State(app): State<App>, owner: Owner, Id(id): Id) -> Result<StatusCode> {
    app.store.delete_job(&owner, id).await?.then_some(StatusCode::NO_CONTENT).ok_or_else(|| ApiError::no_job(id))
}

/// Get a job's request
///
/// The request is returned in a form that can be edited and posted again. An inline graph is
/// replaced by a `graph_id`, and files and `start.job_id` are replaced by their contents. A
/// `webhook` is left out.
#[utoipa::path(
    get, path = "/v1/jobs/{id}/request", tag = "jobs", params(("id" = Uuid, Path)),
    responses((status = 200, description = "The request.", body = Request)),
)]
pub(super) async fn get_request(State(app): State<App>, owner: Owner, Id(id): Id) -> Result<Response> {
    stored_json(found(app.store.request(&owner, id, &app.store.account()).await?, id)?)
}
