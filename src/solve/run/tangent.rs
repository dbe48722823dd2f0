//! A dual solution that was found for one budget gives a valid bound for every other budget.

use crate::problem::Budget;

/// A Lagrangian bound as a linear function of the budget.
#[derive(Clone, Copy, Debug)]
pub(in crate::solve) struct Tangent {
    pub(in crate::solve) budget: Budget,
    /// The bound that the dual solution gives at `budget`. It holds for all feasible assignments,
    /// whatever the incumbent.
    pub(in crate::solve) bound: f64,
    /// The Lagrange multipliers of the limit on moves and of the limit on cost. A multiplier that
    /// is not known is NaN.
    pub(in crate::solve) slopes: [f64; 2],
}

impl Tangent {
    /// Returns a bound under another budget of the same kind. It is infinite if the tangent does
    /// not apply to that budget.
    pub(in crate::solve) fn at(&self, budget: Budget) -> f64 {
        let limits = |budget: Budget| [budget.moves.map(|moves| moves as f64), budget.cost];
        let mut bound = if budget.exact == self.budget.exact { self.bound } else { f64::INFINITY };
        for ((own, other), slope) in limits(self.budget).into_iter().zip(limits(budget)).zip(self.slopes) {
            bound += match (own, other) {
                _ if own == other || slope == 0.0 => 0.0,
                // The margin covers the slack that a limit is given, and all rounding here.
                (Some(own), Some(other)) => {
                    slope * (other - own) + 1e-11 * (slope.abs() * (own + other) + self.bound.abs())
                }
                _ => f64::INFINITY,
            };
        }
        if bound.is_nan() { f64::INFINITY } else { bound }
    }
}
