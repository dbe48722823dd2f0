//! One round of search for any number of parts: coarsen, then anneal each level on the way back down.

use rand::RngExt;

use super::{
    anneal::anneal,
    coarsen::{GroupLimits, Level},
    fm,
    penalties::Penalties,
    schedule::Schedule,
};
use crate::{
    problem::{Model, Problem, RowKind},
    solve::{
        Meter, Random,
        moves::{State, place_new_nodes, reconnect, repair},
    },
};

/// The share of a level's work that goes to the levels above it.
const COARSER_SHARE: f64 = 0.55;

/// A hotter start would undo what the coarser level found.
const FINER_HEAT: f64 = 0.7;

/// The share of a round that ignores `connected`, if the round begins that way.
const UNCONNECTED_SHARE: f64 = 0.75;

/// How one round goes.
#[derive(Clone, Copy)]
pub(super) struct Cycle {
    /// How many times to coarsen, at most.
    pub(super) depth: usize,
    /// From 0, which keeps the assignment frozen, to 1, which melts it.
    pub(super) heat: f64,
    /// Whether to forget the assignment, and build one on the coarsest level.
    pub(super) afresh: bool,
}

/// Returns an assignment that keeps the budget, if time allows. Groups do not straddle the parts of `parts`, nor those of `guide`.
pub(super) fn cycle(
    model: &Model,
    parts: &[u32],
    guide: &[u32],
    cycle: Cycle,
    meter: &mut Meter,
    random: &mut Random,
) -> Option<Vec<u32>> {
    let (mut state, _, best) = meter.with_share(0.9, |meter| {
        if !model.rules.is_connected() || !(cycle.afresh || random.random_bool(0.5)) {
            return refine(model, parts, guide, cycle, meter, random);
        }
        // Parts find better shapes when they may split on the way, and good shapes need little to be whole again.
        let unbound = |meter: &mut Meter| refine(&model.without_connected(), parts, guide, cycle, meter, random);
        let parts = meter.with_share(UNCONNECTED_SHARE, unbound)?.0.into_parts();
        refine(
            model,
            &parts,
            &parts,
            Cycle { depth: 0, heat: cycle.heat.min(FINER_HEAT), afresh: false },
            meter,
            random,
        )
    })?;
    if meter.is_out_of_time() {
        return best;
    }
    meter.spend(10 * model.graph.size());
    repair(&mut state, |_, _| true);
    let Some(best) = best else { return Some(state.into_parts()) };
    let repaired = state.parts().to_vec();
    let standing = state.standing();
    state.move_to(&best);
    Some(if state.standing().rank(&standing).is_gt() { best } else { repaired })
}

/// Returns the last state, its prices, and the best assignment on the way that kept the budget.
fn refine<'a>(
    model: &Model<'a>,
    parts: &[u32],
    guide: &[u32],
    cycle: Cycle,
    meter: &mut Meter,
    random: &mut Random,
) -> Option<(State<'a>, Penalties, Option<Vec<u32>>)> {
    let class = |node: usize| if cycle.afresh { 0 } else { u64::from(parts[node]) << 32 | u64::from(guide[node]) };
    let level =
        (cycle.depth > 0).then(|| Level::above(model, class, group_limits(model, random), meter, random)).flatten();
    let from_above = level.and_then(|level| {
        let coarse = level.model(model);
        let deeper = Cycle { depth: cycle.depth - 1, ..cycle };
        let descend =
            |meter: &mut Meter| refine(&coarse, &level.lift(parts), &level.lift(guide), deeper, meter, random);
        let (above, penalties, _) = meter.with_share(COARSER_SHARE, descend)?;
        Some((level.project(above.parts()), penalties))
    });
    let mut heat = cycle.heat;
    let (mut state, mut penalties) = if let Some((parts, penalties)) = from_above {
        heat = heat.min(FINER_HEAT);
        (State::new(*model, parts), penalties.rescaled(model))
    } else if meter.is_out_of_time() {
        return None;
    } else {
        let mut parts = if cycle.afresh { model.homes() } else { parts.to_vec() };
        place_new_nodes(model, &mut parts, random.random_range(0..model.nodes.len()));
        let mut state = State::new(*model, parts);
        reconnect(&mut state);
        let penalties = Penalties::new(&state);
        (state, penalties)
    };
    meter.spend(3 * model.graph.size());
    let schedule = Schedule::of_model(model, penalties.going_rate(model)).reheated(heat);
    let best = meter.with_share(0.95, |meter| anneal(&mut state, &mut penalties, schedule, meter, random));
    if model.problem != Problem::MaxCut {
        fm::pass(&mut state, &penalties, meter);
    }
    Some((state, penalties, best))
}

/// A group must stay small beside the budget and the capacities, or it could never move.
fn group_limits(model: &Model, random: &mut Random) -> GroupLimits {
    let limits = model.rows().into_iter().filter(|row| row.kind == RowKind::Limit && row.max > 0.0);
    let weights = || model.nodes.iter().map(|node| node.weight).filter(|&weight| weight > 0.0);
    let in_typical_nodes = limits.map(|row| row.max / row.typical_usage).fold(weights().count() as f64 / 2.0, f64::min);
    let capacities =
        model.rules.has_limits().then(|| in_typical_nodes * weights().sum::<f64>() / weights().count().max(1) as f64);
    let fraction = |limit: Option<f64>, share: f64| limit.map_or(f64::INFINITY, |limit| limit * share);
    let budget_share = random.random_range(0.1..0.6);
    GroupLimits {
        members: if model.nodes.len() > 50_000 { 16 } else { random.random_range(2..=6) },
        moves: fraction(model.rules.budget.moves.map(|moves| moves as f64), budget_share).max(2.0),
        cost: fraction(model.rules.budget.cost, budget_share),
        weight: fraction(capacities, 0.1),
    }
}
