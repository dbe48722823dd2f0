//! The domain of each node, which is the set of parts that it may still end in. Branching and
//! variable fixing shrink the domains.

use crate::problem::{Model, NEW, Row};

#[derive(Clone)]
pub(super) struct Domains {
    part_count: usize,
    /// Whether each pair of a node and a part is excluded. The table stays empty until the first
    /// ban, because it would take more memory than a large graph.
    banned: Vec<bool>,
    /// The number of parts in each node's domain.
    sizes: Vec<u32>,
}

impl Domains {
    pub(super) fn new(model: &Model) -> Self {
        let size = |node| if model.is_fixed(node) { 1 } else { model.part_count as u32 };
        Self { part_count: model.part_count, banned: Vec::new(), sizes: (0..model.nodes.len()).map(size).collect() }
    }

    #[inline]
    pub(super) fn allows(&self, model: &Model, node: usize, part: u32) -> bool {
        match self.banned.get(node * self.part_count + part as usize) {
            Some(banned) => !banned,
            None => model.allows(node, part),
        }
    }

    pub(super) fn parts<'d>(&'d self, model: &'d Model, node: usize) -> impl Iterator<Item = u32> + 'd {
        (0..self.part_count as u32).filter(move |&part| self.allows(model, node, part))
    }

    #[inline]
    pub(super) fn is_fixed(&self, node: usize) -> bool {
        self.sizes[node] <= 1
    }

    pub(super) fn open_nodes(&self) -> impl Iterator<Item = usize> + Clone {
        (0..self.sizes.len()).filter(|&node| !self.is_fixed(node))
    }

    /// Whether some node's domain is empty, which makes the subproblem infeasible.
    pub(super) fn is_empty(&self) -> bool {
        self.sizes.contains(&0)
    }

    /// Returns the number of pairs of a node and a part that remain, not counting one part per
    /// node.
    pub(super) fn choices(&self) -> usize {
        self.sizes.iter().map(|&size| size.saturating_sub(1) as usize).sum()
    }

    pub(super) fn ban(&mut self, model: &Model, node: usize, part: u32) {
        if self.banned.is_empty() {
            let pairs =
                (0..self.sizes.len()).flat_map(|node| (0..self.part_count as u32).map(move |part| (node, part)));
            self.banned = pairs.map(|(node, part)| !model.allows(node, part)).collect();
            let count = |bans: &[bool]| bans.iter().filter(|&&banned| !banned).count() as u32;
            self.sizes = self.banned.chunks_exact(self.part_count).map(count).collect();
        }
        if !std::mem::replace(&mut self.banned[node * self.part_count + part as usize], true) {
            self.sizes[node] -= 1;
        }
        debug_assert_eq!(self.parts(model, node).count(), self.sizes[node] as usize);
    }

    pub(super) fn fix(&mut self, model: &Model, node: usize, part: u32) {
        (0..self.part_count as u32).filter(|&other| other != part).for_each(|other| self.ban(model, node, other));
    }

    /// Returns the orbit of `part`: the parts that are interchangeable with it in this subproblem,
    /// including itself. Swapping two of them must keep the rules, the domains and every distance.
    ///
    /// If no optimal assignment puts a node in `part`, then none puts it in another part of the
    /// orbit (Ostrowski, Linderoth, Rossi and Smriglio, 2011, "Orbital branching").
    pub(super) fn orbit(&self, model: &Model, part: u32) -> Vec<u32> {
        let mut is_distinct = vec![!model.rules.have_symmetric_limits(); self.part_count];
        if !model.rules.are_symmetric() {
            model.nodes.iter().filter(|node| node.home != NEW).for_each(|node| is_distinct[node.home as usize] = true);
        }
        let is_alike = |other: u32| {
            let agrees = |node| self.allows(model, node, part) == self.allows(model, node, other);
            let is_as_far = |third: u32| model.distances.between(part, third) == model.distances.between(other, third);
            !is_distinct[part as usize]
                && !is_distinct[other as usize]
                && (0..self.part_count as u32).filter(|&third| third != part && third != other).all(is_as_far)
                && (0..self.sizes.len()).all(agrees)
        };
        (0..self.part_count as u32).filter(|&other| other == part || is_alike(other)).collect()
    }

    /// Propagates the rows. A part is removed from a node's domain if going there would violate a
    /// row, given what the other nodes are certain to use. Returns false if the subproblem is
    /// infeasible.
    pub(super) fn propagate(&mut self, model: &Model, rows: &[Row]) -> bool {
        let count = self.sizes.len();
        // A node that cannot stay in its home part uses the budget wherever it goes. `NEW` stands
        // for that unknown destination.
        let surely_in = |domains: &Self, node: usize| match model.nodes[node].home {
            _ if domains.is_fixed(node) => domains.parts(model, node).next(),
            home => (home != NEW && !domains.allows(model, node, home)).then_some(NEW),
        };
        let sure: Vec<_> = (0..count).map(|node| surely_in(self, node)).collect();
        let mut used = vec![0.0; rows.len()];
        for (node, part) in sure.iter().enumerate().filter_map(|(node, part)| Some((node, (*part)?))) {
            model.for_each_usage(node, part, |row, amount| used[row] += amount);
        }
        // These sums are not compensated, so a limit counts as exceeded only by more than their
        // rounding error.
        let exceeds =
            |row: usize, more: f64| (used[row] + more) * (1.0 - count as f64 * f64::EPSILON) > rows[row].range().1;
        for (node, part) in (0..count).flat_map(|node| (0..model.part_count as u32).map(move |part| (node, part))) {
            let mut overflows = false;
            match sure[node] {
                Some(NEW) => {
                    model.for_each_change(node, NEW, part, |row, more| overflows |= more > 0.0 && exceeds(row, more))
                }
                Some(_) => {}
                None => model.for_each_usage(node, part, |row, more| overflows |= exceeds(row, more)),
            }
            if overflows {
                self.ban(model, node, part);
            }
        }
        !self.is_empty() && !(0..rows.len()).any(|row| exceeds(row, 0.0))
    }

    pub(super) fn bytes(&self) -> usize {
        self.banned.len() + 4 * self.sizes.len()
    }
}
