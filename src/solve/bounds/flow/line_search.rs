//! Minimises a convex, piecewise linear function of one price.

const MAX_EVALUATIONS: usize = 60;

/// The function's value and a slope at some price, with whatever else the evaluation found.
pub(super) struct Point<T> {
    pub(super) price: f64,
    pub(super) value: f64,
    pub(super) slope: f64,
    pub(super) found: T,
}

/// Walks downhill from `price` in growing steps until the slope turns, then intersects tangents.
///
/// Zero is never stepped over, as the function may have a kink or end there. `evaluate` returns `None` to stop.
/// Returns the nearest points on the two sides of the minimum, or the minimum alone.
pub(super) fn minimise<T>(
    mut price: f64,
    mut step: f64,
    tolerance: impl Fn(f64) -> f64,
    mut evaluate: impl FnMut(f64) -> Option<Point<T>>,
) -> Vec<Point<T>> {
    let (mut left, mut right): (Option<Point<T>>, Option<Point<T>>) = (None, None);
    for _ in 0..MAX_EVALUATIONS {
        let Some(point) = evaluate(price) else { break };
        if point.slope == 0.0 {
            return vec![point];
        }
        let downhill = price - step * point.slope.signum();
        let side = if point.slope < 0.0 { &mut left } else { &mut right };
        *side = Some(point);
        if let (Some(left), Some(right)) = (&left, &right) {
            let run =
                (right.value - left.value - right.slope * (right.price - left.price)) / (left.slope - right.slope);
            price = left.price + run;
            let floor = left.value + left.slope * run;
            if !(price > left.price && price < right.price) || left.value.min(right.value) - floor <= tolerance(floor) {
                break;
            }
        } else {
            price = if downhill * price < 0.0 { 0.0 } else { downhill };
            step *= 2.5;
        }
    }
    left.into_iter().chain(right).collect()
}
