//! Refiners that each run one step of the repair, so that a cycle can restore the rules on every
//! level and not only at its end.

use super::{
    feasibility::AugmentingPaths,
    refiner::{RefinementContext, Refiner},
};
use crate::{
    graph::Adjacency,
    solve::{
        run::Meter,
        search::{
            objective::Objective,
            repair::{Rebalancer, reconnect},
            state::PartitionedGraph,
        },
    },
};

/// On one level, augmenting paths may take as much work as this many passes over it. Chosen by
/// judgement.
const AUGMENTING_PASSES: f64 = 300.0;

/// Restores the limits by one pass of the rebalancer, and then by augmenting paths if the rules can
/// keep a node from the parts that have room.
pub(in crate::solve::search) struct Rebalance;

impl<O: Objective> Refiner<O> for Rebalance {
    fn refine(&mut self, state: &mut PartitionedGraph<O>, level: &mut RefinementContext, meter: &mut Meter) {
        if state.violation() > 0.0 {
            Rebalancer::new(state).rebalance(state, None, &mut |_, _, _| {});
        }
        if state.violation() > 0.0 && state.constraints().rules.restrict_targets() {
            let work = AUGMENTING_PASSES * state.graph().size() as f64;
            meter.with_work(work, |meter| AugmentingPaths { enforces_budget: false }.refine(state, level, meter));
        }
    }
}

/// Makes the parts connected on the coarsest level, after which the other refiners keep them so.
pub(in crate::solve::search) struct Reconnect;

impl<O: Objective> Refiner<O> for Reconnect {
    fn refine(&mut self, state: &mut PartitionedGraph<O>, level: &mut RefinementContext, _: &mut Meter) {
        if level.is_coarsest {
            reconnect(state);
        }
    }
}
