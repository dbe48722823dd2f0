//! A partition of one level, with its loads and its cut.

use super::level::{Level, Sums};
use crate::solve::Meter;

pub(super) struct Split<'a> {
    pub(super) level: &'a Level,
    pub(super) parts: Vec<u32>,
    /// What each part can still take; negative if it is overloaded.
    pub(super) rooms: Vec<f64>,
    /// The cut, and the price of the moves. A move's price acts like an edge to the node's home.
    pub(super) cut: f64,
    price: f32,
    sums: Sums,
    /// The work since it was last paid for.
    pub(super) work: usize,
}

/// The best move of a node to a neighbour's part.
#[derive(Clone, Copy, Default)]
pub(super) struct Prospect {
    /// The node's own part if there is no such move.
    pub(super) target: u32,
    pub(super) gain: f32,
    /// The weight of its edges within its own part.
    pub(super) hold: f32,
}

impl<'a> Split<'a> {
    pub(super) fn new(level: &'a Level, capacities: &[f64], parts: Vec<u32>, price: f32, meter: &mut Meter) -> Self {
        let (mut rooms, mut cut) = (capacities.to_vec(), 0.0);
        for (node, &part) in parts.iter().enumerate() {
            rooms[part as usize] -= level.weights[node];
            cut +=
                level.anchor(node).filter(|anchor| anchor.0 != part).map_or(0.0, |anchor| f64::from(price * anchor.1));
            let cut_weight =
                |&(other, weight): &(u32, f32)| if parts[other as usize] == part { 0.0 } else { f64::from(weight) };
            cut += level.row(node).iter().map(cut_weight).sum::<f64>() / 2.0;
        }
        meter.spend(level.size());
        Self { level, parts, sums: Sums::new(rooms.len()), rooms, cut, price, work: 0 }
    }

    pub(super) fn overload(&self) -> f64 {
        self.rooms.iter().map(|room| (-room).max(0.0)).sum()
    }

    /// Less is better.
    pub(super) fn rank(&self) -> (f64, f64) {
        (self.overload(), self.cut)
    }

    pub(super) fn better(self, other: Self) -> Self {
        if other.rank() < self.rank() { other } else { self }
    }

    /// Pays for the work so far, and says whether there is time for more.
    pub(super) fn pay(&mut self, meter: &mut Meter) -> bool {
        meter.spend(std::mem::take(&mut self.work))
    }

    /// Of two parts that pull alike, the roomier one wins.
    #[inline]
    pub(super) fn prospect(&mut self, node: usize, needs_room: bool) -> Prospect {
        let (own, row, rooms) = (self.parts[node], self.level.row(node), &self.rooms);
        let needed = if needs_room { self.level.weights[node] } else { f64::NEG_INFINITY };
        self.sums.add_row(row, &self.parts);
        if let Some((home, moves)) = self.level.anchor(node) {
            self.sums.add(home, self.price * moves);
        }
        let (hold, mut best) = (self.sums.of(own), (0.0, own));
        self.sums.drain(|part, pull| {
            let wins = || pull > best.0 || rooms[part as usize] > rooms[best.1 as usize];
            if part != own && pull >= best.0 && rooms[part as usize] >= needed && wins() {
                best = (pull, part);
            }
        });
        self.work += 15 + 3 * row.len();
        Prospect { target: best.1, gain: best.0 - hold, hold }
    }

    /// What the price of moves adds to the gain of this one.
    #[inline]
    pub(super) fn refund(&self, node: usize, target: u32) -> f32 {
        let refund = |(home, moves): (u32, f32)| {
            self.price * moves * f32::from(i8::from(home == target) - i8::from(home == self.parts[node]))
        };
        self.level.anchor(node).map_or(0.0, refund)
    }

    /// The cut is worked out in `f64`, where a light edge still shows beside a heavy one.
    #[inline]
    pub(super) fn apply(&mut self, node: usize, target: u32) {
        let (from, row) = (self.parts[node], self.level.row(node));
        for &(other, weight) in row {
            let part = self.parts[other as usize];
            self.cut += f64::from(weight) * f64::from(i8::from(part == from) - i8::from(part == target));
        }
        self.cut -= f64::from(self.refund(node, target));
        self.rooms[from as usize] += self.level.weights[node];
        self.rooms[target as usize] -= self.level.weights[node];
        self.parts[node] = target;
        self.work += 15 + 3 * row.len();
    }
}
