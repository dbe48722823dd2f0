//! Turns any guess at the dual solution into a proven bound on the SDP.
//!
//! For X ⪰ 0 with a unit diagonal, any y and any positive d: ⟨C, X⟩ ≤ Σy + λ·Σd, where λ is the top eigenvalue of
//! D^-½ (C − Diag y) D^-½. Taking d as the rows' magnitudes keeps the spectrum narrow when there are hubs.

use faer::Mat;

use super::lanczos::{Lanczos, add_scaled, dot, normalise};
use crate::{
    problem::{Bound, BoundKind, Sum},
    solve::{Meter, Random, dense::is_positive_definite, pattern::Pattern},
};

/// Up to this dimension the eigenvalue is confirmed by a Cholesky factorisation.
const MAX_DENSE: usize = 1000;

/// Beyond it, the chance over Lanczos's random start that the bound is false.
const FAILURE_PROBABILITY: f64 = 1e-10;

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
    pattern: &'a Pattern,
    values: Vec<f64>,
    fields: Vec<f64>,
    diagonal: Vec<f64>,
    null: Option<Vec<f64>>,
    /// Σy and Σd.
    base: f64,
    mass: f64,
    /// No eigenvalue is larger than this in magnitude.
    radius: f64,
    lanczos: Lanczos,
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
            let (arcs, scales) = (pattern.arcs(row), &scales);
            let entries = values[arcs.clone()].iter().zip(&pattern.columns[arcs]);
            entries.map(move |(value, &column)| value / 2.0 * (scales[row] * scales[column as usize]))
        };
        let diagonal: Vec<f64> = y.iter().zip(&masses).map(|(y, mass)| -y / mass).collect();
        Self {
            pattern,
            values: (0..count).flat_map(scaled_row).collect(),
            fields: fields.iter().zip(&scales).map(|(field, scale)| field / 2.0 * scale * scales[count]).collect(),
            null: null.map(|(mut null, _)| {
                null.iter_mut().zip(&scales).for_each(|(entry, scale)| *entry *= scale);
                normalise(&mut null);
                null
            }),
            base: Sum::of(y),
            mass: Sum::of(masses),
            // Off the diagonal, the scaling bounds the norm by 1.
            radius: 1.0 + 1e-6 + diagonal.iter().fold(0.0, |most, entry| entry.abs().max(most)),
            diagonal,
            lanczos: Lanczos::at_random(count + 1, random),
        }
    }

    /// About how far the bound will lie above Σy. It may be too low, and is no bound.
    pub(in crate::solve) fn estimate_gap(&mut self, meter: &mut Meter) -> f64 {
        self.advance_to(80, meter);
        self.mass * self.lanczos.top_value().max(0.0)
    }

    /// A bound on the objective. Proving it adds about `margin`, or more if the meter runs out.
    pub(in crate::solve) fn bound(mut self, margin: f64, meter: &mut Meter) -> Bound {
        let (dimension, margin) = (self.diagonal.len(), (margin / self.mass).max(1e-9));
        let confirmed = (dimension <= MAX_DENSE).then(|| self.confirm_top(margin / 8.0, meter)).flatten();
        let top = confirmed.unwrap_or_else(|| self.probable_top(margin, meter)).min(self.radius);
        // The entries above, and the products with them, carry rounding errors.
        let rounding = 16.0 * (dimension + self.lanczos.steps()) as f64 * f64::EPSILON * self.radius;
        let score = self.base + self.mass * (top.max(0.0) + rounding);
        Bound { score, kind: BoundKind::Sdp, is_probabilistic: confirmed.is_none() && top < self.radius }
    }

    /// A shift above every eigenvalue, as shown by factorising shift·I − matrix.
    fn confirm_top(&mut self, mut margin: f64, meter: &mut Meter) -> Option<f64> {
        let dimension = self.diagonal.len();
        let factorisation = dimension.pow(3) / 50 + 4 * dimension.pow(2);
        if meter.remaining() < 3.0 * factorisation as f64 {
            return None;
        }
        let mut negated = Mat::<f64>::zeros(dimension, dimension);
        self.write_negated(&mut negated);
        let diagonal: Vec<f64> = (0..dimension).map(|index| negated[(index, index)]).collect();
        while margin < self.radius && meter.spend(factorisation) {
            self.advance_to((2 * self.lanczos.steps()).clamp(160, 2000).min(3 * dimension), meter);
            let shift = self.lanczos.top_value().max(0.0) + margin;
            (0..dimension).for_each(|index| negated[(index, index)] = diagonal[index] + shift);
            if is_positive_definite(negated.clone()) {
                // The factorisation is exact for a matrix that differs by at most about dimension · ε · trace.
                return Some(shift + 4.0 * (dimension * dimension) as f64 * f64::EPSILON * (self.radius + shift));
            }
            margin *= 4.0;
        }
        None
    }

    /// After q steps from a random start, the Ritz value is short of the top by more than ε times the spectrum's
    /// width with a chance of at most 1.648·√n·exp(−√ε·(2q − 1)) (Kuczyński and Woźniakowski, 1992).
    fn probable_top(&mut self, margin: f64, meter: &mut Meter) -> f64 {
        let exponent = (1.648 * (self.diagonal.len() as f64).sqrt() / FAILURE_PROBABILITY).ln();
        let wanted = ((exponent / (margin / self.radius).sqrt() / 2.0) as usize + 1).min(6000);
        self.advance_to(wanted, meter);
        let steps = if self.lanczos.is_exhausted() { wanted } else { self.lanczos.steps() };
        let shortfall = (exponent / (2.0 * steps as f64 - 1.0).max(1.0)).powi(2);
        if shortfall < 0.5 {
            (self.lanczos.top_value() + shortfall * self.radius) / (1.0 - shortfall)
        } else {
            self.radius
        }
    }

    fn advance_to(&mut self, steps: usize, meter: &mut Meter) {
        let mut lanczos = std::mem::replace(&mut self.lanczos, Lanczos::new(Vec::new()));
        let mut projected = vec![0.0; self.diagonal.len()];
        while lanczos.steps() < steps
            && !lanczos.is_exhausted()
            && meter.spend(self.pattern.size() + 2 * projected.len())
        {
            lanczos.step(|x, out| match &self.null {
                None => self.multiply(x, out),
                Some(null) => {
                    projected.copy_from_slice(x);
                    add_scaled(&mut projected, -dot(null, x), null);
                    self.multiply(&projected, out);
                    add_scaled(out, -dot(null, out), null);
                }
            });
        }
        self.lanczos = lanczos;
    }

    fn multiply(&self, x: &[f64], out: &mut [f64]) {
        let anchor = self.pattern.len();
        for row in 0..anchor {
            let arcs = self.pattern.arcs(row);
            let entries = self.values[arcs.clone()].iter().zip(&self.pattern.columns[arcs]);
            let linked: f64 = entries.map(|(value, &column)| value * x[column as usize]).sum();
            out[row] = linked + self.diagonal[row] * x[row] + self.fields[row] * x[anchor];
        }
        out[anchor] = dot(&self.fields, &x[..anchor]) + self.diagonal[anchor] * x[anchor];
    }

    fn write_negated(&self, dense: &mut Mat<f64>) {
        let anchor = self.pattern.len();
        for row in 0..anchor {
            self.pattern.arcs(row).for_each(|arc| dense[(self.pattern.columns[arc] as usize, row)] = -self.values[arc]);
            (dense[(anchor, row)], dense[(row, anchor)]) = (-self.fields[row], -self.fields[row]);
        }
        (0..=anchor).for_each(|row| dense[(row, row)] = -self.diagonal[row]);
        let Some(null) = &self.null else { return };
        // With P = I − aaᵀ and u = Sa − ½(aᵀSa)a, PSP = S − auᵀ − uaᵀ.
        let mut image = vec![0.0; anchor + 1];
        self.multiply(null, &mut image);
        let along = dot(null, &image);
        add_scaled(&mut image, -along / 2.0, null);
        for column in 0..=anchor {
            add_scaled(dense.col_as_slice_mut(column), image[column], null);
            add_scaled(dense.col_as_slice_mut(column), null[column], &image);
        }
    }
}
