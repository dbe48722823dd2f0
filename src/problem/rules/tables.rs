//! The data behind [`Rules`], read once from a request.

use super::{
    Allowed, Balance, Budget, Connected, GroupTable, Groups, PerPart, Range, Resource, Resources, Rules,
    limits::{Quantity, Setting},
    pins::Pins,
};
use crate::problem::{NEW, Node, Refusal, Request};

#[derive(Debug)]
pub(in crate::problem) struct RuleTables {
    pub(in crate::problem) budget: Budget,
    pins: Pins,
    pub(in crate::problem) per_part: PerPart,
    /// Empty without a balance.
    pub(in crate::problem) balance: Vec<Range>,
    pub(in crate::problem) resources: Vec<Resource>,
    pub(in crate::problem) allowed: Vec<Vec<u32>>,
    pub(in crate::problem) groups: GroupTable,
    /// Empty unless parts must stay connected.
    pub(in crate::problem) most_pieces: Vec<u32>,
}

impl RuleTables {
    /// Also puts the rules' marks on `nodes`.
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

/// The tables that go by a node's index, for a model whose nodes have been merged.
pub(crate) struct ContractedTables {
    resources: Vec<Resource>,
    groups: GroupTable,
}

impl ContractedTables {
    /// Node i of the finer model has become part of node `merged[i]`, of which there are `count`.
    pub(crate) fn new(finer: &Rules, merged: &[u32], count: usize) -> Self {
        Self {
            resources: finer.resources.0.iter().map(|resource| resource.contracted(merged, count)).collect(),
            groups: finer.groups.table().map(|table| table.contracted(merged, count)).unwrap_or_default(),
        }
    }

    pub(crate) fn rules<'a>(&'a self, finer: Rules<'a>) -> Rules<'a> {
        Rules { resources: Resources(&self.resources), groups: Groups::of(&self.groups), ..finer }
    }
}
