//! The part of the simplex LP that is spelt out: the shares and the edge terms near the boundaries between parts.
//!
//! An edge lists only the parts that matter to it. If it pulls its ends together, all other parts are lumped into one,
//! which can only lower its loss. So a node pays for leaving its neighbours wherever it goes, at the cost of one term.

use hashbrown::HashMap;

use super::reference::{Reference, Term};
use crate::{
    problem::Model,
    solve::{
        bounds::assignment_lp::{shares::Shares, term},
        numerics::tally::Tally,
        run::Meter,
    },
};

const NONE: u32 = u32::MAX;

/// An edge gets duals of its own once its default ones miss this share of its weight, and lists another part once its
/// lump hides that share. Measured: smaller ones let the solver's early wanderings fill the working set.
const LEAST_VIOLATION: f64 = 1e-2;
const LEAST_HIDDEN: f64 = 5e-2;

/// A node's share in one part.
pub(super) struct Slot {
    pub(super) node: u32,
    pub(super) part: u32,
    pub(super) share: f32,
    /// The node's next slot.
    next: u32,
    /// What moving here from the reference loses under the default duals.
    pub(super) loss: f64,
}

/// An edge with duals of its own. If it pulls, it lists the reference parts of both its ends.
pub(super) struct Edge {
    pub(super) pull: f64,
    /// The dual of all the parts that it does not list. Always 0 if it does not pull.
    pub(super) lumped_dual: f64,
    first_link: u32,
}

/// The term of one edge and one part.
pub(super) struct Link {
    /// The slots of the edge's lower and higher end.
    pub(super) slots: [u32; 2],
    pub(super) dual: f64,
    next: u32,
}

/// A node without slots is wholly in its reference part. A node with slots has one for that part.
pub(super) struct WorkingSet {
    pub(super) reference: Reference,
    pub(super) slots: Vec<Slot>,
    pub(super) edges: Vec<Edge>,
    pub(super) links: Vec<Link>,
    first_slots: Vec<u32>,
    edges_by_ends: HashMap<[u32; 2], u32, foldhash::fast::FixedState>,
    /// The slots from this one on do not know their loss yet.
    first_unpriced: usize,
}

fn chain(first: u32, next: impl Fn(usize) -> u32 + Clone) -> impl Iterator<Item = usize> + Clone {
    let present = |index: u32| (index != NONE).then_some(index as usize);
    std::iter::successors(present(first), move |&index| present(next(index)))
}

impl WorkingSet {
    pub(super) fn new(model: &Model, parts: Vec<u32>) -> Self {
        let first_slots = vec![NONE; parts.len()];
        let reference = Reference::new(model, parts);
        let (slots, edges, links, edges_by_ends) = Default::default();
        Self { reference, slots, edges, links, first_slots, edges_by_ends, first_unpriced: 0 }
    }

    pub(super) fn len(&self) -> usize {
        self.slots.len() + self.edges.len() + self.links.len()
    }

    #[inline]
    pub(super) fn slots_of(&self, node: usize) -> impl Iterator<Item = usize> + Clone {
        chain(self.first_slots[node], |slot| self.slots[slot].next)
    }

    #[inline]
    pub(super) fn links_of(&self, edge: &Edge) -> impl Iterator<Item = usize> + Clone + use<'_> {
        chain(edge.first_link, |link| self.links[link].next)
    }

    #[inline]
    pub(super) fn ends(&self, link: &Link) -> [usize; 2] {
        link.slots.map(|slot| self.slots[slot as usize].node as usize)
    }

    #[inline]
    pub(super) fn term(&self, edge: &Edge, link: &Link) -> Term {
        self.reference.term(self.ends(link), self.slots[link.slots[0] as usize].part, edge.pull)
    }

    pub(super) fn shares(&self) -> Shares {
        Shares::new(&self.reference.parts, |node| {
            self.slots_of(node).map(|slot| (self.slots[slot].part, self.slots[slot].share.into()))
        })
    }

    /// Whether the edge's lump is the mirror image of its only link.
    #[inline]
    pub(super) fn is_merged(&self, edge: &Edge) -> bool {
        edge.pull > 0.0 && self.links_of(edge).nth(1).is_none()
    }

    /// Takes the multipliers of an edge's rows: those of its links, and then that of its lump unless it is merged.
    pub(super) fn set_duals(&mut self, edge: usize, multipliers: &mut impl Iterator<Item = f64>) {
        let Edge { pull, first_link: mut link, .. } = self.edges[edge];
        let (least, most) = term::dual_range(pull);
        let is_merged = self.is_merged(&self.edges[edge]);
        let mut next_dual = || {
            let dual = multipliers.next().unwrap_or(0.0) / if is_merged { 2.0 } else { 1.0 };
            // A dual at the end of its range is put there exactly, so that a whole solution's bound is exact.
            if dual.abs() >= most * (1.0 - f64::from(f32::EPSILON)) { most.copysign(dual) } else { dual }
                .clamp(least, most)
        };
        let mut last = 0.0;
        while let Some(Link { dual, next, .. }) = self.links.get_mut(link as usize) {
            last = next_dual();
            (*dual, link) = (last, *next);
        }
        if pull > 0.0 {
            self.edges[edge].lumped_dual = if is_merged { -last } else { -next_dual() };
        }
    }

    /// The slot of a node and a part, which is added if it is new.
    pub(super) fn slot(&mut self, node: usize, part: u32) -> u32 {
        if self.first_slots[node] == NONE {
            self.add_slot(node, self.reference.parts[node], 1.0);
        }
        let found = self.slots_of(node).find(|&slot| self.slots[slot].part == part);
        found.map_or_else(|| self.add_slot(node, part, 0.0), |slot| slot as u32)
    }

    /// Must follow any growth. It reads each node's edges once, however many slots the node has gained.
    pub(super) fn price_new_slots(&mut self, model: &Model, meter: &mut Meter) {
        let mut tally = Tally::new(model.part_count);
        for newest in self.first_unpriced..self.slots.len() {
            let node = self.slots[newest].node as usize;
            if self.first_slots[node] as usize != newest {
                continue;
            }
            self.reference.tally_costs(model, node, &mut tally);
            let mut slot = newest as u32;
            while let Some(Slot { part, loss, next, .. }) = self.slots.get_mut(slot as usize) {
                (*loss, slot) = (tally.sum(*part) - tally.sum(self.reference.parts[node]), *next);
            }
            meter.spend(20 + 3 * model.graph.degree(node));
        }
        self.first_unpriced = self.slots.len();
    }

    /// Spells out the terms that understate the loss of `shares`, while there is `room`. Returns the shares' score.
    pub(super) fn add_violated_terms(&mut self, model: &Model, shares: &Shares, room: usize, meter: &mut Meter) -> f64 {
        let attraction = model.problem.scoring().attraction(0);
        let nodes = 0..model.nodes.len();
        let has_shifted: Vec<bool> =
            nodes.clone().map(|node| shares.of(node) != [(self.reference.parts[node], 1.0)]).collect();
        let mut score = self.reference.score;
        let mut work = 10 * nodes.len();

        for node in nodes.filter(|&node| has_shifted[node]) {
            let destination = shares.heaviest(node, |part| part != self.reference.parts[node]);
            for (neighbor, weight) in
                model.graph.neighbors(node).filter(|&(other, _)| other > node || !has_shifted[other])
            {
                let ends = [node.min(neighbor), node.max(neighbor)];
                let pull = attraction * weight;
                let is_apart = self.reference.parts[node] != self.reference.parts[neighbor];
                let mut loss = 0.0;
                let mut by_default = 0.0;
                shares.for_each_part(ends, |part, first, second| {
                    let argument = term::argument(pull, first, second);
                    loss += term::loss(pull, argument);
                    by_default += self.reference.term(ends, part, pull).default_dual * argument;
                    work += 8;
                });
                score += if is_apart == (pull > 0.0) { pull.abs() } else { 0.0 } - loss;
                if loss - by_default > LEAST_VIOLATION * pull.abs() && !model.is_fixed(neighbor) && self.len() < room {
                    let is_new = self.refine_edge(ends, pull, shares);
                    // Without a way to follow, the neighbour would seem to bear any pull.
                    if let Some((part, _)) =
                        destination.filter(|_| is_new && pull > 0.0 && self.slots_of(neighbor).nth(1).is_none())
                    {
                        self.slot(neighbor, part);
                    }
                    work += 30;
                }
            }
        }
        meter.spend(work);
        score
    }

    /// Gives an edge duals of its own, or else lists the parts that it understates. Says whether the edge is new.
    fn refine_edge(&mut self, ends: [usize; 2], pull: f64, shares: &Shares) -> bool {
        let known = self.edges_by_ends.get(&ends.map(|node| node as u32)).copied();
        let edge = known.unwrap_or_else(|| self.add_edge(ends, pull));
        if known.is_none() && pull > 0.0 {
            self.list_reference_parts(edge, ends, pull);
            return true;
        }
        // A lump hides what one end has more of, up to what the other has more of.
        let mut surpluses = [0.0; 2];
        let mut largest = (0.0, 0);
        shares.for_each_part(ends, |part, first, second| {
            let argument = term::argument(pull, first, second);
            if self.lists(edge, part) {
            } else if pull > 0.0 {
                surpluses[usize::from(argument < 0.0)] += argument.abs();
                largest = if argument.abs() > largest.0 { (argument.abs(), part) } else { largest };
            } else {
                let default_dual = self.reference.term(ends, part, pull).default_dual;
                if term::loss(pull, argument) - default_dual * argument > -LEAST_VIOLATION * pull {
                    self.add_link(edge, ends, part, default_dual);
                }
            }
        });
        if surpluses[0].min(surpluses[1]) > LEAST_HIDDEN {
            self.add_link(edge, ends, largest.1, self.edges[edge as usize].lumped_dual);
        }
        known.is_none()
    }

    fn lists(&self, edge: u32, part: u32) -> bool {
        self.links_of(&self.edges[edge as usize])
            .any(|link| self.slots[self.links[link].slots[0] as usize].part == part)
    }

    fn list_reference_parts(&mut self, edge: u32, ends: [usize; 2], pull: f64) {
        for part in ends.map(|node| self.reference.parts[node]) {
            if !self.lists(edge, part) {
                self.add_link(edge, ends, part, self.reference.term(ends, part, pull).default_dual);
            }
        }
    }

    fn add_slot(&mut self, node: usize, part: u32, share: f32) -> u32 {
        let next = std::mem::replace(&mut self.first_slots[node], self.slots.len() as u32);
        self.slots.push(Slot { node: node as u32, part, share, next, loss: f64::NAN });
        self.first_slots[node]
    }

    fn add_edge(&mut self, ends: [usize; 2], pull: f64) -> u32 {
        self.edges_by_ends.insert(ends.map(|node| node as u32), self.edges.len() as u32);
        self.edges.push(Edge { pull, lumped_dual: 0.0, first_link: NONE });
        self.edges.len() as u32 - 1
    }

    fn add_link(&mut self, edge: u32, ends: [usize; 2], part: u32, dual: f64) {
        let slots = ends.map(|node| self.slot(node, part));
        let next = std::mem::replace(&mut self.edges[edge as usize].first_link, self.links.len() as u32);
        self.links.push(Link { slots, dual, next });
    }

    pub(super) fn bytes(&self) -> usize {
        20 * self.first_slots.len() + 32 * self.len()
    }
}
