//! What one round of the search asks of the finest level.

use super::{
    coarsening::Contract,
    cycles::{Cycle, Cycles, Parents, Preset},
    districts,
    multisection::Multisection,
    objective::Objective,
    permutation,
    pool::Pool,
    refinement::BudgetMultipliers,
    state::PartitionContext,
};
use crate::solve::run::{Meter, Random};

/// Multisection takes this share of its round, and a V-cycle under the true cost has the rest. Chosen by judgement.
const MULTISECTION_SHARE: f64 = 0.7;

pub(super) enum Task<'c> {
    Cycle(Cycle<'c>),
    /// Partitions some districts of the first parent afresh.
    RebuildDistricts,
    /// Lets the parts of the first parent change places.
    Permute {
        heat: f64,
        sweeps: f64,
    },
    /// Partitions along the hierarchy of the parts, guided by the first parent if there is one.
    Multisect {
        preset: Preset,
        retries: f64,
        pool: Pool<'c>,
    },
}

impl Task<'_> {
    pub(super) fn run<O: Objective<Graph: Contract>>(
        self,
        context: PartitionContext<O>,
        parents: Parents,
        meter: &mut Meter,
        random: &mut Random,
    ) -> Option<Vec<u32>> {
        let start = parents.map(|[first, _]| first);
        match self {
            Self::Cycle(cycle) => Cycles::new(context).run(cycle, parents, meter, random),
            Self::RebuildDistricts => {
                let mut parts = start?.to_vec();
                districts::rebuild(&context, &mut parts, meter, random);
                Some(parts)
            }
            Self::Permute { heat, sweeps } => {
                let mut parts = start?.to_vec();
                permutation::permute(&context, &mut parts, heat, sweeps, meter, random);
                Some(parts)
            }
            Self::Multisect { preset, retries, pool } => {
                let cycles = Cycles::new(context);
                let capacities = &cycles.initial_capacities();
                let multisection =
                    Multisection { distances: context.objective.distances(), capacities, preset, retries, pool };
                let all_parts: Vec<u32> = (0..capacities.len() as u32).collect();
                let mut parts = meter.with_share(MULTISECTION_SHARE, |meter| {
                    multisection.divide(&context, &all_parts, start, meter, random)
                });
                permutation::settle(&context, &mut parts, meter, random);
                let multipliers = &mut BudgetMultipliers::opening(&context.constraints);
                cycles
                    .jet(Some([&parts; 2]), preset, multipliers, pool, meter, random)
                    .or_else(|| Some(cycles.restore(Some(&parts), meter, random)))
            }
        }
    }
}
