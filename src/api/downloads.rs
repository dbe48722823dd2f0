//! A separate route for each download format. They duplicate the `?format=` parameter, because
//! generated clients handle only one media type per route.

use axum::{extract::State, http::StatusCode, response::Response};
use serde::Deserialize;

use super::{
    App,
    error::{ApiError, Result, in_background},
    extract::{Id, Query},
    reply,
    results::{AssignmentFormat, CSV, ResultFormat, assignment_as, download, found, parse_report, result_as},
};
use crate::{formats::export, store::keys::Owner};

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

/// Get a job's moves and new nodes as CSV
///
/// These rows turn the start into the answer. The moves come first, and then the nodes that the start did not list,
/// whose `from` is empty.
#[utoipa::path(
    get, path = "/v1/jobs/{id}/changes.csv", tag = "results", params(("id" = Uuid, Path)),
    responses(
        (status = 200, description = "Rows of `node,from,to`.", body = String, content_type = "text/csv"),
        (status = 409, description = "The job has no result, or its result does not list the new nodes."),
    ),
)]
pub(super) async fn get_changes_csv(
    State(app): State<App>,
    owner: Owner,
    Id(id): Id,
    _: Query<NoParameters>,
) -> Result<Response> {
    let report = found(app.store.report(&owner, id, &app.store.account()).await?, id)?;
    in_background(move || {
        // The reservation also covers the report's JSON, which is freed by now and longer than the CSV.
        let (report, memory) = parse_report(report)?;
        if report.placements.len() < report.placed {
            let detail = format!("job {id} has no start, or an earlier release ran it; get its assignment.csv");
            return Err(ApiError::new(StatusCode::CONFLICT, "no_result", detail));
        }
        let text = export::changes_csv(report.changes());
        Ok(download(CSV, &format!("changes-{id}.csv"), reply::whole(text.into(), memory)))
    })
    .await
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
