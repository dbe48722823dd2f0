//! The local searches that improve a partition of one level. Each implements [`Refiner`].

mod annealing;
mod budget_pricing;
mod feasibility;
mod flows;
mod fm;
mod jet;
mod refiner;
mod restoration;
mod two_way;

pub(super) use self::{
    annealing::{Annealer, EjectionChains},
    budget_pricing::{BudgetMultipliers, BudgetPricing},
    feasibility::{AugmentingPaths, ReCom, ViolationSearch},
    flows::Flows,
    fm::{BoundaryFm, LocalizedFm},
    jet::Jet,
    refiner::{RefinementContext, Refiner, WithShare},
    restoration::{Rebalance, Reconnect},
    two_way::TwoWayAnnealer,
};
