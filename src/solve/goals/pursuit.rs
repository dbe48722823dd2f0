//! The first stage of a job that has a goal. It finds the lowest level that it can, and turns that
//! into ordinary rules, under which the job's method then finds the best value.

use super::{
    descent::{Descent, Effort, Solver, solve_from},
    level::Level,
};
use crate::{
    problem::{Goal, Model, RuleVariant},
    solve::{
        output::finish::keep_start_names,
        run::{Candidate, Control},
        search::{base_effort, first_answer, repair},
    },
};

// These were chosen by judgement. None of them affects whether a bound is valid.

/// The share of the time in which a first qualifying answer must be found.
const OPENING_SHARE: f64 = 0.7;

/// Under a time limit, the descent's time is divided into this many units.
const TIMED_UNITS: f64 = 16.0;

/// Without a time limit, a unit is the search's base effort but at least this much work, and this
/// many units may go to probes that settle nothing.
const MIN_UNIT_WORK: f64 = 4e7;
const UNTIMED_UNITS: f64 = 8.0;

/// What the first stage hands on.
pub(in crate::solve) struct Pursuit<'a> {
    /// The job's rules, with the level limited to that of `answer` if that qualifies.
    pub(in crate::solve) rules: RuleVariant<'a>,
    pub(in crate::solve) answer: Option<Candidate>,
    /// No answer that keeps the job's rules and reaches its target has a lower level.
    pub(in crate::solve) bound: f64,
}

fn level_of<'g>(goal: &'g Goal, model: &Model) -> Level<'g> {
    match goal {
        Goal::FewestMoves { .. } => Level::spending(model),
        Goal::Even(shares) => Level::Evenness(shares),
    }
}

/// Returns the bound on the goal that is known without any search.
pub(in crate::solve) fn first_bound(goal: &Goal, model: &Model) -> f64 {
    level_of(goal, model).least(model)
}

/// Pursues `goal` until the control's deadline. The control's answer, if it has one, is the first
/// seed, and it is replaced by each answer that serves the goal better.
pub(in crate::solve) fn pursue<'a>(control: &Control<'a>, goal: &Goal, solver: Solver) -> Pursuit<'a> {
    let model = control.model;
    let level = level_of(goal, &model);
    let target = match goal {
        Goal::FewestMoves { target: Some(target) } => target.max(control.resolution.floor()),
        _ => control.resolution.floor(),
    };
    let seed = control.best().map(|earlier| earlier.parts.to_vec()).unwrap_or_else(|| {
        let mut state = first_answer(&model);
        repair(&mut state);
        state.parts().to_vec()
    });
    control.offer(&seed);
    let mut opening = control.probe(model, target, 0);
    opening.offer(&seed);
    opening.until(OPENING_SHARE, |opening| solve_from(opening, &[], solver));
    let first = opening.best().and_then(|answer| {
        let mut parts = answer.parts.to_vec();
        keep_start_names(&model, &mut parts);
        Candidate::new(&model, &parts)
    });
    let Some(first) = first.clone().filter(|first| first.reaches(target)) else {
        return Pursuit { rules: RuleVariant::of(model.rules), answer: first, bound: level.least(&model) };
    };

    let publish = |answer: &Candidate| control.replace_answer(answer.clone());
    publish(&first);
    let effort = Effort {
        time: control.time_left().map(|time| time.div_f64(TIMED_UNITS)),
        work: control.work_limit(base_effort(&model).max(MIN_UNIT_WORK)),
        patience: if control.is_timed() { TIMED_UNITS } else { UNTIMED_UNITS },
    };
    let mut descent = Descent::new(control, solver, level, target, effort, &publish, first);
    descent.raise_by_counting();
    // The bound from counting is often the answer.
    descent.probe(descent.lower, 1.0);
    descent.run();
    Pursuit { rules: level.restrict(&model, descent.upper), bound: descent.lower, answer: Some(descent.best) }
}
