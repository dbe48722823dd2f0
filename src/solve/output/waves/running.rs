//! What the moves of one wave take up while they run.

use hashbrown::{HashMap, HashSet};

use crate::problem::{Constraints, GroupField, Ledger, NEW, RowKind, WaveLimits};

/// The wave that is being filled.
pub(super) struct RunningWave<'a> {
    constraints: Constraints<'a>,
    answer: &'a [u32],
    limits: WaveLimits,
    /// The state before the wave.
    before: Ledger,
    nodes: Vec<usize>,
    /// The number of the wave's moves into and out of each part.
    moves_at: Vec<usize>,
    /// What the wave's arrivals add to each row.
    copies: HashMap<usize, f64>,
    /// The spread groups of which a member moves.
    moving_groups: HashSet<usize>,
}

impl<'a> RunningWave<'a> {
    pub(super) fn first(constraints: Constraints<'a>, answer: &'a [u32], limits: WaveLimits) -> Self {
        Self {
            constraints,
            answer,
            limits,
            before: Ledger::new(&constraints, &constraints.homes()),
            nodes: Vec::new(),
            moves_at: vec![0; constraints.part_count],
            copies: HashMap::new(),
            moving_groups: HashSet::new(),
        }
    }

    pub(super) fn is_empty(&self) -> bool {
        self.nodes.is_empty()
    }

    /// How many more moves the wave may hold.
    pub(super) fn room(&self) -> usize {
        self.limits.size.saturating_sub(self.nodes.len())
    }

    /// The parts that `node` leaves and enters.
    fn parts_of(&self, node: usize) -> impl Iterator<Item = usize> + use<> {
        [self.constraints.nodes[node].home, self.answer[node]]
            .into_iter()
            .filter(|&part| part != NEW)
            .map(|part| part as usize)
    }

    /// Whether no move of the wave so far leaves or enters a part of `step`.
    pub(super) fn is_clear_of(&self, step: &[usize]) -> bool {
        step.iter().flat_map(|&node| self.parts_of(node)).all(|part| self.moves_at[part] == 0)
    }

    /// Whether the wave keeps `per_part` with the moves of `step` too.
    pub(super) fn keeps_per_part(&self, step: &[usize]) -> bool {
        let mut parts: Vec<_> = step.iter().flat_map(|&node| self.parts_of(node)).collect();
        parts.sort_unstable();
        parts.chunk_by(|a, b| a == b).all(|same| self.moves_at[same[0]] + same.len() <= self.limits.per_part)
    }

    /// Whether the nodes of `step` can be copied before any node of the wave has left its part.
    pub(super) fn has_room_for_copies(&self, step: &[usize]) -> bool {
        let mut copies = Vec::new();
        step.iter().for_each(|&node| {
            for_each_copy(&self.constraints, &self.before, node, self.answer[node], |row, amount| {
                copies.push((row, amount))
            })
        });
        copies.sort_by_key(|&(row, _)| row);
        copies.chunk_by(|a, b| a.0 == b.0).all(|same| {
            let row = same[0].0;
            let amount: f64 = same.iter().map(|&(_, amount)| amount).chain(self.copies.get(&row).copied()).sum();
            amount <= self.before.room(row)
        })
    }

    /// Whether the wave moves at most one member of each spread group with the moves of `step` too.
    fn moves_one_of_each_group(&self, step: &[usize]) -> bool {
        let mut groups: Vec<_> = step.iter().flat_map(|&node| self.spread_groups(node)).collect();
        groups.sort_unstable();
        groups.chunk_by(|a, b| a == b).all(|same| same.len() == 1 && !self.moving_groups.contains(&same[0]))
    }

    fn spread_groups(&self, node: usize) -> impl Iterator<Item = usize> + use<'a> {
        let tables = self.constraints.rules.groups.table().into_iter();
        tables
            .flat_map(move |table| table.groups_of(node).filter(|&group| table.field_of(group) != GroupField::Together))
    }

    /// Whether the wave keeps `per_part` and `copy_first` with the moves of `step` too.
    pub(super) fn admits(&self, step: &[usize]) -> bool {
        let is_safe = || self.has_room_for_copies(step) && self.moves_one_of_each_group(step);
        self.keeps_per_part(step) && (!self.limits.copy_first || is_safe())
    }

    pub(super) fn add(&mut self, step: Vec<usize>) {
        for node in step {
            self.nodes.push(node);
            self.parts_of(node).for_each(|part| self.moves_at[part] += 1);
            self.moving_groups.extend(self.spread_groups(node));
            for_each_copy(&self.constraints, &self.before, node, self.answer[node], |row, amount| {
                *self.copies.entry(row).or_default() += amount;
            });
        }
    }

    /// Takes back the latest finished wave, which had these `nodes`.
    pub(super) fn take_back(&mut self, nodes: &[usize]) {
        for &node in nodes {
            self.before.record(&self.constraints, node, self.answer[node], self.constraints.nodes[node].home);
        }
    }

    /// Returns the wave's nodes, and begins the next wave.
    pub(super) fn finish(&mut self) -> Vec<usize> {
        let nodes = std::mem::take(&mut self.nodes);
        for &node in &nodes {
            self.parts_of(node).for_each(|part| self.moves_at[part] = 0);
            self.before.record(&self.constraints, node, self.constraints.nodes[node].home, self.answer[node]);
        }
        self.copies = HashMap::new();
        self.moving_groups = HashSet::new();
        nodes
    }
}

/// Visits each limit that a copy of `node` in `part` counts against, with its amount.
pub(super) fn for_each_copy(
    constraints: &Constraints,
    ledger: &Ledger,
    node: usize,
    part: u32,
    mut visit: impl FnMut(usize, f64),
) {
    constraints.for_each_usage(node, part, |row, amount| {
        if amount > 0.0 && ledger.row(row).kind == RowKind::Limit {
            visit(row, amount);
        }
    });
}
