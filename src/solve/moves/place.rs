//! Gives a part to each node that has none.

use std::collections::VecDeque;

use super::Tally;
use crate::problem::{Ledger, Model, NEW, Problem};

/// Places the [`NEW`] nodes of `parts` breadth first, each where it scores most among the parts with room.
///
/// A component that holds no placed node is entered at the first of its nodes from `first_seed` on.
pub(in crate::solve) fn place_new_nodes(model: &Model, parts: &mut [u32], first_seed: usize) {
    if !parts.contains(&NEW) {
        return;
    }
    let graph = model.graph;
    let mut placer = Placer::new(model, parts);
    let mut queued: Vec<bool> = parts.iter().map(|&part| part != NEW).collect();
    let borders_placed = |&node: &usize| parts[node] == NEW && graph.neighbors(node).any(|(v, _)| parts[v] != NEW);
    let mut queue: VecDeque<usize> =
        if model.has_start() { (0..parts.len()).filter(borders_placed).collect() } else { VecDeque::new() };
    queue.iter().for_each(|&node| queued[node] = true);
    let mut seeds = (first_seed..parts.len()).chain(0..first_seed);
    while let Some(node) = queue.pop_front().or_else(|| seeds.find(|&node| !queued[node])) {
        queued[node] = true;
        parts[node] = placer.choose(parts, node);
        for (neighbor, _) in graph.neighbors(node) {
            if !std::mem::replace(&mut queued[neighbor], true) {
                queue.push_back(neighbor);
            }
        }
    }
}

struct Placer<'a> {
    model: &'a Model<'a>,
    tally: Tally,
    ledger: Ledger,
    /// The next part to try for a node that wants none of its neighbours' parts.
    cursor: u32,
}

impl<'a> Placer<'a> {
    fn new(model: &'a Model<'a>, parts: &[u32]) -> Self {
        let ledger = Ledger::new(model, parts);
        let first_empty = parts.iter().filter(|&&part| part != NEW).max().map_or(0, |&last| last + 1);
        Self { model, tally: Tally::new(model.part_count), ledger, cursor: first_empty % model.part_count as u32 }
    }

    fn choose(&mut self, parts: &[u32], node: usize) -> u32 {
        let model = self.model;
        let count = self.model.part_count as u32;
        self.tally.count(model.graph, parts, node);
        let excess = |part: u32| {
            if model.allows(node, part) { self.ledger.effect(model, node, NEW, part).harm } else { f64::INFINITY }
        };
        let pull = |part: u32| model.problem.scoring().attraction(part) * self.tally.sum(part);
        let with_room = self.tally.adjacent().iter().copied().filter(|&part| excess(part) == 0.0);
        let adjacent = with_room.max_by(|&a, &b| pull(a).total_cmp(&pull(b)));
        let distant = || {
            let mut in_turn = (self.cursor..count).chain(0..self.cursor);
            in_turn.find(|&part| !self.tally.is_adjacent(part) && excess(part) == 0.0)
        };
        let part = adjacent
            .filter(|&part| pull(part) > 0.0)
            .or_else(distant)
            .or(adjacent)
            .or_else(|| (0..count).min_by(|&a, &b| excess(a).total_cmp(&excess(b))))
            .unwrap_or(0);
        if !self.tally.is_adjacent(part) {
            // Unrelated nodes should not share a cluster, while a shard should fill up before the next opens.
            self.cursor = (part + u32::from(model.problem == Problem::MaxAgree)) % count;
        }
        self.ledger.record(model, node, NEW, part);
        part
    }
}
