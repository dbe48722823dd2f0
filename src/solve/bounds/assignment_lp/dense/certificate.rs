//! Computes a valid bound from any dual solution of the dense layout, in `f64`.
//!
//! This is the Lagrangian bound. Let x(v,g) be 1 if node v is in the part or group g, and 0 if not.
//! Each term's loss is replaced by a linear function that is at most the loss at every assignment:
//!
//! - For an edge and a group, that is the dual times the argument of [`term`], with the dual clamped
//!   to its range. The weight is first multiplied by the step of the group's level.
//! - For a hyperedge and a group, the duals λ are made nonnegative and scaled to sum to 1. Then
//!   minᵥ x(v,g) ≤ Σᵥ λ(v)·x(v,g) ≤ maxᵥ x(v,g). On one level the connectivity is the sum of the
//!   maxima less 1, and the cut is 1 less the sum of the minima.
//! - For an edge under a matrix, it is α(p) + β(q) when its ends are in p and q. Whatever the solver
//!   found, β and then α are recomputed as the largest values with α(p) + β(q) ≤ weight · distance(p,q)
//!   for all p and q in the ends' domains.
//!
//! Adding each row's multiplier times its slack can only raise the score of a feasible assignment
//! further. The result is linear, so it is maximised by choosing each node's cheapest part.
//!
//! Rounding: a node's cost in a part is a plain sum of at most [`DenseLp::term_count`] duals, so its
//! error is at most that count times ε times their magnitudes. The `noise` adds this up with each
//! term's largest dual, and with 16 more ε per dual for computing it, which also covers the rounding
//! of a level's step. Scaling a hyperedge's duals adds one ε per pin. The constants and the nodes'
//! least costs are added with compensation, and the bound is raised by twice the noise.

use super::{layers::Layer, nets, state::DenseLp, transport::Transport};
use crate::{
    problem::Sum,
    solve::bounds::assignment_lp::{layout::MULTIPLIER_SUM_ERROR, term},
};

/// A potential is clamped to this multiple of its edge's largest cost, which limits the rounding
/// errors. Optimal potentials need no more than 1.
const MAX_POTENTIAL: f64 = 4.0;

pub(super) struct Certificate {
    pub(super) bound: f64,
    /// For each node and lane, how much the bound falls if the node is forced into that part. It is
    /// infinite for a part that the node may not enter.
    pub(super) reduced_costs: Vec<f64>,
}

/// The part of the Lagrangian that depends on no node's part.
struct Offset {
    value: Sum,
    /// This times ε bounds all rounding errors so far, including those in the nodes' costs.
    noise: f64,
}

impl DenseLp<'_> {
    /// Returns the Lagrangian bound at the current duals, with the reduced costs.
    pub(super) fn certify(&self) -> Certificate {
        let model = &self.model;
        let mut costs = self.exact_costs.clone();
        let mut offset = Offset { value: Sum::default(), noise: self.noise };
        offset.value.add(self.constant);
        for layer in &self.layers {
            self.charge_layer(layer, &mut costs, &mut offset);
        }
        if let Some(transport) = &self.transport {
            self.charge_transport(transport, &mut costs, &mut offset);
        }
        let Offset { value: mut bound, mut noise } = offset;
        for (row, &multiplier) in self.rows.iter().zip(&self.multipliers).filter(|&(_, &multiplier)| multiplier != 0.0)
        {
            let limit = if multiplier > 0.0 { row.range().1 } else { row.range().0 };
            bound.add(multiplier * limit);
            noise +=
                MULTIPLIER_SUM_ERROR * multiplier.abs() * (limit.abs() + row.typical_usage * model.nodes.len() as f64);
        }
        for (node, costs) in costs.chunks_exact_mut(self.width).enumerate() {
            for (part, cost) in (0..model.part_count as u32).zip(&mut *costs) {
                let mut price = 0.0;
                model.for_each_usage(node, part, |row, amount| price += self.multipliers[row] * amount);
                *cost += price;
            }
            let least = costs.iter().copied().fold(f64::INFINITY, f64::min);
            costs.iter_mut().for_each(|cost| *cost = (*cost - least) * (1.0 - 4.0 * f64::EPSILON));
            bound.add(-least);
        }
        Certificate { bound: bound.get() + 2.0 * f64::EPSILON * (noise + bound.get().abs()), reduced_costs: costs }
    }

    /// Adds a layer's duals to the cost of each node in each part.
    fn charge_layer(&self, layer: &Layer, costs: &mut [f64], offset: &mut Offset) {
        if layer.is_of_parts {
            self.charge_links(layer, costs, offset);
            return self.charge_nets(layer, costs, offset);
        }
        let mut in_groups = vec![0.0; self.model.nodes.len() * layer.width];
        self.charge_links(layer, &mut in_groups, offset);
        self.charge_nets(layer, &mut in_groups, offset);
        for (costs, in_groups) in costs.chunks_exact_mut(self.width).zip(in_groups.chunks_exact(layer.width)) {
            for (group, cost) in layer.groups.iter().zip(in_groups) {
                group.parts().for_each(|part| costs[part] += cost);
            }
        }
    }

    /// Returns the most groups of this layer that one part is in.
    fn depth(&self, layer: &Layer) -> f64 {
        if layer.is_of_parts { 1.0 } else { self.model.distances.steps().len() as f64 }
    }

    fn charge_links(&self, layer: &Layer, costs: &mut [f64], offset: &mut Offset) {
        let width = layer.width;
        let count = layer.groups.len();
        let steps: Vec<f64> = layer.groups.iter().map(|group| group.step).collect();
        let depth = self.depth(layer);
        for ((link, &pull), duals) in self.links.iter().zip(&self.pulls).zip(layer.link_duals.chunks_exact(width)) {
            let (least, most) = term::dual_range(pull);
            let [first, second] = link.ends.map(|end| end as usize);
            let Ok([own, other]) = costs.get_disjoint_mut([first, second].map(|end| end * width..end * width + count))
            else {
                continue;
            };
            let mut total = 0.0;
            let mut largest = 0.0_f64;
            let sign = term::second_sign(pull);
            for (((own, other), &share), step) in own.iter_mut().zip(other).zip(duals).zip(&steps) {
                let dual = (f64::from(share) * most).max(least).min(most) * step;
                (*own, *other, total) = (*own + dual, *other + sign * dual, total + dual);
                largest = if dual.abs() > largest { dual.abs() } else { largest };
            }
            if pull < 0.0 {
                offset.value.add(total);
                offset.noise += count as f64 * total;
            }
            offset.noise += (self.term_count(first) + self.term_count(second) + 16) as f64 * depth * largest;
        }
    }

    fn charge_nets(&self, layer: &Layer, costs: &mut [f64], offset: &mut Offset) {
        let width = layer.width;
        let sign = f64::from(nets::sign(&self.model));
        let largest_step = layer.groups.iter().map(|group| group.step).fold(0.0, f64::max);
        // The clamp also removes a NaN, and its lower end keeps every sum positive.
        let cleaned = |dual: f32| if dual > 1e-30 { f64::from(dual).min(1.0) } else { 1e-30 };
        let mut duals = layer.pin_duals.chunks_exact(width);
        let mut factors = vec![0.0; layer.groups.len()];
        for (pins, weight) in self.hyperedges() {
            factors.fill(0.0);
            for duals in duals.clone().take(pins.len()) {
                factors.iter_mut().zip(duals).for_each(|(sum, &dual)| *sum += cleaned(dual));
            }
            factors.iter_mut().zip(&*layer.groups).for_each(|(sum, group)| *sum = sign * weight * group.step / *sum);
            let mut terms = 0;
            for (&pin, duals) in pins.iter().zip(duals.by_ref()) {
                let own = costs[pin as usize * width..].iter_mut().zip(duals).zip(&factors);
                own.for_each(|((cost, &dual), factor)| *cost += factor * cleaned(dual));
                terms += self.term_count(pin as usize) + pins.len() + 16;
            }
            offset.noise += terms as f64 * self.depth(layer) * weight * largest_step;
        }
    }

    fn charge_transport(&self, transport: &Transport, costs: &mut [f64], offset: &mut Offset) {
        let width = self.width;
        let parts = 0..self.model.part_count;
        let distances = self.model.distances;
        let mut potentials = [vec![0.0; parts.len()], vec![0.0; parts.len()]];
        let found = transport.potentials.chunks_exact(2 * width);
        for ((link, &weight), found) in self.links.iter().zip(&self.pulls).zip(found) {
            let ends = link.ends.map(|end| end as usize);
            let largest = weight * self.largest_distance;
            for (potential, &found) in potentials[0].iter_mut().zip(found) {
                let found = if found.is_nan() { 0.0 } else { f64::from(found) };
                *potential = found.clamp(-MAX_POTENTIAL, MAX_POTENTIAL) * largest;
            }
            for (end, other) in [(1, 0), (0, 1)] {
                potentials[end].fill((MAX_POTENTIAL + 2.0) * largest);
                for from in parts.clone().filter(|from| self.exact_costs[ends[other] * width + from].is_finite()) {
                    let paid = potentials[other][from];
                    for (to, potential) in (0..).zip(&mut potentials[end]) {
                        *potential = potential.min(weight * distances.between(from as u32, to) - paid);
                    }
                }
            }
            for (node, potentials) in ends.into_iter().zip(&potentials) {
                costs[node * width..].iter_mut().zip(potentials).for_each(|(cost, potential)| *cost += potential);
                offset.noise += (self.term_count(node) + 16) as f64 * (MAX_POTENTIAL + 2.0) * largest;
            }
        }
    }
}
