//! The API's errors. Each is sent as a problem document (RFC 9457), and `docs/errors.md` lists their
//! codes.

use std::{any::Any, error::Error, fmt::Display};

use axum::{
    http::{HeaderValue, Method, StatusCode, header},
    response::{IntoResponse, Response},
};
use serde::Serialize;
use utoipa::ToSchema;
use uuid::Uuid;

use crate::{
    formats::{Choices, ReadError, ReadErrorKind},
    memory::Shortage,
    problem::Refusal,
    store, tasks,
};

pub(super) const PROBLEM_JSON: &str = "application/problem+json";

pub(super) type Result<T> = std::result::Result<T, ApiError>;

/// An error that a handler returns. It becomes a [`ProblemDocument`].
#[derive(Clone, Debug, thiserror::Error)]
#[error("{detail}")]
pub(crate) struct ApiError {
    status: StatusCode,
    code: &'static str,
    field: Option<String>,
    detail: String,
    choices: Choices,
}

/// A problem document (RFC 9457).
#[derive(Serialize, ToSchema)]
pub(super) struct ProblemDocument {
    /// The name of the HTTP status.
    title: &'static str,
    status: u16,
    /// A stable name for the kind of fault. Later releases may add codes.
    code: &'static str,
    /// What is wrong and what would be right, for people.
    detail: String,
    /// The request field, parameter or header at fault.
    #[serde(skip_serializing_if = "Option::is_none")]
    field: Option<String>,
    /// The parameters or job fields that would settle the fault, each with its candidate values, such as
    /// `{"columns": ["1,2,3", "2,3,4"]}`.
    #[serde(skip_serializing_if = "Choices::is_empty")]
    #[schema(value_type = BTreeMap<String, Vec<String>>, required = false)]
    choices: Choices,
}

impl ApiError {
    pub(super) fn new(status: StatusCode, code: &'static str, detail: impl Display) -> Self {
        Self { status, code, field: None, detail: detail.to_string(), choices: Choices::new() }
    }

    /// Attributes the error to a request field, parameter or header.
    pub(super) fn at(self, field: &str) -> Self {
        Self { field: Some(field.to_owned()), detail: format!("{field}: {}", self.detail), ..self }
    }

    pub(super) fn invalid_parameter(detail: impl Display) -> Self {
        Self::new(StatusCode::BAD_REQUEST, "invalid_parameter", detail)
    }

    pub(super) fn invalid_body(detail: impl Display) -> Self {
        Self::new(StatusCode::BAD_REQUEST, "invalid_body", detail)
    }

    pub(super) fn no_graph(id: Uuid) -> Self {
        Self::new(StatusCode::NOT_FOUND, "graph_not_found", format_args!("there is no graph {id}"))
    }

    pub(super) fn no_job(id: Uuid) -> Self {
        Self::new(StatusCode::NOT_FOUND, "job_not_found", format_args!("there is no job {id}"))
    }

    /// Logs an unexpected failure and returns a 500 error. The cause is not revealed to the client.
    pub(super) fn internal(cause: impl Display) -> Self {
        tracing::error!(%cause, "request failed");
        let detail = "the service failed; its log has the cause under this reply's X-Request-Id";
        Self::new(StatusCode::INTERNAL_SERVER_ERROR, "internal_error", detail)
    }

    /// Converts a failure to receive the body. If the failure was caused by an error from
    /// [`super::body::guard`], that error is returned.
    pub(super) fn receiving(error: impl Error + 'static) -> Self {
        let causes = || std::iter::successors(Some(&error as &dyn Error), |&cause| cause.source());
        causes().find_map(|cause| cause.downcast_ref().cloned()).unwrap_or_else(|| {
            let cause = causes().last().unwrap_or(&error);
            Self::invalid_body(format_args!("the request's body is broken or cut short: {cause}"))
        })
    }
}

impl From<Refusal> for ApiError {
    fn from(Refusal { code, field, detail, choices }: Refusal) -> Self {
        let status = if code == "invalid_json" { StatusCode::BAD_REQUEST } else { StatusCode::UNPROCESSABLE_ENTITY };
        Self { status, code, field, detail, choices }
    }
}

impl From<ReadError> for ApiError {
    fn from(error: ReadError) -> Self {
        let too_large = error.kind() == ReadErrorKind::LimitExceeded;
        let status = if too_large { StatusCode::PAYLOAD_TOO_LARGE } else { StatusCode::UNPROCESSABLE_ENTITY };
        Self { choices: error.choices().clone(), ..Self::new(status, error.code(), error) }
    }
}

impl From<Shortage> for ApiError {
    fn from(shortage: Shortage) -> Self {
        let (status, code, reason) = match shortage {
            Shortage::TooLarge { .. } => (StatusCode::PAYLOAD_TOO_LARGE, "limit_exceeded", "too_large"),
            Shortage::Busy => (StatusCode::SERVICE_UNAVAILABLE, "memory_busy", "busy"),
        };
        metrics::counter!("graphrefine_memory_refusals_total", "reason" => reason).increment(1);
        Self::new(status, code, shortage)
    }
}

impl From<store::Error> for ApiError {
    fn from(error: store::Error) -> Self {
        let cause = match error {
            store::Error::Unavailable(cause) => cause,
            store::Error::Memory(shortage) => return shortage.into(),
            other => return Self::internal(other),
        };
        tracing::warn!(%cause, "the database is unavailable");
        let detail = "the database cannot be reached; try again shortly";
        Self::new(StatusCode::SERVICE_UNAVAILABLE, "database_unavailable", detail)
    }
}

impl IntoResponse for ApiError {
    fn into_response(self) -> Response {
        let Self { status, code, field, detail, choices } = self;
        let title = status.canonical_reason().unwrap_or_default();
        let document = ProblemDocument { title, status: status.as_u16(), code, detail, field, choices };
        let advice = match status {
            StatusCode::UNAUTHORIZED => Some([(header::WWW_AUTHENTICATE, HeaderValue::from_static("Bearer"))]),
            StatusCode::TOO_MANY_REQUESTS | StatusCode::SERVICE_UNAVAILABLE => Some([(header::RETRY_AFTER, 2.into())]),
            _ => None,
        };
        let body = serde_json::to_vec(&document).unwrap_or_default();
        (status, [(header::CONTENT_TYPE, PROBLEM_JSON)], advice, body).into_response()
    }
}

pub(super) async fn wrong_method(method: Method) -> ApiError {
    let detail = format!("this route does not take {method}; the Allow header lists what it takes");
    ApiError::new(StatusCode::METHOD_NOT_ALLOWED, "method_not_allowed", detail)
}

pub(super) fn after_panic(_: Box<dyn Any + Send>) -> Response {
    ApiError::internal("a handler panicked").into_response()
}

/// Runs `work` on a blocking thread, so that work which grows with its input does not delay other
/// requests. The work starts at once, even before the future is polled.
pub(super) fn in_background<T: Send + 'static>(
    work: impl FnOnce() -> Result<T> + Send + 'static,
) -> impl Future<Output = Result<T>> {
    let task = tasks::blocking(work);
    async { task.await.map_err(ApiError::internal)? }
}
