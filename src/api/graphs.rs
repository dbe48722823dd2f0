//! The routes under `/v1/graphs`, which upload, list, get and delete graphs.

use axum::{
    body::Bytes,
    extract::{RawQuery, State},
    http::{StatusCode, header},
    response::IntoResponse,
};
use futures_util::{StreamExt, TryStreamExt};
use serde::Deserialize;
use sha2::{Digest, Sha256};
use utoipa::{IntoParams, ToSchema};

use super::{
    App,
    error::{ApiError, Result},
    extract::{Id, Query, parse_query},
    form::Multipart,
    idempotency::{self, IdempotencyKey},
    limits::check_name,
    openapi::File,
    page::{self, Page},
    reply::Json,
    upload::{Payload, Upload, file_name, receive_graph},
};
use crate::{
    formats::ReadOptions,
    store::{
        Idempotency,
        graphs::{GraphDeletion, GraphRecord, NewGraph},
        keys::Owner,
    },
};

#[derive(ToSchema)]
#[expect(dead_code, reason = "it only describes the form")]
struct GraphForm {
    graph: File,
}

/// Upload a graph
///
/// The body is the file, whatever its `Content-Type`, or a form with the file in the field `graph`.
/// Its format and compression are detected.
#[utoipa::path(
    post, path = "/v1/graphs", tag = "graphs",
    params(
        ("name" = Option<String>, Query, max_length = 255, description = "Default: the file's name in a form."),
        ReadOptions,
        (
            "Idempotency-Key" = Option<String>, Header, nullable = false, pattern = "^[!-~]{1,255}$",
            description = "Makes a retry safe: the same key with the same file and query returns the graph that was made first.",
        ),
    ),
    request_body(content((File = "application/octet-stream"), (GraphForm = "multipart/form-data"))),
    responses(
        (status = 201, description = "The stored graph.", body = GraphRecord, headers(("Location" = String))),
        (status = 413, description = "The file is past a limit."),
        (status = 422, description = "The file cannot be read as a graph."),
    ),
)]
pub(super) async fn upload_graph(
    State(app): State<App>,
    owner: Owner,
    RawQuery(query): RawQuery,
    IdempotencyKey(key): IdempotencyKey,
    payload: Payload,
) -> Result<impl IntoResponse> {
    let query = query.unwrap_or_default();
    let upload = Upload::new(&app, &owner);
    let (name, options) = name_and_options(&query)?;
    // The body is hashed only if the request has an idempotency key, since hashing slows down the
    // upload.
    let mut digest = key.map(|key| (key, Sha256::new_with_prefix(Sha256::digest(query))));
    let observe = |chunk: &Bytes| {
        if let Some((_, digest)) = &mut digest {
            digest.update(chunk);
        }
    };
    let graph = match payload {
        Payload::Plain(body) => {
            receive_graph(&upload, body.map_err(ApiError::receiving).inspect_ok(observe).boxed(), name, options).await?
        }
        Payload::Form(form) => graph_in_form(&upload, form, observe, name, options).await?,
    };
    let sent = digest.map(|(key, digest)| Idempotency { key, request_sha256: digest.finalize().to_vec() });
    let record =
        app.store.create_graph(&owner, &graph, sent.as_ref()).await?.ok_or_else(|| idempotency::reused("graph"))?;
    Ok((StatusCode::CREATED, [(header::LOCATION, format!("/v1/graphs/{}", record.id))], Json(record)))
}

/// Splits a query into the graph's name and the options for reading it. This is done by hand,
/// because serde cannot both flatten a struct and refuse unknown fields.
fn name_and_options(query: &str) -> Result<(Option<String>, ReadOptions)> {
    let (mut names, options): (Vec<_>, Vec<_>) =
        form_urlencoded::parse(query.as_bytes()).partition(|(parameter, _)| parameter == "name");
    let name = names.pop().map(|(_, name)| name.into_owned());
    if !names.is_empty() {
        return Err(ApiError::invalid_parameter("it is given twice").at("name"));
    }
    check_name(name.as_deref())?;
    Ok((name, parse_query(&form_urlencoded::Serializer::new(String::new()).extend_pairs(options).finish())?))
}

/// Reads the graph from a form, which must have `graph` as its only field. `observe` is called with
/// each chunk of the file.
async fn graph_in_form(
    upload: &Upload,
    mut form: Multipart,
    observe: impl FnMut(&Bytes) + Send,
    name: Option<String>,
    options: ReadOptions,
) -> Result<NewGraph> {
    let wrong_fields = || ApiError::invalid_body("the form must have one field, `graph`; options go in the query");
    let field = form.next_field().await.map_err(ApiError::receiving)?;
    let field = field.filter(|field| field.name() == Some("graph")).ok_or_else(wrong_fields)?;
    let name = name.or_else(|| file_name(&field));
    let chunks = field.map_err(ApiError::receiving).inspect_ok(observe).boxed();
    let graph = receive_graph(upload, chunks, name, options).await?;
    match form.next_field().await.map_err(ApiError::receiving)? {
        Some(_) => Err(wrong_fields()),
        None => Ok(graph),
    }
}

#[derive(Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
pub(super) struct ListParameters {
    #[param(minimum = 1, maximum = 1000, default = 50)]
    limit: Option<u32>,
    /// The `next_cursor` of the page before.
    cursor: Option<String>,
}

type GraphPage = Page<GraphRecord>;

/// List graphs, newest first
#[utoipa::path(
    get, path = "/v1/graphs", tag = "graphs", params(ListParameters),
    responses((status = 200, description = "A page of graphs.", body = GraphPage)),
)]
pub(super) async fn list_graphs(
    State(app): State<App>,
    owner: Owner,
    Query(ListParameters { limit, cursor }): Query<ListParameters>,
) -> Result<Json<GraphPage>> {
    let window = page::window(owner, limit, cursor)?;
    Ok(Json(Page::of(app.store.graph_records(&window).await?, &window, |graph| graph.id)))
}

/// Get a graph
#[utoipa::path(
    get, path = "/v1/graphs/{id}", tag = "graphs", params(("id" = Uuid, Path)),
    responses((status = 200, description = "The graph.", body = GraphRecord)),
)]
pub(super) async fn get_graph(State(app): State<App>, owner: Owner, Id(id): Id) -> Result<Json<GraphRecord>> {
    app.store.graph_record(&owner, id).await?.map(Json).ok_or_else(|| ApiError::no_graph(id))
}

/// Delete a graph
///
/// Its finished jobs keep their results. The graph's data is erased with the last of them.
#[utoipa::path(
    delete, path = "/v1/graphs/{id}", tag = "graphs", params(("id" = Uuid, Path)),
    responses(
        (status = 204, description = "The graph is deleted."),
        (status = 409, description = "An unfinished job needs the graph."),
    ),
)]
pub(super) async fn delete_graph(State(app): State<App>, owner: Owner, Id(id): Id) -> Result<StatusCode> {
    match app.store.delete_graph(&owner, id).await? {
        GraphDeletion::Deleted => Ok(StatusCode::NO_CONTENT),
        GraphDeletion::Missing => Err(ApiError::no_graph(id)),
        GraphDeletion::NeededBy { job } => {
            let detail = format!("job {job} needs this graph; wait for it to end, or cancel it");
            Err(ApiError::new(StatusCode::CONFLICT, "graph_in_use", detail))
        }
    }
}
