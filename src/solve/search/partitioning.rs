//! When the search calls on the multilevel partitioner, and with which parents.

use crate::problem::Model;
use crate::solve::{
    Candidate, Control, Meter, Random,
    moves::{State, repair},
    partition::{self, Crew, Partitioner},
    tuning::TUNING,
};

/// Mends a start that overloads its parts, if time is so short that greedy would take most of it. Greedy sheds single
/// nodes, which cuts far more. `None` unless the answer keeps the rules.
pub(in crate::solve) fn mend_in_haste(control: &Control, meter: &mut Meter) -> Option<Candidate> {
    let model = &control.model;
    let is_short = meter.remaining() < TUNING.partition.passes_to_build * model.graph.size() as f64;
    if !is_short || model.has_new_nodes() || !partition::can_refine(model) {
        return None;
    }
    let start = Candidate::new(model, &model.homes()).filter(|start| !start.standing.is_feasible())?;
    let parts = Partitioning::default().round(model, [&start; 2], Crew::ALONE, meter, &mut control.random(0))?;
    control.offer(&parts).filter(|answer| answer.standing.is_feasible())
}

#[derive(Clone, Default)]
pub(super) struct Partitioning<'a> {
    partitioner: Option<Partitioner<'a>>,
    /// The rounds that it has been offered, and for a budget, the next in which it will run.
    rounds: usize,
    next_round: usize,
    /// Whether its last round built a partition, which the next then combines with the best.
    has_built: bool,
}

impl<'a> Partitioning<'a> {
    /// An assignment that keeps the budget, or `None` to leave this round to the annealer.
    pub(super) fn round(
        &mut self,
        model: &Model<'a>,
        [current, previous]: [&Candidate; 2],
        crew: Crew,
        meter: &mut Meter,
        random: &mut Random,
    ) -> Option<Vec<u32>> {
        let round = self.rounds;
        let tuning = TUNING.partition;
        self.rounds += 1;
        let has_time = |passes: f64| meter.remaining() > passes * model.graph.size() as f64;
        let builds =
            partition::can_build(model) && (round == 0 || (!self.has_built && has_time(tuning.passes_to_build)));
        let is_small = |moves: usize| (moves as f64) < tuning.small_budget_share * model.nodes.len() as f64;
        let passes = if model.rules.budget.moves.is_some_and(is_small) && current.standing.is_feasible() {
            tuning.passes_under_small_budget
        } else if round == 0 {
            tuning.passes_to_begin
        } else {
            tuning.passes_to_combine
        };
        let is_due = round >= self.next_round && (builds || has_time(passes));
        if !is_due || !partition::can_refine(model) {
            return None;
        }
        let pace = if round == 0 && !has_time(tuning.passes_to_build) { tuning.quick } else { tuning.thorough };
        let partitioner = self.partitioner.get_or_insert_with(|| Partitioner::new(*model, meter));
        let mut parts = if builds && round > 0 && partitioner.has_districts() {
            Some(partitioner.rebuild_districts(&current.parts, meter, random))
        } else if builds {
            let built = partitioner.run(None, pace, crew, meter, random)?;
            // A near miss may lie in a better valley, which the best would never let it show.
            let cut = |parts: &[u32]| -model.problem.score(model.graph, parts);
            let is_near = round > 0 && (1.0..tuning.near_miss).contains(&(cut(&built) / -current.standing.score));
            is_near
                .then(|| partitioner.run(Some([&built, &current.parts]), pace, crew, meter, random))
                .flatten()
                .or(Some(built))
        } else {
            let other = if round == 1 { current } else { previous };
            partitioner.run(Some([&current.parts, &other.parts]), pace, crew, meter, random)
        }?;
        self.has_built = builds;
        model.send_forbidden_home(&mut parts);
        let mut state = State::untabled(*model, parts);
        repair(&mut state, |_, _| true);
        let has_gained =
            || model.assess(state.parts()).is_some_and(|standing| standing.rank(&current.standing).is_gt());
        self.next_round = match partition::can_build(model) {
            true if builds => round + 1,
            true => round + 1 + tuning.annealing_rounds,
            // Under a small budget the annealer does better, so each failure doubles the wait.
            false if has_gained() => round + 1,
            false => 2 * round + 2,
        };
        Some(state.into_parts())
    }
}
