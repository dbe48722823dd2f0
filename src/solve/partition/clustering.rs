//! Coarsening by label propagation under a size limit (Meyerhenke, Sanders and Schulz, 2014, "Partitioning complex
//! networks via size-constrained clustering").

use std::ops::Range;

use rand::{RngExt, seq::SliceRandom};

use super::{
    crew::Crew,
    level::{Level, Sums},
};
use crate::solve::{Meter, Random};

/// Later passes move few nodes.
const PASSES: usize = 3;

/// A level must have fewer than this share of the nodes below it.
const LEAST_SHRINKING: f64 = 0.92;

/// Nodes are visited in a random order within windows of this many, which is kind to the cache.
const WINDOW: usize = 512;

/// Threads share a longer run of nodes, in so many interleaved turns. Nodes of one turn choose without seeing each other.
const SHARED_RUN: usize = 1 << 16;
const TURNS: usize = 8;

/// How heavy a cluster may grow: to `factor` times the level's mean node, and never beyond `max_weight`.
#[derive(Clone, Copy)]
pub(super) struct Growth {
    pub(super) factor: f64,
    pub(super) max_weight: f64,
}

/// The next level, and each node's cluster in it. `None` when that would hardly be smaller.
pub(super) fn coarsen(
    level: &Level,
    growth: Growth,
    may_join: impl Fn(usize, usize) -> bool + Sync,
    crew: Crew,
    meter: &mut Meter,
    random: &mut Random,
) -> Option<(Level, Vec<u32>)> {
    let count = level.len();
    let mean = level.total_weight / level.len() as f64;
    if count < 4 || 1.5 * mean >= growth.max_weight || meter.is_out_of_time() {
        return None;
    }
    let mut clustering = Clustering {
        level,
        max_weight: growth.max_weight.min(growth.factor * mean),
        labels: (0..count as u32).collect(),
        weights: level.weights.clone(),
        favourites: vec![count as u32; count],
    };
    let may_join = |node: usize, leader: usize| may_join(node, leader) && level.may_join(node, leader);
    let order = visiting_order(level, random);
    let mut sums = crew.for_each_member(Sums::new(count));
    for _ in 0..PASSES {
        let mut moves = 0;
        for run in order.chunks(if sums.len() > 1 { SHARED_RUN } else { WINDOW }) {
            moves += clustering.visit_all(run, &mut sums, may_join, crew, random.random());
            let work = run.iter().map(|&node| 25 + 5 * level.row(node as usize).len()).sum();
            if !meter.spend(work) && meter.is_out_of_time() {
                return None;
            }
        }
        if !meter.is_running() || 50 * moves < count {
            break;
        }
    }
    clustering.join_loners(may_join);
    let (clusters, used) = renumber(&clustering.labels);
    if used as f64 >= LEAST_SHRINKING * count as f64 {
        return None;
    }
    Some((level.contract(&clusters, used, crew, meter)?, clusters))
}

/// The labels numbered from 0 in the order of their first use, and how many there are.
pub(super) fn renumber(labels: &[u32]) -> (Vec<u32>, usize) {
    let mut numbers = vec![None; labels.len()];
    let mut used = 0..;
    let number = |&label: &u32| *numbers[label as usize].get_or_insert_with(|| used.next().unwrap_or(0));
    (labels.iter().map(number).collect(), used.start as usize)
}

/// Nodes with few edges choose first, so that they are not left over once the hubs' clusters are full.
fn visiting_order(level: &Level, random: &mut Random) -> Vec<u32> {
    let mut buckets = vec![Vec::new(); 33];
    for node in 0..level.len() {
        buckets[(level.row(node).len() / 2).checked_ilog2().unwrap_or(0) as usize].push(node as u32);
    }
    buckets.iter_mut().flat_map(|bucket| bucket.chunks_mut(WINDOW)).for_each(|window| window.shuffle(random));
    buckets.concat()
}

struct Clustering<'a> {
    level: &'a Level,
    max_weight: f64,
    /// Each cluster bears the number of a node that all its members may join.
    labels: Vec<u32>,
    weights: Vec<f64>,
    /// For each node, the cluster that pulls it most, with room or without.
    favourites: Vec<u32>,
}

struct Choice {
    node: usize,
    label: u32,
    favourite: u32,
}

impl Clustering<'_> {
    /// Returns how many of `nodes` changed their cluster.
    fn visit_all(
        &mut self,
        nodes: &[u32],
        sums: &mut [Sums],
        may_join: impl Fn(usize, usize) -> bool + Sync + Copy,
        crew: Crew,
        salt: u32,
    ) -> usize {
        let mut moves = 0;
        if let [sums] = sums {
            for node in nodes.iter().map(|&node| node as usize) {
                moves += usize::from(self.follow(self.choose(node, sums, may_join, salt)));
            }
            return moves;
        }
        for turn in 0..TURNS.min(nodes.len()) {
            let choose = |sums: &mut Sums, places: Range<usize>| -> Vec<Choice> {
                places.map(|place| self.choose(nodes[turn + TURNS * place] as usize, sums, may_join, salt)).collect()
            };
            for choice in crew.share(sums, 0..(nodes.len() - turn).div_ceil(TURNS), choose).into_iter().flatten() {
                // Others may have filled the cluster since, or left it for this node's.
                let weight = self.weights[choice.label as usize];
                let own = self.level.weights[choice.node];
                let is_open = (weight > 0.0 || own == 0.0) && weight + own <= self.max_weight;
                let label = if is_open { choice.label } else { self.labels[choice.node] };
                moves += usize::from(self.follow(Choice { label, ..choice }));
            }
        }
        moves
    }

    #[inline]
    fn choose(&self, node: usize, sums: &mut Sums, may_join: impl Fn(usize, usize) -> bool, salt: u32) -> Choice {
        let own = self.labels[node];
        let weight = self.level.weights[node];
        let salt = (salt ^ node as u32).wrapping_mul(0x85eb_ca6b);
        sums.add_row(self.level.row(node), &self.labels);
        let mut best = (sums.of(own), own);
        let mut favourite = (0.0, self.favourites[node]);
        sums.drain(|label, pull| {
            // The hash breaks ties at random.
            let pull = pull * (1.0 + ((label ^ salt).wrapping_mul(0x9e37_79b1) >> 24) as f32 * 1e-5 - 1e-3);
            if pull > best.0 && may_join(node, label as usize) {
                if pull > favourite.0 {
                    favourite = (pull, label);
                }
                if label == own || self.weights[label as usize] + weight <= self.max_weight {
                    best = (pull, label);
                }
            }
        });
        Choice { node, label: best.1, favourite: favourite.1 }
    }

    /// Returns whether the node changed its cluster.
    #[inline]
    fn follow(&mut self, Choice { node, label, favourite }: Choice) -> bool {
        let changes = label != self.labels[node];
        self.favourites[node] = favourite;
        if changes {
            self.relabel(node, label);
        }
        changes
    }

    #[inline]
    fn relabel(&mut self, node: usize, label: u32) {
        self.weights[self.labels[node] as usize] -= self.level.weights[node];
        self.weights[label as usize] += self.level.weights[node];
        self.labels[node] = label;
    }

    /// If the level would shrink too little, joins lone nodes that favour the same full cluster, or have no edges.
    fn join_loners(&mut self, may_join: impl Fn(usize, usize) -> bool) {
        let count = self.level.len();
        let mut sizes = vec![0_u32; self.level.len()];
        self.labels.iter().for_each(|&label| sizes[label as usize] += 1);
        if 2 * sizes.iter().filter(|&&size| size > 0).count() < count {
            return;
        }
        let mut waiting = vec![None::<u32>; count + 1];
        for node in 0..count {
            let own = self.labels[node];
            let favourite = self.favourites[node] as usize;
            if sizes[own as usize] > 1 || (favourite == count && !self.level.row(node).is_empty()) {
                continue;
            }
            let has_room = |&label: &u32| self.weights[label as usize] + self.level.weights[node] <= self.max_weight;
            match waiting[favourite].filter(has_room).filter(|&label| may_join(node, label as usize)) {
                Some(label) => self.relabel(node, label),
                None => waiting[favourite] = Some(own),
            }
        }
    }
}
