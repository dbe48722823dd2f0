//! From the LP's shares to parts.

use rand::{RngExt, seq::SliceRandom};

use crate::{
    problem::Model,
    solve::{bounds::assignment_lp::shares::Shares, run::Random},
};

/// No solver tells shares apart that are closer than this.
const NOISE: f64 = 1e-6;

/// Algorithm 1: nodes whose shares fall in the same cell of a shifted grid stay together.
pub(super) struct Grid<'a> {
    model: &'a Model<'a>,
    shares: &'a Shares,
    /// How many of a node's shares count. With two parts one says it all, which allows a coarser grid.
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

    /// The best shift cuts at most this many times what the shares do.
    pub(super) fn factor(&self) -> f64 {
        (if self.dimensions == 1 { 1.0 } else { 2.0 }) / self.spacing
    }

    /// One shift between each two at which some node changes its cell: all the outcomes that there are.
    pub(super) fn shifts(&self) -> Vec<f64> {
        let shares = (0..self.model.nodes.len()).flat_map(|node| self.shares(node)).map(|entry| entry.1);
        let mut breaks: Vec<f64> =
            shares.map(|share| self.spacing - share % self.spacing).chain([0.0, self.spacing]).collect();
        breaks.sort_by(f64::total_cmp);
        let wide = breaks.windows(2).filter(|pair| pair[1] - pair[0] > NOISE);
        wide.map(|pair| pair[0].midpoint(pair[1])).collect()
    }

    /// Each cell's nodes go to the part of a pinned one among them, or else to the part that most of them come from.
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

/// A node with more than a random threshold in (½, γ) on one part goes there, so one that moves had less than γ at
/// home. The rest are rounded as Călinescu, Karloff and Rabani do.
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
