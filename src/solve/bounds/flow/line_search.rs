//! Minimises a convex, piecewise linear function of one Lagrange multiplier.

const MAX_EVALUATIONS: usize = 60;

/// The function's value and a subgradient at one multiplier, with any other result of the
/// evaluation.
pub(super) struct Point<T> {
    pub(super) multiplier: f64,
    pub(super) value: f64,
    pub(super) slope: f64,
    pub(super) found: T,
}

/// Brackets the minimum by growing steps downhill from `multiplier`, and then narrows the bracket
/// by intersecting the tangents at its ends.
///
/// No step crosses zero, because the function may have a kink or the end of its domain there.
/// `evaluate` returns `None` to stop the search. The result is the nearest point found on each side
/// of the minimum, or the minimum alone.
pub(super) fn minimise<T>(
    mut multiplier: f64,
    mut step: f64,
    tolerance: impl Fn(f64) -> f64,
    mut evaluate: impl FnMut(f64) -> Option<Point<T>>,
) -> Vec<Point<T>> {
    let mut left: Option<Point<T>> = None;
    let mut right: Option<Point<T>> = None;
    for _ in 0..MAX_EVALUATIONS {
        let Some(point) = evaluate(multiplier) else { break };
        if point.slope == 0.0 {
            return vec![point];
        }
        let downhill = multiplier - step * point.slope.signum();
        let side = if point.slope < 0.0 { &mut left } else { &mut right };
        *side = Some(point);
        if let (Some(left), Some(right)) = (&left, &right) {
            let run = (right.value - left.value - right.slope * (right.multiplier - left.multiplier))
                / (left.slope - right.slope);
            multiplier = left.multiplier + run;
            let floor = left.value + left.slope * run;
            if !(multiplier > left.multiplier && multiplier < right.multiplier)
                || left.value.min(right.value) - floor <= tolerance(floor)
            {
                break;
            }
        } else {
            multiplier = if downhill * multiplier < 0.0 { 0.0 } else { downhill };
            step *= 2.5;
        }
    }
    left.into_iter().chain(right).collect()
}
