//! Serves the files in `dashboard/`, which are built into the binary, at `/`.

use axum::{
    http::{HeaderMap, Method, StatusCode, Uri, header},
    response::{IntoResponse, Response},
};
use rust_embed::Embed;

use super::error::{ApiError, Result};

/// Nothing inline and nothing from elsewhere, so that a node's name can never run as code.
const CONTENT_SECURITY_POLICY: &str = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; \
                                       connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'";

#[derive(Embed)]
#[folder = "src/api/dashboard"]
struct Files;

/// Answers every request that no route has taken.
pub(super) async fn file(method: Method, uri: Uri, headers: HeaderMap) -> Result<Response> {
    let path = if uri.path() == "/" { "index.html" } else { uri.path().trim_start_matches('/') };
    let Some(file) = Files::get(path).filter(|_| matches!(method, Method::GET | Method::HEAD)) else {
        let detail = format!("there is no route {method} {}; /docs lists the routes", uri.path());
        return Err(ApiError::new(StatusCode::NOT_FOUND, "not_found", detail));
    };
    let digest: String = file.metadata.sha256_hash()[..16].iter().map(|byte| format!("{byte:02x}")).collect();
    let tag = format!("W/\"{digest}\"");
    let description = [
        (header::CONTENT_TYPE, content_type(path)),
        (header::CONTENT_SECURITY_POLICY, CONTENT_SECURITY_POLICY),
        (header::CACHE_CONTROL, "no-cache"),
        (header::ETAG, &tag),
    ];
    if headers.get(header::IF_NONE_MATCH).is_some_and(|cached| *cached == tag) {
        return Ok((StatusCode::NOT_MODIFIED, description).into_response());
    }
    Ok((description, file.data).into_response())
}

fn content_type(path: &str) -> &'static str {
    match path.rsplit('.').next() {
        Some("html") => "text/html; charset=utf-8",
        Some("css") => "text/css; charset=utf-8",
        Some("js") => "text/javascript; charset=utf-8",
        Some("json") => "application/json",
        Some("svg") => "image/svg+xml",
        Some("png") => "image/png",
        _ => "text/plain; charset=utf-8",
    }
}
