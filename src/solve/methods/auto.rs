//! `auto`: greedy, then every kind of start and bound that fits, beside a search on all threads.

use std::sync::{Mutex, PoisonError};

use super::{EVERY_RULE, Method, Outcome, PARTITIONS, accept_all, frank_wolfe, greedy};
use crate::{
    problem::{INSIDE, Model, Problem},
    solve::{
        Candidate, Control, Meter,
        bounds::{self, Incumbent, Portfolio},
        options::Options,
        search,
        tuning::{Stages, TUNING},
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
    memory,
    run,
};

const STAGES: Stages = TUNING.stages;

pub(super) fn memory(model: &Model, threads: usize) -> usize {
    search::memory(model, threads) + bounds::memory(model)
}

fn run(control: &Control, _: &Options) -> Outcome {
    let meter = &mut control.meter();
    if let Some(mut run) = Run::from_greedy(control, meter) {
        for stage in
            [Run::open, Run::bound_on_all_threads, Run::search_and_bound, Run::prove_if_within_reach, Run::search_on]
        {
            if !control.is_proved() {
                stage(&mut run, meter);
            }
        }
    }
    Outcome { searched: true, ..Outcome::default() }
}

/// What the stages hand on to each other.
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

    /// A short attempt at a proof on one thread, which settles most small jobs and most dense subgraphs.
    pub(super) fn open(&mut self, meter: &mut Meter) {
        let control = self.control;
        let effort = self.effort;
        let problem = control.model.problem;
        let size = control.model.graph.size() as f64;
        let is_dense = matches!(problem, Problem::DensestSubgraph | Problem::Densify);
        control.enter_phase("bounding", 0.05);
        meter.with_share(if is_dense { STAGES.dense_opening_share } else { STAGES.opening_share }, |meter| {
            if problem.is_set() {
                let work = effort + STAGES.set_flow_passes * size;
                meter.with_work(work, |meter| self.portfolio.solve_first(&mut self.incumbent, meter));
            }
            if is_dense && !control.is_proved() {
                meter.with_work(STAGES.dense_start_effort * effort, |meter| self.start_from_dense_sets(meter));
            }
            if !control.is_proved() && meter.remaining().min(effort) > STAGES.short_search_passes * size {
                let best = &mut self.incumbent.best;
                let random = control.random(usize::MAX);
                let search = |meter: &mut Meter| search::search(control, best, meter, random);
                meter.with_share(0.5, |meter| meter.with_work(STAGES.short_search_effort * effort, search));
            }
            if !control.is_proved() && (size < STAGES.most_opening_size || !is_balanced_cut(&control.model)) {
                let work = STAGES.opening_bound_effort * effort;
                meter.with_work(work, |meter| self.portfolio.advance(&mut self.incumbent, meter));
            }
        });
    }

    /// Peeling and Frank–Wolfe find dense groups far from the start, which single moves never reach.
    fn start_from_dense_sets(&mut self, meter: &mut Meter) {
        let model = &self.control.model;
        let random = &mut self.control.random(0);
        if meter.remaining() < STAGES.dense_start_passes * model.graph.size() as f64 {
            return;
        }
        self.incumbent.offer_repaired(vec![INSIDE; model.nodes.len()], meter);
        if let Some(parts) = meter.with_share(0.7, |meter| frank_wolfe::ascend(model, meter, random)) {
            self.incumbent.offer_repaired(parts, meter);
        }
    }

    /// With many threads and a large LP, one thread would be too small a share for the bounds.
    fn bound_on_all_threads(&mut self, meter: &mut Meter) {
        let is_large = self.control.model.graph.size() as f64 >= STAGES.shared_bound_size;
        if is_large && self.control.is_timed() && self.control.threads.count() > 2 {
            meter.with_share(STAGES.shared_bound_share, |meter| self.portfolio.advance(&mut self.incumbent, meter));
        }
    }

    /// The first thread works on the bounds before it joins the search. It calls the search off if a proof is in reach.
    fn search_and_bound(&mut self, meter: &mut Meter) {
        let control = self.control;
        let threads = self.control.threads.count();
        let (share, efforts) = if threads > 1 {
            (STAGES.bound_share, STAGES.bound_effort)
        } else {
            (STAGES.lone_bound_share, STAGES.lone_bound_effort)
        };
        let work = control.work_limit(efforts * self.effort);
        let portfolio = Mutex::new(&mut self.portfolio);
        control.enter_phase("searching", 0.3);
        let task = |best: &mut Candidate, meter: &mut Meter| {
            let mut incumbent = Incumbent { control, best: best.clone() };
            let mut portfolio = portfolio.lock().unwrap_or_else(PoisonError::into_inner);
            let whole = meter.clone();
            let is_proof_near = |portfolio: &Portfolio, incumbent: &Incumbent| {
                control.is_timed() && is_within_reach(portfolio, incumbent, whole.remaining())
            };
            let bound = |meter: &mut Meter| portfolio.advance_until(&mut incumbent, meter, is_proof_near);
            meter.with_share(share, |meter| meter.with_work(work, bound));
            if is_proof_near(&portfolio, &incumbent) {
                control.interrupt();
            }
            *best = incumbent.best;
        };
        let limit = if is_tiny(&control.model) { STAGES.tiny_effort * self.effort } else { f64::INFINITY };
        meter.with_work(limit, |meter| search::improve_beside(control, meter, &task));
        control.resume();
        self.incumbent.best.keep_better(control.best());
        self.incumbent.report(self.portfolio.bound());
    }

    fn prove_if_within_reach(&mut self, meter: &mut Meter) {
        let work = self.control.work_limit(STAGES.proof_work);
        let is_tiny = is_tiny(&self.control.model);
        let patience = if is_tiny && self.control.is_timed() { f64::INFINITY } else { STAGES.proof_patience };
        if is_tiny || is_within_reach(&self.portfolio, &self.incumbent, meter.remaining().min(work)) {
            self.control.enter_phase("proving", 0.8);
            let prove = |meter: &mut Meter| self.portfolio.prove(&mut self.incumbent, patience, meter);
            meter.with_share(STAGES.proof_share, |meter| meter.with_work(work, prove));
        }
    }

    /// Uses what a failed proof has left of the time limit.
    fn search_on(&mut self, meter: &mut Meter) {
        if self.control.is_timed() && meter.progress() < 0.98 {
            self.control.enter_phase("searching", 0.9);
            search::improve(self.control, meter);
        }
    }
}

fn is_within_reach(portfolio: &Portfolio, incumbent: &Incumbent, work_a_thread: f64) -> bool {
    portfolio.work_to_prove(incumbent) < work_a_thread * incumbent.control.threads.count() as f64
}

fn is_balanced_cut(model: &Model) -> bool {
    model.problem == Problem::MinCut && model.rules.has_capacities()
}

fn is_tiny(model: &Model) -> bool {
    model.free_nodes().nth(STAGES.tiny_nodes).is_none()
}
