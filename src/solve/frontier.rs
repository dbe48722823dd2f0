//! Value and bound across budgets, each point warm-started from its neighbour.

use super::{
    Answer, Control, Meter,
    bounds::{cheap, flow},
    moves::{State, advance, first_answer, repair},
    search,
};
use crate::problem::{Budget, Frontier, FrontierPoint, Model, Standing, gap};

pub(super) const MAX_POINTS: u32 = 200;

/// Points whose graph sizes add up to less than this take some milliseconds, and are made even when time is up.
const NEGLIGIBLE_WORK: usize = 200_000;

/// No chart would show what a search could gain on a point this close to its bound.
const INVISIBLE_GAP: f64 = 1e-3;

struct Point {
    amount: f64,
    budget: Budget,
    answer: Answer,
    bound: f64,
}

/// Traces `count` budgets from 0 to the job's own, or to the answer's moves if it has none.
///
/// Without `may_search`, the points come from the job's answer by greedy repair alone.
pub(super) fn trace(control: &Control, count: usize, may_search: bool, meter: &mut Meter) -> Option<Frontier> {
    let (model, last) = (control.model, control.best()?);
    let mut budgets = budgets(&model, &last, count);
    let (top_amount, top_budget) = budgets.pop()?;
    let total_work = control.work_limit(2.0 * search::effort(&model));

    let (size, any_budget) = (model.graph.size(), cheap::of_model(&Model { budget: Budget::default(), ..model }));
    let is_affordable = |meter: &mut Meter| meter.spend(10 * size) || size * count < NEGLIGIBLE_WORK;

    // Shrinking the answer keeps its groups. Growing from the start finds what a small budget does best.
    let mut points = Vec::new();
    let (mut shrunk, mut grown) = (last.clone(), None::<Answer>);
    for &(amount, budget) in budgets.iter().rev() {
        if is_affordable(meter) || amount == 0.0 {
            shrunk = refit(Model { budget, ..model }, Some(&shrunk).filter(|_| amount > 0.0), may_search, meter)?;
            points.push(Point { amount, budget, answer: shrunk.clone(), bound: any_budget });
        }
    }
    points.reverse();
    meter.with_work(total_work, |meter| {
        let count = points.len();
        for (index, point) in points.iter_mut().enumerate() {
            control.enter_phase("frontier", 0.5 + 0.5 * index as f64 / count as f64);
            // Under an at-most budget this keeps the curve from getting worse, even when time is up.
            point.answer.keep_better(grown.clone().filter(|_| !model.budget.exact));
            if is_affordable(meter) {
                let sub = control.subproblem(Model { budget: point.budget, ..model });
                sub.offer(&point.answer.parts);
                meter
                    .with_share(1.0 / (count - index) as f64, |meter| improve(&sub, grown.as_ref(), may_search, meter));
                point.answer.keep_better(sub.best());
                point.bound = sub.bound();
            }
            grown = Some(point.answer.clone());
        }
    });
    let grown = grown.filter(|_| !model.budget.exact);
    // A named method's answer stays its own, even where taking moves back improves it.
    grown.as_ref().filter(|_| may_search).and_then(|answer| control.offer(&answer.parts));
    let mut best = control.best()?;
    best.keep_better(grown);
    // Without a budget, the answer may just have changed its number of moves.
    let amount = if top_budget == model.budget { top_amount } else { top_amount.max(best.standing.moves as f64) };
    points.push(Point { amount, budget: top_budget, answer: best, bound: control.bound() });
    Some(summarise(&model, points))
}

fn budgets(model: &Model, last: &Answer, count: usize) -> Vec<(f64, Budget)> {
    let own = model.budget;
    let at = |index: usize| {
        let fraction = index as f64 / (count - 1) as f64;
        match (own.moves, own.cost) {
            (None, Some(cost)) => (fraction * cost, Budget { cost: Some(fraction * cost), ..own }),
            (moves, _) => {
                let moves = (fraction * moves.unwrap_or(last.standing.moves) as f64).round();
                (moves, Budget { moves: Some(moves as usize), ..own })
            }
        }
    };
    let mut budgets: Vec<_> = (0..count).map(at).collect();
    budgets.dedup();
    budgets
}

/// `from`, or else the start, greedily brought to the model's budget.
fn refit(model: Model, from: Option<&Answer>, may_add: bool, meter: &mut Meter) -> Option<Answer> {
    let mut state = from.map_or_else(|| first_answer(model), |answer| State::new(model, answer.parts.to_vec()));
    repair(&mut state, |_, _| true);
    if may_add && !model.budget.exact && model.budget.moves != Some(state.moves()) {
        advance(&mut state, meter, |_, _| true);
    }
    Answer::new(&model, state.parts())
}

fn improve(control: &Control, smaller: Option<&Answer>, may_search: bool, meter: &mut Meter) {
    let model = control.model;
    control.tighten(cheap::of_model(&model));
    if may_search {
        refit(model, smaller, true, meter).and_then(|answer| control.offer(&answer.parts));
    }
    let Some(mut best) = control.best() else { return };
    if flow::applies(&model) && !control.is_proved() {
        // A named method's curve shows that method, so the flow's own answers are kept out of it.
        let scratch = (!may_search).then(|| control.subproblem(model));
        meter.with_share(0.6, |meter| flow::tighten(scratch.as_ref().unwrap_or(control), &mut best, meter));
        scratch.inspect(|scratch| control.tighten(scratch.bound()));
    }
    if may_search && (best.standing.overload > 0.0 || gap(best.standing.score, control.bound()) > INVISIBLE_GAP) {
        search::improve(control, meter);
    }
}

fn summarise(model: &Model, mut points: Vec<Point>) -> Frontier {
    if !model.budget.exact {
        // What bounds a budget bounds every smaller one.
        for index in (1..points.len()).rev() {
            points[index - 1].bound = points[index - 1].bound.min(points[index].bound);
        }
    }
    let describe = |Point { amount, answer, bound, .. }: &Point| {
        let Standing { score, overload, .. } = answer.standing;
        let bound = if overload == 0.0 { bound.max(score) } else { *bound };
        FrontierPoint {
            budget: *amount,
            value: model.problem.value(score),
            bound: model.problem.value(bound),
            balanced: overload == 0.0,
        }
    };
    Frontier { knee: knee(&points), points: points.iter().map(describe).collect() }
}

/// The budget at which the curve lies farthest above the line between its ends; the last if it never does.
fn knee(points: &[Point]) -> f64 {
    let balanced = points.iter().filter(|point| point.answer.standing.overload == 0.0);
    let curve: Vec<(f64, f64)> = balanced.map(|point| (point.amount, point.answer.standing.score)).collect();
    let (Some(&first), Some(&last)) = (curve.first(), curve.last()) else {
        return points.last().map_or(0.0, |point| point.amount);
    };
    let rise = (last.1 - first.1).max(0.0) / (last.0 - first.0).max(f64::MIN_POSITIVE);
    let lead = |point: &(f64, f64)| point.1 - first.1 - rise * (point.0 - first.0);
    let fallback = if rise > 0.0 { last } else { first };
    curve
        .iter()
        .fold(fallback, |knee, point| if lead(point) > lead(&knee) + 1e-12 * point.1.abs() { *point } else { knee })
        .0
}
