//! A union–find structure that also tracks whether two joined vertices are on the same side of a
//! cut.

/// A union–find forest with a parity on each link, and with path halving.
pub(super) struct ParityUnionFind {
    /// Each vertex's parent, and whether the two are on different sides.
    parents: Vec<(u32, bool)>,
}

impl ParityUnionFind {
    pub(super) fn new(vertices: usize) -> Self {
        Self { parents: (0..vertices as u32).map(|vertex| (vertex, false)).collect() }
    }

    /// Returns the root of the tree of `vertex`, which is its highest-numbered vertex, and whether
    /// the two are on different sides.
    pub(super) fn root(&mut self, mut vertex: u32) -> (u32, bool) {
        let mut is_opposite = false;
        loop {
            let (parent, to_parent) = self.parents[vertex as usize];
            if parent == vertex {
                return (vertex, is_opposite);
            }
            let (grandparent, onward) = self.parents[parent as usize];
            self.parents[vertex as usize] = (grandparent, to_parent ^ onward);
            (vertex, is_opposite) = (grandparent, is_opposite ^ to_parent ^ onward);
        }
    }

    /// Returns whether two vertices are on different sides, or `None` if they are in different
    /// trees.
    pub(super) fn are_opposite(&mut self, ends: [u32; 2]) -> Option<bool> {
        let [(first, first_side), (second, second_side)] = ends.map(|end| self.root(end));
        (first == second).then_some(first_side ^ second_side)
    }

    /// Joins the trees of two vertices, unless they are already joined. The higher-numbered root
    /// remains the root, so a tree that contains an apex has an apex as its root.
    pub(super) fn join(&mut self, ends: [u32; 2], are_opposite: bool) {
        let [(first, first_side), (second, second_side)] = ends.map(|end| self.root(end));
        if first != second {
            self.parents[first.min(second) as usize] = (first.max(second), first_side ^ second_side ^ are_opposite);
        }
    }
}
