//! Reads a request's groups, and refuses those that can be seen to contradict the other rules.

use hashbrown::HashMap;

use super::table::GroupTable;
use crate::problem::{
    Refusal, Request, Sum, Text,
    node::Node,
    rules::{
        allowed::Allowed,
        limits::{Range, Setting},
        row::with_slack,
        rule_set::Rules,
    },
};

/// The most members that the groups of one field may have in total.
const MAX_MEMBERS: usize = 10_000_000;

/// A refusal names at most this many nodes.
const MAX_NAMED_NODES: usize = 10;

impl GroupTable {
    /// Reads the groups of `request`, and marks the members of `apart` groups in `nodes`.
    pub(in crate::problem::rules) fn of(
        setting: Setting,
        request: &Request,
        nodes: &mut [Node],
    ) -> Result<Self, Refusal> {
        let apart = members(setting, "apart", &request.apart)?;
        apart.iter().flatten().for_each(|&node| nodes[node as usize].is_in_apart_group = true);
        let together = merge_overlapping(members(setting, "together", &request.together)?, nodes.len());
        Ok(Self::new(nodes.len(), apart, together))
    }

    pub(in crate::problem::rules) fn check(
        &self,
        setting: Setting,
        nodes: &[Node],
        rules: &Rules,
    ) -> Result<(), Refusal> {
        let checker = Checker { setting, nodes, rules };
        self.apart().try_for_each(|group| checker.apart(group))?;
        self.together().try_for_each(|group| checker.together(group))
    }
}

fn members(setting: Setting, field: &str, groups: &Option<Vec<Vec<Text>>>) -> Result<Vec<Vec<u32>>, Refusal> {
    let count: usize = groups.iter().flatten().map(Vec::len).sum();
    if count > MAX_MEMBERS {
        return Err(Refusal::invalid(field, format_args!("the groups have {count} members, of at most {MAX_MEMBERS}")));
    }
    let read = |names: &Vec<Text>| {
        let group = names.iter().map(|name| setting.node(field, &name.0).map(|node| node as u32));
        let mut group = group.collect::<Result<Vec<_>, _>>()?;
        group.sort_unstable();
        match group.windows(2).find(|pair| pair[0] == pair[1]).map(|pair| setting.graph.name(pair[0] as usize)) {
            Some(name) => Err(Refusal::invalid(field, format_args!("node {name:?} is listed twice in one group"))),
            None => Ok(group),
        }
    };
    groups.iter().flatten().map(read).collect()
}

/// Groups that share a node must all end in one part, so they are one group.
fn merge_overlapping(groups: Vec<Vec<u32>>, nodes: usize) -> Vec<Vec<u32>> {
    let mut parents: Vec<u32> = if groups.is_empty() { Vec::new() } else { (0..nodes as u32).collect() };
    let root = |parents: &mut [u32], mut node: u32| {
        while parents[node as usize] != node {
            parents[node as usize] = parents[parents[node as usize] as usize];
            node = parents[node as usize];
        }
        node
    };
    for pair in groups.iter().flat_map(|group| group.windows(2)) {
        let [first, second] = [pair[0], pair[1]].map(|node| root(&mut parents, node));
        parents[second as usize] = first;
    }
    let mut by_root: Vec<_> = groups.iter().flatten().map(|&node| (root(&mut parents, node), node)).collect();
    by_root.sort_unstable();
    by_root.dedup();
    by_root.chunk_by(|a, b| a.0 == b.0).map(|run| run.iter().map(|entry| entry.1).collect()).collect()
}

struct Checker<'a> {
    setting: Setting<'a>,
    nodes: &'a [Node],
    rules: &'a Rules<'a>,
}

impl Checker<'_> {
    fn refuse(&self, field: &str, group: &[u32], cause: &str) -> Result<(), Refusal> {
        let names: Vec<_> =
            group.iter().take(MAX_NAMED_NODES).map(|&node| self.setting.graph.name(node as usize)).collect();
        let rest = if group.len() > MAX_NAMED_NODES {
            format!(" and {} more", group.len() - MAX_NAMED_NODES)
        } else {
            String::new()
        };
        Err(Refusal::infeasible(field, format_args!("the nodes {names:?}{rest} {cause}")))
    }

    /// The parts that a pin or `allowed` leaves open to `node`, or `None` if it may end anywhere.
    fn domain(&self, node: u32) -> Option<&[u32]> {
        let node = &self.nodes[node as usize];
        if node.pinned { Some(std::slice::from_ref(&node.home)) } else { Allowed::parts_of(&self.rules.allowed, node) }
    }

    fn apart(&self, group: &[u32]) -> Result<(), Refusal> {
        let part_count = self.setting.part_count;
        if group.len() > part_count {
            return self.refuse("apart", group, &format!("need a part each, but there are {part_count} parts"));
        }
        let (mut by_mate, mut by_domain) = (HashMap::new(), HashMap::<_, Vec<u32>>::new());
        for &node in group {
            let first_mate = self.rules.groups.mates(node as usize).first();
            if let Some(other) = first_mate.and_then(|mate| by_mate.insert(mate, node)) {
                return self.refuse("apart", &[other, node], "must also end together");
            }
            let Some(domain) = self.domain(node) else { continue };
            let sharers = by_domain.entry(domain).or_default();
            sharers.push(node);
            if sharers.len() > domain.len() {
                let cause = format!("need a part each, but pinned and allowed leave them only {}", domain.len());
                return self.refuse("apart", sharers, &cause);
            }
        }
        Ok(())
    }

    fn together(&self, group: &[u32]) -> Result<(), Refusal> {
        let mut domains = group.iter().filter_map(|&node| self.domain(node));
        if let Some(mut common) = domains.next().map(<[u32]>::to_vec) {
            domains.for_each(|domain| common.retain(|part| domain.binary_search(part).is_ok()));
            if common.is_empty() {
                return self.refuse("together", group, "have no part in common under pinned and allowed");
            }
        }
        let fits = |field: &str, ranges: &[Range], weight: &dyn Fn(usize) -> f64| {
            let total = Sum::of(group.iter().map(|&node| weight(node as usize)));
            if ranges.is_empty() || ranges.iter().any(|range| total <= with_slack(range.max)) {
                return Ok(());
            }
            self.refuse("together", group, &format!("weigh {total} in {field}, which no part holds"))
        };
        fits("balance", self.rules.balance.0, &|node| self.nodes[node].weight)?;
        let mut resources = self.rules.resources.0.iter();
        resources.try_for_each(|resource| fits(&resource.field, &resource.ranges, &|node| resource.weights[node]))
    }
}
