//! Dense linear algebra for matrices of up to about a thousand rows, on the calling thread.
//!
//! The solvers need only a matrix product, a Cholesky test and a symmetric eigendecomposition. A
//! general library that does these at full speed takes far longer to compile than they do.

mod cholesky;
mod eigen;
mod matrix;
mod panels;
mod product;
#[cfg(test)]
mod tests;

pub(in crate::solve) use self::{
    cholesky::is_positive_definite,
    eigen::{Eigenpairs, symmetric_eigenpairs},
    matrix::Matrix,
    product::{product, product_with_transpose},
};
