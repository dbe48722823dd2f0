//! Bounds a quadratic function under linear limits by Lagrangian relaxation.
//!
//! Any multipliers give a valid bound. With a single limit, the best multiplier gives the optimum
//! of the linearised LP.

use std::borrow::Cow;

use super::{
    line_search::{Point, minimise},
    roof::RoofDual,
};
use crate::solve::{
    quadratic::{Quadratic, balancing_price},
    run::Meter,
};

/// A variable's value in a half-integral LP solution: 0, 1, or `None` for ½.
type Side = Option<bool>;

pub(super) struct Lagrangian<'q> {
    quadratic: &'q Quadratic<'q>,
    /// For each variable, the sum of its negative and the sum of its positive quadratic
    /// coefficients.
    coefficient_sums: Vec<(f64, f64)>,
}

/// The best bound that a search over the multipliers found.
pub(super) struct DualSolution {
    pub(super) bound: f64,
    pub(super) multipliers: Vec<f64>,
    /// The maximisers just below and just above the last multiplier searched. The LP's solution is
    /// a convex combination of them.
    pub(super) solutions: Vec<Vec<Side>>,
}

impl<'q> Lagrangian<'q> {
    pub(super) fn new(quadratic: &'q Quadratic<'q>) -> Self {
        let sums_of = |variable| {
            quadratic.terms(variable).fold((0.0, 0.0), |(down, up), (_, q)| (down + q.min(0.0), up + q.max(0.0)))
        };
        Self { quadratic, coefficient_sums: (0..quadratic.len()).map(sums_of).collect() }
    }

    /// Minimises the Lagrangian dual by a line search on one multiplier at a time, starting from
    /// `warm` if it is given.
    ///
    /// The search stops once the bound is below `needed`, or once it can fall by at most the
    /// fraction `slack` of its magnitude.
    pub(super) fn relax(&self, warm: Option<&[f64]>, needed: f64, slack: f64, meter: &mut Meter) -> DualSolution {
        let quadratic = self.quadratic;
        let limits = &self.quadratic.limits;
        let mut multipliers = warm.map_or_else(|| self.initial_multipliers(), <[f64]>::to_vec);
        if limits.is_empty() {
            let (bound, sides) = self.evaluate(&multipliers, meter);
            return DualSolution { bound, multipliers, solutions: vec![sides] };
        }
        let mut best = DualSolution { bound: f64::INFINITY, multipliers: multipliers.clone(), solutions: Vec::new() };
        let rounds = if limits.len() > 1 { 3 } else { 1 };
        for (index, limit) in limits.iter().enumerate().cycle().take(rounds * limits.len()) {
            let (least, most) = limit.reach();
            let typical =
                quadratic.graph.edge_count().max(1) as f64 * self.typical_product() / (most - least).max(1e-100);
            let initial = multipliers[index];
            let step = if initial == 0.0 { typical } else { initial.abs() * if warm.is_some() { 0.02 } else { 0.3 } };
            let tolerance = |value: f64| slack * value.abs() + 4.0 * quadratic.noise + 1e-13 * quadratic.magnitude;
            let points = minimise(initial, step, tolerance, |multiplier| {
                if best.bound < needed || !meter.is_running() {
                    return None;
                }
                multipliers[index] = multiplier;
                let (value, sides) = self.evaluate(&multipliers, meter);
                if value < best.bound {
                    (best.bound, best.multipliers) = (value, multipliers.clone());
                }
                let used = limit.used(sides.iter().map(|side| side.map_or(0.5, f64::from)));
                let slope = match multiplier {
                    0.0 => used.max(limit.min).min(limit.max),
                    _ if multiplier > 0.0 => limit.max,
                    _ => limit.min,
                } - used;
                Some(Point { multiplier, value, slope, found: sides })
            });
            multipliers.clone_from(&best.multipliers);
            if !points.is_empty() {
                best.solutions = points.into_iter().map(|point| point.found).collect();
            }
        }
        best
    }

    /// Returns the bound at these multipliers, and a half-integral solution that attains it.
    pub(super) fn evaluate(&self, multipliers: &[f64], meter: &mut Meter) -> (f64, Vec<Side>) {
        let dualised = self.dualised(multipliers);
        let mut sides = self.fix_persistent(&dualised, 0.0, meter);
        let roof = RoofDual::solve(&dualised.restrict(&sides), meter);
        tracing::trace!(
            ?multipliers,
            core = sides.iter().filter(|side| side.is_none()).count(),
            bound = roof.bound,
            "flow"
        );
        for (core_index, side) in sides.iter_mut().filter(|side| side.is_none()).enumerate() {
            *side = roof.side(core_index);
        }
        (roof.bound, sides)
    }

    /// Returns the value of each variable that is the same in all feasible assignments that reach
    /// `needed`, as far as probing can show it.
    pub(super) fn forced_sides(&self, relaxed: &DualSolution, needed: f64, meter: &mut Meter) -> Vec<Side> {
        let dualised = self.dualised(&relaxed.multipliers);
        let mut sides = self.fix_persistent(&dualised, relaxed.bound - needed, meter);
        let mut roof = RoofDual::solve(&dualised.restrict(&sides), meter);
        for (core_index, side) in sides.iter_mut().filter(|side| side.is_none()).enumerate() {
            if meter.spend(0) {
                *side = roof.forced_side(core_index, roof.bound - needed, meter);
            }
        }
        sides
    }

    /// Estimates the multiplier of the leading limit. The other multipliers start at zero.
    fn initial_multipliers(&self) -> Vec<f64> {
        let Some(first) = self.quadratic.leading_limit() else { return Vec::new() };
        let homes: Vec<bool> = first.usage.iter().map(|&usage| usage < 0.0).collect();
        let mut multipliers = vec![0.0; self.quadratic.limits.len()];
        // The estimate assumes that some neighbours flip too. That errs towards high multipliers,
        // which leave a small core that is quick to solve.
        let mut fields = self.quadratic.fields(&homes);
        for ((field, usage), (down, up)) in fields.iter_mut().zip(&first.usage).zip(&self.coefficient_sums) {
            *field += usage.signum() * (up - down) / 5.0;
        }
        multipliers[0] = balancing_price(first, &fields);
        multipliers
    }

    fn typical_product(&self) -> f64 {
        let total: f64 = self.coefficient_sums.iter().map(|(down, up)| up - down).sum();
        let linear: f64 = self.quadratic.linear.iter().map(|linear| linear.abs()).sum();
        (total + linear).max(1e-100) / (8 * self.quadratic.graph.edge_count().max(1)) as f64
    }

    /// Moves the limits into the objective. The resulting unconstrained function is at least the
    /// original one at every feasible point.
    fn dualised(&self, multipliers: &[f64]) -> Quadratic<'q> {
        let quadratic = self.quadratic;
        let mut dualised = Quadratic {
            graph: Cow::Borrowed(&quadratic.graph),
            linear: quadratic.linear.clone(),
            limits: Vec::new(),
            nodes: quadratic.nodes.clone(),
            ..*quadratic
        };
        for (limit, &multiplier) in
            quadratic.limits.iter().zip(multipliers).filter(|&(_, &multiplier)| multiplier != 0.0)
        {
            let allowed = if multiplier > 0.0 { limit.max } else { limit.min };
            dualised.linear.iter_mut().zip(&limit.usage).for_each(|(linear, usage)| *linear -= multiplier * usage);
            dualised.constant += multiplier * allowed;
            dualised.magnitude +=
                multiplier.abs() * (allowed.abs() + limit.usage.iter().map(|usage| usage.abs()).sum::<f64>());
            dualised.noise += 2.0 * f64::EPSILON * dualised.magnitude;
        }
        dualised
    }

    /// Repeatedly fixes each variable for which one value loses more than `slack`, whatever the
    /// free variables do (first-order persistency). The variables that remain free are the *core*.
    fn fix_persistent(&self, dualised: &Quadratic, slack: f64, meter: &mut Meter) -> Vec<Side> {
        let verdict = |variable: usize, (least, most): (f64, f64)| {
            let (down, up) = self.coefficient_sums[variable];
            let terms = (2 * dualised.graph.degree(variable) + 4) as f64;
            let margin = slack + terms * f64::EPSILON * (up - down + dualised.linear[variable].abs());
            if most < -margin { Some(false) } else { (least > margin).then_some(true) }
        };
        let alone = |(variable, (linear, sums_of)): (usize, (&f64, &(f64, f64)))| {
            verdict(variable, (linear + sums_of.0, linear + sums_of.1))
        };
        let mut sides: Vec<Side> = dualised.linear.iter().zip(&self.coefficient_sums).enumerate().map(alone).collect();
        // Under a small budget the test above fixes most variables, so their edges are never read.
        let mut ranges = vec![(0.0, 0.0); sides.len()];
        let mut pending = Vec::new();
        let mut work = 12 * sides.len();
        for variable in (0..sides.len()).filter(|&variable| sides[variable].is_none()) {
            let linear = dualised.linear[variable];
            ranges[variable] =
                dualised.terms(variable).fold((linear, linear), |(least, most), (other, q)| match sides[other] {
                    None => (least + q.min(0.0), most + q.max(0.0)),
                    Some(true) => (least + q, most + q),
                    Some(false) => (least, most),
                });
            pending.push(variable);
            work += 5 * dualised.graph.degree(variable);
        }
        while let Some(variable) = pending.pop() {
            let Some(side) = verdict(variable, ranges[variable]).filter(|_| sides[variable].is_none()) else {
                continue;
            };
            sides[variable] = Some(side);
            for (other, q) in dualised.terms(variable).filter(|&(other, _)| sides[other].is_none()) {
                let (least, most) = &mut ranges[other];
                let settled = if side { q } else { 0.0 };
                (*least, *most) = (*least + (settled - q.min(0.0)), *most + (settled - q.max(0.0)));
                pending.push(other);
            }
        }
        meter.spend(work);
        sides
    }
}
