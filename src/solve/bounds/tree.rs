//! Best-first branch and bound on any relaxation (Land and Doig, 1960, "An automatic method of
//! solving discrete programming problems").

use std::{
    cmp::Ordering,
    collections::BinaryHeap,
    sync::{Mutex, PoisonError},
};

use super::{incumbent::Incumbent, relaxation::Boxed, stopping::Aim};
use crate::{
    problem::{Bound, BoundKind},
    solve::run::Meter,
};

/// When the open subproblems take half this many bytes, the search turns depth-first. When they
/// take more than this, it stops.
pub(in crate::solve) const MAX_BYTES: usize = 128 << 20;

/// The least work that a thread does before the open subproblems are redistributed. It is some
/// tenths of a millisecond.
const MIN_ROUND_WORK: f64 = 2e5;

/// A parallel round takes this fraction of the turn's work, so that little time is lost waiting for
/// the slowest thread.
const ROUND_SHARE: f64 = 0.25;

/// A thread gets at most this many subproblems per round.
const MAX_SUBPROBLEMS_PER_THREAD: usize = 256;

/// A branch-and-bound tree, which consists of its open subproblems.
pub(in crate::solve) struct Tree<'a> {
    queue: BinaryHeap<Subproblem<'a>>,
    /// The stack of a depth-first dive. Its subproblems are processed before those in the queue.
    dive: Vec<Subproblem<'a>>,
    /// The highest bound among the subproblems that could be neither pruned nor split.
    unresolved: f64,
    bytes: usize,
    max_bytes: usize,
    /// Whether this is one thread's subtree of a tree that is short of memory, so that it must
    /// search depth-first.
    always_dives: bool,
    /// Whether any bound that the tree has used holds only with high probability.
    is_probabilistic: bool,
}

struct Subproblem<'a> {
    bound: f64,
    bytes: usize,
    relaxation: Boxed<'a>,
}

impl Ord for Subproblem<'_> {
    fn cmp(&self, other: &Self) -> Ordering {
        self.bound.total_cmp(&other.bound)
    }
}

impl PartialOrd for Subproblem<'_> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Subproblem<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Subproblem<'_> {}

impl<'a> Tree<'a> {
    /// Creates a tree whose open subproblems take at most `max_bytes`, or [`MAX_BYTES`] if that is
    /// less.
    pub(in crate::solve) fn new(root: Boxed<'a>, max_bytes: usize) -> Self {
        let mut tree = Self::empty(max_bytes.min(MAX_BYTES));
        tree.push(root, f64::INFINITY);
        tree
    }

    fn empty(max_bytes: usize) -> Self {
        let queue = BinaryHeap::new();
        let dive = Vec::new();
        let unresolved = f64::NEG_INFINITY;
        Self { queue, dive, unresolved, bytes: 0, max_bytes, always_dives: false, is_probabilistic: false }
    }

    /// Returns a bound on the assignments that reach the incumbent's cutoff.
    pub(in crate::solve) fn bound(&self) -> Bound {
        let open = self.queue.peek().into_iter().chain(&self.dive).map(|open| open.bound);
        let score = open.fold(self.unresolved, f64::max);
        Bound { score, kind: BoundKind::BranchAndBound, is_probabilistic: self.is_probabilistic }
    }

    /// Whether the search is over, because no subproblem is open or because it ran out of memory.
    pub(in crate::solve) fn is_finished(&self) -> bool {
        self.len() == 0 || self.bytes > self.max_bytes
    }

    /// Processes subproblems on this thread. No new one is started after `work` has been spent.
    pub(in crate::solve) fn explore(&mut self, incumbent: &mut Incumbent<'_, 'a>, work: f64, meter: &mut Meter) {
        let end = meter.spent() + work;
        while !self.is_finished() && meter.spend(300) && meter.spent() < end {
            incumbent.refresh();
            if let Some(subproblem) = self.pop() {
                self.process(subproblem, incumbent, meter);
            }
        }
        debug_assert_eq!(self.bytes, self.queue.iter().chain(&self.dive).map(|open| open.bytes).sum::<usize>());
    }

    /// Processes subproblems on all threads, in synchronised rounds. The open subproblems are
    /// redistributed for each round, so no thread's work depends on timing.
    pub(in crate::solve) fn explore_on_all_threads(
        &mut self,
        incumbent: &mut Incumbent<'_, 'a>,
        work: f64,
        meter: &mut Meter,
    ) {
        let threads = incumbent.control.threads;
        let end = meter.spent() + work;
        while !self.is_finished() && meter.is_running() && meter.spent() < end {
            let work = MIN_ROUND_WORK.max(ROUND_SHARE * work.min(meter.remaining()));
            if self.len() < 2 || threads.count() == 1 {
                self.explore(incumbent, work, meter);
            } else {
                let subtrees: Vec<_> = self.distribute(threads.count()).into_iter().map(Mutex::new).collect();
                let found = threads.on_each(meter, |thread, meter| {
                    let mut own = incumbent.clone();
                    subtrees[thread].lock().unwrap_or_else(PoisonError::into_inner).explore(&mut own, work, meter);
                    own.best
                });
                found.into_iter().for_each(|best| incumbent.best.keep_better(Some(best)));
                subtrees
                    .into_iter()
                    .for_each(|subtree| self.absorb(subtree.into_inner().unwrap_or_else(PoisonError::into_inner)));
            }
            incumbent.report(self.bound());
        }
    }

    /// Tightens a subproblem and fixes its variables, until it is pruned or must be split.
    fn process(&mut self, subproblem: Subproblem<'a>, incumbent: &mut Incumbent<'_, 'a>, meter: &mut Meter) {
        let Subproblem { mut bound, mut relaxation, .. } = subproblem;
        while !incumbent.prunes(bound) {
            relaxation.tighten(incumbent, Aim::Proof, meter);
            self.is_probabilistic |= relaxation.bound().is_probabilistic;
            bound = bound.min(relaxation.bound().score);
            if incumbent.prunes(bound) {
                return;
            }
            if !meter.is_running() {
                return self.push(relaxation, bound);
            }
            if !relaxation.fix_variables(incumbent, meter) {
                match relaxation.branch(incumbent) {
                    Some(children) => children.into_iter().for_each(|child| self.push(child, bound)),
                    None => self.unresolved = self.unresolved.max(bound),
                }
                return;
            }
        }
    }

    fn push(&mut self, relaxation: Boxed<'a>, parent_bound: f64) {
        let own = relaxation.bound();
        let bytes = relaxation.bytes();
        self.is_probabilistic |= own.is_probabilistic;
        let subproblem = Subproblem { bound: own.score.min(parent_bound), bytes, relaxation };
        self.bytes += bytes;
        if self.always_dives || 2 * self.bytes > self.max_bytes {
            self.dive.push(subproblem)
        } else {
            self.queue.push(subproblem)
        }
    }

    /// Removes the next subproblems from the tree, and distributes them round-robin over `count`
    /// small trees.
    fn distribute(&mut self, count: usize) -> Vec<Self> {
        let mut subtrees: Vec<_> = (0..count).map(|_| Self::empty(self.max_bytes / count)).collect();
        let is_diving = 2 * self.bytes > self.max_bytes;
        for index in
            0..count * MAX_SUBPROBLEMS_PER_THREAD.min(self.max_bytes / 4 / (1 + self.bytes / self.len()) / count).max(1)
        {
            let Some(subproblem) = self.pop() else { break };
            let subtree = &mut subtrees[index % count];
            (subtree.bytes, subtree.always_dives) = (subtree.bytes + subproblem.bytes, is_diving);
            subtree.queue.push(subproblem);
        }
        subtrees
    }

    fn len(&self) -> usize {
        self.queue.len() + self.dive.len()
    }

    fn pop(&mut self) -> Option<Subproblem<'a>> {
        self.dive.pop().or_else(|| self.queue.pop()).inspect(|subproblem| self.bytes -= subproblem.bytes)
    }

    /// Takes back the open subproblems of a thread's subtree.
    fn absorb(&mut self, mut other: Self) {
        self.queue.extend(other.queue);
        self.dive.append(&mut other.dive);
        self.unresolved = self.unresolved.max(other.unresolved);
        self.bytes += other.bytes;
        self.is_probabilistic |= other.is_probabilistic;
    }
}
