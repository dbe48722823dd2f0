//! A job's `webhook` field, as its sender wrote it. No error message or debug output in this file
//! includes the secret.

use std::fmt;

use serde::{
    Deserialize, Deserializer, Serialize,
    de::{Error, MapAccess, Visitor},
};
use utoipa::ToSchema;

use crate::formats::Scalar;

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
        deserializer.deserialize_any(WebhookVisitor)
    }
}

struct WebhookVisitor;

const EXPECTED: &str = "an object with the strings `url` and `secret`, and nothing else";

fn unexpected<E: Error>() -> E {
    E::custom(format_args!("expected {EXPECTED}"))
}

impl<'de> Visitor<'de> for WebhookVisitor {
    type Value = Webhook;

    fn expecting(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(EXPECTED)
    }

    fn visit_str<E: Error>(self, _: &str) -> Result<Webhook, E> {
        Err(unexpected())
    }

    fn visit_map<A: MapAccess<'de>>(self, mut entries: A) -> Result<Webhook, A::Error> {
        let mut url = None;
        let mut secret = None;
        while let Some((name, value)) = entries.next_entry::<String, Scalar>()? {
            match (name.as_str(), value) {
                ("url", Scalar::Text(text)) => url = Some(text),
                ("secret", Scalar::Text(text)) => secret = Some(text),
                _ => return Err(unexpected()),
            }
        }
        url.zip(secret).map(|(url, secret)| Webhook { url, secret }).ok_or_else(unexpected)
    }
}

impl fmt::Debug for Webhook {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.debug_struct("Webhook").finish_non_exhaustive()
    }
}
