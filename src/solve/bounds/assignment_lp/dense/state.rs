//! The state of the dense layout.

use std::sync::Arc;

use ordered_float::OrderedFloat;

use super::{
    domains::Domains,
    kernel::Link,
    layers::{Group, Layer, padded},
    nets::{self, Net},
    rows::RowTerms,
    transport::Transport,
};
use crate::{
    graph::Hyperedges,
    problem::{Model, Row, Sum},
    solve::{
        bounds::{
            assignment_lp::{layout::MAX_EDGE_SCALE, term},
            knapsacks::rounded_rows,
            progress::Progress,
        },
        numerics::pdhg::{PrimalWeight, narrow},
    },
};

/// The cost that the solver sees for a part that a node may not enter.
const BANNED: f32 = 1e22;

#[derive(Clone)]
pub(in crate::solve::bounds::assignment_lp) struct DenseLp<'a> {
    pub(super) model: Model<'a>,
    pub(super) rows: Arc<[Row]>,
    pub(super) terms: Arc<RowTerms>,
    /// The cost that is scaled to 1 for the solver, which is a typical weight at the largest distance.
    pub(super) unit: f64,
    pub(super) largest_distance: f64,
    /// The number of lanes per node.
    pub(super) width: usize,
    pub(super) domains: Domains,
    /// Whether the domains have shrunk since the links and the costs were last updated.
    pub(super) is_stale: bool,
    /// The score equals this constant, minus each node's cost in its part, minus the terms' losses.
    pub(super) constant: f64,
    pub(super) exact_costs: Vec<f64>,
    /// `exact_costs` in the solver's units and precision.
    pub(super) costs: Vec<f32>,
    pub(super) links: Vec<Link>,
    /// The pull of each link, as [`term`] defines it.
    pub(super) pulls: Vec<f64>,
    pub(super) nets: Arc<[Net]>,
    /// This value times ε bounds the rounding errors in the constant and in one cost per node.
    pub(super) noise: f64,
    pub(super) shares: Vec<f32>,
    pub(super) layers: Vec<Layer>,
    pub(super) transport: Option<Transport>,
    pub(super) multipliers: Vec<f64>,
    pub(super) weight: PrimalWeight,
    pub(super) progress: Progress,
}

impl<'a> DenseLp<'a> {
    pub(in crate::solve::bounds::assignment_lp) fn new(model: Model<'a>, start: &[u32]) -> Self {
        let model = model.linearised();
        let rows: Arc<[Row]> = rounded_rows(&model).into();
        let width = padded(model.part_count);
        let typical_weight = model.graph.typical_weight();
        let largest_distance = model.distances.extremes()[1];
        let scoring = model.problem.scoring();
        let mut constant = Sum::default();
        let mut links = Vec::new();
        let mut pulls = Vec::new();
        for (u, v, weight) in model.graph.edges().filter(|edge| edge.2 != 0.0) {
            let pull = scoring.attraction(0) * weight;
            let strength = narrow(term::dual_range(pull).1 / typical_weight).max(1e-20);
            let scale = (pull.abs() / typical_weight).clamp(1e-20, MAX_EDGE_SCALE) as f32;
            links.push(Link {
                ends: [u as u32, v as u32],
                strength: strength.copysign(pull as f32),
                step: scale / 2.0 / strength,
            });
            pulls.push(pull);
            constant.add(scoring.ideal(weight));
        }
        // On each level a net has the constant −1 under `connectivity`, and +1 under `cut`.
        let per_weight = f64::from(nets::sign(&model)) * Sum::of(model.distances.steps().iter().copied());
        for weight in model.graph.hyperedges().map_or(&[][..], Hyperedges::weights) {
            constant.add(per_weight * weight);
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
            noise: 4.0 * constant.get().abs(),
            nets: Net::all(&model, typical_weight).into(),
            layers: Layer::all(&model, links.len()),
            transport: Transport::of(&model, &links, start, width),
            multipliers: vec![0.0; rows.len()],
            weight: PrimalWeight::default(),
            progress: Progress::default(),
            model,
            rows,
            unit: typical_weight * largest_distance,
            largest_distance,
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
                for (values, size) in per_link(&mut self.layers, &mut self.transport, width) {
                    values.copy_within(index * size..(index + 1) * size, kept * size);
                }
                kept += 1;
                continue;
            };
            for (lane, cost) in (0..model.part_count as u32).zip(&mut self.exact_costs[other * width..]) {
                let factor = if pull > 0.0 { model.distances.between(part, lane) } else { f64::from(lane == part) };
                *cost += pull.abs() * factor;
            }
            self.noise += (self.term_count(other) + 8) as f64 * pull.abs() * self.largest_distance;
        }
        self.links.truncate(kept);
        self.pulls.truncate(kept);
        per_link(&mut self.layers, &mut self.transport, width).for_each(|(values, size)| values.truncate(kept * size));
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

    /// Returns the pins and the weight of each hyperedge, in the order of the nets.
    pub(super) fn hyperedges(&self) -> impl Iterator<Item = (&'a [u32], f64)> + use<'a> {
        self.model.graph.hyperedges().into_iter().flat_map(Hyperedges::iter)
    }

    /// Returns a group's step as a fraction of the largest distance.
    pub(super) fn scaled_step(&self, group: &Group) -> f32 {
        (group.step / self.largest_distance) as f32
    }

    /// Returns the most terms that add to the cost of `node` in one part.
    #[inline]
    pub(super) fn term_count(&self, node: usize) -> usize {
        let graph = self.model.graph;
        let nets = graph.hyperedges().map_or(0, |hyperedges| hyperedges.of_node(node).len());
        (graph.degree(node) + nets) * self.model.distances.steps().len()
    }

    /// Returns the number of values that the terms keep, including the entries of the plans.
    pub(super) fn dual_count(&self) -> usize {
        let of_transport = self.transport.as_ref().map_or(0, |terms| terms.plans.len() + terms.potentials.len());
        self.layers.iter().map(Layer::dual_count).sum::<usize>() + of_transport
    }

    /// Returns the work of one pass over all lanes in `f64`.
    pub(super) fn pass_work(&self) -> usize {
        200 + self.dual_count() + 3 * self.shares.len()
    }
}

/// Returns each array that has values for every link, with the number of values per link.
fn per_link<'v>(
    layers: &'v mut [Layer],
    transport: &'v mut Option<Transport>,
    width: usize,
) -> impl Iterator<Item = (&'v mut Vec<f32>, usize)> {
    let of_transport = transport.iter_mut().flat_map(move |Transport { distances, plans, potentials }| {
        [(plans, distances.len()), (potentials, 2 * width)]
    });
    layers.iter_mut().map(|layer| (&mut layer.link_duals, layer.width)).chain(of_transport)
}
