//! Keeps a weighted sum of tree inequalities, and computes the bound that it gives.
//!
//! Take a tree in the graph whose nodes weigh more than any part can hold, by an *excess*. In every
//! feasible assignment, nodes of at least that weight are not in the root's part. Each of them has a
//! cut edge on its path to the root, so it lies in the subtree below a cut edge. Therefore
//!
//! ```text
//! Σ over the tree's edges e of min(weight below e, excess) · cut(e)  ≥  excess.
//! ```
//!
//! The minimum is valid because an edge for which it matters satisfies the inequality alone. These
//! are the knapsack tree inequalities of Ferreira, Martin, de Souza, Weismantel and Wolsey, 1996,
//! "Formulations and valid inequalities for the node capacitated graph partitioning problem". The same
//! holds for the groups of one level of a hierarchy, with what a group can hold.
//!
//! Any nonnegative combination of them reads Σ load(e)·cut(e) ≥ value. As cut(e) is 0 or 1, every
//! scale s ≥ 0 gives
//!
//! ```text
//! Σ w(e)·cut(e)  ≥  s·value − Σ max(0, s·load(e) − w(e)).
//! ```
//!
//! Rounding: an excess is lowered by more than the error of its sum before it is used, which keeps the
//! inequality valid. The weight below an edge is a plain sum of at most n positive numbers, and a load
//! or the value is one of at most a number per tree. So their relative errors are below
//! (n + trees + 8)·ε. The loads are raised, and the value is lowered, by twice that fraction, which
//! also covers the products and the compensated sum of the last formula.

use crate::{problem::Sum, solve::numerics::knapsack::clearing_price};

/// Returns a lower bound on the excess of `count` nodes whose weights were added up to `weight`.
pub(super) fn excess(weight: f64, count: usize, capacity: f64) -> f64 {
    weight * (1.0 - (count + 8) as f64 * f64::EPSILON) - capacity
}

/// The inequality Σ load(e)·cut(e) ≥ value.
pub(super) struct Combination {
    pub(super) loads: Vec<f64>,
    value: f64,
    /// The most roundings that a load or the value has gone through.
    roundings: usize,
}

impl Combination {
    pub(super) fn new(node_count: usize, edge_count: usize) -> Self {
        Self { loads: vec![0.0; edge_count], value: 0.0, roundings: node_count + 8 }
    }

    /// Adds a multiple of the inequality with these edges and coefficients.
    pub(super) fn add(&mut self, multiplier: f64, coefficients: &[(u32, f64)], excess: f64) {
        debug_assert!(multiplier >= 0.0);
        coefficients.iter().for_each(|&(edge, coefficient)| self.loads[edge as usize] += multiplier * coefficient);
        self.value += multiplier * excess;
        self.roundings += 1;
    }

    /// Returns a lower bound on the weight of the cut edges, at the best scale.
    pub(super) fn least_cut(&self, weights: &[f64]) -> f64 {
        let loaded = || self.loads.iter().copied().zip(weights.iter().copied()).filter(|&(load, _)| load > 0.0);
        let scale = clearing_price(loaded().map(|(load, weight)| (load / weight, load)).collect(), self.value).recip();
        let margin = 2.0 * self.roundings as f64 * f64::EPSILON;
        let overload = Sum::of(loaded().map(|(load, weight)| (scale * load * (1.0 + margin) - weight).max(0.0)));
        let cut = scale * self.value * (1.0 - margin) - overload * (1.0 + margin);
        if cut.is_finite() { cut.max(0.0) } else { 0.0 }
    }
}
