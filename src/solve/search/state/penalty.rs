//! Soft limits. A search may break a limit for a while, at a price that rises with the excess.

use crate::problem::{Budget, Ledger, Node};

/// The share of the way that the multiplier moves towards the present price at each update.
const MULTIPLIER_STEP: f64 = 0.1;

/// The temperature that sets a limit's stiffness is at least this many times the price of a typical
/// move. A limit with a high price would otherwise hardly hold. Measured on the container cluster
/// and the email network of the benchmarks.
const STIFFNESS_PER_PRICE: f64 = 1.2;

/// Once this share of an anneal is over, each sweep during which a limit stays broken multiplies
/// its urgency by the growth factor. Both were measured on the same two jobs.
const URGENCY_BEGINS_AT: f64 = 0.45;
const URGENCY_GROWTH: f64 = 1.05;

/// At this urgency a limit is as good as hard.
const MAX_URGENCY: f64 = 1e4;

/// The stiffness exceeds the cohesion of the limit's users by this factor. Chosen by judgement.
const COHESION_MARGIN: f64 = 1.2;

/// An augmented Lagrangian for the constraint `min ≤ used ≤ max`.
///
/// With it, exchanging two nodes at a full budget, or swapping two between full parts, is just two
/// single moves. Without stiffness it is a plain Lagrange multiplier.
#[derive(Clone, Copy, Debug)]
pub(in crate::solve::search) struct Penalty {
    min: f64,
    max: f64,
    /// The price of one unit when the usage is at the limit.
    multiplier: f64,
    /// How much the price rises with each further unit.
    stiffness: f64,
    /// The part of the stiffness that only cancels the users' attraction to each other.
    cohesion: f64,
    /// What a typical move uses.
    unit: f64,
    /// About how many typical moves the limit has room for.
    room: f64,
    /// A factor on the stiffness, which grows for as long as the limit stays broken.
    urgency: f64,
}

impl Penalty {
    /// A typical move uses `unit`, and the limit has about `room` to give in the same measure.
    pub(in crate::solve::search) fn new(min: f64, max: f64, multiplier: f64, unit: f64, room: f64) -> Self {
        let unit = if unit > 0.0 { unit.max(1e-100) } else { 1.0 };
        let room = (room / unit).clamp(1.0, 1e9);
        Self { min, max, multiplier, stiffness: 0.0, cohesion: 0.0, unit, room, urgency: 1.0 }
    }

    /// Charges `multiplier` per unit at the limit `max`, and `stiffness` more for each unit beyond.
    pub(in crate::solve::search) fn fixed(max: f64, multiplier: f64, stiffness: f64) -> Self {
        Self { stiffness, ..Self::new(f64::NEG_INFINITY, max, multiplier, 1.0, 1.0) }
    }

    /// Makes the limit hold although each unit that is used makes the next one gain `cohesion`
    /// more, as happens when the nodes of a clique join a set.
    pub(in crate::solve::search) fn with_cohesion(self, cohesion: f64) -> Self {
        Self { cohesion: COHESION_MARGIN * cohesion.max(0.0), ..self }
    }

    pub(in crate::solve::search) fn multiplier(&self) -> f64 {
        self.multiplier
    }

    /// The price of one more unit when `used` is in use.
    #[inline(always)]
    pub(in crate::solve::search) fn marginal_price(&self, used: f64) -> f64 {
        // An open end gives NaN or an infinity here, which `max` and `min` both turn into 0.
        let at_end = |limit: f64| self.multiplier + self.stiffness * (used - limit);
        at_end(self.max).max(0.0) + at_end(self.min).min(0.0)
    }

    /// The price of changing the usage by `change`, which is negative for a refund.
    #[inline(always)]
    pub(in crate::solve::search) fn price(&self, used: f64, change: f64) -> f64 {
        change * self.marginal_price(used + change / 2.0)
    }

    /// The same as [`Self::price`], but exact also for a change that passes the usage at which
    /// a limit begins to cost. Otherwise a round trip could earn a refund, and a refiner would
    /// take that for progress and never stop.
    #[inline(always)]
    fn exact_price(&self, used: f64, change: f64) -> f64 {
        let integral = |limit: f64, sign: f64| {
            let before = sign * (self.multiplier + self.stiffness * (used - limit));
            let after = before + sign * self.stiffness * change;
            if (before > 0.0) == (after > 0.0) {
                sign * change * (0.5 * (before + after)).max(0.0)
            } else {
                (after.max(0.0).powi(2) - before.max(0.0).powi(2)) / (2.0 * self.stiffness)
            }
        };
        integral(self.max, 1.0) + integral(self.min, -1.0)
    }

    /// What a typical move is paid for adding to the usage, which is negative if it is charged.
    pub(in crate::solve::search) fn typical_refund(&self, used: f64) -> f64 {
        -self.price(used, self.unit)
    }

    /// The temperature from which to set the stiffness when the anneal is at `temperature`.
    pub(in crate::solve::search) fn effective_temperature(&self, temperature: f64) -> f64 {
        temperature.max(STIFFNESS_PER_PRICE * self.multiplier.abs() * self.unit)
    }

    /// Raises the urgency if the limit is broken late in an anneal, and otherwise lowers it. This
    /// is for limits that a greedy repair cannot be trusted to restore cheaply.
    pub(in crate::solve::search) fn update_urgency(&mut self, used: f64, progress: f64) {
        let is_broken = used > self.max || used < self.min;
        let factor =
            if is_broken && progress > URGENCY_BEGINS_AT { URGENCY_GROWTH } else { URGENCY_GROWTH.powf(-0.25) };
        self.urgency = (self.urgency * factor).clamp(1.0, MAX_URGENCY);
    }

    /// Updates the stiffness and the multiplier before a sweep. The limit is loose when `progress`
    /// is 0, and holds to within about one move when it is 1.
    pub(in crate::solve::search) fn update(&mut self, used: f64, temperature: f64, progress: f64) {
        let tightness = 0.5 * self.room.powf(0.75 * (progress.powi(2) - 1.0));
        self.stiffness = self.cohesion + self.urgency * tightness * temperature / self.unit.powi(2);
        self.multiplier += MULTIPLIER_STEP / self.urgency * (self.marginal_price(used) - self.multiplier);
    }
}

/// The penalties on the total budget, indexed by [`Budget::MOVES_ROW`] and [`Budget::COST_ROW`].
///
/// Refiners do not enforce the total budget. They charge a node for leaving home, which acts like
/// an edge between the node and its home. This is the same for every kind of budget.
#[derive(Clone, Copy, Debug, Default)]
pub(in crate::solve::search) struct BudgetPrices(pub(in crate::solve::search) [Option<Penalty>; Budget::ROW_COUNT]);

impl BudgetPrices {
    /// What `node` pays for leaving home if `sign` is 1, or for returning home if it is −1.
    #[inline(always)]
    pub(super) fn price(&self, ledger: &Ledger, node: &Node, sign: f64) -> f64 {
        let of_row = |row: usize, amount: f64| {
            self.0[row].as_ref().map_or(0.0, |penalty| penalty.exact_price(ledger.used(row), sign * amount))
        };
        of_row(Budget::MOVES_ROW, node.moves.into()) + of_row(Budget::COST_ROW, node.cost)
    }

    /// Prices that stay at what these are at the usage in `ledger`.
    pub(super) fn frozen(&self, ledger: &Ledger) -> Self {
        Self(std::array::from_fn(|row| {
            let price = self.0[row]?.marginal_price(ledger.used(row));
            Some(Penalty::new(0.0, 0.0, price, 1.0, 1.0))
        }))
    }

    /// What it costs to change the usage of the rows from `before` to that in `ledger`.
    pub(super) fn price_since(&self, before: [f64; Budget::ROW_COUNT], ledger: &Ledger) -> f64 {
        let of_row = |row: usize| Some(self.0[row]?.exact_price(before[row], ledger.used(row) - before[row]));
        (0..Budget::ROW_COUNT).filter_map(of_row).sum()
    }

    #[inline(always)]
    pub(super) fn are_free(&self) -> bool {
        self.0.iter().all(Option::is_none)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_round_trip_costs_nothing_however_it_is_divided_into_steps() {
        let penalty = Penalty::fixed(100.0, 1.0, 0.05);
        let leaving = penalty.exact_price(50.0, 60.0);
        let returning: f64 = (51..=110).map(|used| penalty.exact_price(used.into(), -1.0)).sum();
        assert!(leaving > 0.0 && (leaving + returning).abs() < 1e-9, "{leaving} and {returning}");
        // Under an exact budget the price is linear throughout, so the midpoint is exact too.
        let exact = Penalty { min: 100.0, ..penalty };
        assert!((exact.exact_price(50.0, 70.0) - exact.price(50.0, 70.0)).abs() < 1e-9);
    }
}
