//! The goals that come before a job's value: the fewest moves, and the most even loads.

use indexmap::IndexSet;

use super::{
    Limits, Model, Refusal, Request, Sum,
    rules::{RuleTables, RuleVariant, with_slack},
};

/// A goal counts as proved when its bound is within this fraction of what the answer achieves.
pub(crate) const GOAL_GAP: f64 = 2e-9;

/// A value reaches its target if it falls short by no more than this fraction, which is the rounding
/// error of a sum. It lets a cut of 0.1 + 0.2 reach 0.3.
const REACH_SLACK: f64 = 8.0 * f64::EPSILON;

#[derive(Clone, Debug)]
pub(crate) enum Goal {
    /// The fewest or cheapest moves that keep the rules, and give at least the score `target`.
    FewestMoves {
        target: Option<f64>,
    },
    Even(FairShares),
}

impl Goal {
    /// Reads the goal of `request`, and refuses one that contradicts another field.
    pub(super) fn of(
        request: &Request,
        model: &Model,
        tables: &RuleTables,
        labels: &IndexSet<String>,
    ) -> Result<Option<Self>, Refusal> {
        let even = FairShares::of(request, model, tables, labels);
        let Some(fewest_moves) = request.fewest_moves else { return Ok(even.map(Self::Even)) };
        let refuse = |detail: &str| Err(Refusal::invalid("fewest_moves", detail));
        if let Some(even) = even {
            return refuse(&format!("a job cannot have both this and {}.even; give one of the two", even.0[0].field));
        }
        if request.start.is_none() && !model.problem.is_set() {
            return refuse("it counts the moves from a start; give one");
        }
        if model.rules.budget.exact {
            return refuse("budget.exact fixes the number of moves; give one of the two");
        }
        let target = |reach: f64| model.problem.value(reach) - REACH_SLACK * reach.abs();
        Ok(Some(Self::FewestMoves { target: fewest_moves.reach.map(target) }))
    }
}

/// The fair share of each part in each quantity that is marked `even`. There is at least one.
#[derive(Clone, Debug)]
pub(crate) struct FairShares(pub(super) Vec<EvenQuantity>);

#[derive(Clone, Debug)]
pub(super) struct EvenQuantity {
    field: String,
    /// The index of the resource, or `None` for the balance.
    resource: Option<usize>,
    pub(super) weights: Vec<f64>,
    /// The shares add up to the total weight. A share is 0 only where the rules let the part hold
    /// nothing, or where there is nothing to share.
    pub(super) shares: Vec<f64>,
    is_whole: bool,
}

impl EvenQuantity {
    /// Returns the most that a part with this share holds at an evenness of `limit`. A whole load
    /// cannot use a fraction, and rounding down makes the LPs tighter.
    fn capacity(&self, share: f64, limit: f64) -> f64 {
        if self.is_whole { with_slack(limit * share).floor() } else { limit * share }
    }
}

impl FairShares {
    fn of(request: &Request, model: &Model, tables: &RuleTables, labels: &IndexSet<String>) -> Option<Self> {
        let remains = |part: usize| !tables.changes.is_drained(part);
        let quantity = |field: &str, resource: Option<usize>, weights: Vec<f64>, limits: &Limits| {
            let capacity = |(part, label): (usize, &String)| {
                if remains(part) { limits.capacities.as_ref()?.get(label).copied() } else { Some(0.0) }
            };
            let capacities: Option<Vec<f64>> = labels.iter().enumerate().map(capacity).collect();
            let sizes = capacities.unwrap_or_else(|| (0..labels.len()).map(|part| remains(part).into()).collect());
            let total_size = Sum::of(sizes.iter().copied()).max(f64::MIN_POSITIVE);
            let total = Sum::of(weights.iter().copied());
            EvenQuantity {
                field: field.to_owned(),
                resource,
                shares: sizes.into_iter().map(|size| total * size / total_size).collect(),
                is_whole: weights.iter().all(|weight| weight.fract() == 0.0),
                weights,
            }
        };
        let mut quantities = Vec::new();
        if let Some(limits) = request.balance.as_ref().filter(|limits| limits.even) {
            quantities.push(quantity("balance", None, model.nodes.iter().map(|node| node.weight).collect(), limits));
        }
        for (index, resource) in tables.resources.iter().enumerate() {
            // The further weights of a METIS file are resources that `balance` limits.
            let asked = request.resources.as_ref().and_then(|asked| asked.get(&resource.name));
            let limits = asked.map(|asked| asked.limits()).or_else(|| request.balance.clone());
            if let Some(limits) = limits.filter(|limits| limits.even) {
                quantities.push(quantity(&resource.field, Some(index), resource.weights.clone(), &limits));
            }
        }
        (!quantities.is_empty()).then_some(Self(quantities))
    }

    /// Returns the largest ratio of a part's load to its fair share, among the parts that have one.
    pub(crate) fn evenness(&self, parts: &[u32]) -> f64 {
        let ratios = self.0.iter().flat_map(|quantity| {
            let mut loads = vec![Sum::default(); quantity.shares.len()];
            for (&part, &weight) in parts.iter().zip(&quantity.weights) {
                loads[part as usize].add(weight);
            }
            let shared = loads.into_iter().zip(&quantity.shares).filter(|&(_, &share)| share > 0.0);
            shared.map(|(load, share)| load.get() / share)
        });
        ratios.reduce(f64::max).unwrap_or(1.0)
    }

    /// Lowers the capacities of `rules` to what an evenness of `limit` allows.
    pub(crate) fn restrict(&self, rules: &mut RuleVariant, limit: f64) {
        for quantity in &self.0 {
            rules.cap(quantity.resource, quantity.shares.iter().map(|&share| quantity.capacity(share, limit)));
        }
    }

    /// Returns a lower bound on the evenness of an answer that keeps the job's rules, but not the
    /// capacities that [`Self::restrict`] sets for `limit`.
    ///
    /// Such an answer overfills some part. If the weights are whole, it does so by at least 1.
    pub(crate) fn least_above(&self, limit: f64) -> f64 {
        let ratios = self.0.iter().flat_map(|quantity| {
            quantity.shares.iter().filter(|&&share| share > 0.0).map(move |&share| {
                if quantity.is_whole { (quantity.capacity(share, limit) + 1.0) / share } else { limit }
            })
        });
        ratios.reduce(f64::min).unwrap_or(limit)
    }
}
