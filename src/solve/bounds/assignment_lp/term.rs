//! What an edge loses in one part, as a function of its ends' shares in it.
//!
//! An edge that pulls its ends together with q > 0 loses `q/2·|xᵤ − xᵥ|` in each part, and one that pushes them apart
//! loses `|q|·max(0, xᵤ + xᵥ − 1)`. Either is the largest product of an *argument* with a *dual* from a range.

#[inline]
pub(super) fn argument(pull: f64, first: f64, second: f64) -> f64 {
    if pull > 0.0 { first - second } else { first + second - 1.0 }
}

/// The second end's coefficient in the argument. The first end's is 1.
#[inline]
pub(super) fn second_sign(pull: f64) -> f64 {
    if pull > 0.0 { -1.0 } else { 1.0 }
}

/// The least and the most that the dual may be.
#[inline]
pub(super) fn dual_range(pull: f64) -> (f64, f64) {
    if pull > 0.0 { (-pull / 2.0, pull / 2.0) } else { (0.0, -pull) }
}

#[inline]
pub(super) fn loss(pull: f64, argument: f64) -> f64 {
    let (least, most) = dual_range(pull);
    (least * argument).max(most * argument)
}
