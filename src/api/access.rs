//! Who may call the API. Every query of the store needs an [`Owner`], and a handler gets one only from here.

use std::net::IpAddr;

use anyhow::ensure;
use axum::{
    Router,
    extract::FromRequestParts,
    http::{HeaderMap, HeaderName, Method, StatusCode, header, request::Parts, uri::Authority},
};
use serde::{Deserialize, Serialize};
use tower_http::cors::CorsLayer;

use super::{
    App,
    error::{ApiError, Result},
    monitoring::REQUEST_ID,
    submit::IDEMPOTENCY_KEY,
};
use crate::store::keys::Owner;

/// Who may use a service that has no API keys. Once it has one, every caller needs one.
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Access {
    /// Programs on this machine
    Local,
    /// Nobody
    Keys,
    /// Everyone who can reach it
    Open,
}

impl FromRequestParts<App> for Owner {
    type Rejection = ApiError;

    async fn from_request_parts(Parts { headers, .. }: &mut Parts, app: &App) -> Result<Self> {
        let secret = bearer_token(headers);
        let check = app.store.check_key(secret).await?;
        if let Some(owner) = check.owner {
            return Ok(owner);
        }
        if check.keys_exist || app.access == Access::Keys {
            let detail = match secret {
                Some(_) => "this API key is unknown or has been revoked",
                None => "send an API key as `Authorization: Bearer KEY`; `graphrefine keys create` makes one",
            };
            return Err(ApiError::new(StatusCode::UNAUTHORIZED, "unauthorized", detail));
        }
        refuse_web_pages(headers, app)?;
        Ok(Owner(Owner::DEFAULT.to_owned()))
    }
}

fn text(headers: &HeaderMap, name: HeaderName) -> Option<&str> {
    headers.get(name).map(|value| value.to_str().unwrap_or_default())
}

fn bearer_token(headers: &HeaderMap) -> Option<&str> {
    let (scheme, token) = text(headers, header::AUTHORIZATION)?.split_once(' ')?;
    scheme.eq_ignore_ascii_case("bearer").then(|| token.trim())
}

/// Without keys, any page in the user's browser could call the service: directly, which shows in `Origin`, or by
/// pointing its own domain at the loopback address, which shows in `Host`.
fn refuse_web_pages(headers: &HeaderMap, app: &App) -> Result<()> {
    let host = text(headers, header::HOST).unwrap_or_default();
    if app.access == Access::Local && !is_loopback(host) {
        let detail = format!("without API keys the service answers only as localhost, not as {host:?}");
        return Err(ApiError::new(StatusCode::FORBIDDEN, "foreign_host", detail));
    }
    if let Some(origin) = text(headers, header::ORIGIN)
        && origin.split_once("://").is_none_or(|(_, authority)| authority != host)
        && !app.cors_origins.iter().any(|allowed| allowed == origin)
    {
        let detail =
            format!("pages of {origin:?} may not call this service; the setting cors_origins lists those that may");
        return Err(ApiError::new(StatusCode::FORBIDDEN, "foreign_origin", detail));
    }
    Ok(())
}

fn is_loopback(host: &str) -> bool {
    host.parse::<Authority>().is_ok_and(|authority| {
        let name = authority.host().trim_matches(['[', ']']);
        name.eq_ignore_ascii_case("localhost") || name.parse::<IpAddr>().is_ok_and(|address| address.is_loopback())
    })
}

pub(super) fn allow_origins(router: Router<App>, origins: &[String]) -> anyhow::Result<Router<App>> {
    if origins.is_empty() {
        return Ok(router);
    }
    let parse = |origin: &String| {
        let is_origin = origin.split_once("://").is_some_and(|(_, authority)| authority.parse::<Authority>().is_ok());
        ensure!(is_origin, "cors_origins: {origin:?} must look like https://app.example.com, without a path");
        Ok(origin.parse()?)
    };
    let cors = CorsLayer::new()
        .allow_origin(origins.iter().map(parse).collect::<anyhow::Result<Vec<_>>>()?)
        .allow_methods([Method::GET, Method::POST, Method::DELETE])
        .allow_headers([header::AUTHORIZATION, header::CONTENT_TYPE, IDEMPOTENCY_KEY, REQUEST_ID])
        .expose_headers([header::LOCATION, header::RETRY_AFTER, header::CONTENT_DISPOSITION, REQUEST_ID]);
    Ok(router.layer(cors))
}
