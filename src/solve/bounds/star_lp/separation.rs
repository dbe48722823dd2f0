//! Tightens the star LP where its solution is not one of the full LP. It adds the violated star rows,
//! and lists more parts on the edges whose ends only seem to be together in the rest.

use super::state::{REST, Star, StarKey, StarLp, Term};
use crate::solve::{numerics::sparse_sums::SparseSums, run::Meter};

// The growth was measured on add20 in 128 parts. The others were chosen by judgement.

/// A star row is added once its left side exceeds its right side by this fraction.
const MIN_STAR_VIOLATION: f64 = 0.02;

/// A star row is dropped after this many rounds with a zero multiplier.
const MAX_IDLE_ROUNDS: u32 = 3;

/// An edge lists another part once its rest overstates by this much how far its ends are together.
const MIN_OVERSTATEMENT: f32 = 0.02;

/// The number of terms grows by at most this fraction in a round.
const MAX_GROWTH: f64 = 0.1;

/// Shares below this value are treated as errors of the solver.
const MIN_SHARE: f32 = 1e-3;

impl StarLp<'_> {
    /// Drops the idle star rows and adds the violated ones. Returns about how much those could lower
    /// the bound.
    pub(super) fn separate_stars(&mut self, meter: &mut Meter) -> f64 {
        let mut found = Vec::new();
        let mut promise = 0.0;
        let mut loads = SparseSums::new(self.knapsacks.len());
        let mut away_loads = SparseSums::new(self.knapsacks.len());
        let mut together = Vec::new();
        for node in 0..self.model.nodes.len() {
            together.clear();
            for &(neighbor, edge) in self.edges.arcs(node) {
                let terms = self.terms[self.terms_of(edge as usize)].iter().filter(|term| term.together > MIN_SHARE);
                together.extend(terms.map(|term| (term.part, neighbor, term.together)));
            }
            together.sort_unstable_by_key(|entry| entry.0);
            let mut check = |loads: &mut SparseSums, part: Option<u32>| {
                loads.drain(|knapsack, load| {
                    let key = StarKey { node: node as u32, knapsack, part };
                    let slot = part.and_then(|part| self.find_slot(key.node, part));
                    let of_slot = |slot: usize| {
                        let slot = &self.slots[slot];
                        self.knapsacks.room(knapsack as usize, node, slot.part) * f64::from(slot.share)
                    };
                    let covered = self.allowed_slots(node).filter(|&slot| self.covers(key, self.slots[slot].part));
                    let room = slot.map_or_else(|| covered.map(of_slot).sum(), |slot| of_slot(slot as usize));
                    let is_limited = self.knapsacks.limit(knapsack as usize, part.unwrap_or(REST)).is_finite();
                    if is_limited && load > 0.0 && load > room * (1.0 + MIN_STAR_VIOLATION) {
                        found.push(key);
                        promise += (1.0 - room.max(0.0) / load) * self.unit;
                    }
                });
            };
            let away = StarKey { node: node as u32, knapsack: 0, part: None };
            for in_part in together.chunk_by(|a, b| a.0 == b.0) {
                let part = in_part[0].0;
                for &(_, neighbor, value) in in_part {
                    self.knapsacks.for_each_amount(neighbor as usize, part, |knapsack, amount| {
                        loads.add(knapsack as u32, amount * f64::from(value));
                    });
                }
                if self.covers(away, part) {
                    away_loads.add_all(loads.keys().iter().map(|&knapsack| (knapsack, loads.sum(knapsack))));
                }
                if part == REST { loads.clear() } else { check(&mut loads, Some(part)) }
            }
            check(&mut away_loads, None);
            if !meter.spend(20 + 5 * self.edges.arcs(node).len() + 15 * together.len()) && meter.is_out_of_time() {
                break;
            }
        }
        self.stars.retain(|star| star.idle_rounds < MAX_IDLE_ROUNDS);
        if self.item_count() < self.max_items {
            found.truncate(self.max_items - self.item_count());
            self.stars.extend(found.into_iter().map(|key| Star {
                key,
                multiplier: 0.0,
                idle_rounds: 0,
                entries: 0..0,
            }));
            // The sort is stable, so a row that was already there keeps its multiplier.
            self.stars.sort_by_key(|star| star.key);
            self.stars.dedup_by_key(|star| star.key);
        }
        promise
    }

    /// Lists one more part on each of the edges whose rest overstates their score the most. Returns
    /// the total overstatement.
    pub(super) fn list_more_parts(&mut self, meter: &mut Meter) -> f64 {
        let mut wanted = self.overstated_edges(meter);
        let total = wanted.iter().map(|entry| entry.0).sum();
        let most = ((MAX_GROWTH * self.terms.len() as f64) as usize + 100)
            .min(self.max_items.saturating_sub(self.item_count()) / 2);
        if wanted.len() > most {
            wanted.select_nth_unstable_by(most, |a, b| b.0.total_cmp(&a.0));
            wanted.truncate(most);
            wanted.sort_unstable_by_key(|entry| entry.1);
        }
        let mut terms = Vec::with_capacity(self.terms.len() + wanted.len());
        let mut starts = vec![0];
        let mut wanted = wanted.into_iter().peekable();
        for edge in 0..self.edges.len() {
            let rest = terms.len();
            terms.extend_from_slice(&self.terms[self.terms_of(edge)]);
            if let Some((.., part)) = wanted.next_if(|entry| entry.1 == edge) {
                // With the duals of the rest, the new term leaves the bound as it is.
                let slots = self.edges.ends[edge].map(|end| self.slot(end, part));
                let [first, second] = slots.map(|slot| self.slots[slot as usize].share);
                let together = first.min(second).min(terms[rest].together);
                terms[rest].together -= together;
                terms.push(Term { part, slots, together, ..terms[rest] });
            }
            starts.push(terms.len() as u32);
        }
        meter.spend(3 * terms.len());
        (self.terms, self.term_starts) = (terms, starts);
        total
    }

    /// Returns the edges, in order, whose rest is larger than the overlap of their ends' shares in
    /// the parts that it stands for. Each comes with the score that this overstates, and with the
    /// unlisted part in which the shares differ most.
    fn overstated_edges(&self, meter: &mut Meter) -> Vec<(f64, usize, u32)> {
        let positive = |slots: &Vec<u32>| -> Vec<(u32, f32)> {
            let listed = slots[1..].iter().map(|&slot| &self.slots[slot as usize]);
            listed.filter(|slot| slot.share > MIN_SHARE).map(|slot| (slot.part, slot.share)).collect()
        };
        let shares: Vec<_> = self.node_slots.iter().map(positive).collect();
        let mut differences = SparseSums::new(self.model.part_count);
        let mut found = Vec::new();
        for (edge, ends) in self.edges.ends.iter().enumerate() {
            let rest = self.terms[self.terms_of(edge).start].together;
            if rest <= MIN_OVERSTATEMENT {
                continue;
            }
            let [first, second] = ends.map(|end| end as usize);
            differences.add_all(shares[first].iter().map(|&(part, share)| (part, f64::from(share))));
            differences.add_all(shares[second].iter().map(|&(part, share)| (part, -f64::from(share))));
            self.listed_terms(edge).iter().for_each(|term| differences.add(term.part, -differences.sum(term.part)));
            let mut distance = f64::from((self.slots[first].share - self.slots[second].share).abs());
            let mut widest = (0.0, REST);
            differences.drain(|part, difference| {
                distance += difference.abs();
                widest = if difference.abs() > widest.0 { (difference.abs(), part) } else { widest };
            });
            let overlap =
                (self.end_shares(edge, self.terms_of(edge).start).iter().sum::<f32>() - distance as f32) / 2.0;
            if rest - overlap > MIN_OVERSTATEMENT && widest.1 != REST {
                found.push((f64::from(rest - overlap) * self.edges.weights[edge], edge, widest.1));
            }
            if !meter.spend(20 + 4 * (shares[first].len() + shares[second].len())) && meter.is_out_of_time() {
                break;
            }
        }
        meter.spend(2 * self.edges.len() + 5 * self.slots.len());
        found
    }
}
