//! A fractional solution of the assignment LP.

/// Shares below this value are treated as rounding errors of the solver.
const MIN_SHARE: f64 = 1e-6;

/// The positive shares of each node, sorted by part.
pub(in crate::solve) struct Shares {
    starts: Vec<u32>,
    entries: Vec<(u32, f64)>,
}

impl Shares {
    /// Collects each node's shares, which `of_node` may give in any order. Negligible shares are
    /// dropped and the rest are scaled to sum to 1. A node without any share is put entirely in its
    /// part in `fallback`.
    pub(in crate::solve) fn new<Own: Iterator<Item = (u32, f64)>>(
        fallback: &[u32],
        of_node: impl Fn(usize) -> Own,
    ) -> Self {
        let mut starts = vec![0];
        let mut entries = Vec::with_capacity(fallback.len());
        for (node, &part) in fallback.iter().enumerate() {
            let first = entries.len();
            entries.extend(of_node(node).filter(|entry| entry.1 > MIN_SHARE));
            entries.extend((entries.len() == first).then_some((part, 1.0)));
            entries[first..].sort_unstable_by_key(|entry| entry.0);
            let total: f64 = entries[first..].iter().map(|entry| entry.1).sum();
            entries[first..].iter_mut().for_each(|entry| entry.1 /= total);
            starts.push(entries.len() as u32);
        }
        Self { starts, entries }
    }

    #[inline]
    pub(in crate::solve) fn of(&self, node: usize) -> &[(u32, f64)] {
        &self.entries[self.starts[node] as usize..self.starts[node + 1] as usize]
    }

    /// Returns the largest share of `node` among the parts that `counts` accepts, with its part.
    pub(in crate::solve) fn heaviest(&self, node: usize, counts: impl Fn(u32) -> bool) -> Option<(u32, f64)> {
        self.of(node).iter().copied().filter(|entry| counts(entry.0)).max_by(|a, b| a.1.total_cmp(&b.1))
    }

    /// Calls `visit` for each part in which either end has a share, with the shares of both ends.
    #[inline]
    pub(in crate::solve) fn for_each_part(&self, ends: [usize; 2], mut visit: impl FnMut(u32, f64, f64)) {
        let [mut first, mut second] = ends.map(|node| self.of(node));
        let next_part = |entries: &[(u32, f64)]| entries.first().map_or(u32::MAX, |entry| entry.0);
        while !first.is_empty() || !second.is_empty() {
            let part = next_part(first).min(next_part(second));
            let take = |entries: &mut &[(u32, f64)]| {
                if next_part(entries) == part { entries.split_off_first().map_or(0.0, |entry| entry.1) } else { 0.0 }
            };
            visit(part, take(&mut first), take(&mut second));
        }
    }
}
