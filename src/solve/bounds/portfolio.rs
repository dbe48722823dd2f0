//! Divides the work among the relaxations that apply to a model, according to their recent
//! progress.
//!
//! The relaxations, called *contenders*, take turns. Each turn doubles a contender's total work,
//! and is expected to lower its bound by as much as its last turn did. The next turn goes to the
//! contender with the lowest product of work and *handicap*, a factor that grows as a contender
//! promises less. A relaxation that has converged or stalled becomes the root of a branch-and-bound
//! tree, which competes in the same way.

use ordered_float::OrderedFloat;

use super::{
    incumbent::Incumbent,
    relaxation::{Boxed, Relaxation, RelaxationSpec},
    stopping::{Aim, Status},
    table::RELAXATIONS,
    tree::Tree,
};
use crate::{
    problem::Bound,
    solve::{
        run::{Control, Meter, Random},
        search,
    },
};

/// Setting up a relaxation takes the work of about this many passes over the graph.
const SETUP_PASSES: usize = 8;

// The constants below were chosen by judgement, and checked against the bounds and proofs of the
// benchmarks. None of them affects whether a bound is valid.

/// The contender with the tightest bound is judged by the work that it needs to close this share of
/// the gap to the incumbent.
const TARGET_GAP_SHARE: f64 = 0.25;

/// The handicap of the contender with the tightest bound grows with that work, up to this value. A
/// contender whose bound is looser has at least this handicap.
const MAX_LEADER_HANDICAP: f64 = 4.0;

/// The handicap of a contender that has not had a turn yet.
const NEWCOMER_HANDICAP: f64 = 2.0;

/// The handicap of a contender whose bound is far behind the tightest one.
const MAX_TRAILER_HANDICAP: f64 = 32.0;

/// A relaxation has stalled when doubling its work closes less than this share of the gap.
const STALL_GAP_SHARE: f64 = 0.01;

/// A tree has stalled when doubling its work closes less than this share of the gap.
const TREE_STALL_GAP_SHARE: f64 = 0.02;

/// Rounding the solution of a relaxation and polishing the results may take this share of the work
/// of its turn.
const ROUNDING_WORK_SHARE: f64 = 0.2;

/// A relaxation is started only if at least this share of the work that makes it useful is left.
const MIN_STARTING_WORK_SHARE: f64 = 0.25;

/// An attempt at a proof is never given up before it has had this much work.
const MIN_PROOF_WORK: f64 = 1e7;

/// A contender gets this many turns before its rate of progress is trusted.
const TRIAL_TURNS: usize = 3;

pub(in crate::solve) struct Portfolio<'a> {
    contenders: Vec<Contender<'a>>,
    /// The tightest bound so far, before it is rounded down to a possible score.
    bound: Bound,
    /// Whether the trees may use all threads. They may once the local search has stopped.
    uses_all_threads: bool,
    random: Random,
}

struct Turn {
    work: f64,
    uses_all_threads: bool,
}

/// One relaxation in the portfolio, with the record of its progress.
struct Contender<'a> {
    spec: &'static RelaxationSpec,
    stage: Stage<'a>,
    /// The work of the first turn in the current stage.
    first_work: f64,
    /// The work of all turns in the current stage.
    spent: f64,
    turns: usize,
    bound: f64,
    /// The amount by which the next turn is expected to lower the bound.
    gain: f64,
}

enum Stage<'a> {
    Waiting,
    Relaxing(Boxed<'a>),
    Branching(Tree<'a>),
    Over,
}

impl<'a> Portfolio<'a> {
    pub(in crate::solve) fn new(control: &Control<'a>) -> Self {
        let contender = |spec: &'static RelaxationSpec| {
            let first_work = spec.work_in(control)?;
            let bound = f64::INFINITY;
            Some(Contender { spec, stage: Stage::Waiting, first_work, spent: 0.0, turns: 0, bound, gain: bound })
        };
        let mut contenders: Vec<Contender> = Vec::new();
        for contender in RELAXATIONS.iter().filter_map(contender) {
            let position = contenders.partition_point(|other| other.first_work <= contender.first_work);
            contenders.insert(position, contender);
        }
        Self { contenders, bound: control.bound(), uses_all_threads: false, random: control.random(usize::MAX - 1) }
    }

    /// Gives all of the meter's work to the relaxation that needs the least work for a useful
    /// bound.
    pub(in crate::solve) fn solve_first(&mut self, incumbent: &mut Incumbent<'_, 'a>, meter: &mut Meter) {
        if self.contenders.first().is_some_and(|first| MIN_STARTING_WORK_SHARE * first.first_work < meter.remaining()) {
            self.give_turn(0, f64::INFINITY, incumbent, meter);
        }
    }

    /// Gives out turns until the meter runs out, the incumbent is proved optimal, or no contender
    /// promises any progress.
    pub(in crate::solve) fn advance(&mut self, incumbent: &mut Incumbent<'_, 'a>, meter: &mut Meter) {
        self.advance_until(incumbent, meter, |_, _| false);
    }

    /// Gives out turns like [`Self::advance`], but also stops if `is_done` returns true before a
    /// turn.
    pub(in crate::solve) fn advance_until(
        &mut self,
        incumbent: &mut Incumbent<'_, 'a>,
        meter: &mut Meter,
        is_done: impl Fn(&Self, &Incumbent) -> bool,
    ) {
        loop {
            incumbent.refresh();
            if !meter.is_running() || incumbent.prunes(self.bound.score) || is_done(self, incumbent) {
                return;
            }
            let Some(next) = self.choose(incumbent, meter.remaining()) else { return };
            self.give_turn(next, self.contenders[next].next_work(), incumbent, meter);
        }
    }

    /// Estimates how much more work the most promising tree needs for a proof.
    pub(in crate::solve) fn work_to_prove(&self, incumbent: &Incumbent) -> f64 {
        self.contenders
            .iter()
            .map(|contender| contender.work_to_prove(incumbent.cutoff()))
            .fold(f64::INFINITY, f64::min)
    }

    /// Runs branch and bound on all threads. The tree that promises the quickest proof gets most of
    /// the turns.
    ///
    /// It gives up when a proof is expected to take more than `patience` times the remaining work.
    pub(in crate::solve) fn prove(&mut self, incumbent: &mut Incumbent<'_, 'a>, patience: f64, meter: &mut Meter) {
        let control = incumbent.control;
        let began = meter.spent();
        self.contenders.retain(|contender| (contender.spec.can_branch)(&control.model));
        self.uses_all_threads = true;
        while meter.is_running() && !incumbent.prunes(self.bound.score) {
            let cutoff = incumbent.cutoff();
            let spent = meter.spent() - began;
            let is_hopeless =
                self.work_to_prove(incumbent) > patience * meter.remaining() * control.threads.count() as f64;
            let open =
                || self.contenders.iter().enumerate().filter(|(_, contender)| !matches!(contender.stage, Stage::Over));
            let promise =
                |contender: &Contender| (OrderedFloat(contender.work_to_prove(cutoff)), OrderedFloat(contender.bound));
            let favourite = open().min_by_key(|(_, contender)| promise(contender)).map(|(index, _)| index);
            let rank = |&(index, contender): &(usize, &Contender)| {
                let handicap = if Some(index) == favourite { 1.0 } else { MAX_TRAILER_HANDICAP };
                OrderedFloat(
                    contender.next_work()
                        * if contender.bound <= self.bound.score { handicap.sqrt() } else { handicap },
                )
            };
            let Some((next, _)) = open().min_by_key(rank).filter(|_| !is_hopeless || spent < MIN_PROOF_WORK) else {
                break;
            };
            self.give_turn(next, self.contenders[next].next_work(), incumbent, meter);
        }
    }

    fn give_turn(&mut self, index: usize, work: f64, incumbent: &mut Incumbent<'_, 'a>, meter: &mut Meter) {
        let turn = Turn { work, uses_all_threads: self.uses_all_threads };
        self.bound.tighten(self.contenders[index].take_turn(incumbent, turn, meter, &mut self.random));
    }

    /// Returns a bound on the assignments that reach the incumbent's cutoff.
    pub(in crate::solve) fn bound(&self) -> Bound {
        self.bound
    }

    /// Returns the contender whose next turn has the lowest product of work and handicap, or `None`
    /// if no contender is worth a turn.
    fn choose(&self, incumbent: &Incumbent, remaining: f64) -> Option<usize> {
        let best = self.bound.score;
        let gap = (best - incumbent.score()).abs().max(f64::MIN_POSITIVE);
        let handicap = |contender: &Contender| match &contender.stage {
            Stage::Over => None,
            Stage::Waiting => (MIN_STARTING_WORK_SHARE * contender.first_work < remaining).then_some(NEWCOMER_HANDICAP),
            Stage::Relaxing(relaxation) if contender.bound > best && relaxation.expected_limit() > best => None,
            Stage::Branching(_) if contender.is_tried_tree() && contender.gain < TREE_STALL_GAP_SHARE * gap => None,
            _ if contender.bound <= best => {
                Some(contender.growth_to_reach(best - TARGET_GAP_SHARE * gap).clamp(1.0, MAX_LEADER_HANDICAP))
            }
            Stage::Relaxing(_) if contender.turns < TRIAL_TURNS => Some(MAX_LEADER_HANDICAP),
            _ => {
                let growth = contender.growth_to_reach(best);
                let is_hopeless = contender.turns >= TRIAL_TURNS && growth * contender.next_work() > remaining;
                (!is_hopeless).then(|| (MAX_LEADER_HANDICAP * (1.0 + growth)).min(MAX_TRAILER_HANDICAP))
            }
        };
        let rank = |(index, contender): (usize, &Contender)| {
            Some((OrderedFloat(handicap(contender)? * contender.next_work()), index))
        };
        self.contenders.iter().enumerate().filter_map(rank).min().map(|(_, index)| index)
    }
}

impl<'a> Contender<'a> {
    fn next_work(&self) -> f64 {
        self.spent.max(self.first_work)
    }

    /// Whether this is a tree that has had enough turns for its rate of progress to be trusted.
    fn is_tried_tree(&self) -> bool {
        matches!(self.stage, Stage::Branching(_)) && self.turns >= TRIAL_TURNS
    }

    /// Estimates the work needed to lower the bound to `target`, as a multiple of the next turn's
    /// work. It assumes that every doubling of the work gains the same amount.
    fn growth_to_reach(&self, target: f64) -> f64 {
        let is_unknown = self.gain.is_infinite();
        if self.bound <= target || is_unknown { 0.0 } else { ((self.bound - target) / self.gain).exp2() - 1.0 }
    }

    fn work_to_prove(&self, cutoff: f64) -> f64 {
        if self.is_tried_tree() { self.next_work() * self.growth_to_reach(cutoff) } else { f64::INFINITY }
    }

    fn begin(&mut self, incumbent: &Incumbent<'_, 'a>, meter: &mut Meter) {
        if matches!(self.stage, Stage::Waiting) {
            meter.spend(SETUP_PASSES * incumbent.control.model.graph.size());
            self.stage = Stage::Relaxing((self.spec.new)(incumbent));
        }
    }

    fn start_branching(&mut self, max_bytes: usize) {
        self.stage = match std::mem::replace(&mut self.stage, Stage::Over) {
            Stage::Relaxing(root) => {
                (self.first_work, self.spent, self.turns, self.gain) = (self.next_work(), 0.0, 0, 0.0);
                Stage::Branching(Tree::new(root, max_bytes))
            }
            other => other,
        };
    }

    /// Spends `work` on the relaxation or its tree, reports the bound, and returns it.
    fn take_turn(
        &mut self,
        incumbent: &mut Incumbent<'_, 'a>,
        Turn { work, uses_all_threads }: Turn,
        meter: &mut Meter,
        random: &mut Random,
    ) -> Bound {
        let before = meter.spent();
        self.begin(incumbent, meter);
        let (bound, is_finished) = match &mut self.stage {
            Stage::Relaxing(relaxation) => {
                // Without a time limit, each epoch of the search ends a turn early. Those turns must
                // leave work for rounding too, or the later solutions would never be rounded.
                let most = incumbent.control.work_limit(meter.remaining() / (1.0 + ROUNDING_WORK_SHARE));
                let status = meter.with_work(work.min(most), |meter| relaxation.tighten(incumbent, Aim::Bound, meter));
                incumbent.report(relaxation.bound());
                relaxation.tangent().into_iter().for_each(|tangent| incumbent.control.add_tangent(tangent));
                let spent = meter.spent() - before;
                try_suggestions(&**relaxation, incumbent, ROUNDING_WORK_SHARE * spent, meter, random);
                (relaxation.bound(), status == Status::Finished)
            }
            Stage::Branching(tree) => {
                if uses_all_threads {
                    tree.explore_on_all_threads(incumbent, work, meter)
                } else {
                    tree.explore(incumbent, work, meter)
                }
                (tree.bound(), tree.is_finished())
            }
            Stage::Waiting | Stage::Over => return incumbent.control.bound(),
        };
        incumbent.report(bound);
        let gain = if self.bound.is_finite() { (self.bound - bound.score).max(0.0) } else { f64::INFINITY };
        let spent = meter.spent() - before;
        tracing::trace!(kind = ?bound.kind, bound = bound.score, incumbent = incumbent.score(), spent, seconds = incumbent.control.began.elapsed().as_secs_f64(), "bound");
        (self.bound, self.spent) = (self.bound.min(bound.score), self.spent + spent);
        // A turn that was cut short says little about the rate of progress.
        if is_finished || spent >= work / 2.0 {
            self.review(gain, is_finished, incumbent);
        }
        bound
    }

    /// Records what a turn gained, and moves to the next stage if this one has finished or stalled.
    fn review(&mut self, gain: f64, is_finished: bool, incumbent: &Incumbent) {
        let is_tree = matches!(self.stage, Stage::Branching(_));
        self.turns += 1;
        // Bounds fall in jumps, so the expected gain decays gradually after a poor turn.
        self.gain = if self.gain.is_finite() { gain.max(self.gain * if is_tree { 0.5 } else { 0.1 }) } else { gain };
        let has_stalled =
            self.turns > TRIAL_TURNS && self.gain < STALL_GAP_SHARE * (self.bound - incumbent.score()).abs();
        if !is_tree && (is_finished || has_stalled) && (self.spec.can_branch)(&incumbent.control.model) {
            self.start_branching(incumbent.control.bound_memory.tree_bytes);
        } else if is_finished || (!is_tree && has_stalled) {
            self.stage = Stage::Over;
        }
    }
}

/// Rounds the relaxation's solution and improves the result by a short local search. It repeats
/// this while `work` lasts.
fn try_suggestions<'a>(
    relaxation: &dyn Relaxation<'a>,
    incumbent: &mut Incumbent<'_, 'a>,
    work: f64,
    meter: &mut Meter,
    random: &mut Random,
) {
    let end = meter.spent() + work;
    while meter.spend(10 * incumbent.control.model.graph.size())
        && !incumbent.prunes(relaxation.bound().score)
        && let Some(parts) = relaxation.suggest(random)
    {
        if let Some(start) = incumbent.offer_repaired(parts, meter) {
            let polish =
                |meter: &mut Meter| search::polish(incumbent.control, start, &mut incumbent.best, meter, random);
            meter.with_work(end - meter.spent(), polish);
        }
        if meter.spent() >= end {
            return;
        }
    }
}
