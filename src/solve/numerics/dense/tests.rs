//! Checks the dense routines on sizes that fall on, before and after the edges of a panel.

use std::f64::consts::PI;

use rand::{RngExt, SeedableRng};

use super::*;
use crate::solve::run::Random;

const SIZES: [usize; 10] = [1, 2, 3, 7, 8, 9, 16, 17, 33, 70];

fn random_matrix(rows: usize, columns: usize, random: &mut Random) -> Matrix {
    Matrix::from_fn(rows, columns, |_, _| random.random_range(-1.0..1.0))
}

fn random_symmetric(size: usize, random: &mut Random) -> Matrix {
    let matrix = random_matrix(size, size, random);
    matrix.transposed().plus_scaled(1.0, &matrix)
}

/// The second-difference matrix, whose eigenvalues are 2 − 2·cos(kπ/(n + 1)) for k from 1 to n.
fn second_differences(size: usize) -> Matrix {
    Matrix::from_fn(size, size, |row, column| [2.0, -1.0, 0.0][row.abs_diff(column).min(2)])
}

fn with_nan_above_the_diagonal(matrix: &Matrix) -> Matrix {
    let entry = |row, column| if row < column { f64::NAN } else { matrix[(row, column)] };
    Matrix::from_fn(matrix.rows(), matrix.columns(), entry)
}

fn distance(first: &Matrix, second: &Matrix) -> f64 {
    first.clone().plus_scaled(-1.0, second).frobenius_norm()
}

/// Asserts that the eigenvectors are orthonormal and, with the eigenvalues, reproduce the matrix.
fn assert_is_decomposed(matrix: &Matrix) {
    let size = matrix.rows();
    let Eigenpairs { values, vectors } = symmetric_eigenpairs(&with_nan_above_the_diagonal(matrix), |_| true).unwrap();
    assert!(values.is_sorted() && values.len() == size);
    let scaled = Matrix::from_fn(size, size, |row, column| vectors[(row, column)] * values[column]);
    assert!(distance(&product_with_transpose(&scaled, &vectors), matrix) <= 1e-13 * matrix.frobenius_norm());
    assert!(distance(&product(&vectors.transposed(), &vectors), &Matrix::identity(size)) < 1e-12);
}

#[test]
fn the_product_agrees_with_its_definition() {
    let random = &mut Random::seed_from_u64(1);
    for (rows, depth, columns) in [(1, 1, 1), (3, 0, 2), (0, 4, 5), (8, 8, 8), (9, 5, 17), (31, 40, 7)] {
        let left = random_matrix(rows, depth, random);
        let right = random_matrix(depth, columns, random);
        let entry = |row, column| (0..depth).map(|at| left[(row, at)] * right[(at, column)]).sum();
        assert!(distance(&product(&left, &right), &Matrix::from_fn(rows, columns, entry)) < 1e-12);
    }
}

#[test]
fn the_eigenvalues_of_the_second_difference_matrix_are_the_known_ones() {
    for size in SIZES {
        let values = symmetric_eigenpairs(&second_differences(size), |_| true).unwrap().values;
        assert_eq!(values.len(), size);
        for (value, k) in values.into_iter().zip(1..) {
            assert!((value - (2.0 - 2.0 * (f64::from(k) * PI / (size + 1) as f64).cos())).abs() < 1e-13);
        }
    }
}

#[test]
fn the_eigenpairs_reproduce_random_degenerate_and_badly_scaled_matrices() {
    let random = &mut Random::seed_from_u64(2);
    for size in SIZES.into_iter().chain([0]) {
        let general = random_symmetric(size, random);
        let thin = random_matrix(size, 2, random);
        let graded = |row: usize, column: usize| general[(row, column)] * 1e-3_f64.powi((row + column) as i32);
        assert_is_decomposed(&general);
        assert_is_decomposed(&general.clone().scaled(1e-120));
        assert_is_decomposed(&general.clone().scaled(1e120));
        assert_is_decomposed(&Matrix::from_fn(size, size, graded));
        assert_is_decomposed(&Matrix::from_fn(size, size, |row, column| graded(size - 1 - row, size - 1 - column)));
        assert_is_decomposed(&product_with_transpose(&thin, &thin));
        assert_is_decomposed(&Matrix::from_fn(size, size, |_, _| 1.0));
        assert_is_decomposed(&Matrix::identity(size));
        assert_is_decomposed(&Matrix::zeros(size, size));
    }
}

#[test]
fn only_the_wanted_eigenpairs_are_returned() {
    let matrix = random_symmetric(40, &mut Random::seed_from_u64(3));
    let all = symmetric_eigenpairs(&matrix, |_| true).unwrap();
    let positive = symmetric_eigenpairs(&matrix, |value| value > 0.0).unwrap();
    let first = all.values.partition_point(|&value| value <= 0.0);
    assert!((10..30).contains(&first));
    assert_eq!(positive.values, all.values[first..]);
    assert_eq!(positive.vectors.entries(), &all.vectors.entries()[40 * first..]);
}

#[test]
fn the_cholesky_test_passes_just_above_the_lowest_eigenvalue_and_fails_just_below_it() {
    let random = &mut Random::seed_from_u64(4);
    for size in SIZES {
        let matrix = random_symmetric(size, random);
        let lowest = symmetric_eigenpairs(&matrix, |_| true).unwrap().values[0];
        for (offset, expected) in [(1e-11, true), (-1e-11, false)] {
            let shifted = matrix.clone().plus_scaled(offset - lowest, &Matrix::identity(size));
            assert_eq!(is_positive_definite(&with_nan_above_the_diagonal(&shifted)), expected, "{size} rows");
        }
    }
}

/// The Laplacian of a complete graph with whole weights is stored exactly and is exactly singular.
#[test]
fn the_cholesky_test_fails_on_a_matrix_that_is_indefinite_by_its_stated_error() {
    let random = &mut Random::seed_from_u64(5);
    for size in SIZES.into_iter().skip(1) {
        let mut laplacian = Matrix::zeros(size, size);
        for (u, v) in (0..size).flat_map(|u| (0..u).map(move |v| (u, v))) {
            let weight = f64::from(random.random_range(1..1000));
            laplacian[(u, v)] = -weight;
            laplacian[(u, u)] += weight;
            laplacian[(v, v)] += weight;
        }
        let trace: f64 = (0..size).map(|row| laplacian[(row, row)]).sum();
        let error = (size + 1) as f64 * f64::EPSILON * trace;
        assert!(!is_positive_definite(&laplacian.clone().plus_scaled(-error, &Matrix::identity(size))));
        assert!(is_positive_definite(&laplacian.plus_scaled(error, &Matrix::identity(size))));
    }
}

#[test]
fn a_matrix_with_an_entry_that_is_not_finite_is_rejected() {
    for entry in [f64::NAN, f64::INFINITY, f64::NEG_INFINITY] {
        for position in [(0, 0), (3, 1), (12, 2), (19, 17), (19, 19)] {
            let mut matrix = second_differences(20);
            matrix[position] = entry;
            assert!(!is_positive_definite(&matrix), "{entry} at {position:?}");
            assert!(symmetric_eigenpairs(&matrix, |_| true).is_none());
        }
    }
}
