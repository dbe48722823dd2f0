//! Refinement that moves many nodes at once, whatever the capacities, and then rebalances (Gilbert, Madduri, Boman and
//! Rajamanickam, 2024, "Jet: multilevel graph partitioning on graphics processing units").

use super::{
    rebalance::rebalance,
    split::{Prospect, Split},
};
use crate::solve::{Meter, tuning::TUNING};

/// An iteration counts as progress if it lowers the best cut by this fraction.
const PROGRESS: f64 = 1e-3;

/// Leaves `split` no worse than it was once rebalanced.
pub(super) fn refine(split: &mut Split, darings: &[f32], meter: &mut Meter) {
    let count = split.level.len();
    if !meter.is_running() && split.overload() == 0.0 {
        return;
    }
    let mut jet = Jet {
        prospects: vec![Prospect::default(); count],
        is_stale: vec![true; count],
        priorities: vec![f32::NEG_INFINITY; count],
        moved_in: vec![0; count],
        iteration: 1,
    };
    jet.mend(split);
    let tuning = TUNING.partition;
    let mut best = (split.rank(), split.parts.clone());
    for &daring in darings {
        let mut fruitless = 0;
        while fruitless < tuning.jet_patience && split.pay(meter) && jet.step(split, daring) {
            let rank = split.rank();
            let (overload, cut) = best.0;
            fruitless = if rank < (overload, cut * (1.0 - PROGRESS)) { 0 } else { fruitless + 1 };
            if rank < best.0 {
                best.0 = rank;
                best.1.copy_from_slice(&split.parts);
            }
        }
        for (node, &part) in best.1.iter().enumerate() {
            if split.parts[node] != part {
                split.apply(node, part);
                jet.disturb(split, node);
            }
        }
    }
    split.pay(meter);
}

struct Jet {
    prospects: Vec<Prospect>,
    is_stale: Vec<bool>,
    /// The gain of each node that proposes a move in this iteration, and −∞ for the others.
    priorities: Vec<f32>,
    /// A node rests for one iteration after it has moved, or pairs would swap for ever.
    moved_in: Vec<u32>,
    iteration: u32,
}

impl Jet {
    /// A node proposes a move that loses less than `daring` times its hold. Returns whether any moved.
    fn step(&mut self, split: &mut Split, daring: f32) -> bool {
        self.iteration += 1;
        let mut proposers = Vec::new();
        self.refresh(split, |_, _| true);
        for node in 0..split.level.len() {
            let Prospect { target, gain, hold } = self.prospects[node];
            if target != split.parts[node] && gain >= -daring * hold && self.moved_in[node] + 1 != self.iteration {
                self.priorities[node] = gain;
                proposers.push(node);
            }
        }
        split.work += 4 * split.level.len() + split.rooms.len();
        let gains = split.map_nodes(&proposers, |split, _, node| self.gain_in_turn(split, node));
        split.work += proposers.iter().map(|&node| 10 + 4 * split.level.row(node).len()).sum::<usize>();
        proposers.iter().for_each(|&node| self.priorities[node] = f32::NEG_INFINITY);
        let mut has_moved = false;
        for (node, gain) in proposers.into_iter().zip(gains) {
            // Unlike a limit, no other rule is mended afterwards, so each move must keep them in its turn.
            if gain >= 0.0 && split.admits(node, self.prospects[node].target, false) {
                split.apply(node, self.prospects[node].target);
                (self.moved_in[node], has_moved) = (self.iteration, true);
                self.disturb(split, node);
            }
        }
        self.mend(split);
        has_moved
    }

    /// Rates the `wanted` nodes again if a neighbour has moved.
    fn refresh(&mut self, split: &mut Split, wanted: impl Fn(&Split, usize) -> bool) {
        let stale: Vec<usize> =
            (0..split.level.len()).filter(|&node| self.is_stale[node] && wanted(split, node)).collect();
        for (&node, prospect) in stale.iter().zip(split.prospects(&stale)) {
            (self.prospects[node], self.is_stale[node]) = (prospect, false);
        }
    }

    /// The gain of a proposal if all those with a higher priority are carried out first.
    fn gain_in_turn(&self, split: &Split, node: usize) -> f32 {
        let own = split.parts[node];
        let target = self.prospects[node].target;
        let priority = self.priorities[node];
        let row = split.level.row(node);
        let pull = |&(other, weight): &(u32, f32)| {
            let (other, theirs) = (other as usize, self.priorities[other as usize]);
            let is_ahead = theirs > priority || (theirs == priority && other < node);
            let part = if is_ahead { self.prospects[other].target } else { split.parts[other] };
            weight * f32::from(i8::from(part == target) - i8::from(part == own))
        };
        row.iter().map(pull).sum::<f32>() + split.refund(node, target)
    }

    fn mend(&mut self, split: &mut Split) {
        if split.overload() == 0.0 {
            return;
        }
        self.refresh(split, |split, node| split.level.ruled.is_some() || split.relieves(node, split.parts[node]));
        rebalance(split, &mut self.prospects).into_iter().for_each(|node| self.disturb(split, node));
    }

    fn disturb(&mut self, split: &Split, node: usize) {
        self.is_stale[node] = true;
        split.level.row(node).iter().for_each(|&(other, _)| self.is_stale[other as usize] = true);
    }
}
