//! The reference assignment, relative to which the sparse layout expresses all scores and rows.
//!
//! Each edge term is convex, so it is at least its tangent at the reference. The tangent's slope is
//! the term's *default dual*. Most terms never need another dual, and the default one takes no
//! memory.

use crate::{
    problem::{Ledger, Model},
    solve::{bounds::assignment_lp::term, numerics::tally::Tally},
};

pub(super) struct Reference {
    /// The part of each node. Every node is in an allowed part, but the rows may be violated.
    pub(super) parts: Vec<u32>,
    pub(super) score: f64,
    pub(super) ledger: Ledger,
    /// For each node, a lower bound on the loss of any of its moves under the default duals.
    pub(super) least_losses: Vec<f64>,
    /// Bounds the rounding errors in the score and in one default loss per node.
    pub(super) noise: f64,
}

impl Reference {
    pub(super) fn new(model: &Model, parts: Vec<u32>) -> Self {
        let score = model.problem.score(model.graph, &parts);
        let ledger = Ledger::new(&model.constraints(), &parts);
        let mut reference = Self { parts, score, ledger, least_losses: Vec::new(), noise: 0.0 };
        let mut tally = Tally::new(model.part_count);
        let mut noise = 4.0 * score.abs();
        let least_loss = |node: usize| {
            if model.is_fixed(node) {
                return f64::INFINITY;
            }
            let magnitude = reference.tally_costs(model, node, &mut tally);
            noise += (model.graph.degree(node) + 8) as f64 * magnitude;
            let own = reference.parts[node];
            let others = tally.adjacent().iter().filter(|&&part| part != own);
            others.map(|&part| tally.sum(part)).fold(0.0, f64::min) - tally.sum(own)
        };
        reference.least_losses = (0..model.nodes.len()).map(least_loss).collect();
        reference.noise = f64::EPSILON * noise;
        reference
    }

    /// Sets `tally` to the cost of `node` in each part under the default duals. Returns the sum of
    /// the terms' magnitudes, for the error bound.
    #[inline]
    pub(super) fn tally_costs(&self, model: &Model, node: usize, tally: &mut Tally) -> f64 {
        let own = self.parts[node];
        let attraction = model.problem.scoring().attraction(0);
        let mut at_home = 0.0;
        let mut magnitude = 0.0;
        tally.clear();
        for (neighbor, weight) in model.graph.neighbors(node) {
            let pull = attraction * weight;
            let other = self.parts[neighbor];
            if model.is_fixed(neighbor) {
                // With one end fixed, the loss is already linear in the other end's shares.
                tally.add(other, -pull);
            } else if pull > 0.0 && other != own {
                tally.add(other, -pull / 2.0);
                at_home += pull / 2.0;
            } else if pull < 0.0 && other == own {
                at_home -= pull;
            } else {
                continue;
            }
            magnitude += pull.abs();
        }
        tally.add(own, at_home);
        magnitude
    }

    /// Evaluates the term of an edge and a part at the reference assignment.
    #[inline]
    pub(super) fn term(&self, ends: [usize; 2], part: u32, pull: f64) -> Term {
        let [first, second] = ends.map(|node| f64::from(self.parts[node] == part));
        let argument = term::argument(pull, first, second);
        let default_dual = if pull > 0.0 { argument * pull / 2.0 } else { argument.max(0.0) * -pull };
        Term { argument, default_dual }
    }
}

pub(super) struct Term {
    pub(super) argument: f64,
    pub(super) default_dual: f64,
}
