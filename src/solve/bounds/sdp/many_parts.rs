//! The SDP with one inequality an edge: k-Cut-Rel and MA-Rel in Shinde, Narayanan and Saunderson,
//! "Memory-efficient approximation algorithms for Max-k-Cut and correlation clustering".
//!
//! The budget and the pins come in through [`super::anchors`]. It ignores other rules, so its bound holds under them.

use rayon::ThreadPool;

use super::{
    anchors::{Anchored, BudgetPrice},
    certificate::Dual,
    converge::{Precision, Program, converge},
    edge_program::EdgeProgram,
    embedding::Embedding,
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

/// The sweeps between two reviews of the inertia.
const DAMPING_INTERVAL: usize = 50;

pub(super) fn relax(
    model: &Model,
    precision: Precision,
    pool: Option<&ThreadPool>,
    meter: &mut Meter,
    random: &mut Random,
) -> Embedding {
    let mut program = EdgeProgram::of(model);
    let unit = program.unit(model);
    let anchored = Anchored::new(model, &program);
    let (pattern, mut values) = match &anchored {
        Some(anchored) => Pattern::new(&anchored.graph, unit.recip()),
        None => Pattern::new(model.graph, program.factor / unit),
    };
    let budget = anchored.and_then(|anchored| {
        program.constant += anchored.constant;
        BudgetPrice::new(model, &pattern, program.floor)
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
        unrest: [f32::INFINITY, 0.0],
        pool,
    };
    // The inequalities raise the rank that the optimum needs.
    let vectors = Vectors::random(pattern.len(), if pattern.len() <= 20_000 { 2 } else { 1 }, random);
    let solved = converge(&mut solver, vectors, precision, unit, meter, random);
    Embedding::new(pattern, solved, unit, program.noise())
}

/// An augmented Lagrangian. Each sweep sees the penalty linearised, with inertia standing in for its curvature.
struct ManyParts<'a> {
    program: EdgeProgram,
    unit: f64,
    kernel: Kernel<'a>,
    values: Vec<f64>,
    coefficients: Vec<f32>,
    multipliers: Vec<f32>,
    products: Vec<f32>,
    priced: Vec<f64>,
    budget: Option<BudgetPrice>,
    damping: f32,
    /// How much the weights changed in the last interval, and so far in this one.
    unrest: [f32; 2],
    pool: Option<&'a ThreadPool>,
}

impl ManyParts<'_> {
    fn budget_constant(&self) -> f64 {
        self.budget.as_ref().map_or(0.0, BudgetPrice::constant)
    }

    /// The multipliers that the last sweep saw.
    fn prices(&self) -> impl Iterator<Item = f64> + use<'_> {
        self.kernel.weights.iter().zip(&self.coefficients).map(|(weight, own)| f64::from((weight - own).max(0.0)))
    }
}

impl Program for ManyParts<'_> {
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
            let mut unrest = 0.0;
            for ((&coefficient, product), (multiplier, weight)) in own.zip(changing) {
                // An edge's penalty is as stiff as the edge is heavy.
                let price = (*multiplier + coefficient.abs() * (floor - product)).max(0.0);
                unrest += (coefficient + price - *weight).abs();
                *multiplier += MULTIPLIER_STEP * (price - *multiplier);
                *weight = coefficient + price;
                curvature += if price > 0.0 { coefficient * coefficient } else { 0.0 };
            }
            self.kernel.inertia[row] = self.damping * curvature.sqrt();
            self.unrest[1] += unrest;
        }
        if number % DAMPING_INTERVAL == DAMPING_INTERVAL - 1 {
            // Weights that keep swinging call for more inertia.
            let [before, now] = self.unrest;
            if now > 0.95 * before && now > 1e-3 * pattern.len() as f32 {
                self.damping = (1.5 * self.damping).min(16.0);
            }
            self.unrest = [now, 0.0];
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
        let constant = self.program.price(&mut priced, self.prices(), self.unit) + self.budget_constant();
        self.priced = priced;
        let y =
            self.kernel.alignments(vectors).iter().map(|&alignment| f64::from(alignment) / 2.0).chain([0.0]).collect();
        let pattern = self.kernel.pattern;
        (Dual { pattern, values: &self.priced, fields: vec![0.0; pattern.len()], y, null: None }, constant)
    }
}
