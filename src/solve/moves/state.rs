//! An assignment that changes one move at a time.

use std::cell::{Cell, RefCell};

use super::links::{Table, Tally};
use crate::problem::{INSIDE, Model, NEW, Problem, Standing, Sum};

/// Every objective is a constant plus, for each part, its attraction times the weight inside it.
/// The first entry is for part 0, the second for all others.
pub(super) fn attraction(problem: Problem) -> [f64; 2] {
    match problem {
        Problem::DensestSubgraph | Problem::Densify => [0.0, 1.0],
        Problem::VertexCover => [-1.0, 0.0],
        Problem::MaxCut => [-1.0, -1.0],
        Problem::MaxUncut | Problem::MinCut | Problem::MaxAgree => [1.0, 1.0],
    }
}

/// A complete assignment with its gains, loads and use of the budget. It may break the rules.
#[derive(Clone)]
pub(in crate::solve) struct State<'a> {
    pub(in crate::solve) model: Model<'a>,
    parts: Vec<u32>,
    attraction: [f64; 2],
    table: Option<Table>,
    tally: RefCell<Tally>,
    /// Empty without capacities.
    loads: Vec<f64>,
    sizes: Vec<u32>,
    moves: usize,
    cost: Sum,
    overload: f64,
    overloaded_parts: usize,
    /// The sum of the gains so far. Only a density needs, and has, the first assignment's total in it as well.
    total: f64,
    /// Parts that were empty when pushed. The last one always is.
    vacant: Vec<u32>,
    /// Where the search for a part with room goes on.
    roomy: Cell<u32>,
}

impl<'a> State<'a> {
    pub(in crate::solve) fn new(model: Model<'a>, parts: Vec<u32>) -> Self {
        let table = Table::new(model.graph, &parts, model.part_count);
        Self::with_table(model, parts, table)
    }

    /// A state that works gains out on demand, for when few nodes will be looked at.
    pub(super) fn untabled(model: Model<'a>, parts: Vec<u32>) -> Self {
        Self::with_table(model, parts, None)
    }

    fn with_table(model: Model<'a>, parts: Vec<u32>, table: Option<Table>) -> Self {
        let loads: Vec<f64> = model.capacities.iter().flat_map(|_| model.loads(&parts)).map(Sum::get).collect();
        let mut sizes = vec![0; model.part_count];
        parts.iter().for_each(|&part| sizes[part as usize] += 1);
        let excesses = || loads.iter().enumerate().map(|(part, &load)| model.excess(part, load));
        let (moves, spent) = model.usage(&parts);
        let mut cost = Sum::default();
        cost.add(spent);
        Self {
            attraction: attraction(model.problem),
            tally: RefCell::new(Tally::new(if table.is_some() { 0 } else { model.part_count })),
            overload: excesses().sum(),
            overloaded_parts: excesses().filter(|&excess| excess > 0.0).count(),
            total: if model.problem == Problem::DensestSubgraph {
                model.problem.total(model.graph, &parts)
            } else {
                0.0
            },
            vacant: (0..model.part_count as u32).rev().filter(|&part| sizes[part as usize] == 0).collect(),
            roomy: Cell::new(0),
            model,
            parts,
            table,
            loads,
            sizes,
            moves,
            cost,
        }
    }

    #[inline]
    pub(in crate::solve) fn parts(&self) -> &[u32] {
        &self.parts
    }

    pub(in crate::solve) fn into_parts(self) -> Vec<u32> {
        self.parts
    }

    #[inline]
    pub(in crate::solve) fn moves(&self) -> usize {
        self.moves
    }

    #[inline]
    pub(in crate::solve) fn cost(&self) -> f64 {
        self.cost.get()
    }

    #[inline]
    pub(in crate::solve) fn load(&self, part: u32) -> f64 {
        self.loads[part as usize]
    }

    #[inline]
    pub(in crate::solve) fn is_away(&self, node: usize) -> bool {
        self.model.nodes[node].is_away(self.parts[node])
    }

    #[inline]
    pub(in crate::solve) fn keeps_budget(&self) -> bool {
        self.model.budget.is_kept(self.moves, self.cost())
    }

    /// The score here is up to a constant: it ranks the assignments that this state passes through.
    #[inline]
    pub(in crate::solve) fn standing(&self) -> Standing {
        let score = match self.model.problem {
            Problem::DensestSubgraph => self.total / f64::from(self.sizes[INSIDE as usize].max(1)),
            _ => self.total,
        };
        Standing { overload: self.overload, score, moves: self.moves }
    }

    /// What a move with this `gain` does to the score. The two differ only for a density.
    pub(in crate::solve) fn score_change(&self, target: u32, gain: f64) -> f64 {
        if self.model.problem != Problem::DensestSubgraph {
            return gain;
        }
        let size = self.sizes[INSIDE as usize];
        let after = if target == INSIDE { size + 1 } else { size - 1 };
        (if after == 0 { 0.0 } else { (self.total + gain) / f64::from(after) }) - self.standing().score
    }

    /// What moving `node` to `target` adds to the total of the edge scores.
    pub(in crate::solve) fn gain(&self, node: usize, target: u32) -> f64 {
        let own = self.parts[node];
        let Some(table) = &self.table else {
            let pull = |(neighbor, weight): (usize, f64)| match self.parts[neighbor] {
                part if part == target => self.pull(target, weight),
                part if part == own => -self.pull(own, weight),
                _ => 0.0,
            };
            return self.model.graph.neighbors(node).map(pull).sum();
        };
        let row = table.row(node);
        self.pull(target, row[target as usize]) - self.pull(own, row[own as usize])
    }

    /// Calls `visit` with each part worth considering for `node` and the gain of moving there.
    ///
    /// With many parts these are the adjacent ones, home, and one that stands for all the rest.
    #[inline]
    pub(in crate::solve) fn for_each_target(&self, node: usize, mut visit: impl FnMut(u32, f64)) {
        let own = self.parts[node];
        if let Some(table) = &self.table {
            let row = table.row(node);
            let held = self.pull(own, row[own as usize]);
            for (part, &sum) in (0..).zip(row).filter(|&(part, _)| part != own) {
                visit(part, self.pull(part, sum) - held);
            }
            return;
        }
        let mut tally = self.tally.borrow_mut();
        tally.count(self.model.graph, &self.parts, node);
        let (held, home) = (self.pull(own, tally.sum(own)), self.model.nodes[node].home);
        for &part in tally.adjacent().iter().filter(|&&part| part != own) {
            visit(part, self.pull(part, tally.sum(part)) - held);
        }
        if home != NEW && home != own && !tally.is_adjacent(home) {
            visit(home, -held);
        }
        if let Some(part) = self.distant_part(node, &tally) {
            visit(part, -held);
        }
    }

    /// The work that [`Self::for_each_target`] takes.
    #[inline]
    pub(in crate::solve) fn look_up_cost(&self, node: usize) -> usize {
        if self.table.is_some() { self.model.part_count } else { 2 * self.model.graph.degree(node) }
    }

    /// The most that a neighbour's move along an edge of `weight` can have raised the best gain of `node`.
    #[inline]
    pub(in crate::solve) fn rise(&self, node: usize, from: u32, to: u32, weight: f64) -> f64 {
        let (lost, won) = (self.pull(from, weight), self.pull(to, weight));
        match self.parts[node] {
            own if own == from => lost + won.max(0.0),
            own if own == to => (-lost).max(0.0) - won,
            _ => won.max(-lost).max(0.0),
        }
    }

    /// The moves and the cost that going to `target` would add; negative for going home.
    #[inline]
    pub(in crate::solve) fn budget_change(&self, node: usize, target: u32) -> (f64, f64) {
        let rules = &self.model.nodes[node];
        let direction = f64::from(i8::from(rules.is_away(target)) - i8::from(self.is_away(node)));
        (direction * f64::from(rules.moves), direction * rules.cost)
    }

    /// Whether the budget still covers all moves after this one.
    #[inline]
    pub(in crate::solve) fn can_afford(&self, node: usize, target: u32) -> bool {
        let (moves, cost) = self.budget_change(node, target);
        self.model.budget.covers((self.moves as f64 + moves) as usize, self.cost() + cost)
    }

    /// Whether `target` can take `node` without growing heavier than its capacity.
    #[inline]
    pub(in crate::solve) fn fits(&self, node: usize, target: u32) -> bool {
        self.model.capacities.is_none() || {
            let weight = self.model.nodes[node].weight;
            weight == 0.0 || self.excess_after(target, weight) == 0.0
        }
    }

    /// How far `part` would be over its capacity with `change` more weight.
    #[inline]
    pub(in crate::solve) fn excess_after(&self, part: u32, change: f64) -> f64 {
        self.loads.get(part as usize).map_or(0.0, |load| self.model.excess(part as usize, load + change))
    }

    pub(in crate::solve) fn apply(&mut self, node: usize, target: u32) {
        self.apply_with_gain(node, target, self.gain(node, target));
    }

    #[inline]
    pub(in crate::solve) fn apply_with_gain(&mut self, node: usize, target: u32, gain: f64) {
        let (from, weight) = (self.parts[node], self.model.nodes[node].weight);
        let (moves, cost) = self.budget_change(node, target);
        self.moves = (self.moves as f64 + moves) as usize;
        self.cost.add(cost);
        self.total += gain;
        self.parts[node] = target;
        if let Some(table) = &mut self.table {
            table.record_move(self.model.graph, node, from, target);
        }
        self.sizes[from as usize] -= 1;
        self.sizes[target as usize] += 1;
        self.shift_load(from, -weight);
        self.shift_load(target, weight);
        while self.vacant.last().is_some_and(|&part| self.sizes[part as usize] > 0) {
            self.vacant.pop();
        }
        if self.sizes[from as usize] == 0 && self.vacant.len() < 2 * self.sizes.len() {
            self.vacant.push(from);
        }
    }

    /// Moves the nodes that differ, to become `parts`.
    pub(in crate::solve) fn move_to(&mut self, parts: &[u32]) {
        for (node, &part) in parts.iter().enumerate() {
            if self.parts[node] != part {
                self.apply(node, part);
            }
        }
    }

    #[inline]
    fn pull(&self, part: u32, weight: f64) -> f64 {
        self.attraction[usize::from(part != 0)] * weight
    }

    #[inline]
    fn shift_load(&mut self, part: u32, change: f64) {
        if self.model.capacities.is_none() {
            return;
        }
        // An empty part weighs exactly nothing, whatever the rounding errors: its capacity may be 0.
        let change = if self.sizes[part as usize] == 0 { -self.load(part) } else { change };
        let (before, after) = (self.excess_after(part, 0.0), self.excess_after(part, change));
        self.loads[part as usize] += change;
        self.overloaded_parts = self.overloaded_parts + usize::from(after > 0.0) - usize::from(before > 0.0);
        self.overload = if self.overloaded_parts == 0 { 0.0 } else { self.overload + after - before };
    }

    /// A part with room and with no neighbour of `node`, an empty one if possible.
    fn distant_part(&self, node: usize, tally: &Tally) -> Option<u32> {
        let (own, home) = (self.parts[node], self.model.nodes[node].home);
        let suits = |&part: &u32| part != own && part != home && !tally.is_adjacent(part) && self.fits(node, part);
        let alone = self.sizes[own as usize] == 1;
        if alone && self.model.capacities.is_none() && !self.model.budget.exact {
            return None;
        }
        self.vacant.last().copied().filter(suits).or_else(|| {
            // Among many full parts a whole search costs too much, unless the node has to leave.
            let (first, count) = (self.roomy.get() as usize, self.model.part_count);
            let tries = if self.excess_after(own, 0.0) > 0.0 { count } else { count.min(tally.adjacent().len() + 16) };
            let found = (first..first + tries).map(|part| (part % count) as u32).find(suits);
            self.roomy.set(found.unwrap_or(((first + tries) % count) as u32));
            found
        })
    }
}
