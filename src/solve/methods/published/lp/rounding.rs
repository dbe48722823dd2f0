//! Rounds the LP's shares to parts.

use rand::{RngExt, seq::SliceRandom};

use crate::{
    problem::Model,
    solve::{bounds::assignment_lp::shares::Shares, run::Random},
};

/// Shares that differ by less than this are treated as equal, because the solvers are no more
/// accurate.
const SHARE_TOLERANCE: f64 = 1e-6;

/// Algorithm 1 of the paper, in which nodes whose shares fall in the same cell of a shifted grid
/// get the same part.
pub(super) struct Grid<'a> {
    model: &'a Model<'a>,
    shares: &'a Shares,
    /// The number of a node's shares that serve as coordinates. With two parts one is enough, which
    /// allows a coarser grid.
    dimensions: usize,
    spacing: f64,
}

impl<'a> Grid<'a> {
    pub(super) fn new(model: &'a Model<'a>, shares: &'a Shares) -> Self {
        let parts = model.part_count as f64;
        let moves = model.rules.budget.moves.unwrap_or(model.nodes.len()) as f64;
        let (dimensions, scale) =
            if model.part_count == 2 { (1, 1.0) } else { (model.part_count, (parts - 1.0) / parts) };
        Self { model, shares, dimensions, spacing: scale / (moves + 1.0) }
    }

    /// Returns the approximation factor. The best shift cuts at most this many times the fractional
    /// cut.
    pub(super) fn factor(&self) -> f64 {
        (if self.dimensions == 1 { 1.0 } else { 2.0 }) / self.spacing
    }

    /// Returns one shift from each interval in which no node changes its cell. Together they give
    /// every possible rounding.
    pub(super) fn shifts(&self) -> Vec<f64> {
        let shares = (0..self.model.nodes.len()).flat_map(|node| self.shares(node)).map(|entry| entry.1);
        let mut breaks: Vec<f64> =
            shares.map(|share| self.spacing - share % self.spacing).chain([0.0, self.spacing]).collect();
        breaks.sort_by(f64::total_cmp);
        let wide = breaks.windows(2).filter(|pair| pair[1] - pair[0] > SHARE_TOLERANCE);
        wide.map(|pair| pair[0].midpoint(pair[1])).collect()
    }

    /// Puts the nodes of each cell in the part of a pinned node among them, or else in their most
    /// common home part.
    pub(super) fn round(&self, shift: f64) -> Vec<u32> {
        let nodes = self.model.nodes;
        let cell = |node: usize| {
            let coordinates =
                self.shares(node).map(move |(part, share)| (part, ((share + shift) / self.spacing) as u64));
            coordinates.filter(|coordinate| coordinate.1 > 0)
        };
        let mut order: Vec<usize> = (0..nodes.len()).collect();
        order.sort_unstable_by(|&a, &b| cell(a).cmp(cell(b)).then(nodes[a].home.cmp(&nodes[b].home)));
        let mut parts = vec![0; nodes.len()];
        for members in order.chunk_by(|&a, &b| cell(a).eq(cell(b))) {
            let by_home = members.chunk_by(|&a, &b| nodes[a].home == nodes[b].home);
            let leaders = by_home
                .max_by_key(|run| (run.iter().any(|&node| self.model.is_fixed(node)), run.len()))
                .unwrap_or(members);
            members.iter().for_each(|&node| parts[node] = nodes[leaders[0]].home);
        }
        parts
    }

    fn shares(&self, node: usize) -> impl Iterator<Item = (u32, f64)> {
        self.shares.of(node).iter().copied().filter(|entry| (entry.0 as usize) < self.dimensions)
    }
}

/// The bicriteria rounding. A node whose share in some part exceeds a random threshold in (½, γ)
/// goes to that part, so a node that moves had a share below γ at home. The other nodes are rounded
/// by the method of Călinescu, Karloff and Rabani.
pub(super) fn by_threshold(model: &Model, shares: &Shares, gamma: f64, random: &mut Random) -> Vec<u32> {
    let threshold = random.random_range(0.5..gamma);
    let radius = random.random::<f64>();
    let mut ranks: Vec<u32> = (0..model.part_count as u32).collect();
    ranks.shuffle(random);
    let last = (0..).zip(&ranks).max_by_key(|entry| entry.1).map_or(0, |entry| entry.0);
    let round = |node: usize| {
        let above = |level: f64| shares.of(node).iter().filter(move |entry| entry.1 > level).map(|entry| entry.0);
        let first_above = |level: f64| above(level).min_by_key(|&part| ranks[part as usize]);
        first_above(threshold).or_else(|| first_above(radius)).unwrap_or(last)
    };
    (0..model.nodes.len()).map(round).collect()
}
