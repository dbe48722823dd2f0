//! Adds the budget and the pins to the SDP for many parts.
//!
//! Each part of the start is represented by an extra unit vector, its *part vector*. A node's inner
//! product with the vector of its home part is 1 if the node stays, and equals the program's floor
//! if it moves. The inner product of two part vectors also equals the floor. The constraints that
//! follow from this are dualised, and their multipliers become the weights of extra edges.

use super::edge_program::EdgeProgram;
use crate::{
    graph::Csr,
    problem::{Budget, Model, NEW, Sum},
    solve::numerics::pattern::Pattern,
};

/// Every pair of part vectors gets an edge, so their number must be limited.
const MAX_PART_VECTORS: usize = 256;

/// Each sweep changes the budget's multiplier by at most this fraction.
const MULTIPLIER_STEP: f64 = 0.03;

/// The Lagrange multiplier of the budget, and the arcs whose coefficients it sets.
pub(super) struct BudgetMultiplier {
    /// Each arc between a node and its home part's vector, with the node's use of the budget
    /// divided by 1 − floor.
    arcs: Vec<(usize, f64)>,
    limit: f64,
    price: f64,
}

/// The model's graph, with the part vectors as extra nodes at the end. Its weights are the
/// objective's coefficients of X.
pub(super) struct AugmentedGraph {
    pub(super) graph: Csr,
    /// What the dualised pins and pairs of part vectors add to the program's constant, including a
    /// margin for rounding errors.
    pub(super) constant: f64,
}

impl AugmentedGraph {
    /// Returns `None` if no rule refers to the start, or if the start has too many parts.
    pub(super) fn new(model: &Model, program: &EdgeProgram) -> Option<Self> {
        let part_vectors = Some(model.anchored_parts()).filter(|count| (1..=MAX_PART_VECTORS).contains(count))?;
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
            // A multiplier as large as the node's weighted degree is enough to hold a pinned node
            // in place.
            let pin_multiplier = if model.is_fixed(node) {
                model.graph.row(node).1.iter().map(|weight| weight.abs()).sum()
            } else {
                0.0
            };
            price(node, count + own.home as usize, pin_multiplier, 1.0);
        }
        for (a, b) in (0..part_vectors).flat_map(|b| (0..b).map(move |a| (a, b))) {
            price(count + a, count + b, -2.0 * program.magnitude / (part_vectors * part_vectors) as f64, program.floor);
        }
        let constant = constant.get() + 16.0 * f64::EPSILON * magnitude;
        Some(Self { graph: Csr::from_edges(count + part_vectors, edges), constant })
    }
}

impl BudgetMultiplier {
    /// `pattern` must be that of an [`AugmentedGraph`] graph. An exact budget is relaxed to an
    /// upper limit. If the budget limits both the moves and the cost, only the moves are used.
    pub(super) fn new(model: &Model, pattern: &Pattern, floor: f64) -> Option<Self> {
        let row = if model.rules.budget.moves.is_some() { Budget::MOVES_ROW } else { Budget::COST_ROW };
        let budget = Some(model.rows()[row]).filter(|row| !row.is_unlimited() && row.typical_usage > 0.0)?;
        let mut arcs = Vec::new();
        for (line, arc) in (0..pattern.len()).flat_map(|line| pattern.arcs(line).map(move |arc| (line, arc))) {
            let ends = [pattern.nodes[line], pattern.nodes[pattern.columns[arc] as usize]].map(|end| end as usize);
            let node = ends[0].min(ends[1]);
            let part_vector = ends[0].max(ends[1]);
            if node < model.nodes.len() && part_vector >= model.nodes.len() && !model.is_fixed(node) {
                let scale = budget.typical_usage * (1.0 - floor);
                model.for_each_usage(node, NEW, |own, amount| {
                    arcs.extend((own == row).then_some((arc, amount / scale)))
                });
            }
        }
        Some(Self { arcs, limit: budget.range().1 / budget.typical_usage, price: 0.1 })
    }

    /// Adjusts the multiplier towards the value at which the budget is exactly used up.
    pub(super) fn update(&mut self, products: &[f32]) {
        let used: f64 = self.arcs.iter().map(|&(arc, usage)| usage * f64::from(1.0 - products[arc]) / 2.0).sum();
        let excess = ((used - self.limit) / (used + self.limit + 1.0)).clamp(-1.0, 1.0);
        self.price =
            (self.price * (1.0 + MULTIPLIER_STEP * if excess.is_nan() { 0.0 } else { excess })).clamp(1e-6, 1e3);
    }

    /// Calls `set_value` with each of the budget's arcs and its coefficient at the current
    /// multiplier.
    pub(super) fn write(&self, mut set_value: impl FnMut(usize, f64)) {
        self.arcs.iter().for_each(|&(arc, usage)| set_value(arc, self.price * usage));
    }

    /// Returns what the dualised budget adds to the objective's constant. It is the multiplier
    /// times the slack that the budget would have if all the inner products were zero.
    pub(super) fn constant(&self) -> f64 {
        let all = Sum::of(self.arcs.iter().map(|entry| entry.1)) / 2.0;
        self.price * (self.limit - all + 16.0 * f64::EPSILON * (self.limit + all))
    }
}
