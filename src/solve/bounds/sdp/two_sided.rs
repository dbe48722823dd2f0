//! The SDP of a two-part problem, which is program (3) in Tu, Stankovic, Neumann and Gionis,
//! "OptiRefine".
//!
//! Part 1 is represented by a *reference vector* v₀, which is fixed to the first axis.

use rand::RngExt;
use rayon::ThreadPool;

use super::{
    certificate::Dual,
    converge::{CALMING_SWEEPS, LowRankSdp, Precision, converge},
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

/// The initial penalty parameter of the budget, before it is scaled by the numbers of nodes and
/// moves. A large one stalls the sweeps.
const PENALTY: f64 = 0.7;

/// The momentum under a budget. With more, the vectors and the multiplier oscillate.
const BUDGETED_MOMENTUM: f32 = 0.5;

/// The momentum falls from about this value to 0 during the calming sweeps. It was set on email-Enron.
const CALMING_MOMENTUM: f32 = 0.7;

/// Solves the SDP under the first of the limits. The other limits are left to the repair after
/// rounding.
pub(super) fn relax(
    quadratic: &Quadratic,
    precision: Precision,
    pool: Option<&ThreadPool>,
    meter: &mut Meter,
    random: &mut Random,
) -> Embedding {
    // Substituting x = (1 + s)/2 and y = (1 + t)/2 turns a product q·x·y into q/4·(1 + s + t +
    // s·t). The SDP then replaces s by vᵢ·v₀, and s·t by vᵢ·vⱼ.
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
        // Integral limits convert exactly, and the others were widened by more than the rounding
        // error here.
        let [min, max] = [limit.min, limit.max].map(|end| (2.0 * end - (least + most)) / scale);
        let movable = ((limit.max - least).min(most - limit.min) / scale).clamp(1.0, count.max(1) as f64);
        let penalty_parameter = PENALTY / (movable * count.max(1) as f64).sqrt();
        let penalty =
            BudgetPenalty::new(usage.iter().map(|&usage| usage as f32).collect(), min, max, penalty_parameter as f32);
        // The vectors start close to satisfying the budget, which avoids a long oscillation of the
        // multiplier.
        let initial_bias = (max.min(0.0).max(min) / ((most - least) / scale).max(1e-30)).clamp(-0.99, 0.99) as f32;
        for (vector, &usage) in vectors.blocks.iter_mut().zip(&penalty.usage) {
            vector.0[0] = usage.signum() * initial_bias / (1.0 - initial_bias * initial_bias).sqrt()
                + 0.01 * random.random::<f32>();
        }
        vectors.normalise();
        (usage, penalty)
    });
    let constant = (quadratic.constant + constant) / unit;
    let mut program =
        TwoSided { kernel, values: &values, fields, constant, budget, pool, last_violation: f32::INFINITY };
    let solved = converge(&mut program, vectors, precision, unit, pool, meter, random);
    Embedding::new(pattern, solved, unit, quadratic.noise + 8.0 * f64::EPSILON * quadratic.magnitude)
}

struct TwoSided<'a> {
    kernel: Kernel<'a>,
    values: &'a [f64],
    fields: Vec<f64>,
    constant: f64,
    /// Each row's coefficient in the budget in full precision, and the budget's augmented
    /// Lagrangian term.
    budget: Option<(Vec<f64>, BudgetPenalty)>,
    pool: Option<&'a ThreadPool>,
    last_violation: f32,
}

impl TwoSided<'_> {
    /// Returns the work of a sweep per block of the vectors.
    fn size(&self) -> usize {
        self.kernel.pattern.size() + 8 * self.fields.len()
    }

    /// Returns the term of `row` in the linear part of the objective.
    fn linear_term(&self, vectors: &Vectors, row: usize) -> f64 {
        self.fields[row] * f64::from(vectors.row(row)[0].0[0])
    }
}

impl LowRankSdp for TwoSided<'_> {
    fn sweep(&mut self, vectors: &mut Vectors, number: usize) -> usize {
        let size = self.size();
        let Some((_, penalty)) = &mut self.budget else {
            // The momentum grows, because the slow modes that remain in late sweeps need the most.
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
            // If the violation is not falling, the penalty parameter is too small.
            let violation = penalty.violation();
            if violation > 0.05 && violation > 0.7 * self.last_violation {
                penalty.penalty_parameter = (2.0 * penalty.penalty_parameter).min(4.0);
            }
            self.last_violation = violation;
        }
        (size + 16 * self.fields.len()) * vectors.width
    }

    fn can_calm(&self) -> bool {
        self.budget.is_none()
    }

    fn calm(&mut self, vectors: &mut Vectors) -> usize {
        for left in (0..CALMING_SWEEPS).rev() {
            self.kernel.sweep(vectors, CALMING_MOMENTUM * left as f32 / CALMING_SWEEPS as f32, None, self.pool);
        }
        CALMING_SWEEPS * self.size() * vectors.width
    }

    fn measure(&mut self, vectors: &Vectors) -> (f64, f64) {
        let alignments = self.kernel.alignments(vectors, self.pool);
        let rows = (0..alignments.len()).map(|row| f64::from(alignments[row]) / 2.0 + self.linear_term(vectors, row));
        let value = self.constant + rows.sum::<f64>();
        let Some((_, penalty)) = &mut self.budget else { return (value, 0.0) };
        penalty.measure(vectors);
        let price = penalty.effective_multiplier();
        let below = if !penalty.is_exact() && price[0].0[0] < 0.0 { penalty.max - penalty.min } else { 0.0 };
        let overspent = f64::from(dot(&price, penalty.residual())) + f64::from(price[0].0[0]) * below;
        (value - overspent, f64::from(penalty.violation() * dot(&price, &price).sqrt()))
    }

    fn dual(&mut self, vectors: &Vectors) -> (Dual<'_>, f64) {
        let pattern = self.kernel.pattern;
        let alignments = self.kernel.alignments(vectors, self.pool);
        let mut fields = self.fields.clone();
        let mut constant = self.constant;
        let mut null = None;
        let mut constraint_terms = vec![0.0; pattern.len() + 1];
        if let Some((usage, penalty)) = &self.budget {
            let price = penalty.effective_multiplier();
            let first = f64::from(price[0].0[0]);
            if penalty.is_exact() {
                (0..pattern.len())
                    .for_each(|row| constraint_terms[row] = -usage[row] * f64::from(dot(&price, vectors.row(row))));
                constraint_terms[pattern.len()] = penalty.max * first;
                null = Some((usage.iter().copied().chain([-penalty.max]).collect(), dot(&price, &price).sqrt().into()));
            } else if first != 0.0 {
                fields.iter_mut().zip(usage).for_each(|(field, usage)| *field -= first * usage);
                let paid = first * if first > 0.0 { penalty.max } else { penalty.min };
                let magnitude = paid.abs() + first.abs() * usage.iter().map(|usage| usage.abs()).sum::<f64>();
                constant += paid + 4.0 * f64::EPSILON * (magnitude + constant.abs());
            }
        }
        let linear_term = |row: usize| fields[row] * f64::from(vectors.row(row)[0].0[0]);
        let gradients = (0..pattern.len()).map(|row| f64::from(alignments[row]) + linear_term(row));
        let gradients = gradients.chain([(0..pattern.len()).map(linear_term).sum()]);
        let y = gradients
            .zip(constraint_terms)
            .map(|(gradient, constraint_term)| (gradient + constraint_term) / 2.0)
            .collect();
        (Dual { pattern, values: self.values, fields, y, null }, constant)
    }
}
