//! The rules that an answer must keep, with one file for each kind.
//!
//! Solvers ask three questions that name no kind of rule. May this node go to that part
//! ([`Constraints::allows`])? What would this move do to the violations ([`Ledger`])? And what are
//! the linear rows ([`Constraints::rows`] and [`Constraints::for_each_usage`])?

mod allowed;
mod balance;
mod budget;
mod connected;
mod constraints;
mod contraction;
mod drain;
mod groups;
mod ledger;
mod limits;
mod optional;
mod per_part;
mod pins;
mod resources;
mod row;
mod rule;
mod rule_set;
mod tables;
mod variant;

pub(crate) use self::{
    budget::Budget,
    connected::{ConnectivityCheck, pieces},
    constraints::Constraints,
    contraction::ContractedTables,
    groups::{GroupField, Spread},
    ledger::{ConstraintId, Ledger},
    limits::Range,
    optional::OptionalRule,
    row::{Effect, Row, RowKind, with_slack},
    rule_set::Rules,
    variant::{RuleVariant, StatedRule},
};
pub(super) use self::{limits::Setting, tables::RuleTables};
