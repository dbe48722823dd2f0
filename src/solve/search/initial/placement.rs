//! Gives a part to each node that has none, by greedy placement in breadth-first order.

use std::collections::VecDeque;

use foldhash::HashMap;
use ordered_float::OrderedFloat;

use crate::{
    graph::Adjacency,
    problem::{Constraints, Ledger, NEW, Node, Problem},
    solve::{
        numerics::sparse_sums::SparseSums,
        search::{objective::Objective, state::PartitionContext},
    },
};

/// A node that wants none of its neighbours' parts tries at most this many others, so that the time
/// does not grow with the product of the nodes and the parts. Chosen by judgement.
const MAX_DISTANT_PARTS: u32 = 256;

/// Places each node of `parts` that is [`NEW`] where it scores most among the parts with room.
///
/// The search spreads from the nodes that have a part. A component that has none is entered at the
/// first of its nodes from `first_seed` on.
pub(in crate::solve) fn place_new_nodes<O: Objective>(
    context: &PartitionContext<O>,
    parts: &mut [u32],
    first_seed: usize,
) {
    if !parts.contains(&NEW) {
        return;
    }
    let graph = context.graph;
    let mut placer = Placer::new(context, parts);
    let mut is_queued: Vec<bool> = parts.iter().map(|&part| part != NEW).collect();
    let mut queue = VecDeque::new();
    if is_queued.contains(&true) {
        let borders_placed =
            |&node: &usize| parts[node] == NEW && graph.rated_neighbors(node).any(|arc| parts[arc.0] != NEW);
        queue.extend((0..parts.len()).filter(borders_placed));
    }
    queue.iter().for_each(|&node| is_queued[node] = true);
    let mut seeds = (first_seed..parts.len()).chain(0..first_seed);
    while let Some(node) = queue.pop_front().or_else(|| seeds.find(|&node| !is_queued[node])) {
        is_queued[node] = true;
        parts[node] = placer.place(parts, node);
        graph.rated_neighbors(node).for_each(|(neighbor, _)| {
            if !std::mem::replace(&mut is_queued[neighbor], true) {
                queue.push_back(neighbor);
            }
        });
    }
}

/// Fills one part after another with the nodes in their own order, without a look at the edges. Returns
/// `None` unless that keeps the capacities of the balance.
pub(in crate::solve) fn fill_parts_in_order(constraints: &Constraints) -> Option<Vec<u32>> {
    let mut capacities = (0..).zip(constraints.rules.balance.capacities());
    let (mut part, mut room) = capacities.next()?;
    let place = |node: &Node| {
        while node.weight > room {
            (part, room) = capacities.next()?;
        }
        room -= node.weight;
        Some(part)
    };
    constraints.nodes.iter().map(place).collect()
}

struct Placer<'c, 'a, O: Objective> {
    context: &'c PartitionContext<'a, O>,
    weights_by_part: SparseSums,
    ledger: Ledger,
    /// The next part to try for a node that wants none of its neighbours' parts.
    cursor: u32,
    /// For the first member of each `together` group, the part of some member that has one.
    parts_of_mates: HashMap<usize, u32>,
}

impl<'c, 'a, O: Objective> Placer<'c, 'a, O> {
    fn new(context: &'c PartitionContext<'a, O>, parts: &[u32]) -> Self {
        let part_count = context.constraints.part_count;
        let first_empty = parts.iter().filter(|&&part| part != NEW).max().map_or(0, |&last| last + 1);
        let part_of_group = |mates: &[u32]| {
            let part = mates.iter().map(|&mate| parts[mate as usize]).find(|&part| part != NEW)?;
            Some((mates[0] as usize, part))
        };
        let groups = context.constraints.rules.groups.table().into_iter().flat_map(|table| table.together());
        Self {
            context,
            parts_of_mates: groups.filter_map(part_of_group).collect(),
            weights_by_part: SparseSums::new(part_count),
            ledger: Ledger::new(&context.constraints, parts),
            cursor: first_empty % part_count as u32,
        }
    }

    /// Chooses a part for `node`, and records it in the ledger.
    fn place(&mut self, parts: &[u32], node: usize) -> u32 {
        let PartitionContext { objective, graph, constraints } = self.context;
        let count = constraints.part_count as u32;
        let weights = &mut self.weights_by_part;
        weights.clear();
        weights.add_all(
            graph.rated_neighbors(node).map(|(other, weight)| (parts[other], weight)).filter(|arc| arc.0 != NEW),
        );

        let harm = |part: u32| {
            if constraints.allows(node, part) {
                self.ledger.effect(constraints, node, NEW, part).harm
            } else {
                f64::INFINITY
            }
        };
        let score = |part: u32| objective.problem().scoring().attraction(part) * weights.sum(part);
        let with_room = weights.keys().iter().copied().filter(|&part| harm(part) == 0.0);
        let adjacent = with_room.max_by(|&a, &b| score(a).total_cmp(&score(b)));
        // The rules may name the only parts that will do, and those may be beyond the window.
        let first_mate = constraints.rules.groups.mates(node).first().map(|&mate| mate as usize);
        let part_of_mates = first_mate.and_then(|mate| self.parts_of_mates.get(&mate)).copied();
        let allowed = constraints.rules.allowed.parts_of(&constraints.nodes[node]).unwrap_or_default();
        let window = (0..count.min(MAX_DISTANT_PARTS)).map(|step| (self.cursor + step) % count);
        let others = || part_of_mates.into_iter().chain(window.clone()).chain(allowed.iter().copied());
        let distant = || others().find(|&part| !weights.contains(part) && harm(part) == 0.0);
        let least_harmful = || others().min_by_key(|&part| (OrderedFloat(harm(part)), part));
        let part = adjacent
            .filter(|&part| score(part) > 0.0)
            .or_else(distant)
            .or(adjacent)
            .or_else(least_harmful)
            .unwrap_or(0);

        if count > MAX_DISTANT_PARTS && harm(part) > 0.0 {
            self.cursor = (self.cursor + MAX_DISTANT_PARTS) % count;
        } else if !weights.contains(part) && part_of_mates != Some(part) {
            // Unrelated nodes should not share a cluster, but a shard should fill up before the next.
            self.cursor = (part + u32::from(objective.problem() == Problem::MaxAgree)) % count;
        }
        self.parts_of_mates.extend(first_mate.map(|mate| (mate, part)));
        self.ledger.record(constraints, node, NEW, part);
        part
    }
}
