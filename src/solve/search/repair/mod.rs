//! Makes an assignment keep the rules, while losing as little of its score as greedy choices allow.
//!
//! [`repair`] is the one procedure that every method and every multilevel cycle ends with. Nothing
//! in it takes a meter, because an answer is owed even when the time is up, and each of its steps
//! takes nearly linear time.

mod budget;
mod connectivity;
mod procedure;
mod rebalancer;
mod swaps;

pub(in crate::solve) use self::procedure::{first_answer, repair, repair_with};
pub(super) use self::{connectivity::reconnect, rebalancer::Rebalancer};
