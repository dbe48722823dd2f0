//! The free nodes of each part, for the procedures that sample or scan one part.

use super::partitioned_graph::PartitionedGraph;
use crate::solve::search::objective::Objective;

/// For each part, the nodes in it that are not fixed, kept up to date in O(1) per move.
pub(in crate::solve::search) struct Members {
    by_part: Vec<Vec<u32>>,
    /// Each free node's index in the list of its part.
    indices: Vec<u32>,
}

impl Members {
    pub(in crate::solve::search) fn new<O: Objective>(state: &PartitionedGraph<O>) -> Self {
        let mut members = Self { by_part: vec![Vec::new(); state.part_count()], indices: vec![0; state.node_count()] };
        for (node, &part) in state.parts().iter().enumerate().filter(|&(node, _)| !state.constraints().is_fixed(node)) {
            members.push(node, part);
        }
        state.add_work(5 * (state.node_count() + state.part_count()));
        members
    }

    #[inline]
    pub(in crate::solve::search) fn of(&self, part: u32) -> &[u32] {
        &self.by_part[part as usize]
    }

    /// Takes note that the free node `node` has moved.
    #[inline]
    pub(in crate::solve::search) fn record_move(&mut self, node: usize, from: u32, to: u32) {
        let index = self.indices[node];
        let left = &mut self.by_part[from as usize];
        debug_assert_eq!(left[index as usize] as usize, node);
        left.swap_remove(index as usize);
        if let Some(&shifted) = left.get(index as usize) {
            self.indices[shifted as usize] = index;
        }
        self.push(node, to);
    }

    #[inline]
    fn push(&mut self, node: usize, part: u32) {
        self.indices[node] = self.by_part[part as usize].len() as u32;
        self.by_part[part as usize].push(node as u32);
    }
}
