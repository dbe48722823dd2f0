//! Sums of weights by cluster, for one node or cluster at a time.
//!
//! An array with an entry for every cluster would miss the cache at each access on a large graph, and
//! would take that much memory on every thread. This is a small hash table with linear probing instead,
//! like KaMinPar's rating map.

/// The table has at least this many slots, which fit in the first-level cache, and at least twice as
/// many as there can be keys.
const MIN_SLOTS: usize = 1024;

const EMPTY: u32 = u32::MAX;

#[derive(Clone, Default)]
pub(super) struct RatingMap {
    /// A key and its sum. Only the first `mask + 1` slots are in use at present.
    slots: Vec<(u32, f64)>,
    mask: usize,
    /// The first `count` entries are the slots that hold a key. There is one spare entry, because each
    /// addition writes its slot before it knows whether the key is new.
    used: Vec<u32>,
    count: usize,
}

impl RatingMap {
    /// Prepares the empty map for at most `key_count` different keys.
    #[inline(always)]
    pub(super) fn prepare(&mut self, key_count: usize) {
        debug_assert_eq!(self.count, 0);
        let size = (2 * key_count).next_power_of_two().max(MIN_SLOTS);
        self.mask = size - 1;
        if self.slots.len() < size {
            self.slots.resize(size, (EMPTY, 0.0));
            self.used.resize(size / 2 + 1, 0);
        }
    }

    /// Adds each amount to the sum of its key.
    #[inline(always)]
    pub(super) fn add_all(&mut self, amounts: impl Iterator<Item = (u32, f64)>) {
        let mask = self.mask;
        let slots = &mut self.slots[..=mask];
        let used = &mut self.used[..];
        let mut count = self.count;
        amounts.for_each(|(key, amount)| {
            let index = find(slots, mask, key);
            let slot = &mut slots[index];
            used[count] = index as u32;
            count += usize::from(slot.0 == EMPTY);
            *slot = (key, slot.1 + amount);
        });
        self.count = count;
    }

    #[inline(always)]
    pub(super) fn sum(&self, key: u32) -> f64 {
        self.slots[find(&self.slots, self.mask, key)].1
    }

    /// Visits each key with its sum, in the order in which they were first added to, and empties the map.
    #[inline(always)]
    pub(super) fn drain(&mut self, mut visit: impl FnMut(u32, f64)) {
        for &index in &self.used[..std::mem::take(&mut self.count)] {
            let (key, sum) = std::mem::replace(&mut self.slots[index as usize], (EMPTY, 0.0));
            visit(key, sum);
        }
    }
}

/// The slot that holds `key`, or the empty one where it belongs.
#[inline(always)]
fn find(slots: &[(u32, f64)], mask: usize, key: u32) -> usize {
    // Fibonacci hashing keeps runs of consecutive keys, which are common, from forming long clusters.
    let mut index = (u64::from(key).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32) as usize & mask;
    // One comparison covers both cases, so that the only branch is the rare collision.
    while (slots[index].0 ^ key).min(!slots[index].0) != 0 {
        index = (index + 1) & mask;
    }
    index
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sums_survive_collisions_and_a_change_of_size() {
        let mut map = RatingMap::default();
        for key_count in [500, 3000, 7] {
            map.prepare(key_count as usize);
            map.add_all((0..3 * key_count).map(|index| (index % key_count * 4099, 1.0)));
            assert_eq!([map.sum(4099), map.sum(1)], [3.0, 0.0]);
            let mut found = Vec::new();
            map.drain(|key, sum| found.push((key, sum)));
            assert_eq!(found, (0..key_count).map(|index| (index * 4099, 3.0)).collect::<Vec<_>>());
        }
    }
}
