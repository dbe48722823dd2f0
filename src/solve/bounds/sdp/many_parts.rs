//! The SDP for many parts, with one inequality per edge. It is k-Cut-Rel and MA-Rel in Shinde,
//! Narayanan and Saunderson, "Memory-efficient approximation algorithms for Max-k-Cut and
//! correlation clustering".
//!
//! The budget and the pins are added by [`super::part_vectors`]. All other rules are left out,
//! which only loosens the bound.

use rayon::ThreadPool;

use super::{
    certificate::Dual,
    converge::{LowRankSdp, Precision, converge},
    edge_program::EdgeProgram,
    embedding::Embedding,
    part_vectors::{AugmentedGraph, BudgetMultiplier},
};
use crate::{
    problem::Model,
    solve::{
        numerics::{
            burer_monteiro::{kernel::Kernel, vectors::Vectors},
            pattern::Pattern,
        },
        run::{Meter, Random},
    },
};

const MOMENTUM: f32 = 0.4;
const MULTIPLIER_STEP: f32 = 0.4;

/// The damping is adjusted once per this many sweeps.
const DAMPING_INTERVAL: usize = 50;

/// Solves the SDP by an augmented Lagrangian on the edge inequalities, and certifies its bound.
pub(super) fn relax(
    model: &Model,
    precision: Precision,
    pool: Option<&ThreadPool>,
    meter: &mut Meter,
    random: &mut Random,
) -> Embedding {
    let mut program = EdgeProgram::of(model);
    let unit = program.unit(model);
    let augmented = AugmentedGraph::new(model, &program);
    let (pattern, mut values) = match &augmented {
        Some(augmented) => Pattern::new(&augmented.graph, unit.recip()),
        None => Pattern::new(model.graph, program.factor / unit),
    };
    let budget = augmented.and_then(|augmented| {
        program.constant += augmented.constant;
        BudgetMultiplier::new(model, &pattern, program.floor)
    });
    budget.iter().for_each(|budget| budget.write(|arc, value| values[arc] = value));
    meter.spend(20 * pattern.size());
    let mut kernel = Kernel::new(&pattern, &values);
    kernel.inertia = vec![0.0; pattern.len()];
    let coefficients = kernel.weights.clone();
    let zeros = vec![0.0; values.len()];
    let mut solver = ManyParts {
        program,
        unit,
        kernel,
        values,
        coefficients,
        multipliers: zeros.clone(),
        products: zeros,
        priced: Vec::new(),
        budget,
        damping: 2.0,
        weight_change: [f32::INFINITY, 0.0],
        pool,
    };
    // The inequalities raise the rank that the optimum needs.
    let vectors = Vectors::random(pattern.len(), if pattern.len() <= 20_000 { 2 } else { 1 }, random);
    let solved = converge(&mut solver, vectors, precision, unit, pool, meter, random);
    Embedding::new(pattern, solved, unit, program.noise())
}

/// The state of the augmented Lagrangian method. Each sweep linearises the penalty, and a proximal
/// term (the kernel's inertia) replaces its curvature.
struct ManyParts<'a> {
    program: EdgeProgram,
    unit: f64,
    kernel: Kernel<'a>,
    values: Vec<f64>,
    coefficients: Vec<f32>,
    multipliers: Vec<f32>,
    products: Vec<f32>,
    priced: Vec<f64>,
    budget: Option<BudgetMultiplier>,
    damping: f32,
    /// The total change in the kernel's weights during the previous interval, and so far during
    /// this one.
    weight_change: [f32; 2],
    pool: Option<&'a ThreadPool>,
}

impl ManyParts<'_> {
    fn budget_constant(&self) -> f64 {
        self.budget.as_ref().map_or(0.0, BudgetMultiplier::constant)
    }

    /// Returns the effective multiplier of each arc in the last sweep, which includes the penalty
    /// term.
    fn prices(&self) -> impl Iterator<Item = f64> + use<'_> {
        self.kernel.weights.iter().zip(&self.coefficients).map(|(weight, own)| f64::from((weight - own).max(0.0)))
    }
}

impl LowRankSdp for ManyParts<'_> {
    fn sweep(&mut self, vectors: &mut Vectors, number: usize) -> usize {
        let pattern = self.kernel.pattern;
        let floor = self.program.floor as f32;
        self.kernel.products(vectors, &mut self.products);
        if let Some(budget) = &mut self.budget {
            budget.update(&self.products);
            budget.write(|arc, value| (self.values[arc], self.coefficients[arc]) = (value, value as f32));
        }
        for row in 0..pattern.len() {
            let arcs = pattern.arcs(row);
            let own = self.coefficients[arcs.clone()].iter().zip(&self.products[arcs.clone()]);
            let changing = self.multipliers[arcs.clone()].iter_mut().zip(&mut self.kernel.weights[arcs]);
            let mut curvature = 0.0;
            let mut weight_change = 0.0;
            for ((&coefficient, product), (multiplier, weight)) in own.zip(changing) {
                // An edge's penalty parameter is the magnitude of its coefficient.
                let price = (*multiplier + coefficient.abs() * (floor - product)).max(0.0);
                weight_change += (coefficient + price - *weight).abs();
                *multiplier += MULTIPLIER_STEP * (price - *multiplier);
                *weight = coefficient + price;
                curvature += if price > 0.0 { coefficient * coefficient } else { 0.0 };
            }
            self.kernel.inertia[row] = self.damping * curvature.sqrt();
            self.weight_change[1] += weight_change;
        }
        if number % DAMPING_INTERVAL == DAMPING_INTERVAL - 1 {
            // If the weights keep oscillating, the proximal term must be stronger.
            let [before, now] = self.weight_change;
            if now > 0.95 * before && now > 1e-3 * pattern.len() as f32 {
                self.damping = (1.5 * self.damping).min(16.0);
            }
            self.weight_change = [now, 0.0];
        }
        self.kernel.sweep(vectors, MOMENTUM, None, self.pool);
        (3 + vectors.width) * pattern.size()
    }

    fn measure(&mut self, vectors: &Vectors) -> (f64, f64) {
        self.kernel.products(vectors, &mut self.products);
        let mut value = 0.0;
        let mut violation = 0.0;
        for ((&product, coefficient), price) in self.products.iter().zip(&self.values).zip(self.prices()) {
            let room = f64::from(product) - self.program.floor;
            value += coefficient * f64::from(product) + price * room;
            violation += coefficient.abs() * (-room).max(0.0);
        }
        (self.program.constant / self.unit + self.budget_constant() + value / 2.0, violation / 2.0)
    }

    fn dual(&mut self, vectors: &Vectors) -> (Dual<'_>, f64) {
        let mut priced = self.values.clone();
        let constant = self.program.dualise(&mut priced, self.prices(), self.unit) + self.budget_constant();
        self.priced = priced;
        let y = self
            .kernel
            .alignments(vectors, self.pool)
            .iter()
            .map(|&alignment| f64::from(alignment) / 2.0)
            .chain([0.0])
            .collect();
        let pattern = self.kernel.pattern;
        (Dual { pattern, values: &self.priced, fields: vec![0.0; pattern.len()], y, null: None }, constant)
    }
}
