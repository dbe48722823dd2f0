//! Frank–Wolfe with Gaussian sampling, which is Algorithms 1 and 2 of Shinde, Narayanan and
//! Saunderson.
//!
//! The matrix X is never stored. The method keeps only its diagonal, its entries on the edges, and
//! some Gaussian samples whose covariance is X. It reads the objective from the job's graph.

use rand::{RngExt, seq::IndexedRandom};
use rand_distr::StandardNormal;

use crate::{
    problem::{Bound, Model, Sum},
    solve::{
        bounds::sdp::{certificate::Certificate, edge_program::EdgeProgram, rounding::parts_from_samples},
        numerics::{edge_matrix::EdgeMatrix, lanczos::Lanczos, vector::normalise},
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

pub(super) struct Sampler<'a> {
    program: EdgeProgram,
    unit: f64,
    /// The gradient off the diagonal. Its additions are the penalty's share, which are the edges'
    /// multipliers.
    gradient: EdgeMatrix<'a>,
    /// The objective's diagonal, which is formed as in a graph Laplacian.
    diagonal_values: Vec<f64>,
    /// The trace of the objective, by which the paper scales the penalty and the tolerance.
    trace: f64,
    penalty: Penalty,
    diagonal: Vec<f64>,
    /// The entry of X on each edge.
    entries: Vec<f64>,
    samples: Vec<Vec<f32>>,
    /// The penalty's gradient on the diagonal.
    diagonal_multipliers: Vec<f64>,
    direction: Vec<f64>,
    iterations: usize,
}

impl<'a> Sampler<'a> {
    /// Returns the most bytes that a sampler holds. An edge has an entry and a multiplier. A node
    /// has its samples, its part of the Lanczos basis, and ten more values while the bound is proved.
    pub(super) fn bytes(model: &Model, samples: usize) -> usize {
        12 * model.graph.edge_count() + (4 * (samples + LANCZOS_STEPS) + 84) * model.nodes.len()
    }

    /// Starts at X = I. With `epsilon`, the penalty is the one in the paper. Without it, a softer
    /// penalty is used, which converges far sooner.
    pub(super) fn new(model: &Model<'a>, samples: usize, epsilon: Option<f64>, random: &mut Random) -> Self {
        let program = EdgeProgram::of(model);
        let unit = program.unit(model);
        let gradient = EdgeMatrix::new(model.graph, program.factor / unit);
        let count = gradient.len();
        let edges = model.graph.edge_count();
        let mut diagonal_values = vec![0.0; count];
        let mut trace = 0.0;
        gradient.for_each_edge(|_, ends, value| {
            ends.into_iter().for_each(|end| diagonal_values[end] += (-value).max(0.0) / 2.0);
            trace += value.abs();
        });
        let penalty = epsilon.map_or(Penalty { weight: 2.0 * trace, sharpness: 60.0 }, |epsilon| {
            let factor = if program.floor == 0.0 { 4.0 } else { 6.0 };
            let constraints = (2 * count + edges).max(2) as f64;
            Penalty { weight: factor * trace, sharpness: factor * constraints.ln() / epsilon }
        });
        let mut gaussian = || (0..count).map(|_| random.sample::<f32, _>(StandardNormal)).collect::<Vec<_>>();
        Self {
            samples: (0..samples).map(|_| gaussian()).collect(),
            direction: gaussian().into_iter().map(f64::from).collect(),
            diagonal: vec![1.0; count],
            entries: vec![0.0; edges],
            diagonal_multipliers: vec![0.0; count],
            iterations: 0,
            program,
            unit,
            gradient,
            diagonal_values,
            trace,
            penalty,
        }
    }

    /// Runs up to `iterations` steps. Returns whether the Frank–Wolfe gap stayed below `tolerance`
    /// times the trace.
    pub(super) fn run(&mut self, iterations: usize, tolerance: f64, meter: &mut Meter, random: &mut Random) -> bool {
        let work =
            (2 * LANCZOS_STEPS + 12) * self.gradient.size() + self.samples.len() * self.gradient.len() / 4 + 2000;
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
        let count = self.gradient.len() as f64;
        let top = self.update_direction(random).max(0.0);
        let own = self
            .diagonal
            .iter()
            .zip(&self.diagonal_values)
            .zip(&self.diagonal_multipliers)
            .map(|((x, a), b)| x * (a + b));
        let mut shared = 0.0;
        self.gradient.for_each_entry(|edge, _, entry| shared += 2.0 * entry * self.entries[edge]);
        let gap = count * top - own.sum::<f64>() - shared;

        self.iterations += 1;
        let step = 2.0 / (self.iterations + 2) as f64;
        let keep = 1.0 - step;
        let add = if top > 0.0 { step * count } else { 0.0 };
        let direction = &self.direction;
        self.diagonal.iter_mut().zip(direction).for_each(|(x, own)| *x = keep * *x + add * (own * own));
        self.gradient.for_each_edge(|edge, [u, v], _| {
            self.entries[edge] = keep * self.entries[edge] + add * (direction[u] * direction[v]);
        });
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
        for (price, x) in self.gradient.additions.iter_mut().zip(&self.entries) {
            *price = soft(floor - x) as f32;
            total += f64::from(*price);
        }
        let scale = weight / total;
        self.diagonal_multipliers.iter_mut().for_each(|price| *price *= scale);
        self.gradient.additions.iter_mut().for_each(|price| *price *= scale as f32);
    }

    /// Moves the direction towards the gradient's top eigenvector, and returns the estimate of the
    /// eigenvalue.
    fn update_direction(&mut self, random: &mut Random) -> f64 {
        // A small random perturbation lets Lanczos leave an eigenvector that is no longer the top
        // one.
        let perturbation = 0.1 / (self.gradient.len() as f64).sqrt();
        let mut lanczos =
            Lanczos::new(self.direction.iter().map(|h| h + perturbation * (random.random::<f64>() - 0.5)).collect());
        // The direction is only approximate, so single precision is enough for its basis.
        let mut basis: Vec<Vec<f32>> = Vec::new();
        while basis.len() < LANCZOS_STEPS.min(self.gradient.len()) && !lanczos.is_exhausted() {
            basis.push(lanczos.current().iter().map(|&x| x as f32).collect());
            lanczos.step(|x, out| {
                let diagonal = self.diagonal_values.iter().zip(&self.diagonal_multipliers);
                out.iter_mut().zip(x).zip(diagonal).for_each(|((out, x), (value, price))| *out = (value + price) * x);
                self.gradient.add_product(x, out);
            });
        }
        let top = lanczos.top_value();
        let coefficients = lanczos.top_coefficients(top);
        drop(lanczos);
        let mut direction = vec![0.0; self.gradient.len()];
        for (coefficient, vector) in coefficients.into_iter().zip(basis) {
            direction.iter_mut().zip(vector).for_each(|(sum, x)| *sum += coefficient * f64::from(x));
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
        let mut shared = 0.0;
        self.gradient.for_each_edge(|edge, _, value| shared += value * self.entries[edge]);
        self.program.constant + self.unit * (own + shared)
    }

    /// Returns a bound on the score, using the penalty's gradient as the Lagrange multipliers.
    pub(super) fn bound(&self, meter: &mut Meter, random: &mut Random) -> Bound {
        let prices = Sum::of(self.gradient.additions.iter().map(|&price| f64::from(price)));
        let constant = self.program.dualised_constant(prices, self.unit);
        let mut y = vec![0.0; self.gradient.len()];
        self.gradient.for_each_entry(|edge, ends, entry| {
            ends.into_iter().for_each(|end| y[end] += entry * self.entries[edge]);
        });
        let certificate = Certificate::in_little_memory(&self.gradient, y, random);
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
            let value = |(node, diagonal): (usize, &f64)| {
                let private = (largest - diagonal).sqrt() * random.sample::<f64, _>(StandardNormal);
                sample.map_or(0.0, |sample| sample[node]) + (shared + private) as f32
            };
            self.diagonal.iter().enumerate().map(value).collect()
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
            }
            for ((u, v, _), entry) in control.model.graph.edges().zip(&sampler.entries) {
                assert!((covariance(u, v) - entry).abs() < 0.06);
            }
        });
    }
}
