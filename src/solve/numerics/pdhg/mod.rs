//! The primal-dual hybrid gradient method (PDHG) for linear programs.

mod solver;
mod sparse;

pub(in crate::solve) use self::{
    solver::{Blend, PrimalWeight, SaddlePoint, narrow, run, run_tasks},
    sparse::{Constraint, Program, SparseProgram},
};
