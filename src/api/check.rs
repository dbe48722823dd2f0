//! `POST /v1/jobs/check`, which reads and checks a job as a submission would, but neither stores
//! nor solves it.

use axum::{
    extract::{RawQuery, State},
    response::Response,
};

use super::{
    App,
    error::{ApiError, Result, in_background},
    job_form::{JobForm, Received, wait_and_options},
    prepare::{Prepared, prepare},
    reply,
    upload::{Payload, Upload},
};
use crate::{
    formats::ReadOptions,
    problem::{Request, StartCheck},
    store::keys::Owner,
};

/// Check a job
///
/// Takes what submitting a job takes, and stores nothing. It answers with the same refusal, or with how the start
/// was understood.
#[utoipa::path(
    post, path = "/v1/jobs/check", tag = "jobs", params(ReadOptions),
    request_body(content((Request = "application/json"), (JobForm = "multipart/form-data"))),
    responses(
        (status = 200, description = "The start's parts, value and broken rules.", body = StartCheck),
        (status = 404, description = "The graph or the earlier job does not exist."),
        (status = 422, description = "The job cannot be solved as written."),
    ),
)]
pub(super) async fn check_job(
    State(app): State<App>,
    owner: Owner,
    RawQuery(query): RawQuery,
    payload: Payload,
) -> Result<Response> {
    let (_, options) = wait_and_options(query.as_deref())?;
    let upload = Upload::new(&app, &owner);
    let Prepared { plan, mut memory, .. } =
        prepare(&upload, Received::from_payload(&upload, payload, options).await?).await?;
    in_background(move || {
        memory.grow(plan.memory_to_conclude())?;
        reply::json(&plan.check_start().map_err(ApiError::internal)?, memory)
    })
    .await
}
