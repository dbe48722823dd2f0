//! The Burer–Monteiro method for semidefinite programs with a unit diagonal.
//!
//! The matrix is written as X = VVᵀ, where V has few columns and one unit vector per row. X is then
//! positive semidefinite by construction, and takes memory that is linear in its dimension.

pub(in crate::solve) mod kernel;
pub(in crate::solve) mod penalty;
pub(in crate::solve) mod vectors;
