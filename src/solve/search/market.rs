//! The prices of all of a model's rules.

use super::price::{Price, clearing_price};
use crate::{
    problem::{Model, NEW, Node},
    solve::moves::State,
};

pub(super) struct Market {
    moves: Option<Price>,
    cost: Option<Price>,
    /// One for each part, or none without capacities.
    loads: Vec<Price>,
}

impl Market {
    /// Opens at the prices for which about as many nodes want to be away from home as the budget allows.
    pub(super) fn new(state: &State) -> Self {
        let Model { nodes, budget, .. } = state.model;
        let mut advantages = Vec::new();
        for (index, node) in nodes.iter().enumerate().filter(|(_, node)| node.is_movable() && !budget.is_unlimited()) {
            let own = state.parts()[index];
            let (mut at_home, mut away) = if own == node.home { (0.0, f64::MIN) } else { (0.0, 0.0) };
            state.for_each_target(
                index,
                |target, gain| if target == node.home { at_home = gain } else { away = gain.max(away) },
            );
            if away > at_home || (budget.exact && away > f64::MIN) {
                advantages.push((node, away - at_home));
            }
        }
        let opening = |limit: Option<f64>, usage: fn(&Node) -> f64| {
            let users = advantages.iter().filter(|(node, _)| limit.is_some() && usage(node) > 0.0);
            let mut bids: Vec<_> = users.map(|(node, advantage)| (advantage / usage(node), usage(node))).collect();
            bids.extend((!budget.exact).then_some((0.0, f64::INFINITY)));
            let sharers = if budget.moves.is_some() && budget.cost.is_some() { 2.0 } else { 1.0 };
            clearing_price(bids, limit.unwrap_or(0.0)) / sharers
        };
        let moves = opening(budget.moves.map(|moves| moves as f64), |node| node.moves.into());
        Self::with_multipliers(&state.model, moves, opening(budget.cost, |node| node.cost), |_| 0.0)
    }

    /// The same prices for a finer or coarser version of the model.
    pub(super) fn rescaled(&self, model: &Model) -> Self {
        let multiplier = |price: Option<Price>| price.map_or(0.0, |price| price.multiplier());
        Self::with_multipliers(model, multiplier(self.moves), multiplier(self.cost), |part| {
            self.loads[part].multiplier()
        })
    }

    fn with_multipliers(model: &Model, moves: f64, cost: f64, load: impl Fn(usize) -> f64) -> Self {
        let mean = |amount: fn(&Node) -> f64| {
            let amounts = || model.nodes.iter().map(amount).filter(|&amount| amount > 0.0);
            amounts().sum::<f64>() / amounts().count().max(1) as f64
        };
        let (budget, no_min) = (model.budget, f64::NEG_INFINITY);
        let weight = if model.capacities.is_some() { mean(|node| node.weight) } else { 0.0 };
        let capacities = model.capacities.unwrap_or_default().iter().enumerate();
        Self {
            moves: budget.moves.map(|limit| limit as f64).map(|limit| {
                Price::new(
                    if budget.exact { limit } else { no_min },
                    limit,
                    moves,
                    mean(|node| node.moves.into()),
                    limit,
                )
            }),
            cost: budget.cost.map(|limit| Price::new(no_min, limit, cost, mean(|node| node.cost), limit)),
            loads: capacities.map(|(part, &limit)| Price::new(no_min, limit, load(part), weight, limit)).collect(),
        }
    }

    /// How many prices there are to adjust.
    pub(super) fn len(&self) -> usize {
        2 + self.loads.len()
    }

    pub(super) fn adjust(&mut self, state: &State, temperature: f64, progress: f64) {
        self.moves.iter_mut().for_each(|price| price.adjust(state.moves() as f64, temperature, progress));
        self.cost.iter_mut().for_each(|price| price.adjust(state.cost(), temperature, progress));
        for (part, price) in (0..).zip(&mut self.loads) {
            price.adjust(state.load(part), temperature, progress);
        }
    }

    /// What moving `node` to `target` must pay; negative for a refund.
    #[inline]
    pub(super) fn price(&self, state: &State, node: usize, target: u32) -> f64 {
        let (own, weight) = (state.parts()[node], state.model.nodes[node].weight);
        let for_load = |part: u32, change| self.loads[part as usize].of(state.load(part), change);
        let loads = if self.loads.is_empty() { 0.0 } else { for_load(target, weight) + for_load(own, -weight) };
        loads + self.budget_price(state, node, target)
    }

    #[inline]
    pub(super) fn budget_price(&self, state: &State, node: usize, target: u32) -> f64 {
        if self.moves.is_none() && self.cost.is_none() {
            return 0.0;
        }
        let (moves, cost) = state.budget_change(node, target);
        self.for_budget(state, moves, cost)
    }

    /// No move of `node` has a larger refund than this.
    #[inline]
    pub(super) fn most_refund(&self, state: &State, node: usize) -> f64 {
        let (own, rules) = (state.parts()[node], &state.model.nodes[node]);
        let relief = self.loads.get(own as usize).map_or(0.0, |price| price.at(state.load(own)) * rules.weight);
        match rules.home {
            NEW => relief,
            home if home == own => relief - self.for_budget(state, rules.moves.into(), rules.cost),
            _ => relief + (-self.for_budget(state, -f64::from(rules.moves), -rules.cost)).max(0.0),
        }
    }

    #[inline]
    fn for_budget(&self, state: &State, moves: f64, cost: f64) -> f64 {
        self.moves.map_or(0.0, |price| price.of(state.moves() as f64, moves))
            + self.cost.map_or(0.0, |price| price.of(state.cost(), cost))
    }
}
