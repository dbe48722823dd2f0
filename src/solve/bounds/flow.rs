//! The flow bound of a whole model, and the answers that its cuts suggest.

use super::{
    Goal, Lagrangian, Relaxed, cheap,
    line_search::{Point, minimise},
};
use crate::{
    problem::{Budget, Model, NEW, Node, Problem, Sum, set_size},
    solve::{
        Answer, Control, Meter,
        moves::{State, descend, repair},
        quadratic::Quadratic,
    },
};

/// Each round aims at a higher density. A few reach the LP's.
const DENSITY_ROUNDS: usize = 8;

/// On larger graphs the sharper count would take longer than `greedy` itself.
const MAX_COUNTED_SIZE: usize = 500_000;

/// Whether [`tighten`] can do better than the cheap bounds.
pub(in crate::solve) fn applies(model: &Model) -> bool {
    match model.problem {
        // With nothing to hold a node in place, the LP sets every variable to ½.
        Problem::MaxCut | Problem::MaxUncut | Problem::MaxAgree => model.part_count == 2 && has_anchors(model),
        Problem::MinCut => has_anchors(model),
        Problem::DensestSubgraph | Problem::Densify | Problem::VertexCover => true,
    }
}

fn has_anchors(model: &Model) -> bool {
    !model.budget.is_unlimited() || model.has_pins()
}

/// Tightens the control's bound by counting alone, which for two parts is sharper than [`cheap::of_model`].
pub(in crate::solve) fn tighten_by_counting(control: &Control, best: &Answer) {
    let model = &control.model;
    if model.part_count == 2 && model.budget.moves.is_some() && model.graph.size() <= MAX_COUNTED_SIZE {
        let goal = Goal::to_beat(control, best);
        control.tighten(goal.score_bound(cheap::of_quadratic(&goal.quadratic)));
    }
}

/// Tightens the control's bound, and improves `best` by rounding where there are two parts.
pub(in crate::solve) fn tighten(control: &Control, best: &mut Answer, meter: &mut Meter) {
    let model = &control.model;
    if model.part_count > 2 {
        return control.tighten(by_parts(model, meter));
    }
    let mut goal = Goal::to_beat(control, best);
    control.tighten(goal.score_bound(cheap::of_quadratic(&goal.quadratic)));
    let (mut prices, mut density): (Option<Vec<f64>>, _) = (None, best.standing.score);
    // A density's next round corrects what this one leaves.
    let slack = if model.problem == Problem::DensestSubgraph { 0.03 } else { 0.0 };
    for _ in 0..DENSITY_ROUNDS {
        if !meter.spend(10 * model.graph.size()) {
            return;
        }
        let Relaxed { bound, prices: found, solutions } =
            Lagrangian::new(&goal.quadratic).relax(prices.as_deref(), goal.needed, slack, meter);
        control.tighten(goal.score_bound(bound));
        if bound < goal.needed {
            return;
        }
        let rounded: Vec<_> = solutions.iter().map(|sides| round(&goal.quadratic, sides, &best.parts)).collect();
        let size = rounded.iter().map(|parts| set_size(parts)).max().unwrap_or(1).max(1) as f64;
        let before = best.standing.score;
        for parts in rounded {
            offer_repaired(control, parts, best, meter);
        }
        if model.problem != Problem::DensestSubgraph {
            return;
        }
        // Dinkelbach's step: to the better answer if there is one, else to about the LP's own density.
        let (scale, step) = (goal.quadratic.coupling, bound / goal.quadratic.coupling / size);
        if best.standing.score > before && best.standing.score > density + step / 2.0 {
            (goal, density) = (Goal::to_beat(control, best), best.standing.score);
        } else if step > 2e-6 * density {
            density += step;
            goal = Goal::denser_than(model, density);
        } else {
            return;
        }
        prices = Some(found.iter().map(|price| price / scale * goal.quadratic.coupling).collect());
    }
}

/// Variables at ½ stay as they are in `parts`.
fn round(quadratic: &Quadratic, sides: &[Option<bool>], parts: &[u32]) -> Vec<u32> {
    let rounded: Vec<bool> = sides.iter().zip(quadratic.read(parts)).map(|(side, now)| side.unwrap_or(now)).collect();
    quadratic.write(&rounded, parts)
}

/// Repairs and polishes `parts`, offers it, and keeps it in `best` if it is better.
pub(in crate::solve) fn offer_repaired(control: &Control, parts: Vec<u32>, best: &mut Answer, meter: &mut Meter) {
    if !meter.spend(10 * control.model.graph.size()) {
        return;
    }
    let mut state = State::new(control.model, parts);
    repair(&mut state, |_, _| true);
    descend(&mut state, meter, |_, _| true);
    best.keep_better(control.offer(state.parts()));
}

/// A cut is half the sum of each part's cut against the rest, and a move changes two of those parts.
/// So one price on moves, and one flow for each part, bound a `min_cut` of any number of parts.
fn by_parts(model: &Model, meter: &mut Meter) -> f64 {
    let budget = match model.budget.moves {
        Some(moves) => Budget { moves: Some(moves), ..Budget::default() },
        None => model.budget,
    };
    let mut best = f64::INFINITY;
    let evaluate = |price: f64| {
        let (mut total, mut magnitude, mut used, mut room) = (Sum::default(), 0.0, 0.0, 0.0);
        for part in 0..model.part_count as u32 {
            if !meter.spend(10 * model.graph.size()) {
                return None;
            }
            let side =
                |node: &Node| Node { home: if node.home == NEW { NEW } else { (node.home == part).into() }, ..*node };
            let nodes: Vec<Node> = model.nodes.iter().map(side).collect();
            let quadratic = Quadratic::new(&Model { nodes: &nodes, part_count: 2, budget, capacities: None, ..*model });
            let (bound, sides) = Lagrangian::new(&quadratic).evaluate(&[price], meter);
            total.add(bound);
            magnitude += bound.abs();
            if let Some(limit) = quadratic.limits.first() {
                let least = limit.reach().0;
                // The flow's bound was paid for a whole budget, but all parts share two.
                total.add(-price * (limit.max - least));
                magnitude += price * (limit.max.abs() - least);
                room = f64::max(room, limit.max - least);
                used += limit.used(sides.iter().map(|side| side.map_or(0.5, f64::from))) - least;
            }
        }
        let value = total.get() / 2.0 + price * room + 4.0 * f64::EPSILON * magnitude;
        best = best.min(value);
        let slope = room - used / 2.0;
        Some(Point { price, value, slope: if price == 0.0 { slope.min(0.0) } else { slope }, found: () })
    };
    let total_weight: f64 = model.graph.edges().map(|edge| edge.2).sum();
    let total_use: f64 = model.nodes.iter().map(|node| if budget.moves.is_some() { 1.0 } else { node.cost }).sum();
    let opening = if budget.is_unlimited() { 0.0 } else { total_weight / total_use.max(1e-100) };
    minimise(opening, opening / 2.0, |_| 1e-6 * total_weight, evaluate);
    best
}
