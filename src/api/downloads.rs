//! A separate route for each download format. They duplicate the `?format=` parameter, because
//! generated clients handle only one media type per route.

use axum::{extract::State, response::Response};
use serde::Deserialize;

use super::{
    App,
    error::Result,
    extract::{Id, Query},
    results::{AssignmentFormat, ResultFormat, assignment_as, result_as},
};
use crate::store::keys::Owner;

/// A query that must be empty.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct NoParameters {}

/// Get a job's moves as CSV
#[utoipa::path(
    get, path = "/v1/jobs/{id}/moves.csv", tag = "results", params(("id" = Uuid, Path)),
    responses(
        (status = 200, description = "A row for each move.", body = String, content_type = "text/csv"),
        (status = 409, description = "The job has no result."),
    ),
)]
pub(super) async fn get_moves_csv(
    State(app): State<App>,
    owner: Owner,
    Id(id): Id,
    _: Query<NoParameters>,
) -> Result<Response> {
    result_as(ResultFormat::Csv, &app, &owner, id).await
}

/// Get a job's waves as CSV
#[utoipa::path(
    get, path = "/v1/jobs/{id}/waves.csv", tag = "results", params(("id" = Uuid, Path)),
    responses(
        (status = 200, description = "Rows of `wave,node,from,to`.", body = String, content_type = "text/csv"),
        (status = 409, description = "The job has no result, or no waves."),
    ),
)]
pub(super) async fn get_waves_csv(
    State(app): State<App>,
    owner: Owner,
    Id(id): Id,
    _: Query<NoParameters>,
) -> Result<Response> {
    result_as(ResultFormat::Waves, &app, &owner, id).await
}

/// Get every node's final part as CSV
#[utoipa::path(
    get, path = "/v1/jobs/{id}/assignment.csv", tag = "results", params(("id" = Uuid, Path)),
    responses(
        (status = 200, description = "Rows of `node,part`.", body = String, content_type = "text/csv"),
        (status = 409, description = "The job has no result."),
    ),
)]
pub(super) async fn get_assignment_csv(
    State(app): State<App>,
    owner: Owner,
    Id(id): Id,
    _: Query<NoParameters>,
) -> Result<Response> {
    assignment_as(AssignmentFormat::Csv, &app, &owner, id).await
}

/// Get every node's final part as a METIS partition
#[utoipa::path(
    get, path = "/v1/jobs/{id}/assignment.part", tag = "results", params(("id" = Uuid, Path)),
    responses(
        (status = 200, description = "One part number per line.", body = String, content_type = "text/plain"),
        (status = 409, description = "The job has no result."),
    ),
)]
pub(super) async fn get_assignment_metis(
    State(app): State<App>,
    owner: Owner,
    Id(id): Id,
    _: Query<NoParameters>,
) -> Result<Response> {
    assignment_as(AssignmentFormat::Metis, &app, &owner, id).await
}
