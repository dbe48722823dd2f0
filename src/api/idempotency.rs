//! The `Idempotency-Key` header, which makes it safe to retry a request that creates something.

use axum::{
    extract::FromRequestParts,
    http::{HeaderName, StatusCode, request::Parts},
};

use super::error::{ApiError, Result};

pub(super) const HEADER: HeaderName = HeaderName::from_static("idempotency-key");

/// The request's idempotency key, if it has one.
pub(super) struct IdempotencyKey(pub(super) Option<String>);

impl<S: Send + Sync> FromRequestParts<S> for IdempotencyKey {
    type Rejection = ApiError;

    async fn from_request_parts(parts: &mut Parts, _: &S) -> Result<Self> {
        match parts.headers.get(HEADER).map(|key| key.to_str()) {
            None => Ok(Self(None)),
            Some(Ok(key)) if (1..=255).contains(&key.len()) => Ok(Self(Some(key.to_owned()))),
            Some(_) => {
                Err(ApiError::invalid_parameter("use 1 to 255 printable ASCII characters").at("Idempotency-Key"))
            }
        }
    }
}

/// Returns the error for a key that was already used with a different request. `thing` is what the
/// request creates, such as "job".
pub(super) fn reused(thing: &str) -> ApiError {
    let detail = format!("an earlier request with another body had this key; use a new key for a new {thing}");
    ApiError::new(StatusCode::UNPROCESSABLE_ENTITY, "idempotency_key_reused", detail).at("Idempotency-Key")
}
