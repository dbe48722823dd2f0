//! `/v1/jobs/{id}/result` and `/v1/jobs/{id}/assignment`, which return a finished job's answer as
//! JSON, as CSV or as a METIS partition.
//!
//! The OpenAPI document gives only JSON as their media type. With a second one, generated clients
//! would type the reply as a union with a string, whose fields cannot be used without a cast.

use axum::{
    body::Body,
    extract::State,
    http::{StatusCode, header},
    response::{IntoResponse, Response},
};
use indexmap::IndexMap;
use serde::Deserialize;
use utoipa::{IntoParams, ToSchema};
use uuid::Uuid;

use super::{
    App,
    error::{ApiError, Result, in_background},
    extract::{Id, Query},
    reply::{self, JSON, stored_json},
};
use crate::{
    formats::export,
    memory::Reservation,
    problem::Report,
    store::{
        keys::Owner,
        results::{Lookup, Packed},
    },
};

pub(super) const CSV: &str = "text/csv; charset=utf-8";
const TEXT: &str = "text/plain; charset=utf-8";

/// A parsed report and its JSON together take at most this multiple of the JSON's size. The worst
/// case is a report of many moves, each with three short strings.
const PARSED_REPORT_FACTOR: u64 = 7;

/// An estimate of the memory per node that writing a METIS partition takes. It cannot be streamed,
/// because it has to be sorted first.
const PARTITION_BYTES_PER_NODE: u64 = 100;

/// Returns what a lookup found, or the error that explains why the job has no such thing.
pub(super) fn found<T>(lookup: Lookup<T>, job: Uuid) -> Result<T> {
    match lookup {
        Lookup::Found(found) => Ok(found),
        Lookup::NoJob => Err(ApiError::no_job(job)),
        Lookup::NoResult(status) => {
            let advice =
                if status.has_ended() { "ended without one" } else { "has not ended; wait for it with ?wait=60" };
            let detail = format!("job {job} has no result: its status is {}, so it {advice}", status.name());
            Err(ApiError::new(StatusCode::CONFLICT, "no_result", detail))
        }
    }
}

/// Decompresses and parses a stored report, and returns it with its memory reservation. This blocks
/// the thread.
pub(super) fn parse_report(report: Packed) -> Result<(Report, Reservation)> {
    let (json, memory) = report.unpack(PARSED_REPORT_FACTOR)?;
    Ok((serde_json::from_slice(&json).map_err(ApiError::internal)?, memory))
}

/// Returns a reply that a browser saves as a file with this name.
pub(super) fn download(content_type: &str, name: &str, body: Body) -> Response {
    let disposition = format!("attachment; filename=\"{name}\"");
    ([(header::CONTENT_TYPE, content_type), (header::CONTENT_DISPOSITION, &disposition)], body).into_response()
}

#[derive(Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub(super) enum ResultFormat {
    Json,
    Csv,
    Waves,
}

#[derive(Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
pub(super) struct ResultParameters {
    /// `csv` gives the moves alone, and `waves` gives CSV of `wave,node,from,to`.
    /// A generated client that expects JSON here gets these from `moves.csv` and `waves.csv`.
    #[param(inline)]
    format: Option<ResultFormat>,
}

/// Get a job's result
#[utoipa::path(
    get, path = "/v1/jobs/{id}/result", tag = "results", params(("id" = Uuid, Path), ResultParameters),
    responses(
        (status = 200, description = "The result.", body = Report),
        (status = 409, description = "The job has no result, or no waves."),
    ),
)]
pub(super) async fn get_result(
    State(app): State<App>,
    owner: Owner,
    Id(id): Id,
    Query(ResultParameters { format }): Query<ResultParameters>,
) -> Result<Response> {
    result_as(format.unwrap_or(ResultFormat::Json), &app, &owner, id).await
}

pub(super) async fn result_as(format: ResultFormat, app: &App, owner: &Owner, id: Uuid) -> Result<Response> {
    let report = found(app.store.report(owner, id, &app.store.account()).await?, id)?;
    match format {
        ResultFormat::Json => stored_json(report),
        ResultFormat::Csv => in_background(move || moves_csv(report, id)).await,
        ResultFormat::Waves => in_background(move || waves_csv(report, id)).await,
    }
}

fn moves_csv(report: Packed, id: Uuid) -> Result<Response> {
    let (Report { moves, .. }, memory) = parse_report(report)?;
    let count = moves.len();
    let write_row = move |row: usize, csv: &mut String| {
        // Mentioning the reservation moves it into the closure, so it lasts as long as the body.
        let _held = &memory;
        let step = &moves[row];
        export::write_move(csv, (&step.node, &step.from, &step.to, step.change));
    };
    let body = reply::rows([export::MOVES_HEADER, ""], count, Box::new(write_row));
    Ok(download(CSV, &format!("moves-{id}.csv"), body))
}

fn waves_csv(report: Packed, id: Uuid) -> Result<Response> {
    let (Report { waves, .. }, memory) = parse_report(report)?;
    let detail = format!("job {id} has no waves; ask for them with \"waves\": {{\"size\": …}} in the job");
    let waves = waves.ok_or_else(|| ApiError::new(StatusCode::CONFLICT, "no_result", detail))?;
    let steps: Vec<_> =
        (1..).zip(waves).flat_map(|(number, wave)| wave.moves.into_iter().map(move |step| (number, step))).collect();
    let count = steps.len();
    let write_row = move |row: usize, csv: &mut String| {
        // Mentioning the reservation moves it into the closure, so it lasts as long as the body.
        let _held = &memory;
        let (number, step) = &steps[row];
        export::write_wave_move(csv, (*number, &step.node, step.from.as_deref().unwrap_or_default(), &step.to));
    };
    let body = reply::rows([export::WAVES_HEADER, ""], count, Box::new(write_row));
    Ok(download(CSV, &format!("waves-{id}.csv"), body))
}

#[derive(Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub(super) enum AssignmentFormat {
    Json,
    Csv,
    Metis,
}

#[derive(Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
pub(super) struct AssignmentParameters {
    /// `csv` gives `node,part`, which is valid as a start. `metis` gives one part number per line,
    /// in the graph's order. A generated client that expects JSON here gets these from
    /// `assignment.csv` and `assignment.part`.
    #[param(inline)]
    format: Option<AssignmentFormat>,
}

#[derive(ToSchema)]
#[schema(as = Assignment)]
#[expect(dead_code, reason = "it only describes the reply")]
struct AssignmentReply<'a> {
    /// Every node's final part.
    assignment: IndexMap<&'a str, &'a str>,
}

/// Get every node's final part
#[utoipa::path(
    get, path = "/v1/jobs/{id}/assignment", tag = "results", params(("id" = Uuid, Path), AssignmentParameters),
    responses(
        (status = 200, description = "The assignment.", body = AssignmentReply),
        (status = 409, description = "The job has no result."),
    ),
)]
pub(super) async fn get_assignment(
    State(app): State<App>,
    owner: Owner,
    Id(id): Id,
    Query(AssignmentParameters { format }): Query<AssignmentParameters>,
) -> Result<Response> {
    assignment_as(format.unwrap_or(AssignmentFormat::Json), &app, &owner, id).await
}

pub(super) async fn assignment_as(format: AssignmentFormat, app: &App, owner: &Owner, id: Uuid) -> Result<Response> {
    let account = app.store.account();
    let answer = found(app.store.answer(owner, id, &account).await?, id)?;
    let count = answer.assignment.parts.len();
    match format {
        AssignmentFormat::Json => {
            let write_row = move |node, json: &mut String| {
                let (id, label) = answer.id_and_label(node);
                let [id, label] = [id, label].map(|text| serde_json::to_string(text).unwrap_or_default());
                json.extend([if node > 0 { "," } else { "" }, &id, ":", &label]);
            };
            let body = reply::rows([r#"{"assignment":{"#, "}}"], count, Box::new(write_row));
            Ok(([(header::CONTENT_TYPE, JSON)], body).into_response())
        }
        AssignmentFormat::Csv => {
            let write_row = move |node, csv: &mut String| export::write_assignment(csv, answer.id_and_label(node));
            let body = reply::rows([export::ASSIGNMENT_HEADER, ""], count, Box::new(write_row));
            Ok(download(CSV, &format!("assignment-{id}.csv"), body))
        }
        AssignmentFormat::Metis => {
            let memory = account.reserve(PARTITION_BYTES_PER_NODE * count as u64)?;
            let text =
                in_background(move || Ok(export::metis_partition(answer.assignment.labelled(&answer.graph)))).await?;
            Ok(download(TEXT, &format!("{id}.part"), reply::whole(text.into(), memory)))
        }
    }
}
