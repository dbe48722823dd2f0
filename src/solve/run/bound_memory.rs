//! How much memory the bounds of one solve may take.

/// Limits that keep the bounds within the memory that a job was granted. They affect how tight a
/// bound is, and never whether it is valid.
#[derive(Clone, Copy, Debug)]
pub(in crate::solve) struct BoundMemory {
    /// A relaxation is left out if even its smallest form takes more bytes than this.
    pub(in crate::solve) largest_relaxation: usize,
    /// How far a relaxation that generates rows or columns may grow, from 0 for its smallest form
    /// to 1 for its full size.
    pub(in crate::solve) growth: f64,
    /// The most bytes of open subproblems in one branch-and-bound tree.
    pub(in crate::solve) tree_bytes: usize,
}

impl BoundMemory {
    pub(in crate::solve) const UNLIMITED: Self =
        Self { largest_relaxation: usize::MAX, growth: 1.0, tree_bytes: usize::MAX };

    /// Returns the size that a relaxation may reach, between its `least` and its `most`.
    pub(in crate::solve) fn size_between(&self, least: usize, most: usize) -> usize {
        least + (self.growth * (most - least) as f64) as usize
    }
}
