//! The restricted LP of the sparse layout, which holds the shares and the edge terms near the
//! boundaries between parts.
//!
//! An edge lists only the parts that matter to it. For an attractive edge, all unlisted parts are
//! aggregated into a single term, which can only understate the edge's loss. With that one term, a
//! node pays for leaving its neighbours whichever part it goes to.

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

/// An edge gets explicit duals once its default duals understate its loss by this fraction of its
/// weight. This and the next constant were measured: with smaller values, the solver's inaccurate
/// early iterates fill the working set.
const MIN_VIOLATION: f64 = 1e-2;
/// An edge lists another part once its aggregated term understates its loss by this fraction of its
/// weight.
const MIN_AGGREGATION_ERROR: f64 = 5e-2;

/// A column of the restricted LP, which is one node's share in one part.
pub(super) struct Slot {
    pub(super) node: u32,
    pub(super) part: u32,
    pub(super) share: f32,
    /// The next slot in the linked list of the node's slots.
    next: u32,
    /// The loss of moving the node here from its reference part, under the default duals.
    pub(super) loss: f64,
}

/// An edge with explicit duals. An attractive edge always lists the reference parts of both its
/// ends.
pub(super) struct Edge {
    pub(super) pull: f64,
    /// The dual of the term that aggregates the unlisted parts. It is always 0 for a repulsive
    /// edge.
    pub(super) aggregate_dual: f64,
    first_link: u32,
}

/// The term of one edge and one part.
pub(super) struct Link {
    /// The slots of the edge's lower-numbered and higher-numbered ends.
    pub(super) slots: [u32; 2],
    pub(super) dual: f64,
    next: u32,
}

/// The rows and columns that have been generated so far. A node without slots is entirely in its
/// reference part, and a node with slots always has one for that part.
pub(super) struct WorkingSet {
    pub(super) reference: Reference,
    pub(super) slots: Vec<Slot>,
    pub(super) edges: Vec<Edge>,
    pub(super) links: Vec<Link>,
    first_slots: Vec<u32>,
    edges_by_ends: HashMap<[u32; 2], u32, foldhash::fast::FixedState>,
    /// The slots from this index on have not had their `loss` computed yet.
    first_without_loss: usize,
}

/// Walks a linked list of indices that ends with [`NONE`].
fn chain(first: u32, next: impl Fn(usize) -> u32 + Clone) -> impl Iterator<Item = usize> + Clone {
    let present = |index: u32| (index != NONE).then_some(index as usize);
    std::iter::successors(present(first), move |&index| present(next(index)))
}

impl WorkingSet {
    pub(super) fn new(model: &Model, parts: Vec<u32>) -> Self {
        let first_slots = vec![NONE; parts.len()];
        let reference = Reference::new(model, parts);
        Self {
            reference,
            slots: Vec::new(),
            edges: Vec::new(),
            links: Vec::new(),
            first_slots,
            edges_by_ends: HashMap::default(),
            first_without_loss: 0,
        }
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

    /// Whether the edge is attractive and has only one link. Its aggregated term then mirrors that
    /// link, and the two share one row.
    #[inline]
    pub(super) fn is_merged(&self, edge: &Edge) -> bool {
        edge.pull > 0.0 && self.links_of(edge).nth(1).is_none()
    }

    /// Sets an edge's duals from the next multipliers of the solver. One is taken per link, and
    /// then one for the aggregated term unless that is merged.
    pub(super) fn set_duals(&mut self, edge: usize, multipliers: &mut impl Iterator<Item = f64>) {
        let Edge { pull, first_link: mut link, .. } = self.edges[edge];
        let (least, most) = term::dual_range(pull);
        let is_merged = self.is_merged(&self.edges[edge]);
        let mut next_dual = || {
            let dual = multipliers.next().unwrap_or(0.0) / if is_merged { 2.0 } else { 1.0 };
            // A dual within rounding of the end of its range is set to that end exactly, so that
            // the bound of an integral solution is exact.
            if dual.abs() >= most * (1.0 - f64::from(f32::EPSILON)) { most.copysign(dual) } else { dual }
                .clamp(least, most)
        };
        let mut last = 0.0;
        while let Some(Link { dual, next, .. }) = self.links.get_mut(link as usize) {
            last = next_dual();
            (*dual, link) = (last, *next);
        }
        if pull > 0.0 {
            self.edges[edge].aggregate_dual = if is_merged { -last } else { -next_dual() };
        }
    }

    /// Returns the slot of a node and a part, and adds it if it does not exist.
    pub(super) fn slot(&mut self, node: usize, part: u32) -> u32 {
        if self.first_slots[node] == NONE {
            self.add_slot(node, self.reference.parts[node], 1.0);
        }
        let found = self.slots_of(node).find(|&slot| self.slots[slot].part == part);
        found.map_or_else(|| self.add_slot(node, part, 0.0), |slot| slot as u32)
    }

    /// Computes the loss of the new slots, and must be called after slots are added. It reads a
    /// node's edges once, however many slots the node has gained.
    pub(super) fn compute_new_losses(&mut self, model: &Model, meter: &mut Meter) {
        let mut tally = Tally::new(model.part_count);
        for newest in self.first_without_loss..self.slots.len() {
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
        debug_assert!(self.slots[self.first_without_loss..].iter().all(|slot| !slot.loss.is_nan()));
        self.first_without_loss = self.slots.len();
    }

    /// The row generation: refines the edges whose duals understate the loss of `shares`, while the
    /// working set is smaller than `room`. Returns the true score of `shares`.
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
                if loss - by_default > MIN_VIOLATION * pull.abs() && !model.is_fixed(neighbor) && self.len() < room {
                    let is_new = self.refine_edge(ends, pull, shares);
                    // The neighbour needs a slot in which it can follow the node. Otherwise the
                    // restricted LP would treat it as fixed.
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

    /// Gives an edge explicit duals, or lists more parts for an edge that already has them. Returns
    /// whether the edge is new to the working set.
    fn refine_edge(&mut self, ends: [usize; 2], pull: f64, shares: &Shares) -> bool {
        let known = self.edges_by_ends.get(&ends.map(|node| node as u32)).copied();
        let edge = known.unwrap_or_else(|| self.add_edge(ends, pull));
        if known.is_none() && pull > 0.0 {
            self.list_reference_parts(edge, ends, pull);
            return true;
        }
        // Summing the unlisted parts understates the distance between the two ends, because
        // differences of opposite sign cancel. The amount that cancels is the smaller of the two
        // ends' surpluses.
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
                if term::loss(pull, argument) - default_dual * argument > -MIN_VIOLATION * pull {
                    self.add_link(edge, ends, part, default_dual);
                }
            }
        });
        if surpluses[0].min(surpluses[1]) > MIN_AGGREGATION_ERROR {
            self.add_link(edge, ends, largest.1, self.edges[edge as usize].aggregate_dual);
        }
        known.is_none()
    }

    /// Whether `edge` has a link for `part`.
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
        self.edges.push(Edge { pull, aggregate_dual: 0.0, first_link: NONE });
        self.edges.len() as u32 - 1
    }

    fn add_link(&mut self, edge: u32, ends: [usize; 2], part: u32, dual: f64) {
        debug_assert!(!self.lists(edge, part), "an edge has one link per part");
        let slots = ends.map(|node| self.slot(node, part));
        let next = std::mem::replace(&mut self.edges[edge as usize].first_link, self.links.len() as u32);
        self.links.push(Link { slots, dual, next });
    }

    pub(super) fn bytes(&self) -> usize {
        20 * self.first_slots.len() + 32 * self.len()
    }
}
