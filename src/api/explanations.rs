//! `/v1/jobs/{id}/traffic` and `/v1/jobs/{id}/nodes/{node}`, which explain a job's answer.

use std::sync::Arc;

use axum::{
    extract::{Path, State, rejection::PathRejection},
    http::StatusCode,
    response::Response,
};
use serde::Deserialize;
use utoipa::IntoParams;
use uuid::Uuid;

use super::{
    App,
    error::{ApiError, Result, in_background},
    extract::{Id, Query},
    job_form::bytes_to_parse,
    prepare::bytes_to_check,
    reply,
    results::found,
};
use crate::{
    memory::Reservation,
    problem::{Explainer, Reasons, Refusal, Request, Traffic},
    store::{keys::Owner, results::Answer},
};

const DEFAULT_PAIRS: usize = 10_000;
const MAX_PAIRS: usize = 1_000_000;

#[derive(Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
pub(super) struct TrafficParameters {
    /// A level of the job's topology. Default: `part`.
    level: Option<String>,
    /// The most pairs to list.
    #[param(minimum = 1, maximum = 1_000_000, default = 10_000)]
    limit: Option<usize>,
}

/// Get the traffic between the parts
///
/// The reply has the weight between each pair of parts, or of the domains of one level, before and
/// after the moves.
#[utoipa::path(
    get, path = "/v1/jobs/{id}/traffic", tag = "results", params(("id" = Uuid, Path), TrafficParameters),
    responses(
        (status = 200, description = "The pairs, the heaviest first.", body = Traffic),
        (status = 409, description = "The job has no result."),
    ),
)]
pub(super) async fn get_traffic(
    State(app): State<App>,
    owner: Owner,
    Id(id): Id,
    Query(TrafficParameters { level, limit }): Query<TrafficParameters>,
) -> Result<Response> {
    let limit = limit.unwrap_or(DEFAULT_PAIRS);
    if !(1..=MAX_PAIRS).contains(&limit) {
        return Err(ApiError::invalid_parameter(format_args!("it must be from 1 to {MAX_PAIRS}")).at("limit"));
    }
    let (explainer, answer, mut memory) = load(&app, &owner, id).await?;
    in_background(move || {
        memory.grow(explainer.bytes_for_traffic(&answer.assignment, limit))?;
        let traffic = explainer.traffic(&answer.assignment, level.as_deref(), limit);
        reply::json(
            &traffic.map_err(|refusal| as_error(refusal, StatusCode::BAD_REQUEST, "invalid_parameter"))?,
            memory,
        )
    })
    .await
}

/// Explain one node
///
/// The reply has the node's weight to each nearby part before and after, what moving there would
/// change and which rules would stop it, and the node's heaviest neighbours. For a move that gains
/// nothing by itself, it names the moves or the rules that need it.
#[utoipa::path(
    get, path = "/v1/jobs/{id}/nodes/{node}", tag = "results",
    params(("id" = Uuid, Path), ("node" = String, Path, description = "The node's id, percent-encoded.")),
    responses(
        (status = 200, description = "The reasons.", body = Reasons),
        (status = 409, description = "The job has no result."),
    ),
)]
pub(super) async fn get_reasons(
    State(app): State<App>,
    owner: Owner,
    path: std::result::Result<Path<(Uuid, String)>, PathRejection>,
) -> Result<Response> {
    let malformed = "the job's id in the path is not a UUID, or the node's is not UTF-8";
    let Path((id, node)) = path.map_err(|_| ApiError::new(StatusCode::NOT_FOUND, "not_found", malformed))?;
    let (explainer, answer, mut memory) = load(&app, &owner, id).await?;
    in_background(move || {
        memory.grow(explainer.bytes_for_reasons())?;
        let reasons = explainer.reasons(&answer.assignment, &node);
        reply::json(&reasons.map_err(|refusal| as_error(refusal, StatusCode::NOT_FOUND, "not_found"))?, memory)
    })
    .await
}

/// Reads a finished job's request against its graph again. The reservation covers the explainer.
async fn load(app: &App, owner: &Owner, id: Uuid) -> Result<(Explainer, Answer, Reservation)> {
    let account = app.store.account();
    let answer = found(app.store.answer(owner, id, &account).await?, id)?;
    let request = found(app.store.request(owner, id, &account).await?, id)?;
    in_background(move || {
        let (json, mut memory) = request.unpack(1)?;
        memory.grow(bytes_to_parse(&json))?;
        let request = Request::from_json(&json)?;
        memory.grow(request.bytes_to_resolve(&answer.graph) + bytes_to_check(&answer.graph, &request))?;
        Ok((Explainer::new(Arc::clone(&answer.graph), &request)?, answer, memory))
    })
    .await
}

/// Turns the refusal of a part of the URL into the error that such a part gets on other routes.
fn as_error(refusal: Refusal, status: StatusCode, code: &'static str) -> ApiError {
    ApiError::new(status, code, refusal.detail).at(&refusal.field.unwrap_or_default())
}
