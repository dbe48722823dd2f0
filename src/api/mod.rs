//! The HTTP API. This file assembles the router and its middleware. Each module of routes defines
//! its request and reply types next to its handlers.

mod access;
mod body;
mod boundary;
mod check;
mod codes;
mod context;
mod docs;
mod downloads;
mod error;
mod events;
mod explanations;
mod extract;
mod followers;
mod form;
mod gate;
mod graphs;
mod head_timer;
mod idempotency;
mod idle;
mod job_form;
mod jobs;
mod json_memory;
mod labels;
mod limits;
mod methods;
mod monitoring;
mod names;
mod openapi;
mod page;
mod picture;
mod prepare;
mod reply;
mod results;
mod server;
mod slots;
mod submit;
mod upload;

use axum::{
    Router,
    extract::DefaultBodyLimit,
    http::{HeaderMap, HeaderValue, Method, StatusCode, Uri, header},
    middleware,
    response::Response,
};
use tower::ServiceBuilder;
use tower_http::{
    CompressionLevel,
    catch_panic::CatchPanicLayer,
    compression::{CompressionLayer, DefaultPredicate, Predicate, predicate::SizeAbove},
    set_header::SetResponseHeaderLayer,
};
use utoipa_axum::{router::OpenApiRouter, routes};

pub(crate) use self::{
    context::{App, Context},
    followers::Followers,
    gate::{Access, Gate},
    limits::Limits,
    monitoring::install_metrics,
    server::serve,
    slots::UploadSlots,
};
use crate::{dashboard, tasks};

/// Returns the router of `graphrefine serve`, and starts the task that feeds its event streams.
pub(crate) fn router(app: App) -> anyhow::Result<Router> {
    let poller = app.clone();
    tasks::spawn(async move {
        poller.shutdown.run_until_cancelled(poller.followers.poll_regularly(&poller.store, &poller.gate)).await;
    });

    let (router, document) = OpenApiRouter::with_openapi(openapi::preamble())
        .routes(routes!(graphs::upload_graph, graphs::list_graphs))
        .routes(routes!(graphs::get_graph, graphs::delete_graph))
        .routes(routes!(submit::submit_job, jobs::list_jobs))
        .routes(routes!(check::check_job))
        .routes(routes!(jobs::get_job, jobs::delete_job))
        .routes(routes!(jobs::cancel_job))
        .routes(routes!(jobs::get_request))
        .routes(routes!(events::follow_job))
        .routes(routes!(results::get_result))
        .routes(routes!(results::get_assignment))
        .routes(routes!(downloads::get_moves_csv))
        .routes(routes!(downloads::get_changes_csv))
        .routes(routes!(downloads::get_waves_csv))
        .routes(routes!(downloads::get_assignment_csv))
        .routes(routes!(downloads::get_assignment_metis))
        .routes(routes!(picture::get_picture))
        .routes(routes!(explanations::get_traffic))
        .routes(routes!(explanations::get_reasons))
        .routes(routes!(names::get_names))
        .routes(routes!(methods::list_methods))
        .merge(monitoring::routes())
        .split_for_parts();

    let compression = CompressionLayer::new()
        .quality(CompressionLevel::Fastest)
        .compress_when(DefaultPredicate::new().and(SizeAbove::new(1024)));
    let layers = ServiceBuilder::new()
        .layer(middleware::from_fn(monitoring::observe))
        .layer(SetResponseHeaderLayer::overriding(header::X_CONTENT_TYPE_OPTIONS, HeaderValue::from_static("nosniff")))
        .layer(middleware::map_response_with_state(app.clone(), access::mark_if_keyless))
        .layer(compression)
        .layer(CatchPanicLayer::custom(error::after_panic))
        .layer(DefaultBodyLimit::disable())
        .layer(middleware::from_fn_with_state(app.clone(), body::guard));
    let router = router
        .merge(docs::routes(&openapi::finish(document))?)
        .method_not_allowed_fallback(error::wrong_method)
        .fallback(dashboard_file)
        .layer(layers);
    Ok(access::allow_origins(router, &app.cors_origins)?.with_state(app))
}

/// Handles every request that matches no route, by serving a file of the dashboard or answering
/// 404.
async fn dashboard_file(method: Method, uri: Uri, headers: HeaderMap) -> error::Result<Response> {
    let file = matches!(method, Method::GET | Method::HEAD).then(|| dashboard::file(uri.path(), &headers));
    file.flatten().ok_or_else(|| {
        let detail = format!("there is no route {method} {}; /docs lists the routes", uri.path());
        error::ApiError::new(StatusCode::NOT_FOUND, "not_found", detail)
    })
}

/// Returns the router of `graphrefine worker`, which serves only the health checks and the metrics.
pub(crate) fn monitoring_router(app: App) -> Router {
    Router::from(monitoring::routes()).with_state(app)
}
