//! The body of a webhook request.

use chrono::{DateTime, Utc};
use serde::Serialize;
use utoipa::ToSchema;

use crate::store::jobs::Job;

/// The message that is posted to a job's webhook when the job has ended.
#[derive(Serialize, ToSchema)]
pub(crate) struct WebhookMessage {
    #[schema(inline)]
    pub(super) r#type: MessageType,
    /// When the job ended.
    pub(super) timestamp: DateTime<Utc>,
    pub(super) data: Job,
}

#[derive(Serialize, ToSchema)]
pub(super) enum MessageType {
    #[serde(rename = "job.ended")]
    JobEnded,
}
