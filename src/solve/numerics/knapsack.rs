//! The dual of the fractional knapsack problem.

/// Returns the optimal multiplier of a fractional knapsack with the capacity `supply`, which is the
/// profit per unit of its critical item.
///
/// Each of the `bids` is an item's profit per unit and its size. The search is a weighted
/// selection, which takes linear time.
pub(in crate::solve) fn clearing_price(mut bids: Vec<(f64, f64)>, mut supply: f64) -> f64 {
    let mut open = &mut bids[..];
    while open.len() > 1 {
        let half = open.len() / 2;
        open.select_nth_unstable_by(half, |a, b| b.0.total_cmp(&a.0));
        let (higher, lower) = open.split_at_mut(half);
        let demand: f64 = higher.iter().map(|bid| bid.1).sum();
        if demand > supply {
            open = higher;
        } else {
            supply -= demand;
            open = lower;
        }
    }
    open.first().map_or(0.0, |bid| bid.0)
}
