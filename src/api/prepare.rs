//! Turns what a client sent into a checked job. Every fault that can be detected without solving is
//! refused here, before anything is stored.

use std::sync::Arc;

use uuid::Uuid;

use super::{
    App,
    error::{ApiError, Result, in_background},
    job_form::{EarlierAnswers, Received, bytes_to_parse},
    limits::exceeded,
    reply::to_json,
    results::found,
    upload::Upload,
};
use crate::{
    graph::{Graph, further_weight_name},
    memory::Reservation,
    problem::{Refusal, Request},
    solve::Plan,
    store::{
        graphs::{NewGraph, bytes_to_load},
        results::Answer,
        submission::{JobMemory, NewJob},
    },
};

/// An estimate of the memory that checking a job takes per node and per part.
const CHECK_BYTES_PER_ITEM: u64 = 150;

/// Memory is estimated for at most this many threads, which is more than any worker is expected to
/// have.
const MAX_THREADS: usize = 1024;

/// A checked job that no longer refers to files or to other jobs. `graph` is set if the graph came
/// with the job and still has to be stored.
pub(super) struct Prepared {
    pub(super) job: NewJob,
    pub(super) graph: Option<NewGraph>,
    pub(super) plan: Plan,
    pub(super) memory: Reservation,
}

/// Parses the job, loads its graph and its earlier jobs if it names them, and checks it against the
/// rules and the service's limits.
pub(super) async fn prepare(upload: &Upload, received: Received) -> Result<Prepared> {
    let Upload { app, owner, account } = upload;
    let limits = upload.app.limits;
    let (mut request, mut received) = received.parse(upload).await?;

    let webhook = request.webhook.take().map(|webhook| app.webhooks.admit(&webhook)).transpose()?;
    let new_graph = received.graph.take();
    let (graph_id, graph) = match (request.graph_id, &new_graph) {
        (None, Some(new)) => {
            request.note_graph(&new.notes);
            (new.id, Arc::clone(&new.graph))
        }
        (Some(id), None) => {
            let record = app.store.graph_record(owner, id).await?;
            request.note_graph(&record.ok_or_else(|| ApiError::no_graph(id).at("graph_id"))?.notes);
            let graph = app.store.load_graph(id).await?;
            account.rely_on(graph.bytes());
            (id, graph)
        }
        _ => return Err(Refusal::invalid("graph_id", "give either graph_id or graph").into()),
    };
    request.graph_id = Some(graph_id);
    let start_job = request.start.as_ref().and_then(|start| start.job_id);
    let warm_start_job = request.warm_start.as_ref().and_then(|warm_start| warm_start.job_id);
    let earlier = EarlierAnswers {
        start: load_answer(upload, start_job, "start.job_id").await?,
        warm_start: load_answer(upload, warm_start_job, "warm_start.job_id").await?,
    };

    let app = Arc::clone(app);
    in_background(move || {
        let mut memory = received.complete(&mut request, &graph, earlier, &limits)?;
        app.limits.check_job(&request)?;
        memory.grow(bytes_to_check(&graph, &request))?;
        let plan = Plan::new(Arc::clone(&graph), &request)?;
        let adder = if request.nodes.is_some() { "nodes" } else { "start.absent" };
        app.limits.check_added(graph.node_count(), plan.added_nodes(), adder)?;
        app.limits.check_labels(&plan)?;
        plan.shorten_warm_start(&mut request);
        let json = to_json(&request, &mut memory)?;
        let needs = memory_in_a_worker(&app, &plan, &graph, bytes_to_parse(&json) + request.bytes_to_resolve(&graph))?;
        let job = NewJob::encode(graph_id, &request, &json, plan.method(), needs)?.with_webhook(webhook);
        Ok(Prepared { job, graph: new_graph, plan, memory })
    })
    .await
}

/// Loads the answer of the caller's own `job`, if the request names one in `field`.
async fn load_answer(
    Upload { app, owner, account }: &Upload,
    job: Option<Uuid>,
    field: &str,
) -> Result<Option<Answer>> {
    let Some(job) = job else { return Ok(None) };
    found(app.store.answer(owner, job, account).await?, job).map(Some).map_err(|error| error.at(field))
}

/// Estimates the memory that building a plan takes. Each resource has a weight per node and a range
/// per part, and adding absent nodes makes a copy of the graph.
pub(super) fn bytes_to_check(graph: &Graph, request: &Request) -> u64 {
    let start = request.start.as_ref();
    let named_parts = start.and_then(|start| start.assignment.as_ref()).map_or(0, |assignment| assignment.len());
    let table_rows =
        [&request.nodes, &request.parts].into_iter().flatten().map(|table| table.ids().len()).sum::<usize>();
    let items = (graph.node_count() + table_rows + named_parts + request.num_parts.unwrap_or(0) as usize) as u64;
    let further_weights =
        (2..).take_while(|&number| graph.attribute_names().any(|name| name == further_weight_name(number)));
    let resources = request.resources.as_ref().map_or(0, |resources| resources.len()) + further_weights.count();
    let copy = if start.is_some_and(|start| start.absent.is_some()) { graph.bytes() } else { 0 };
    (items * (CHECK_BYTES_PER_ITEM + 24 * resources as u64)).saturating_add(copy + request.bytes_to_build_costs(graph))
}

/// Estimates the memory that a worker needs for the job. It refuses a job that would not fit in a
/// worker even on one thread.
fn memory_in_a_worker(app: &App, plan: &Plan, graph: &Graph, request_bytes: u64) -> Result<JobMemory> {
    let most_threads = plan.threads().min(MAX_THREADS);
    let alone = plan.memory_estimate(1);
    let to_load = bytes_to_load(graph.bytes(), graph.bytes() / 2);
    let on_one_thread = to_load.max(graph.bytes() + alone + request_bytes);
    if on_one_thread > app.worker.memory_bytes.get() {
        let estimate = format_args!("the job's memory, estimated at {on_one_thread} bytes,");
        return Err(exceeded(estimate, "worker.memory_bytes", app.worker.memory_bytes));
    }
    let each_further_thread = (plan.memory_estimate(most_threads) - alone).div_ceil(most_threads.max(2) as u64 - 1);
    Ok(JobMemory { on_one_thread, each_further_thread, most_threads, for_bounds: plan.memory_for_bounds() })
}
