//! Receives the body of `POST /v1/jobs`, which is either the job's JSON or a multipart form with
//! the JSON and the files that go with it.

use std::{collections::BTreeMap, sync::Arc, time::Duration};

use axum::body::BodyDataStream;
use futures_util::{StreamExt, TryStreamExt};
use serde::Deserialize;
use serde_json::value::RawValue;
use sha2::{Digest, Sha256};
use utoipa::ToSchema;

use super::{
    Limits,
    body::collect,
    error::{ApiError, Result, in_background},
    extract::parse_query,
    form::Multipart,
    jobs::Wait,
    json_memory::bytes_for_shape,
    openapi::File,
    upload::{Payload, Upload, file_name, receive_graph},
};
use crate::{
    formats::{Purpose, ReadError, ReadOptions, decompressed, read_start},
    graph::Graph,
    memory::{Account, Reservation},
    problem::{Refusal, Request},
    store::{graphs::NewGraph, results::Answer},
};

/// The fields that a form may have. Each may appear once.
const FIELDS: [&str; 7] = ["job", "graph", "nodes", "parts", "start", "move_costs", "node_weights"];

/// JSON up to this size is parsed without an upload slot, and its memory is estimated without a
/// first pass to find the inline graph. The size was chosen by judgement.
const SHORT_JSON_BYTES: usize = 64 << 10;

/// An estimate of the memory that one JSON key or value takes once it is a separate string in a
/// map. It includes the copy that checking the request may make.
const PARSED_ITEM_BYTES: usize = 110;

/// An estimate of the memory that a start takes per node, in addition to the node's id and label.
const START_BYTES_PER_NODE: u64 = 200;

/// A job with its files. Each file replaces the job's field of the same name.
#[derive(ToSchema)]
#[expect(dead_code, reason = "it only describes the form")]
pub(super) struct JobForm {
    job: Request,
    graph: Option<File>,
    nodes: Option<File>,
    parts: Option<File>,
    start: Option<File>,
    move_costs: Option<File>,
    node_weights: Option<File>,
}

/// The options for reading a form's graph file. The query that they came from is kept, because it
/// is part of the request's idempotency digest.
pub(super) struct GraphOptions {
    options: ReadOptions,
    query: String,
}

/// Splits a query into the `wait` parameter and the options for reading the graph. This is done by
/// hand, because serde cannot both flatten a struct and refuse unknown fields.
pub(super) fn wait_and_options(query: Option<&str>) -> Result<(Duration, GraphOptions)> {
    let (wait, mut options): (Vec<_>, Vec<_>) =
        form_urlencoded::parse(query.unwrap_or_default().as_bytes()).partition(|(parameter, _)| parameter == "wait");
    options.sort();
    let encode = |pairs| form_urlencoded::Serializer::new(String::new()).extend_pairs(pairs).finish();
    let wait = parse_query::<Wait>(&encode(wait))?.duration()?;
    let query = encode(options);
    Ok((wait, GraphOptions { options: parse_query(&query)?, query }))
}

/// The answers of the jobs that a request names in `start` and in `warm_start`.
pub(super) struct EarlierAnswers {
    pub(super) start: Option<Answer>,
    pub(super) warm_start: Option<Answer>,
}

/// Everything that a client sent for one job, before its JSON is parsed.
pub(super) struct Received {
    pub(super) graph: Option<NewGraph>,
    /// The contents of every field except `graph`, which is parsed as it arrives and never
    /// buffered.
    files: BTreeMap<&'static str, Vec<u8>>,
    /// A running digest per field, from which the request's idempotency digest is made.
    digests: BTreeMap<&'static str, Sha256>,
    /// The memory reserved for the files and for the values that are parsed from them.
    memory: Reservation,
}

impl Received {
    pub(super) async fn from_payload(upload: &Upload, payload: Payload, reading: GraphOptions) -> Result<Self> {
        let mut received = match payload {
            Payload::Form(form) => Self::from_form(upload, form, &reading.options).await?,
            Payload::Plain(body) => Self::from_json(upload, body).await?,
        };
        if !reading.query.is_empty() {
            if received.graph.is_none() {
                return Err(ApiError::invalid_parameter("the readers' options are for a form with a `graph` file"));
            }
            received.digests.insert("options", Sha256::new_with_prefix(reading.query));
        }
        Ok(received)
    }

    async fn from_json(upload: &Upload, body: BodyDataStream) -> Result<Self> {
        let body = body.map_err(ApiError::receiving);
        let mut digest = Sha256::new();
        let mut memory = upload.account.reserve_nothing();
        let chunks = body.inspect_ok(|chunk| digest.update(chunk)).boxed();
        let json = collect(chunks, &upload.app.limits, &mut memory).await?;
        Ok(Self { graph: None, files: [("job", json)].into(), digests: [("job", digest)].into(), memory })
    }

    async fn from_form(upload: &Upload, mut form: Multipart, options: &ReadOptions) -> Result<Self> {
        let memory = upload.account.reserve_nothing();
        let mut received = Self { graph: None, files: BTreeMap::new(), digests: BTreeMap::new(), memory };
        while let Some(field) = form.next_field().await.map_err(ApiError::receiving)? {
            let sent = field.name().unwrap_or_default();
            let Some(name) = FIELDS.into_iter().find(|&name| name == sent && !received.digests.contains_key(name))
            else {
                let detail =
                    format!("the form's field {sent:?} is unknown or repeated; it takes one each of {FIELDS:?}");
                return Err(ApiError::invalid_body(detail));
            };
            let digest = received.digests.entry(name).or_default();
            let file_name = file_name(&field);
            let chunks = field.map_err(ApiError::receiving).inspect_ok(|chunk| digest.update(chunk)).boxed();
            if name == "graph" {
                let graph = receive_graph(upload, chunks, file_name, options.clone()).await;
                received.graph = Some(graph.map_err(|error| error.at(name))?);
            } else {
                let file = collect(chunks, &upload.app.limits, &mut received.memory).await;
                received.files.insert(name, file.map_err(|error| error.at(name))?);
            }
        }
        Ok(received)
    }

    /// Returns the digest by which a retry of this request is recognised. It covers only the
    /// fields' names and contents, because a client picks a new multipart boundary when it retries.
    pub(super) fn sha256(&self) -> Vec<u8> {
        let mut combined = Sha256::new();
        for (name, digest) in &self.digests {
            combined.update(name);
            combined.update(digest.clone().finalize());
        }
        combined.finalize().to_vec()
    }

    /// Parses the job's JSON on a blocking thread. An inline graph is moved from the request to
    /// `self.graph`.
    pub(super) async fn parse(mut self, upload: &Upload) -> Result<(Request, Self)> {
        let missing = || ApiError::invalid_body("the form needs a field `job` with the job's JSON");
        let json = self.files.remove("job").ok_or_else(missing)?;
        let is_short = json.len() <= SHORT_JSON_BYTES && json.trim_ascii_start().starts_with(b"{");
        let slot = if is_short { None } else { Some(upload.app.upload_slots.acquire(&upload.owner).await) };
        let limits = upload.app.limits;
        let account = upload.account.clone();
        in_background(move || {
            let _slot = slot;
            Ok((self.read_json(json, &limits, &account)?, self))
        })
        .await
    }

    fn read_json(&mut self, json: Vec<u8>, limits: &Limits, account: &Account) -> Result<Request> {
        let reading = limits.for_reading();
        let mut unpacked = account.reserve_nothing();
        let json = unpacked.meter(|| decompressed(json, limits.request_bytes))??;
        self.memory.grow(bytes_to_parse(&json))?;
        let mut request = Request::from_json(&json)?;
        drop((json, unpacked));
        if let Some(inline) = request.graph.take() {
            refuse_twice("graph", self.graph.is_some())?;
            let mut memory = account.reserve_nothing();
            let loaded = memory.meter(|| inline.load(&reading))?.map_err(|error| ApiError::from(error).at("graph"))?;
            self.graph = Some(NewGraph::encode(None, loaded, memory)?);
        }
        Ok(request)
    }

    /// Completes the request with the form's files and with the `earlier` jobs' answers, and returns
    /// the reservation for the memory that the request now holds. This blocks the thread.
    pub(super) fn complete(
        mut self,
        request: &mut Request,
        graph: &Arc<Graph>,
        earlier: EarlierAnswers,
        limits: &Limits,
    ) -> Result<Reservation> {
        let limits = &limits.for_reading();
        self.read_file("nodes", request.nodes.is_some(), |file| request.read_nodes(file, graph, limits))?;
        // The other inputs may name nodes that only the node table has. This reservation covers that
        // copy of the graph, and later the one in the job's plan.
        self.memory.grow(request.bytes_to_resolve(graph))?;
        let graph = &*request.graph_with_table_nodes(graph)?;
        let has_assignment = request.start.as_ref().is_some_and(|start| start.assignment.is_some());
        self.read_file("start", has_assignment, |file| {
            read_start(file, graph, request.value_options(), limits).map(|start| request.adopt_start(start))
        })?;
        for (name, is_in_json, purpose) in [
            ("move_costs", !request.move_costs.is_absent(), Purpose::MoveCosts),
            ("node_weights", !request.node_weights.is_absent(), Purpose::NodeWeights),
        ] {
            self.read_file(name, is_in_json, |file| request.read_amounts(file, purpose, graph, limits))?;
        }
        if let Some(earlier) = earlier.start {
            self.memory.grow(bytes_as_a_start(&earlier))?;
            request.inherit_start(graph, &earlier.graph, &earlier.assignment);
        }
        if let Some(earlier) = earlier.warm_start {
            self.memory.grow(bytes_as_a_start(&earlier))?;
            request.inherit_warm_start(&earlier.graph, &earlier.assignment);
        }
        self.read_file("parts", request.parts.is_some(), |file| request.read_parts(file, graph, limits))?;
        Ok(self.memory)
    }

    /// Calls `read` with the form's file `name`, if it has one, and meters the memory that this takes.
    fn read_file(
        &mut self,
        name: &str,
        is_in_json_too: bool,
        read: impl FnOnce(&[u8]) -> std::result::Result<(), ReadError>,
    ) -> Result<()> {
        let Some(file) = self.files.get(name) else { return Ok(()) };
        refuse_twice(name, is_in_json_too)?;
        self.memory.meter(|| read(file))?.map_err(|error| ApiError::from(error).at(name))
    }
}

/// Estimates the memory that an earlier job's answer takes once it is copied into a request.
fn bytes_as_a_start(answer: &Answer) -> u64 {
    let entries = (0..answer.assignment.parts.len()).map(|node| answer.id_and_label(node));
    entries.map(|(id, label)| START_BYTES_PER_NODE + (id.len() + label.len()) as u64).sum()
}

/// Returns an upper estimate of the memory that a job's JSON takes once it is parsed into a
/// request. An inline graph is kept as text, so its keys and values are not counted.
pub(super) fn bytes_to_parse(json: &[u8]) -> u64 {
    #[derive(Deserialize)]
    struct Outline<'a> {
        #[serde(borrow)]
        graph: &'a RawValue,
    }
    let json = json.strip_prefix("\u{feff}".as_bytes()).unwrap_or(json);
    let items = |json: &[u8]| json.iter().filter(|byte| matches!(byte, b',' | b':' | b'[')).count();
    let outline = (json.len() > SHORT_JSON_BYTES).then(|| serde_json::from_slice::<Outline>(json).ok()).flatten();
    let graph = outline.map_or("", |outline| outline.graph.get());
    let values = PARSED_ITEM_BYTES * (items(json) - items(graph.as_bytes()));
    (2 * json.len() - graph.len() + values + bytes_for_shape(json, graph)) as u64
}

/// Refuses a field that the form gives as a file if the JSON has it too.
fn refuse_twice(field: &str, is_in_json_too: bool) -> Result<()> {
    if is_in_json_too {
        return Err(Refusal::invalid(field, "it is given both as a file and in the JSON; give one").into());
    }
    Ok(())
}
