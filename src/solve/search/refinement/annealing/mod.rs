//! Simulated annealing for any number of parts, by single moves and by ejection chains.

mod annealer;
mod ejection_chains;
mod penalties;
pub(super) mod schedule;

pub(in crate::solve::search) use self::{annealer::Annealer, ejection_chains::EjectionChains};
