//! Lowers the level of an answer by bisection, and raises a certified lower bound on it.
//!
//! An answer *qualifies* if it keeps the job's rules and reaches the target score. The lower bound
//! rises only when a limit is *refuted*, that is, when counting, a dual solution or a finished tree
//! shows that no qualifying answer keeps the rules for that limit. Every qualifying answer then has
//! at least the level [`Level::least_above`] the limit. A probe that merely finds nothing steers the
//! bisection, and never changes the bound.

use std::time::Duration;

use super::level::Level;
use crate::{
    problem::{GOAL_GAP, Model, is_infeasible_by_counting},
    solve::{
        bounds::counting,
        output::finish::keep_start_names,
        run::{Candidate, Control, Tangent},
        search::{ANY_MOVE, JobPartition, advance, repair},
    },
};

// These were chosen by judgement. None of them affects whether a bound is valid.

/// The most probes in one descent. A bisection of a million moves takes about twenty.
const MAX_PROBES: usize = 64;

/// Bisection ends when the untried limits span less than this share of the gap to the bound.
const NARROW_SHARE: f64 = 1.0 / 64.0;

/// After a probe just below the best level succeeds, this share of the gap is bisected again.
const REOPENED_SHARE: f64 = 1.0 / 8.0;

/// Runs the job's method on a subproblem.
pub(in crate::solve) type Solver<'s> = &'s dyn Fn(&Control);

/// What the probes of a descent may spend.
#[derive(Clone, Copy)]
pub(super) struct Effort {
    /// The time and the work of one *unit*, which is what each of the first probes gets.
    pub(super) time: Option<Duration>,
    pub(super) work: f64,
    /// The descent ends when probes that settled nothing have had this many units.
    pub(super) patience: f64,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Verdict {
    Improved,
    Refuted,
    Unknown,
}

pub(super) struct Descent<'d, 'a> {
    control: &'d Control<'a>,
    solver: Solver<'d>,
    level: Level<'d>,
    target: f64,
    effort: Effort,
    /// Is told of each qualifying answer that lowers the level.
    publish: &'d dyn Fn(&Candidate),
    /// The qualifying answer with the lowest level, and that level.
    pub(super) best: Candidate,
    pub(super) upper: f64,
    /// No qualifying answer has a lower level than this.
    pub(super) lower: f64,
    /// The best answer of the last probe that failed. It is a warm start for a looser limit.
    near_miss: Option<Candidate>,
    probes: usize,
}

impl<'d, 'a> Descent<'d, 'a> {
    /// Begins at `best`, which must qualify.
    pub(super) fn new(
        control: &'d Control<'a>,
        solver: Solver<'d>,
        level: Level<'d>,
        target: f64,
        effort: Effort,
        publish: &'d dyn Fn(&Candidate),
        best: Candidate,
    ) -> Self {
        let upper = level.of(&control.model, &best.parts);
        let lower = level.least(&control.model);
        Self { control, solver, level, target, effort, publish, best, upper, lower, near_miss: None, probes: 0 }
    }

    pub(super) fn is_proved(&self) -> bool {
        self.lower >= self.upper * (1.0 - GOAL_GAP)
    }

    fn can_go_on(&self) -> bool {
        let has_effort = self.probes < MAX_PROBES && self.effort.patience > 0.0;
        !self.is_proved() && has_effort && self.control.patient_meter().is_running()
    }

    /// Returns the loosest limit that excludes the best answer.
    pub(super) fn just_below(&self) -> f64 {
        self.upper * (1.0 - GOAL_GAP / 2.0)
    }

    /// Bisects between the limits that have failed and the best level. When they meet, it tries just
    /// below the best level with twice the effort each time, since refuting that limit ends the search.
    pub(super) fn run(&mut self) {
        let mut failed = self.lower;
        let mut units = 1.0;
        while self.can_go_on() {
            failed = failed.max(self.lower);
            let width = self.upper - failed;
            if width > (NARROW_SHARE * (self.upper - self.lower)).max(GOAL_GAP * self.upper) {
                let limit = failed + width / 2.0;
                if self.probe(limit, units) == Verdict::Unknown {
                    failed = self.level.least_above(limit);
                }
            } else {
                units *= 2.0;
                if self.probe(self.just_below(), units) == Verdict::Improved {
                    failed = self.upper - REOPENED_SHARE * (self.upper - self.lower);
                    units /= 2.0;
                }
            }
        }
    }

    /// Looks for a qualifying answer within `limit`, or for a proof that there is none.
    pub(super) fn probe(&mut self, limit: f64, units: f64) -> Verdict {
        if !self.can_go_on() {
            return Verdict::Unknown;
        }
        self.probes += 1;
        let control = self.control;
        let rules = self.level.restrict(&control.model, limit);
        let mut probe = control.probe(Model { rules: rules.rules(), ..control.model }, self.target, self.probes);
        probe.limit(self.effort.time.map(|time| time.mul_f64(units)), units * self.effort.work);
        let seeds: Vec<_> = [&self.best].into_iter().chain(&self.near_miss).map(|seed| &*seed.parts).collect();
        solve_from(&probe, &seeds, self.solver);

        // An answer that misses the limit may still be better than the best one.
        let found = probe.best();
        let has_improved = found.as_ref().is_some_and(|found| self.consider(&found.parts));
        if !probe.has_reached_target() {
            self.near_miss = found.or(self.near_miss.take());
        }
        if probe.is_refuted() {
            self.lower = self.lower.max(self.level.least_above(limit));
        }
        self.raise_by_tangents(&probe.tangents());
        let verdict = match () {
            () if probe.is_refuted() => Verdict::Refuted,
            () if probe.has_reached_target() && has_improved => Verdict::Improved,
            () => Verdict::Unknown,
        };
        if verdict == Verdict::Unknown {
            self.effort.patience -= units;
        }
        tracing::trace!(limit, units, self.lower, self.upper, is_unknown = verdict == Verdict::Unknown, "probe");
        verdict
    }

    /// Takes `parts` as the best answer if it qualifies and lowers the level.
    fn consider(&mut self, parts: &[u32]) -> bool {
        let model = &self.control.model;
        let mut parts = parts.to_vec();
        keep_start_names(model, &mut parts);
        let level = self.level.of(model, &parts);
        let answer = Candidate::new(model, &parts).filter(|answer| answer.reaches(self.target) && level < self.upper);
        let Some(answer) = answer else { return false };
        (self.publish)(&answer);
        self.best = answer;
        self.upper = level;
        true
    }

    /// See [`Level::raise_by_tangents`].
    pub(super) fn raise_by_tangents(&mut self, tangents: &[Tangent]) {
        self.lower = self.level.raise_by_tangents(&self.control.model, [self.lower, self.upper], self.target, tangents);
    }

    /// Raises the lower bound as far as counting refutes the limits.
    pub(super) fn raise_by_counting(&mut self) {
        let level = self.level;
        let model = self.control.model;
        let control = self.control;
        self.lower = level.raise([self.lower, self.upper], &|limit| {
            control.patient_meter().is_running()
                && is_infeasible_by_counting(&Model { rules: level.restrict(&model, limit).rules(), ..model })
        });
    }
}

/// Settles a probe by counting or by repairing one of the `seeds` if it can, and otherwise runs the
/// solver from the best of them.
pub(super) fn solve_from(probe: &Control, seeds: &[&[u32]], solver: Solver) {
    let model = probe.model;
    probe.tighten(counting::of_model(&model));
    if is_infeasible_by_counting(&model) {
        probe.refute();
    }
    for seed in seeds {
        if !probe.is_proved() {
            let mut state = JobPartition::new(&model, seed.to_vec());
            repair(&mut state);
            probe.offer(state.parts());
            if !probe.is_proved() && !model.rules.budget.exact && !model.rules.budget.is_unlimited() {
                advance(&mut state, &mut probe.meter(), ANY_MOVE);
                probe.offer(state.parts());
            }
        }
    }
    if !probe.is_proved() {
        solver(probe);
    }
}
