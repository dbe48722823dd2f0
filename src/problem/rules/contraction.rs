//! Carries the rules to a coarser level of the multilevel hierarchy.

use super::{
    groups::{GroupTable, Groups},
    resources::{Resource, Resources},
    rule_set::Rules,
};

/// The rules' tables that are indexed by node, for a level whose nodes are clusters of finer ones.
#[derive(Default)]
pub(crate) struct ContractedTables {
    resources: Vec<Resource>,
    groups: GroupTable,
}

impl ContractedTables {
    /// Node `i` of the finer level is in the cluster `clusters[i]`, and there are `count` clusters.
    pub(crate) fn new(finer: &Rules, clusters: &[u32], count: usize) -> Self {
        // The pattern names every rule, so that a new one cannot be added without a decision here.
        // Those that are ignored keep their data in the nodes, or have none for each node.
        let Rules { budget: _, pins: _, balance: _, per_part: _, resources, allowed: _, groups, connected: _ } = finer;
        Self {
            resources: resources.0.iter().map(|resource| resource.contracted(clusters, count)).collect(),
            groups: groups.table().map(|table| table.contracted(clusters, count)).unwrap_or_default(),
        }
    }

    /// The rules of another level, with these tables in place of its own.
    pub(crate) fn apply_to<'a>(&'a self, rules: Rules<'a>) -> Rules<'a> {
        Rules { resources: Resources(&self.resources), groups: Groups::of(&self.groups), ..rules }
    }
}
