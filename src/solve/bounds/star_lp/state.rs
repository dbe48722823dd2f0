//! The variables and the rows that the star LP has generated so far.

use std::ops::Range;

use hashbrown::HashMap;

use crate::{
    problem::{Model, NEW, Row},
    solve::{
        bounds::{
            edge_index::EdgeIndex,
            knapsacks::{Knapsacks, rounded_rows},
            progress::Progress,
        },
        numerics::pdhg::PrimalWeight,
    },
};

/// Stands for all the parts that a node or an edge does not list. A home is listed if any rule reads it,
/// so these are parts to which the node has moved, which is also what [`NEW`] means to the rules.
pub(super) const REST: u32 = NEW;

/// The share x(u,p) of a node in a part.
pub(super) struct Slot {
    pub(super) part: u32,
    pub(super) share: f32,
    /// Whether the share may be positive.
    pub(super) is_allowed: bool,
}

/// The variable y(uv,p), which says that both ends of an edge are in a part.
#[derive(Clone, Copy)]
pub(super) struct Term {
    pub(super) part: u32,
    /// The slots of the two ends in that part. The term of the [`REST`] does not use them.
    pub(super) slots: [u32; 2],
    pub(super) together: f32,
    /// The multipliers of y(uv,p) ≤ x(u,p) and of y(uv,p) ≤ x(v,p), as fractions of the edge's weight.
    pub(super) duals: [f32; 2],
}

/// A star row.
pub(super) struct Star {
    pub(super) key: StarKey,
    pub(super) multiplier: f64,
    /// The number of rounds since the multiplier was last positive.
    pub(super) idle_rounds: u32,
    /// The row's range of [`StarLp::star_entries`].
    pub(super) entries: Range<usize>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct StarKey {
    pub(super) node: u32,
    pub(super) knapsack: u32,
    /// The row's part, or `None` for the sum of the rows of all parts but the node's home.
    pub(super) part: Option<u32>,
}

pub(super) struct StarLp<'a> {
    pub(super) model: Model<'a>,
    pub(super) knapsacks: Knapsacks<'a>,
    pub(super) edges: EdgeIndex,
    /// The edge weight that is scaled to 1 for the solver.
    pub(super) unit: f64,

    /// The slots of the [`REST`] come first, so that each has the number of its node.
    pub(super) slots: Vec<Slot>,
    pub(super) node_slots: Vec<Vec<u32>>,
    slot_numbers: HashMap<[u32; 2], u32, foldhash::fast::FixedState>,
    /// The terms of each edge are consecutive. The first is that of the [`REST`].
    pub(super) terms: Vec<Term>,
    pub(super) term_starts: Vec<u32>,
    /// The star rows, in the order of their keys.
    pub(super) stars: Vec<Star>,
    /// The terms of the star rows with their amounts, as of the last round of iterations.
    pub(super) star_entries: Vec<(u32, f64)>,
    /// The most terms and star entries that the LP may grow to.
    pub(super) max_items: usize,

    pub(super) rows: Vec<Row>,
    /// Whether each row has been close to its limit. The solver sees only those rows.
    pub(super) is_row_active: Vec<bool>,
    pub(super) multipliers: Vec<f64>,
    pub(super) weight: PrimalWeight,
    pub(super) progress: Progress,
    /// Whether the first star rows and multipliers have been chosen.
    pub(super) is_prepared: bool,
}

impl<'a> StarLp<'a> {
    /// Builds the coarsest LP, in which each edge lists the homes of its ends. Every node begins
    /// entirely in the [`REST`].
    pub(super) fn new(model: Model<'a>, max_items: usize) -> Self {
        let model = model.linearised();
        let count = model.nodes.len();
        let rows = rounded_rows(&model);
        let mut lp = Self {
            knapsacks: Knapsacks::new(&model),
            edges: EdgeIndex::new(model.graph),
            unit: model.graph.typical_weight(),
            slots: (0..count).map(|node| Slot { part: REST, share: 1.0, is_allowed: !model.is_fixed(node) }).collect(),
            node_slots: (0..count as u32).map(|node| vec![node]).collect(),
            slot_numbers: HashMap::default(),
            terms: Vec::new(),
            term_starts: vec![0],
            stars: Vec::new(),
            star_entries: Vec::new(),
            is_row_active: vec![false; rows.len()],
            multipliers: vec![0.0; rows.len()],
            weight: PrimalWeight::default(),
            progress: Progress::default(),
            is_prepared: false,
            model,
            max_items,
            rows,
        };
        let home = |node: u32| if model.rules.anchor_nodes() { model.nodes[node as usize].home } else { NEW };
        for node in (0..count as u32).filter(|&node| home(node) != NEW) {
            lp.slot(node, home(node));
        }
        for edge in 0..lp.edges.len() {
            let ends = lp.edges.ends[edge];
            let homes = ends.map(home);
            lp.terms.push(Term { part: REST, slots: ends, together: 1.0, duals: [0.5; 2] });
            for &part in homes[..if homes[0] == homes[1] { 1 } else { 2 }].iter().filter(|&&home| home != NEW) {
                // These duals make the term's linear function exact at the start.
                let duals = if homes[0] == homes[1] { [0.5; 2] } else { homes.map(|home| f32::from(home != part)) };
                let slots = ends.map(|end| lp.slot(end, part));
                lp.terms.push(Term { part, slots, together: 0.0, duals });
            }
            lp.term_starts.push(lp.terms.len() as u32);
        }
        lp
    }

    /// Moves each node entirely to its home, if it has one.
    pub(super) fn reset_to_start(&mut self) {
        for (node, slots) in self.model.nodes.iter().zip(&self.node_slots) {
            for &slot in slots {
                let slot = &mut self.slots[slot as usize];
                slot.share = f32::from(slot.part == node.home || slots.len() == 1);
            }
        }
        for edge in 0..self.edges.len() {
            for term in self.terms_of(edge) {
                let [first, second] = self.end_shares(edge, term);
                self.terms[term].together = first.min(second);
            }
        }
    }

    pub(super) fn find_slot(&self, node: u32, part: u32) -> Option<u32> {
        self.slot_numbers.get(&[node, part]).copied()
    }

    /// Returns the slot of a node and a part, and adds it if it does not exist.
    pub(super) fn slot(&mut self, node: u32, part: u32) -> u32 {
        let next = self.slots.len() as u32;
        let slot = *self.slot_numbers.entry([node, part]).or_insert(next);
        if slot == next {
            let node = node as usize;
            self.slots.push(Slot { part, share: 0.0, is_allowed: self.model.allows(node, part) });
            self.node_slots[node].push(slot);
            let has_unlisted_part = match self.model.rules.allowed.parts_of(&self.model.nodes[node]) {
                Some(parts) => parts.iter().any(|&part| self.find_slot(node as u32, part).is_none()),
                None => self.node_slots[node].len() <= self.model.part_count,
            };
            self.slots[node].is_allowed &= has_unlisted_part;
        }
        slot
    }

    /// Returns the numbers of the slots in which `node` may have a share.
    pub(super) fn allowed_slots(&self, node: usize) -> impl Iterator<Item = usize> + Clone {
        self.node_slots[node].iter().map(|&slot| slot as usize).filter(|&slot| self.slots[slot].is_allowed)
    }

    #[inline]
    pub(super) fn terms_of(&self, edge: usize) -> Range<usize> {
        self.term_starts[edge] as usize..self.term_starts[edge + 1] as usize
    }

    /// Returns the terms of the parts that an edge lists.
    #[inline]
    pub(super) fn listed_terms(&self, edge: usize) -> &[Term] {
        &self.terms[self.terms_of(edge)][1..]
    }

    /// Returns the shares of an edge's ends in the part of one of its terms.
    #[inline]
    pub(super) fn end_shares(&self, edge: usize, term: usize) -> [f32; 2] {
        let share = |term: &Term, end: usize| self.slots[term.slots[end] as usize].share;
        let term = &self.terms[term];
        [0, 1].map(|end| match term.part {
            REST => 1.0 - self.listed_terms(edge).iter().map(|listed| share(listed, end)).sum::<f32>(),
            _ => share(term, end),
        })
    }

    /// Whether a star row includes the terms and the slot of `part`.
    #[inline]
    pub(super) fn covers(&self, key: StarKey, part: u32) -> bool {
        match key.part {
            Some(own) => part == own,
            None => part == REST || part != self.model.nodes[key.node as usize].home,
        }
    }

    /// Returns the right side of a star row, as slots with their coefficients.
    pub(super) fn rooms(&self, key: StarKey) -> impl Iterator<Item = (usize, f64)> {
        let node = key.node as usize;
        let covered = self.allowed_slots(node).filter(move |&slot| self.covers(key, self.slots[slot].part));
        covered.map(move |slot| (slot, self.knapsacks.room(key.knapsack as usize, node, self.slots[slot].part)))
    }

    pub(super) fn item_count(&self) -> usize {
        self.terms.len() + self.star_entries.len() / 2
    }
}
