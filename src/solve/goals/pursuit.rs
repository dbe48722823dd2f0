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
        run::{Candidate, Control, Tangent},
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

fn target_of(goal: &Goal, control: &Control) -> f64 {
    match goal {
        Goal::FewestMoves { target: Some(target) } => target.max(control.resolution.floor()),
        _ => control.resolution.floor(),
    }
}

impl Pursuit<'_> {
    /// Returns the bound on the goal, raised by the `tangents` that were found under [`Self::rules`].
    /// The search for the best value has far more time for its relaxations than any one probe had.
    pub(in crate::solve) fn final_bound(&self, control: &Control, goal: &Goal, tangents: &[Tangent]) -> f64 {
        let target = target_of(goal, control);
        let Some(answer) = self.answer.as_ref().filter(|answer| answer.reaches(target)) else { return self.bound };
        let level = level_of(goal, &control.model);
        level.raise_by_tangents(&control.model, [self.bound, level.of(&control.model, &answer.parts)], target, tangents)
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
    let target = target_of(goal, control);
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

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use super::*;
    use crate::{
        graph::{Csr, Graph},
        problem::{Budget, Instance, Request},
        solve::run::{Monitor, Threads},
    };

    #[test]
    fn a_tangent_of_the_last_stage_raises_the_bound_on_the_moves() {
        // Three disjoint edges are cut, and each move mends one.
        let graph = Graph::numbered(Csr::from_edges(6, [(0, 1, 1.0), (2, 3, 1.0), (4, 5, 1.0)]));
        let job = br#"{"problem": "min_cut", "fewest_moves": {"reach": 0},
                       "start": {"assignment": {"0": 0, "1": 1, "2": 0, "3": 1, "4": 0, "5": 1}}}"#;
        let instance = Instance::new(Arc::new(graph), &Request::from_json(job).unwrap()).unwrap();
        let (model, monitor, threads) = (instance.model(), Monitor::default(), Threads::new(1));
        let control = Control::new(model, &monitor, &threads, None, 0);
        let pursuit =
            Pursuit { rules: RuleVariant::of(model.rules), answer: Candidate::new(&model, &[0; 6]), bound: 1.0 };
        let tangent =
            Tangent { budget: Budget { moves: Some(3), ..Budget::default() }, bound: 0.0, slopes: [1.0, 0.0] };
        let goal = instance.goal.as_ref().unwrap();
        assert_eq!(pursuit.final_bound(&control, goal, &[]), 1.0);
        assert_eq!(pursuit.final_bound(&control, goal, &[tangent]), 3.0);
    }
}
