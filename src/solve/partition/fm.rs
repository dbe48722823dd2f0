//! Searches that make the best move even when it loses, and keep the best prefix (Fiduccia and Mattheyses, 1982), begun
//! from the whole boundary or from single nodes (Sanders and Schulz, 2011, "Engineering multilevel graph partitioning
//! algorithms").

use std::collections::BinaryHeap;

use rand::seq::SliceRandom;

use super::split::Split;
use crate::solve::{Meter, Random, tuning::TUNING};

/// A local search neither begins at nor spreads to a node with more edges, which would seldom move.
const MAX_LOCAL_DEGREE: usize = 100;

/// A node with its key, ordered by the key. Integers compare faster than floats.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Entry(u64);

impl Entry {
    #[inline]
    pub(super) fn new(key: f32, node: usize) -> Self {
        let bits = (key + 0.0).to_bits();
        Self(u64::from(if bits >> 31 == 0 { bits | 1 << 31 } else { !bits }) << 32 | node as u64)
    }

    #[inline]
    pub(super) fn node(self) -> usize {
        self.0 as u32 as usize
    }
}

/// Passes over the whole boundary, until one gains nothing.
pub(super) fn refine_globally(split: &mut Split, meter: &mut Meter) {
    let patience = (split.level.len() / 8).clamp(15, 150);
    for _ in 0..TUNING.partition.fm_passes {
        let before = split.cut;
        let mut search = Search::new(split, usize::MAX);
        boundary(split).into_iter().for_each(|node| search.wake(split, node as usize));
        search.run(split, patience, f64::INFINITY);
        if !split.pay(meter) || split.cut >= before {
            return;
        }
    }
}

/// One short search from each node of the boundary that no earlier one has moved.
pub(super) fn refine_locally(split: &mut Split, meter: &mut Meter, random: &mut Random) {
    let mut seeds = boundary(split);
    let mut search = Search::new(split, MAX_LOCAL_DEGREE);
    seeds.shuffle(random);
    let end = meter.spent() + TUNING.partition.local_fm_passes * split.level.size() as f64;
    for seed in seeds.into_iter().map(|seed| seed as usize) {
        if !split.pay(meter) || meter.spent() > end {
            return;
        }
        search.wake(split, seed);
        let strength: f32 = split.level.row(seed).iter().map(|arc| arc.1).sum();
        search.run(split, TUNING.partition.local_fm_patience, strength.into());
    }
}

fn boundary(split: &mut Split) -> Vec<u32> {
    let is_cut = |&node: &u32| {
        split.level.row(node as usize).iter().any(|arc| split.parts[arc.0 as usize] != split.parts[node as usize])
    };
    let boundary = (0..split.level.len() as u32).filter(is_cut).collect();
    split.work += split.level.size();
    boundary
}

struct Search {
    queue: BinaryHeap<Entry>,
    /// For a node in the queue, at least its gain. NaN for any other.
    keys: Vec<f32>,
    has_moved: Vec<bool>,
    max_degree: usize,
}

impl Search {
    fn new(split: &Split, max_degree: usize) -> Self {
        let count = split.level.len();
        Self { queue: BinaryHeap::new(), keys: vec![f32::NAN; count], has_moved: vec![false; count], max_degree }
    }

    fn wake(&mut self, split: &mut Split, node: usize) {
        if !self.has_moved[node] && split.level.row(node).len() <= self.max_degree {
            let gain = split.prospect(node, false).gain;
            self.push(node, gain);
        }
    }

    fn push(&mut self, node: usize, key: f32) {
        self.keys[node] = key;
        self.queue.push(Entry::new(key, node));
    }

    /// Gives up after `patience` moves without a new best, or once the cut is `depth` above that.
    fn run(&mut self, split: &mut Split, patience: usize, depth: f64) {
        let mut best = split.cut;
        let mut since_best = Vec::new();
        while since_best.len() < patience
            && split.cut <= best + depth
            && let Some(top) = self.queue.pop()
        {
            let node = top.node();
            split.work += 25;
            if self.keys[node].is_nan() || top != Entry::new(self.keys[node], node) {
                continue;
            }
            let from = split.parts[node];
            let prospect = split.prospect(node, true);
            self.keys[node] = f32::NAN;
            if prospect.target == from {
                continue;
            }
            if Entry::new(prospect.gain, node) < top {
                self.push(node, prospect.gain);
                continue;
            }
            split.apply(node, prospect.target);
            self.has_moved[node] = true;
            since_best.push((node, from));
            if split.cut <= best {
                best = split.cut;
                since_best.clear();
            }
            for &(other, weight) in split.level.row(node) {
                match (other as usize, split.parts[other as usize]) {
                    (_, part) if part == prospect.target => {}
                    (other, _) if self.keys[other].is_nan() => self.wake(split, other),
                    (other, part) => {
                        self.push(other, self.keys[other] + if part == from { 2.0 * weight } else { weight })
                    }
                }
            }
        }
        self.queue.drain().for_each(|entry| self.keys[entry.node()] = f32::NAN);
        since_best.into_iter().rev().for_each(|(node, part)| split.apply(node, part));
    }
}
