//! A sparse accumulator for the weight of one node's edges into each part.

use crate::{graph::Csr, problem::NEW};

/// One sum per part. Clearing it takes time proportional to the number of parts that were added to.
#[derive(Clone)]
pub(in crate::solve) struct Tally {
    sums: Vec<f64>,
    seen: Vec<bool>,
    parts: Vec<u32>,
}

impl Tally {
    pub(in crate::solve) fn new(part_count: usize) -> Self {
        Self { sums: vec![0.0; part_count], seen: vec![false; part_count], parts: Vec::new() }
    }

    /// Replaces the sums by those of `node`. Neighbours without a part are left out.
    #[inline]
    pub(in crate::solve) fn count(&mut self, graph: &Csr, parts: &[u32], node: usize) {
        self.clear();
        for (neighbor, weight) in graph.neighbors(node).filter(|&(neighbor, _)| parts[neighbor] != NEW) {
            self.add(parts[neighbor], weight);
        }
    }

    #[inline]
    pub(in crate::solve) fn clear(&mut self) {
        for part in self.parts.drain(..) {
            (self.sums[part as usize], self.seen[part as usize]) = (0.0, false);
        }
    }

    #[inline]
    pub(in crate::solve) fn add(&mut self, part: u32, amount: f64) {
        self.sums[part as usize] += amount;
        if !std::mem::replace(&mut self.seen[part as usize], true) {
            self.parts.push(part);
        }
    }

    #[inline]
    pub(in crate::solve) fn sum(&self, part: u32) -> f64 {
        self.sums[part as usize]
    }

    #[inline]
    pub(in crate::solve) fn is_adjacent(&self, part: u32) -> bool {
        self.seen[part as usize]
    }

    /// Returns the parts that have been added to since the last clear.
    pub(in crate::solve) fn adjacent(&self) -> &[u32] {
        &self.parts
    }
}
