//! One thread's rounds: which kind comes next, and what becomes of each one's answer.

use std::cell::OnceCell;

use rand::RngExt;

use super::{
    can_cross, crossover, exchange, has_groups,
    multilevel::{self, Cycle},
    needs_building,
    partitioning::Partitioning,
    two_sided,
};
use crate::solve::{
    Candidate, Control, Meter, Random,
    moves::State,
    partition::{self, Crew},
    quadratic::Quadratic,
    tuning::{Rounds, TUNING},
};

const ROUNDS: Rounds = TUNING.rounds;

/// Improves `best` on this thread until the meter runs out, offering what it finds.
pub(super) fn search_on<'a>(
    control: &Control<'a>,
    mut partitioning: Partitioning<'a>,
    best: &mut Candidate,
    meter: &mut Meter,
    random: &mut Random,
) {
    let mut searcher = Searcher { control, quadratic: OnceCell::new(), previous: best.clone(), current: best.clone() };
    let mut round = 0;
    let mut exchange_share = TUNING.exchange.usual_share;
    // A round that cannot even set itself up would only overrun.
    while meter.is_running()
        && meter.remaining() > ROUNDS.least_passes * control.model.graph.size() as f64
        && !best.parts.is_empty()
    {
        let before = searcher.current.standing;
        let may_exchange = round > 0 && (control.model.rules.has_placement_rules() || !before.is_feasible());
        let exchanges = may_exchange && random.random_bool(if before.is_feasible() { exchange_share } else { 0.5 });
        let found = if exchanges {
            searcher.exchange(round, meter, random)
        } else if let Some(parts) =
            partitioning.round(&control.model, [&searcher.current, &searcher.previous], Crew::ALONE, meter, random)
        {
            vec![parts]
        } else {
            searcher.round(round, meter, random)
        };
        for parts in found {
            searcher.consider(&parts, meter);
        }
        tracing::trace!(round, exchanges, standing = ?searcher.current.standing, "search round");
        exchange_share =
            exchange::next_share(exchange_share, exchanges, searcher.current.standing.rank(&before).is_gt());
        round += 1;
        if control.is_timed() && round.is_multiple_of(ROUNDS.sharing_interval) {
            searcher.current.keep_better(control.best());
        }
    }
    best.keep_better(Some(searcher.current));
}

/// Makes one cool round from `start`, which keeps its shape, and takes the result or its better regions into `best`.
pub(in crate::solve) fn polish(
    control: &Control,
    start: Candidate,
    best: &mut Candidate,
    meter: &mut Meter,
    random: &mut Random,
) {
    if meter.remaining() > ROUNDS.least_passes * control.model.graph.size() as f64 && !start.parts.is_empty() {
        let quadratic = OnceCell::new();
        let heat = ROUNDS.polishing_heat;
        let polisher = Searcher { control, quadratic, previous: best.clone(), current: start };
        let found = polisher.anneal(heat, ROUNDS.polishing_sweeps, false, false, meter, random);
        let mut keeper = Searcher { current: best.clone(), ..polisher };
        found.iter().for_each(|parts| keeper.consider(parts, meter));
        best.keep_better(Some(keeper.current));
    }
}

fn heat_and_sweeps(round: usize, random: &mut Random) -> (f64, f64) {
    let sweeps = ROUNDS.first_sweeps + ROUNDS.added_sweeps * round as f64;
    (random.random_range(ROUNDS.least_heat..1.0), sweeps.min(ROUNDS.most_sweeps))
}

struct Searcher<'a> {
    control: &'a Control<'a>,
    /// For two parts.
    quadratic: OnceCell<Quadratic<'a>>,
    current: Candidate,
    /// The latest answer that lost to `current`. Where the two differ, groups are worth keeping apart.
    previous: Candidate,
}

impl Searcher<'_> {
    fn round(&self, round: usize, meter: &mut Meter, random: &mut Random) -> Vec<Vec<u32>> {
        let model = &self.control.model;
        let size = (model.graph.size() + 200) as f64;
        let (heat, sweeps) =
            if model.rules.budget.is_unlimited() && !has_groups(model) && !model.rules.has_placement_rules() {
                // One long anneal from the melt does best.
                let is_trial = round == 0 && meter.remaining() > 5.0 * ROUNDS.trial_sweeps * size;
                (1.0, if is_trial { ROUNDS.trial_sweeps } else { 1e6 })
            } else {
                heat_and_sweeps(round, random)
            };
        let moves_groups = has_groups(model) && (round.is_multiple_of(ROUNDS.group_interval) || needs_building(model));
        let is_built =
            partition::can_build(model) && !model.rules.has_placement_rules() && self.current.standing.is_feasible();
        let afresh =
            needs_building(model) && !is_built && round.is_multiple_of(2) && (round == 0 || meter.progress() < 0.5);
        self.anneal(heat, sweeps, moves_groups, afresh, meter, random)
    }

    fn exchange(&self, round: usize, meter: &mut Meter, random: &mut Random) -> Vec<Vec<u32>> {
        let model = self.control.model;
        let (heat, sweeps) = heat_and_sweeps(round, random);
        let run =
            |meter: &mut Meter| exchange::anneal(State::new(model, self.current.parts.to_vec()), heat, meter, random);
        meter.with_work(2.0 * sweeps * (model.graph.size() + 200) as f64, run).into_iter().collect()
    }

    fn anneal(
        &self,
        heat: f64,
        sweeps: f64,
        moves_groups: bool,
        afresh: bool,
        meter: &mut Meter,
        random: &mut Random,
    ) -> Vec<Vec<u32>> {
        let model = &self.control.model;
        let size = (model.graph.size() + 200) as f64;
        if model.part_count == 2 && !moves_groups && !model.rules.has_placement_rules() {
            let quadratic = self.quadratic.get_or_init(|| Quadratic::new(model));
            return two_sided::round(model, quadratic, &self.current, heat, sweeps, meter, random);
        }
        let cycle = if afresh {
            Cycle { depth: usize::MAX, heat: 1.0, afresh: true }
        } else {
            let can_coarsen = has_groups(model) && meter.remaining() > ROUNDS.passes_to_coarsen * size;
            Cycle { depth: if can_coarsen { random.random_range(0..ROUNDS.depth) } else { 0 }, heat, afresh: false }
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
        let new = answer.standing;
        let old = self.current.standing;
        if (-new.violation, new.score) >= (-old.violation, old.score) {
            std::mem::swap(&mut self.current, &mut answer);
        }
        self.previous = answer;
    }
}
