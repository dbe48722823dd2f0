//! Chooses the variables that have a chance to flip, and anneals them.

use rand::RngExt;

use super::flip_annealer::anneal;
use crate::{
    problem::Problem,
    solve::{
        quadratic::{Quadratic, balancing_price},
        run::{Meter, Random},
        search::{
            objective::{AnyObjective, Objective},
            refinement::{
                annealing::schedule::Schedule,
                refiner::{RefinementContext, Refiner},
            },
            state::PartitionedGraph,
        },
    },
};

/// A sweep visits about one arc in this many, since most flips are refused without a look at the edges.
const ARCS_PER_VISIT: usize = 8;

/// Setting an anneal up takes about this many passes over the graph, and it then runs at least as long.
const SETUP_PASSES: usize = 8;

/// Refines a partition of the job's own graph into two parts.
pub(in crate::solve::search) struct TwoWayAnnealer<'q, 'a> {
    /// The quadratic form of the job. For a density, this is its numerator.
    pub(in crate::solve::search) quadratic: &'q Quadratic<'a>,
    /// A heat of 0 keeps the partition frozen, and a heat of 1 melts it.
    pub(in crate::solve::search) heat: f64,
    pub(in crate::solve::search) sweeps: f64,
}

impl<'a> Refiner<AnyObjective<'a>> for TwoWayAnnealer<'_, '_> {
    fn refine(
        &mut self,
        state: &mut PartitionedGraph<AnyObjective<'a>>,
        level: &mut RefinementContext,
        meter: &mut Meter,
    ) {
        // A set is denser than the present one exactly if this function of it is positive, as in
        // Dinkelbach's method.
        let is_density = state.context.objective.problem() == Problem::DensestSubgraph;
        let linearised = is_density.then(|| self.quadratic.denser_than(state.standing().score, 1.0));
        let whole = linearised.as_ref().unwrap_or(self.quadratic);
        let fixed = fix_unlikely_flips(whole, &whole.read(state.parts()), level.random);
        let restricted = fixed.map(|fixed| whole.restrict(&fixed));
        let quadratic = restricted.as_ref().unwrap_or(whole);

        let setup_work = SETUP_PASSES * state.graph().size();
        meter.spend(setup_work);
        let schedule = Schedule::of_graph(&*quadratic.graph, quadratic.coupling.abs() / 2.0).with_heat(self.heat);
        let work = (self.sweeps * (quadratic.graph.size() / ARCS_PER_VISIT + 100) as f64).max(setup_work as f64);
        let sides = quadratic.read(state.parts());
        let (last, best) = meter.with_work(work, |meter| anneal(quadratic, &sides, schedule, meter, level.random));
        level.best_visited = best.map(|sides| quadratic.write(&sides, state.parts()));
        state.assign(&quadratic.write(&last, state.parts()));
    }
}

/// Under a small budget, fixes every variable but those that are nearest to flipping. How many stay
/// open is drawn at random, so that different anneals explore different neighbourhoods.
fn fix_unlikely_flips(quadratic: &Quadratic, sides: &[bool], random: &mut Random) -> Option<Vec<Option<bool>>> {
    let limit = quadratic.leading_limit()?;
    let (least, most) = limit.reach();
    let affordable_flips = (limit.max - least) / (most - least) * sides.len() as f64;
    let open_count = ((affordable_flips + 20.0) * 2_f64.powf(random.random_range(1.0..4.0))) as usize;
    if open_count.saturating_mul(3) / 2 >= sides.len() || open_count == 0 {
        return None;
    }
    let fields = quadratic.fields(sides);
    let price = balancing_price(limit, &fields);
    // A variable with many edges may gain much more once its neighbours have flipped.
    let optimism = random.random_range(0.0..1.5) * quadratic.coupling.abs();
    let promise = |variable: usize| {
        let usage = limit.usage[variable];
        if usage == 0.0 || sides[variable] == (usage > 0.0) {
            return f64::INFINITY;
        }
        let spread = quadratic.graph.row(variable).1.iter().map(|weight| weight * weight).sum::<f64>().sqrt();
        let gain = usage.signum() * (fields[variable] - price * usage);
        gain + optimism * spread * random.random_range(0.5..1.0)
    };
    let mut ranked: Vec<(f64, usize)> = (0..sides.len()).map(promise).zip(0..).collect();
    ranked.select_nth_unstable_by(open_count, |a, b| b.0.total_cmp(&a.0));
    let mut fixed = vec![None; sides.len()];
    for &(_, variable) in ranked[open_count..].iter().filter(|(promise, _)| promise.is_finite()) {
        fixed[variable] = Some(sides[variable]);
    }
    Some(fixed)
}
