//! The incumbent, which is the best answer that one thread knows. A bound proves it optimal by
//! falling below its cutoff.

use rayon::ThreadPool;

use super::stopping::Aim;
use crate::{
    problem::Bound,
    solve::{
        run::{Candidate, Control, Meter},
        search::{ANY_MOVE, JobPartition, descend, repair},
    },
};

/// On a smaller graph, no LP is large enough to be worth running on several threads.
const MIN_PARALLEL_SIZE: usize = 20_000;

/// Each thread has its own incumbent, because reading other threads' answers would make the result
/// depend on timing.
#[derive(Clone)]
pub(in crate::solve) struct Incumbent<'c, 'a> {
    pub(in crate::solve) control: &'c Control<'a>,
    pub(in crate::solve) best: Candidate,
}

impl<'c, 'a> Incumbent<'c, 'a> {
    /// Starts from the control's best answer. Returns `None` if there is no answer yet.
    pub(in crate::solve) fn of(control: &'c Control<'a>) -> Option<Self> {
        control.best().map(|best| Self { control, best })
    }

    pub(in crate::solve) fn score(&self) -> f64 {
        self.best.standing.score
    }

    /// Returns the lowest score that counts as an improvement. While the incumbent is infeasible,
    /// every score does.
    pub(in crate::solve) fn cutoff(&self) -> f64 {
        let resolution = &self.control.resolution;
        if self.best.standing.is_feasible() { resolution.cutoff(self.score()) } else { resolution.floor() }
    }

    /// Whether `bound` leaves no room for a better answer.
    pub(in crate::solve) fn prunes(&self, bound: f64) -> bool {
        bound < self.cutoff()
    }

    /// Reports to the control a bound that is valid for the assignments that reach the cutoff. It
    /// is first raised, if necessary, so that it also covers those below the cutoff.
    pub(in crate::solve) fn report(&self, bound: Bound) {
        let resolution = &self.control.resolution;
        if self.best.standing.is_feasible() {
            let proved = resolution.bound_at_proof(self.score());
            let score = if self.prunes(bound.score) { proved } else { bound.score.max(proved) };
            self.control.tighten(Bound { score, ..bound });
        } else if !self.prunes(bound.score) {
            self.control.tighten(bound);
        }
    }

    /// Adopts a better answer from another thread, but only if the job has a time limit and so need
    /// not be repeatable.
    pub(in crate::solve) fn refresh(&mut self) {
        if self.control.is_timed() {
            self.best.keep_better(self.control.best());
        }
    }

    /// Offers an assignment to the control, and adopts it if it is better than the incumbent.
    pub(in crate::solve) fn offer(&mut self, parts: &[u32], meter: &mut Meter) {
        meter.spend(2 * self.control.model.graph.size());
        self.best.keep_better(self.control.offer(parts));
    }

    /// Returns the thread pool that a relaxation may use. There is none during branching, where
    /// each thread works on its own subproblem.
    pub(in crate::solve) fn pool(&self, aim: Aim) -> Option<&'a ThreadPool> {
        let is_large = self.control.model.graph.size() >= MIN_PARALLEL_SIZE;
        (is_large && aim == Aim::Bound).then(|| self.control.threads.idle_pool()).flatten()
    }

    /// Repairs `parts`, makes the single moves that gain, and offers the result.
    pub(in crate::solve) fn offer_repaired(&mut self, mut parts: Vec<u32>, meter: &mut Meter) -> Option<Candidate> {
        let model = self.control.model;
        if !meter.spend(10 * model.graph.size()) {
            return None;
        }
        model.send_forbidden_home(&mut parts);
        let mut state = JobPartition::new(&model, parts);
        repair(&mut state);
        descend(&mut state, meter, ANY_MOVE);
        self.control.offer(state.parts()).inspect(|repaired| self.best.keep_better(Some(repaired.clone())))
    }
}
