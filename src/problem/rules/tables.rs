//! The data behind [`Rules`], read once from a request.

use super::{
    allowed::Allowed,
    balance::Balance,
    budget::Budget,
    connected::Connected,
    groups::{GroupTable, Groups},
    limits::{Quantity, Range, Setting},
    per_part::PerPart,
    pins::Pins,
    resources::{Resource, Resources},
    rule_set::Rules,
};
use crate::problem::{NEW, Node, Refusal, Request};

#[derive(Debug)]
pub(in crate::problem) struct RuleTables {
    pub(in crate::problem) budget: Budget,
    pins: Pins,
    pub(in crate::problem) per_part: PerPart,
    /// This is empty for a job without a balance.
    pub(in crate::problem) balance: Vec<Range>,
    pub(in crate::problem) resources: Vec<Resource>,
    pub(in crate::problem) allowed: Vec<Vec<u32>>,
    pub(in crate::problem) groups: GroupTable,
    /// This is empty unless the parts must stay connected.
    pub(in crate::problem) most_pieces: Vec<u32>,
}

impl RuleTables {
    /// Reads every rule of `request`. The rules that keep data in the nodes write it to `nodes`.
    pub(in crate::problem) fn of(setting: Setting, request: &Request, nodes: &mut [Node]) -> Result<Self, Refusal> {
        let pins = Pins::of(setting.graph, request, nodes)?;
        let balance = |limits| {
            let weights: Vec<_> = nodes.iter().map(|node| node.weight).collect();
            Quantity { setting, nodes, field: "balance", weights: &weights }.ranges(limits)
        };
        let most_pieces = |_| {
            let homes: Vec<_> = nodes.iter().map(|node| node.home).collect();
            Connected::most_pieces(setting.graph.csr(), &homes, setting.part_count)
        };
        let tables = Self {
            pins,
            budget: Budget::of(request, nodes.iter().filter(|node| !node.pinned && node.home != NEW).count())?,
            per_part: PerPart::of(request, setting.part_count)?,
            balance: request.balance.as_ref().map(balance).transpose()?.unwrap_or_default(),
            most_pieces: request.connected.filter(|&is_asked| is_asked).map(most_pieces).unwrap_or_default(),
            resources: Resource::all(setting, request, nodes)?,
            allowed: Allowed::lists(setting, request, nodes)?,
            groups: GroupTable::of(setting, request, nodes)?,
        };
        tables.groups.check(setting, nodes, &tables.rules())?;
        Ok(tables)
    }

    pub(in crate::problem) fn rules(&self) -> Rules<'_> {
        Rules {
            budget: self.budget,
            pins: self.pins,
            balance: Balance(&self.balance),
            per_part: self.per_part,
            resources: Resources(&self.resources),
            allowed: Allowed(&self.allowed),
            groups: Groups::of(&self.groups),
            connected: Connected(&self.most_pieces),
        }
    }
}
