//! The last stage of a job with a start. Of two answers with the same value, the one with the fewer
//! or cheaper moves is better, so this looks for the fewest moves that reach the value found.

use super::{
    descent::{Descent, Effort, Solver, Verdict},
    level::Level,
};
use crate::solve::{
    output::finish::{keep_start_names, undo_useless_moves},
    run::{Candidate, Control},
};

// These were chosen by judgement.

/// The work of a probe is this much, which takes some tens of milliseconds, and this many passes
/// over the graph.
const PROBE_WORK: f64 = 2e7;
const PROBE_PASSES: f64 = 50.0;

/// The stage ends when this many probes have settled nothing.
const PATIENCE: f64 = 4.0;

/// On a larger graph than this, a probe would add noticeably to the time of a quick job.
const MAX_SMALL_SIZE: usize = 50_000;

/// Offers the control answers that score as much as its best one and spend less.
pub(in crate::solve) fn spare_moves(control: &Control, solver: Solver) {
    let model = &control.model;
    let Some(best) = control.best().filter(|best| may_profit(control, best)) else { return };
    let mut parts = best.parts.to_vec();
    keep_start_names(model, &mut parts);
    undo_useless_moves(model, &mut parts);
    control.offer(&parts);
    let Some(best) = control.best() else { return };

    let work = PROBE_WORK + PROBE_PASSES * model.graph.size() as f64;
    let effort = Effort { time: None, work, patience: PATIENCE };
    let publish = |answer: &Candidate| _ = control.offer(&answer.parts);
    let mut descent =
        Descent::new(control, solver, Level::spending(model), best.standing.score, effort, &publish, best);
    descent.raise_by_tangents(&control.tangents());
    // Most answers cannot spare a single move, and one probe is all that those cost.
    if descent.probe(descent.just_below(), 1.0) == Verdict::Improved {
        descent.run();
    }
}

/// Whether an answer with the same score and fewer moves is likely enough to look for.
fn may_profit(control: &Control, best: &Candidate) -> bool {
    let model = &control.model;
    let budget = model.rules.budget;
    if budget.exact || best.cost == 0.0 || !best.standing.is_feasible() || !control.patient_meter().is_running() {
        return false;
    }
    if model.graph.size() <= MAX_SMALL_SIZE {
        // If a search could reach the score with a move to spare, it would have used that move to
        // gain more, unless nothing more can be gained.
        return control.is_proved() || budget.moves != Some(best.standing.moves);
    }
    // In a large job, only moves that were made for the rules and gain nothing are worth a look.
    control.is_proved() && best.standing.score <= model.score(&model.start_for(&best.parts))
}
