//! Finds the best move again and again, at O(degree · log n) a move.

use std::{cmp::Reverse, collections::BinaryHeap};

use ordered_float::OrderedFloat;

use super::State;
use crate::problem::Problem;

/// A move of some node, and how much its chooser wants it.
#[derive(Clone, Copy, Debug)]
pub(in crate::solve) struct Choice {
    pub(in crate::solve) target: u32,
    pub(in crate::solve) gain: f64,
    /// The gain, less any price.
    pub(in crate::solve) merit: f64,
}

impl Choice {
    pub(in crate::solve) fn at(state: &State, node: usize, target: u32) -> Self {
        let gain = state.gain(node, target);
        Self { target, gain, merit: gain }
    }
}

/// The move of `node` with the most gain among the targets that are `allowed`.
#[inline]
pub(in crate::solve) fn best_move(state: &State, node: usize, allowed: impl Fn(u32) -> bool) -> Option<Choice> {
    let mut best: Option<Choice> = None;
    if !state.model.is_fixed(node) {
        state.for_each_target(node, |target, gain| {
            if best.is_none_or(|best| gain > best.gain) && allowed(target) {
                best = Some(Choice { target, gain, merit: gain });
            }
        });
    }
    best
}

/// The key of a node with no move at present.
const IDLE: f64 = f64::NEG_INFINITY;

/// An idle hub stays idle, as looking at it after each of its neighbours' moves would take quadratic time.
const MAX_WAKING_COST: usize = 256;

/// Ties go to the node with more edges, which opens more gains for later moves.
type Entry = (OrderedFloat<f64>, u32, Reverse<u32>);

/// A queue of nodes by merit. Each node moves at most once.
///
/// A key is an upper bound on the node's merit, and is made exact only when it comes to the top.
pub(in crate::solve) struct Picker<Rate, Size> {
    rate: Rate,
    size: Size,
    /// Nodes with no more merit than this are not offered.
    floor: f64,
    keys: Vec<f64>,
    moved: Vec<bool>,
    /// A density weighs additions against removals anew at each step, so they queue apart.
    queues: [BinaryHeap<Entry>; 2],
}

impl<Rate: Fn(&State, usize) -> Option<Choice>> Picker<Rate, fn(usize) -> f64> {
    /// Picks by the merit that `rate` gives each node's move.
    pub(in crate::solve) fn new(state: &State, floor: f64, rate: Rate) -> Self {
        Picker::per_unit(state, floor, rate, |_| 1.0)
    }
}

impl<Rate: Fn(&State, usize) -> Option<Choice>, Size: Fn(usize) -> f64> Picker<Rate, Size> {
    /// Picks by merit divided by each node's positive `size`.
    pub(in crate::solve) fn per_unit(state: &State, floor: f64, rate: Rate, size: Size) -> Self {
        let nodes = state.parts().len();
        let keys: Vec<f64> =
            (0..nodes).map(|node| rate(state, node).map_or(IDLE, |choice| choice.merit / size(node))).collect();
        let mut entries = [Vec::new(), Vec::new()];
        for (node, &key) in keys.iter().enumerate().filter(|&(_, &key)| key > floor) {
            entries[queue_of(state, node)].push(entry(state, node, key));
        }
        Self { rate, size, floor, keys, moved: vec![false; nodes], queues: entries.map(BinaryHeap::from) }
    }

    /// The best move that is left.
    pub(in crate::solve) fn peek(&mut self, state: &State) -> Option<(usize, Choice)> {
        let change =
            |(node, choice): (usize, Choice)| state.score_change(choice.target, choice.gain) / (self.size)(node);
        match [0, 1].map(|queue| {
            Self::settle_top(&mut self.queues[queue], &mut self.keys, state, self.floor, &self.rate, &self.size)
        }) {
            [Some(first), Some(second)] => Some(if change(second) > change(first) { second } else { first }),
            [first, second] => first.or(second),
        }
    }

    /// Makes a move and returns the work that it took.
    pub(in crate::solve) fn apply(&mut self, state: &mut State, node: usize, choice: Choice) -> usize {
        let graph = state.model.graph;
        let from = state.parts()[node];
        state.apply_with_gain(node, choice.target, choice.gain);
        (self.moved[node], self.keys[node]) = (true, IDLE);
        for (neighbor, weight) in graph.neighbors(node).filter(|&(neighbor, _)| !self.moved[neighbor]) {
            let old = self.keys[neighbor];
            let size = (self.size)(neighbor);
            let key = match old {
                IDLE if state.look_up_cost(neighbor) > MAX_WAKING_COST => IDLE,
                IDLE => (self.rate)(state, neighbor).map_or(IDLE, |choice| choice.merit / size),
                _ => old + state.rise(neighbor, from, choice.target, weight) / size,
            };
            if key > old {
                self.keys[neighbor] = key;
                if key > self.floor {
                    self.queues[queue_of(state, neighbor)].push(entry(state, neighbor, key));
                }
            }
        }
        for queue in self.queues.iter_mut().filter(|queue| queue.len() > 2 * self.keys.len() + 64) {
            queue.retain(|&(key, _, Reverse(node))| key.0 == self.keys[node as usize]);
        }
        50 + 20 * graph.degree(node)
    }

    fn settle_top(
        queue: &mut BinaryHeap<Entry>,
        keys: &mut [f64],
        state: &State,
        floor: f64,
        rate: &Rate,
        size: &Size,
    ) -> Option<(usize, Choice)> {
        loop {
            let &(OrderedFloat(key), _, Reverse(node)) = queue.peek()?;
            let node = node as usize;
            if key != keys[node] {
                queue.pop();
                continue;
            }
            let choice = rate(state, node);
            let exact = choice.map_or(IDLE, |choice| choice.merit / size(node));
            if exact >= key {
                return choice.map(|choice| (node, choice));
            }
            queue.pop();
            keys[node] = exact;
            if exact > floor {
                queue.push(entry(state, node, exact));
            }
        }
    }
}

fn queue_of(state: &State, node: usize) -> usize {
    if state.model.problem == Problem::DensestSubgraph { state.parts()[node] as usize } else { 0 }
}

fn entry(state: &State, node: usize, key: f64) -> Entry {
    (OrderedFloat(key), state.model.graph.degree(node) as u32, Reverse(node as u32))
}
