//! Estimates the optimum of the dense layout from its primal solution. The estimate decides when to
//! stop iterating, and is not a bound.

use super::{layers::Layer, nets, state::DenseLp, transport::Transport};
use crate::solve::bounds::assignment_lp::layout::violation_penalty;

impl DenseLp<'_> {
    /// Returns the score of the current shares minus a penalty for the rows that they violate.
    pub(super) fn estimate(&self) -> f64 {
        let mut score = self.constant - self.layers.iter().map(|layer| self.loss_in(layer)).sum::<f64>();
        score -= self.transport.as_ref().map_or(0.0, |transport| self.transport_loss(transport));
        let mut used = vec![0.0; self.rows.len()];
        for (node, shares) in self.shares.chunks_exact(self.width).enumerate() {
            for (part, &share) in shares[..self.model.part_count].iter().enumerate().filter(|&(_, &share)| share > 0.0)
            {
                score -= f64::from(share) * self.exact_costs[node * self.width + part];
                self.model.for_each_usage(node, part as u32, |row, amount| used[row] += f64::from(share) * amount);
            }
        }
        let rows = self.rows.iter().zip(used).zip(&self.multipliers);
        score - rows.map(|((row, used), &price)| violation_penalty(row, used, price, self.unit)).sum::<f64>()
    }

    /// Returns what the links and the nets lose in one layer.
    fn loss_in(&self, layer: &Layer) -> f64 {
        let mut in_groups = Vec::new();
        for shares in self.shares.chunks_exact(self.width).filter(|_| !layer.is_of_parts) {
            let end = in_groups.len() + layer.width;
            in_groups.extend(layer.groups.iter().map(|group| group.parts().map(|part| shares[part]).sum::<f32>()));
            in_groups.resize(end, 0.0);
        }
        let all_shares = if layer.is_of_parts { &self.shares } else { &in_groups };
        let shares = |node: u32| &all_shares[node as usize * layer.width..][..layer.groups.len()];
        let steps: Vec<f32> = layer.groups.iter().map(|group| self.scaled_step(group)).collect();
        let mut loss = 0.0;
        for (link, &pull) in self.links.iter().zip(&self.pulls) {
            let both = shares(link.ends[0]).iter().zip(shares(link.ends[1]));
            let lost: f32 = if pull > 0.0 {
                both.zip(&steps).map(|((a, b), step)| step * (a - b).abs() / 2.0).sum()
            } else {
                both.map(|(a, b)| (a + b - 1.0).max(0.0)).sum()
            };
            loss += pull.abs() * f64::from(lost);
        }
        let sign = nets::sign(&self.model);
        let mut extremes = steps.clone();
        for (pins, weight) in self.hyperedges() {
            extremes.fill(f32::NEG_INFINITY);
            for &pin in pins {
                extremes.iter_mut().zip(shares(pin)).for_each(|(extreme, share)| *extreme = extreme.max(sign * share));
            }
            loss += weight * f64::from(extremes.iter().zip(&steps).map(|(extreme, step)| extreme * step).sum::<f32>());
        }
        loss * self.largest_distance
    }

    /// Returns the cost of the plans. What a plan fails to transport is charged at the largest
    /// distance.
    fn transport_loss(&self, transport: &Transport) -> f64 {
        let width = self.width;
        let plans = transport.plans.chunks_exact(transport.distances.len());
        let mut loss = 0.0;
        for ((link, weight), plan) in self.links.iter().zip(&self.pulls).zip(plans) {
            let mut lost: f32 =
                plan.iter().zip(&*transport.distances).map(|(amount, distance)| amount * distance).sum();
            for part in 0..self.model.part_count {
                let sent: f32 = plan[part * width..][..width].iter().sum();
                let received: f32 = plan[part..].iter().step_by(width).sum();
                for (end, marginal) in link.ends.into_iter().zip([sent, received]) {
                    lost += (self.shares[end as usize * width + part] - marginal).max(0.0) / 2.0;
                }
            }
            loss += weight * f64::from(lost);
        }
        loss * self.largest_distance
    }
}
