//! The loss of one edge in one part, as a function of its ends' shares xᵤ and xᵥ in that part.
//!
//! An edge's *pull* q is what the score gains when its ends share a part. An attractive edge
//! (q > 0) loses `q/2·|xᵤ − xᵥ|` in each part, and a repulsive edge (q < 0) loses
//! `|q|·max(0, xᵤ + xᵥ − 1)`. Both losses are the maximum, over a *dual* in some range, of the dual
//! times a linear *argument*.

#[inline]
pub(super) fn argument(pull: f64, first: f64, second: f64) -> f64 {
    if pull > 0.0 { first - second } else { first + second - 1.0 }
}

/// Returns the coefficient of the second end's share in the argument. The first end's coefficient
/// is 1.
#[inline]
pub(super) fn second_sign(pull: f64) -> f64 {
    if pull > 0.0 { -1.0 } else { 1.0 }
}

/// Returns the lowest and the highest value of the dual.
#[inline]
pub(super) fn dual_range(pull: f64) -> (f64, f64) {
    if pull > 0.0 { (-pull / 2.0, pull / 2.0) } else { (0.0, -pull) }
}

#[inline]
pub(super) fn loss(pull: f64, argument: f64) -> f64 {
    let (least, most) = dual_range(pull);
    (least * argument).max(most * argument)
}
