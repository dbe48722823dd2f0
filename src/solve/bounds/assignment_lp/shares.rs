//! A solution of the simplex LP.

/// Smaller shares are rounding errors of the solver.
const LEAST_SHARE: f64 = 1e-6;

/// The nodes' positive shares, by part.
pub(in crate::solve) struct Shares {
    starts: Vec<u32>,
    entries: Vec<(u32, f64)>,
}

impl Shares {
    /// Takes each node's shares in any order, drops the negligible ones and scales the rest to add up to 1.
    /// A node with none is wholly in its part of `fallback`.
    pub(in crate::solve) fn new<Own: Iterator<Item = (u32, f64)>>(
        fallback: &[u32],
        of_node: impl Fn(usize) -> Own,
    ) -> Self {
        let mut starts = vec![0];
        let mut entries = Vec::with_capacity(fallback.len());
        for (node, &part) in fallback.iter().enumerate() {
            let first = entries.len();
            entries.extend(of_node(node).filter(|entry| entry.1 > LEAST_SHARE));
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

    /// The part in which `node` has most, among those that `counts`.
    pub(in crate::solve) fn heaviest(&self, node: usize, counts: impl Fn(u32) -> bool) -> Option<(u32, f64)> {
        self.of(node).iter().copied().filter(|entry| counts(entry.0)).max_by(|a, b| a.1.total_cmp(&b.1))
    }

    /// Visits each part that either end has a share in, with the two shares.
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
