//! The goals that come before the value, the tie-break that comes after it, and the conflicts of
//! jobs that cannot keep their rules.
//!
//! Each is an outer search over ordinary subproblems. A *level* is what a goal minimises: the moves,
//! their cost, or the evenness. A *probe* asks the job's method whether the rules can be kept, and a
//! target score reached, under a limit on the level. [`descent`] chooses the limits.

mod conflict;
mod descent;
mod level;
mod pursuit;
mod tie_break;

pub(super) use self::{
    conflict::find_conflict,
    pursuit::{first_bound, pursue},
    tie_break::spare_moves,
};
