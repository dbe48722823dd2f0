//! A priority queue of moves with lazy evaluation (Minoux, 1978, "Accelerated greedy algorithms for
//! maximizing submodular set functions").
//!
//! A node's key is an upper bound on the priority of its best move. When a neighbour moves, the key
//! is raised by a bound that costs O(1), and the node is rated again only once it reaches the top.

use std::collections::BinaryHeap;

use super::partitioned_graph::{Move, PartitionedGraph};
use crate::{graph::Adjacency, solve::search::objective::Objective};

/// A node whose rating takes more work than this is a hub. Rating a hub after every move of one of
/// its neighbours would take quadratic time, so a hub that has no move is not woken again, and one
/// that has been rated in vain [`MAX_HUB_RATINGS`] times is dropped.
const HUB_RATING_WORK: usize = 384;
const MAX_HUB_RATINGS: u16 = 200;

/// Decides which of two moves with the same priority comes first.
#[derive(Clone, Copy)]
pub(in crate::solve::search) enum TieBreak {
    /// The node with more edges comes first, since it opens more gains for later moves.
    HighestDegree,
    /// The node whose key changed last comes first, which keeps an FM search in one place (Hagen,
    /// Huang and Kahng, 1997, "On implementation choices for iterative improvement partitioning
    /// algorithms").
    LastInFirstOut,
}

#[derive(Clone, Copy, PartialEq)]
enum Status {
    /// The node has no move at present.
    Idle,
    /// The node has a key. It is in the heap if that is above the queue's floor.
    Keyed,
    /// The node has moved, and may not move again.
    Locked,
}

#[derive(Clone, Copy)]
struct Slot {
    key: f64,
    /// The reciprocal of the size of the node's move, by which an increase of its gain is scaled.
    scale: f32,
    status: Status,
    vain_ratings: u16,
}

/// A key, a tie-breaker and a node, packed so that one comparison of integers orders them.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct HeapEntry(u128);

impl HeapEntry {
    #[inline(always)]
    fn new(key: f64, tie: u32, node: usize) -> Self {
        Self(u128::from(ordered_bits(key)) << 64 | u128::from(tie) << 32 | u128::from(!(node as u32)))
    }

    #[inline(always)]
    fn node(self) -> usize {
        !(self.0 as u32) as usize
    }

    #[inline(always)]
    fn has_key(self, key: f64) -> bool {
        (self.0 >> 64) as u64 == ordered_bits(key)
    }
}

/// Maps floating-point numbers to integers that are in the same order.
#[inline(always)]
fn ordered_bits(key: f64) -> u64 {
    let bits = (key + 0.0).to_bits();
    if bits >> 63 == 0 { bits | 1 << 63 } else { !bits }
}

pub(in crate::solve::search) struct MoveQueue {
    /// An entry is outdated, and is skipped, if its key is no longer that of its node's slot.
    heap: BinaryHeap<HeapEntry>,
    slots: Vec<Slot>,
    /// Moves whose priority is no higher than this are not offered.
    floor: f64,
    tie_break: TieBreak,
    pushes: u32,
}

impl MoveQueue {
    pub(in crate::solve::search) fn new(node_count: usize, tie_break: TieBreak) -> Self {
        let idle = Slot { key: 0.0, scale: 1.0, status: Status::Idle, vain_ratings: 0 };
        Self { heap: BinaryHeap::new(), slots: vec![idle; node_count], floor: f64::NEG_INFINITY, tie_break, pushes: 0 }
    }

    /// Makes the queue offer only moves whose priority is above `floor`.
    pub(in crate::solve::search) fn with_floor(self, floor: f64) -> Self {
        Self { floor, ..self }
    }

    /// Removes the floor, so that those of `nodes` whose keys were at or below it can be offered.
    pub(in crate::solve::search) fn remove_floor(
        &mut self,
        graph: &impl Adjacency,
        nodes: impl Iterator<Item = usize>,
    ) {
        let floor = std::mem::replace(&mut self.floor, f64::NEG_INFINITY);
        for node in nodes {
            let Slot { key, status, .. } = self.slots[node];
            if status == Status::Keyed && key <= floor {
                self.set_key(graph, node, key);
            }
        }
    }

    /// Empties the queue and sets a new floor. `nodes` must list every node that is queued or locked.
    pub(in crate::solve::search) fn reset(&mut self, floor: f64, nodes: &[u32]) {
        self.heap.clear();
        self.floor = floor;
        nodes.iter().for_each(|&node| self.slots[node as usize].status = Status::Idle);
        debug_assert!(self.slots.iter().all(|slot| slot.status == Status::Idle));
    }

    /// Whether `node` is neither queued nor locked.
    #[inline(always)]
    pub(in crate::solve::search) fn is_idle(&self, node: usize) -> bool {
        self.slots[node].status == Status::Idle
    }

    /// Queues `node`. The merit of `estimate` may be too high, and its target is not used.
    #[inline]
    pub(in crate::solve::search) fn push(&mut self, graph: &impl Adjacency, node: usize, estimate: &Move) {
        debug_assert!(self.slots[node].status != Status::Locked && estimate.size > 0.0);
        let slot = &mut self.slots[node];
        slot.status = Status::Keyed;
        slot.scale = estimate.size.recip().min(f32::MAX.into()) as f32;
        self.set_key(graph, node, estimate.merit / estimate.size);
    }

    #[inline(always)]
    fn set_key(&mut self, graph: &impl Adjacency, node: usize, key: f64) {
        self.slots[node].key = key;
        if key > self.floor {
            self.pushes = self.pushes.wrapping_add(1);
            let tie = match self.tie_break {
                TieBreak::HighestDegree => graph.rated_degree(node) as u32,
                TieBreak::LastInFirstOut => self.pushes,
            };
            self.heap.push(HeapEntry::new(key, tie, node));
        }
    }

    /// The best move in the queue, as `rate` judges the moves now. The move stays in the queue.
    #[inline]
    pub(in crate::solve::search) fn peek<O: Objective>(
        &mut self,
        state: &PartitionedGraph<O>,
        rate: impl Fn(usize) -> Option<Move>,
    ) -> Option<(usize, Move)> {
        loop {
            let top = *self.heap.peek()?;
            let node = top.node();
            let slot = &mut self.slots[node];
            state.add_work(25);
            if slot.status != Status::Keyed || !top.has_key(slot.key) {
                self.heap.pop();
                continue;
            }
            let rated = rate(node);
            if let Some(best) = rated.filter(|best| best.merit / best.size >= slot.key) {
                return Some((node, best));
            }
            self.heap.pop();
            slot.status = Status::Idle;
            slot.vain_ratings = slot.vain_ratings.saturating_add(1);
            let is_worn_out = slot.vain_ratings >= MAX_HUB_RATINGS && state.rating_work(node) > HUB_RATING_WORK;
            if let Some(best) = rated.filter(|_| !is_worn_out) {
                self.push(state.graph(), node, &best);
            }
        }
    }

    /// Takes note that `node` has just moved out of the part `from`.
    ///
    /// The node is locked, and the keys of its neighbours are raised. An idle neighbour is queued
    /// if `wake` finds a move for it, given the node and the bound on the increase of its gain.
    #[inline]
    pub(in crate::solve::search) fn record_move<O: Objective>(
        &mut self,
        state: &PartitionedGraph<O>,
        node: usize,
        from: u32,
        wake: impl Fn(usize, f64) -> Option<Move>,
    ) {
        let graph = state.graph();
        self.slots[node].status = Status::Locked;
        state.for_each_affected(node, from, 4, |neighbor, increase| {
            let Slot { key, scale, status, .. } = self.slots[neighbor];
            match status {
                Status::Keyed if increase > 0.0 => self.set_key(graph, neighbor, key + increase * f64::from(scale)),
                Status::Idle if state.rating_work(neighbor) <= HUB_RATING_WORK => {
                    if let Some(best) = wake(neighbor, increase) {
                        self.push(graph, neighbor, &best);
                    }
                }
                _ => {}
            }
        });
        if self.heap.len() > 2 * self.slots.len() + 64 {
            self.drop_outdated_entries();
        }
    }

    #[cold]
    fn drop_outdated_entries(&mut self) {
        let mut is_kept = vec![false; self.slots.len()];
        self.heap.retain(|entry| {
            let slot = &self.slots[entry.node()];
            slot.status == Status::Keyed
                && entry.has_key(slot.key)
                && !std::mem::replace(&mut is_kept[entry.node()], true)
        });
        debug_assert!(self.slots.iter().zip(is_kept).all(|(slot, is_kept)| { !is_kept || slot.key > self.floor }));
    }

    /// Makes every queued node idle, in time proportional to their number. Locked nodes stay locked.
    pub(in crate::solve::search) fn clear(&mut self) {
        debug_assert_eq!(self.floor, f64::NEG_INFINITY, "a node below the floor is not in the heap");
        for entry in self.heap.drain() {
            let slot = &mut self.slots[entry.node()];
            if slot.status == Status::Keyed {
                slot.status = Status::Idle;
            }
        }
    }
}
