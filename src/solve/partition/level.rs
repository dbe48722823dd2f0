//! One graph of the hierarchy, laid out for speed.

use std::ops::Range;

use super::{crew::Crew, rules::RuledNodes};
use crate::{problem::Model, solve::Meter};

/// Edge weights are taken relative to a typical one and capped here, so that their sums fit an `f32`.
const HEAVIEST_EDGE: f64 = 1e20;

/// Contraction looks at the clock after so many clusters.
const SLAB: usize = 1 << 15;

/// Each arc lies beside its weight, in `f32`, and rows are in no order.
#[derive(Default)]
pub(super) struct Level {
    offsets: Vec<u32>,
    arcs: Vec<(u32, f32)>,
    /// Each node's home, and the moves that leaving it takes. Empty without a budget.
    anchors: Vec<(u32, f32)>,
    pub(super) weights: Vec<f64>,
    pub(super) total_weight: f64,
    /// `None` if the weights and the anchors say all that the rules do.
    pub(super) ruled: Option<RuledNodes>,
}

impl Level {
    pub(super) fn of(model: &Model) -> Self {
        let graph = model.graph;
        let unit = model.graph.typical_weight();
        let mut level = Self::with_room(2 * graph.edge_count());
        for (index, node) in model.nodes.iter().enumerate() {
            let arcs = graph.neighbors(index).filter(|arc| arc.1 > 0.0);
            level.arcs.extend(arcs.map(|(other, weight)| {
                (other as u32, (weight / unit).clamp(1.0 / HEAVIEST_EDGE, HEAVIEST_EDGE) as f32)
            }));
            level.end_row(node.weight);
            level.anchors.extend(model.rules.budget.moves.map(|_| (node.home, node.moves as f32)));
        }
        Self { ruled: RuledNodes::of(model), ..level }
    }

    fn with_room(arcs: usize) -> Self {
        Self { offsets: vec![0], arcs: Vec::with_capacity(arcs), ..Self::default() }
    }

    fn end_row(&mut self, weight: f64) {
        self.offsets.push(self.arcs.len() as u32);
        self.weights.push(weight);
        self.total_weight += weight;
    }

    pub(super) fn len(&self) -> usize {
        self.weights.len()
    }

    pub(super) fn size(&self) -> usize {
        self.len() + self.arcs.len()
    }

    #[inline]
    pub(super) fn row(&self, node: usize) -> &[(u32, f32)] {
        &self.arcs[self.offsets[node] as usize..self.offsets[node + 1] as usize]
    }

    pub(super) fn skew(&self) -> f64 {
        let squares: f64 = (0..self.len()).map(|node| (self.row(node).len() as f64).powi(2)).sum();
        (squares * self.len() as f64 / (self.arcs.len() as f64).powi(2)).max(1.0)
    }

    /// `None` for a node that moves for free.
    #[inline]
    pub(super) fn anchor(&self, node: usize) -> Option<(u32, f32)> {
        self.anchors.get(node).copied().filter(|anchor| anchor.1 > 0.0)
    }

    #[inline]
    fn home(&self, node: usize) -> Option<u32> {
        self.anchor(node).map(|anchor| anchor.0)
    }

    /// Whether `node` may join the cluster that bears the number of `leader`.
    #[inline]
    pub(super) fn may_join(&self, node: usize, leader: usize) -> bool {
        self.home(node) == self.home(leader) && self.ruled.as_ref().is_none_or(|ruled| ruled.may_join(node, leader))
    }

    /// Merges the nodes of each of `count` clusters. `None` if time runs out.
    pub(super) fn contract(&self, clusters: &[u32], count: usize, crew: Crew, meter: &mut Meter) -> Option<Self> {
        let mut starts = vec![0_u32; count + 1];
        clusters.iter().for_each(|&cluster| starts[cluster as usize] += 1);
        (1..=count).for_each(|cluster| starts[cluster] += starts[cluster - 1]);
        let mut members = vec![0; self.len()];
        for (node, &cluster) in clusters.iter().enumerate().rev() {
            starts[cluster as usize] -= 1;
            members[starts[cluster as usize] as usize] = node as u32;
        }
        let members_of =
            |clusters: Range<usize>| &members[starts[clusters.start] as usize..starts[clusters.end] as usize];
        let contract_some = |sums: &mut Sums, some: Range<usize>| {
            let mut piece = Self::with_room(0);
            for cluster in some {
                let members = || members_of(cluster..cluster + 1).iter().map(|&member| member as usize);
                members().for_each(|member| sums.add_row(self.row(member), clusters));
                sums.drain(|other, weight| piece.arcs.extend((other as usize != cluster).then_some((other, weight))));
                let anchors = members().filter_map(|member| self.anchors.get(member).copied());
                piece.anchors.extend(anchors.reduce(|a, b| (a.0, a.1 + b.1)));
                piece.end_row(members().map(|member| self.weights[member]).sum());
            }
            piece
        };
        let mut coarse = Self::with_room(self.arcs.len() / 2);
        let mut sums = crew.for_each_member(Sums::new(count));
        for first in (0..count).step_by(SLAB) {
            if meter.is_out_of_time() {
                return None;
            }
            crew.share(&mut sums, first..count.min(first + SLAB), contract_some)
                .into_iter()
                .for_each(|piece| coarse.append(piece));
        }
        meter.spend(5 * self.size());
        Some(Self { ruled: self.ruled.as_ref().map(|ruled| ruled.contracted(clusters, count)), ..coarse })
    }

    fn append(&mut self, rows: Self) {
        self.offsets.extend(rows.offsets[1..].iter().map(|offset| offset + self.arcs.len() as u32));
        self.arcs.extend(rows.arcs);
        self.anchors.extend(rows.anchors);
        self.total_weight = rows.weights.iter().fold(self.total_weight, |total, weight| total + weight);
        self.weights.extend(rows.weights);
    }

    /// The part of each of this level's nodes, given those of a finer level whose `clusters` they are.
    pub(super) fn lift(&self, clusters: &[u32], finer: &[u32]) -> Vec<u32> {
        let mut parts = vec![0; self.len()];
        clusters.iter().zip(finer).for_each(|(&cluster, &part)| parts[cluster as usize] = part);
        parts
    }

    /// The subgraph on `nodes`, numbered in their order, without anchors or rules.
    pub(super) fn induced(&self, nodes: &[u32]) -> Self {
        self.induced_with(nodes, &mut vec![None; self.len()])
    }

    /// The same in the time that those nodes take. `numbers` is `None` for every node, before and after.
    pub(super) fn induced_with(&self, nodes: &[u32], numbers: &mut [Option<u32>]) -> Self {
        let mut part = Self::with_room(nodes.iter().map(|&node| self.row(node as usize).len()).sum());
        nodes.iter().zip(0..).for_each(|(&node, number)| numbers[node as usize] = Some(number));
        for node in nodes.iter().map(|&node| node as usize) {
            part.arcs
                .extend(self.row(node).iter().filter_map(|&(other, weight)| Some((numbers[other as usize]?, weight))));
            part.end_row(self.weights[node]);
        }
        nodes.iter().for_each(|&node| numbers[node as usize] = None);
        part
    }
}

/// Positive weights added up by label, without a branch for each.
#[derive(Clone)]
pub(super) struct Sums {
    sums: Vec<f32>,
    labels: Vec<u32>,
    count: usize,
}

impl Sums {
    pub(super) fn new(labels: usize) -> Self {
        Self { sums: vec![0.0; labels], labels: vec![0; labels + 1], count: 0 }
    }

    #[inline]
    pub(super) fn add_row(&mut self, row: &[(u32, f32)], labels: &[u32]) {
        let mut count = self.count;
        for &(other, weight) in row {
            let label = labels[other as usize];
            let sum = &mut self.sums[label as usize];
            self.labels[count] = label;
            count += usize::from(*sum == 0.0);
            *sum += weight;
        }
        self.count = count;
    }

    #[inline]
    pub(super) fn add(&mut self, label: u32, weight: f32) {
        self.add_row(&[(0, weight)], &[label]);
    }

    #[inline]
    pub(super) fn of(&self, label: u32) -> f32 {
        self.sums[label as usize]
    }

    /// Visits each label with its sum, and clears them.
    #[inline]
    pub(super) fn drain(&mut self, mut visit: impl FnMut(u32, f32)) {
        for &label in &self.labels[..std::mem::take(&mut self.count)] {
            visit(label, std::mem::take(&mut self.sums[label as usize]));
        }
    }
}
