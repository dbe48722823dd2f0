//! Steps of the repair as refiners, for the cycles that need them on every level.

use super::refiner::{RefinementContext, Refiner};
use crate::solve::{
    run::Meter,
    search::{
        objective::Objective,
        repair::{Rebalancer, reconnect},
        state::PartitionedGraph,
    },
};

/// Restores the limits as far as one pass of the rebalancer can.
pub(in crate::solve::search) struct Rebalance;

impl<O: Objective> Refiner<O> for Rebalance {
    fn refine(&mut self, state: &mut PartitionedGraph<O>, _: &mut RefinementContext, _: &mut Meter) {
        if state.violation() > 0.0 {
            Rebalancer::new(state).rebalance(state, None);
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
