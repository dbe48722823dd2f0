//! Stores the rows of the rules so that their multipliers can be applied to all parts of a node at
//! once.
//!
//! A node's coefficients are split into *terms*. A term consists of one amount and a *pattern*,
//! which names a row, or no row, for each part. Many nodes share a pattern, so the multipliers of a
//! pattern are gathered only once per iteration.

use indexmap::IndexSet;

use crate::{
    problem::{Model, Row},
    solve::numerics::pdhg::narrow,
};

pub(super) const NO_ROW: u32 = u32::MAX;

pub(super) struct RowTerms {
    /// The index in `terms` of each node's first term.
    starts: Vec<u32>,
    /// The index of each term's pattern, and its amount.
    terms: Vec<(u32, f32)>,
    /// The row in each lane of each pattern, or [`NO_ROW`].
    pub(super) patterns: Vec<u32>,
}

impl RowTerms {
    pub(super) fn new(model: &Model, rows: &[Row], width: usize) -> Self {
        let mut patterns = IndexSet::<Vec<u32>, foldhash::fast::FixedState>::default();
        let mut starts = vec![0];
        let mut terms = Vec::new();
        let mut amounts = Vec::new();
        let mut lanes = Vec::new();
        for node in 0..model.nodes.len() {
            for part in (0..model.part_count).filter(|_| model.rules.has_rows()) {
                model.for_each_usage(node, part as u32, |row, amount| {
                    if amount == 0.0 || rows[row].is_unlimited() {
                        return;
                    }
                    let amount = narrow(amount / rows[row].unit());
                    let has_room = |&term: &usize| amounts[term] == amount && lanes[term * width + part] == NO_ROW;
                    let term = (0..amounts.len()).find(has_room).unwrap_or(amounts.len());
                    amounts.resize(amounts.len().max(term + 1), amount);
                    lanes.resize(amounts.len() * width, NO_ROW);
                    lanes[term * width + part] = row as u32;
                });
            }
            for (amount, pattern) in amounts.drain(..).zip(lanes.chunks_exact(width)) {
                let known = patterns.get_index_of(pattern);
                terms.push((known.unwrap_or_else(|| patterns.insert_full(pattern.to_vec()).0) as u32, amount));
            }
            lanes.clear();
            starts.push(terms.len() as u32);
        }
        Self { starts, terms, patterns: patterns.into_iter().flatten().collect() }
    }

    #[inline(always)]
    pub(super) fn of(&self, node: usize) -> &[(u32, f32)] {
        &self.terms[self.starts[node] as usize..self.starts[node + 1] as usize]
    }
}
