//! What the rules need to know about one node.

/// Stands for no part. It is the home of a node that the start does not list, which may be placed
/// anywhere without using up the budget.
pub(crate) const NEW: u32 = u32::MAX;

/// One node of the job, or a cluster of nodes that has been contracted and moves as one.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Node {
    /// The node's part in the start, or [`NEW`].
    pub(crate) home: u32,
    /// The number of moves that leaving home counts as: 1 for a node of the start, 0 for a new
    /// node, and the sum over its members for a cluster.
    pub(crate) moves: u32,
    /// The cost of leaving home, which is 0 for a new node.
    pub(crate) cost: f64,
    /// The weight that `balance` limits.
    pub(crate) weight: f64,
    pub(super) pinned: bool,
    /// The index of the node's list of allowed parts, or `u32::MAX` if it may end anywhere.
    pub(super) allowed_list: u32,
    /// Whether the node is in a group of `apart` or `spread`.
    pub(super) is_spread: bool,
}

impl Node {
    /// A node of weight 1 that starts in `home` and has no rule of its own.
    pub(crate) fn at_home(home: u32) -> Self {
        let is_in_start = home != NEW;
        Self {
            home,
            moves: is_in_start.into(),
            cost: is_in_start.into(),
            weight: 1.0,
            pinned: false,
            allowed_list: u32::MAX,
            is_spread: false,
        }
    }

    /// A new node that has a weight and nothing else.
    pub(crate) fn with_weight(weight: f64) -> Self {
        Self { weight, ..Self::at_home(NEW) }
    }

    /// Whether ending in `part` counts as a move.
    #[inline]
    pub(crate) fn is_away(&self, part: u32) -> bool {
        part != self.home && self.home != NEW
    }

    /// Adds `member` to this cluster. The rules must allow the two to be merged. Where no rule
    /// reads the homes they may differ, and the cluster keeps its own.
    pub(crate) fn absorb(&mut self, member: &Self) {
        self.moves += member.moves;
        self.cost += member.cost;
        self.weight += member.weight;
        self.pinned |= member.pinned;
        self.is_spread |= member.is_spread;
    }
}
