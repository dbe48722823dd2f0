//! `auto` is the default method. It starts from greedy's answer, makes a short attempt at a proof,
//! then computes bounds beside a search on all threads, and branches if a proof is within reach.

use std::sync::{Mutex, PoisonError};

use super::{
    greedy,
    method::{EVERY_RULE, Method, Outcome, PARTITIONS, accept_all},
    options::Options,
    published::frank_wolfe,
};
use crate::{
    problem::{INSIDE, Model, Problem},
    solve::{
        bounds::{Incumbent, Portfolio, feasibility},
        run::{Candidate, Control, Meter},
        search,
    },
};

pub(super) const METHOD: Method = Method {
    name: "auto",
    summary: "Combines the starts, searches and bounds of the other methods, and stops as soon as it has a proof.",
    guarantee: "No worse than greedy, which is skipped only for large balanced cuts without a budget or with very little time. Under an at-most budget, every move is needed.",
    problems: &Problem::ALL,
    many_parts: &PARTITIONS,
    rules: EVERY_RULE,
    options: &[],
    size_limit: None,
    check: accept_all,
    memory: search::memory,
    run,
};

// These divide the time among the stages, and were chosen by judgement. None of them affects whether
// a bound is valid. A *share* is of the time or the work that is left, an *effort* is a multiple of
// `search::base_effort`, and a *pass* is as much work as the graph has nodes and arcs.

/// The share for the opening, which is a first attempt at a proof. Dense subgraphs get more, because
/// the minimum cuts that bound them are also their best answers.
const OPENING_SHARE: f64 = 0.4;
const DENSE_OPENING_SHARE: f64 = 0.9;

/// In the opening, the flows of a set problem may take one effort and this many passes.
const SET_FLOW_PASSES: f64 = 300.0;

/// The effort for the starts from peeling and Frank–Wolfe. They are skipped unless this many passes
/// are left.
const DENSE_START_EFFORT: f64 = 0.1;
const DENSE_START_PASSES: f64 = 100.0;

/// The effort for the search that gives the opening an answer to prove. It is skipped unless one
/// effort allows this many passes.
const SHORT_SEARCH_EFFORT: f64 = 0.05;
const SHORT_SEARCH_PASSES: f64 = 1000.0;

/// The effort for the bounds of the opening. A balanced cut of a graph above this size is never
/// proved that soon, so it skips them.
const OPENING_BOUND_EFFORT: f64 = 0.25;
const MAX_OPENING_SIZE: f64 = 2e4;

/// With three or more threads and a graph of this size, all threads work on the bounds for this share.
const SHARED_BOUND_SIZE: f64 = 1e5;
const SHARED_BOUND_SHARE: f64 = 0.2;

/// The share of the time limit, or of each epoch of the search, that the first thread spends on the
/// bounds while the others search. Rounding their solutions also finds answers that no search would.
const BOUND_SHARE: f64 = 0.85;

/// The share that a job with only one thread spends on the bounds.
const LONE_BOUND_SHARE: f64 = 0.3;

/// The bounds get this fraction of those shares on a balanced cut that no rule ties to a start. Its
/// bound rises slowly after the first moments, and finds no answers for the search.
const UNANCHORED_BOUND_FRACTION: f64 = 0.25;

/// What branch and bound may take once a proof looks within reach. The work applies without a time
/// limit, and takes some tens of milliseconds.
const PROOF_SHARE: f64 = 0.9;
const PROOF_WORK: f64 = 5e7;

/// A proof is given up when it would take this many times the work that is left.
const PROOF_PATIENCE: f64 = 8.0;

/// A job with no more free nodes than this is tiny. Its search ends after this effort, a proof is
/// always tried, and under a time limit that proof is never given up.
const TINY_NODES: usize = 64;
const TINY_EFFORT: f64 = 4.0;

/// A job with no more assignments than this never gives up its proof, which may take the second amount of
/// work. Under tight rules a search often misses the best of the few answers that keep them.
const MAX_ENUMERABLE_ASSIGNMENTS: f64 = 1e6;
const ENUMERATION_WORK: f64 = 5e8;

fn run(control: &Control, _: &Options) -> Outcome {
    let meter = &mut control.meter();
    if let Some(mut run) = Run::from_greedy(control, meter) {
        for stage in [
            Run::open,
            Run::settle_feasibility,
            Run::bound_on_all_threads,
            Run::search_and_bound,
            Run::prove_if_within_reach,
            Run::search_on,
        ] {
            if !control.is_proved() {
                stage(&mut run, meter);
            }
        }
    }
    Outcome { searched: true, ..Outcome::default() }
}

/// The state that each stage passes on to the next.
pub(super) struct Run<'c, 'a> {
    control: &'c Control<'a>,
    pub(super) incumbent: Incumbent<'c, 'a>,
    pub(super) portfolio: Portfolio<'a>,
    /// The work that a thread spends on searching when there is no time limit.
    effort: f64,
}

impl<'c, 'a> Run<'c, 'a> {
    pub(super) fn from_greedy(control: &'c Control<'a>, meter: &mut Meter) -> Option<Self> {
        let mut best = greedy::start_search(control, meter)?;
        best.keep_better(control.best());
        let incumbent = Incumbent { control, best };
        let portfolio = Portfolio::new(control);
        Some(Self { control, incumbent, portfolio, effort: search::base_effort(&control.model) })
    }

    /// Makes a short attempt at a proof on one thread, which settles most small jobs and most dense
    /// subgraphs.
    pub(super) fn open(&mut self, meter: &mut Meter) {
        let control = self.control;
        let effort = self.effort;
        let problem = control.model.problem;
        let size = control.model.graph.size() as f64;
        let is_dense = matches!(problem, Problem::DensestSubgraph | Problem::Densify);
        control.enter_phase("bounding", 0.05);
        meter.with_share(if is_dense { DENSE_OPENING_SHARE } else { OPENING_SHARE }, |meter| {
            if problem.is_set() {
                let work = effort + SET_FLOW_PASSES * size;
                meter.with_work(work, |meter| self.portfolio.solve_first(&mut self.incumbent, meter));
            }
            if is_dense && !control.is_proved() {
                meter.with_work(DENSE_START_EFFORT * effort, |meter| self.start_from_dense_sets(meter));
            }
            if !control.is_proved() && meter.remaining().min(effort) > SHORT_SEARCH_PASSES * size {
                let best = &mut self.incumbent.best;
                let random = control.random(usize::MAX);
                let search = |meter: &mut Meter| search::search(control, best, meter, random);
                meter.with_share(0.5, |meter| meter.with_work(SHORT_SEARCH_EFFORT * effort, search));
            }
            let may_end_soon = size < MAX_OPENING_SIZE || !is_balanced_cut(&control.model);
            if !control.is_proved() && may_end_soon && !is_unanchored_cut(&control.model) {
                let work = OPENING_BOUND_EFFORT * effort;
                meter.with_work(work, |meter| self.portfolio.advance(&mut self.incumbent, meter));
            }
        });
    }

    /// Tries starts from peeling and from Frank–Wolfe. They find dense sets that are far from the
    /// start, which single moves never reach.
    fn start_from_dense_sets(&mut self, meter: &mut Meter) {
        let model = &self.control.model;
        let random = &mut self.control.random(0);
        if meter.remaining() < DENSE_START_PASSES * model.graph.size() as f64 {
            return;
        }
        self.incumbent.offer_repaired(vec![INSIDE; model.nodes.len()], meter);
        if let Some(parts) = meter.with_share(0.7, |meter| frank_wolfe::ascend(model, meter, random)) {
            self.incumbent.offer_repaired(parts, meter);
        }
    }

    /// Whether the job is small and has no answer yet that keeps its rules.
    fn lacks_feasible_answer(&self) -> bool {
        let is_feasible = self.control.best().is_some_and(|best| best.standing.is_feasible());
        !is_feasible && !self.control.is_proved() && feasibility::is_small(&self.control.model)
    }

    /// Gives a small job that still breaks a rule to branch and bound, with this much of `meter`.
    fn decide_feasibility(&mut self, share: f64, work: f64, meter: &mut Meter) {
        if self.lacks_feasible_answer() {
            meter.with_share(share, |meter| meter.with_work(work, |meter| feasibility::decide(self.control, meter)));
            self.incumbent.best.keep_better(self.control.best());
        }
    }

    /// Makes a short attempt to decide whether a small job can keep its rules at all.
    ///
    /// The main search would use up a time limit. So under one, a search that ends at its first
    /// feasible answer comes next, and the tree gets a long turn if that fails.
    fn settle_feasibility(&mut self, meter: &mut Meter) {
        // These were chosen by judgement. The short attempt takes a few milliseconds.
        const SHORT_SHARE: f64 = 0.1;
        const SHORT_WORK: f64 = 2e6;
        const SEARCH_SHARE: f64 = 0.6;
        const TREE_SHARE: f64 = 0.6;

        let control = self.control;
        self.decide_feasibility(SHORT_SHARE, SHORT_WORK, meter);
        if self.lacks_feasible_answer() && control.is_timed() && !control.is_probe() && !is_tiny(&control.model) {
            let mut probe = control.probe(control.model, control.target(), 0);
            probe.offer(&self.incumbent.best.parts);
            control.enter_phase("searching", 0.1);
            probe.until(SEARCH_SHARE, |probe| search::improve(probe, &mut probe.meter()));
            self.incumbent.best.keep_better(probe.best().and_then(|best| control.offer(&best.parts)));
            self.decide_feasibility(TREE_SHARE, f64::INFINITY, meter);
        }
    }

    /// Lets all threads work on the bounds for a while. On a large graph with many threads, the one
    /// thread that they get later would be too small a share.
    fn bound_on_all_threads(&mut self, meter: &mut Meter) {
        let is_large = self.control.model.graph.size() as f64 >= SHARED_BOUND_SIZE;
        let is_worthwhile = is_large && !is_unanchored_cut(&self.control.model);
        if is_worthwhile && self.control.is_timed() && self.control.threads.count() > 2 {
            meter.with_share(SHARED_BOUND_SHARE, |meter| self.portfolio.advance(&mut self.incumbent, meter));
        }
    }

    /// The first thread works on the bounds before it joins the search. It calls the search off if a proof is in reach.
    fn search_and_bound(&mut self, meter: &mut Meter) {
        let control = self.control;
        let threads = self.control.threads.count();
        let fraction = if is_unanchored_cut(&control.model) { UNANCHORED_BOUND_FRACTION } else { 1.0 };
        let share = fraction * if threads > 1 { BOUND_SHARE } else { LONE_BOUND_SHARE };
        let portfolio = Mutex::new(&mut self.portfolio);
        control.enter_phase("searching", 0.3);
        let task = |best: &mut Candidate, epoch_work: f64, meter: &mut Meter| {
            let mut incumbent = Incumbent { control, best: best.clone() };
            let mut portfolio = portfolio.lock().unwrap_or_else(PoisonError::into_inner);
            let whole = meter.clone();
            let is_proof_near = |portfolio: &Portfolio, incumbent: &Incumbent| {
                control.is_timed() && is_within_reach(portfolio, incumbent, whole.remaining())
            };
            let bound = |meter: &mut Meter| portfolio.advance_until(&mut incumbent, meter, is_proof_near);
            meter.with_share(share, |meter| meter.with_work(share * epoch_work, bound));
            if is_proof_near(&portfolio, &incumbent) {
                control.interrupt();
            }
            *best = incumbent.best;
        };
        let limit = if is_tiny(&control.model) { TINY_EFFORT * self.effort } else { f64::INFINITY };
        meter.with_work(limit, |meter| search::improve_beside(control, meter, &task));
        control.resume();
        self.incumbent.best.keep_better(control.best());
        self.incumbent.report(self.portfolio.bound());
    }

    fn prove_if_within_reach(&mut self, meter: &mut Meter) {
        let is_enumerable = is_enumerable(&self.control.model);
        let work = self.control.work_limit(if is_enumerable { ENUMERATION_WORK } else { PROOF_WORK });
        self.decide_feasibility(PROOF_SHARE / 2.0, work, meter);
        if self.control.is_proved() {
            return;
        }
        let is_tiny = is_tiny(&self.control.model);
        let patience =
            if is_enumerable || (is_tiny && self.control.is_timed()) { f64::INFINITY } else { PROOF_PATIENCE };
        if is_tiny || is_within_reach(&self.portfolio, &self.incumbent, meter.remaining().min(work)) {
            self.control.enter_phase("proving", 0.8);
            let prove = |meter: &mut Meter| self.portfolio.prove(&mut self.incumbent, patience, meter);
            meter.with_share(PROOF_SHARE, |meter| meter.with_work(work, prove));
        }
    }

    /// Searches for the rest of the time limit, after an attempt at a proof has failed.
    fn search_on(&mut self, meter: &mut Meter) {
        let is_worthwhile = meter.remaining() > search::MIN_PASSES * self.control.model.graph.size() as f64;
        if self.control.is_timed() && meter.progress() < 0.98 && is_worthwhile {
            self.control.enter_phase("searching", 0.9);
            search::improve(self.control, meter);
        }
    }
}

fn is_within_reach(portfolio: &Portfolio, incumbent: &Incumbent, work_per_thread: f64) -> bool {
    portfolio.work_to_prove(incumbent) < work_per_thread * incumbent.control.threads.count() as f64
}

fn is_balanced_cut(model: &Model) -> bool {
    model.problem == Problem::MinCut && model.rules.has_capacities()
}

/// Whether this is a balanced cut in which no rule holds a node in place, and that is too large to be proved.
fn is_unanchored_cut(model: &Model) -> bool {
    is_balanced_cut(model) && !model.rules.anchor_nodes() && !is_tiny(model)
}

fn is_enumerable(model: &Model) -> bool {
    is_tiny(model) && (model.part_count as f64).powi(model.free_nodes().count() as i32) <= MAX_ENUMERABLE_ASSIGNMENTS
}

fn is_tiny(model: &Model) -> bool {
    model.free_nodes().nth(TINY_NODES).is_none()
}
