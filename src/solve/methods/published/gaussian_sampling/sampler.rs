//! Frank–Wolfe with Gaussian sampling, which is Algorithms 1 and 2 of Shinde, Narayanan and
//! Saunderson.
//!
//! The matrix X is never stored. The method keeps only its diagonal, its entries on the edges, and
//! some Gaussian samples whose covariance is X.

use rand::{RngExt, seq::IndexedRandom};
use rand_distr::StandardNormal;

use crate::{
    problem::{Bound, Model},
    solve::{
        bounds::sdp::{
            certificate::{Certificate, Dual},
            edge_program::EdgeProgram,
            rounding::parts_from_samples,
        },
        numerics::{
            lanczos::Lanczos,
            pattern::Pattern,
            vector::{add_scaled, normalise},
        },
        run::{Meter, Random},
    },
};

/// The number of Lanczos steps per search direction. Few are needed, because each run starts from
/// the previous direction.
const LANCZOS_STEPS: usize = 10;

/// The log-sum-exp penalty on the constraints, `weight`/`sharpness` · log Σ exp(`sharpness` ·
/// violation), which is a smooth maximum of the violations.
#[derive(Clone, Copy)]
struct Penalty {
    weight: f64,
    sharpness: f64,
}

pub(super) struct Sampler {
    program: EdgeProgram,
    unit: f64,
    pattern: Pattern,
    /// The objective's coefficient on each arc.
    values: Vec<f64>,
    /// The objective's diagonal, which is formed as in a graph Laplacian.
    diagonal_values: Vec<f64>,
    /// The trace of the objective, by which the paper scales the penalty and the tolerance.
    trace: f64,
    penalty: Penalty,
    diagonal: Vec<f64>,
    entries: Vec<f64>,
    samples: Vec<Vec<f32>>,
    /// The penalty's gradient on the diagonal.
    diagonal_multipliers: Vec<f64>,
    /// The penalty's gradient on each arc.
    arc_multipliers: Vec<f64>,
    direction: Vec<f64>,
    iterations: usize,
}

impl Sampler {
    /// Starts at X = I. With `epsilon`, the penalty is the one in the paper. Without it, a softer
    /// penalty is used, which converges far sooner.
    pub(super) fn new(model: &Model, samples: usize, epsilon: Option<f64>, random: &mut Random) -> Self {
        let program = EdgeProgram::of(model);
        let unit = program.unit(model);
        let (pattern, values) = Pattern::new(model.graph, program.factor / unit);
        let count = pattern.len();
        let diagonal_values: Vec<f64> =
            (0..count).map(|row| values[pattern.arcs(row)].iter().map(|value| (-value).max(0.0) / 2.0).sum()).collect();
        let trace = values.iter().map(|value| value.abs() / 2.0).sum::<f64>();
        let penalty = epsilon.map_or(Penalty { weight: 2.0 * trace, sharpness: 60.0 }, |epsilon| {
            let factor = if program.floor == 0.0 { 4.0 } else { 6.0 };
            let constraints = (2 * count + values.len() / 2).max(2) as f64;
            Penalty { weight: factor * trace, sharpness: factor * constraints.ln() / epsilon }
        });
        let mut gaussian = || (0..count).map(|_| random.sample::<f32, _>(StandardNormal)).collect::<Vec<_>>();
        Self {
            samples: (0..samples).map(|_| gaussian()).collect(),
            direction: gaussian().into_iter().map(f64::from).collect(),
            diagonal: vec![1.0; count],
            entries: vec![0.0; values.len()],
            diagonal_multipliers: vec![0.0; count],
            arc_multipliers: vec![0.0; values.len()],
            iterations: 0,
            program,
            unit,
            pattern,
            values,
            diagonal_values,
            trace,
            penalty,
        }
    }

    /// Runs up to `iterations` steps. Returns whether the Frank–Wolfe gap stayed below `tolerance`
    /// times the trace.
    pub(super) fn run(&mut self, iterations: usize, tolerance: f64, meter: &mut Meter, random: &mut Random) -> bool {
        let work = (2 * LANCZOS_STEPS + 12) * self.pattern.size() + self.samples.len() * self.pattern.len() / 4 + 2000;
        // A single small gap proves little, because the direction is only approximate.
        let mut small_gaps = 0;
        while self.iterations < iterations && small_gaps < 100 && meter.spend(work) {
            small_gaps = if self.step(random) <= tolerance * self.trace { small_gaps + 1 } else { 0 };
        }
        small_gaps == 100
    }

    /// Makes one Frank–Wolfe step, and returns the Frank–Wolfe gap before it.
    fn step(&mut self, random: &mut Random) -> f64 {
        self.update_multipliers();
        let count = self.pattern.len() as f64;
        let top = self.update_direction(random).max(0.0);
        let own = self
            .diagonal
            .iter()
            .zip(&self.diagonal_values)
            .zip(&self.diagonal_multipliers)
            .map(|((x, a), b)| x * (a + b));
        let shared =
            self.entries.iter().zip(&self.values).zip(&self.arc_multipliers).map(|((x, a), b)| x * (a + b) / 2.0);
        let gap = count * top - own.sum::<f64>() - shared.sum::<f64>();

        self.iterations += 1;
        let step = 2.0 / (self.iterations + 2) as f64;
        let keep = 1.0 - step;
        let add = if top > 0.0 { step * count } else { 0.0 };
        for (row, &own) in self.direction.iter().enumerate() {
            self.diagonal[row] = keep * self.diagonal[row] + add * (own * own);
            for arc in self.pattern.arcs(row) {
                let other = self.direction[self.pattern.columns[arc] as usize];
                self.entries[arc] = keep * self.entries[arc] + add * (own * other);
            }
        }
        for sample in &mut self.samples {
            let keep = keep.sqrt();
            let add = add.sqrt() * random.sample::<f64, _>(StandardNormal);
            sample.iter_mut().zip(&self.direction).for_each(|(z, h)| *z = (keep * f64::from(*z) + add * h) as f32);
        }
        gap
    }

    fn update_multipliers(&mut self) {
        let Penalty { weight, sharpness } = self.penalty;
        let floor = self.program.floor;
        let violations = self.diagonal.iter().map(|x| (x - 1.0).abs()).chain(self.entries.iter().map(|x| floor - x));
        let worst = violations.fold(0.0, f64::max);
        let soft = |violation: f64| match sharpness * (violation - worst) {
            ..-30.0 => 0.0,
            exponent => exponent.exp(),
        };
        let mut total = 0.0;
        for (price, x) in self.diagonal_multipliers.iter_mut().zip(&self.diagonal) {
            let above = soft(x - 1.0);
            let below = soft(1.0 - x);
            (*price, total) = (below - above, total + above + below);
        }
        for (price, x) in self.arc_multipliers.iter_mut().zip(&self.entries) {
            *price = soft(floor - x);
            total += *price / 2.0;
        }
        self.diagonal_multipliers
            .iter_mut()
            .chain(&mut self.arc_multipliers)
            .for_each(|price| *price *= weight / total);
    }

    /// Moves the direction towards the gradient's top eigenvector, and returns the estimate of the
    /// eigenvalue.
    fn update_direction(&mut self, random: &mut Random) -> f64 {
        // A small random perturbation lets Lanczos leave an eigenvector that is no longer the top
        // one.
        let perturbation = 0.1 / (self.pattern.len() as f64).sqrt();
        let mut lanczos =
            Lanczos::new(self.direction.iter().map(|h| h + perturbation * (random.random::<f64>() - 0.5)).collect());
        let mut basis = Vec::new();
        while basis.len() < LANCZOS_STEPS.min(self.pattern.len()) && !lanczos.is_exhausted() {
            basis.push(lanczos.current().to_vec());
            lanczos.step(|x, out| {
                for (row, out) in out.iter_mut().enumerate() {
                    let term = |arc: usize| {
                        (self.values[arc] + self.arc_multipliers[arc]) * x[self.pattern.columns[arc] as usize]
                    };
                    let own = (self.diagonal_values[row] + self.diagonal_multipliers[row]) * x[row];
                    *out = own + self.pattern.arcs(row).map(term).sum::<f64>() / 2.0;
                }
            });
        }
        let top = lanczos.top_value();
        let mut direction = vec![0.0; self.pattern.len()];
        for (coefficient, vector) in lanczos.top_coefficients(top).into_iter().zip(&basis) {
            add_scaled(&mut direction, coefficient, vector);
        }
        if normalise(&mut direction).is_normal() {
            self.direction = direction;
        }
        normalise(&mut self.direction);
        top
    }

    /// Returns the objective at the current X, which may violate the constraints slightly.
    pub(super) fn value(&self) -> f64 {
        let own: f64 = self.diagonal.iter().zip(&self.diagonal_values).map(|(x, value)| (x - 1.0) * value).sum();
        let shared: f64 = self.entries.iter().zip(&self.values).map(|(x, value)| x * value / 2.0).sum();
        self.program.constant + self.unit * (own + shared)
    }

    /// Returns a bound on the score, using the penalty's gradient as the Lagrange multipliers.
    pub(super) fn bound(&self, meter: &mut Meter, random: &mut Random) -> Bound {
        let mut priced = self.values.clone();
        let constant = self.program.dualise(&mut priced, self.arc_multipliers.iter().copied(), self.unit);
        let y = |row: usize| self.pattern.arcs(row).map(|arc| priced[arc] * self.entries[arc] / 2.0).sum();
        let y = (0..self.pattern.len()).map(y).chain([0.0]).collect();
        let fields = vec![0.0; self.pattern.len()];
        let certificate =
            Certificate::new(Dual { pattern: &self.pattern, values: &priced, fields, y, null: None }, random);
        let bound = certificate.bound(0.01 * self.trace, meter);
        bound.map(|bound| {
            self.unit * (constant + bound + 4.0 * f64::EPSILON * (constant.abs() + bound.abs())) + self.program.noise()
        })
    }

    /// Rounds some of the samples, after Algorithm 2 has made their covariance feasible.
    pub(super) fn round(&self, model: &Model, round: usize, random: &mut Random) -> Vec<u32> {
        // A Gaussian term shared by all nodes raises every entry to at least the floor. An
        // independent term per node then makes all diagonal entries equal.
        let lift = self.entries.iter().fold(0.0, |lift, x| (self.program.floor - x).max(lift));
        let largest = self.diagonal.iter().fold(f64::MIN_POSITIVE, |largest, &x| x.max(largest));
        let mut chosen = self.samples.sample(random, self.samples.len()).collect::<Vec<_>>().into_iter().cycle();
        parts_from_samples(model, round, || {
            let sample = chosen.next();
            let shared = lift.sqrt() * random.sample::<f64, _>(StandardNormal);
            self.pattern.by_node(|row| {
                let private = (largest - self.diagonal[row]).sqrt() * random.sample::<f64, _>(StandardNormal);
                sample.map_or(0.0, |sample| sample[row]) + (shared + private) as f32
            })
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::solve::testing::{Bench, ring_of_triangles};

    #[test]
    fn the_samples_have_the_tracked_values_as_their_covariance() {
        let bench = Bench::max_cut(ring_of_triangles(12), 3);
        bench.run(|control, meter, random| {
            let mut sampler = Sampler::new(&control.model, 8000, None, random);
            sampler.run(3000, 0.0, meter, random);
            let covariance = |a: usize, b: usize| {
                sampler.samples.iter().map(|z| f64::from(z[a] * z[b])).sum::<f64>() / sampler.samples.len() as f64
            };
            assert!(sampler.entries.iter().any(|&entry| entry < -0.3), "X has left the identity");
            for row in 0..12 {
                assert!((covariance(row, row) - sampler.diagonal[row]).abs() < 0.06);
                for arc in sampler.pattern.arcs(row) {
                    let column = sampler.pattern.columns[arc] as usize;
                    assert!((covariance(row, column) - sampler.entries[arc]).abs() < 0.06);
                }
            }
        });
    }
}
