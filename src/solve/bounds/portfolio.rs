//! Shares work among the relaxations that fit a model, by what each has been gaining.
//!
//! Each turn doubles a relaxation's work, and is expected to gain what its last turn did. A relaxation that has
//! converged or stalled becomes the root of a tree, which competes in the same way.

use ordered_float::OrderedFloat;

use super::{Aim, Boxed, Entry, Incumbent, RELAXATIONS, Status, tree::Tree};
use crate::{
    problem::Bound,
    solve::{Control, Meter, Random, tuning::TUNING},
};

pub(in crate::solve) struct Portfolio<'a> {
    contenders: Vec<Contender<'a>>,
    /// The tightest bound so far, not rounded.
    bound: Bound,
    random: Random,
}

struct Contender<'a> {
    entry: &'static Entry,
    stage: Stage<'a>,
    /// The work of its first turn, and of all turns of this stage.
    first_work: f64,
    spent: f64,
    turns: usize,
    bound: f64,
    /// By how much its next turn is expected to lower its bound.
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
        let contender = |entry: &'static Entry| {
            let (first_work, bound) = ((entry.useful_work)(&control.model)?, f64::INFINITY);
            Some(Contender { entry, stage: Stage::Waiting, first_work, spent: 0.0, turns: 0, bound, gain: bound })
        };
        let mut contenders: Vec<_> = RELAXATIONS.iter().filter_map(contender).collect();
        contenders.sort_by_key(|contender| OrderedFloat(contender.first_work));
        Self { contenders, bound: control.bound(), random: control.random(usize::MAX - 1) }
    }

    /// Gives all of the meter to the relaxation that is quickest to be useful.
    pub(in crate::solve) fn solve_first(&mut self, incumbent: &mut Incumbent<'_, 'a>, meter: &mut Meter) {
        let is_affordable =
            |first: &&mut Contender| TUNING.portfolio.least_opening * first.first_work < meter.remaining();
        if let Some(first) = self.contenders.first_mut().filter(is_affordable) {
            self.bound.tighten(first.take_turn(incumbent, f64::INFINITY, meter, &mut self.random));
        }
    }

    /// Gives out turns until the meter runs out, the incumbent is proved, or no turn promises anything.
    pub(in crate::solve) fn advance(&mut self, incumbent: &mut Incumbent<'_, 'a>, meter: &mut Meter) {
        self.advance_until(incumbent, meter, |_, _| false);
    }

    /// The same, but also stops when `is_done` says so before a turn.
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
            let contender = &mut self.contenders[next];
            self.bound.tighten(contender.take_turn(incumbent, contender.next_work(), meter, &mut self.random));
        }
    }

    /// About how much more work the most promising tree needs for a proof.
    pub(in crate::solve) fn work_to_prove(&self, incumbent: &Incumbent) -> f64 {
        let trees = self.contenders.iter().filter(|contender| contender.is_tried_tree());
        trees.map(|tree| tree.work_to_reach(incumbent.cutoff())).fold(f64::INFINITY, f64::min)
    }

    /// Gives out turns on up to half of the meter, until some tree looks able to finish in the rest.
    pub(in crate::solve) fn find_best_tree(&mut self, incumbent: &mut Incumbent<'_, 'a>, meter: &mut Meter) {
        let enough = meter.remaining() / 2.0;
        let is_found = |portfolio: &Self, incumbent: &Incumbent| portfolio.work_to_prove(incumbent) < enough;
        meter.with_share(0.5, |meter| self.advance_until(incumbent, meter, is_found));
        incumbent.report(self.bound);
    }

    /// Branches on all threads, on the relaxation that promises the quickest proof.
    pub(in crate::solve) fn prove(&mut self, incumbent: &mut Incumbent<'_, 'a>, meter: &mut Meter) {
        let (control, cutoff) = (incumbent.control, incumbent.cutoff());
        let promise = |contender: &Contender| {
            let work = if contender.is_tried_tree() { contender.work_to_reach(cutoff) } else { f64::INFINITY };
            (OrderedFloat(work), OrderedFloat(contender.bound))
        };
        self.contenders.sort_by_key(promise);
        for contender in self.contenders.iter_mut().filter(|contender| (contender.entry.can_branch)(&control.model)) {
            if !meter.is_running() || control.is_proved() {
                return;
            }
            contender.begin(control);
            contender.start_branching();
            if let Stage::Branching(tree) = &mut contender.stage {
                tree.explore_on_all_threads(incumbent, meter);
                contender.bound = contender.bound.min(tree.bound().score);
            }
        }
    }

    /// A bound on the assignments that reach the incumbent's cutoff.
    pub(in crate::solve) fn bound(&self) -> Bound {
        self.bound
    }

    /// The contender that should close a share of the gap with the least work, among those that can still lead.
    fn choose(&self, incumbent: &Incumbent, remaining: f64) -> Option<usize> {
        let best = self.bound.score;
        let gap = (best - incumbent.score()).abs().max(f64::MIN_POSITIVE);
        let rank = |contender: &Contender| match contender.stage {
            Stage::Over => None,
            Stage::Waiting => {
                (TUNING.portfolio.least_opening * contender.first_work < remaining).then_some(contender.first_work)
            }
            Stage::Branching(_) if !contender.is_tried_tree() => {
                // A relaxation that is far behind the leader will not catch up by branching.
                let lag = 1.0 + (contender.bound - best).max(0.0) / gap;
                Some(contender.next_work() * lag.powi(4)).filter(|&work| work < remaining)
            }
            Stage::Branching(_) if contender.gain < TUNING.portfolio.stall_share * gap => None,
            _ => (contender.work_to_reach(best) < remaining).then(|| {
                contender.work_to_reach(best - TUNING.portfolio.target_share * gap).max(contender.next_work())
            }),
        };
        let ranked =
            self.contenders.iter().enumerate().filter_map(|(index, contender)| Some((rank(contender)?, index)));
        ranked.min_by_key(|&(work, _)| OrderedFloat(work)).map(|(_, index)| index)
    }
}

impl<'a> Contender<'a> {
    fn next_work(&self) -> f64 {
        self.spent.max(self.first_work)
    }

    fn is_tried_tree(&self) -> bool {
        matches!(self.stage, Stage::Branching(_)) && self.turns >= TUNING.portfolio.trial_turns
    }

    /// The work after which its bound is `target`, if each doubling gains what the last one did.
    fn work_to_reach(&self, target: f64) -> f64 {
        let doublings =
            if self.bound <= target || self.gain.is_infinite() { 0.0 } else { (self.bound - target) / self.gain };
        self.next_work() * (doublings.exp2() - 1.0)
    }

    fn begin(&mut self, control: &Control<'a>) {
        if matches!(self.stage, Stage::Waiting) {
            self.stage = Stage::Relaxing((self.entry.new)(control));
        }
    }

    fn start_branching(&mut self) {
        self.stage = match std::mem::replace(&mut self.stage, Stage::Over) {
            Stage::Relaxing(root) => {
                (self.first_work, self.spent, self.turns, self.gain) = (self.next_work(), 0.0, 0, 0.0);
                Stage::Branching(Tree::new(root))
            }
            other => other,
        };
    }

    fn take_turn(
        &mut self,
        incumbent: &mut Incumbent<'_, 'a>,
        work: f64,
        meter: &mut Meter,
        random: &mut Random,
    ) -> Bound {
        let before = meter.spent();
        self.begin(incumbent.control);
        let (bound, is_finished) = match &mut self.stage {
            Stage::Relaxing(relaxation) => {
                let status = meter.with_work(work, |meter| relaxation.tighten(incumbent, Aim::Bound, meter));
                incumbent.report(relaxation.bound());
                let is_open = meter.is_running() && !incumbent.prunes(relaxation.bound().score);
                if let Some(parts) = is_open.then(|| relaxation.suggest(&incumbent.best.parts, random)).flatten() {
                    incumbent.offer_repaired(parts, meter);
                }
                (relaxation.bound(), status == Status::Finished)
            }
            Stage::Branching(tree) => {
                tree.explore(incumbent, work, meter);
                (tree.bound(), tree.is_finished())
            }
            Stage::Waiting | Stage::Over => return incumbent.control.bound(),
        };
        incumbent.report(bound);
        let gain = if self.bound.is_finite() { (self.bound - bound.score).max(0.0) } else { f64::INFINITY };
        let spent = meter.spent() - before;
        tracing::trace!(kind = ?bound.kind, bound = bound.score, incumbent = incumbent.score(), spent, "bound");
        (self.bound, self.spent) = (self.bound.min(bound.score), self.spent + spent);
        // A part of a turn says little of the pace.
        if is_finished || spent >= work / 2.0 {
            self.review(gain, is_finished, incumbent);
        }
        bound
    }

    /// Notes what a turn gained, and moves on to the next stage if this one has no more to give.
    fn review(&mut self, gain: f64, is_finished: bool, incumbent: &Incumbent) {
        let is_tree = matches!(self.stage, Stage::Branching(_));
        self.turns += 1;
        self.gain = if is_tree { gain.max(self.gain.midpoint(gain)) } else { gain };
        let has_stalled = gain < TUNING.portfolio.stall_share * (self.bound - incumbent.score()).abs();
        if !is_tree && (is_finished || has_stalled) && (self.entry.can_branch)(&incumbent.control.model) {
            self.start_branching();
        } else if is_finished || (!is_tree && has_stalled) {
            self.stage = Stage::Over;
        }
    }
}
