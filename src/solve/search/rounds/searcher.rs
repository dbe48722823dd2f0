//! One thread's search, which is an iterated local search. Each round starts from the best answer
//! that the thread has, and its result replaces that answer unless it is worse.

use std::{
    sync::{Arc, OnceLock},
    time::Instant,
};

use rand::RngExt;

use super::scheduler::{
    MIN_PASSES, PASSES_TO_PARTITION, Round, Scheduler, budget_share, can_partition_afresh, has_two_way, is_attractive,
    is_dense_hypergraph,
};
use crate::{
    problem::{Budget, Problem},
    solve::{
        quadratic::Quadratic,
        run::{Candidate, Control, Meter, Random},
        search::{
            core_gathering::gather_core,
            crossover,
            cycles::{Cycle, HASTY, LARGE_MESH, Parents, Preset, QUICK, THOROUGH, is_large_mesh},
            districts,
            finest_level::FinestLevel,
            pool::Pool,
            refinement::{BudgetMultipliers, RefinementContext, Refiner, TwoWayAnnealer},
            repair::repair,
            state::PartitionedGraph,
            task::Task,
        },
    },
};

// These were measured on Gset and the drifted partitions, unless they say otherwise.

/// Many short anneals escape more traps than a few long ones. The first has this many sweeps, and
/// each later round has more, up to the maximum.
const FIRST_SWEEPS: f64 = 30.0;
const ADDED_SWEEPS_PER_ROUND: f64 = 5.0;
const MAX_SWEEPS: f64 = 4000.0;

/// A restoration needs time to learn its weights, and a tabu search to leave its first valley. Both
/// often end early, so they may take this many times as long. Chosen by judgement.
const LONG_ROUND_FACTOR: f64 = 20.0;

/// Each anneal starts with a random heat between this and 1.
const MIN_HEAT: f64 = 0.1;

/// Before one long anneal comes a short one of this many sweeps, so that a cancel has something to keep.
const TRIAL_SWEEPS: f64 = 1000.0;

/// An annealing cycle coarsens a random number of times below this, and not at all unless the second
/// number of passes over the graph is left.
const DEPTH_LIMIT: usize = 7;
const PASSES_TO_COARSEN: f64 = 100.0;

/// Recombination runs on coarser levels too if the mean part has more nodes than this. Chosen by
/// judgement.
const RECOM_PART_NODES: usize = 50;

/// The heat and the sweeps of the anneal that polishes a rounded relaxation. Chosen by judgement.
const POLISHING_HEAT: f64 = 0.5;
const POLISHING_SWEEPS: f64 = 300.0;

/// The first V-cycle, and this share of the later ones, begin at the start instead of at the best
/// answer. The moves of an answer split the clusters that a cycle could otherwise move as a whole.
const RESTART_SHARE: f64 = 0.3;

/// The gathered core takes a random share in this range of the budget, or of a part if that is
/// smaller. The rest is needed to make room for it. Measured on the Enron e-mails.
const CORE_SHARE: std::ops::Range<f64> = 0.55..0.8;

/// A new partition that cuts less than this many times the best cut is improved for its own sake.
/// Chosen by judgement.
const NEAR_MISS: f64 = 1.05;

/// With fewer passes over the graph left than this, the first cycle is a hasty one. A quick one takes about
/// as many on a generated mesh of a million nodes.
const PASSES_FOR_QUICK_CYCLE: f64 = 70.0;

/// Few nodes of a large mesh are on a border, so a thorough first cycle needs only this many passes there.
/// On the same mesh it takes about 80, but its refiners can be cut short without much loss.
const PASSES_FOR_THOROUGH_MESH: f64 = 45.0;

/// A multisection builds its outermost cut this many further times, if the second number of passes over the
/// graph is left. Chosen by judgement.
const MULTISECTION_RETRIES: f64 = 2.0;
const PASSES_TO_RETRY_CUTS: f64 = 1500.0;

/// Under a time limit, a thread takes up the best answer of all threads after this many rounds.
const SHARING_INTERVAL: usize = 8;

/// Forms of the job that are built when they are first needed, and that all threads share.
#[derive(Default)]
struct SharedForms<'a> {
    finest_level: OnceLock<FinestLevel<'a>>,
    quadratic: OnceLock<Quadratic<'a>>,
}

#[derive(Clone)]
pub(super) struct Searcher<'c, 'a> {
    control: &'c Control<'a>,
    forms: Arc<SharedForms<'a>>,
    pub(super) current: Candidate,
    /// The latest answer that lost to `current`. It guides the coarsening of later V-cycles.
    runner_up: Candidate,
    scheduler: Scheduler,
    multipliers: BudgetMultipliers,
    pub(super) random: Random,
}

impl<'c, 'a> Searcher<'c, 'a> {
    pub(super) fn new(control: &'c Control<'a>, start: Candidate, random: Random) -> Self {
        Self {
            control,
            forms: Arc::default(),
            runner_up: start.clone(),
            current: start,
            scheduler: Scheduler::new(&control.model),
            multipliers: BudgetMultipliers::opening(&control.model.constraints()),
            random,
        }
    }

    pub(super) fn rounds(&self) -> usize {
        self.scheduler.rounds()
    }

    /// Runs rounds until they have taken `work`, or `meter` runs out. The last one may go beyond `work`.
    pub(super) fn run(&mut self, work: f64, meter: &mut Meter) {
        let end = meter.spent() + work;
        while meter.spent() < end
            && let Some(round) = self.next_round(meter)
        {
            self.run_round(round, end - meter.spent(), Pool::SEQUENTIAL, meter);
            if self.control.is_timed() && self.rounds().is_multiple_of(SHARING_INTERVAL) {
                self.current.keep_better(self.control.best());
            }
        }
    }

    /// Runs the first round on the threads of `pool`, if it is a Jet cycle, which they can share.
    pub(super) fn run_first_jet_cycle(&mut self, pool: Pool, meter: &mut Meter) {
        if let Some(round @ (Round::Partition | Round::VCycle)) = self.next_round(meter) {
            self.run_round(round, f64::INFINITY, pool, meter);
        }
    }

    fn next_round(&self, meter: &mut Meter) -> Option<Round> {
        if !meter.is_running() || self.current.parts.is_empty() {
            return None;
        }
        self.scheduler.choose(self.current.standing.is_feasible(), self.passes_left(meter))
    }

    fn passes_left(&self, meter: &Meter) -> f64 {
        meter.remaining() / self.control.model.graph.size() as f64
    }

    /// Runs one round. If it is one long anneal, that takes `work_in_epoch`.
    fn run_round(&mut self, round: Round, work_in_epoch: f64, pool: Pool, meter: &mut Meter) {
        let spent_before = meter.spent();
        let before = self.current.standing;
        match round {
            Round::Partition => self.partition(pool, meter),
            Round::VCycle => self.v_cycle(pool, meter),
            Round::ScratchRemap => self.scratch_remap(meter),
            Round::GatherCore => self.gather_core(meter),
            _ if self.wants_one_long_anneal() => {
                let size = (self.control.model.graph.size() + 200) as f64;
                let work = work_in_epoch.max(2.0 * MIN_PASSES * size);
                let is_trial = self.rounds() == 0 && meter.remaining().min(work) > 5.0 * TRIAL_SWEEPS * size;
                meter
                    .with_work(work, |meter| self.anneal(round, 1.0, if is_trial { TRIAL_SWEEPS } else { 1e6 }, meter));
            }
            _ => {
                let heat = self.random.random_range(MIN_HEAT..1.0);
                let sweeps = (FIRST_SWEEPS + ADDED_SWEEPS_PER_ROUND * self.rounds() as f64).min(MAX_SWEEPS);
                self.anneal(
                    round,
                    heat,
                    if matches!(round, Round::Restore | Round::Permute) { LONG_ROUND_FACTOR * sweeps } else { sweeps },
                    meter,
                );
            }
        }
        let work = meter.spent() - spent_before;
        self.scheduler.record(round, work, before, self.current.standing);
        let seconds = self.control.began.elapsed().as_secs_f64();
        tracing::trace!(?round, work, seconds, standing = ?self.current.standing, "search round");
    }

    /// Without a budget, a frustrated objective does best with a single anneal from the melt.
    fn wants_one_long_anneal(&self) -> bool {
        let model = &self.control.model;
        model.rules.budget.is_unlimited()
            && !is_attractive(model)
            && !model.rules.has_placement_rules()
            && self.current.standing.is_feasible()
    }

    /// Builds a new partition, of the whole graph or of some districts, and combines it with the best.
    fn partition(&mut self, pool: Pool, meter: &mut Meter) {
        let is_first = self.rounds() == 0;
        if !is_first && districts::apply_to(&self.control.model) {
            let finest_level = finest_level(&self.forms, self.control, pool, meter);
            let rebuilt =
                finest_level.run(Task::RebuildDistricts, Some([&self.current.parts; 2]), meter, &mut self.random);
            self.consider(rebuilt, meter);
        } else if !self.control.model.distances.is_uniform() && !self.control.model.rules.restrict_targets() {
            let has_time = self.passes_left(meter) >= PASSES_TO_RETRY_CUTS;
            let retries = if has_time { MULTISECTION_RETRIES } else { 0.0 };
            let task = Task::Multisect { preset: self.preset(meter), retries, pool };
            let guide = (!is_first).then_some([&self.current.parts[..]; 2]);
            let built = finest_level(&self.forms, self.control, pool, meter).run(task, guide, meter, &mut self.random);
            self.consider(built, meter);
        } else {
            let mut built = self.jet_cycle(None, self.preset(meter), pool, meter);
            // If there was no time for a cycle, slices of a breadth-first order still cut far less than random parts.
            if built.is_none() && is_first {
                built = self.forms.finest_level.get().and_then(FinestLevel::fill_parts_in_order);
            }
            // A near miss may lie in a better valley, which the best answer would never let it show.
            let model = &self.control.model;
            let ratio_to_best = |parts: &[u32]| model.score(parts) / self.current.standing.score;
            if let Some(near) =
                built.as_ref().filter(|parts| !is_first && (1.0..NEAR_MISS).contains(&ratio_to_best(parts)))
            {
                let best = Arc::clone(&self.current.parts);
                built = self.jet_cycle(Some([near, &best]), THOROUGH, pool, meter).or(built);
            }
            self.consider(built, meter);
        }
        if is_first {
            // The answer that a first partition replaces has nothing to teach it.
            self.runner_up = self.current.clone();
        } else {
            self.v_cycle(pool, meter);
        }
    }

    fn v_cycle(&mut self, pool: Pool, meter: &mut Meter) {
        let [current, runner_up] = [&self.current, &self.runner_up].map(|answer| Arc::clone(&answer.parts));
        let model = &self.control.model;
        let restarts = model.rules.anchor_nodes()
            && !model.has_new_nodes()
            && (!self.scheduler.has_run(Round::VCycle) || self.random.random_bool(RESTART_SHARE));
        let homes = restarts.then(|| model.homes());
        let [current, runner_up] = homes.as_deref().map_or([&current[..], &runner_up[..]], |homes| [homes; 2]);
        let improved = self.jet_cycle(Some([current, runner_up]), self.preset(meter), pool, meter);
        self.consider(improved, meter);
    }

    fn scratch_remap(&mut self, meter: &mut Meter) {
        let finest_level = finest_level(&self.forms, self.control, Pool::SEQUENTIAL, meter);
        let cycle = Cycle::ScratchRemap { multipliers: &mut self.multipliers };
        let found = finest_level.run(Task::Cycle(cycle), None, meter, &mut self.random);
        self.consider(found, meter);
    }

    fn gather_core(&mut self, meter: &mut Meter) {
        let model = &self.control.model;
        let share = budget_share(model).min(1.0 / model.part_count as f64);
        let count = share * self.random.random_range(CORE_SHARE) * model.nodes.len() as f64;
        let gathered = gather_core(model, count as usize);
        let found = self.jet_cycle(Some([&gathered; 2]), QUICK, Pool::SEQUENTIAL, meter);
        self.consider(found, meter);
    }

    fn preset(&self, meter: &Meter) -> Preset {
        match self.passes_left(meter) {
            _ if self.rounds() > 0 => THOROUGH,
            PASSES_FOR_THOROUGH_MESH.. if is_large_mesh(self.control.model.graph) => LARGE_MESH,
            ..PASSES_FOR_QUICK_CYCLE => HASTY,
            ..PASSES_TO_PARTITION => QUICK,
            _ => THOROUGH,
        }
    }

    fn jet_cycle(&mut self, parents: Parents, preset: Preset, pool: Pool, meter: &mut Meter) -> Option<Vec<u32>> {
        let began = Instant::now();
        let cycle = Cycle::Jet { preset, multipliers: &mut self.multipliers, pool };
        let parts = finest_level(&self.forms, self.control, pool, meter).run(
            Task::Cycle(cycle),
            parents,
            meter,
            &mut self.random,
        );
        tracing::trace!(seconds = began.elapsed().as_secs_f64(), "cycle");
        parts
    }

    /// Runs one of the rounds that use all the work they are given, for about this many `sweeps` over the graph.
    fn anneal(&mut self, round: Round, heat: f64, sweeps: f64, meter: &mut Meter) {
        if round == Round::TwoWay {
            return self.anneal_two_way(heat, sweeps, meter);
        }
        let model = &self.control.model;
        let can_coarsen =
            is_attractive(model) && !is_dense_hypergraph(model) && self.passes_left(meter) > PASSES_TO_COARSEN;
        let depth = if can_coarsen { self.random.random_range(0..DEPTH_LIMIT) } else { 0 };
        let guide = if self.random.random_bool(0.5) { &self.runner_up } else { &self.current };
        // A restoration begins either at the start or at the present answer, and the first at the start.
        let resumes = round == Round::Restore && self.scheduler.has_run(round) && self.random.random_bool(0.5);
        let max_recom_depth = if model.nodes.len() > RECOM_PART_NODES * model.part_count { DEPTH_LIMIT } else { 0 };
        let parents = Some([&self.current.parts[..], &guide.parts[..]]);
        let (cycle, parents) = match round {
            Round::AnnealAfresh => (Cycle::Anneal { max_depth: usize::MAX, heat: 1.0 }, None),
            Round::Restore => (Cycle::Restore, parents.filter(|_| resumes)),
            Round::ReCom => (Cycle::Recombine { max_depth: depth.min(max_recom_depth), heat }, parents),
            Round::EjectionChains => (Cycle::Eject { heat }, parents),
            _ => (Cycle::Anneal { max_depth: depth, heat }, parents),
        };
        let task = match round {
            Round::Permute => Task::Permute { heat, sweeps: sweeps / LONG_ROUND_FACTOR },
            _ => Task::Cycle(cycle),
        };
        let finest_level = finest_level(&self.forms, self.control, Pool::SEQUENTIAL, meter);
        let found = meter.with_work(2.0 * sweeps * (model.graph.size() + 200) as f64, |meter| {
            finest_level.run(task, parents, meter, &mut self.random)
        });
        self.consider(found, meter);
    }

    fn anneal_two_way(&mut self, heat: f64, sweeps: f64, meter: &mut Meter) {
        let model = &self.control.model;
        let quadratic = self.forms.quadratic.get_or_init(|| Quadratic::new(model));
        let mut state = PartitionedGraph::without_gain_cache(model, self.current.parts.to_vec());
        let mut level = RefinementContext::single_level(&mut self.random);
        TwoWayAnnealer { quadratic, heat, sweeps }.refine(&mut state, &mut level, meter);
        let best_visited = level.best_visited;
        let needs_repair = !state.ledger().keeps_budget() || state.violation() > 0.0;
        let is_too_late = needs_repair && best_visited.is_some() && meter.is_out_of_time();
        self.consider(best_visited, meter);
        if !is_too_late {
            repair(&mut state);
            state.charge(meter);
            self.consider(Some(state.into_parts()), meter);
        }
    }

    /// Offers the result of a round to the control, and goes on from it unless it is worse.
    fn consider(&mut self, parts: Option<Vec<u32>>, meter: &mut Meter) {
        let model = &self.control.model;
        meter.spend(2 * model.graph.size() + 500);
        let Some(mut answer) = parts.and_then(|parts| self.control.offer(&parts)) else { return };
        if crossover::applies_to(model) && meter.spend(8 * model.graph.size()) {
            answer =
                self.control.offer(&crossover::crossover(model, &answer.parts, &self.current.parts)).unwrap_or(answer);
        }
        // Accepting an answer that is only as good lets the search drift across plateaus.
        let quality = |answer: &Candidate| (-answer.standing.violation, answer.standing.score);
        if quality(&answer) >= quality(&self.current) {
            std::mem::swap(&mut self.current, &mut answer);
        }
        self.runner_up = answer;
    }
}

fn finest_level<'f, 'a>(
    forms: &'f SharedForms<'a>,
    control: &Control<'a>,
    pool: Pool,
    meter: &mut Meter,
) -> &'f FinestLevel<'a> {
    // Which thread builds the level depends on timing, so that work is kept off its meter. Every
    // round pays one pass instead.
    meter.spend(control.model.graph.size());
    forms.finest_level.get_or_init(|| FinestLevel::new(control.model, pool, &mut control.meter()))
}

/// Improves `best` on this thread alone, until `meter` runs out.
pub(in crate::solve) fn search(control: &Control, best: &mut Candidate, meter: &mut Meter, random: Random) {
    let mut searcher = Searcher::new(control, best.clone(), random);
    searcher.run(f64::INFINITY, meter);
    best.keep_better(Some(searcher.current));
}

/// Runs one cool anneal from `start`, which keeps its shape. The result replaces `best` if it is
/// better, or lends `best` the regions in which it is.
pub(in crate::solve) fn polish(
    control: &Control,
    start: Candidate,
    best: &mut Candidate,
    meter: &mut Meter,
    random: &mut Random,
) {
    let model = &control.model;
    let mut searcher = Searcher::new(control, start, random.clone());
    if searcher.passes_left(meter) <= MIN_PASSES || best.parts.is_empty() {
        return;
    }
    searcher.runner_up = best.clone();
    searcher.anneal(
        if has_two_way(model) { Round::TwoWay } else { Round::Anneal },
        POLISHING_HEAT,
        POLISHING_SWEEPS,
        meter,
    );
    if crossover::applies_to(model) {
        searcher.consider(Some(best.parts.to_vec()), meter);
    }
    *random = searcher.random;
    best.keep_better(Some(searcher.current));
}

/// Repairs a start that overloads its parts by one quick V-cycle, if the time is so short that greedy
/// would take most of it. Greedy sheds single nodes, which cuts far more edges. Returns `None` unless
/// the answer keeps the rules.
pub(in crate::solve) fn rebalance_in_haste(control: &Control, meter: &mut Meter) -> Option<Candidate> {
    let model = &control.model;
    let is_short = meter.remaining() < PASSES_TO_PARTITION * model.graph.size() as f64;
    if !is_short || model.problem != Problem::MinCut || model.has_new_nodes() {
        return None;
    }
    // The start itself does not use up an exact budget.
    let at_most = model.with_budget(Budget { exact: false, ..model.rules.budget });
    let start = Candidate::new(&at_most, &model.homes()).filter(|start| !start.standing.is_feasible())?;
    let homes = Arc::clone(&start.parts);
    let mut searcher = Searcher::new(control, start, control.random(0));
    let parents = (!can_partition_afresh(model)).then_some([&homes[..]; 2]);
    let parts = searcher.jet_cycle(parents, QUICK, Pool::SEQUENTIAL, meter)?;
    control.offer(&parts).filter(|answer| answer.standing.is_feasible())
}
