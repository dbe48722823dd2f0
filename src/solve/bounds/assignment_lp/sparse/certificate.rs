//! Computes a valid bound from any dual solution of the sparse layout, in `f64`.
//!
//! This is the Lagrangian bound. Replacing each edge term by its dual times its argument, and
//! adding each row's multiplier times its slack, can only raise the score of a feasible assignment.
//! The resulting function is linear, so each node chooses its cheapest part separately. All parts
//! are considered, not only those in the working set, so this is also the pricing step of the
//! column generation.

use super::working_set::WorkingSet;
use crate::{
    problem::{Model, NEW, Row, RowKind, Sum},
    solve::{bounds::assignment_lp::term, numerics::tally::Tally, run::Meter},
};

/// Bounds the relative rounding error in the sum of a node's multipliers, which has two terms per
/// resource.
const MULTIPLIER_SUM_ERROR: f64 = 128.0 * f64::EPSILON;

pub(super) struct Certificate<'c> {
    model: &'c Model<'c>,
    set: &'c WorkingSet,
    multipliers: &'c [f64],
    /// For each slot, what the links' explicit duals add to its cost under the default duals.
    surcharges: Vec<f64>,
    /// The value of the Lagrangian at the reference assignment, plus a margin for all rounding
    /// errors.
    at_reference: f64,
    /// Whether some limit has a negative multiplier, as a minimum load can have. Otherwise the only
    /// move that lowers the rows' charges is a return to the home part.
    has_negative_multipliers: bool,
    tally: Tally,
}

/// A column that is not in the working set, and whose reduced cost is lower than that of all its
/// node's slots.
pub(super) struct EnteringColumn {
    /// The amount by which it is lower.
    pub(super) advantage: f64,
    pub(super) node: usize,
    pub(super) part: u32,
}

impl<'c> Certificate<'c> {
    /// The links' duals must lie in their ranges, and no multiplier may have the sign of a side on
    /// which its row is unbounded.
    pub(super) fn new(model: &'c Model, set: &'c WorkingSet, rows: &[Row], multipliers: &'c [f64]) -> Self {
        let reference = &set.reference;
        let mut surcharges = vec![0.0; set.slots.len()];
        let mut value = Sum::default();
        let mut noise = reference.noise;
        value.add(reference.score);
        for (edge, link) in
            set.edges.iter().flat_map(|edge| set.links_of(edge).map(move |link| (edge, &set.links[link])))
        {
            let term = set.term(edge, link);
            let (least, most) = term::dual_range(edge.pull);
            debug_assert!([link.dual, edge.aggregate_dual].iter().all(|dual| (least..=most).contains(dual)));
            // Each end's shares sum to 1, so subtracting the aggregated term's dual from every part
            // changes nothing.
            let change = (link.dual - term.default_dual) - edge.aggregate_dual;
            surcharges[link.slots[0] as usize] += change;
            surcharges[link.slots[1] as usize] += change * term::second_sign(edge.pull);
            value.add(-change * term.argument);
            let degrees = link.slots.map(|slot| model.graph.degree(set.slots[slot as usize].node as usize));
            noise += f64::EPSILON * (degrees[0] + degrees[1] + 16) as f64 * (change.abs() + edge.aggregate_dual.abs());
        }
        let mut has_negative_multipliers = false;
        for (index, (row, &multiplier)) in rows.iter().zip(multipliers).enumerate().filter(|(_, (_, y))| **y != 0.0) {
            let limit = if multiplier > 0.0 { row.range().1 } else { row.range().0 };
            value.add(multiplier * (limit - reference.ledger.used(index)));
            noise +=
                MULTIPLIER_SUM_ERROR * multiplier.abs() * (limit.abs() + row.typical_usage * model.nodes.len() as f64);
            has_negative_multipliers |= multiplier < 0.0 && row.kind == RowKind::Limit;
        }
        let at_reference = value.get() + 2.0 * noise;
        let tally = Tally::new(model.part_count);
        Self { model, set, multipliers, surcharges, at_reference, has_negative_multipliers, tally }
    }

    /// Returns the bound and the columns that should enter the working set. Returns `None` if time
    /// ran out before every node was priced.
    pub(super) fn evaluate(&mut self, meter: &mut Meter) -> Option<(f64, Vec<EnteringColumn>)> {
        let mut gain = Sum::default();
        let mut entering = Vec::new();
        meter.spend(8 * self.set.len());
        for node in self.model.free_nodes() {
            let own = self.own_surcharge(node);
            let in_slots = self.least_loss_in_slots(node);
            let mut least = in_slots;
            let mut work = 12;
            if self.set.reference.least_losses[node] - own + self.least_price(node) < in_slots
                && let Some((loss, part)) = self.least_loss_elsewhere(node, in_slots, &mut work)
            {
                entering.push(EnteringColumn { advantage: in_slots - loss, node, part });
                least = loss;
            }
            gain.add(-least);
            if !meter.spend(work) && work > 1000 && meter.is_out_of_time() {
                return None;
            }
        }
        Some((self.at_reference + gain.get() * (1.0 + 4.0 * f64::EPSILON), entering))
    }

    /// Returns the change in the rows' Lagrangian terms when `node` moves from its reference part
    /// to `part`.
    #[inline]
    fn price(&self, node: usize, part: u32) -> f64 {
        let own = self.set.reference.parts[node];
        let mut price = 0.0;
        if part != own {
            self.model.for_each_change(node, own, part, |row, change| price += self.multipliers[row] * change);
        }
        price
    }

    /// Returns a lower bound on [`Self::price`] over all moves of `node`.
    #[inline]
    fn least_price(&self, node: usize) -> f64 {
        let own = &self.model.nodes[node];
        match own.is_away(self.set.reference.parts[node]) {
            _ if self.has_negative_multipliers => f64::NEG_INFINITY,
            true => self.price(node, NEW).min(self.price(node, own.home)),
            false => self.price(node, NEW),
        }
    }

    /// Returns the surcharge on the slot of the reference part of `node`.
    fn own_surcharge(&self, node: usize) -> f64 {
        let is_own = |&slot: &usize| self.set.slots[slot].part == self.set.reference.parts[node];
        self.set.slots_of(node).find(is_own).map_or(0.0, |slot| self.surcharges[slot])
    }

    /// Returns the lowest reduced cost among the slots of `node`. It is at most 0, which is the
    /// cost of staying in the reference part.
    fn least_loss_in_slots(&self, node: usize) -> f64 {
        let own = self.own_surcharge(node);
        let slots = &self.set.slots;
        let allowed = self.set.slots_of(node).filter(|&slot| self.model.allows(node, slots[slot].part));
        allowed
            .map(|slot| slots[slot].loss + self.surcharges[slot] - own + self.price(node, slots[slot].part))
            .fold(0.0, f64::min)
    }

    /// Returns the lowest reduced cost of `node` among the parts for which it has no slot, with
    /// that part, if the cost is below `to_beat`.
    fn least_loss_elsewhere(&mut self, node: usize, mut to_beat: f64, work: &mut usize) -> Option<(f64, u32)> {
        let Self { model, set, .. } = *self;
        set.reference.tally_costs(model, node, &mut self.tally);
        let own = set.reference.parts[node];
        let home = model.nodes[node].home;
        let held = self.tally.sum(own) + self.own_surcharge(node);
        set.slots_of(node).for_each(|slot| self.tally.add(set.slots[slot].part, f64::INFINITY));
        let is_open = |&part: &u32| part != own && part != NEW && model.allows(node, part);
        // The parts that are neither adjacent nor the home part differ only in the multipliers of
        // their limits. Without limits, one of them can stand for all.
        let distant =
            (0..model.part_count as u32).filter(|&part| part != home && !self.tally.is_adjacent(part)).filter(is_open);
        let could_gain = self.has_negative_multipliers || self.price(node, NEW) - held < to_beat;
        let distant = distant.take(if !could_gain {
            0
        } else if model.rules.has_limits() {
            usize::MAX
        } else {
            1
        });
        let mut best = None;
        *work += 4 * model.graph.degree(node);
        for part in self.tally.adjacent().iter().copied().chain([home]).filter(is_open).chain(distant) {
            let loss = self.tally.sum(part) - held + self.price(node, part);
            *work += 4;
            if loss < to_beat {
                (to_beat, best) = (loss, Some((loss, part)));
            }
        }
        best
    }
}
