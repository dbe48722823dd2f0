//! The `[webhooks]` settings, and the check of a job's webhook against them.

use std::{num::NonZero, path::PathBuf, time::Duration};

use axum::http::Uri;
use base64::{Engine, engine::general_purpose::STANDARD_NO_PAD};
use serde::{Deserialize, Serialize};
use url::Url;

use crate::{
    problem::{Refusal, Webhook},
    store::deliveries::Endpoint,
};

/// The longest URL that common servers and proxies accept.
const MAX_URL_BYTES: usize = 2048;

/// The `[webhooks]` settings, which `config/graphrefine.toml` explains.
#[derive(Clone, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Settings {
    allowed_origins: Vec<Origin>,
    timeout_seconds: NonZero<u16>,
    give_up_seconds: NonZero<u32>,
    pub(super) ca_file: Option<PathBuf>,
}

impl Default for Settings {
    /// Standard Webhooks recommends a timeout of 15 to 30 s, and retries over several days.
    fn default() -> Self {
        Self {
            allowed_origins: Vec::new(),
            timeout_seconds: const { NonZero::new(15).unwrap() },
            give_up_seconds: const { NonZero::new(3 * 86_400).unwrap() },
            ca_file: None,
        }
    }
}

impl Settings {
    pub(super) fn origins(&self) -> Vec<String> {
        self.allowed_origins.iter().map(|origin| origin.0.clone()).collect()
    }

    pub(super) fn timeout(&self) -> Duration {
        Duration::from_secs(self.timeout_seconds.get().into())
    }

    /// Returns how long after a job's end its delivery is still retried.
    pub(super) fn give_up_after(&self) -> Duration {
        Duration::from_secs(self.give_up_seconds.get().into())
    }

    /// Checks a job's webhook against the allowed origins and decodes its secret. It looks only at
    /// the text, so it resolves no name and makes no connection.
    pub(crate) fn admit(&self, webhook: &Webhook) -> Result<Endpoint, Refusal> {
        let url = parse_url(&webhook.url).map_err(|cause| Refusal::invalid("webhook.url", cause))?;
        let origin = url.origin().ascii_serialization();
        if !self.allowed_origins.iter().any(|allowed| allowed.0 == origin) {
            let detail = format!("{origin} is not in this service's webhooks.allowed_origins; its operator can add it");
            return Err(Refusal::invalid("webhook.url", detail));
        }
        let signing_key = decode_secret(&webhook.secret).ok_or_else(|| {
            Refusal::invalid("webhook.secret", "it must be `whsec_`, then 24 to 64 random bytes in base64")
        })?;
        Ok(Endpoint { url: url.into(), origin, signing_key })
    }
}

/// A scheme, host and port in canonical form.
#[derive(Clone, Serialize, Deserialize)]
#[serde(try_from = "String")]
struct Origin(String);

impl TryFrom<String> for Origin {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        // A path or a wildcard is refused, because it would appear to narrow or widen the list
        // while having no effect.
        let is_bare = |url: &Url| url.path() == "/" && url.query().is_none() && !url.as_str().contains('*');
        match parse_url(&text) {
            Ok(url) if is_bare(&url) => Ok(Self(url.origin().ascii_serialization())),
            _ => Err(format!("webhooks.allowed_origins takes origins such as \"https://example.com\", not {text:?}")),
        }
    }
}

fn parse_url(text: &str) -> Result<Url, String> {
    let url = Url::parse(text).map_err(|cause| format!("it is not a URL: {cause}"))?;
    if !matches!(url.scheme(), "http" | "https") {
        return Err("it must begin with http:// or https://".into());
    }
    if !url.username().is_empty() || url.password().is_some() {
        return Err("it must hold no user or password; the signature shows who is calling".into());
    }
    if url.as_str().len() > MAX_URL_BYTES {
        return Err(format!("it is longer than {MAX_URL_BYTES} bytes"));
    }
    // The HTTP client has a stricter parser. Using it here refuses a bad URL at submission rather
    // than at delivery.
    url.as_str().parse::<Uri>().map_err(|cause| format!("it is not a URL: {cause}"))?;
    Ok(url)
}

/// Returns the signing key in a secret of the form `whsec_BASE64`.
fn decode_secret(secret: &str) -> Option<Vec<u8>> {
    let key = STANDARD_NO_PAD.decode(secret.strip_prefix("whsec_")?.trim_end_matches('=')).ok()?;
    (24..=64).contains(&key.len()).then_some(key)
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    fn allowing(origin: &str) -> serde_json::Result<Settings> {
        serde_json::from_value(json!({"allowed_origins": [origin]}))
    }

    #[test]
    fn a_url_is_admitted_only_if_scheme_host_and_port_all_match() {
        let settings = allowing("HTTPS://Hooks.test:443/").unwrap();
        let admits = |url: &str| {
            settings.admit(&Webhook { url: url.into(), secret: format!("whsec_{}", "A".repeat(32)) }).is_ok()
        };
        assert!(admits("https://hooks.test") && admits("https://HOOKS.test:443/a b?c=ä#d"));
        for url in [
            "http://hooks.test/",
            "https://hooks.test:8443/",
            "https://hooks.test.other.test/",
            "https://sub.hooks.test/",
            "https://hooks.test@other.test/",
            "https://ann:word@hooks.test/",
            "https://other.test\\@hooks.test/",
            "blob:https://hooks.test/",
            "hooks.test",
            &format!("https://hooks.test/{}", "a".repeat(MAX_URL_BYTES)),
        ] {
            assert!(!admits(url), "{url}");
        }
    }

    #[test]
    fn a_setting_that_is_more_or_less_than_an_origin_is_refused() {
        for origin in ["*", "hooks.test", "https://*.hooks.test", "https://hooks.test/path", "ftp://hooks.test"] {
            assert!(allowing(origin).err().unwrap().to_string().contains("webhooks.allowed_origins"), "{origin}");
        }
    }
}
