//! Gives a part to each node that has none, by greedy placement in breadth-first order.

use std::collections::VecDeque;

use crate::{
    graph::Adjacency,
    problem::{Ledger, NEW, Problem},
    solve::{
        numerics::sparse_sums::SparseSums,
        search::{objective::Objective, state::PartitionContext},
    },
};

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
        let borders_placed = |&node: &usize| parts[node] == NEW && graph.neighbors(node).any(|arc| parts[arc.0] != NEW);
        queue.extend((0..parts.len()).filter(borders_placed));
    }
    queue.iter().for_each(|&node| is_queued[node] = true);
    let mut seeds = (first_seed..parts.len()).chain(0..first_seed);
    while let Some(node) = queue.pop_front().or_else(|| seeds.find(|&node| !is_queued[node])) {
        is_queued[node] = true;
        parts[node] = placer.place(parts, node);
        for (neighbor, _) in graph.neighbors(node) {
            if !std::mem::replace(&mut is_queued[neighbor], true) {
                queue.push_back(neighbor);
            }
        }
    }
}

struct Placer<'c, 'a, O: Objective> {
    context: &'c PartitionContext<'a, O>,
    weights_by_part: SparseSums,
    ledger: Ledger,
    /// The next part to try for a node that wants none of its neighbours' parts.
    cursor: u32,
}

impl<'c, 'a, O: Objective> Placer<'c, 'a, O> {
    fn new(context: &'c PartitionContext<'a, O>, parts: &[u32]) -> Self {
        let part_count = context.constraints.part_count;
        let first_empty = parts.iter().filter(|&&part| part != NEW).max().map_or(0, |&last| last + 1);
        Self {
            context,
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
        weights.add_all(graph.neighbors(node).map(|(other, weight)| (parts[other], weight)).filter(|arc| arc.0 != NEW));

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
        let distant =
            || (self.cursor..count).chain(0..self.cursor).find(|&part| !weights.contains(part) && harm(part) == 0.0);
        let least_harmful = || (0..count).min_by(|&a, &b| harm(a).total_cmp(&harm(b)));
        let part = adjacent
            .filter(|&part| score(part) > 0.0)
            .or_else(distant)
            .or(adjacent)
            .or_else(least_harmful)
            .unwrap_or(0);

        if !weights.contains(part) {
            // Unrelated nodes should not share a cluster, but a shard should fill up before the next.
            self.cursor = (part + u32::from(objective.problem() == Problem::MaxAgree)) % count;
        }
        self.ledger.record(constraints, node, NEW, part);
        part
    }
}
