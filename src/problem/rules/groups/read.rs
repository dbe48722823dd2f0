//! Reads a request's groups, and refuses those that can be seen to contradict the other rules.

use hashbrown::HashMap;

use super::table::{GroupField, GroupTable, Spread};
use crate::problem::{
    Refusal, Request, Sum, Text,
    node::Node,
    request::SpreadRequest,
    rules::{
        allowed::Allowed,
        limits::{Range, Setting},
        row::with_slack,
        rule_set::Rules,
    },
    topology::PART_LEVEL,
};

/// The most members that the groups of one field may have in total.
const MAX_MEMBERS: usize = 10_000_000;

/// A refusal names at most this many nodes.
const MAX_NAMED_NODES: usize = 10;

impl GroupTable {
    /// Reads the groups of `request`, and marks the members of the spread groups in `nodes`.
    pub(in crate::problem::rules) fn of(
        setting: Setting,
        request: &Request,
        nodes: &mut [Node],
    ) -> Result<Self, Refusal> {
        let apart = members(setting, "apart", request.apart.iter().flatten().collect())?;
        let mut spread: Vec<_> = apart.into_iter().map(|group| (group, Spread::APART)).collect();
        let entries = || request.spread.iter().flatten();
        let limits: Vec<_> = entries().map(|entry| read_spread(setting, entry)).collect::<Result<_, _>>()?;
        let groups = members(setting, "spread", entries().flat_map(|entry| &entry.nodes).collect())?;
        spread.extend(groups.into_iter().zip(limits));
        spread.iter().flat_map(|(group, _)| group).for_each(|&node| nodes[node as usize].is_spread = true);
        let together = members(setting, "together", request.together.iter().flatten().collect())?;
        Ok(Self::new(nodes.len(), spread, merge_overlapping(together, nodes.len())))
    }

    pub(in crate::problem::rules) fn check(
        &self,
        setting: Setting,
        nodes: &[Node],
        rules: &Rules,
    ) -> Result<(), Refusal> {
        let checker = Checker { setting, nodes, rules };
        let mut open_domains = OpenDomains::new();
        self.spread().try_for_each(|(group, spread)| checker.spread(group, spread, &mut open_domains))?;
        self.together().try_for_each(|group| checker.together(group))
    }
}

fn read_spread(setting: Setting, entry: &SpreadRequest) -> Result<Spread, Refusal> {
    // An attribute that stands alone has been replaced by its nodes.
    if entry.nodes.is_none() || entry.attribute.is_some() {
        return Err(Refusal::invalid("spread", "give each entry exactly one of nodes and attribute"));
    }
    if entry.most == Some(0) {
        return Err(Refusal::invalid("spread.most", "it is 0, but must be at least 1"));
    }
    let level = setting.topology.find("spread.level", entry.level.as_deref().unwrap_or(PART_LEVEL))?;
    Ok(Spread { field: GroupField::Spread, level: level.cloned(), most: entry.most.unwrap_or(1) })
}

fn members(setting: Setting, field: &str, groups: Vec<&Vec<Text>>) -> Result<Vec<Vec<u32>>, Refusal> {
    let count: usize = groups.iter().map(|group| group.len()).sum();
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
    groups.into_iter().map(read).collect()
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

/// The domains that a node may end in, by the name of their level and by the node's pinned part or
/// list of allowed parts. Many nodes share one long list, which is worth reading only once.
type OpenDomains<'a> = HashMap<(&'a str, bool, u32), Vec<u32>>;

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
    fn open_parts(&self, node: u32) -> Option<&[u32]> {
        let node = &self.nodes[node as usize];
        if node.pinned { Some(std::slice::from_ref(&node.home)) } else { Allowed::parts_of(&self.rules.allowed, node) }
    }

    fn spread<'s>(&self, group: &[u32], spread: &'s Spread, known: &mut OpenDomains<'s>) -> Result<(), Refusal> {
        let field = spread.field.name();
        let most = spread.most as usize;
        let level = spread.level.as_ref().map_or(PART_LEVEL, |level| &level.name);
        let need = |count: usize| match most {
            1 => format!("need a {level} each"),
            _ => format!("need {} {level}s at {most} in each", count.div_ceil(most)),
        };
        let domain_count = spread.domain_count(self.setting.part_count);
        if group.len() > most * domain_count {
            return self.refuse(field, group, &format!("{}, but there are {domain_count} {level}s", need(group.len())));
        }
        let mut by_mate = HashMap::<_, Vec<u32>>::new();
        let mut by_domains = HashMap::<Vec<u32>, Vec<u32>>::new();
        for &node in group {
            if let Some(first_mate) = self.rules.groups.mates(node as usize).first() {
                let mates = by_mate.entry(first_mate).or_default();
                mates.push(node);
                if mates.len() > most {
                    return self.refuse(field, mates, "must also end together");
                }
            }
            let Some(parts) = self.open_parts(node) else { continue };
            let Node { pinned, home, allowed_list, .. } = self.nodes[node as usize];
            let domains = known.entry((level, pinned, if pinned { home } else { allowed_list })).or_insert_with(|| {
                let mut domains: Vec<_> = parts.iter().map(|&part| spread.domain(part)).collect();
                domains.sort_unstable();
                domains.dedup();
                domains
            });
            if most * domains.len() >= group.len() {
                continue;
            }
            let sharers = by_domains.entry_ref(&domains[..]).or_default();
            sharers.push(node);
            if sharers.len() > most * domains.len() {
                let rules = if self.setting.changes.drained.is_empty() {
                    "pinned and allowed"
                } else {
                    "pinned, allowed and drain"
                };
                let cause = format!("{}, but {rules} leave them only {}", need(sharers.len()), domains.len());
                return self.refuse(field, sharers, &cause);
            }
        }
        Ok(())
    }

    fn together(&self, group: &[u32]) -> Result<(), Refusal> {
        let mut lists = group.iter().filter_map(|&node| self.open_parts(node));
        if let Some(mut common) = lists.next().map(<[u32]>::to_vec) {
            lists.for_each(|list| common.retain(|part| list.binary_search(part).is_ok()));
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
