//! Local search: rounds of annealing, each from the best assignment that its thread has seen.

mod anneal;
mod coarsen;
mod crossover;
mod flips;
mod fm;
mod heat;
mod market;
mod multilevel;
mod price;
mod two_sided;

use rand::RngExt;

use self::multilevel::Cycle;
pub(super) use self::{flips::balancing_price, price::clearing_price};
use super::{Answer, Control, Meter, Random};
use crate::problem::{Model, Problem};

/// Under a time limit, a thread takes up the best answer of all after so many rounds.
const SHARING_INTERVAL: usize = 8;

/// The work that each thread spends on a job without a time limit.
pub(super) fn effort(model: &Model) -> f64 {
    let size = model.graph.size() as f64;
    // Building a partition from nothing takes several levels, where mending one takes a pass or two.
    let passes = if needs_building(model) { 150.0 } else { 20.0 };
    (8000.0 * size).min(1e8 + passes * size)
}

pub(super) fn memory(model: &Model, threads: usize) -> usize {
    threads * (24 * model.graph.size() + 200 * model.nodes.len() + 100 * model.part_count)
}

/// Improves the control's best answer on all threads.
pub(super) fn improve(control: &Control, meter: &mut Meter) {
    improve_beside(control, meter, |_, _, _| {});
}

/// The same, but the first thread does `task` before it joins in.
pub(super) fn improve_beside(
    control: &Control,
    meter: &mut Meter,
    task: impl Fn(&mut Answer, &mut Meter, &mut Random) + Sync,
) {
    let Some(start) = control.best().filter(|_| !control.is_proved()) else { return };
    let work = control.work_limit(effort(&control.model));
    let on_thread = |thread: usize, meter: &mut Meter| {
        let (mut best, mut random) = (start.clone(), control.random(thread));
        if thread == 0 {
            task(&mut best, meter, &mut random);
        }
        search(control, &mut best, meter, &mut random);
        best
    };
    let answers =
        meter.with_share(0.99, |meter| meter.with_work(work, |meter| control.threads.on_each(meter, on_thread)));
    for answer in answers.iter().filter(|_| can_cross(&control.model)) {
        if let Some(best) = control.best().filter(|best| best.parts != answer.parts)
            && meter.remaining() > 10.0 * control.model.graph.size() as f64
        {
            control.offer(&crossover::crossover(&control.model, &best.parts, &answer.parts));
        }
    }
}

/// Improves `best` on this thread until the meter runs out, offering what it finds.
pub(super) fn search(control: &Control, best: &mut Answer, meter: &mut Meter, random: &mut Random) {
    let mut searcher = Searcher { control, previous: best.clone(), current: best.clone() };
    let mut round = 0;
    // A round that cannot even set itself up would only overrun.
    while meter.is_running() && meter.remaining() > 20.0 * control.model.graph.size() as f64 && !best.parts.is_empty() {
        for parts in searcher.round(round, meter, random) {
            searcher.consider(&parts, meter);
        }
        round += 1;
        if control.is_timed() && round.is_multiple_of(SHARING_INTERVAL) {
            searcher.current.keep_better(control.best());
        }
    }
    best.keep_better(Some(searcher.current));
}

/// Whether nodes do best in their neighbours' part, so that groups of them are worth moving as one.
fn has_groups(model: &Model) -> bool {
    matches!(model.problem, Problem::MinCut | Problem::MaxUncut | Problem::MaxAgree)
}

/// Whether the start, if there is one, may as well be forgotten, and the parts built up from small groups.
fn needs_building(model: &Model) -> bool {
    let has_shape = model.capacities.is_some() || model.problem == Problem::MaxAgree;
    has_groups(model) && has_shape && model.budget.is_unlimited()
}

fn can_cross(model: &Model) -> bool {
    model.budget.is_unlimited() && model.capacities.is_none() && model.problem != Problem::DensestSubgraph
}

struct Searcher<'a> {
    control: &'a Control<'a>,
    current: Answer,
    /// The latest answer that lost to `current`. Where the two differ, groups are worth keeping apart.
    previous: Answer,
}

impl Searcher<'_> {
    fn round(&self, round: usize, meter: &mut Meter, random: &mut Random) -> Vec<Vec<u32>> {
        let model = &self.control.model;
        let size = (model.graph.size() + 200) as f64;
        let (heat, sweeps) = if model.budget.is_unlimited() && !has_groups(model) {
            // One long anneal from the melt does best. A short one comes first, so that a cancel has something to keep.
            (1.0, if round == 0 && meter.remaining() > 5000.0 * size { 1e3 } else { 1e6 })
        } else {
            // Many short rounds of all heats escape more traps than a few long ones.
            (random.random_range(0.1..1.0), (30.0 + 5.0 * round as f64).min(4000.0))
        };
        // The flip annealer is the quicker one, but only the multilevel one moves groups.
        let moves_groups = has_groups(model) && (round.is_multiple_of(3) || needs_building(model));
        if model.part_count == 2 && !moves_groups {
            return two_sided::round(model, &self.current, heat, sweeps, meter, random);
        }
        let cycle = if needs_building(model) && round.is_multiple_of(2) && (round == 0 || meter.progress() < 0.5) {
            Cycle { depth: usize::MAX, heat: 1.0, afresh: true }
        } else {
            let can_coarsen = has_groups(model) && meter.remaining() > 100.0 * size;
            Cycle { depth: if can_coarsen { random.random_range(0..7) } else { 0 }, heat, afresh: false }
        };
        let guide = if random.random_bool(0.5) { &self.previous } else { &self.current };
        let run = |meter: &mut Meter| multilevel::cycle(model, &self.current.parts, &guide.parts, cycle, meter, random);
        meter.with_work(2.0 * sweeps * size, run).into_iter().collect()
    }

    fn consider(&mut self, parts: &[u32], meter: &mut Meter) {
        let model = &self.control.model;
        meter.spend(2 * model.graph.size() + 500);
        let Some(mut answer) = self.control.offer(parts) else { return };
        if can_cross(model) && meter.spend(8 * model.graph.size()) {
            answer = self.control.offer(&crossover::crossover(model, parts, &self.current.parts)).unwrap_or(answer);
        }
        // Accepting ties lets the search drift across plateaus.
        let (new, old) = (answer.standing, self.current.standing);
        if (-new.overload, new.score) >= (-old.overload, old.score) {
            std::mem::swap(&mut self.current, &mut answer);
        }
        self.previous = answer;
    }
}
