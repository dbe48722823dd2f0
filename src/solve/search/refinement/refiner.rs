//! The interface between the multilevel driver and a local search.

use crate::solve::{
    run::{Meter, Random},
    search::{objective::Objective, pool::Pool, state::PartitionedGraph},
};

/// A local search.
///
/// The driver calls it once for each level, from the coarsest to the finest, so it may carry what
/// it has learned from one level to the next.
pub(in crate::solve::search) trait Refiner<O: Objective>: Send {
    /// Improves `state` until there is nothing more to gain, or `meter` runs out.
    ///
    /// It must never put a node in a part that it is not allowed, and must keep the parts connected
    /// where that is a rule. It may leave a budget or a limit slightly broken, because every cycle
    /// ends with a repair.
    fn refine(&mut self, state: &mut PartitionedGraph<O>, level: &mut RefinementContext, meter: &mut Meter);
}

/// Runs a refiner on a share of the meter, which leaves the rest to the refiners after it.
pub(in crate::solve::search) struct WithShare<R> {
    pub(in crate::solve::search) refiner: R,
    pub(in crate::solve::search) share: f64,
}

impl<O: Objective, R: Refiner<O>> Refiner<O> for WithShare<R> {
    fn refine(&mut self, state: &mut PartitionedGraph<O>, level: &mut RefinementContext, meter: &mut Meter) {
        meter.with_share(self.share, |meter| self.refiner.refine(state, level, meter));
    }
}

/// What a refiner is told about the level that it runs on, and the means that it is lent.
pub(in crate::solve::search) struct RefinementContext<'r> {
    pub(in crate::solve::search) is_finest: bool,
    pub(in crate::solve::search) is_coarsest: bool,
    pub(in crate::solve::search) pool: Pool<'r>,
    pub(in crate::solve::search) random: &'r mut Random,
    /// A refiner that passes through a good partition within the budget, but ends elsewhere, leaves
    /// that partition here. It competes with the last one once that has been repaired.
    pub(in crate::solve::search) best_visited: Option<Vec<u32>>,
}

impl<'r> RefinementContext<'r> {
    /// For a refiner that runs on the job's own nodes, outside any hierarchy.
    pub(in crate::solve::search) fn single_level(random: &'r mut Random) -> Self {
        Self { is_finest: true, is_coarsest: true, pool: Pool::SEQUENTIAL, random, best_visited: None }
    }
}
