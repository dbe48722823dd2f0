//! Merges tightly linked nodes into groups that move as one.

use rand::{RngExt, seq::SliceRandom};

use crate::{
    graph::Csr,
    problem::{ContractedTables, Model, Node},
    solve::{Meter, Random},
};

/// A smaller model in which each node carries its members' moves, cost and weight.
pub(super) struct Level {
    graph: Csr,
    nodes: Vec<Node>,
    tables: ContractedTables,
    /// For each node of the finer model, its group.
    groups: Vec<u32>,
}

/// How large a group may grow.
#[derive(Clone, Copy)]
pub(super) struct GroupLimits {
    /// In nodes of the finer model.
    pub(super) members: u32,
    pub(super) moves: f64,
    pub(super) cost: f64,
    pub(super) weight: f64,
}

impl Level {
    /// Groups nodes that share a home and a `class`. `None` when that hardly shrinks the model, or time is up.
    pub(super) fn above(
        finer: &Model,
        class: impl Fn(usize) -> u64,
        limits: GroupLimits,
        meter: &mut Meter,
        random: &mut Random,
    ) -> Option<Self> {
        let leaders = cluster(finer, class, limits, meter, random)?;
        let mut index = vec![u32::MAX; leaders.len()];
        let mut nodes = Vec::<Node>::new();
        let mut groups = Vec::with_capacity(leaders.len());
        for (&leader, member) in leaders.iter().zip(finer.nodes) {
            let index = &mut index[leader as usize];
            match nodes.get_mut(*index as usize) {
                Some(group) => group.absorb(member),
                None => {
                    *index = nodes.len() as u32;
                    nodes.push(*member);
                }
            }
            groups.push(*index);
        }
        let joins_mates =
            (0..groups.len()).any(|node| leaders[node] != node as u32 && !finer.rules.groups.mates(node).is_empty());
        if nodes.len() * 10 >= leaders.len() * 9 && !joins_mates {
            return None;
        }
        let tables = ContractedTables::new(&finer.rules, &groups, nodes.len());
        Some(Self { graph: contract(finer.graph, &groups, nodes.len(), meter)?, nodes, tables, groups })
    }

    pub(super) fn model<'a>(&'a self, finer: &Model<'a>) -> Model<'a> {
        Model { graph: &self.graph, nodes: &self.nodes, rules: self.tables.rules(finer.rules), ..*finer }
    }

    /// Each group's value, given that its members agree.
    pub(super) fn lift(&self, finer: &[u32]) -> Vec<u32> {
        let mut coarse = vec![0; self.nodes.len()];
        self.groups.iter().zip(finer).for_each(|(&group, &value)| coarse[group as usize] = value);
        coarse
    }

    pub(super) fn project(&self, coarse: &[u32]) -> Vec<u32> {
        self.groups.iter().map(|&group| coarse[group as usize]).collect()
    }
}

/// Each node that is still alone joins the neighbouring group that pulls it most. Returns the leaders.
fn cluster(
    model: &Model,
    class: impl Fn(usize) -> u64,
    limits: GroupLimits,
    meter: &mut Meter,
    random: &mut Random,
) -> Option<Vec<u32>> {
    let graph = model.graph;
    let count = model.nodes.len();
    let mut leaders: Vec<u32> = (0..count as u32).collect();
    let mut groups = model.nodes.to_vec();
    let mut members = vec![1; count];
    let mut pulls = vec![0.0; count];
    let mut touched = Vec::new();
    let mut order = leaders.clone();
    // Mates can move only as one. Joining those that share no edge would hide the pieces of a part.
    for mates in model
        .rules
        .groups
        .table()
        .into_iter()
        .flat_map(|table| table.together())
        .filter(|_| !model.rules.is_connected())
    {
        let leader = mates[0] as usize;
        for mate in mates[1..].iter().map(|&mate| mate as usize) {
            if groups[leader].can_absorb(&model.nodes[mate]) && class(leader) == class(mate) {
                (leaders[mate], members[leader]) = (leader as u32, members[leader] + 1);
                groups[leader].absorb(&model.nodes[mate]);
            }
        }
    }
    // Shuffling within windows is random enough, and kind to the cache.
    order.chunks_mut(1024).for_each(|window| window.shuffle(random));
    for node in order.into_iter().map(|node| node as usize) {
        let own = model.nodes[node];
        if model.is_fixed(node) || members[node] > 1 || leaders[node] != node as u32 {
            continue;
        }
        for (neighbor, weight) in graph.neighbors(node) {
            touched.push(leaders[neighbor] as usize);
            pulls[leaders[neighbor] as usize] += weight;
        }
        let mut best = (0.0, node);
        for leader in touched.drain(..) {
            let pull = std::mem::take(&mut pulls[leader]);
            let group = &groups[leader];
            if pull <= 0.0 || members[leader] >= limits.members {
                continue;
            }
            let rating = pull * random.random_range(1.0..1.3);
            let fits = f64::from(group.moves + own.moves) <= limits.moves
                && group.cost + own.cost <= limits.cost
                && group.weight + own.weight <= limits.weight;
            if rating > best.0 && fits && !group.is_pinned() && group.can_absorb(&own) && class(leader) == class(node) {
                best = (rating, leader);
            }
        }
        if best.1 != node {
            leaders[node] = best.1 as u32;
            members[best.1] += 1;
            groups[best.1].absorb(&own);
        }
        if !meter.spend(40 + 15 * graph.degree(node)) {
            return None;
        }
    }
    Some(leaders)
}

fn contract(graph: &Csr, groups: &[u32], count: usize, meter: &mut Meter) -> Option<Csr> {
    let mut by_group: Vec<u32> = (0..groups.len() as u32).collect();
    by_group.sort_unstable_by_key(|&node| groups[node as usize]);
    let mut offsets = vec![0];
    let mut targets = Vec::new();
    let mut weights = Vec::new();
    let mut sums = vec![0.0; count];
    let mut last_seen_by = vec![u32::MAX; count];
    for members in by_group.chunk_by(|&a, &b| groups[a as usize] == groups[b as usize]) {
        let group = groups[members[0] as usize];
        let first = targets.len();
        for (neighbor, weight) in members.iter().flat_map(|&member| graph.neighbors(member as usize)) {
            let other = groups[neighbor];
            if other != group {
                sums[other as usize] += weight;
                if std::mem::replace(&mut last_seen_by[other as usize], group) != group {
                    targets.push(other);
                }
            }
        }
        targets[first..].sort_unstable();
        weights.extend(targets[first..].iter().map(|&other| std::mem::take(&mut sums[other as usize])));
        offsets.push(targets.len() as u32);
        if !meter.spend(20 + 20 * (targets.len() - first)) {
            return None;
        }
    }
    Some(Csr::from_parts(offsets, targets, Some(weights)))
}
