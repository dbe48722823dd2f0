//! `/v1/jobs/{id}/names`, which gives the display names that the graph's file has for the moved
//! nodes.

use std::collections::BTreeMap;

use axum::{extract::State, response::Response};
use serde::Serialize;
use utoipa::ToSchema;

use super::{
    App,
    error::{Result, in_background},
    extract::Id,
    reply,
    results::{found, parse_report},
};
use crate::{graph::Graph, problem::Report, store::keys::Owner};

#[derive(Serialize, ToSchema)]
pub(super) struct NodeNames<'a> {
    /// The name of each node, by node id. A node is left out if it has no name, or if its name is
    /// its id.
    names: BTreeMap<&'a str, &'a str>,
}

/// Get the names of the moved nodes
///
/// A node's name is its attribute `label` in the graph's file, or `name` if the file has no labels.
#[utoipa::path(
    get, path = "/v1/jobs/{id}/names", tag = "results", params(("id" = Uuid, Path)),
    responses(
        (status = 200, description = "The names by node id.", body = NodeNames),
        (status = 409, description = "The job has no result."),
    ),
)]
pub(super) async fn get_names(State(app): State<App>, owner: Owner, Id(id): Id) -> Result<Response> {
    let account = app.store.account();
    let report = found(app.store.report(&owner, id, &account).await?, id)?;
    let answer = found(app.store.answer(&owner, id, &account).await?, id)?;
    in_background(move || {
        let (report, memory) = parse_report(report)?;
        reply::json(&NodeNames { names: names_of_moved(&answer.graph, &report) }, memory)
    })
    .await
}

fn names_of_moved<'a>(graph: &'a Graph, report: &'a Report) -> BTreeMap<&'a str, &'a str> {
    let Some((_, labels)) = graph.labels() else { return BTreeMap::new() };
    let named = |id: &'a str| {
        let name = labels.get(graph.find(id)?).filter(|&name| name != id)?;
        Some((id, name))
    };
    report.moves.iter().filter_map(|step| named(&step.node)).collect()
}
