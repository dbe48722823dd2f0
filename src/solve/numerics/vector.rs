//! Arithmetic on dense `f64` vectors.

/// Returns the inner product of two vectors of the same length.
#[inline]
pub(in crate::solve) fn dot(a: &[f64], b: &[f64]) -> f64 {
    debug_assert_eq!(a.len(), b.len());
    // The compiler may not reorder one floating-point sum, but it can vectorise eight of them.
    let (a, a_rest) = a.as_chunks::<8>();
    let (b, b_rest) = b.as_chunks::<8>();
    let mut sums = [0.0; 8];
    for (a, b) in a.iter().zip(b) {
        (0..8).for_each(|lane| sums[lane] += a[lane] * b[lane]);
    }
    sums.iter().sum::<f64>() + a_rest.iter().zip(b_rest).map(|(a, b)| a * b).sum::<f64>()
}

/// Adds `factor · other` to `sum`.
#[inline]
pub(in crate::solve) fn add_scaled(sum: &mut [f64], factor: f64, other: &[f64]) {
    sum.iter_mut().zip(other).for_each(|(sum, other)| *sum += factor * other);
}

/// Scales a vector to unit length unless it is zero, and returns the length that it had.
pub(in crate::solve) fn normalise(vector: &mut [f64]) -> f64 {
    let length = dot(vector, vector).sqrt();
    if length > 0.0 {
        let factor = length.recip();
        vector.iter_mut().for_each(|coordinate| *coordinate *= factor);
    }
    length
}
