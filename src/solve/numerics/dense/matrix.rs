//! The storage of a dense matrix.

use std::ops::{Index, IndexMut};

use crate::solve::numerics::vector::{add_scaled, dot};

/// A dense matrix in column-major order. It is indexed by `(row, column)`.
#[derive(Clone, Debug)]
pub(in crate::solve) struct Matrix {
    rows: usize,
    columns: usize,
    entries: Vec<f64>,
}

impl Matrix {
    pub(in crate::solve) fn zeros(rows: usize, columns: usize) -> Self {
        Self { rows, columns, entries: vec![0.0; rows * columns] }
    }

    pub(in crate::solve) fn identity(size: usize) -> Self {
        Self::from_fn(size, size, |row, column| f64::from(row == column))
    }

    /// Builds the matrix whose entries are `entry(row, column)`.
    pub(in crate::solve) fn from_fn(rows: usize, columns: usize, mut entry: impl FnMut(usize, usize) -> f64) -> Self {
        let mut entries = Vec::with_capacity(rows * columns);
        for column in 0..columns {
            entries.extend((0..rows).map(|row| entry(row, column)));
        }
        Self { rows, columns, entries }
    }

    pub(in crate::solve) fn rows(&self) -> usize {
        self.rows
    }

    pub(in crate::solve) fn columns(&self) -> usize {
        self.columns
    }

    /// All entries, one column after another.
    pub(in crate::solve) fn entries(&self) -> &[f64] {
        &self.entries
    }

    #[inline]
    pub(in crate::solve) fn column(&self, column: usize) -> &[f64] {
        &self.entries[column * self.rows..][..self.rows]
    }

    #[inline]
    pub(in crate::solve) fn column_mut(&mut self, column: usize) -> &mut [f64] {
        &mut self.entries[column * self.rows..][..self.rows]
    }

    pub(in crate::solve) fn transposed(&self) -> Self {
        Self::from_fn(self.columns, self.rows, |row, column| self[(column, row)])
    }

    pub(in crate::solve) fn scaled(mut self, factor: f64) -> Self {
        self.entries.iter_mut().for_each(|entry| *entry *= factor);
        self
    }

    /// Returns `self + factor · other`.
    pub(in crate::solve) fn plus_scaled(mut self, factor: f64, other: &Self) -> Self {
        assert_eq!((self.rows, self.columns), (other.rows, other.columns));
        add_scaled(&mut self.entries, factor, &other.entries);
        self
    }

    pub(in crate::solve) fn frobenius_norm(&self) -> f64 {
        dot(&self.entries, &self.entries).sqrt()
    }
}

impl Index<(usize, usize)> for Matrix {
    type Output = f64;

    #[inline]
    fn index(&self, (row, column): (usize, usize)) -> &f64 {
        debug_assert!(row < self.rows);
        &self.entries[column * self.rows + row]
    }
}

impl IndexMut<(usize, usize)> for Matrix {
    #[inline]
    fn index_mut(&mut self, (row, column): (usize, usize)) -> &mut f64 {
        debug_assert!(row < self.rows);
        &mut self.entries[column * self.rows + row]
    }
}
