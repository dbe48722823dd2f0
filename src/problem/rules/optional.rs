//! The rules that a method may decline, under the names that `/v1/methods` lists.

use serde::Serialize;
use utoipa::ToSchema;

use super::{constraints::Constraints, groups::GroupField, rule::Rule, rule_set::Rules};
use crate::problem::node::NEW;

/// A rule that not every method keeps.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, ToSchema)]
#[schema(as = Rule)]
#[serde(rename_all = "snake_case")]
pub(crate) enum OptionalRule {
    ExactBudget,
    CostBudget,
    Balance,
    NewNodes,
    Minimums,
    Resources,
    Allowed,
    Together,
    Apart,
    Connected,
    PerPart,
    Drain,
    FewestMoves,
    Even,
    Hyperedges,
    Distances,
    Spread,
}

impl OptionalRule {
    /// The optional rules that a job has, each with the words by which a refusal names it.
    pub(crate) fn of(constraints: &Constraints) -> impl Iterator<Item = (Self, &'static str)> + use<> {
        let Rules { budget, pins: _, balance, per_part, resources, allowed, groups, connected } = constraints.rules;
        let has_new_nodes = constraints.nodes.iter().any(|node| node.home == NEW);
        let table = [
            (Self::ExactBudget, "an exact budget", budget.exact),
            (Self::CostBudget, "a cost budget", budget.cost.is_some()),
            (Self::Balance, "a balance", balance.is_active()),
            (Self::NewNodes, "nodes without a start part", has_new_nodes),
            (Self::Minimums, "minimums or drift", constraints.rules.has_minimums()),
            (Self::Resources, "resources, or several weights a node", resources.is_active()),
            (Self::Allowed, "allowed", allowed.is_active()),
            (Self::Together, "together", groups.has(GroupField::Together)),
            (Self::Apart, "apart", groups.has(GroupField::Apart)),
            (Self::Spread, "spread", groups.has(GroupField::Spread)),
            (Self::Connected, "connected", connected.is_active()),
            (Self::PerPart, "budget.per_part", per_part.is_active()),
        ];
        table.into_iter().filter(|&(.., is_present)| is_present).map(|(rule, words, _)| (rule, words))
    }
}
