//! Brings the budget and the pins into the SDP for many parts.
//!
//! Each part of the start gets an *anchor*: an added vector that stands for it. A node's product with its anchor is 1 if
//! it stays and the floor if it moves, and two anchors' product is the floor. All three facts are priced, as edges.

use super::edge_program::EdgeProgram;
use crate::{
    graph::Csr,
    problem::{Budget, Model, NEW, Sum},
    solve::numerics::pattern::Pattern,
};

/// The anchors are joined in all pairs, so their number is limited.
const MAX_ANCHORS: usize = 256;

/// Each sweep changes the price on the budget by at most this fraction.
const PRICE_STEP: f64 = 0.03;

/// The price on the budget, and the arcs that it weighs on.
pub(super) struct BudgetPrice {
    /// Each arc between a node and its anchor, with what the node uses of the budget ÷ (1 − floor).
    arcs: Vec<(usize, f64)>,
    limit: f64,
    price: f64,
}

/// The model's graph with the anchors after its nodes, and its weights as coefficients of X.
pub(super) struct Anchored {
    pub(super) graph: Csr,
    /// What the priced pins and pairs of anchors add to the program's constant, with a margin for rounding.
    pub(super) constant: f64,
}

impl Anchored {
    /// `None` when no rule refers to the start, or its parts are too many.
    pub(super) fn new(model: &Model, program: &EdgeProgram) -> Option<Self> {
        let anchors = Some(model.anchored_parts()).filter(|count| (1..=MAX_ANCHORS).contains(count))?;
        let count = model.nodes.len();
        let mut constant = Sum::default();
        let mut magnitude = 0.0;
        let mut edges: Vec<_> = model.graph.edges().map(|(u, v, weight)| (u, v, program.factor * weight)).collect();
        let mut price = |u: usize, v: usize, multiplier: f64, product: f64| {
            edges.push((u, v, multiplier));
            constant.add(-multiplier * product);
            magnitude += multiplier.abs();
        };
        for (node, own) in model.nodes.iter().enumerate().filter(|(_, own)| own.home != NEW) {
            // A pin that pulls as hard as all the node's edges holds it.
            let hold = if model.is_fixed(node) {
                model.graph.row(node).1.iter().map(|weight| weight.abs()).sum()
            } else {
                0.0
            };
            price(node, count + own.home as usize, hold, 1.0);
        }
        for (a, b) in (0..anchors).flat_map(|b| (0..b).map(move |a| (a, b))) {
            price(count + a, count + b, -2.0 * program.magnitude / (anchors * anchors) as f64, program.floor);
        }
        let constant = constant.get() + 16.0 * f64::EPSILON * magnitude;
        Some(Self { graph: Csr::from_edges(count + anchors, edges), constant })
    }
}

impl BudgetPrice {
    /// For the pattern of an [`Anchored`] graph. An exact budget is read as at most, and of two budgets the moves count.
    pub(super) fn new(model: &Model, pattern: &Pattern, floor: f64) -> Option<Self> {
        let row = if model.rules.budget.moves.is_some() { Budget::MOVES_ROW } else { Budget::COST_ROW };
        let budget = Some(model.rows()[row]).filter(|row| !row.is_unlimited() && row.typical_usage > 0.0)?;
        let mut arcs = Vec::new();
        for (line, arc) in (0..pattern.len()).flat_map(|line| pattern.arcs(line).map(move |arc| (line, arc))) {
            let ends = [pattern.nodes[line], pattern.nodes[pattern.columns[arc] as usize]].map(|end| end as usize);
            let node = ends[0].min(ends[1]);
            let anchor = ends[0].max(ends[1]);
            if node < model.nodes.len() && anchor >= model.nodes.len() && !model.is_fixed(node) {
                let scale = budget.typical_usage * (1.0 - floor);
                model.for_each_usage(node, NEW, |own, amount| {
                    arcs.extend((own == row).then_some((arc, amount / scale)))
                });
            }
        }
        Some(Self { arcs, limit: budget.range().1 / budget.typical_usage, price: 0.1 })
    }

    /// Moves the price towards the one at which the budget is just used up.
    pub(super) fn update(&mut self, products: &[f32]) {
        let used: f64 = self.arcs.iter().map(|&(arc, usage)| usage * f64::from(1.0 - products[arc]) / 2.0).sum();
        let excess = ((used - self.limit) / (used + self.limit + 1.0)).clamp(-1.0, 1.0);
        self.price = (self.price * (1.0 + PRICE_STEP * if excess.is_nan() { 0.0 } else { excess })).clamp(1e-6, 1e3);
    }

    /// Gives each of its arcs the coefficient that the price calls for.
    pub(super) fn write(&self, mut set_value: impl FnMut(usize, f64)) {
        self.arcs.iter().for_each(|&(arc, usage)| set_value(arc, self.price * usage));
    }

    /// What the price adds to the constant: it is paid for the whole budget, and refunded for each node that stays.
    pub(super) fn constant(&self) -> f64 {
        let all = Sum::of(self.arcs.iter().map(|entry| entry.1)) / 2.0;
        self.price * (self.limit - all + 16.0 * f64::EPSILON * (self.limit + all))
    }
}
