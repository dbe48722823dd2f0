//! Lets other threads watch a running solve, save its checkpoints and cancel it.

use std::{
    sync::{
        Mutex, MutexGuard, PoisonError,
        atomic::{AtomicBool, Ordering},
    },
    time::{Duration, Instant},
};

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::checkpoint::Checkpoint;

/// How far a solve has come.
#[derive(Clone, Debug, Default, PartialEq, Deserialize, Serialize, ToSchema)]
pub(crate) struct Progress {
    /// What the solver is doing, in a word meant for people.
    pub(crate) phase: String,
    /// From 0 to 1: the share of the time limit, or else an estimate.
    pub(crate) fraction: f64,
    /// The best value so far.
    pub(crate) best: Option<f64>,
    /// The tightest bound so far.
    pub(crate) bound: Option<f64>,
}

/// Lets another thread watch a solve and cancel it.
#[derive(Debug, Default)]
pub(crate) struct Monitor {
    cancelled: AtomicBool,
    /// Whether the clock ended any part of the solve.
    ran_out_of_time: AtomicBool,
    latest: Mutex<Latest>,
}

#[derive(Debug, Default)]
struct Latest {
    progress: Progress,
    checkpoint: Option<Checkpoint>,
    clock: Option<Clock>,
}

#[derive(Clone, Copy, Debug)]
struct Clock {
    began: Instant,
    /// The time that earlier runs took. `limit` is this plus the time that the current run may
    /// take.
    spent: Duration,
    limit: Duration,
}

impl Monitor {
    /// Asks the solve to return its best answer so far.
    pub(crate) fn cancel(&self) {
        self.cancelled.store(true, Ordering::Relaxed);
    }

    pub(crate) fn progress(&self) -> Progress {
        let latest = self.latest();
        let mut progress = latest.progress.clone();
        if let Some(Clock { began, spent, limit }) = latest.clock {
            progress.fraction = (spent + began.elapsed()).div_duration_f64(limit).min(1.0);
        }
        progress
    }

    /// Returns the latest checkpoint, or `None` if there is no answer yet.
    pub(crate) fn checkpoint(&self) -> Option<Checkpoint> {
        self.latest().checkpoint.clone()
    }

    pub(in crate::solve) fn set_checkpoint(&self, checkpoint: Option<Checkpoint>) {
        self.latest().checkpoint = checkpoint;
    }

    pub(crate) fn is_cancelled(&self) -> bool {
        self.cancelled.load(Ordering::Relaxed)
    }

    pub(in crate::solve) fn note_time_ran_out(&self) {
        self.ran_out_of_time.store(true, Ordering::Relaxed);
    }

    pub(in crate::solve) fn time_ran_out(&self) -> bool {
        self.ran_out_of_time.load(Ordering::Relaxed)
    }

    pub(in crate::solve) fn start_clock(&self, began: Instant, spent: Duration, left: Option<Duration>) {
        self.latest().clock = left.map(|left| Clock { began, spent, limit: spent + left });
    }

    pub(in crate::solve) fn update(&self, change: impl FnOnce(&mut Progress)) {
        change(&mut self.latest().progress);
    }

    fn latest(&self) -> MutexGuard<'_, Latest> {
        self.latest.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
