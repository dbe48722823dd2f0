//! The `[worker]` settings.

use std::{num::NonZero, time::Duration};

use serde::{Deserialize, Serialize};

use crate::{memory::process, store::queue::LeaseTerms};

/// The `[worker]` settings, which `config/graphrefine.toml` explains.
#[derive(Clone, Copy, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Settings {
    pub(crate) threads: NonZero<usize>,
    pub(crate) memory_bytes: NonZero<u64>,
    pub(crate) lease_seconds: NonZero<u16>,
    pub(crate) attempts: NonZero<u16>,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            threads: std::thread::available_parallelism().unwrap_or(NonZero::<usize>::MIN),
            memory_bytes: NonZero::new(process::usable_bytes() / 3 * 2).unwrap_or(NonZero::<u64>::MIN),
            lease_seconds: const { NonZero::new(10).unwrap() },
            attempts: const { NonZero::new(3).unwrap() },
        }
    }
}

impl Settings {
    pub(crate) fn lease_terms(&self) -> LeaseTerms {
        LeaseTerms {
            duration: Duration::from_secs(self.lease_seconds.get().into()),
            attempts: self.attempts.get().into(),
        }
    }
}
