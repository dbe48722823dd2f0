//! The level-2 moment (Lasserre) relaxation of a quadratic function of ±1 variables, solved by
//! ADMM.
//!
//! The rows of the moment matrix are indexed by the sets of up to two variables. The entry for two
//! sets is the expected product of the variables in their symmetric difference, so entries with the
//! same difference must be equal.

use std::{borrow::Cow, collections::HashMap};

use crate::{
    problem::Sum,
    solve::{
        numerics::dense::{Eigenpairs, Matrix, product, product_with_transpose, symmetric_eigenpairs},
        quadratic::Quadratic,
        run::Meter,
    },
};

const MAX_ITERATIONS: usize = 1500;

/// ADMM stops when its primal and dual residuals are both below this value per row.
const TOLERANCE: f64 = 2e-5;

pub(super) struct Moments {
    /// The set of each row, with one bit per variable.
    sets: Vec<u32>,
    /// The class of each entry, in column-major order. The entries of a class must be equal, and
    /// class 0 is the diagonal.
    classes: Vec<u32>,
    class_sizes: Vec<f64>,
    /// The coefficient of each class in the objective.
    objective: Vec<f64>,
    /// The coefficient of each class in the budget.
    usage: Vec<f64>,
    /// The limit on the expected usage, if the budget is an upper limit and not exact.
    most: Option<f64>,
    /// For an exact budget, an orthonormal basis of the subspace that contains the range of every
    /// feasible matrix. Restricting to it is known as facial reduction.
    face: Option<Matrix>,
    /// The score that one unit of the scaled objective represents.
    unit: f64,
}

pub(super) struct Solved {
    /// One column per set. The inner products of the columns are the moments.
    pub(super) vectors: Matrix,
    pub(super) value: f64,
    pub(super) bound: f64,
    pub(super) converged: bool,
}

impl Moments {
    pub(super) fn new(quadratic: &Quadratic) -> Option<Self> {
        let count = quadratic.len();
        let pairs = (0..count).flat_map(|i| (0..i).map(move |j| 1 << i | 1 << j));
        let sets: Vec<u32> = [0].into_iter().chain((0..count).map(|i| 1 << i)).chain(pairs).collect();
        // The first column comes first, so each row's own set has the row's number as its class.
        let mut numbers = HashMap::new();
        let mut class_sizes = Vec::new();
        let mut classes = Vec::new();
        for difference in sets.iter().flat_map(|a| sets.iter().map(move |b| a ^ b)) {
            let class = *numbers.entry(difference).or_insert(class_sizes.len());
            class_sizes.resize(class_sizes.len().max(class + 1), 0.0);
            class_sizes[class] += 1.0;
            classes.push(class as u32);
        }
        let unit =
            (quadratic.magnitude / (4 * quadratic.graph.edge_count().max(1)) as f64).max(1e-200).log2().round().exp2();
        let mut objective = vec![Sum::default(); class_sizes.len()];
        let mut add = |set: u32, coefficient: f64| objective[numbers[&set]].add(coefficient / unit);
        add(0, quadratic.constant);
        for (i, linear) in quadratic.linear.iter().enumerate() {
            [0, 1 << i].into_iter().for_each(|set| add(set, linear / 2.0));
        }
        for (i, j, weight) in quadratic.graph.edges() {
            [0, 1 << i, 1 << j, 1 << i | 1 << j]
                .into_iter()
                .for_each(|set| add(set, quadratic.coupling * weight / 4.0));
        }
        let mut usage = vec![0.0; class_sizes.len()];
        let mut most = None;
        let mut face = None;
        if let Some(limit) = quadratic.move_limit() {
            usage[1..=count].copy_from_slice(&limit.usage);
            let target = 2.0 * limit.max - limit.usage.iter().sum::<f64>();
            if limit.min == limit.max {
                // The budget's polynomial vanishes on every feasible answer, and so does its
                // product with any variable.
                let mut null = Matrix::zeros(sets.len(), count + 1);
                for (column, &set) in sets[..=count].iter().enumerate() {
                    null[(column, column)] -= target;
                    (0..count).for_each(|i| null[(numbers[&(set ^ 1 << i)], column)] += limit.usage[i]);
                }
                let gram = product_with_transpose(&null, &null);
                face = Some(symmetric_eigenpairs(&gram, |value| value < 1e-6)?.vectors);
            } else {
                most = Some(target);
            }
        }
        let objective = objective.into_iter().map(Sum::get).collect();
        Some(Self { sets, classes, class_sizes, objective, usage, most, face, unit })
    }

    /// Returns the row of a set of at most two variables.
    pub(super) fn row(&self, set: u32) -> usize {
        self.sets.iter().position(|&other| other == set).unwrap_or(0)
    }

    /// Runs ADMM and certifies a bound. Returns `None` if an eigendecomposition fails.
    pub(super) fn solve(&self, meter: &mut Meter) -> Option<Solved> {
        let rows = self.sets.len();
        let mut penalty_parameter = 1.0 / (rows as f64).sqrt();
        let mut vectors = Matrix::identity(rows);
        let mut dual = Matrix::zeros(rows, rows);
        let mut cone = vectors.clone();
        let mut price = 0.0;
        let mut converged = false;
        for iteration in 1..=MAX_ITERATIONS {
            if converged || !meter.spend(rows.pow(3) / 2) {
                break;
            }
            let moments;
            (moments, price) = self.nearest_moments(&cone.clone().plus_scaled(-1.0, &dual), penalty_parameter);
            let consistent = self.spread(&moments);
            // The iterate is over-relaxed by a factor of 1.6.
            let aim = consistent.clone().scaled(1.6).plus_scaled(-0.6, &cone).plus_scaled(1.0, &dual);
            vectors = self.positive_factor(&aim)?;
            let next = product_with_transpose(&vectors, &vectors);
            let primal_residual = consistent.plus_scaled(-1.0, &next).frobenius_norm();
            let dual_residual = cone.plus_scaled(-1.0, &next).frobenius_norm();
            dual = aim.plus_scaled(-1.0, &next);
            cone = next;
            converged = primal_residual.max(dual_residual) < TOLERANCE * rows as f64;
            if iteration % 20 == 0 && primal_residual.max(dual_residual) > 5.0 * primal_residual.min(dual_residual) {
                let factor = if primal_residual > dual_residual { 2.0 } else { 0.5 };
                penalty_parameter *= factor;
                dual = dual.scaled(factor.recip());
            }
        }
        let moments = self.class_sums(&cone).into_iter().zip(&self.class_sizes).map(|(sum, size)| sum / size);
        let value = moments.zip(&self.objective).map(|(moment, coefficient)| moment * coefficient).sum::<f64>();
        let bound = self.bound(&dual.scaled(penalty_parameter), price)?;
        Some(Solved { vectors: vectors.transposed(), value: value * self.unit, bound: bound * self.unit, converged })
    }

    /// The proximal step of ADMM. Returns the moments that maximise the objective minus a quadratic
    /// penalty on their distance from `matrix`, and the multiplier of a budget that is an upper
    /// limit.
    fn nearest_moments(&self, matrix: &Matrix, penalty_parameter: f64) -> (Vec<f64>, f64) {
        let mut moments = self.class_sums(matrix);
        for (class, moment) in moments.iter_mut().enumerate() {
            *moment = if class == 0 {
                1.0
            } else {
                (*moment + self.objective[class] / penalty_parameter) / self.class_sizes[class]
            };
        }
        let Some(most) = self.most else { return (moments, 0.0) };
        let give = |class: usize| self.usage[class] / (self.class_sizes[class] * penalty_parameter);
        let over = moments.iter().zip(&self.usage).map(|(moment, usage)| moment * usage).sum::<f64>() - most;
        let price = (over / (0..moments.len()).map(|class| self.usage[class] * give(class)).sum::<f64>()).max(0.0);
        moments.iter_mut().enumerate().for_each(|(class, moment)| *moment -= price * give(class));
        (moments, price)
    }

    /// Projects `matrix` onto the positive semidefinite matrices of the face, and returns a factor
    /// of the projection.
    fn positive_factor(&self, matrix: &Matrix) -> Option<Matrix> {
        let Eigenpairs { values, vectors } = symmetric_eigenpairs(&self.restrict_to_face(matrix), |value| value > 0.0)?;
        let factor =
            Matrix::from_fn(vectors.rows(), values.len(), |row, column| vectors[(row, column)] * values[column].sqrt());
        Some(match &self.face {
            Some(face) => product(face, &factor),
            None => factor,
        })
    }

    fn restrict_to_face<'m>(&self, matrix: &'m Matrix) -> Cow<'m, Matrix> {
        let Some(face) = &self.face else { return Cow::Borrowed(matrix) };
        let transposed = face.transposed();
        Cow::Owned(product_with_transpose(&product(&transposed, matrix), &transposed))
    }

    /// Returns a bound from an approximate dual matrix.
    ///
    /// If the class sums of a matrix G equal the objective's coefficients, then the objective is
    /// mᵀGm, where m holds the answer's product for each set. Because m lies on the face and has
    /// only ±1 entries, that is at most the number of rows times the largest eigenvalue of G on the
    /// face.
    fn bound(&self, guess: &Matrix, price: f64) -> Option<f64> {
        let mut missing = self.class_sums(guess);
        for (class, missing) in missing.iter_mut().enumerate() {
            let paid = if class == 0 { price * self.most.unwrap_or(0.0) } else { -price * self.usage[class] };
            *missing = (self.objective[class] + paid - *missing) / self.class_sizes[class];
        }
        let matrix = guess.transposed().plus_scaled(1.0, guess).scaled(0.5).plus_scaled(1.0, &self.spread(&missing));
        let values = symmetric_eigenpairs(&self.restrict_to_face(&matrix), |_| true)?.values;
        // The face and the eigenvalues are accurate to about 1e-13 of the norm, and the margin is a
        // thousand times that.
        Some(self.sets.len() as f64 * (values.last()? + 1e-10 * (matrix.frobenius_norm() + price)))
    }

    fn class_sums(&self, matrix: &Matrix) -> Vec<f64> {
        let mut sums = vec![0.0; self.class_sizes.len()];
        matrix.entries().iter().zip(&self.classes).for_each(|(entry, &class)| sums[class as usize] += entry);
        sums
    }

    /// Returns the matrix in which every entry has the value of its class.
    fn spread(&self, by_class: &[f64]) -> Matrix {
        let rows = self.sets.len();
        Matrix::from_fn(rows, rows, |row, column| by_class[self.classes[column * rows + row] as usize])
    }
}
