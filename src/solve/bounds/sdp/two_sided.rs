//! The SDP of a two-part problem: (3) in Tu, Stankovic, Neumann and Gionis, "OptiRefine".

use rand::RngExt;
use rayon::ThreadPool;

use super::{
    certificate::Dual,
    converge::{Precision, Program, converge},
    embedding::{Embedding, unit_near},
};
use crate::{
    problem::Sum,
    solve::{
        numerics::{
            burer_monteiro::{
                kernel::Kernel,
                penalty::BudgetPenalty,
                vectors::{Vectors, dot},
            },
            pattern::Pattern,
        },
        quadratic::Quadratic,
        run::{Meter, Random},
    },
};

/// The first penalty on the budget, before scaling by the numbers of nodes and of moves. A stiff one stalls the sweeps.
const PENALTY: f64 = 0.7;

/// With more, the vectors and the multiplier chase each other.
const BUDGETED_MOMENTUM: f32 = 0.5;

/// Solves the relaxation under the first of the limits. The others are left to the repair.
pub(super) fn relax(
    quadratic: &Quadratic,
    precision: Precision,
    pool: Option<&ThreadPool>,
    meter: &mut Meter,
    random: &mut Random,
) -> Embedding {
    // With x = (1 + s)/2, a product q·x·y is q/4·(1 + s + t + s·t). Each s then becomes vᵢ·v₀, and s·t becomes vᵢ·vⱼ.
    let count = quadratic.len();
    let sums: Vec<f64> = (0..count).map(|variable| Sum::of(quadratic.terms(variable).map(|term| term.1))).collect();
    let field = |variable: usize| quadratic.linear[variable] / 2.0 + sums[variable] / 4.0;
    let constant = Sum::of((0..count).map(|variable| quadratic.linear[variable] / 2.0 + sums[variable] / 8.0));
    let row_magnitude =
        |variable| field(variable).abs() + quadratic.terms(variable).map(|term| term.1.abs() / 4.0).sum::<f64>();
    let unit = unit_near((0..count).map(row_magnitude).sum::<f64>() / count.max(1) as f64);

    let (pattern, values) = Pattern::new(&quadratic.graph, quadratic.coupling / 4.0 / unit);
    meter.spend(20 * pattern.size());
    let fields = pattern.by_row(|variable| field(variable) / unit);
    let mut kernel = Kernel::new(&pattern, &values);
    if fields.iter().any(|&field| field != 0.0) {
        kernel.fields = fields.iter().map(|&field| field as f32).collect();
    }
    let mut vectors = Vectors::random(count, 1, random);
    let budget = quadratic.leading_limit().map(|limit| {
        let (least, most) = limit.reach();
        let scale = unit_near((most - least) / count.max(1) as f64);
        let usage = pattern.by_row(|variable| limit.usage[variable] / scale);
        // Whole limits convert exactly, and the others are wider than the rounding here.
        let [min, max] = [limit.min, limit.max].map(|end| (2.0 * end - (least + most)) / scale);
        let fluid = ((limit.max - least).min(most - limit.min) / scale).clamp(1.0, count.max(1) as f64);
        let stiffness = PENALTY / (fluid * count.max(1) as f64).sqrt();
        let penalty = BudgetPenalty::new(usage.iter().map(|&usage| usage as f32).collect(), min, max, stiffness as f32);
        // Starting near the budget spares the multiplier a long swing.
        let lean = (max.min(0.0).max(min) / ((most - least) / scale).max(1e-30)).clamp(-0.99, 0.99) as f32;
        for (vector, &usage) in vectors.blocks.iter_mut().zip(&penalty.usage) {
            vector.0[0] = usage.signum() * lean / (1.0 - lean * lean).sqrt() + 0.01 * random.random::<f32>();
        }
        vectors.normalise();
        (usage, penalty)
    });
    let constant = (quadratic.constant + constant) / unit;
    let mut program =
        TwoSided { kernel, values: &values, fields, constant, budget, pool, last_violation: f32::INFINITY };
    let solved = converge(&mut program, vectors, precision, unit, meter, random);
    Embedding::new(pattern, solved, unit, quadratic.noise + 8.0 * f64::EPSILON * quadratic.magnitude)
}

struct TwoSided<'a> {
    kernel: Kernel<'a>,
    values: &'a [f64],
    fields: Vec<f64>,
    constant: f64,
    /// Each row's exact usage, and the penalty on the budget.
    budget: Option<(Vec<f64>, BudgetPenalty)>,
    pool: Option<&'a ThreadPool>,
    last_violation: f32,
}

impl TwoSided<'_> {
    fn anchored(&self, vectors: &Vectors, row: usize) -> f64 {
        self.fields[row] * f64::from(vectors.row(row)[0].0[0])
    }
}

impl Program for TwoSided<'_> {
    fn sweep(&mut self, vectors: &mut Vectors, number: usize) -> usize {
        let size = self.kernel.pattern.size() + 8 * self.fields.len();
        let Some((_, penalty)) = &mut self.budget else {
            // Slow modes are all that is left late, and they want the most momentum.
            let momentum = (1.0 - 4.0 / (number as f32 + 9.0)).min(0.97);
            self.kernel.sweep(vectors, momentum, None, self.pool);
            return size * vectors.width;
        };
        if number.is_multiple_of(8) {
            penalty.measure(vectors);
        }
        self.kernel.sweep(vectors, BUDGETED_MOMENTUM, Some(penalty), None);
        penalty.update_multiplier(0.5);
        if number % 32 == 31 {
            // A penalty that is too weak lets the multiplier circle.
            let violation = penalty.violation();
            if violation > 0.05 && violation > 0.7 * self.last_violation {
                penalty.stiffness = (2.0 * penalty.stiffness).min(4.0);
            }
            self.last_violation = violation;
        }
        (size + 16 * self.fields.len()) * vectors.width
    }

    fn measure(&mut self, vectors: &Vectors) -> (f64, f64) {
        let alignments = self.kernel.alignments(vectors);
        let rows = (0..alignments.len()).map(|row| f64::from(alignments[row]) / 2.0 + self.anchored(vectors, row));
        let value = self.constant + rows.sum::<f64>();
        let Some((_, penalty)) = &mut self.budget else { return (value, 0.0) };
        penalty.measure(vectors);
        let price = penalty.price();
        let below = if !penalty.is_exact() && price[0].0[0] < 0.0 { penalty.max - penalty.min } else { 0.0 };
        let overspent = f64::from(dot(&price, penalty.residual())) + f64::from(price[0].0[0]) * below;
        (value - overspent, f64::from(penalty.violation() * dot(&price, &price).sqrt()))
    }

    fn dual(&mut self, vectors: &Vectors) -> (Dual<'_>, f64) {
        let pattern = self.kernel.pattern;
        let alignments = self.kernel.alignments(vectors);
        let mut fields = self.fields.clone();
        let mut constant = self.constant;
        let mut null = None;
        let mut pulls = vec![0.0; pattern.len() + 1];
        if let Some((usage, penalty)) = &self.budget {
            let price = penalty.price();
            let first = f64::from(price[0].0[0]);
            if penalty.is_exact() {
                (0..pattern.len()).for_each(|row| pulls[row] = -usage[row] * f64::from(dot(&price, vectors.row(row))));
                pulls[pattern.len()] = penalty.max * first;
                null = Some((usage.iter().copied().chain([-penalty.max]).collect(), dot(&price, &price).sqrt().into()));
            } else if first != 0.0 {
                fields.iter_mut().zip(usage).for_each(|(field, usage)| *field -= first * usage);
                let paid = first * if first > 0.0 { penalty.max } else { penalty.min };
                let magnitude = paid.abs() + first.abs() * usage.iter().map(|usage| usage.abs()).sum::<f64>();
                constant += paid + 4.0 * f64::EPSILON * (magnitude + constant.abs());
            }
        }
        let anchored = |row: usize| fields[row] * f64::from(vectors.row(row)[0].0[0]);
        let gradients = (0..pattern.len()).map(|row| f64::from(alignments[row]) + anchored(row));
        let gradients = gradients.chain([(0..pattern.len()).map(anchored).sum()]);
        let y = gradients.zip(pulls).map(|(gradient, pull)| (gradient + pull) / 2.0).collect();
        (Dual { pattern, values: self.values, fields, y, null }, constant)
    }
}
