//! Bounds a quadratic function under its limits by putting a price on each limit.
//!
//! Any prices give a valid bound. With one limit, the best price gives the linearised LP's.

use std::borrow::Cow;

use super::{
    line_search::{Point, minimise},
    roof::Roof,
};
use crate::solve::{
    quadratic::{Quadratic, balancing_price},
    run::Meter,
};

/// A variable's value in an LP solution: 0, 1, or `None` for ½.
type Side = Option<bool>;

pub(super) struct Lagrangian<'q> {
    quadratic: &'q Quadratic<'q>,
    /// For each variable, the sums of its negative and of its positive products.
    swings: Vec<(f64, f64)>,
}

/// The best bound that a search over the prices found.
pub(super) struct Relaxed {
    pub(super) bound: f64,
    pub(super) prices: Vec<f64>,
    /// The best assignments just below and just above the last price. The LP's solution lies between them.
    pub(super) solutions: Vec<Vec<Side>>,
}

impl<'q> Lagrangian<'q> {
    pub(super) fn new(quadratic: &'q Quadratic<'q>) -> Self {
        let swing = |variable| {
            quadratic.terms(variable).fold((0.0, 0.0), |(down, up), (_, q)| (down + q.min(0.0), up + q.max(0.0)))
        };
        Self { quadratic, swings: (0..quadratic.len()).map(swing).collect() }
    }

    /// Searches the prices one at a time, from `warm` ones if given.
    ///
    /// Stops once the bound is below `needed`, or could fall by no more than the fraction `slack` of its magnitude.
    pub(super) fn relax(&self, warm: Option<&[f64]>, needed: f64, slack: f64, meter: &mut Meter) -> Relaxed {
        let quadratic = self.quadratic;
        let limits = &self.quadratic.limits;
        let mut prices = warm.map_or_else(|| self.opening_prices(), <[f64]>::to_vec);
        if limits.is_empty() {
            let (bound, sides) = self.evaluate(&prices, meter);
            return Relaxed { bound, prices, solutions: vec![sides] };
        }
        let mut best = Relaxed { bound: f64::INFINITY, prices: prices.clone(), solutions: Vec::new() };
        let rounds = if limits.len() > 1 { 3 } else { 1 };
        for (index, limit) in limits.iter().enumerate().cycle().take(rounds * limits.len()) {
            let (least, most) = limit.reach();
            let typical =
                quadratic.graph.edge_count().max(1) as f64 * self.typical_product() / (most - least).max(1e-100);
            let opening = prices[index];
            let step = if opening == 0.0 { typical } else { opening.abs() * if warm.is_some() { 0.02 } else { 0.3 } };
            let tolerance = |value: f64| slack * value.abs() + 4.0 * quadratic.noise + 1e-13 * quadratic.magnitude;
            let points = minimise(opening, step, tolerance, |price| {
                if best.bound < needed || !meter.is_running() {
                    return None;
                }
                prices[index] = price;
                let (value, sides) = self.evaluate(&prices, meter);
                if value < best.bound {
                    (best.bound, best.prices) = (value, prices.clone());
                }
                let used = limit.used(sides.iter().map(|side| side.map_or(0.5, f64::from)));
                let slope = match price {
                    0.0 => used.max(limit.min).min(limit.max),
                    _ if price > 0.0 => limit.max,
                    _ => limit.min,
                } - used;
                Some(Point { price, value, slope, found: sides })
            });
            prices.clone_from(&best.prices);
            if !points.is_empty() {
                best.solutions = points.into_iter().map(|point| point.found).collect();
            }
        }
        best
    }

    /// The bound at these prices, and an assignment that attains it.
    pub(super) fn evaluate(&self, prices: &[f64], meter: &mut Meter) -> (f64, Vec<Side>) {
        let priced = self.priced(prices);
        let mut sides = self.peel(&priced, 0.0, meter);
        let roof = Roof::solve(&priced.restrict(&sides), meter);
        tracing::trace!(?prices, core = sides.iter().filter(|side| side.is_none()).count(), bound = roof.bound, "flow");
        for (core_index, side) in sides.iter_mut().filter(|side| side.is_none()).enumerate() {
            *side = roof.side(core_index);
        }
        (roof.bound, sides)
    }

    /// The variables that have the same value in every assignment within the limits that reaches `needed`.
    pub(super) fn forced_sides(&self, relaxed: &Relaxed, needed: f64, meter: &mut Meter) -> Vec<Side> {
        let priced = self.priced(&relaxed.prices);
        let mut sides = self.peel(&priced, relaxed.bound - needed, meter);
        let mut roof = Roof::solve(&priced.restrict(&sides), meter);
        for (core_index, side) in sides.iter_mut().filter(|side| side.is_none()).enumerate() {
            if meter.spend(0) {
                *side = roof.forced_side(core_index, roof.bound - needed, meter);
            }
        }
        sides
    }

    fn opening_prices(&self) -> Vec<f64> {
        let Some(first) = self.quadratic.leading_limit() else { return Vec::new() };
        let homes: Vec<bool> = first.usage.iter().map(|&usage| usage < 0.0).collect();
        let mut prices = vec![0.0; self.quadratic.limits.len()];
        // Counting on some neighbours to flip too errs towards high prices, whose cores are small and quick.
        let mut fields = self.quadratic.fields(&homes);
        for ((field, usage), (down, up)) in fields.iter_mut().zip(&first.usage).zip(&self.swings) {
            *field += usage.signum() * (up - down) / 5.0;
        }
        prices[0] = balancing_price(first, &fields);
        prices
    }

    fn typical_product(&self) -> f64 {
        let total: f64 = self.swings.iter().map(|(down, up)| up - down).sum();
        let linear: f64 = self.quadratic.linear.iter().map(|linear| linear.abs()).sum();
        (total + linear).max(1e-100) / (8 * self.quadratic.graph.edge_count().max(1)) as f64
    }

    /// The function without limits that is no less than the original wherever the limits hold.
    fn priced(&self, prices: &[f64]) -> Quadratic<'q> {
        let quadratic = self.quadratic;
        let mut priced = Quadratic {
            graph: Cow::Borrowed(&quadratic.graph),
            linear: quadratic.linear.clone(),
            limits: Vec::new(),
            nodes: quadratic.nodes.clone(),
            ..*quadratic
        };
        for (limit, &price) in quadratic.limits.iter().zip(prices).filter(|&(_, &price)| price != 0.0) {
            let allowed = if price > 0.0 { limit.max } else { limit.min };
            priced.linear.iter_mut().zip(&limit.usage).for_each(|(linear, usage)| *linear -= price * usage);
            priced.constant += price * allowed;
            priced.magnitude +=
                price.abs() * (allowed.abs() + limit.usage.iter().map(|usage| usage.abs()).sum::<f64>());
            priced.noise += 2.0 * f64::EPSILON * priced.magnitude;
        }
        priced
    }

    /// Fixes each variable that loses more than `slack` on one side whatever the open ones do. The rest is the core.
    fn peel(&self, priced: &Quadratic, slack: f64, meter: &mut Meter) -> Vec<Side> {
        let verdict = |variable: usize, (least, most): (f64, f64)| {
            let (down, up) = self.swings[variable];
            let terms = (2 * priced.graph.degree(variable) + 4) as f64;
            let margin = slack + terms * f64::EPSILON * (up - down + priced.linear[variable].abs());
            if most < -margin { Some(false) } else { (least > margin).then_some(true) }
        };
        let alone = |(variable, (linear, swing)): (usize, (&f64, &(f64, f64)))| {
            verdict(variable, (linear + swing.0, linear + swing.1))
        };
        let mut sides: Vec<Side> = priced.linear.iter().zip(&self.swings).enumerate().map(alone).collect();
        // Under a small budget that fixes most variables, whose edges are then never read.
        let mut ranges = vec![(0.0, 0.0); sides.len()];
        let mut pending = Vec::new();
        let mut work = 12 * sides.len();
        for variable in (0..sides.len()).filter(|&variable| sides[variable].is_none()) {
            let linear = priced.linear[variable];
            ranges[variable] =
                priced.terms(variable).fold((linear, linear), |(least, most), (other, q)| match sides[other] {
                    None => (least + q.min(0.0), most + q.max(0.0)),
                    Some(true) => (least + q, most + q),
                    Some(false) => (least, most),
                });
            pending.push(variable);
            work += 5 * priced.graph.degree(variable);
        }
        while let Some(variable) = pending.pop() {
            let Some(side) = verdict(variable, ranges[variable]).filter(|_| sides[variable].is_none()) else {
                continue;
            };
            sides[variable] = Some(side);
            for (other, q) in priced.terms(variable).filter(|&(other, _)| sides[other].is_none()) {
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
