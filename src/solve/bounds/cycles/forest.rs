//! Joins vertices along edges, and knows for two joined ones whether they are on the same side.

/// Union–find with parities.
pub(super) struct Forest {
    /// Each vertex's parent, and whether the two are on different sides.
    parents: Vec<(u32, bool)>,
}

impl Forest {
    pub(super) fn new(vertices: usize) -> Self {
        Self { parents: (0..vertices as u32).map(|vertex| (vertex, false)).collect() }
    }

    /// The highest vertex of the tree, and whether `vertex` is on the other side from it.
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

    /// Whether the two are on different sides. `None` if they are not joined.
    pub(super) fn are_opposite(&mut self, ends: [u32; 2]) -> Option<bool> {
        let [(first, first_side), (second, second_side)] = ends.map(|end| self.root(end));
        (first == second).then_some(first_side ^ second_side)
    }

    /// Joins the two trees, if they are two. The higher root stays one, so that an apex always is.
    pub(super) fn join(&mut self, ends: [u32; 2], are_opposite: bool) {
        let [(first, first_side), (second, second_side)] = ends.map(|end| self.root(end));
        if first != second {
            self.parents[first.min(second) as usize] = (first.max(second), first_side ^ second_side ^ are_opposite);
        }
    }
}
