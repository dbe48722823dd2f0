//! The eigenvalues and eigenvectors of a dense symmetric matrix.
//!
//! Householder reflections reduce the matrix to tridiagonal form, and the implicit QL iteration
//! with Wilkinson's shift then diagonalises that by Givens rotations. Both steps are backward
//! stable. The reflections and rotations are recorded and applied afterwards to those unit vectors
//! whose eigenvalues are wanted, so a caller who needs few eigenvectors pays for few.

use pulp::{Arch, Simd, WithSimd};

use super::matrix::Matrix;
use crate::solve::numerics::{
    simd::{F64_LANES, F64x8},
    vector::{add_scaled, dot},
};

/// The QL iteration takes fewer than two sweeps per eigenvalue on average. This limit on the sweeps
/// per row is the customary one.
const MAX_SWEEPS_PER_ROW: usize = 30;

/// The matrix is scaled so that its largest entry is 1. An off-diagonal norm below this value is
/// then far smaller than a rounding error, and is treated as zero before its square can underflow.
const NEGLIGIBLE: f64 = 1e-30;

/// The eigenvectors are computed in batches of this many, which hides the latency of a rotation.
const BATCH: usize = 2 * F64_LANES;

/// Some eigenvalues in rising order, with orthonormal eigenvectors as the columns of a matrix.
pub(in crate::solve) struct Eigenpairs {
    pub(in crate::solve) values: Vec<f64>,
    pub(in crate::solve) vectors: Matrix,
}

/// Returns the eigenpairs of a symmetric matrix whose eigenvalues `is_wanted` accepts. Only the
/// lower triangle is read. Returns `None` if an entry is not finite or the iteration does not
/// converge.
pub(in crate::solve) fn symmetric_eigenpairs(matrix: &Matrix, is_wanted: fn(f64) -> bool) -> Option<Eigenpairs> {
    assert_eq!(matrix.rows(), matrix.columns());
    let size = matrix.rows();
    let mut scale = f64::MIN_POSITIVE;
    for entry in (0..size).flat_map(|column| &matrix.column(column)[column..]) {
        if !entry.is_finite() {
            return None;
        }
        scale = scale.max(entry.abs());
    }
    let mut reflections = matrix.clone().scaled(scale.recip());
    let mut tridiagonal = Arch::new().dispatch(Reduction(&mut reflections));
    let rotations = tridiagonal.diagonalise()?;

    let value = |index: usize| scale * tridiagonal.diagonal[index];
    let mut wanted: Vec<usize> = Vec::new();
    for index in (0..size).filter(|&index| is_wanted(value(index))) {
        wanted.insert(wanted.partition_point(|&other| value(other) <= value(index)), index);
    }
    let vectors =
        Arch::new().dispatch(BackTransformation { reflections: &reflections, rotations: &rotations, wanted: &wanted });
    Some(Eigenpairs { values: wanted.into_iter().map(value).collect(), vectors })
}

/// A symmetric tridiagonal matrix. `off_diagonal[i]` joins rows i and i + 1, and the last one is 0.
struct Tridiagonal {
    diagonal: Vec<f64>,
    off_diagonal: Vec<f64>,
}

/// A Givens rotation of the coordinates `index` and `index + 1`.
struct Rotation {
    index: usize,
    cosine: f64,
    sine: f64,
}

/// Reduces a matrix to tridiagonal form. Below the diagonal, each column is overwritten with the
/// vector v of the reflection I − vvᵀ that eliminated it, which is zero if none was needed.
struct Reduction<'m>(&'m mut Matrix);

impl WithSimd for Reduction<'_> {
    type Output = Tridiagonal;

    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) -> Tridiagonal {
        let matrix = self.0;
        let size = matrix.rows();
        let mut off_diagonal = Vec::with_capacity(size);
        for step in 0..size.saturating_sub(1) {
            let first = step + 1;
            off_diagonal.push(make_reflection(&mut matrix.column_mut(step)[first..]));
            let normal = matrix.column(step)[first..].to_vec();

            // With p = Av and w = p − (vᵀp/2)·v, reflecting A on both sides gives A − vwᵀ − wvᵀ.
            let mut partner = vec![0.0; normal.len()];
            for at in 0..normal.len() {
                let column = &matrix.column(first + at)[first + at..];
                partner[at] += dot(column, &normal[at..]);
                add_scaled(&mut partner[at + 1..], normal[at], &column[1..]);
            }
            let overlap = dot(&normal, &partner);
            add_scaled(&mut partner, -overlap / 2.0, &normal);
            for at in 0..normal.len() {
                let column = &mut matrix.column_mut(first + at)[first + at..];
                let own_normal = normal[at];
                let own_partner = partner[at];
                for ((entry, normal), partner) in column.iter_mut().zip(&normal[at..]).zip(&partner[at..]) {
                    *entry -= normal * own_partner + partner * own_normal;
                }
            }
        }
        off_diagonal.push(0.0);
        Tridiagonal { diagonal: (0..size).map(|index| matrix[(index, index)]).collect(), off_diagonal }
    }
}

/// Replaces x by the vector v for which I − vvᵀ maps x to a multiple of the first axis, and returns
/// that multiple.
fn make_reflection(vector: &mut [f64]) -> f64 {
    let head = vector[0];
    let tail_square = dot(&vector[1..], &vector[1..]);
    if tail_square < NEGLIGIBLE * NEGLIGIBLE {
        vector.fill(0.0);
        return head;
    }
    // The image has the opposite sign to the head, so that their difference does not cancel.
    let image = -(head * head + tail_square).sqrt().copysign(head);
    vector[0] = head - image;
    let factor = (image * (image - head)).sqrt().recip();
    vector.iter_mut().for_each(|entry| *entry *= factor);
    image
}

impl Tridiagonal {
    /// Leaves the eigenvalues on the diagonal, and returns the rotations in the order of their use.
    fn diagonalise(&mut self) -> Option<Vec<Rotation>> {
        let size = self.diagonal.len();
        // Dropping an entry below this threshold changes no eigenvalue by more than a rounding
        // error of the norm. A threshold relative to the neighbouring entries could stall on a
        // cluster of zero eigenvalues.
        let norm = self.diagonal.iter().chain(&self.off_diagonal).fold(0.0, |norm, entry| entry.abs().max(norm));
        let threshold = f64::EPSILON * norm;
        let mut rotations = Vec::new();
        let mut sweeps_left = MAX_SWEEPS_PER_ROW * size;
        for first in 0..size {
            loop {
                let last = (first..size).find(|&row| self.off_diagonal[row].abs() <= threshold)?;
                if last == first {
                    break;
                }
                sweeps_left = sweeps_left.checked_sub(1)?;
                self.sweep(first, last, &mut rotations);
            }
        }
        Some(rotations)
    }

    /// Makes one implicit QL step on the unreduced block of the rows `first..=last`, by chasing a
    /// bulge from its last row up to its first.
    fn sweep(&mut self, first: usize, last: usize, rotations: &mut Vec<Rotation>) {
        let Self { diagonal, off_diagonal } = self;
        // Wilkinson's shift is the eigenvalue of the leading 2 × 2 block that is nearer to its
        // corner.
        let ratio = (diagonal[first + 1] - diagonal[first]) / (2.0 * off_diagonal[first]);
        let shift = diagonal[first] - off_diagonal[first] / (ratio + (ratio * ratio + 1.0).sqrt().copysign(ratio));
        let mut pivot = diagonal[last] - shift;
        let mut cosine = 1.0;
        let mut sine = 1.0;
        // The last rotation has moved this amount between its two diagonal entries.
        let mut transfer = 0.0;
        for index in (first..last).rev() {
            let bulge = sine * off_diagonal[index];
            let coupling = cosine * off_diagonal[index];
            let length = (bulge * bulge + pivot * pivot).sqrt();
            if length < NEGLIGIBLE {
                // The bulge has vanished, and the block splits here.
                diagonal[index + 1] -= transfer;
                off_diagonal[index + 1] = 0.0;
                off_diagonal[last] = 0.0;
                return;
            }
            off_diagonal[index + 1] = length;
            sine = bulge / length;
            cosine = pivot / length;
            let lower = diagonal[index + 1] - transfer;
            let mixed = (diagonal[index] - lower) * sine + 2.0 * cosine * coupling;
            transfer = sine * mixed;
            diagonal[index + 1] = lower + transfer;
            pivot = cosine * mixed - coupling;
            rotations.push(Rotation { index, cosine, sine });
        }
        diagonal[first] -= transfer;
        off_diagonal[first] = pivot;
        off_diagonal[last] = 0.0;
    }
}

/// Computes the wanted columns of the product of all reflections and rotations, which are the
/// eigenvectors. It applies the transformations to unit vectors, the last one first.
struct BackTransformation<'m> {
    reflections: &'m Matrix,
    rotations: &'m [Rotation],
    wanted: &'m [usize],
}

impl WithSimd for BackTransformation<'_> {
    type Output = Matrix;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Matrix {
        let size = self.reflections.rows();
        let mut vectors = Matrix::zeros(size, self.wanted.len());
        for (batch, indices) in self.wanted.chunks(BATCH).enumerate() {
            // Each row holds one coordinate of every vector in the batch.
            let mut rows = vec![[F64x8::default(); 2]; size];
            for (lane, &index) in indices.iter().enumerate() {
                rows[index][lane / F64_LANES].0[lane % F64_LANES] = 1.0;
            }
            for &Rotation { index, cosine, sine } in self.rotations.iter().rev() {
                let [upper, lower] = &mut rows[index..index + 2] else { continue };
                for (upper, lower) in upper.iter_mut().zip(lower) {
                    let mut new_upper = upper.times(simd, cosine);
                    new_upper.add_scaled(simd, sine, lower);
                    *lower = lower.times(simd, cosine);
                    lower.add_scaled(simd, -sine, upper);
                    *upper = new_upper;
                }
            }
            for step in (0..size.saturating_sub(1)).rev() {
                reflect(simd, &self.reflections.column(step)[step + 1..], &mut rows[step + 1..]);
            }
            for lane in 0..indices.len() {
                for (entry, row) in vectors.column_mut(batch * BATCH + lane).iter_mut().zip(&rows) {
                    *entry = row[lane / F64_LANES].0[lane % F64_LANES];
                }
            }
        }
        vectors
    }
}

/// Applies the reflection I − vvᵀ, whose v is `normal`, to a batch of vectors.
#[inline(always)]
fn reflect<S: Simd>(simd: S, normal: &[f64], rows: &mut [[F64x8; 2]]) {
    let mut overlaps = [F64x8::default(); 2];
    for (&entry, row) in normal.iter().zip(&*rows) {
        overlaps[0].add_scaled(simd, entry, &row[0]);
        overlaps[1].add_scaled(simd, entry, &row[1]);
    }
    for (&entry, row) in normal.iter().zip(rows) {
        row[0].add_scaled(simd, -entry, &overlaps[0]);
        row[1].add_scaled(simd, -entry, &overlaps[1]);
    }
}
