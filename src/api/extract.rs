//! Replacements for axum's path and query extractors, whose errors are problem documents.

use axum::{
    extract::{FromRequestParts, Path},
    http::{StatusCode, request::Parts},
};
use serde::de::DeserializeOwned;
use uuid::Uuid;

use super::error::{ApiError, Result};

/// The `{id}` segment of a route's path.
pub(super) struct Id(pub(super) Uuid);

impl<S: Send + Sync> FromRequestParts<S> for Id {
    type Rejection = ApiError;

    async fn from_request_parts(parts: &mut Parts, state: &S) -> Result<Self> {
        let malformed = |_| ApiError::new(StatusCode::NOT_FOUND, "not_found", "the id in the path is not a UUID");
        Path::from_request_parts(parts, state).await.map(|Path(id)| Self(id)).map_err(malformed)
    }
}

/// The query parameters of a request.
pub(super) struct Query<T>(pub(super) T);

impl<S: Send + Sync, T: DeserializeOwned> FromRequestParts<S> for Query<T> {
    type Rejection = ApiError;

    async fn from_request_parts(parts: &mut Parts, _: &S) -> Result<Self> {
        parse_query(parts.uri.query().unwrap_or_default()).map(Self)
    }
}

/// Parses a query string. An error names the parameter at fault.
pub(super) fn parse_query<T: DeserializeOwned>(query: &str) -> Result<T> {
    let parameters = serde_urlencoded::Deserializer::new(form_urlencoded::parse(query.as_bytes()));
    serde_path_to_error::deserialize(parameters).map_err(|error| match error.path().to_string().as_str() {
        "." => ApiError::invalid_parameter(error.inner()),
        parameter => ApiError::invalid_parameter(error.inner()).at(parameter),
    })
}
