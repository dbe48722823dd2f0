//! Turns a published method's raw output into answers that keep the job's rules.

use crate::problem::Model;
use crate::solve::{
    run::{Candidate, Control, Meter, Random},
    search::{ANY_MOVE, JobPartition, advance, relabel, repair, retreat},
};

/// Renames the parts of `parts` after the start's, and puts pinned nodes back.
pub(in crate::solve) fn align(model: &Model, parts: &mut [u32]) {
    if !model.problem.is_set() && model.has_start() {
        relabel(parts, &model.homes(), model.part_count);
    }
    model.send_forbidden_home(parts);
}

/// Repairs `parts` greedily to the budget and offers it.
pub(in crate::solve) fn adopt(control: &Control, parts: Vec<u32>, meter: &mut Meter) -> Option<Candidate> {
    let model = control.model;
    meter.spend(4 * model.graph.size());
    if !model.rules.has_rows() {
        return control.offer(&parts);
    }
    let mut state = JobPartition::new(&model, parts);
    repair(&mut state);
    if !model.rules.budget.exact {
        advance(&mut state, meter, ANY_MOVE);
    }
    control.offer(state.parts())
}

/// How many roundings to try. Each costs more where it must be repaired to a budget.
pub(in crate::solve) fn rounding_count(model: &Model) -> usize {
    (if model.rules.budget.is_unlimited() { 10_000_000 } else { 3_000_000 } / (model.graph.size() + 100)).clamp(4, 200)
}

/// Offers the best of many roundings, made on all threads. `round` gets each one's number and its own generator.
pub(in crate::solve) fn adopt_roundings(
    control: &Control,
    meter: &mut Meter,
    round: impl Fn(usize, &mut Random) -> Vec<u32> + Sync,
) {
    let rounds = rounding_count(&control.model);
    let share = |first: usize, stride: usize, meter: &mut Meter| {
        for number in (first..rounds).step_by(stride) {
            // The first is owed even when time is up.
            if number == 0 || meter.is_running() {
                adopt(control, round(number, &mut control.random(number + 1)), meter);
            }
        }
    };
    if control.model.graph.size() < 900 {
        share(0, 1, meter);
    } else {
        control.threads.on_each(meter, |thread, meter| share(thread, control.threads.count(), meter));
    }
}

/// For a method published for an exact budget: under an at-most one, also offers the best answer of fewer moves.
pub(in crate::solve) fn offer_fewer_moves(control: &Control, answer: Option<Candidate>, meter: &mut Meter) {
    let model = control.model;
    let has_sizes = !model.rules.budget.exact && (model.problem.is_set() || !model.rules.budget.is_unlimited());
    if let Some(answer) = answer.filter(|_| has_sizes && meter.is_running()) {
        let mut state = JobPartition::new(&model, answer.parts.to_vec());
        retreat(&mut state, meter);
        control.offer(state.parts());
    }
}
