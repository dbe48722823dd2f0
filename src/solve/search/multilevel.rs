//! The multilevel driver. It coarsens the graph, partitions the coarsest level or carries a given
//! partition down to it, and then refines the partition on each level on the way back.
//!
//! Starting from a given partition makes this a V-cycle (Walshaw, 2004, "Multilevel refinement for
//! combinatorial optimisation problems"). With two given partitions it is the combine operator of
//! Sanders and Schulz (2012, "Distributed evolutionary graph partitioning"). The driver knows no
//! particular objective, rule or refiner.

use std::time::{Duration, Instant};

use super::{
    coarsening::{Coarsener, Contract, project, restrict},
    objective::Objective,
    pool::Pool,
    refinement::{RefinementContext, Refiner},
    state::{PartitionContext, PartitionedGraph},
};
use crate::{
    graph::Adjacency,
    solve::run::{Meter, Random},
};

/// Under a time limit, a further initial partition is tried only if this many would fit in the time for the tries.
/// One that is cut short is wasted, and the finer levels need the time more. Chosen by judgement.
const TRIES_IN_HAND: u32 = 4;

/// When a partition is built from nothing, the levels that are still to be refined divide the remaining time in
/// proportion to their sizes. A coarse level may take this many times its proportional share. Without such a limit, the
/// dense coarse levels of a social network would leave too little time for the finest, where most of the gain is made.
/// The factor was chosen by judgement.
const COARSE_LEVEL_PREFERENCE: f64 = 1.5;

/// A coarse level may always take this share. Those of a mesh are tiny, but decide the shapes of the parts. Without
/// this floor, a geometric graph of four million nodes had a cut that was 20% larger.
const MIN_COARSE_LEVEL_SHARE: f64 = 0.1;

/// Partitions a level from nothing.
type Partition<'p, O> = &'p (dyn Fn(&PartitionContext<O>, &mut Meter, &mut Random) -> Vec<u32> + Sync);

/// How the coarsest level gets its partition when there is none to start from.
pub(super) struct InitialPartitioner<'p, O: Objective> {
    pub(super) partition: Partition<'p, O>,
    /// Takes the place of `partition` if the time runs out during coarsening. It should take a single pass.
    pub(super) in_haste: Partition<'p, O>,
    /// The best of at most this many refined partitions is kept.
    pub(super) max_tries: usize,
    /// No further try begins once the tries have taken this much work.
    pub(super) max_work: f64,
    /// The share of what is left of the meter that the tries may take, unless they are on the finest level.
    pub(super) time_share: f64,
}

/// What a cycle starts from.
enum Start<'s, 'p, O: Objective> {
    Nothing(&'s InitialPartitioner<'p, O>),
    /// The cycle improves the first partition. No edge that either partition cuts is contracted, so
    /// each region in which they differ can move as a whole.
    Parents([&'s [u32]; 2]),
}

/// Where a level lies in its hierarchy.
#[derive(Clone, Copy, Default)]
struct Position {
    /// The finest level has the depth 0.
    depth: usize,
    /// The total size of the graphs of the finer levels, which are refined after this one.
    finer_size: usize,
}

pub(super) struct Multilevel<'m, 'r, O: Objective> {
    coarsener: Coarsener,
    /// These run on each level, in this order.
    refiners: &'m mut [&'r mut dyn Refiner<O>],
    pool: Pool<'m>,
    /// The graph is coarsened at most this many times.
    pub(super) max_depth: usize,
    /// The share of what is left of the meter that all levels coarser than the present one may take.
    pub(super) coarser_share: f64,
    /// The share of what is then left that the refinement of a level may take, except on the finest.
    pub(super) level_share: f64,
    /// The best partition within the budget that a refiner has passed through on the finest level
    /// and then left again, if there was any.
    pub(super) best_visited: Option<Vec<u32>>,
}

impl<'m, 'r, O: Objective<Graph: Contract>> Multilevel<'m, 'r, O> {
    /// A driver that coarsens as far as it can, and sets no limit on the time of single levels.
    pub(super) fn new(coarsener: Coarsener, refiners: &'m mut [&'r mut dyn Refiner<O>], pool: Pool<'m>) -> Self {
        Self {
            coarsener,
            refiners,
            pool,
            max_depth: usize::MAX,
            coarser_share: 1.0,
            level_share: 1.0,
            best_visited: None,
        }
    }

    /// Builds a partition from nothing. If the time runs out before the graph has been coarsened
    /// at all there is no result, and if it runs out later the result is a rough one.
    pub(super) fn partition(
        &mut self,
        context: &PartitionContext<O>,
        initial: &InitialPartitioner<O>,
        meter: &mut Meter,
        random: &mut Random,
    ) -> Option<Vec<u32>> {
        self.run(context, &Start::Nothing(initial), Position::default(), meter, random)
    }

    /// Improves the first of `parents` by a V-cycle, which the second guides. They may be the same.
    pub(super) fn v_cycle(
        &mut self,
        context: &PartitionContext<O>,
        parents: [&[u32]; 2],
        meter: &mut Meter,
        random: &mut Random,
    ) -> Option<Vec<u32>> {
        self.run(context, &Start::Parents(parents), Position::default(), meter, random)
    }

    fn run(
        &mut self,
        context: &PartitionContext<O>,
        start: &Start<O>,
        position: Position,
        meter: &mut Meter,
        random: &mut Random,
    ) -> Option<Vec<u32>> {
        let Position { depth, finer_size } = position;
        let from_coarser = self.solve_coarser_level(context, start, position, meter, random);
        let is_coarsest = from_coarser.is_none();
        let parts = match (from_coarser, start) {
            (Some(parts), _) if depth > 0 && meter.is_out_of_time() => return Some(parts),
            (Some(parts), _) => parts,
            (None, Start::Nothing(initial)) if depth > 0 && meter.is_out_of_time() => {
                return Some((initial.in_haste)(context, meter, random));
            }
            (None, _) if meter.is_out_of_time() => return None,
            (None, Start::Parents([first, _])) => first.to_vec(),
            (None, Start::Nothing(initial)) => {
                let share = if depth == 0 { 1.0 } else { initial.time_share };
                return Some(
                    meter.with_share(share, |meter| self.best_initial(context, initial, depth, meter, random)),
                );
            }
        };
        let share = match start {
            _ if depth == 0 => 1.0,
            Start::Nothing(_) if self.level_share < 1.0 => {
                self.level_share.min(coarse_level_share(context.graph.size(), finer_size))
            }
            _ => self.level_share,
        };
        Some(
            meter
                .with_share(share, |meter| self.refine(context, parts, depth, is_coarsest, meter, random))
                .into_parts(),
        )
    }

    /// Coarsens once, solves the coarser level, and projects its partition. Returns `None` if there
    /// is no coarser level, or no time for it.
    fn solve_coarser_level(
        &mut self,
        context: &PartitionContext<O>,
        start: &Start<O>,
        Position { depth, finer_size }: Position,
        meter: &mut Meter,
        random: &mut Random,
    ) -> Option<Vec<u32>> {
        if depth >= self.max_depth {
            return None;
        }
        let parents = match start {
            Start::Nothing(_) => None,
            Start::Parents(parents) => Some(*parents),
        };
        let (level, clusters) = self.coarsener.coarsen(context, parents, self.pool, meter, random)?;
        let coarser = level.context(context);
        let restricted = parents.map(|both| both.map(|parts| restrict(&clusters, coarser.graph.node_count(), parts)));
        let coarser_start = restricted.as_ref().map(|[first, second]| Start::Parents([first, second]));
        let start = coarser_start.as_ref().unwrap_or(start);
        let position = Position { depth: depth + 1, finer_size: finer_size + context.graph.size() };
        let parts = meter.with_share(self.coarser_share, |meter| self.run(&coarser, start, position, meter, random))?;
        Some(project(&clusters, &parts))
    }

    fn best_initial(
        &mut self,
        context: &PartitionContext<O>,
        initial: &InitialPartitioner<O>,
        depth: usize,
        meter: &mut Meter,
        random: &mut Random,
    ) -> Vec<u32> {
        let work_limit = meter.spent() + initial.max_work;
        let mut best = ((f64::INFINITY, f64::INFINITY), Vec::new());
        let mut last_try = Duration::ZERO;
        for attempt in 0..initial.max_tries {
            let has_time = meter.is_running() && meter.has_time_for(TRIES_IN_HAND * last_try);
            if attempt > 0 && (meter.spent() >= work_limit || !has_time) {
                break;
            }
            let began = Instant::now();
            let parts = (initial.partition)(context, meter, random);
            let state = self.refine(context, parts, depth, true, meter, random);
            let loss = (state.violation(), -state.total());
            if attempt == 0 || loss < best.0 {
                best = (loss, state.into_parts());
            }
            last_try = began.elapsed();
        }
        best.1
    }

    fn refine<'a>(
        &mut self,
        context: &PartitionContext<'a, O>,
        parts: Vec<u32>,
        depth: usize,
        is_coarsest: bool,
        meter: &mut Meter,
        random: &mut Random,
    ) -> PartitionedGraph<'a, O> {
        let mut state = PartitionedGraph::new(*context, parts);
        state.rebalancing_deadline = meter.end_of_grace();
        let mut level =
            RefinementContext { is_finest: depth == 0, is_coarsest, pool: self.pool, random, best_visited: None };
        for refiner in self.refiners.iter_mut() {
            refiner.refine(&mut state, &mut level, meter);
            state.charge(meter);
            debug_assert!(state.is_consistent());
        }
        self.best_visited = level.best_visited;
        state
    }
}

/// The share of the meter for a coarse level of this size, when finer levels of that total size are still to come.
fn coarse_level_share(size: usize, finer_size: usize) -> f64 {
    (COARSE_LEVEL_PREFERENCE * size as f64 / (size + finer_size) as f64).max(MIN_COARSE_LEVEL_SHARE)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_tiny_coarse_level_gets_time_and_a_large_one_leaves_most_to_the_finest() {
        // These are the sizes of two levels of a mesh and of a social network, each with a million nodes.
        assert!(coarse_level_share(6_000, 12_000_000) >= 0.05);
        assert!((0.2..0.4).contains(&coarse_level_share(3_800_000, 11_000_000)));
    }
}
