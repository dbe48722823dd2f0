//! Works out how many client connections the process can hold within its limits on open files and
//! memory.

use std::num::NonZero;

use nix::sys::resource::{Resource, getrlimit, setrlimit};

use super::settings::Settings;
use crate::memory::process;

/// The file descriptors set aside for logs, listeners, the async runtime and webhooks. The number
/// was chosen by judgement.
const OTHER_FILES: u64 = 96;

/// An estimate of the buffers of one active connection. They come out of the fifth of the memory
/// that is outside the memory budget.
const CONNECTION_BYTES: u64 = 128 << 10;

/// Raises the limit on open files as far as `limits.connections` needs and the system allows.
/// Returns the number of client connections that fit in the memory and still leave enough sockets
/// for Postgres.
pub(super) fn capacity(settings: &Settings) -> NonZero<u16> {
    let wanted = settings.limits.connections;
    let reserved = u64::from(settings.database_connections) + OTHER_FILES;
    let files = getrlimit(Resource::RLIMIT_NOFILE).map_or(u64::MAX, |(soft, hard)| {
        let raised = soft.max(hard.min(reserved + u64::from(wanted.get())));
        setrlimit(Resource::RLIMIT_NOFILE, raised, hard).map_or(soft, |()| raised)
    });
    let by_files = files.saturating_sub(reserved).max(files / 8);
    let by_memory = process::usable_bytes() / 5 / CONNECTION_BYTES;
    let possible = u16::try_from(by_files.min(by_memory)).unwrap_or(u16::MAX);
    let most = NonZero::new(possible).unwrap_or(NonZero::<u16>::MIN).min(wanted);
    if most < wanted {
        tracing::warn!(
            files,
            "limits.connections is lowered from {wanted} to {most}, to fit the limits on open files and memory"
        );
    }
    most
}
