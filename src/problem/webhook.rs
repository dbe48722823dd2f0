//! A job's `webhook` field, as its sender wrote it. No error message or debug output in this file
//! includes the secret.

use std::fmt;

use serde::{Deserialize, Deserializer, Serialize, de::Error};
use serde_json::Value;
use utoipa::ToSchema;

/// The address to which the service posts the job when it has ended. The request is signed as
/// Standard Webhooks specifies.
#[derive(Clone, Serialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct Webhook {
    /// Its origin must be in the service's `webhooks.allowed_origins`.
    pub(crate) url: String,
    /// `whsec_`, then 24 to 64 random bytes in base64. It is never shown again.
    pub(crate) secret: String,
}

// This is written by hand because the errors of a derived implementation quote the offending value,
// which could be the secret.
impl<'de> Deserialize<'de> for Webhook {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let fields = Value::deserialize(deserializer)?;
        match (fields["url"].as_str(), fields["secret"].as_str(), fields.as_object().map(|fields| fields.len())) {
            (Some(url), Some(secret), Some(2)) => Ok(Self { url: url.to_owned(), secret: secret.to_owned() }),
            _ => Err(D::Error::custom("expected an object with the strings `url` and `secret`, and nothing else")),
        }
    }
}

impl fmt::Debug for Webhook {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.debug_struct("Webhook").finish_non_exhaustive()
    }
}
