//! Limits the work and the time of a task. Every long loop reports its work to a meter, and ends
//! when the meter says so.

use std::{
    sync::atomic::{AtomicBool, Ordering},
    time::{Duration, Instant},
};

use super::monitor::Monitor;

/// The clock is read once per this much work, which takes some tens of microseconds.
const CHECK_INTERVAL: f64 = 20_000.0;

/// A repair may go on for this long after the deadline, since it often makes a nearly finished
/// answer usable. Chosen by judgement.
const GRACE: Duration = Duration::from_millis(30);

/// The speed of a modest machine, by which time is converted to work.
const WORK_PER_SECOND: f64 = 5e8;

/// An allowance of work and time. One unit of work is about one visit to an arc.
///
/// Without a deadline only work counts, which makes a solve repeatable.
#[derive(Clone)]
pub(in crate::solve) struct Meter<'a> {
    monitor: &'a Monitor,
    /// This flag is set when nothing is left to find, or when all threads are needed for something
    /// else.
    settled: &'a AtomicBool,
    began: Instant,
    deadline: Option<Instant>,
    /// The deadline of the first meter, of which this one may have only a share.
    last_deadline: Option<Instant>,
    allowance: f64,
    spent: f64,
    next_check: f64,
    time_used: f64,
}

impl<'a> Meter<'a> {
    pub(in crate::solve) fn new(monitor: &'a Monitor, settled: &'a AtomicBool, deadline: Option<Instant>) -> Self {
        let began = Instant::now();
        Self {
            monitor,
            settled,
            began,
            deadline,
            last_deadline: deadline,
            allowance: f64::INFINITY,
            spent: 0.0,
            next_check: 0.0,
            time_used: 0.0,
        }
    }

    /// Returns this meter with an allowance of `work` in all.
    pub(super) fn allowing(self, work: f64) -> Self {
        Self { allowance: work, ..self }
    }

    /// Records `work`, and returns whether the task may continue.
    #[inline]
    pub(in crate::solve) fn spend(&mut self, work: usize) -> bool {
        self.spent += work as f64;
        if self.spent >= self.next_check {
            self.check();
        }
        self.spent < self.allowance && self.time_used < 1.0
    }

    pub(in crate::solve) fn is_running(&mut self) -> bool {
        self.check();
        self.spend(0)
    }

    /// Whether the clock, a cancel or a proof has ended the work, whatever is left of the
    /// allowance.
    pub(in crate::solve) fn is_out_of_time(&mut self) -> bool {
        self.check();
        self.time_used >= 1.0
    }

    /// The same as [`Self::is_out_of_time`] at the last reading of the clock, which is cheap to ask.
    #[inline]
    pub(in crate::solve) fn is_past_deadline(&self) -> bool {
        self.time_used >= 1.0
    }

    pub(in crate::solve) fn has_deadline(&self) -> bool {
        self.deadline.is_some()
    }

    /// Whether a step that cannot be interrupted would end by the deadline, if there is one.
    pub(in crate::solve) fn has_time_for(&self, step: Duration) -> bool {
        self.deadline.is_none_or(|deadline| Instant::now() + step < deadline)
    }

    /// Returns the time at which even a repair must give up, if there is a deadline.
    pub(in crate::solve) fn end_of_grace(&self) -> Option<Instant> {
        self.last_deadline.map(|deadline| deadline + GRACE)
    }

    /// Returns the used share of the allowance or of the time, whichever is larger.
    pub(in crate::solve) fn progress(&self) -> f64 {
        (self.spent / self.allowance).max(self.time_used).min(1.0)
    }

    /// Returns the work that has been recorded so far.
    pub(in crate::solve) fn spent(&self) -> f64 {
        self.spent
    }

    /// Returns the work that is left. The time until the deadline is converted to work at the speed
    /// of a modest machine.
    pub(in crate::solve) fn remaining(&self) -> f64 {
        let time = self
            .deadline
            .map(|deadline| deadline.saturating_duration_since(Instant::now()).as_secs_f64() * WORK_PER_SECOND);
        (self.allowance - self.spent).min(time.unwrap_or(f64::INFINITY)).max(0.0)
    }

    /// Runs `task` with an allowance of `work`, or of what is left if that is less.
    pub(in crate::solve) fn with_work<T>(&mut self, work: f64, task: impl FnOnce(&mut Self) -> T) -> T {
        self.lend(self.child(work.min(self.allowance - self.spent), self.deadline), task)
    }

    /// Runs `task` on a fraction of the work and the time that are left.
    pub(in crate::solve) fn with_share<T>(&mut self, share: f64, task: impl FnOnce(&mut Self) -> T) -> T {
        self.lend(self.share(share), task)
    }

    /// Returns a meter with a fraction of the work and the time that are left. Pass it to
    /// [`Self::settle`] afterwards, so that its work is counted here too.
    pub(in crate::solve) fn share(&self, share: f64) -> Self {
        let now = Instant::now();
        let deadline = self.deadline.map(|deadline| now + deadline.saturating_duration_since(now).mul_f64(share));
        self.child(share * (self.allowance - self.spent), deadline)
    }

    pub(in crate::solve) fn settle(&mut self, child: &Self) {
        self.spend(child.spent as usize);
    }

    /// Counts the work of a copy of this meter that ran in parallel with others. Only the copy that
    /// did the most work counts.
    pub(in crate::solve) fn catch_up(&mut self, copy: &Self) {
        self.spent = self.spent.max(copy.spent);
    }

    fn child(&self, allowance: f64, deadline: Option<Instant>) -> Self {
        Self {
            allowance: allowance.max(0.0),
            last_deadline: self.last_deadline,
            ..Self::new(self.monitor, self.settled, deadline)
        }
    }

    fn lend<T>(&mut self, mut child: Self, task: impl FnOnce(&mut Self) -> T) -> T {
        let result = task(&mut child);
        self.settle(&child);
        result
    }

    fn check(&mut self) {
        self.next_check = self.spent + CHECK_INTERVAL;
        if self.monitor.is_cancelled() || self.settled.load(Ordering::Relaxed) {
            self.time_used = 1.0;
        } else if let Some(deadline) = self.deadline {
            let now = Instant::now();
            if now < deadline {
                self.time_used = (now - self.began).div_duration_f64(deadline - self.began);
            } else {
                self.time_used = 1.0;
                self.monitor.note_time_ran_out();
            }
        }
    }
}
