//! Turns any approximate dual solution into a proven bound on the SDP.
//!
//! For X ⪰ 0 with a unit diagonal, any y and any positive d, we have ⟨C, X⟩ ≤ Σy + λ·Σd, where λ is
//! the largest eigenvalue of D^-½ (C − Diag y) D^-½ and D = Diag d. Taking d as the magnitudes of
//! the rows keeps the spectrum narrow even if some nodes have a very high degree.

use rayon::ThreadPool;

use crate::{
    problem::{Bound, BoundKind, Sum},
    solve::{
        numerics::{
            dense::is_positive_definite,
            edge_matrix::{EdgeMatrix, ScaledEdgeMatrix},
            eigenvalue_bound::EigenvalueBound,
            lanczos_runs::{EightRuns, SingleRun},
            operator::Operator,
            pattern::Pattern,
            vector::normalise,
        },
        run::{Meter, Random},
    },
};

/// Up to this dimension, the eigenvalue bound is confirmed by a Cholesky factorisation, which makes
/// it certain.
const MAX_DENSE: usize = 1000;

/// The number of Lanczos steps used to estimate the duality gap. With far fewer, the gaps of the
/// graphs G22 and G55 are missed.
const ESTIMATE_STEPS: usize = 64;

/// The estimate of the eigenvalue is read after each this many steps, which cost more than reading it.
const STEPS_PER_LOOK: usize = 16;

/// The smallest margin that is added to the eigenvalue. The eigenvalues are scaled to about 1.
const MIN_MARGIN: f64 = 1e-9;

/// The most bytes that the dense matrices of a certificate take, for a graph with this many nodes.
/// Pins may leave a large graph with few enough variables to be factorised.
pub(in crate::solve) fn dense_bytes(nodes: usize) -> usize {
    2 * size_of::<f64>() * (nodes + 1).min(MAX_DENSE).pow(2)
}

/// The objective `Σ valueᵢⱼ·Xᵢⱼ + Σ fieldᵢ·X₀ᵢ`, which counts each edge once, and an approximate
/// dual solution `y`.
///
/// `y` and the null vector have one entry per row, and a last entry for the reference vector v₀.
pub(in crate::solve) struct Dual<'a> {
    pub(in crate::solve) pattern: &'a Pattern,
    /// The objective's coefficient on each arc.
    pub(in crate::solve) values: &'a [f64],
    pub(in crate::solve) fields: Vec<f64>,
    pub(in crate::solve) y: Vec<f64>,
    /// A vector a such that Xa = 0 for every feasible X, and the norm of that constraint's
    /// multiplier.
    pub(in crate::solve) null: Option<(Vec<f64>, f64)>,
}

/// The matrix D^-½ (C − Diag y) D^-½, restricted to the orthogonal complement of the null vector if
/// there is one.
pub(in crate::solve) struct Certificate<'a> {
    top: EigenvalueBound<'a>,
    /// The dual objective Σy.
    base: f64,
    /// The sum Σd, by which the eigenvalue is multiplied.
    mass: f64,
}

/// The choice of d, and what follows from it.
struct Scaling {
    /// The diagonal of D^-½.
    scales: Vec<f64>,
    /// The diagonal of the scaled matrix.
    diagonal: Vec<f64>,
    /// An upper bound on the norm of the scaled matrix.
    radius: f64,
    /// The sum Σd.
    mass: f64,
}

impl Scaling {
    /// `masses` must be at least the sums of the magnitudes in the rows of C.
    fn new(mut masses: Vec<f64>, y: &[f64]) -> Self {
        let least = (1e-3 * masses.iter().sum::<f64>() / masses.len() as f64).max(1e-30);
        masses.iter_mut().zip(y).for_each(|(mass, y)| *mass = mass.max(y.abs()).max(least));
        let scales = masses.iter().map(|mass| mass.sqrt().recip()).collect();
        let diagonal: Vec<f64> = y.iter().zip(&masses).map(|(y, mass)| -y / mass).collect();
        // The scaling ensures that the off-diagonal part has a norm of at most 1.
        let radius = 1.0 + 1e-6 + diagonal.iter().fold(0.0, |most, entry| entry.abs().max(most));
        Self { scales, diagonal, radius, mass: Sum::of(masses) }
    }
}

impl<'a> Certificate<'a> {
    pub(in crate::solve) fn new(dual: Dual<'a>, pool: Option<&'a ThreadPool>, random: &mut Random) -> Self {
        let Dual { pattern, values, fields, y, null } = dual;
        let count = pattern.len();
        let magnitude = |values: &[f64]| values.iter().map(|value| value.abs()).sum::<f64>() / 2.0;
        let mut masses: Vec<f64> =
            (0..count).map(|row| magnitude(&values[pattern.arcs(row)]) + fields[row].abs() / 2.0).collect();
        masses.push(magnitude(&fields));
        if let Some((null, multiplier)) = &null {
            masses.iter_mut().zip(null).for_each(|(mass, entry)| *mass += multiplier * entry.abs() / 2.0);
        }
        let Scaling { scales, diagonal, radius, mass } = Scaling::new(masses, &y);
        let scaled_row = |row: usize| {
            let arcs = pattern.arcs(row);
            let scales = &scales;
            let entries = values[arcs.clone()].iter().zip(&pattern.columns[arcs]);
            entries.map(move |(value, &column)| value / 2.0 * (scales[row] * scales[column as usize]))
        };
        let mut scaled_values = Vec::with_capacity(values.len());
        (0..count).for_each(|row| scaled_values.extend(scaled_row(row)));
        let mut operator = Operator { pattern, values: scaled_values, diagonal, dense_pairs: Vec::new() };
        if fields.iter().any(|&field| field != 0.0) {
            let scaled = fields.iter().zip(&scales).map(|(field, scale)| field / 2.0 * scale * scales[count]);
            let reference = (0..=count).map(|row| f64::from(row == count));
            operator.dense_pairs.push([scaled.chain([0.0]).collect(), reference.collect()]);
        }
        if let Some((mut null, _)) = null {
            null.iter_mut().zip(&scales).for_each(|(entry, scale)| *entry *= scale);
            normalise(&mut null);
            operator.project_out(null);
        }
        Self { top: EigenvalueBound::new(EightRuns::at_random(operator, pool, random), radius), base: Sum::of(y), mass }
    }

    /// Returns a certificate for the objective `matrix` that holds only a few vectors, and takes
    /// eight times as many steps.
    pub(in crate::solve) fn in_little_memory(matrix: &'a EdgeMatrix<'a>, y: Vec<f64>, random: &mut Random) -> Self {
        let mut masses = vec![0.0; y.len()];
        matrix.for_each_entry(|_, ends, entry| ends.into_iter().for_each(|end| masses[end] += entry.abs()));
        let Scaling { scales, diagonal, radius, mass } = Scaling::new(masses, &y);
        let base = Sum::of(y);
        let run = SingleRun::at_random(ScaledEdgeMatrix { matrix, scales, diagonal }, random);
        Self { top: EigenvalueBound::new(run, radius), base, mass }
    }

    /// Estimates how far the bound will lie above Σy. The estimate may be too low, so it is not a
    /// bound.
    pub(in crate::solve) fn estimate_gap(&mut self, meter: &mut Meter) -> f64 {
        self.estimate_gap_up_to(f64::INFINITY, meter)
    }

    /// The same, but it stops as soon as the estimate is above `enough`.
    pub(super) fn estimate_gap_up_to(&mut self, enough: f64, meter: &mut Meter) -> f64 {
        let steps = ESTIMATE_STEPS.min(2 * self.top.runs.dimension());
        loop {
            let has_advanced = self.top.advance_to((self.top.steps() + STEPS_PER_LOOK).min(steps), meter);
            let gap = self.mass * self.top.top_ritz_value(MIN_MARGIN);
            if gap > enough || !has_advanced || self.top.steps() >= steps {
                return gap;
            }
        }
    }

    /// Returns a bound on the objective. Proving it adds about `margin`, or more if the meter runs
    /// out.
    pub(in crate::solve) fn bound(mut self, margin: f64, meter: &mut Meter) -> Bound {
        let dimension = self.top.runs.dimension();
        let radius = self.top.radius;
        let margin = (margin / self.mass).max(MIN_MARGIN);
        let confirmed = (dimension <= MAX_DENSE).then(|| self.confirm_top(margin / 8.0, meter)).flatten();
        let top = confirmed.unwrap_or_else(|| self.top.upper_bound(margin, meter)).min(radius);
        // This covers the rounding errors in the entries of the matrix.
        let rounding = 16.0 * (dimension + 8) as f64 * f64::EPSILON * radius;
        let score = self.base + self.mass * (top.max(0.0) + rounding);
        Bound { score, kind: BoundKind::Sdp, is_probabilistic: confirmed.is_none() && top < radius }
    }

    /// Returns a shift above every eigenvalue, as proved by a Cholesky factorisation of shift·I −
    /// matrix. Returns `None` if no such shift is found before the meter runs out.
    fn confirm_top(&mut self, mut margin: f64, meter: &mut Meter) -> Option<f64> {
        let dimension = self.top.runs.dimension();
        let radius = self.top.radius;
        let factorisation = dimension.pow(3) / 50 + 4 * dimension.pow(2);
        if meter.remaining() < 3.0 * factorisation as f64 {
            return None;
        }
        let mut negated = self.top.runs.negated_dense();
        let diagonal: Vec<f64> = (0..dimension).map(|index| negated[(index, index)]).collect();
        // The estimate's steps are often enough, which one more look shows.
        let earlier = self.top.top_ritz_value(margin / 16.0);
        self.top.advance_to((self.top.steps() + STEPS_PER_LOOK / 2).min(3 * dimension), meter);
        let mut has_settled =
            self.top.steps() > ESTIMATE_STEPS && self.top.top_ritz_value(margin / 16.0) < earlier + margin / 8.0;
        while margin < radius && meter.spend(factorisation) {
            if !std::mem::take(&mut has_settled) {
                self.top.advance_to((2 * self.top.steps()).clamp(2 * ESTIMATE_STEPS, 2000).min(3 * dimension), meter);
            }
            let shift = self.top.top_ritz_value(margin / 16.0) + margin;
            (0..dimension).for_each(|index| negated[(index, index)] = diagonal[index] + shift);
            if is_positive_definite(&negated) {
                // The test allows an eigenvalue as low as −(n + 1)·ε·trace for n rows, and the
                // trace is at most n·(radius + shift). The margin is at least twice that, which
                // also covers the rounding of the shifted diagonal.
                return Some(shift + 4.0 * (dimension * dimension) as f64 * f64::EPSILON * (radius + shift));
            }
            margin *= 4.0;
        }
        None
    }
}
