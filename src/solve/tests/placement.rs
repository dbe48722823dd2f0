//! Placement rules for the small random jobs, and a plain reading of them that shares nothing with the product's.

use std::collections::BTreeSet;

use rand::{
    RngExt,
    seq::{IndexedRandom, IteratorRandom},
};
use serde_json::{Map, Value, json};

use super::{
    case::Case,
    costs::{LEVELS, Topology},
};
use crate::{problem::Problem, solve::run::Random};

#[derive(Clone, Debug, Default)]
pub(super) struct Placement {
    resources: Vec<Resource>,
    allowed: Vec<(usize, Vec<usize>)>,
    together: Vec<Vec<usize>>,
    apart: Vec<Vec<usize>>,
    spread: Vec<Spread>,
    connected: bool,
    /// Out of a part, and into one.
    per_part: [Option<usize>; 2],
}

#[derive(Clone, Debug)]
struct Spread {
    nodes: Vec<usize>,
    /// An index into [`LEVELS`].
    level: usize,
    most: usize,
}

#[derive(Clone, Debug)]
struct Resource {
    weights: Vec<f64>,
    capacity: Option<f64>,
    minimum: Option<f64>,
    /// In tenths.
    drift: Option<u32>,
}

impl Resource {
    fn load(&self, parts: &[Option<usize>], part: usize) -> f64 {
        parts.iter().zip(&self.weights).filter(|entry| *entry.0 == Some(part)).map(|entry| entry.1).sum()
    }

    /// The least and the most that `part` may hold.
    fn range(&self, case: &Case, part: usize) -> (f64, f64) {
        let Some(tenths) = self.drift.map(f64::from) else {
            return (self.minimum.unwrap_or(0.0), self.capacity.unwrap_or(f64::INFINITY));
        };
        let [least, most] = [10.0 - tenths, 10.0 + tenths].map(|share| self.load(&case.start, part) * share / 10.0);
        if self.weights.iter().all(|weight| weight.fract() == 0.0) {
            (least.floor(), most.ceil())
        } else {
            (least, most)
        }
    }
}

impl Placement {
    /// One rule alone, or a mix. Nothing makes the start keep them.
    pub(super) fn random(case: &Case, random: &mut Random) -> Self {
        let nodes = case.start.len();
        let alone = random.random_range(0..12);
        let has_start = case.start.iter().any(Option::is_some);
        let is_clustering = case.problem == Problem::MaxAgree;
        let mut draws: Vec<bool> =
            (0..6).map(|kind| alone == kind || (alone >= 6 && random.random_bool(0.4))).collect();
        let mut times = |random: &mut Random| if draws.pop().unwrap() { random.random_range(1..=2) } else { 0 };
        let group = |random: &mut Random, most: usize| {
            let size = random.random_range(2..=most.max(2));
            (0..nodes).sample(random, size)
        };
        let resource = |random: &mut Random| {
            let choices = *[&[1.0][..], &[0.0, 1.0, 2.0, 5.0], &[0.25, 0.5, 1.75]].choose(random).unwrap();
            let weights: Vec<f64> = (0..nodes).map(|_| *choices.choose(random).unwrap()).collect();
            let mean = weights.iter().sum::<f64>() / case.parts as f64;
            let kind = random.random_range(0..4);
            let kind = if is_clustering || (kind == 3 && !has_start) { 0 } else { kind };
            Resource {
                capacity: (kind <= 1).then(|| (mean * random.random_range(1.0..1.8)).ceil()),
                minimum: (1..=2).contains(&kind).then(|| (mean * random.random_range(0.3..1.0)).floor()),
                drift: (kind == 3).then(|| random.random_range(0..5)),
                weights,
            }
        };
        // Clusters that the start does not use have no names.
        let named = || (0..case.parts).filter(|&part| !is_clustering || case.start.contains(&Some(part)));
        let allowed = |random: &mut Random| {
            (random.random_range(0..nodes), named().filter(|_| random.random_bool(0.6)).collect())
        };
        let mut placement = Self {
            resources: (0..times(random)).map(|_| resource(random)).collect(),
            allowed: (0..2 * times(random)).map(|_| allowed(random)).collect(),
            together: (0..times(random)).map(|_| group(random, 3)).collect(),
            apart: (0..times(random)).map(|_| group(random, case.parts)).collect(),
            spread: Vec::new(),
            connected: times(random) > 0,
            per_part: [None; 2],
        };
        for side in 0..times(random) * usize::from(has_start) {
            placement.per_part[(side + case.seed as usize % 2) % 2] = Some(random.random_range(0..3));
        }
        placement.allowed.sort_by_key(|entry| entry.0);
        placement.allowed.dedup_by_key(|entry| entry.0);
        placement.allowed.retain(|entry| !entry.1.is_empty());
        placement
    }

    /// Adds one or two spread groups. Most of them would fit into the domains if they were the only rule.
    pub(super) fn draw_spread(&mut self, nodes: usize, parts: usize, topology: &Topology, random: &mut Random) {
        for _ in 0..random.random_range(1..=2) {
            let level = if topology.is_given() { random.random_range(0..3) } else { 2 };
            let most = *[1, 1, 2, 2, 3].choose(random).unwrap();
            let domains: BTreeSet<_> = (0..parts).map(|part| topology.domain(level, part)).collect();
            let room = most * domains.len() + usize::from(random.random_bool(0.05));
            let size = random.random_range(room.min(most + 1)..=room);
            self.spread.push(Spread { nodes: (0..nodes).sample(random, size), level, most });
        }
    }

    pub(super) fn write(&self, job: &mut Value) {
        for (number, Resource { weights, capacity, minimum, drift }) in self.resources.iter().enumerate() {
            let weights: Map<_, _> =
                (0..).zip(weights).map(|(node, weight)| (node.to_string(), json!(weight))).collect();
            let drift = drift.map(|tenths| f64::from(tenths) / 10.0);
            job["resources"][format!("r{number}")] =
                json!({"weights": weights, "capacity": capacity, "minimum": minimum, "drift": drift});
        }
        self.allowed.iter().for_each(|(node, parts)| job["allowed"][node.to_string()] = json!(parts));
        for (field, groups) in
            [("together", &self.together), ("apart", &self.apart)].into_iter().filter(|entry| !entry.1.is_empty())
        {
            job[field] = json!(groups);
        }
        if !self.spread.is_empty() {
            let entry =
                |spread: &Spread| json!({"nodes": spread.nodes, "level": LEVELS[spread.level], "most": spread.most});
            job["spread"] = self.spread.iter().map(entry).collect();
        }
        job["connected"] = json!(self.connected);
        if self.per_part != [None; 2] {
            job["budget"]["per_part"] = json!({"out": self.per_part[0], "in": self.per_part[1]});
        }
    }

    /// Returns these rules without those whose field `is_kept` rejects.
    pub(super) fn only(&self, is_kept: impl Fn(&str) -> bool) -> Self {
        let mut kept = self.clone();
        let resources = (0..).zip(&self.resources).filter(|(number, _)| is_kept(&format!("resources.r{number}")));
        kept.resources = resources.map(|(_, resource)| resource.clone()).collect();
        kept.allowed.retain(|_| is_kept("allowed"));
        kept.together.retain(|_| is_kept("together"));
        kept.apart.retain(|_| is_kept("apart"));
        kept.spread.retain(|_| is_kept("spread"));
        kept.connected &= is_kept("connected");
        kept.per_part = kept.per_part.map(|limit| limit.filter(|_| is_kept("budget.per_part")));
        kept
    }

    /// Whether they can leave an exact budget too few moves.
    pub(super) fn can_block_moves(&self) -> bool {
        !self.allowed.is_empty() || self.per_part != [None; 2]
    }

    pub(super) fn has_together(&self) -> bool {
        !self.together.is_empty()
    }

    pub(super) fn has_groups_or_pieces(&self) -> bool {
        self.connected || !self.together.is_empty() || !self.apart.is_empty() || !self.spread.is_empty()
    }

    pub(super) fn keeps_per_part(&self, case: &Case, parts: &[usize]) -> bool {
        let moved = case.moved(parts);
        let most = |end: &dyn Fn(usize) -> usize| {
            moved.iter().map(|&a| moved.iter().filter(|&&b| end(a) == end(b)).count()).max()
        };
        let counts = [most(&|node| case.start[node].unwrap()), most(&|node| parts[node])];
        counts.into_iter().zip(self.per_part).all(|(count, limit)| limit.is_none() || count <= limit)
    }

    /// By how much each part is outside each resource's limits.
    pub(super) fn excesses(&self, case: &Case, parts: &[Option<usize>]) -> Vec<f64> {
        let excess = |resource: &Resource, part: usize| {
            let (least, most) = resource.range(case, part);
            let load = resource.load(parts, part);
            (least - load).max(load - most).max(0.0)
        };
        self.resources.iter().flat_map(|resource| (0..case.parts).map(move |part| excess(resource, part))).collect()
    }

    /// For each resource, the nodes' weights and the parts' capacities.
    pub(super) fn capacities(&self, case: &Case) -> impl Iterator<Item = (Vec<f64>, Vec<f64>)> {
        let capacities = |resource: &Resource| (0..case.parts).map(|part| resource.range(case, part).1).collect();
        self.resources.iter().map(move |resource| (resource.weights.clone(), capacities(resource)))
    }

    /// The members of each group of `apart` and `spread`.
    pub(super) fn spread_groups(&self) -> impl Iterator<Item = &Vec<usize>> {
        self.apart.iter().chain(self.spread.iter().map(|spread| &spread.nodes))
    }

    /// For each group, the parts that it is in beyond one, or the members that are too many in a part or domain.
    pub(super) fn conflicts(&self, case: &Case, parts: &[Option<usize>]) -> Vec<f64> {
        let counts = |group: &Vec<usize>| {
            let placed: Vec<_> = group.iter().filter_map(|&node| parts[node]).collect();
            (placed.len(), placed.iter().collect::<BTreeSet<_>>().len())
        };
        let surplus = |spread: &Spread| {
            let placed = spread.nodes.iter().filter_map(|&node| parts[node]);
            let mut domains: Vec<_> = placed.map(|part| case.topology.domain(spread.level, part)).collect();
            domains.sort_unstable();
            domains.chunk_by(|a, b| a == b).map(|sharers| sharers.len().saturating_sub(spread.most)).sum()
        };
        let split = self.together.iter().map(counts).map(|(_, distinct)| distinct.saturating_sub(1));
        split
            .chain(self.apart.iter().map(counts).map(|(placed, distinct)| placed - distinct))
            .chain(self.spread.iter().map(surplus))
            .map(|count| count as f64)
            .collect()
    }

    pub(super) fn keeps_the_rest(&self, case: &Case, parts: &[usize]) -> bool {
        let placed: Vec<_> = parts.iter().copied().map(Some).collect();
        let keeps_pieces = |part| pieces(case, &placed, part) <= pieces(case, &case.start, part).max(1);
        self.allowed.iter().all(|(node, allowed)| allowed.contains(&parts[*node]))
            && self.conflicts(case, &placed).iter().all(|&count| count == 0.0)
            && (!self.connected || (0..case.parts).all(keeps_pieces))
    }
}

fn pieces(case: &Case, parts: &[Option<usize>], part: usize) -> usize {
    let mut leaders: Vec<_> = (0..parts.len()).collect();
    let hyperedges = case.costs.hyperedges.iter();
    let within = hyperedges.flat_map(|(pins, _)| pins.iter().flat_map(move |&u| pins.iter().map(move |&v| (u, v))));
    let pairs = case.edges.iter().map(|edge| (edge.0, edge.1)).chain(within);
    for (u, v) in pairs.filter(|&(u, v)| parts[u] == Some(part) && parts[v] == Some(part)) {
        let old = leaders[u];
        let new = leaders[v];
        leaders.iter_mut().filter(|leader| **leader == old).for_each(|leader| *leader = new);
    }
    (0..parts.len()).filter(|&node| parts[node] == Some(part) && leaders[node] == node).count()
}
