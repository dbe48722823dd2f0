//! An assignment that changes one move at a time.

use std::cell::{Cell, RefCell};

use super::{Tally, links::Table};
use crate::problem::{Effect, INSIDE, Ledger, Model, NEW, PieceGuard, Problem, Scoring, Standing};

/// A complete assignment with its gains and its use of the rows. It may break the rules.
#[derive(Clone)]
pub(in crate::solve) struct State<'a> {
    pub(in crate::solve) model: Model<'a>,
    parts: Vec<u32>,
    scoring: Scoring,
    table: Option<Table>,
    tally: RefCell<Tally>,
    ledger: Ledger,
    guard: RefCell<PieceGuard>,
    sizes: Vec<u32>,
    moves: usize,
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
    pub(in crate::solve) fn untabled(model: Model<'a>, parts: Vec<u32>) -> Self {
        Self::with_table(model, parts, None)
    }

    fn with_table(model: Model<'a>, parts: Vec<u32>, table: Option<Table>) -> Self {
        let mut sizes = vec![0; model.part_count];
        parts.iter().for_each(|&part| sizes[part as usize] += 1);
        Self {
            scoring: model.problem.scoring(),
            ledger: Ledger::new(&model, &parts),
            guard: RefCell::default(),
            moves: model.moves(&parts),
            tally: RefCell::new(Tally::new(if table.is_some() { 0 } else { model.part_count })),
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
            sizes,
        }
    }

    #[inline]
    pub(in crate::solve) fn parts(&self) -> &[u32] {
        &self.parts
    }

    pub(in crate::solve) fn into_parts(self) -> Vec<u32> {
        debug_assert!(self.is_consistent());
        self.parts
    }

    #[inline]
    pub(in crate::solve) fn moves(&self) -> usize {
        self.moves
    }

    #[inline]
    pub(in crate::solve) fn ledger(&self) -> &Ledger {
        &self.ledger
    }

    #[inline]
    pub(in crate::solve) fn is_away(&self, node: usize) -> bool {
        self.model.nodes[node].is_away(self.parts[node])
    }

    #[inline]
    pub(in crate::solve) fn keeps_budget(&self) -> bool {
        self.ledger.keeps_budget()
    }

    /// The score here is up to a constant: it ranks the assignments that this state passes through.
    #[inline]
    pub(in crate::solve) fn standing(&self) -> Standing {
        let score = match self.model.problem {
            Problem::DensestSubgraph => self.total / f64::from(self.sizes[INSIDE as usize].max(1)),
            _ => self.total,
        };
        Standing { violation: self.ledger.violation(), score, moves: self.moves }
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
    /// With many parts these are the adjacent ones, home, a mate's, and one that stands for all the rest.
    #[inline]
    pub(in crate::solve) fn for_each_target(&self, node: usize, mut visit: impl FnMut(u32, f64)) {
        let own = self.parts[node];
        let mut visit = |part, gain| {
            if self.model.allows(node, part) {
                visit(part, gain);
            }
        };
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
        let held = self.pull(own, tally.sum(own));
        let home = self.model.nodes[node].home;
        for &part in tally.adjacent().iter().filter(|&&part| part != own) {
            visit(part, self.pull(part, tally.sum(part)) - held);
        }
        if home != NEW && home != own && !tally.is_adjacent(home) {
            visit(home, -held);
        }
        let mate = self.model.rules.groups.mates(node).first().map(|&mate| self.parts[mate as usize]);
        if let Some(part) = mate.filter(|&part| part != own && part != home && !tally.is_adjacent(part)) {
            visit(part, -held);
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
        let lost = self.pull(from, weight);
        let won = self.pull(to, weight);
        match self.parts[node] {
            own if own == from => lost + won.max(0.0),
            own if own == to => (-lost).max(0.0) - won,
            _ => won.max(-lost).max(0.0),
        }
    }

    /// The moves that going to `target` would add; negative for going home.
    #[inline]
    pub(in crate::solve) fn added_moves(&self, node: usize, target: u32) -> isize {
        let own = &self.model.nodes[node];
        (isize::from(own.is_away(target)) - isize::from(self.is_away(node))) * own.moves as isize
    }

    /// Whether the budget covers this move.
    #[inline]
    pub(in crate::solve) fn can_afford(&self, node: usize, target: u32) -> bool {
        self.ledger.affords(&self.model, node, self.parts[node], target)
    }

    /// What the move does to the limits. With [`NEW`] as the target, what leaving alone does.
    #[inline]
    pub(in crate::solve) fn effect(&self, node: usize, target: u32) -> Effect {
        self.ledger.effect(&self.model, node, self.parts[node], target)
    }

    /// Whether the budget covers this move, which gives back none that an exact budget would have to spend again.
    pub(super) fn can_spend(&self, node: usize, target: u32) -> bool {
        !(self.model.rules.budget.exact && self.added_moves(node, target) < 0) && self.can_afford(node, target)
    }

    /// Whether the move is allowed, and leaves no rule more broken than it was.
    #[inline]
    pub(in crate::solve) fn fits(&self, node: usize, target: u32) -> bool {
        let rules = &self.model.rules;
        let is_harmless =
            || !(rules.has_limits() || rules.groups.table().is_some()) || self.effect(node, target).harm == 0.0;
        self.model.allows(node, target) && is_harmless() && self.keeps_pieces(node, target)
    }

    /// Whether the move adds no more conflicts of groups than it ends.
    #[inline]
    pub(in crate::solve) fn keeps_groups(&self, node: usize, target: u32) -> bool {
        self.ledger.effect_on_groups(&self.model, node, self.parts[node], target).rise() <= 0.0
    }

    /// Whether the move surely leaves no part in more pieces, where that is a rule. The ledger does not count pieces.
    #[inline]
    pub(in crate::solve) fn keeps_pieces(&self, node: usize, target: u32) -> bool {
        !self.model.rules.is_connected()
            || self.guard.borrow_mut().permits(
                self.model.graph,
                &self.parts,
                node,
                target,
                self.sizes[target as usize] == 0,
            )
    }

    pub(in crate::solve) fn apply(&mut self, node: usize, target: u32) {
        self.apply_with_gain(node, target, self.gain(node, target));
    }

    #[inline]
    pub(in crate::solve) fn apply_with_gain(&mut self, node: usize, target: u32, gain: f64) {
        let from = self.parts[node];
        debug_assert_ne!(from, target);
        self.moves = self.moves.wrapping_add_signed(self.added_moves(node, target));
        self.ledger.record(&self.model, node, from, target);
        self.total += gain;
        self.parts[node] = target;
        if let Some(table) = &mut self.table {
            table.record_move(self.model.graph, node, from, target);
        }
        self.sizes[from as usize] -= 1;
        self.sizes[target as usize] += 1;
        while self.vacant.last().is_some_and(|&part| self.sizes[part as usize] > 0) {
            self.vacant.pop();
        }
        if self.sizes[from as usize] == 0 && self.vacant.len() < 2 * self.sizes.len() {
            self.vacant.push(from);
        }
    }

    /// Whether all that is kept up to date equals what a fresh count gives, for debug assertions.
    pub(in crate::solve) fn is_consistent(&self) -> bool {
        let fresh = Self::new(self.model, self.parts.clone());
        let tables = self.table.as_ref().zip(fresh.table.as_ref());
        (self.moves, &self.sizes) == (fresh.moves, &fresh.sizes)
            && self.ledger.agrees_with(&self.model, &self.parts)
            && tables.is_none_or(|(own, fresh)| own.agrees_with(fresh, self.model.graph))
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
        self.scoring.attraction(part) * weight
    }

    /// A part with room and with no neighbour of `node`, an empty one if possible.
    fn distant_part(&self, node: usize, tally: &Tally) -> Option<u32> {
        let own = self.parts[node];
        let home = self.model.nodes[node].home;
        let suits = |&part: &u32| part != own && part != home && !tally.is_adjacent(part) && self.fits(node, part);
        let alone = self.sizes[own as usize] == 1;
        if alone && !self.model.rules.has_limits() && !self.model.rules.budget.exact {
            return None;
        }
        if let Some(allowed) = self.model.rules.allowed.parts_of(&self.model.nodes[node]) {
            return allowed.iter().copied().find(suits);
        }
        self.vacant.last().copied().filter(suits).or_else(|| {
            if self.model.rules.is_connected() {
                return None;
            }
            // Among many full parts a whole search costs too much, unless the node has to leave.
            let first = self.roomy.get() as usize;
            let count = self.model.part_count;
            let tries =
                if self.effect(node, NEW).relief > 0.0 { count } else { count.min(tally.adjacent().len() + 16) };
            let found = (first..first + tries).map(|part| (part % count) as u32).find(suits);
            self.roomy.set(found.unwrap_or(((first + tries) % count) as u32));
            found
        })
    }
}
