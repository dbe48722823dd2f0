//! A second implementation of every rule, written as plainly as possible.
//!
//! It reads the rules' tables but calls none of their logic, so a mistake in one implementation is
//! caught by the other.

use std::collections::BTreeMap;

use indexmap::IndexMap;

use super::failure::RecheckFailure;
use crate::{
    graph::Csr,
    problem::{
        Assignment, Budget, Instance, Model, NEW, Sum, Violation,
        instance::unused_labels,
        rules::{Range, RuleTables, Spread},
    },
};

/// A sum may exceed its limit by this fraction, as `docs/jobs.md` says.
pub(in crate::problem) const SLACK: f64 = 1e-12;

/// Rounds a load or a limit to 14 digits for a message. That hides the rounding errors of its sum, and
/// still shows any difference beyond [`SLACK`].
pub(in crate::problem) fn for_message(amount: f64) -> f64 {
    format!("{amount:.13e}").parse().unwrap_or(amount)
}

/// The outcome of checking the rules that a result is allowed to report as broken.
pub(super) struct Compliance {
    pub(super) violations: Vec<Violation>,
    pub(super) balanced: bool,
    pub(super) moves: usize,
}

/// A quantity that the parts hold, which is either the node weight or a resource.
pub(in crate::problem) struct Quantity<'a> {
    pub(in crate::problem) field: &'a str,
    pub(in crate::problem) name: &'a str,
    pub(in crate::problem) weights: Vec<f64>,
    /// The allowed range of each part's load. It is empty if the quantity has no limits.
    pub(in crate::problem) ranges: &'a [Range],
}

impl<'a> Quantity<'a> {
    /// Returns the node weight, followed by each resource.
    pub(in crate::problem) fn all(instance: &'a Instance) -> impl Iterator<Item = Self> {
        Self::of(instance.model())
    }

    pub(super) fn of(model: Model<'a>) -> impl Iterator<Item = Self> {
        let weights = model.nodes.iter().map(|node| node.weight).collect();
        let resources = model.rules.resources.0.iter().map(|resource| Self {
            field: &resource.field,
            name: &resource.name,
            weights: resource.weights.clone(),
            ranges: &resource.ranges,
        });
        [Self { field: "balance", name: "weight", weights, ranges: model.rules.balance.0 }].into_iter().chain(resources)
    }

    /// Returns the load of each of the `count` parts. Nodes without a part are left out.
    pub(in crate::problem) fn loads(&self, parts: &[u32], count: usize) -> Vec<f64> {
        let mut loads = vec![Sum::default(); count];
        for (&weight, &part) in self.weights.iter().zip(parts).filter(|&(_, &part)| part != NEW) {
            loads[part as usize].add(weight);
        }
        loads.into_iter().map(Sum::get).collect()
    }
}

/// Checks `parts` against every rule, and returns the violations and the labelled assignment. Fails
/// if it breaks a rule that every answer must satisfy, such as a pin or the budget.
pub(super) fn check(
    instance: &Instance,
    parts: &[u32],
    budget: Budget,
) -> Result<(Compliance, Assignment), RecheckFailure> {
    if parts.len() != instance.nodes.len() || parts.iter().any(|&part| part as usize >= instance.part_count) {
        return Err(RecheckFailure("it leaves a node without a part".into()));
    }
    // Labelling renumbers only the new clusters, and no rule distinguishes between those.
    let assignment = instance.label(parts);
    let mut checker =
        Checker { instance, parts: &assignment.parts, labels: &assignment.labels, violations: Vec::new() };
    // The pattern names every table, so that a new rule does not compile until it is checked here.
    let RuleTables {
        balance: _,
        resources: _,
        budget: _,
        pins: _,
        per_part: _,
        allowed: _,
        groups: _,
        most_pieces: _,
        // A drain is checked as the parts that each node is allowed.
        changes: _,
    } = instance.tables;
    checker.limits();
    let balanced = checker.violations.is_empty();
    let moves = checker.budget(budget).map_err(RecheckFailure)?;
    checker.allowed();
    checker.groups();
    checker.connected();
    Ok((Compliance { violations: checker.violations, balanced, moves }, assignment))
}

impl Instance {
    /// Gives a label to each new part that `parts` uses, in the order of the parts' first nodes.
    fn label(&self, parts: &[u32]) -> Assignment {
        let named = self.labels.len();
        let mut opened = IndexMap::<u32, (), foldhash::fast::RandomState>::default();
        let mut renumber =
            |part: u32| if (part as usize) < named { part } else { (named + opened.insert_full(part, ()).0) as u32 };
        let parts = parts.iter().map(|&part| renumber(part)).collect();
        let labels = self.labels.iter().cloned().chain(unused_labels(&self.labels).take(opened.len())).collect();
        Assignment { labels, parts, added: Vec::new() }
    }
}

struct Checker<'a> {
    instance: &'a Instance,
    parts: &'a [u32],
    labels: &'a [String],
    violations: Vec<Violation>,
}

impl Checker<'_> {
    fn report(&mut self, rule: &str, parts: &[u32], nodes: &[u32], amount: f64, detail: String) {
        self.violations.push(Violation {
            rule: rule.to_owned(),
            parts: parts.iter().map(|&part| self.labels[part as usize].clone()).collect(),
            nodes: nodes.iter().map(|&node| self.instance.graph.name(node as usize).to_owned()).collect(),
            amount,
            detail,
        });
    }

    /// Checks the pins and all limits of the budget, and returns the number of moves.
    fn budget(&mut self, budget: Budget) -> Result<usize, String> {
        let Instance { nodes, tables, graph, .. } = self.instance;
        let has_moved = |&node: &usize| nodes[node].home != NEW && nodes[node].home != self.parts[node];
        let moved: Vec<usize> = (0..nodes.len()).filter(has_moved).collect();
        if let Some(&node) = moved.iter().find(|&&node| nodes[node].pinned) {
            return Err(format!("it moves the pinned node {:?}", graph.name(node)));
        }
        let homes = self.instance.model().homes();
        let per_part = tables.per_part;
        for (way, limit, ends) in [("out of", per_part.most_out, &homes[..]), ("into", per_part.most_in, self.parts)] {
            let Some(limit) = limit else { continue };
            let by_part = by_part(moved.iter().map(|&node| node as u32), ends);
            if let Some((&part, nodes)) = by_part.iter().find(|(_, nodes)| nodes.len() as u64 > limit) {
                let count = nodes.len();
                let label = &self.labels[part as usize];
                return Err(format!("it makes {count} moves {way} part {label:?}, of at most {limit}"));
            }
        }
        let moves = moved.len();
        let cost = Sum::of(moved.iter().map(|&node| nodes[node].cost));
        match budget {
            Budget { moves: Some(limit), .. } if moves > limit => {
                Err(format!("it makes {moves} moves, of at most {limit}"))
            }
            Budget { moves: Some(limit), exact: true, .. } if moves < limit => {
                let detail = format!("it makes {moves} moves, of exactly {limit}");
                if tables.allowed.is_empty() && per_part.most_out.or(per_part.most_in).is_none() {
                    return Err(detail);
                }
                self.report("budget.exact", &[], &[], (limit - moves) as f64, detail);
                Ok(moves)
            }
            Budget { cost: Some(limit), .. } if cost > limit * (1.0 + SLACK) => {
                Err(format!("it costs {cost}, of at most {limit}"))
            }
            _ => Ok(moves),
        }
    }

    /// Reports each part whose weight or resource load is outside its range.
    fn limits(&mut self) {
        for quantity in Quantity::all(self.instance).filter(|quantity| !quantity.ranges.is_empty()) {
            let loads = quantity.loads(self.parts, self.labels.len());
            for (part, (load, range)) in (0..).zip(loads.into_iter().zip(quantity.ranges)) {
                let (side, limit) = match load {
                    _ if load > range.max * (1.0 + SLACK) => ("most", range.max),
                    _ if load < range.min * (1.0 - SLACK) => ("least", range.min),
                    _ => continue,
                };
                let label = &self.labels[part as usize];
                let name = quantity.name;
                let [held, allowed] = [load, limit].map(for_message);
                let detail = format!("part {label:?} holds {held} of {name}, where the {side} is {allowed}");
                self.report(quantity.field, &[part], &[], (load - limit).abs(), detail);
            }
        }
    }

    fn allowed(&mut self) {
        let Instance { nodes, tables, graph, .. } = self.instance;
        for (index, (node, &part)) in nodes.iter().zip(self.parts).enumerate() {
            if tables.allowed.get(node.allowed_list as usize).is_some_and(|allowed| !allowed.contains(&part)) {
                let name = graph.name(index);
                let label = &self.labels[part as usize];
                let is_drained = tables.changes.drained.contains(&part);
                let (rule, fault) =
                    if is_drained { ("drain", "which is drained") } else { ("allowed", "where it is not allowed") };
                let detail = format!("node {name:?} is in part {label:?}, {fault}");
                self.report(rule, &[part], &[index as u32], 1.0, detail);
            }
        }
    }

    fn groups(&mut self) {
        let Instance { tables, graph, .. } = self.instance;
        for group in tables.groups.together() {
            let split = by_part(group.iter().copied(), self.parts);
            let strays = group.len() - split.values().map(Vec::len).max().unwrap_or(0);
            if strays > 0 {
                let detail =
                    format!("the group of node {:?} is in {} parts", graph.name(group[0] as usize), split.len());
                self.report("together", &split.into_keys().collect::<Vec<_>>(), group, strays as f64, detail);
            }
        }
        for (group, spread) in tables.groups.spread() {
            let most = spread.most as usize;
            for (domain, sharers) in by_domain(group.iter().copied(), self.parts, spread) {
                if sharers.len() <= most {
                    continue;
                }
                let place = spread.describe(domain, self.labels);
                let [first, second] = [sharers[0], sharers[1]].map(|node| graph.name(node as usize));
                let detail = match most {
                    1 => format!("nodes {first:?} and {second:?} share {place}"),
                    _ => format!("{place} holds {} of the group of node {first:?}, of at most {most}", sharers.len()),
                };
                let parts: Vec<_> = by_part(sharers.iter().copied(), self.parts).into_keys().collect();
                self.report(spread.field.name(), &parts, &sharers, (sharers.len() - most) as f64, detail);
            }
        }
    }

    /// Reports each part that has more connected components than it had at the start. One component
    /// is always allowed.
    fn connected(&mut self) {
        if self.instance.tables.most_pieces.is_empty() {
            return;
        }
        let graph = self.instance.graph.csr();
        let before = count_pieces(graph, &self.instance.model().homes(), self.labels.len());
        let after = count_pieces(graph, self.parts, self.labels.len());
        for (part, (most, pieces)) in (0..).zip(before.into_iter().map(|count| count.max(1)).zip(after)) {
            if pieces > most {
                let detail = format!("part {:?} is in {pieces} pieces, of at most {most}", self.labels[part as usize]);
                self.report("connected", &[part], &[], (pieces - most) as f64, detail);
            }
        }
    }
}

/// Returns the number of connected components of each part. A hyperedge joins those of its pins
/// that share a part.
pub(in crate::problem) fn count_pieces(graph: &Csr, parts: &[u32], part_count: usize) -> Vec<usize> {
    let mut parents: Vec<usize> = (0..parts.len()).collect();
    let mut join = |first: usize, second: usize| {
        let [first, second] = [first, second].map(|mut node| {
            while parents[node] != node {
                parents[node] = parents[parents[node]];
                node = parents[node];
            }
            node
        });
        parents[first.max(second)] = first.min(second);
    };
    graph.edges().filter(|&(u, v, _)| parts[u] == parts[v]).for_each(|(u, v, _)| join(u, v));
    for (pins, _) in graph.hyperedges().into_iter().flat_map(|hyperedges| hyperedges.iter()) {
        for sharers in by_part(pins.iter().copied(), parts).values() {
            sharers.iter().for_each(|&pin| join(sharers[0] as usize, pin as usize));
        }
    }
    let mut counts = vec![0; part_count];
    for (node, &part) in parts.iter().enumerate().filter(|&(_, &part)| part != NEW) {
        counts[part as usize] += usize::from(parents[node] == node);
    }
    counts
}

/// Groups `nodes` by their part. Nodes without a part are left out.
pub(super) fn by_part(nodes: impl Iterator<Item = u32>, parts: &[u32]) -> BTreeMap<u32, Vec<u32>> {
    let mut sorted = BTreeMap::<_, Vec<_>>::new();
    for node in nodes.filter(|&node| parts[node as usize] != NEW) {
        sorted.entry(parts[node as usize]).or_default().push(node);
    }
    sorted
}

/// Groups `nodes` by their domain on the level of `spread`.
pub(super) fn by_domain(nodes: impl Iterator<Item = u32>, parts: &[u32], spread: &Spread) -> BTreeMap<u32, Vec<u32>> {
    let by_part = by_part(nodes, parts);
    let Some(level) = &spread.level else { return by_part };
    let mut sorted = BTreeMap::<_, Vec<_>>::new();
    for (part, nodes) in by_part {
        sorted.entry(level.domains[part as usize]).or_default().extend(nodes);
    }
    sorted
}
