//! One round of search for two parts: anneal the variables that have a chance to flip.

use rand::RngExt;

use super::{flips::anneal, schedule::Schedule};
use crate::{
    problem::{Model, Problem},
    solve::{
        Candidate, Meter, Random,
        moves::{State, repair},
        quadratic::{Quadratic, balancing_price},
    },
};

/// Anneals from `current` for about `sweeps` sweeps, and returns assignments that keep the budget.
///
/// `total` is the quadratic form of `model`.
pub(super) fn round(
    model: &Model,
    total: &Quadratic,
    current: &Candidate,
    heat: f64,
    sweeps: f64,
    meter: &mut Meter,
    random: &mut Random,
) -> Vec<Vec<u32>> {
    let dense = (model.problem == Problem::DensestSubgraph).then(|| total.denser_than(current.standing.score, 1.0));
    let whole = dense.as_ref().unwrap_or(total);
    let narrowed = fix_unlikely_flips(whole, &whole.read(&current.parts), random).map(|fixed| whole.restrict(&fixed));
    let quadratic = narrowed.as_ref().unwrap_or(whole);
    meter.spend(8 * model.graph.size());
    let schedule = Schedule::of(&quadratic.graph, quadratic.coupling.abs() / 2.0).reheated(heat);
    // About one arc in eight is visited in a sweep.
    let work = (sweeps * (quadratic.graph.size() / 8 + 100) as f64).max(8.0 * model.graph.size() as f64);
    let sides = quadratic.read(&current.parts);
    let (last, best) = meter.with_work(work, |meter| anneal(quadratic, &sides, schedule, meter, random));
    let mut last_parts = quadratic.write(&last, &current.parts);
    if !quadratic.admits(&last) {
        meter.spend(6 * model.graph.size());
        if meter.is_out_of_time() && best.is_some() {
            return best.iter().map(|sides| quadratic.write(sides, &current.parts)).collect();
        }
        let mut state = State::new(*model, last_parts);
        repair(&mut state, |_, _| true);
        last_parts = state.into_parts();
    }
    best.iter().map(|sides| quadratic.write(sides, &current.parts)).chain([last_parts]).collect()
}

/// Under a small budget, fixes all variables but those nearest to flipping. How many stay open varies by round.
fn fix_unlikely_flips(quadratic: &Quadratic, sides: &[bool], random: &mut Random) -> Option<Vec<Option<bool>>> {
    let limit = quadratic.leading_limit()?;
    let (least, most) = limit.reach();
    let affordable = (limit.max - least) / (most - least) * sides.len() as f64;
    let width = ((affordable + 20.0) * 2_f64.powf(random.random_range(1.0..4.0))) as usize;
    if width.saturating_mul(3) / 2 >= sides.len() || width == 0 {
        return None;
    }
    let fields = quadratic.fields(sides);
    let price = balancing_price(limit, &fields);
    // A well-connected variable may gain much once its neighbours have flipped.
    let optimism = random.random_range(0.0..1.5) * quadratic.coupling.abs();
    let chance = |variable: usize| {
        let usage = limit.usage[variable];
        if usage == 0.0 || sides[variable] == (usage > 0.0) {
            return f64::INFINITY;
        }
        let spread = quadratic.graph.row(variable).1.iter().map(|weight| weight * weight).sum::<f64>().sqrt();
        let gain = usage.signum() * (fields[variable] - price * usage);
        gain + optimism * spread * random.random_range(0.5..1.0)
    };
    let mut ranked: Vec<(f64, usize)> = (0..sides.len()).map(chance).zip(0..).collect();
    ranked.select_nth_unstable_by(width, |a, b| b.0.total_cmp(&a.0));
    let mut fixed = vec![None; sides.len()];
    for &(_, variable) in ranked[width..].iter().filter(|(chance, _)| chance.is_finite()) {
        fixed[variable] = Some(sides[variable]);
    }
    Some(fixed)
}
