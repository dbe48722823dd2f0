//! A partition of one level, with its loads and its cut.

use std::ops::Range;

use super::{
    crew::Crew,
    level::{Level, Sums},
    rules::Rulebook,
};
use crate::{
    problem::{Model, NEW},
    solve::Meter,
};

/// What a partition is judged by, beside its cut.
#[derive(Clone, Copy)]
pub(super) struct Terms<'a> {
    pub(super) capacities: &'a [f64],
    /// Of a move, in typical edges.
    pub(super) price: f32,
    /// The job, to keep its other rules.
    pub(super) model: Option<Model<'a>>,
}

pub(super) struct Split<'a> {
    pub(super) level: &'a Level,
    pub(super) parts: Vec<u32>,
    /// What each part can still take; negative if it is overloaded. With a rulebook these only guide.
    pub(super) rooms: Vec<f64>,
    /// The cut, and the price of the moves. A move's price acts like an edge to the node's home.
    pub(super) cut: f64,
    price: f32,
    rulebook: Option<Rulebook<'a>>,
    crew: Crew<'a>,
    /// One for each of the crew.
    sums: Vec<Sums>,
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
    pub(super) fn new(level: &'a Level, terms: Terms<'a>, parts: Vec<u32>, crew: Crew<'a>, meter: &mut Meter) -> Self {
        let Terms { capacities, price, model } = terms;
        let mut rooms = terms.capacities.to_vec();
        parts.iter().zip(&level.weights).for_each(|(&part, weight)| rooms[part as usize] -= weight);
        let cut_at = |node: usize| {
            let cut_weight = |&(other, weight): &(u32, f32)| {
                if parts[other as usize] == parts[node] { 0.0 } else { f64::from(weight) }
            };
            let away = level.anchor(node).filter(|anchor| anchor.0 != parts[node]);
            level.row(node).iter().map(cut_weight).sum::<f64>() / 2.0
                + away.map_or(0.0, |anchor| f64::from(price * anchor.1))
        };
        let mut sums = crew.for_each_member(Sums::new(capacities.len()));
        let cut = crew.share(&mut sums, 0..level.len(), |_, nodes| nodes.map(cut_at).sum::<f64>()).iter().sum();
        meter.spend(level.size());
        let rulebook = level.ruled.as_ref().zip(model).map(|(nodes, model)| Rulebook::new(nodes, model, &parts));
        Self { level, parts, rooms, cut, price, rulebook, crew, sums, work: 0 }
    }

    /// By how much the capacities, and the other rules, are broken.
    pub(super) fn overload(&self) -> f64 {
        self.ruled_violation().unwrap_or_else(|| self.rooms.iter().map(|room| (-room).max(0.0)).sum())
    }

    /// The same at no cost, if there is a rulebook.
    pub(super) fn ruled_violation(&self) -> Option<f64> {
        self.rulebook.as_ref().map(Rulebook::violation)
    }

    /// Whether taking `node` from its part, or giving it to `target`, would lessen the overload.
    #[inline]
    pub(super) fn relieves(&self, node: usize, target: u32) -> bool {
        let own = self.parts[node];
        match &self.rulebook {
            Some(rulebook) => rulebook.relieves(node, own, if target == own { NEW } else { target }),
            None => self.rooms[own as usize] < 0.0 && self.level.weights[node] > 0.0,
        }
    }

    /// Whether the move keeps the rules. Capacities and minimums count only if it `needs_room`.
    #[inline]
    pub(super) fn admits(&self, node: usize, target: u32, needs_room: bool) -> bool {
        match &self.rulebook {
            Some(rulebook) => rulebook.admits(node, self.parts[node], target, needs_room),
            None => !needs_room || self.rooms[target as usize] >= self.level.weights[node],
        }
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

    #[inline]
    pub(super) fn prospect(&mut self, node: usize, needs_room: bool) -> Prospect {
        let mut sums = std::mem::take(&mut self.sums);
        let prospect = self.rate(&mut sums[0], node, needs_room);
        self.sums = sums;
        self.work += self.work_at(node);
        prospect
    }

    /// The prospects of many nodes, whatever the capacities.
    pub(super) fn prospects(&mut self, nodes: &[usize]) -> Vec<Prospect> {
        self.work += nodes.iter().map(|&node| self.work_at(node)).sum::<usize>();
        self.map_nodes(nodes, |split, sums, node| split.rate(sums, node, false))
    }

    /// Runs `task` for each of `nodes`, on the whole crew.
    pub(super) fn map_nodes<T: Send>(
        &mut self,
        nodes: &[usize],
        task: impl Fn(&Self, &mut Sums, usize) -> T + Sync,
    ) -> Vec<T> {
        let mut sums = std::mem::take(&mut self.sums);
        let mut results = Vec::with_capacity(nodes.len());
        let map_some = |sums: &mut Sums, some: Range<usize>| -> Vec<T> {
            nodes[some].iter().map(|&node| task(self, sums, node)).collect()
        };
        self.crew.share(&mut sums, 0..nodes.len(), map_some).into_iter().for_each(|some| results.extend(some));
        self.sums = sums;
        results
    }

    /// The work of rating or moving `node`.
    #[inline]
    fn work_at(&self, node: usize) -> usize {
        3 * self.level.row(node).len() + if self.rulebook.is_some() { 50 } else { 15 }
    }

    /// Of two parts that pull alike, the roomier one wins.
    #[inline]
    fn rate(&self, sums: &mut Sums, node: usize, needs_room: bool) -> Prospect {
        let own = self.parts[node];
        let row = self.level.row(node);
        let rooms = &self.rooms;
        sums.add_row(row, &self.parts);
        if let Some((home, moves)) = self.level.anchor(node) {
            sums.add(home, self.price * moves);
        }
        let hold = sums.of(own);
        let mut best = (0.0, own);
        sums.drain(|part, pull| {
            let wins = || pull > best.0 || rooms[part as usize] > rooms[best.1 as usize];
            if part != own && pull >= best.0 && wins() && self.admits(node, part, needs_room) {
                best = (pull, part);
            }
        });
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
        let from = self.parts[node];
        let row = self.level.row(node);
        for &(other, weight) in row {
            let part = self.parts[other as usize];
            self.cut += f64::from(weight) * f64::from(i8::from(part == from) - i8::from(part == target));
        }
        self.cut -= f64::from(self.refund(node, target));
        self.rooms[from as usize] += self.level.weights[node];
        self.rooms[target as usize] -= self.level.weights[node];
        self.parts[node] = target;
        self.work += self.work_at(node);
        if let Some(rulebook) = &mut self.rulebook {
            rulebook.record(node, from, target);
        }
    }
}
