//! Carries the rules to a coarser level of the multilevel hierarchy, or to a subgraph.

use std::sync::Arc;

use super::{
    groups::{GroupTable, Groups},
    limits::Range,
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
        // A rule that is ignored here needs no contraction. Either its data is stored in the nodes,
        // which are merged elsewhere, or it has no data about single nodes.
        let Rules { budget: _, pins: _, balance: _, per_part: _, resources, allowed: _, groups, connected: _ } = finer;
        Self {
            resources: resources.0.iter().map(|resource| resource.contracted(clusters, count)).collect(),
            groups: groups.table().map(|table| table.contracted(clusters, count)).unwrap_or_default(),
        }
    }

    /// The resources of the subgraph on `nodes`, and no groups.
    pub(crate) fn induced(whole: &Rules, nodes: &[u32]) -> Self {
        let restrict = |resource: &Resource| {
            resource.with(nodes.iter().map(|&node| resource.weights[node as usize]).collect(), &resource.ranges)
        };
        Self { resources: whole.resources.0.iter().map(restrict).collect(), ..Self::default() }
    }

    /// The resources with other parts, and no groups. `ranges` gives a resource's new ranges from
    /// its total weight and its present ones.
    pub(crate) fn with_ranges(rules: &Rules, ranges: impl Fn(f64, &[Range]) -> Arc<[Range]>) -> Self {
        let divide = |resource: &Resource| {
            resource.with(resource.weights.clone(), &ranges(resource.weights.iter().sum(), &resource.ranges))
        };
        Self { resources: rules.resources.0.iter().map(divide).collect(), ..Self::default() }
    }

    /// The rules of another level, with these tables in place of its own.
    pub(crate) fn apply_to<'a>(&'a self, rules: Rules<'a>) -> Rules<'a> {
        Rules { resources: Resources(&self.resources), groups: Groups::of(&self.groups), ..rules }
    }
}
