//! Serves the OpenAPI document at `/openapi.json`, and Swagger UI at `/docs`.
//!
//! Swagger UI's files are read from the zip archive that a crate embeds. The crate
//! `utoipa-swagger-ui` would unpack that archive in a build script, for which Cargo would have to
//! compile a second copy of the zip library and a regex engine.

use std::io::{Cursor, Read};

use axum::{
    Router,
    body::Bytes,
    http::{StatusCode, Uri, header},
    response::{IntoResponse, Redirect, Response},
    routing::get,
};
use utoipa::openapi::OpenApi;
use utoipa_swagger_ui_vendored::SWAGGER_UI_VENDORED;
use zip::ZipArchive;

use super::{
    App,
    error::{ApiError, Result, in_background},
    reply::JSON,
};
use crate::dashboard::content_type;

/// The script that starts Swagger UI, in place of the archive's own. Without `validatorUrl`,
/// Swagger UI would send the document's address to an outside service.
const INITIALIZER: &str = r##"window.onload = () => {
  window.ui = SwaggerUIBundle({
    url: "/openapi.json",
    dom_id: "#swagger-ui",
    deepLinking: true,
    validatorUrl: "none",
    layout: "StandaloneLayout",
    presets: [SwaggerUIBundle.presets.apis, SwaggerUIStandalonePreset],
    plugins: [SwaggerUIBundle.plugins.DownloadUrl],
  });
};
"##;

pub(super) fn routes(document: &OpenApi) -> anyhow::Result<Router<App>> {
    let json = Bytes::from(document.to_json()?);
    let page = get(swagger_file);
    Ok(Router::new()
        .route("/openapi.json", get(|| async { ([(header::CONTENT_TYPE, JSON)], json) }))
        .route("/docs", get(|| async { Redirect::to("/docs/") }))
        .route("/docs/", page.clone())
        .route("/docs/{*file}", page))
}

async fn swagger_file(uri: Uri) -> Result<Response> {
    in_background(move || {
        let name = uri.path().strip_prefix("/docs/").filter(|name| !name.is_empty()).unwrap_or("index.html");
        let content = match name {
            "swagger-initializer.js" => INITIALIZER.into(),
            _ => unpack(name)?,
        };
        Ok(([(header::CONTENT_TYPE, content_type(name))], content).into_response())
    })
    .await
}

/// Returns the file with this name in the archive's folder `swagger-ui-VERSION/dist`.
fn unpack(name: &str) -> Result<Vec<u8>> {
    let mut archive = ZipArchive::new(Cursor::new(SWAGGER_UI_VENDORED)).map_err(ApiError::internal)?;
    let wanted = format!("dist/{name}");
    let index = archive
        .file_names_raw()
        .position(|path| String::from_utf8_lossy(path).split_once('/').is_some_and(|(_, rest)| rest == wanted))
        .ok_or_else(|| ApiError::new(StatusCode::NOT_FOUND, "not_found", "Swagger UI has no such file"))?;
    let mut content = Vec::new();
    archive.by_index(index).map_err(ApiError::internal)?.read_to_end(&mut content).map_err(ApiError::internal)?;
    Ok(content)
}
