//! Computes the roof dual of an unconstrained quadratic function by one minimum cut. The roof dual
//! equals the optimum of the linearised LP.
//!
//! See Hammer, Hansen and Simeone, 1984, "Roof duality, complementation and persistency in
//! quadratic 0–1 optimization".

use crate::{
    problem::Sum,
    solve::{numerics::max_flow::Network, quadratic::Quadratic, run::Meter},
};

/// The capacities are scaled to sum to about this value, which leaves room in an `i64` for the
/// excess that probing adds.
const TOTAL_CAPACITY: f64 = (1_u64 << 59) as f64;

/// A solved roof dual.
///
/// A product `q·x·y` equals `q/2·(x + y) − q/2·[x ≠ y]`, which is a cut term if q is positive. If q
/// is negative, it is a cut term between x and the complement of y, and the network then gets a
/// second node for the complement of each variable. Without negative products, the bound is the
/// exact maximum.
pub(super) struct RoofDual {
    network: Network,
    variables: usize,
    /// Whether the network has nodes for the complements.
    doubled: bool,
    /// The integer capacity that represents one unit of the function.
    scale: f64,
    pub(super) bound: f64,
    /// Whether the maximum flow was completed. The bound is valid even if it was not.
    pub(super) is_complete: bool,
}

impl RoofDual {
    pub(super) fn solve(quadratic: &Quadratic, meter: &mut Meter) -> Self {
        let variables = quadratic.len();
        let products = || quadratic.graph.edges().map(|(u, v, weight)| (u, v, quadratic.coupling * weight));
        let field = |variable| quadratic.linear[variable] + Sum::of(quadratic.terms(variable).map(|term| term.1)) / 2.0;
        let fields: Vec<f64> = (0..variables).map(field).collect();
        let frustration = Sum::of(products().map(|(_, _, coefficient)| (-coefficient).max(0.0) / 2.0));
        let doubled = frustration > 0.0;
        let total =
            fields.iter().map(|field| field.abs()).sum::<f64>() + products().map(|term| term.2.abs()).sum::<f64>();
        // Scaling by a power of two is exact. Gains are rounded up and penalties down, which keeps
        // the bound valid.
        let scale = (TOTAL_CAPACITY / total.max(1e-200)).log2().floor().exp2();
        let share = if doubled { scale / 2.0 } else { scale };
        let mut excess: Vec<i64> = fields.iter().map(|field| (field * share).ceil() as i64).collect();
        let mut constant = quadratic.constant + frustration;
        if doubled {
            excess.extend(fields.iter().map(|field| (-field * share).ceil() as i64));
            constant += Sum::of(fields.iter().copied()) / 2.0;
        }
        let mut edges = Vec::with_capacity(quadratic.graph.edge_count() << usize::from(doubled));
        for (u, v, coefficient) in products() {
            let capacity = (coefficient.abs() * share / 2.0) as i64;
            let mirror = variables as u32;
            let u = u as u32;
            let v = v as u32;
            let (partner, mirrored_partner) = if coefficient < 0.0 { (v + mirror, v) } else { (v, v + mirror) };
            if capacity > 0 {
                edges.push((u, partner, capacity));
                edges.extend(doubled.then_some((u + mirror, mirrored_partner, capacity)));
            }
        }
        let mut network = Network::new(excess, &edges);
        meter.spend(200 + 10 * quadratic.graph.size());
        let is_complete = network.saturate(meter);
        let bound =
            constant + network.surplus() as f64 / scale + quadratic.noise + 8.0 * f64::EPSILON * quadratic.magnitude;
        Self { network, variables, doubled, scale, bound, is_complete }
    }

    /// The variable's value in the LP: 0, 1, or `None` for ½.
    pub(super) fn side(&self, variable: usize) -> Option<bool> {
        let side = self.network.is_chosen(variable);
        (!self.doubled || side != self.network.is_chosen(variable + self.variables)).then_some(side)
    }

    /// Probes a variable, and returns its value if the opposite value is shown to lower the bound
    /// by more than `slack`.
    ///
    /// Such a variable is held at its value in the network from then on, which strengthens later
    /// probes.
    pub(super) fn forced_side(&mut self, variable: usize, slack: f64, meter: &mut Meter) -> Option<bool> {
        let enough = slack.max(0.0) * self.scale * (1.0 + 4.0 * f64::EPSILON);
        let side = self.side(variable).filter(|_| self.is_complete && enough < TOTAL_CAPACITY)?;
        let enough = enough as i64 + 1;
        let mirror = self.doubled.then_some(variable + self.variables);
        // The two probes run on opposite sides of the minimum cut, so their flows are disjoint and
        // can be added.
        let lost = self.network.probe(variable, enough, meter);
        let lost = lost + mirror.map_or(0, |mirror| self.network.probe(mirror, enough - lost, meter));
        (lost >= enough).then(|| {
            [variable].into_iter().chain(mirror).for_each(|node| self.network.anchor(node, enough));
            side
        })
    }
}
