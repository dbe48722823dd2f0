//! Turns any guess at the dual solution into a proven bound on the SDP.
//!
//! For X ⪰ 0 with a unit diagonal, any y and any positive d: ⟨C, X⟩ ≤ Σy + λ·Σd, where λ is the top eigenvalue of
//! D^-½ (C − Diag y) D^-½. Taking d as the rows' magnitudes keeps the spectrum narrow when there are hubs.

use crate::{
    problem::{Bound, BoundKind, Sum},
    solve::{
        numerics::{
            dense::is_positive_definite, eigenvalue_bound::Runs, operator::Operator, pattern::Pattern,
            vector::normalise,
        },
        run::{Meter, Random},
    },
};

/// Up to this dimension the eigenvalue is confirmed by a Cholesky factorisation.
const MAX_DENSE: usize = 1000;

/// The steps of Lanczos that show whether a gap is left. With far fewer, those of G22 and G55 go unseen.
const ESTIMATE_STEPS: usize = 64;

/// On the scale of the eigenvalues, which is about 1.
const LEAST_MARGIN: f64 = 1e-9;

/// The most bytes that the dense matrices of a certificate take, for a graph with this many nodes.
/// Pins may leave a large graph with few enough variables to be factorised.
pub(super) fn dense_bytes(nodes: usize) -> usize {
    2 * size_of::<f64>() * (nodes + 1).min(MAX_DENSE).pow(2)
}

/// The objective `Σ valueᵢⱼ·Xᵢⱼ + Σ fieldᵢ·X₀ᵢ`, each edge once, and a guess at its dual.
/// Vectors have one entry for each row and a last one for the anchor, v₀.
pub(in crate::solve) struct Dual<'a> {
    pub(in crate::solve) pattern: &'a Pattern,
    /// One for each arc.
    pub(in crate::solve) values: &'a [f64],
    pub(in crate::solve) fields: Vec<f64>,
    pub(in crate::solve) y: Vec<f64>,
    /// A vector a such that Xa = 0 for every feasible X, and the length of its multiplier.
    pub(in crate::solve) null: Option<(Vec<f64>, f64)>,
}

/// The matrix D^-½ (C − Diag y) D^-½, on the complement of the null vector if there is one.
pub(in crate::solve) struct Certificate<'a> {
    runs: Runs<'a>,
    /// Σy and Σd.
    base: f64,
    mass: f64,
}

impl<'a> Certificate<'a> {
    pub(in crate::solve) fn new(dual: Dual<'a>, random: &mut Random) -> Self {
        let Dual { pattern, values, fields, y, null } = dual;
        let count = pattern.len();
        let magnitude = |values: &[f64]| values.iter().map(|value| value.abs()).sum::<f64>() / 2.0;
        let mut masses: Vec<f64> =
            (0..count).map(|row| magnitude(&values[pattern.arcs(row)]) + fields[row].abs() / 2.0).collect();
        masses.push(magnitude(&fields));
        if let Some((null, multiplier)) = &null {
            masses.iter_mut().zip(null).for_each(|(mass, entry)| *mass += multiplier * entry.abs() / 2.0);
        }
        let least = (1e-3 * masses.iter().sum::<f64>() / masses.len() as f64).max(1e-30);
        masses.iter_mut().zip(&y).for_each(|(mass, y)| *mass = mass.max(y.abs()).max(least));
        let scales: Vec<f64> = masses.iter().map(|mass| mass.sqrt().recip()).collect();
        let scaled_row = |row: usize| {
            let arcs = pattern.arcs(row);
            let scales = &scales;
            let entries = values[arcs.clone()].iter().zip(&pattern.columns[arcs]);
            entries.map(move |(value, &column)| value / 2.0 * (scales[row] * scales[column as usize]))
        };
        let diagonal: Vec<f64> = y.iter().zip(&masses).map(|(y, mass)| -y / mass).collect();
        // Off the diagonal, the scaling bounds the norm by 1.
        let radius = 1.0 + 1e-6 + diagonal.iter().fold(0.0, |most, entry| entry.abs().max(most));
        let mut scaled_values = Vec::with_capacity(values.len());
        (0..count).for_each(|row| scaled_values.extend(scaled_row(row)));
        let mut operator = Operator { pattern, values: scaled_values, diagonal, dense_pairs: Vec::new() };
        if fields.iter().any(|&field| field != 0.0) {
            let scaled = fields.iter().zip(&scales).map(|(field, scale)| field / 2.0 * scale * scales[count]);
            let anchor = (0..=count).map(|row| f64::from(row == count));
            operator.dense_pairs.push([scaled.chain([0.0]).collect(), anchor.collect()]);
        }
        if let Some((mut null, _)) = null {
            null.iter_mut().zip(&scales).for_each(|(entry, scale)| *entry *= scale);
            normalise(&mut null);
            operator.project_out(null);
        }
        Self { runs: Runs::at_random(operator, radius, random), base: Sum::of(y), mass: Sum::of(masses) }
    }

    /// About how far the bound will lie above Σy. It may be too low, and is no bound.
    pub(in crate::solve) fn estimate_gap(&mut self, meter: &mut Meter) -> f64 {
        self.runs.advance_to(ESTIMATE_STEPS.min(2 * self.runs.operator.dimension()), meter);
        self.mass * self.runs.floor(LEAST_MARGIN)
    }

    /// A bound on the objective. Proving it adds about `margin`, or more if the meter runs out.
    pub(in crate::solve) fn bound(mut self, margin: f64, meter: &mut Meter) -> Bound {
        let dimension = self.runs.operator.dimension();
        let radius = self.runs.radius;
        let margin = (margin / self.mass).max(LEAST_MARGIN);
        let confirmed = (dimension <= MAX_DENSE).then(|| self.confirm_top(margin / 8.0, meter)).flatten();
        let top = confirmed.unwrap_or_else(|| self.runs.ceiling(margin, meter)).min(radius);
        // The entries above carry rounding errors.
        let rounding = 16.0 * (dimension + 8) as f64 * f64::EPSILON * radius;
        let score = self.base + self.mass * (top.max(0.0) + rounding);
        Bound { score, kind: BoundKind::Sdp, is_probabilistic: confirmed.is_none() && top < radius }
    }

    /// A shift above every eigenvalue, as shown by factorising shift·I − matrix.
    fn confirm_top(&mut self, mut margin: f64, meter: &mut Meter) -> Option<f64> {
        let dimension = self.runs.operator.dimension();
        let radius = self.runs.radius;
        let factorisation = dimension.pow(3) / 50 + 4 * dimension.pow(2);
        if meter.remaining() < 3.0 * factorisation as f64 {
            return None;
        }
        let mut negated = self.runs.operator.negated_dense();
        let diagonal: Vec<f64> = (0..dimension).map(|index| negated[(index, index)]).collect();
        while margin < radius && meter.spend(factorisation) {
            self.runs.advance_to((2 * self.runs.steps()).clamp(2 * ESTIMATE_STEPS, 2000).min(3 * dimension), meter);
            let shift = self.runs.floor(margin / 16.0) + margin;
            (0..dimension).for_each(|index| negated[(index, index)] = diagonal[index] + shift);
            if is_positive_definite(&negated) {
                // The test allows an eigenvalue as low as −(n + 1)·ε·trace for n rows, and the trace is
                // at most n·(radius + shift). The margin is at least twice that, which also covers the
                // rounding of the shifted diagonal.
                return Some(shift + 4.0 * (dimension * dimension) as f64 * f64::EPSILON * (radius + shift));
            }
            margin *= 4.0;
        }
        None
    }
}
