//! How many connections the process can really hold.

use std::num::NonZero;

use nix::sys::resource::{Resource, getrlimit, setrlimit};

use super::settings::Settings;
use crate::memory::process;

/// Files beside those of clients and of the database: logs, listeners, the runtime's own, and webhooks.
const OTHER_FILES: u64 = 96;

/// The buffers of a connection that is in use. They come out of the fifth of the memory that the budget leaves.
const CONNECTION_BYTES: u64 = 128 << 10;

/// Raises the limit on open files as far as `limits.connections` needs and the system allows, and returns the number of
/// connections that then leaves sockets for Postgres.
pub(super) fn most(settings: &Settings) -> NonZero<u16> {
    let wanted = settings.limits.connections;
    let reserved = u64::from(settings.database_connections) + OTHER_FILES;
    let files = getrlimit(Resource::RLIMIT_NOFILE).map_or(u64::MAX, |(soft, hard)| {
        let raised = soft.max(hard.min(reserved + u64::from(wanted.get())));
        setrlimit(Resource::RLIMIT_NOFILE, raised, hard).map_or(soft, |()| raised)
    });
    let possible = files.saturating_sub(reserved).max(files / 8).min(process::usable_bytes() / 5 / CONNECTION_BYTES);
    let most = NonZero::new(possible.try_into().unwrap_or(u16::MAX)).unwrap_or(NonZero::<u16>::MIN).min(wanted);
    if most < wanted {
        tracing::warn!(
            files,
            "limits.connections is lowered from {wanted} to {most}, to fit the limits on open files and memory"
        );
    }
    most
}
