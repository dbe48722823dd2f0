//! Value and bound across budgets, each point warm-started from its neighbour.

use crate::problem::{Budget, Model, ProposedFrontier, ProposedPoint, gap};
use crate::solve::{
    bounds::{BudgetSweep, Incumbent, counting},
    run::{Candidate, Control, Meter},
    search::{self, ANY_MOVE, JobPartition, advance, first_answer, repair},
};

pub(in crate::solve) const MAX_POINTS: u32 = 200;

/// Points whose graph sizes add up to less than this take some milliseconds, and are made even when time is up.
const NEGLIGIBLE_WORK: usize = 200_000;

/// No chart would show what a search could gain on a point this close to its bound.
const INVISIBLE_GAP: f64 = 1e-3;

struct Point {
    amount: f64,
    budget: Budget,
    answer: Candidate,
    bound: f64,
}

/// Traces `count` budgets from 0 to the job's own, or to the answer's moves if it has none.
///
/// Without `may_search`, the points come from the job's answer by greedy repair alone.
pub(in crate::solve) fn trace(
    control: &Control,
    count: usize,
    may_search: bool,
    meter: &mut Meter,
) -> Option<ProposedFrontier> {
    let model = control.model;
    let last = control.best()?;
    let mut budgets = budgets(&model, &last, count);
    let (top_amount, top_budget) = budgets.pop()?;
    let total_work = control.work_limit(2.0 * search::base_effort(&model));

    let size = model.graph.size();
    let any_budget = counting::of_model(&model.with_budget(Budget::default())).score;
    let is_affordable = |meter: &mut Meter| meter.spend(10 * size) || size * count < NEGLIGIBLE_WORK;

    // Shrinking the answer keeps its groups. Growing from the start finds what a small budget does best.
    let mut points = Vec::new();
    let mut shrunk = last.clone();
    let mut grown = None::<Candidate>;
    for &(amount, budget) in budgets.iter().rev() {
        if is_affordable(meter) || amount == 0.0 {
            shrunk = refit(model.with_budget(budget), Some(&shrunk).filter(|_| amount > 0.0), may_search, meter)?;
            points.push(Point { amount, budget, answer: shrunk.clone(), bound: any_budget });
        }
    }
    points.reverse();
    let mut sweep = BudgetSweep::default();
    let mut tangents = control.tangents();
    meter.with_work(total_work, |meter| {
        let count = points.len();
        for (index, point) in points.iter_mut().enumerate() {
            control.enter_phase("frontier", 0.5 + 0.5 * index as f64 / count as f64);
            // Under an at-most budget this keeps the curve from getting worse, even when time is up.
            point.answer.keep_better(grown.clone().filter(|_| !model.rules.budget.exact));
            if is_affordable(meter) {
                let sub = control.subproblem(model.with_budget(point.budget));
                sub.offer(&point.answer.parts);
                meter.with_share(1.0 / (count - index) as f64, |meter| {
                    improve(&sub, &mut sweep, grown.as_ref(), may_search, meter)
                });
                tangents.extend(sub.tangents());
                point.answer.keep_better(sub.best());
                point.bound = sub.bound().score;
            }
            grown = Some(point.answer.clone());
        }
    });
    for point in &mut points {
        let lowest = tangents.iter().map(|tangent| tangent.at(point.budget)).fold(point.bound, f64::min);
        point.bound = control.resolution.round_down(lowest);
    }
    let grown = grown.filter(|_| !model.rules.budget.exact);
    // A named method's answer stays its own, even where taking moves back improves it.
    grown.as_ref().filter(|_| may_search).and_then(|answer| control.offer(&answer.parts));
    let mut best = control.best()?;
    best.keep_better(grown);
    // Without a budget, the answer may just have changed its number of moves.
    let amount = if top_budget == model.rules.budget { top_amount } else { top_amount.max(best.standing.moves as f64) };
    points.push(Point { amount, budget: top_budget, answer: best, bound: control.bound().score });
    Some(summarise(&model, points))
}

fn budgets(model: &Model, last: &Candidate, count: usize) -> Vec<(f64, Budget)> {
    let own = model.rules.budget;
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
fn refit(model: Model, from: Option<&Candidate>, may_add: bool, meter: &mut Meter) -> Option<Candidate> {
    let mut state =
        from.map_or_else(|| first_answer(&model), |answer| JobPartition::new(&model, answer.parts.to_vec()));
    repair(&mut state);
    if may_add && !model.rules.budget.exact && model.rules.budget.moves != Some(state.moves()) {
        advance(&mut state, meter, ANY_MOVE);
    }
    Candidate::new(&model, state.parts())
}

fn improve<'a>(
    control: &Control<'a>,
    sweep: &mut BudgetSweep<'a>,
    smaller: Option<&Candidate>,
    may_search: bool,
    meter: &mut Meter,
) {
    let model = control.model;
    control.tighten(counting::of_model(&model));
    if may_search {
        refit(model, smaller, true, meter).and_then(|answer| control.offer(&answer.parts));
    }
    // A named method's curve shows that method, so the answers that the bounds find are kept out of it.
    let scratch = (!may_search).then(|| control.sibling());
    let Some(best) = control.best() else { return };
    let mut incumbent = Incumbent { control: scratch.as_ref().unwrap_or(control), best };
    if !control.is_proved() {
        meter.with_share(0.6, |meter| sweep.tighten(&mut incumbent, meter));
        scratch.iter().flat_map(Control::tangents).for_each(|tangent| control.add_tangent(tangent));
        control.tighten(incumbent.control.bound());
    }
    let standing = incumbent.best.standing;
    if may_search && (!standing.is_feasible() || gap(standing.score, control.bound().score) > INVISIBLE_GAP) {
        search::improve(control, meter);
    }
}

fn summarise(model: &Model, mut points: Vec<Point>) -> ProposedFrontier {
    if !model.rules.budget.exact {
        // What bounds a budget bounds every smaller one.
        for index in (1..points.len()).rev() {
            points[index - 1].bound = points[index - 1].bound.min(points[index].bound);
        }
    }
    let knee = knee(&points);
    let propose =
        |Point { amount, budget, answer, bound }| ProposedPoint { amount, budget, parts: answer.parts, bound };
    ProposedFrontier { points: points.into_iter().map(propose).collect(), knee }
}

/// The budget at which the curve lies farthest above the line between its ends; the last if it never does.
fn knee(points: &[Point]) -> f64 {
    let balanced = points.iter().filter(|point| point.answer.standing.is_feasible());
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
