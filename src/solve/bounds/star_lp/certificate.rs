//! Computes a valid bound from any multipliers of the star LP, in `f64`.
//!
//! Take a feasible assignment. Let x(u,p) be 1 for the slot of node u's part, which is its rest if it
//! does not list that part. For a term t of an edge, let A(t) and B(t) say whether each end is in the
//! term's part, or for the edge's rest, in none of the parts that the edge lists. Let y(t) be 1 if
//! both ends are in one and the same such part. The score is Σ w·y(t) − Σ w.
//!
//! 1. Each star row holds. If it covers u's part, its left side adds the amounts of some of the nodes
//!    in that part, and its right side is that part's limit, or the largest limit, less u's own amount.
//!    Otherwise both sides are 0. If a rule reads the homes, an edge lists those of both ends, so in
//!    its rest both have moved and their amounts are known. Adding μ ≥ 0 times each row's slack can
//!    only raise the score. That leaves each term the weight c = w − Σ μ·amount.
//! 2. For any α, β ≥ 0 with α + β = max(c, 0), we have c·y ≤ α·A + β·B, because y ≤ A and y ≤ B.
//!    The solver's duals only choose how c is split. In the rest, A is 1 less the listed shares.
//! 3. Each row of the rules is added with its multiplier. A node in its rest is charged what it uses
//!    by leaving home, which is at most what it uses in any other part. That is valid for an upper
//!    limit. A lower limit is used only for the budget, where the charge is exact.
//!
//! The result is linear in x, so it is maximised by choosing the best allowed slot of each node. A
//! node's rest is allowed unless the node is pinned or lists every part that it may end in.
//!
//! Rounding: all sums but a node's row charges are compensated. An edge enters the chosen slots and
//! the constant through a few numbers of at most w, each with an error of a few ε·w, and c is wrong
//! by no more than that unless it is clearly negative. A star row enters through μ·room, with an error
//! of a few ε·μ·(limit + amount). The bound is raised by [`TERM_ERROR`] times these magnitudes, and
//! by the same allowance for the rows as in the assignment LP.

use super::state::StarLp;
use crate::{
    problem::{Budget, Sum},
    solve::bounds::assignment_lp::MULTIPLIER_SUM_ERROR,
};

/// A factor on ε that covers all operations on one edge or one star row, several times over.
const TERM_ERROR: f64 = 64.0;

/// The function of step 2 above.
pub(super) struct Linearisation {
    constant: Sum,
    /// The coefficient of each slot.
    pub(super) gains: Vec<Sum>,
    /// This times ε bounds the rounding errors in any of its values.
    noise: f64,
}

impl StarLp<'_> {
    /// The star entries must have been listed since the terms last changed.
    pub(super) fn linearise(&self) -> Linearisation {
        let mut constant = Sum::default();
        let mut gains = vec![Sum::default(); self.slots.len()];
        let mut prices = vec![Sum::default(); self.terms.len()];
        let mut magnitude = 0.0;
        for star in self.stars.iter().filter(|star| star.multiplier > 0.0) {
            for &(term, amount) in &self.star_entries[star.entries.clone()] {
                prices[term as usize].add(star.multiplier * amount);
            }
            let mut largest = 0.0_f64;
            for (slot, room) in self.rooms(star.key) {
                gains[slot].add(star.multiplier * room);
                let limit = self.knapsacks.limit(star.key.knapsack as usize, self.slots[slot].part);
                largest = largest.max(2.0 * limit + room.abs());
            }
            magnitude += star.multiplier * largest;
        }
        for (edge, &weight) in self.edges.weights.iter().enumerate() {
            let split = |term: usize| {
                let left = (weight - prices[term].get()).max(0.0);
                let [first, second] = self.terms[term].duals.map(f64::from);
                let own = ((left + (first - second) * weight) / 2.0).max(0.0).min(left);
                [own, left - own]
            };
            let terms = self.terms_of(edge);
            let of_rest = split(terms.start);
            constant.add(of_rest[0] + of_rest[1] - weight);
            for term in terms.skip(1) {
                for ((slot, own), of_rest) in self.terms[term].slots.into_iter().zip(split(term)).zip(of_rest) {
                    gains[slot as usize].add(own - of_rest);
                }
            }
            magnitude += weight;
        }
        Linearisation { constant, gains, noise: TERM_ERROR * magnitude }
    }

    /// Returns the Lagrangian bound at the current multipliers.
    pub(super) fn certify(&self) -> f64 {
        let Linearisation { constant: mut bound, gains, mut noise } = self.linearise();
        let model = &self.model;
        for (index, (row, &multiplier)) in self.rows.iter().zip(&self.multipliers).enumerate() {
            if multiplier != 0.0 {
                let min = if index < Budget::ROW_COUNT { row.range().0 } else { f64::NEG_INFINITY };
                let limit = if multiplier > 0.0 { row.range().1 } else { min };
                bound.add(multiplier * limit);
                let magnitude = limit.abs() + row.typical_usage * model.nodes.len() as f64;
                noise += 2.0 * MULTIPLIER_SUM_ERROR * multiplier.abs() * magnitude;
            }
        }
        for node in 0..model.nodes.len() {
            let net_gain = |slot: usize| {
                let mut price = 0.0;
                model
                    .for_each_usage(node, self.slots[slot].part, |row, amount| price += self.multipliers[row] * amount);
                gains[slot].get() - price
            };
            bound.add(self.allowed_slots(node).map(net_gain).fold(f64::NEG_INFINITY, f64::max));
        }
        let bound = bound.get() + f64::EPSILON * (noise + 2.0 * bound.get().abs());
        if bound.is_finite() { bound } else { f64::INFINITY }
    }
}
