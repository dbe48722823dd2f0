//! Computes a valid bound from any multipliers and any diagonal, in `f64`.
//!
//! With the inequalities dualised, the objective is at most `constant + ½·sᵀMs`. If `Diag(d) − M`
//! is positive semidefinite, that is at most `constant + ½·Σd`. Sweeps at fixed multipliers give an
//! estimate of d, and Cholesky factorisations find the shift that must be added to it.

use pulp::Arch;

use super::{
    ascent::Point,
    polish::{self, Polish},
    spins::Spins,
};
use crate::{
    graph::Csr,
    problem::{Bound, BoundKind, Sum},
    solve::{
        bounds::sdp::certificate::{Certificate, Dual},
        numerics::{
            burer_monteiro::{kernel::Kernel, vectors::Vectors},
            dense::{Matrix, is_positive_definite},
            pattern::Pattern,
        },
        run::{Meter, Random},
    },
};

/// The search for the shift ends when the shift is known to within this factor.
const SHIFT_PRECISION: f64 = 1.3;

/// The number of sweeps that estimate the diagonal of a sparse matrix.
const SPARSE_SWEEPS: usize = 100;
/// The over-relaxation of those sweeps.
const SPARSE_MOMENTUM: f32 = 0.8;

/// Certifying a sparse bound may add this fraction of the gap to the cutoff.
const SPARSE_MARGIN: f64 = 0.02;

/// The objective with the inequalities dualised, in the iteration's units.
#[derive(Clone, Copy)]
pub(super) struct Lagrangian<'p> {
    spins: &'p Spins,
    point: &'p Point,
    unit: f64,
    constant: f64,
    /// The sum of the magnitudes of all terms.
    magnitude: f64,
}

impl<'p> Lagrangian<'p> {
    pub(super) fn new(spins: &'p Spins, point: &'p Point, unit: f64) -> Self {
        let mut constant = Sum::default();
        let mut magnitude = spins.couplings.edges().map(|edge| 2.0 * edge.2.abs() / unit).sum::<f64>();
        for inequality in point.inequalities.iter().filter(|inequality| inequality.price > 0.0) {
            constant.add(-f64::from(inequality.price) / 2.0);
            magnitude += f64::from(inequality.price) * (inequality.members().len().pow(2) + 1) as f64;
        }
        Self { spins, point, unit, constant: constant.get(), magnitude }
    }

    /// Converts a value of `½·sᵀMs` to a score, with a margin for the rounding errors in forming
    /// the matrix.
    fn score(&self, value: f64) -> f64 {
        let terms = (self.point.inequalities.len() + self.spins.balls.len() + 16) as f64;
        let rounding = f64::EPSILON * (terms * self.magnitude + 4.0 * value.abs());
        let score = self.spins.constant + self.unit * (self.constant + value + rounding) + self.spins.noise;
        if score.is_nan() { f64::INFINITY } else { score }
    }

    /// Visits the terms that the inequalities add to M on and below its diagonal, as a row, a
    /// column and a value.
    fn for_each_term(&self, mut visit: impl FnMut(usize, usize, f64)) {
        for inequality in self.point.inequalities.iter().filter(|inequality| inequality.price > 0.0) {
            let members = inequality.members();
            for (at, higher) in members.iter().enumerate() {
                visit(higher.spin(), higher.spin(), inequality.price.into());
                for lower in &members[..at] {
                    let count = if lower.spin() == higher.spin() { 2.0 } else { 1.0 };
                    visit(
                        higher.spin(),
                        lower.spin(),
                        count * f64::from(inequality.price * higher.sign() * lower.sign()),
                    );
                }
            }
        }
    }

    /// Returns a bound from the sparse form of the matrix. The problem must have no ball
    /// constraints.
    pub(super) fn sparse_bound(&self, cutoff: f64, meter: &mut Meter, random: &mut Random) -> Bound {
        debug_assert!(self.spins.balls.is_empty());
        let mut edges: Vec<_> =
            self.spins.couplings.edges().map(|(u, v, coupling)| (u, v, coupling / self.unit)).collect();
        let mut trace = Sum::default();
        self.for_each_term(
            |row, column, term| if row == column { trace.add(term) } else { edges.push((row, column, term)) },
        );
        meter.spend(100 * edges.len());
        let (pattern, values) = Pattern::new(&Csr::from_edges(self.spins.len(), edges), 1.0);
        let mut kernel = Kernel::new(&pattern, &values);
        let own = &self.point.vectors;
        let mut vectors = Vectors { width: own.width, blocks: pattern.by_row(|spin| own.row(spin)).concat() };
        for _ in (0..SPARSE_SWEEPS).take_while(|_| meter.spend(2 * pattern.size())) {
            kernel.plain_sweep(&mut vectors, SPARSE_MOMENTUM);
        }
        let y: Vec<f64> = kernel
            .alignments(&vectors, None)
            .iter()
            .map(|&alignment| f64::from(alignment) / 2.0)
            .chain([0.0])
            .collect();
        let gap = (self.score(trace.get() / 2.0 + y.iter().sum::<f64>()) - cutoff).abs() / self.unit;
        let dual = Dual { pattern: &pattern, values: &values, fields: vec![0.0; pattern.len()], y, null: None };
        let mut certificate = Certificate::new(dual, None, random);
        let margin = (SPARSE_MARGIN * gap).max(certificate.estimate_gap(meter) / 4.0);
        Bound {
            kind: BoundKind::TriangleSdp,
            ..certificate.bound(margin, meter).map(|bound| self.score(trace.get() / 2.0 + bound))
        }
    }
}

/// The Lagrangian as a dense matrix, with an estimate of the dual diagonal d.
pub(super) struct DenseDual<'p> {
    lagrangian: Lagrangian<'p>,
    /// The lower triangle of `Diag(d) − M`.
    slack: Matrix,
    /// The dual objective ½·Σd.
    value: f64,
    /// Each spin's fraction of the shift that is added to d. Heavy spins take more, so that they do
    /// not force a large shift on all the others.
    shares: Vec<f64>,
}

impl<'p> DenseDual<'p> {
    pub(super) fn new(mut lagrangian: Lagrangian<'p>, meter: &mut Meter) -> Self {
        let Lagrangian { spins, point, unit, .. } = lagrangian;
        let count = lagrangian.spins.len();
        let mut slack = Matrix::zeros(count, count);
        spins.couplings.edges().for_each(|(u, v, coupling)| slack[(v, u)] = -coupling / unit);
        lagrangian.for_each_term(|row, column, term| slack[(row, column)] -= term);
        meter.spend(20 * point.inequalities.len() + 4 * count * count + polish::SWEEPS * count * (count + 30) / 2);

        let lower = || (0..count).flat_map(|column| (column..count).map(move |row| (row, column)));
        let mut matrix = vec![0.0; count * count];
        let mut penalties = point.balls.clone();
        for (row, column) in lower().filter(|(row, column)| row != column) {
            let entry = -slack[(row, column)].clamp(-1e12, 1e12) as f32;
            (matrix[row * count + column], matrix[column * count + row]) = (entry, entry);
        }
        let alignments =
            Arch::new().dispatch(Polish { matrix: &matrix, vectors: point.vectors.clone(), balls: &mut penalties });
        let diagonal: Vec<f64> = (0..count).map(|spin| f64::from(alignments[spin]) - slack[(spin, spin)]).collect();
        for (ball, penalty) in spins.balls.iter().zip(penalties) {
            let price = penalty.scalar_multiplier() / ball.length().powi(2);
            let coefficients = &ball.coefficients;
            lower().for_each(|(row, column)| slack[(row, column)] += price * coefficients[row] * coefficients[column]);
            lagrangian.constant += price * ball.radius.powi(2) / 2.0;
            lagrangian.magnitude +=
                price * (ball.radius.powi(2) + coefficients.iter().map(|own| own.abs()).sum::<f64>().powi(2));
        }
        (0..count).for_each(|spin| slack[(spin, spin)] += diagonal[spin]);
        let total = diagonal.iter().map(|entry| entry.abs()).sum::<f64>() + 1e-9;
        let shares = diagonal.iter().map(|entry| 0.9 * entry.abs() / total + 0.1 / count as f64).collect();
        Self { lagrangian, slack, value: Sum::of(diagonal) / 2.0, shares }
    }

    /// Estimates the best bound that these multipliers give. The estimate is too low, so it is not
    /// a bound.
    pub(super) fn estimate(&self) -> f64 {
        self.lagrangian.score(self.value)
    }

    /// Returns a bound below `cutoff` if one can be certified. Otherwise returns the best bound
    /// found if `is_wanted`, and infinity if not.
    ///
    /// `excess` is a guess at how far the bound lies above the estimate, in the iteration's units.
    /// It is updated for the next call.
    pub(super) fn bound(&self, excess: &mut f64, cutoff: f64, is_wanted: bool, meter: &mut Meter) -> f64 {
        if !self.value.is_finite() {
            return f64::INFINITY;
        }
        let affordable = 0.999 * (cutoff - self.estimate()) / self.lagrangian.unit;
        let mut best = if affordable > 0.0 { self.bound_with(affordable, meter) } else { None };
        if best.is_some() || !is_wanted {
            return best.unwrap_or(f64::INFINITY);
        }
        let mut too_small = affordable.max(1e-7 * self.value.abs()).max(1e-12);
        let mut enough = f64::INFINITY;
        let mut guess = excess.max(2.0 * too_small);
        while enough > SHIFT_PRECISION * too_small
            && guess < 20.0 * (self.lagrangian.magnitude + 1.0) * self.shares.len() as f64
        {
            match self.bound_with(guess, meter) {
                None => too_small = guess,
                bound => (enough, best) = (guess, bound),
            }
            guess = if enough.is_finite() { (too_small * enough).sqrt().max(enough / 3.0) } else { 3.0 * guess };
        }
        *excess = if enough.is_finite() { enough } else { 1.0 };
        best.unwrap_or(f64::INFINITY)
    }

    /// Returns the bound with `excess` added to the dual objective, if that shift makes the matrix
    /// positive definite.
    fn bound_with(&self, excess: f64, meter: &mut Meter) -> Option<f64> {
        let count = self.shares.len();
        let mut shifted = self.slack.clone();
        (0..count).for_each(|spin| shifted[(spin, spin)] += 2.0 * excess * self.shares[spin]);
        let trace: f64 = (0..count).map(|spin| shifted[(spin, spin)].abs()).sum();
        meter.spend(1000 + 3 * count * count + count.pow(3) / 60);
        // The test allows an eigenvalue as low as −(n + 1)·ε·trace for n rows. That adds at most
        // n/2 times as much to ½·sᵀMs, because |s|² = n. The rest of the margin covers the rounding
        // of the shifted diagonal and of the shares.
        let error = f64::EPSILON * (count + 2) as f64 * (count as f64 * trace + 4.0 * excess);
        is_positive_definite(&shifted).then(|| self.lagrangian.score(self.value + excess + error))
    }
}
