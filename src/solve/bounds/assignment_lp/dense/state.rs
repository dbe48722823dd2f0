//! The state of the dense layout.

use std::sync::Arc;

use ordered_float::OrderedFloat;

use super::{domains::Domains, kernel::Link, rows::RowTerms};
use crate::{
    problem::{Model, Row, Sum},
    solve::{
        bounds::{
            assignment_lp::{layout::MAX_EDGE_SCALE, term},
            progress::Progress,
        },
        numerics::pdhg::{PrimalWeight, narrow},
    },
};

/// The cost that the solver sees for a part that a node may not enter.
const BANNED: f32 = 1e22;

/// Returns the number of lanes per node and per link.
pub(super) fn width(model: &Model) -> usize {
    model.part_count.next_power_of_two().max(4)
}

#[derive(Clone)]
pub(in crate::solve::bounds::assignment_lp) struct DenseLp<'a> {
    pub(super) model: Model<'a>,
    pub(super) rows: Arc<[Row]>,
    pub(super) terms: Arc<RowTerms>,
    /// The edge weight that is scaled to 1 for the solver.
    pub(super) unit: f64,
    /// The number of lanes per node and per link.
    pub(super) width: usize,
    pub(super) domains: Domains,
    /// Whether the domains have shrunk since the links and the costs were last updated.
    pub(super) is_stale: bool,
    /// The score equals this constant, minus each node's cost in its part, minus the links' losses.
    pub(super) constant: f64,
    pub(super) exact_costs: Vec<f64>,
    /// `exact_costs` in the solver's units and precision.
    pub(super) costs: Vec<f32>,
    pub(super) links: Vec<Link>,
    /// The pull of each link, as [`term`] defines it.
    pub(super) pulls: Vec<f64>,
    /// This value times ε bounds the rounding errors in the constant and in one cost per node.
    pub(super) noise: f64,
    pub(super) shares: Vec<f32>,
    pub(super) duals: Vec<f32>,
    pub(super) multipliers: Vec<f64>,
    pub(super) weight: PrimalWeight,
    pub(super) progress: Progress,
}

impl<'a> DenseLp<'a> {
    pub(in crate::solve::bounds::assignment_lp) fn new(model: Model<'a>, start: &[u32]) -> Self {
        let model = model.linearised();
        let rows: Arc<[Row]> = model.rows().into();
        let width = width(&model);
        let unit = model.graph.typical_weight();
        let scoring = model.problem.scoring();
        let mut constant = Sum::default();
        let mut links = Vec::new();
        let mut pulls = Vec::new();
        for (u, v, weight) in model.graph.edges().filter(|edge| edge.2 != 0.0) {
            let pull = scoring.attraction(0) * weight;
            let strength = narrow(term::dual_range(pull).1 / unit).max(1e-20);
            let scale = (pull.abs() / unit).clamp(1e-20, MAX_EDGE_SCALE) as f32;
            links.push(Link {
                ends: [u as u32, v as u32],
                strength: strength.copysign(pull as f32),
                step: scale / 2.0 / strength,
            });
            pulls.push(pull);
            constant.add(scoring.ideal(weight));
        }
        let mut shares = vec![0.0; start.len() * width];
        start.iter().enumerate().for_each(|(node, &part)| shares[node * width + part as usize] = 1.0);
        let mut lp = Self {
            terms: Arc::new(RowTerms::new(&model, &rows, width)),
            domains: Domains::new(&model),
            is_stale: false,
            constant: constant.get(),
            exact_costs: vec![0.0; shares.len()],
            costs: Vec::new(),
            noise: 2.0 * constant.get().abs(),
            duals: vec![0.0; links.len() * width],
            multipliers: vec![0.0; rows.len()],
            weight: PrimalWeight::default(),
            progress: Progress::default(),
            model,
            rows,
            unit,
            width,
            links,
            pulls,
            shares,
        };
        lp.apply_domains();
        lp
    }

    /// Gives an infinite cost to every part outside a node's domain. Each link with a fixed end is
    /// removed, and its loss becomes a linear cost of the other end.
    pub(super) fn apply_domains(&mut self) {
        let model = &self.model;
        let width = self.width;
        let mut kept = 0;
        for index in 0..self.links.len() {
            let [first, second] = self.links[index].ends.map(|end| end as usize);
            let pull = self.pulls[index];
            let fixed = [(first, second), (second, first)].into_iter().find(|ends| self.domains.is_fixed(ends.0));
            let Some((part, other)) =
                fixed.and_then(|(fixed, other)| Some((self.domains.parts(model, fixed).next()?, other)))
            else {
                (self.links[kept], self.pulls[kept]) = (self.links[index], pull);
                self.duals.copy_within(index * width..(index + 1) * width, kept * width);
                kept += 1;
                continue;
            };
            let costs = (0..).zip(&mut self.exact_costs[other * width..][..width]);
            costs.filter(|&(lane, _)| (lane == part) != (pull > 0.0)).for_each(|(_, cost)| *cost += pull.abs());
            self.noise += (model.graph.degree(other) + 8) as f64 * pull.abs();
        }
        self.links.truncate(kept);
        self.pulls.truncate(kept);
        self.duals.truncate(kept * width);
        debug_assert_eq!(self.duals.len(), self.links.len() * width);
        for (node, costs) in self.exact_costs.chunks_exact_mut(width).enumerate() {
            let is_banned = |lane: u32| lane as usize >= model.part_count || !self.domains.allows(model, node, lane);
            (0..).zip(costs).filter(|&(lane, _)| is_banned(lane)).for_each(|(_, cost)| *cost = f64::INFINITY);
        }
        self.costs = self.exact_costs.iter().map(|cost| narrow(cost / self.unit).min(BANNED)).collect();
    }

    /// Returns the allowed part in which `node` has its largest share, and that share.
    pub(super) fn heaviest(&self, node: usize) -> (u32, f32) {
        let share = |part: u32| (part, self.shares[node * self.width + part as usize]);
        self.domains.parts(&self.model, node).map(share).max_by_key(|entry| OrderedFloat(entry.1)).unwrap_or_default()
    }

    pub(super) fn heaviest_parts(&self) -> Vec<u32> {
        (0..self.model.nodes.len()).map(|node| self.heaviest(node).0).collect()
    }

    /// Returns the work of one pass over all lanes in `f64`.
    pub(super) fn pass_work(&self) -> usize {
        200 + self.duals.len() + 3 * self.shares.len()
    }
}
