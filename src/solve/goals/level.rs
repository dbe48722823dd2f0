//! The quantities that a goal minimises, and how a limit on each becomes ordinary rules.

use crate::{
    problem::{Budget, FairShares, GOAL_GAP, Model, NEW, RuleVariant, common_step_of, least_cost, with_slack},
    solve::run::Tangent,
};

/// The most steps of a bisection that needs no probes.
const CHEAP_STEPS: usize = 30;

#[derive(Clone, Copy)]
pub(super) enum Level<'g> {
    Moves,
    /// Every total cost is a multiple of `step`, if there is one.
    Cost {
        step: Option<f64>,
    },
    Evenness(&'g FairShares),
}

impl Level<'_> {
    /// Returns the cost of the moves as the level, or their number if every move costs 1.
    pub(super) fn spending(model: &Model) -> Self {
        let costs: Vec<f64> = model.nodes.iter().filter(|node| node.home != NEW).map(|node| node.cost).collect();
        if costs.iter().all(|&cost| cost == 1.0) { Self::Moves } else { Self::Cost { step: common_step_of(&costs) } }
    }

    pub(super) fn of(self, model: &Model, parts: &[u32]) -> f64 {
        match self {
            Self::Moves | Self::Cost { .. } => model.cost(parts),
            Self::Evenness(shares) => shares.evenness(parts),
        }
    }

    /// Returns a lower bound on the level of every answer that keeps the model's rules.
    pub(super) fn least(self, model: &Model) -> f64 {
        match self {
            Self::Moves | Self::Cost { .. } => least_cost(model),
            // The loads and the fair shares have the same sum, so some load is at least its share.
            Self::Evenness(_) => 1.0,
        }
    }

    /// Returns the model's budget, narrowed so that it also keeps the level within `limit`.
    pub(super) fn budget(self, model: &Model, limit: f64) -> Budget {
        let own = model.rules.budget;
        match self {
            Self::Moves => Budget { moves: Some(own.moves.unwrap_or(usize::MAX).min(limit as usize)), ..own },
            Self::Cost { step } => {
                let limit = step.map_or(limit, |step| whole_steps(limit, step) * step);
                Budget { cost: Some(own.cost.unwrap_or(f64::INFINITY).min(limit)), ..own }
            }
            Self::Evenness(_) => own,
        }
    }

    /// Returns the model's rules with the level limited to `limit`. Every answer of the model whose
    /// level is at most `limit` keeps them.
    pub(super) fn restrict<'a>(self, model: &Model<'a>, limit: f64) -> RuleVariant<'a> {
        let mut rules = RuleVariant::of(model.rules).with_budget(self.budget(model, limit));
        if let Self::Evenness(shares) = self {
            shares.restrict(&mut rules, limit);
        }
        rules
    }

    /// Returns a lower bound on the level of an answer that keeps the model's rules but not those
    /// that [`Self::restrict`] gives for `limit`. Where levels come in steps, it is the next step.
    pub(super) fn least_above(self, limit: f64) -> f64 {
        match self {
            Self::Moves => limit.floor() + 1.0,
            Self::Cost { step } => step.map_or(limit, |step| (whole_steps(limit, step) + 1.0) * step),
            Self::Evenness(shares) => shares.least_above(limit),
        }
    }
}

/// Bisections of the level that need no probes.
impl Level<'_> {
    /// Returns a lower bound on the level that is at least `lower`, from the limits up to `upper` that a
    /// quick test `refutes`.
    pub(super) fn raise(self, [mut lower, upper]: [f64; 2], refutes: &dyn Fn(f64) -> bool) -> f64 {
        let mut high = upper;
        for step in 0..CHEAP_STEPS {
            if lower >= high || lower >= upper * (1.0 - GOAL_GAP) {
                break;
            }
            // If the lower bound itself is not refuted, no higher limit is.
            let limit = if step % 2 == 0 { lower } else { lower.midpoint(high) };
            if refutes(limit) {
                lower = lower.max(self.least_above(limit));
            } else {
                high = limit;
            }
        }
        lower
    }

    /// Raises the lower end of `range` as far as the dual solutions of other budgets show that the score
    /// cannot reach `target`.
    ///
    /// A tangent bounds the score under any budget, provided that the other rules are the same. That
    /// is not so for the evenness, whose limit changes the capacities.
    pub(super) fn raise_by_tangents(self, model: &Model, range: [f64; 2], target: f64, tangents: &[Tangent]) -> f64 {
        if matches!(self, Self::Evenness(_)) {
            return range[0];
        }
        self.raise(range, &|limit| tangents.iter().any(|tangent| tangent.at(self.budget(model, limit)) < target))
    }
}

/// Returns how many steps fit in `limit`. The slack keeps 0.3 / 0.1 from being rounded down to 2.
fn whole_steps(limit: f64, step: f64) -> f64 {
    with_slack(limit / step).floor()
}
