//! The saved state with which an interrupted solve continues in another process.

use std::{sync::Arc, time::Duration};

use crate::problem::Bound;

/// A job without a time limit is given one after this many interruptions, because it might
/// otherwise never end. That limit is at least the second constant.
const MOST_UNTIMED_RUNS: i32 = 3;
const LEAST_IMPOSED_LIMIT: Duration = Duration::from_secs(10);

/// A job that has used nearly all of its time gets this share of its limit to put its result
/// together, but no more than the second constant.
const LAST_SHARE: f64 = 0.05;
const LONGEST_LAST_RUN: Duration = Duration::from_secs(1);

/// The best answer and the best bound so far.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Checkpoint {
    pub(crate) parts: Arc<[u32]>,
    pub(crate) bound: Bound,
}

/// The number and the durations of a job's earlier runs that saved a checkpoint.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct History {
    pub(crate) runs: i32,
    pub(crate) seconds: f64,
    pub(crate) longest_run_seconds: f64,
}

impl History {
    pub(crate) fn with_run(self, run: Duration) -> Self {
        let seconds = run.as_secs_f64();
        Self {
            runs: self.runs + 1,
            seconds: self.seconds + seconds,
            longest_run_seconds: self.longest_run_seconds.max(seconds),
        }
    }

    pub(in crate::solve) fn spent(&self) -> Duration {
        Duration::try_from_secs_f64(self.seconds).unwrap_or_default()
    }

    /// Returns the time limit of the next run, given the job's own `limit`.
    pub(in crate::solve) fn time_left(&self, limit: Option<Duration>) -> Option<Duration> {
        let Some(limit) = limit else {
            let half_a_run = Duration::try_from_secs_f64(self.longest_run_seconds / 2.0).unwrap_or_default();
            return (self.runs >= MOST_UNTIMED_RUNS).then(|| half_a_run.max(LEAST_IMPOSED_LIMIT));
        };
        Some(limit.saturating_sub(self.spent()).max(limit.mul_f64(LAST_SHARE).min(LONGEST_LAST_RUN)))
    }

    pub(in crate::solve) fn note(&self, limit: Option<Duration>) -> Option<String> {
        let resumed = match self.runs {
            0 => return None,
            1 => "The job was interrupted once, and went on from its best answer.".to_owned(),
            runs => format!("The job was interrupted {runs} times, and went on from its best answer."),
        };
        Some(match self.time_left(limit).filter(|_| limit.is_none()) {
            Some(imposed) => {
                format!("{resumed} So that it would end, its last run was limited to {} s.", imposed.as_secs())
            }
            None => resumed,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_job_ends_however_often_it_is_interrupted() {
        let seconds = Duration::from_secs;
        let after = |runs: &[u64]| runs.iter().fold(History::default(), |history, &run| history.with_run(seconds(run)));
        assert_eq!(after(&[]).time_left(Some(seconds(100))), Some(seconds(100)));
        assert_eq!(after(&[30, 40]).time_left(Some(seconds(100))), Some(seconds(30)));
        assert_eq!(after(&[30, 80]).time_left(Some(seconds(100))), Some(seconds(1)));
        assert_eq!(after(&[30, 80]).time_left(None), None);
        assert_eq!(after(&[30, 80, 50]).time_left(None), Some(seconds(40)));
    }
}
