//! Tracks whether the service admits callers without a key, and warns when that looks unintended.

use std::sync::{
    Once,
    atomic::{AtomicBool, Ordering::Relaxed},
};

use axum::http::{Version, request::Parts};
use serde::{Deserialize, Serialize};

/// The headers that reverse proxies commonly add to a request.
const PROXY_HEADERS: [&str; 5] = ["forwarded", "via", "x-forwarded-for", "x-forwarded-host", "x-real-ip"];

/// Who may use a service that has no API keys. Once it has a key, every caller needs one.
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

/// Whether the service currently needs no key, and which warnings it has already logged.
pub(crate) struct Gate {
    pub(super) access: Access,
    is_keyless: AtomicBool,
    warned_of_key: Once,
    warned_of_proxy: Once,
}

impl Gate {
    pub(crate) fn new(access: Access) -> Self {
        Self { access, is_keyless: false.into(), warned_of_key: Once::new(), warned_of_proxy: Once::new() }
    }

    /// Returns whether callers needed no key when the database was last asked.
    pub(super) fn is_keyless(&self) -> bool {
        self.is_keyless.load(Relaxed)
    }

    /// Records whether the database has any keys, and returns whether callers need no key.
    pub(crate) fn update(&self, keys_exist: bool) -> bool {
        let is_keyless = !keys_exist && self.access != Access::Keys;
        let was_keyless = self.is_keyless.swap(is_keyless, Relaxed);
        if is_keyless && !was_keyless {
            tracing::warn!(
                "there are no API keys, so whoever can reach this service can use it; \
                 `graphrefine keys create` closes it"
            );
        }
        is_keyless
    }

    /// Warns, once for each cause, if a request to a keyless service suggests that its operator
    /// believes it to be protected.
    pub(super) fn warn_if_misconfigured(&self, request: &Parts, has_key: bool) {
        if has_key {
            self.warned_of_key.call_once(|| {
                tracing::warn!(
                    "a request sent a key, but this service's database has none and lets it in \
                     anyway; was the key made with another --data-dir or DATABASE_URL?"
                );
            });
        }
        // By default nginx adds none of the headers, but it can be recognised by using HTTP/1.0.
        let is_forwarded =
            request.version == Version::HTTP_10 || PROXY_HEADERS.iter().any(|&name| request.headers.contains_key(name));
        if is_forwarded && self.access == Access::Local {
            self.warned_of_proxy.call_once(|| {
                tracing::warn!(
                    "a request seems to have come through a proxy, whose callers access=local \
                     cannot keep out; run `graphrefine keys create`"
                );
            });
        }
    }
}
