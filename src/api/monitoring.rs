//! Health checks, metrics and the request log. The routes here need no key, and reveal nothing
//! about any owner.

use std::time::{Duration, Instant};

use axum::{
    extract::{MatchedPath, Request, State},
    http::{HeaderName, HeaderValue, Method, header},
    middleware::Next,
    response::{IntoResponse, Response},
};
use metrics::{counter, describe_counter, describe_gauge, describe_histogram, gauge, histogram};
use metrics_exporter_prometheus::{PrometheusBuilder, PrometheusHandle};
use tracing::Instrument;
use utoipa_axum::{router::OpenApiRouter, routes};
use uuid::Uuid;

use super::{App, error::Result};
use crate::tasks;

pub(super) const REQUEST_ID: HeaderName = HeaderName::from_static("x-request-id");

/// The bucket boundaries of all the histograms of durations.
const SECONDS_BUCKETS: [f64; 14] = [0.001, 0.0025, 0.005, 0.01, 0.025, 0.1, 0.25, 1., 2.5, 10., 30., 120., 600., 3600.];

/// Starts recording this process's metrics.
pub(crate) fn install_metrics() -> anyhow::Result<PrometheusHandle> {
    let handle = PrometheusBuilder::new().set_buckets(&SECONDS_BUCKETS)?.install_recorder()?;
    describe_gauge!("graphrefine_jobs", "Queued and running jobs in the whole service.");
    describe_counter!("graphrefine_jobs_ended_total", "Jobs that this process ended.");
    describe_counter!("graphrefine_leases_expired_total", "Jobs that this process took back from silent workers.");
    describe_counter!("graphrefine_webhooks_total", "Attempts to deliver a webhook.");
    describe_histogram!("graphrefine_queue_wait_seconds", "From a job's submission to the start of an attempt.");
    describe_histogram!("graphrefine_solve_seconds", "Time in the solver.");
    describe_counter!("graphrefine_http_requests_total", "Requests answered.");
    describe_histogram!("graphrefine_http_request_seconds", "From a request's head to its reply's head.");
    describe_gauge!("graphrefine_memory_reserved_bytes", "The part of this process's memory_bytes that is taken.");
    describe_counter!("graphrefine_memory_refusals_total", "Requests refused for lack of memory.");

    // The counters start at an explicit 0. A series that first appears with the value 1 shows no
    // increase, so an alert would miss the first event.
    counter!("graphrefine_leases_expired_total").absolute(0);
    for (name, label, values) in [
        ("graphrefine_jobs_ended_total", "status", &["succeeded", "failed", "cancelled"][..]),
        ("graphrefine_webhooks_total", "outcome", &["delivered", "retried", "failed"]),
        ("graphrefine_memory_refusals_total", "reason", &["too_large", "busy"]),
    ] {
        for &value in values {
            counter!(name, label => value).absolute(0);
        }
    }

    // The recorder buffers histogram samples until its upkeep runs, so they would grow without
    // bound if nobody scraped the metrics.
    let recorder = handle.clone();
    tasks::spawn(async move {
        loop {
            tokio::time::sleep(Duration::from_secs(5)).await;
            recorder.run_upkeep();
        }
    });
    Ok(handle)
}

pub(super) fn routes() -> OpenApiRouter<App> {
    OpenApiRouter::new().routes(routes!(check_liveness)).routes(routes!(check_readiness)).routes(routes!(get_metrics))
}

/// Liveness
#[utoipa::path(
    get, path = "/healthz", tag = "monitoring",
    responses((status = 200, description = "The process is alive.", body = String)),
)]
async fn check_liveness() -> &'static str {
    "ok\n"
}

/// Readiness
#[utoipa::path(
    get, path = "/readyz", tag = "monitoring",
    responses(
        (status = 200, description = "The database answers and takes writes.", body = String),
        (status = 503, description = "The database does not answer, or is read-only."),
    ),
)]
async fn check_readiness(State(app): State<App>) -> Result<&'static str> {
    app.store.ping().await?;
    Ok("ok\n")
}

/// Prometheus metrics
#[utoipa::path(
    get, path = "/metrics", tag = "monitoring",
    responses((status = 200, description = "This process's metrics.", body = String)),
)]
async fn get_metrics(State(app): State<App>) -> impl IntoResponse {
    // If the database is down, the queue's gauges are NaN and the route still answers, because that
    // is when the other metrics are needed most.
    let depth = app.store.queue_depth().await;
    let (queued, running) = depth.map_or((f64::NAN, f64::NAN), |(queued, running)| (queued as f64, running as f64));
    gauge!("graphrefine_jobs", "status" => "queued").set(queued);
    gauge!("graphrefine_jobs", "status" => "running").set(running);
    gauge!("graphrefine_memory_reserved_bytes").set(app.store.memory().used() as f64);
    ([(header::CONTENT_TYPE, "text/plain; version=0.0.4")], app.metrics.render())
}

/// A middleware that gives each request an id, logs it and counts it in the metrics. The request id
/// is the only header that is ever logged.
pub(super) async fn observe(request: Request, next: Next) -> Response {
    let began = Instant::now();
    let sent_id = request.headers().get(REQUEST_ID).and_then(|id| id.to_str().ok()).filter(|id| is_plain(id));
    let request_id = sent_id.map_or_else(|| Uuid::now_v7().to_string(), str::to_owned);
    let span = tracing::info_span!("request", request_id, method = %request.method(), path = request.uri().path());
    // Metric labels must come from fixed sets, or else clients could create any number of time
    // series.
    let route = request.extensions().get::<MatchedPath>().map_or("other", MatchedPath::as_str).to_owned();
    let method = match *request.method() {
        Method::GET => "GET",
        Method::POST => "POST",
        Method::DELETE => "DELETE",
        _ => "other",
    };

    let mut response = next.run(request).instrument(span.clone()).await;

    let status = response.status().as_u16();
    let seconds = began.elapsed().as_secs_f64();
    if route.starts_with("/v1/") {
        tracing::info!(parent: &span, status, seconds, "request answered");
    }
    histogram!("graphrefine_http_request_seconds", "method" => method, "route" => route.clone()).record(seconds);
    counter!("graphrefine_http_requests_total", "method" => method, "route" => route, "status" => status.to_string())
        .increment(1);
    response.headers_mut().extend(HeaderValue::try_from(request_id).map(|id| (REQUEST_ID, id)));
    response
}

/// Returns whether a client's request id is safe to put in the log and in a reply.
fn is_plain(id: &str) -> bool {
    (1..=128).contains(&id.len()) && id.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"-_.".contains(&byte))
}
