//! Divides the memory that a job was granted for its bounds among the relaxations and their trees.
//!
//! A job is admitted on what its search needs, because the worst case of all the bounds together
//! is often ten times what they really take. With less than that worst case, the relaxations that
//! can grow are kept smaller, and those that do not fit at all are left out.

use super::{relaxation::RelaxationSpec, table::RELAXATIONS, tree};
use crate::{problem::Model, solve::run::BoundMemory};

/// A tree on a tiny graph is allowed this many bytes per node and arc, so that the smallest jobs do
/// not reserve the memory of a full tree. It was chosen by judgement.
const TREE_BYTES_PER_ITEM: usize = 100_000;

/// A tree takes up to this multiple of the bytes that it counts, which leave out the allocator's
/// overhead and the subproblems that are being solved.
const TREE_OVERHEAD: usize = 2;

/// The relaxations that may run for one job.
pub(in crate::solve) struct MemoryNeeds {
    /// What each relaxation needs, from the smallest to the largest.
    relaxations: Vec<Need>,
    tree_bytes: usize,
}

struct Need {
    least: usize,
    /// What it takes at its full size, with its tree if it can branch.
    most: usize,
}

impl MemoryNeeds {
    /// A job with a frontier or a goal `tightens_rules` and bounds those variants too. Relaxations
    /// that say nothing about the job itself may be useful for them.
    pub(in crate::solve) fn of(model: &Model, tightens_rules: bool) -> Self {
        let tree_bytes = tree::MAX_BYTES.min(TREE_BYTES_PER_ITEM * model.graph.size());
        let may_run =
            |spec: &&RelaxationSpec| spec.work_for(model).is_some() || tightens_rules && spec.applies_to(model);
        let need = |spec: &RelaxationSpec| {
            let (least, most) = (spec.memory)(model).into_inner();
            Need { least, most: most + if (spec.can_branch)(model) { TREE_OVERHEAD * tree_bytes } else { 0 } }
        };
        let mut relaxations: Vec<_> = RELAXATIONS.iter().filter(may_run).map(need).collect();
        relaxations.sort_by_key(|need| need.least);
        Self { relaxations, tree_bytes }
    }

    /// Returns the bytes with which every relaxation and every tree can reach its full size.
    pub(in crate::solve) fn most(&self) -> usize {
        self.relaxations.iter().map(|need| need.most).sum()
    }

    /// Admits the relaxations that fit in `bytes`, smallest first, and lets them all grow by the
    /// same share of what they could use.
    pub(in crate::solve) fn divide(&self, bytes: usize) -> BoundMemory {
        let mut largest_relaxation = 0;
        let mut least = 0;
        let mut most = 0;
        for equals in self.relaxations.chunk_by(|a, b| a.least == b.least) {
            if least + equals.len() * equals[0].least > bytes {
                break;
            }
            largest_relaxation = equals[0].least;
            least += equals.len() * equals[0].least;
            most += equals.iter().map(|need| need.most).sum::<usize>();
        }
        let growth = if bytes >= most { 1.0 } else { (bytes - least) as f64 / (most - least) as f64 };
        BoundMemory { largest_relaxation, growth, tree_bytes: (growth * self.tree_bytes as f64) as usize }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_relaxations_that_are_admitted_never_outgrow_the_grant() {
        let sizes = [(10, 10), (20, 500), (20, 20), (300, 900)];
        let needs = MemoryNeeds { relaxations: sizes.map(|(least, most)| Need { least, most }).into(), tree_bytes: 99 };
        for bytes in 0..2000 {
            let memory = needs.divide(bytes);
            let admitted = sizes.into_iter().filter(|&(least, _)| least <= memory.largest_relaxation);
            let taken: usize = admitted.map(|(least, most)| memory.size_between(least, most)).sum();
            assert!(taken <= bytes && (bytes < needs.most() || taken == needs.most()), "{taken} of {bytes}");
        }
    }
}
