//! The body of `POST /v1/jobs`: a job's JSON, and the files that may come with it in a form.

use std::collections::BTreeMap;

use axum::extract::Multipart;
use futures_util::TryStreamExt;
use sha2::{Digest, Sha256};
use utoipa::ToSchema;

use super::{
    App, Limits,
    body::collect,
    error::{ApiError, Result},
    openapi::File,
    upload::{Payload, file_name, receive_graph},
};
use crate::{
    formats::{ReadOptions, read_node_values, read_start},
    graph::Graph,
    problem::{Refusal, Request},
    store::graphs::NewGraph,
};

const FIELDS: [&str; 5] = ["job", "graph", "start", "move_costs", "node_weights"];

/// Each file stands in for the job's field of the same name.
#[derive(ToSchema)]
#[expect(dead_code, reason = "it only describes the form")]
pub(super) struct JobForm {
    job: Request,
    graph: Option<File>,
    start: Option<File>,
    move_costs: Option<File>,
    node_weights: Option<File>,
}

#[derive(Default)]
pub(super) struct Received {
    pub(super) graph: Option<NewGraph>,
    /// Every field but `graph`, which is never held as a file.
    files: BTreeMap<&'static str, Vec<u8>>,
    digests: BTreeMap<&'static str, Sha256>,
}

impl Received {
    pub(super) async fn from_payload(app: &App, payload: Payload) -> Result<Self> {
        let body = match payload {
            Payload::Form(form) => return Self::from_form(app, form).await,
            Payload::Plain(body) => body.map_err(ApiError::receiving),
        };
        let mut digest = Sha256::new();
        let json = collect(body.inspect_ok(|chunk| digest.update(chunk)), &app.limits).await?;
        Ok(Self { graph: None, files: [("job", json)].into(), digests: [("job", digest)].into() })
    }

    async fn from_form(app: &App, mut form: Multipart) -> Result<Self> {
        let mut received = Self::default();
        while let Some(field) = form.next_field().await.map_err(ApiError::receiving)? {
            let sent = field.name().unwrap_or_default();
            let Some(name) = FIELDS.into_iter().find(|&name| name == sent && !received.digests.contains_key(name))
            else {
                let detail =
                    format!("the form's field {sent:?} is unknown or repeated; it takes one each of {FIELDS:?}");
                return Err(ApiError::invalid_body(detail));
            };
            let (digest, file_name) = (received.digests.entry(name).or_default(), file_name(&field));
            let chunks = field.map_err(ApiError::receiving).inspect_ok(|chunk| digest.update(chunk));
            if name == "graph" {
                let graph = receive_graph(app, chunks, file_name, ReadOptions::default()).await;
                received.graph = Some(graph.map_err(|error| error.at(name))?);
            } else {
                received.files.insert(name, collect(chunks, &app.limits).await.map_err(|error| error.at(name))?);
            }
        }
        Ok(received)
    }

    /// Depends on the fields' contents alone, because a client's retry draws a new boundary for its form.
    pub(super) fn sha256(&self) -> Vec<u8> {
        let add = |all: Sha256, (name, field): (&&str, &Sha256)| {
            all.chain_update(name).chain_update(field.clone().finalize())
        };
        self.digests.iter().fold(Sha256::new(), add).finalize().to_vec()
    }

    /// Reads the JSON, and moves an inline graph out of it into `self.graph`. Blocks.
    pub(super) fn parse(&mut self, limits: &Limits) -> Result<Request> {
        let missing = || ApiError::invalid_body("the form needs a field `job` with the job's JSON");
        let mut request = Request::from_json(&self.files.remove("job").ok_or_else(missing)?)?;
        if let Some(inline) = request.graph.take() {
            refuse_twice("graph", self.graph.is_some())?;
            let loaded = inline.load(&limits.for_reading()).map_err(|error| ApiError::from(error).at("graph"))?;
            self.graph = Some(NewGraph::encode(None, loaded)?);
        }
        Ok(request)
    }

    /// Reads the other files into the request. Blocks.
    pub(super) fn apply_files(self, request: &mut Request, graph: &Graph, limits: &Limits) -> Result<()> {
        let limits = limits.for_reading();
        if let Some(file) = self.files.get("start") {
            let start = request.start.get_or_insert_default();
            refuse_twice("start", start.assignment.is_some())?;
            let read = read_start(file, graph, &limits).map_err(|error| ApiError::from(error).at("start"))?;
            start.assignment = Some(read.into_iter().map(|(node, label)| (node, label.into())).collect());
        }
        for (name, values) in [("move_costs", &mut request.move_costs), ("node_weights", &mut request.node_weights)] {
            if let Some(file) = self.files.get(name) {
                refuse_twice(name, values.is_some())?;
                let read = read_node_values(file, graph, &limits);
                *values = Some(read.map_err(|error| ApiError::from(error).at(name))?);
            }
        }
        Ok(())
    }
}

fn refuse_twice(field: &str, is_in_json_too: bool) -> Result<()> {
    if is_in_json_too {
        return Err(Refusal::invalid(field, "it is given both as a file and in the JSON; give one").into());
    }
    Ok(())
}
