//! Authenticates requests. Every query of the store needs an [`Owner`], and a handler can get one
//! only from the extractors in this file.

use std::net::IpAddr;

use anyhow::ensure;
use axum::{
    Router,
    extract::{FromRequestParts, State},
    http::{HeaderMap, HeaderName, HeaderValue, Method, StatusCode, header, request::Parts, uri::Authority},
    response::Response,
};
use tower_http::cors::CorsLayer;

use super::{
    App,
    error::{ApiError, Result},
    gate::Access,
    idempotency,
    monitoring::REQUEST_ID,
};
use crate::store::keys::Owner;

/// The header that marks every reply of a service that admits callers without a key.
const ACCESS: HeaderName = HeaderName::from_static("graphrefine-access");

/// Adds the [`ACCESS`] header to a reply if the service needs no key.
pub(super) async fn mark_if_keyless<B>(State(app): State<App>, mut response: Response<B>) -> Response<B> {
    if app.gate.is_keyless() {
        response.headers_mut().insert(ACCESS, HeaderValue::from_static("keyless"));
    }
    response
}

/// An authenticated owner together with the key that the request sent. Long requests use it to
/// notice that the key has been revoked.
pub(super) struct Caller {
    pub(super) owner: Owner,
    pub(super) secret: Option<String>,
}

impl Caller {
    /// Fails if the caller's key is no longer valid.
    pub(super) async fn check_again(&self, app: &App) -> Result<()> {
        owner_by_key(app, self.secret.as_deref()).await.map(drop)
    }
}

impl FromRequestParts<App> for Caller {
    type Rejection = ApiError;

    async fn from_request_parts(request: &mut Parts, app: &App) -> Result<Self> {
        let secret = bearer_token(&request.headers).map(str::to_owned);
        if let Some(owner) = owner_by_key(app, secret.as_deref()).await? {
            return Ok(Self { owner, secret });
        }
        refuse_web_pages(&request.headers, app)?;
        app.gate.warn_if_misconfigured(request, secret.is_some());
        Ok(Self { owner: Owner(Owner::DEFAULT.to_owned()), secret })
    }
}

impl FromRequestParts<App> for Owner {
    type Rejection = ApiError;

    async fn from_request_parts(request: &mut Parts, app: &App) -> Result<Self> {
        Ok(Caller::from_request_parts(request, app).await?.owner)
    }
}

/// Returns the owner of the key, or `None` if the service needs no key. A missing or invalid key is
/// an error.
async fn owner_by_key(app: &App, secret: Option<&str>) -> Result<Option<Owner>> {
    let check = app.store.check_key(secret).await?;
    if app.gate.update(check.keys_exist) || check.owner.is_some() {
        return Ok(check.owner);
    }
    let detail = match secret {
        Some(_) => "this API key is unknown or has been revoked",
        None => "send an API key as `Authorization: Bearer KEY`; `graphrefine keys create` makes one",
    };
    Err(ApiError::new(StatusCode::UNAUTHORIZED, "unauthorized", detail))
}

/// Returns a header's value. A value that is not ASCII is returned as the empty string, so that it
/// still counts as present.
fn header_text(headers: &HeaderMap, name: HeaderName) -> Option<&str> {
    headers.get(name).map(|value| value.to_str().unwrap_or_default())
}

fn bearer_token(headers: &HeaderMap) -> Option<&str> {
    let (scheme, token) = header_text(headers, header::AUTHORIZATION)?.split_once(' ')?;
    scheme.eq_ignore_ascii_case("bearer").then(|| token.trim())
}

/// Protects a service without keys from the web pages in its user's browser. A page can send a
/// cross-site request, which the `Origin` header reveals, or it can use DNS rebinding to point its
/// own domain at the loopback address, which the `Host` header reveals.
fn refuse_web_pages(headers: &HeaderMap, app: &App) -> Result<()> {
    let host = header_text(headers, header::HOST).unwrap_or_default();
    if app.gate.access == Access::Local && !is_loopback(host) {
        let detail = format!("without API keys the service answers only as localhost, not as {host:?}");
        return Err(ApiError::new(StatusCode::FORBIDDEN, "foreign_host", detail));
    }
    if let Some(origin) = header_text(headers, header::ORIGIN)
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

/// Adds CORS headers for the origins in the setting `cors_origins`.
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
        .allow_headers([
            header::AUTHORIZATION,
            header::CONTENT_TYPE,
            header::CONTENT_ENCODING,
            idempotency::HEADER,
            REQUEST_ID,
        ])
        .expose_headers([header::LOCATION, header::RETRY_AFTER, header::CONTENT_DISPOSITION, REQUEST_ID, ACCESS]);
    Ok(router.layer(cors))
}
