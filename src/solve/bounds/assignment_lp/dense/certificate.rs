//! Computes a valid bound from any dual solution of the dense layout, in `f64`.
//!
//! This is the Lagrangian bound. Replacing each edge's loss by its duals times their arguments, and
//! adding each row's multiplier times its slack, can only raise the score of a feasible assignment.
//! The resulting function is linear, so it is maximised by choosing the cheapest part for each node
//! separately.

use super::state::DenseLp;
use crate::{
    problem::Sum,
    solve::bounds::assignment_lp::{layout::violation_penalty, term},
};

/// A factor on ε that covers the rounding error in the sum of a node's multipliers. The sum has up
/// to 256 terms, for the node's resources and groups.
const MULTIPLIER_SUM_ERROR: f64 = 64.0;

pub(super) struct Certificate {
    pub(super) bound: f64,
    /// For each node and lane, how much the bound falls if the node is forced into that part. It is
    /// infinite for a part that the node may not enter.
    pub(super) reduced_costs: Vec<f64>,
}

impl DenseLp<'_> {
    /// Returns the Lagrangian bound at the current duals, with the reduced costs.
    pub(super) fn certify(&self) -> Certificate {
        let model = &self.model;
        let width = self.width;
        let parts = self.model.part_count;
        let mut costs = self.exact_costs.clone();
        let mut bound = Sum::default();
        let mut noise = self.noise;
        bound.add(self.constant);
        for ((link, &pull), duals) in self.links.iter().zip(&*self.pulls).zip(self.duals.chunks_exact(width)) {
            let (least, most) = term::dual_range(pull);
            let [first, second] = link.ends.map(|end| end as usize);
            let Ok([own, other]) = costs.get_disjoint_mut([first, second].map(|end| end * width..end * width + parts))
            else {
                continue;
            };
            let mut total = 0.0;
            let mut largest = 0.0_f64;
            let sign = term::second_sign(pull);
            for ((own, other), &share) in own.iter_mut().zip(other).zip(duals) {
                let dual = (f64::from(share) * most).max(least).min(most);
                (*own, *other, total) = (*own + dual, *other + sign * dual, total + dual);
                largest = if dual.abs() > largest { dual.abs() } else { largest };
            }
            if pull < 0.0 {
                bound.add(total);
                noise += parts as f64 * total;
            }
            noise += (model.graph.degree(first) + model.graph.degree(second) + 16) as f64 * largest;
        }
        for (row, &multiplier) in self.rows.iter().zip(&self.multipliers).filter(|&(_, &multiplier)| multiplier != 0.0)
        {
            let limit = if multiplier > 0.0 { row.range().1 } else { row.range().0 };
            bound.add(multiplier * limit);
            noise +=
                MULTIPLIER_SUM_ERROR * multiplier.abs() * (limit.abs() + row.typical_usage * model.nodes.len() as f64);
        }
        for (node, costs) in costs.chunks_exact_mut(width).enumerate() {
            for (part, cost) in (0..parts as u32).zip(&mut *costs) {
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

    /// Estimates the LP's optimum as the score of the current shares minus a penalty for the rows
    /// that they violate. The estimate is not a bound.
    pub(super) fn estimate(&self) -> f64 {
        let shares = |node: usize| &self.shares[node * self.width..][..self.model.part_count];
        let mut score = self.constant;
        let mut used = vec![0.0; self.rows.len()];
        for (link, &pull) in self.links.iter().zip(&*self.pulls) {
            let both = shares(link.ends[0] as usize).iter().zip(shares(link.ends[1] as usize));
            let shared: f32 = if pull > 0.0 {
                both.map(|(a, b)| (a - b).abs() / 2.0).sum()
            } else {
                both.map(|(a, b)| (a + b - 1.0).max(0.0)).sum()
            };
            score -= pull.abs() * f64::from(shared);
        }
        for node in 0..self.model.nodes.len() {
            for (part, &share) in shares(node).iter().enumerate().filter(|&(_, &share)| share > 0.0) {
                score -= f64::from(share) * self.exact_costs[node * self.width + part];
                self.model.for_each_usage(node, part as u32, |row, amount| used[row] += f64::from(share) * amount);
            }
        }
        let rows = self.rows.iter().zip(used).zip(&self.multipliers);
        score - rows.map(|((row, used), &price)| violation_penalty(row, used, price, self.unit)).sum::<f64>()
    }
}
