//! Serves the dashboard's static files. They are in `static/`, and are embedded in a release
//! binary.

use axum::{
    http::{HeaderMap, StatusCode, header},
    response::{IntoResponse, Response},
};
use rust_embed::Embed;

/// The policy forbids inline code and all other origins, so that a node's name can never run as a
/// script.
const CONTENT_SECURITY_POLICY: &str = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; \
                                       connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'";

#[derive(Embed)]
#[folder = "src/dashboard/static"]
struct Files;

/// Returns the reply to a `GET` of `path` if the dashboard has such a file. The reply is 304 if the
/// client's cached copy is current.
pub(crate) fn file(path: &str, headers: &HeaderMap) -> Option<Response> {
    let path = if path == "/" { "index.html" } else { path.trim_start_matches('/') };
    let file = Files::get(path)?;
    let digest: String = file.metadata.sha256_hash()[..16].iter().map(|byte| format!("{byte:02x}")).collect();
    let tag = format!("W/\"{digest}\"");
    let description = [
        (header::CONTENT_TYPE, content_type(path)),
        (header::CONTENT_SECURITY_POLICY, CONTENT_SECURITY_POLICY),
        (header::CACHE_CONTROL, "no-cache"),
        (header::ETAG, &tag),
    ];
    if headers.get(header::IF_NONE_MATCH).is_some_and(|cached| *cached == tag) {
        return Some((StatusCode::NOT_MODIFIED, description).into_response());
    }
    Some((description, file.data).into_response())
}

/// Returns the media type of a static file, by its extension.
pub(crate) fn content_type(path: &str) -> &'static str {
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
