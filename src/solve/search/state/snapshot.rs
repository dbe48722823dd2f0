//! Remembers the best assignment that a search has passed through.

/// A copy of a changing vector, which takes time in proportion to the changes to bring up to date.
pub(in crate::solve::search) struct Snapshot<T> {
    values: Vec<T>,
    /// The indices that have changed since the last update. Once there are as many as there are
    /// values, no more are recorded and the next update copies everything.
    changed: Vec<u32>,
}

impl<T: Copy + PartialEq> Snapshot<T> {
    pub(in crate::solve::search) fn of(values: &[T]) -> Self {
        Self { values: values.to_vec(), changed: Vec::new() }
    }

    #[inline(always)]
    pub(in crate::solve::search) fn note_change(&mut self, index: usize) {
        if self.changed.len() < self.values.len() {
            self.changed.push(index as u32);
        }
    }

    /// Makes the snapshot equal to `current`, all of whose changes must have been noted.
    pub(in crate::solve::search) fn update(&mut self, current: &[T]) {
        if self.changed.len() < self.values.len() {
            self.changed.iter().for_each(|&index| self.values[index as usize] = current[index as usize]);
        } else {
            self.values.copy_from_slice(current);
        }
        self.changed.clear();
        // Checking a long vector at every update would make debug builds take quadratic time.
        debug_assert!(current.len() > 64 || self.values == current);
    }

    pub(in crate::solve::search) fn values(&self) -> &[T] {
        &self.values
    }
}
