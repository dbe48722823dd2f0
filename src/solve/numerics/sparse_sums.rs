//! A sparse accumulator (Gilbert, Moler and Schreiber, 1992, "Sparse matrices in MATLAB: design and
//! implementation"). KaMinPar calls the same structure a rating map.

/// Marks a key to which nothing has been added.
///
/// Adding to −0 gives the same sum as adding to 0, and amounts that cancel give +0. So the sums
/// themselves tell which keys are in use, and adding needs neither a branch nor a second array.
const UNUSED: f64 = -0.0;

/// Sums by key, for keys below a fixed bound. Clearing takes time in proportion to the keys in use.
#[derive(Clone, Default)]
pub(in crate::solve) struct SparseSums {
    sums: Vec<f64>,
    /// The first `count` entries are the keys in use. There is one spare entry, because each
    /// addition writes its key before it knows whether the key is new.
    keys: Vec<u32>,
    count: usize,
}

impl SparseSums {
    /// An accumulator for the keys `0..key_count`.
    pub(in crate::solve) fn new(key_count: usize) -> Self {
        Self { sums: vec![UNUSED; key_count], keys: vec![0; key_count + 1], count: 0 }
    }

    /// Adds each amount to the sum of its key.
    #[inline(always)]
    pub(in crate::solve) fn add_all(&mut self, amounts: impl Iterator<Item = (u32, f64)>) {
        let mut count = self.count;
        let sums = &mut self.sums[..];
        let keys = &mut self.keys[..];
        // Unlike a `for` loop, this is quick for chained and flattened iterators too.
        amounts.for_each(|(key, amount)| {
            let sum = &mut sums[key as usize];
            keys[count] = key;
            count += usize::from(sum.to_bits() == UNUSED.to_bits());
            // Adding 0 turns an amount of −0, which would leave its key looking unused, into +0.
            *sum += amount + 0.0;
        });
        self.count = count;
    }

    #[inline]
    pub(in crate::solve) fn add(&mut self, key: u32, amount: f64) {
        self.add_all(std::iter::once((key, amount)));
    }

    #[inline(always)]
    pub(in crate::solve) fn sum(&self, key: u32) -> f64 {
        self.sums[key as usize]
    }

    /// Whether anything has been added to `key`, even if the sum is 0.
    #[inline(always)]
    pub(in crate::solve) fn contains(&self, key: u32) -> bool {
        self.sums[key as usize].to_bits() != UNUSED.to_bits()
    }

    /// The keys in use, in the order in which they were first added to.
    #[inline(always)]
    pub(in crate::solve) fn keys(&self) -> &[u32] {
        &self.keys[..self.count]
    }

    #[inline(always)]
    pub(in crate::solve) fn clear(&mut self) {
        self.drain(|_, _| {});
    }

    /// Visits each key in use with its sum, and clears the accumulator.
    #[inline(always)]
    pub(in crate::solve) fn drain(&mut self, mut visit: impl FnMut(u32, f64)) {
        for &key in &self.keys[..std::mem::take(&mut self.count)] {
            visit(key, std::mem::replace(&mut self.sums[key as usize], UNUSED));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_key_is_listed_once_even_when_its_amounts_cancel_or_are_zero() {
        let mut sums = SparseSums::new(3);
        sums.add_all([(2, 1.5), (0, -0.0), (2, -1.5), (0, -0.0), (2, 4.0), (0, 0.0)].into_iter());
        assert_eq!((sums.keys(), sums.sum(2), sums.sum(0)), (&[2, 0][..], 4.0, 0.0));
        assert!(sums.contains(0) && !sums.contains(1));
        sums.clear();
        assert!(sums.keys().is_empty() && !sums.contains(2) && sums.sum(2) == 0.0);
    }
}
