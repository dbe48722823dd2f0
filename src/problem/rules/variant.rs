//! Variants of a job's rules, with tighter limits or with some rules left out.

use std::sync::Arc;

use super::{
    allowed::Allowed,
    balance::Balance,
    budget::Budget,
    connected::Connected,
    groups::{GroupField, GroupTable, Groups},
    limits::Range,
    per_part::PerPart,
    pins::Pins,
    resources::{Resource, Resources},
    rule::Rule,
    rule_set::Rules,
};

/// A rule as the request states it, which is the unit in which a conflict is reported.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum StatedRule {
    Moves,
    Cost,
    PerPart,
    Pinned,
    Connected,
    Groups(GroupField),
    /// The lists of allowed parts, which also state `drain`.
    Allowed,
    /// The limits that the request gives in this field.
    Limits(String),
}

/// Rules that own the tables in which they differ from the job's.
#[derive(Clone)]
pub(crate) struct RuleVariant<'a> {
    base: Rules<'a>,
    balance: Vec<Range>,
    resources: Vec<Resource>,
    groups: Option<Arc<GroupTable>>,
}

impl<'a> RuleVariant<'a> {
    pub(crate) fn of(base: Rules<'a>) -> Self {
        Self { base, balance: base.balance.0.to_vec(), resources: base.resources.0.to_vec(), groups: None }
    }

    pub(crate) fn rules(&self) -> Rules<'_> {
        Rules {
            balance: Balance(&self.balance),
            resources: Resources(&self.resources),
            groups: self.groups.as_deref().map_or(self.base.groups, Groups::of),
            ..self.base
        }
    }

    pub(crate) fn with_budget(mut self, budget: Budget) -> Self {
        self.base.budget = budget;
        self
    }

    /// Lowers each part's capacity for the resource with this index, or for the balance.
    pub(in crate::problem) fn cap(&mut self, resource: Option<usize>, capacities: impl Iterator<Item = f64>) {
        let ranges = match resource {
            Some(index) => Arc::make_mut(&mut self.resources[index].ranges),
            None => &mut self.balance[..],
        };
        for (range, capacity) in ranges.iter_mut().zip(capacities) {
            range.max = range.max.min(capacity);
        }
    }

    /// Returns the rules that are in force.
    pub(crate) fn stated(&self) -> Vec<StatedRule> {
        let Rules { budget, pins, balance, per_part, resources, allowed, groups, connected } = self.rules();
        let table = [
            (StatedRule::Moves, budget.moves.is_some()),
            (StatedRule::Cost, budget.cost.is_some()),
            (StatedRule::PerPart, per_part.is_active()),
            (StatedRule::Pinned, pins.is_active()),
            (StatedRule::Connected, connected.is_active()),
            (StatedRule::Groups(GroupField::Together), groups.has(GroupField::Together)),
            (StatedRule::Groups(GroupField::Apart), groups.has(GroupField::Apart)),
            (StatedRule::Groups(GroupField::Spread), groups.has(GroupField::Spread)),
            (StatedRule::Allowed, allowed.is_active()),
            (StatedRule::Limits("balance".into()), balance.is_active()),
        ];
        let mut stated: Vec<_> = table.into_iter().filter_map(|(rule, is_given)| is_given.then_some(rule)).collect();
        stated.extend(resources.0.iter().map(|resource| StatedRule::Limits(resource.field.clone())));
        stated.dedup();
        stated
    }

    /// Returns these rules without `rule`, for a job with this many nodes.
    pub(crate) fn without(&self, rule: &StatedRule, node_count: usize) -> Self {
        let mut variant = self.clone();
        let base = &mut variant.base;
        match rule {
            StatedRule::Moves => base.budget = Budget { moves: None, exact: false, ..base.budget },
            StatedRule::Cost => base.budget.cost = None,
            StatedRule::PerPart => base.per_part = PerPart::default(),
            StatedRule::Pinned => base.pins = Pins::default(),
            StatedRule::Connected => base.connected = Connected::default(),
            StatedRule::Allowed => base.allowed = Allowed::default(),
            StatedRule::Groups(field) => {
                variant.groups = self.rules().groups.table().map(|table| Arc::new(table.without(*field, node_count)));
            }
            StatedRule::Limits(field) => {
                variant.resources.retain(|resource| resource.field != *field);
                if field == "balance" {
                    variant.balance.clear();
                }
            }
        }
        variant
    }
}
