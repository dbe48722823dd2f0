//! Finds a violated tree inequality by growing a shortest-path tree from a root.

use std::{cmp::Reverse, collections::BinaryHeap};

use super::certificate::excess;
use crate::solve::{bounds::edge_index::EdgeIndex, run::Meter};

/// A tree stops growing at this multiple of the capacity. It was measured on Facebook in 128 parts.
const MAX_CAPACITIES: f64 = 8.0;

/// The work of reaching a node, beyond that of its arcs.
const WORK_PER_NODE: usize = 50;

/// The graph in which a tree grows.
pub(super) struct Terrain<'t> {
    pub(super) edges: &'t EdgeIndex,
    pub(super) lengths: &'t [f32],
    /// The length that stands for a cut edge. No edge counts as longer.
    pub(super) full_length: f32,
    pub(super) node_weights: &'t [f64],
    pub(super) capacity: f64,
}

/// How Dijkstra's algorithm has reached a node.
#[derive(Clone, Copy)]
struct Label {
    distance: f32,
    /// The parent's position in the tree, and the edge to it.
    parent: u32,
    edge: u32,
}

const UNREACHED: Label = Label { distance: f32::INFINITY, parent: 0, edge: 0 };

pub(super) struct Grower {
    labels: Vec<Label>,
    reached: Vec<u32>,
    /// Each entry is a distance's bits above a node's number.
    queue: BinaryHeap<Reverse<u64>>,
    /// The nodes of the tree, parents first, each with the weight of its subtree.
    tree: Vec<(u32, f64)>,
    /// The edges of the last violated inequality, with their coefficients.
    pub(super) coefficients: Vec<(u32, f64)>,
}

pub(super) enum Growth {
    /// The inequality with this excess is violated.
    Violated(f64),
    /// The root has no violated inequality until the full length exceeds this.
    SatisfiedUpTo(f32),
}

impl Grower {
    pub(super) const BYTES_PER_NODE: usize = 80;

    pub(super) fn new(node_count: usize) -> Self {
        let labels = vec![UNREACHED; node_count];
        Self { labels, reached: Vec::new(), queue: BinaryHeap::new(), tree: Vec::new(), coefficients: Vec::new() }
    }

    /// Returns the number of nodes in the last tree.
    pub(super) fn size(&self) -> usize {
        self.tree.len()
    }

    /// Grows a tree for as long as that lowers its *ratio*, which is the weighted sum of its nodes'
    /// distances per unit of excess. Its inequality is violated if the ratio is below the full length.
    pub(super) fn grow(&mut self, root: u32, terrain: &Terrain, meter: &mut Meter) -> Growth {
        self.reached.drain(..).for_each(|node| self.labels[node as usize] = UNREACHED);
        self.queue.clear();
        self.tree.clear();
        self.reach(root, Label { distance: 0.0, ..UNREACHED });
        let mut weight = 0.0;
        let mut total_distance = 0.0;
        let mut ratio = f32::INFINITY;
        // The least distance of a node that was left out.
        let mut horizon = f32::INFINITY;
        while let Some(Reverse(entry)) = self.queue.pop() {
            let node = entry as u32 as usize;
            let distance = f32::from_bits((entry >> 32) as u32);
            if distance > self.labels[node].distance {
                continue;
            }
            if distance >= ratio || weight > MAX_CAPACITIES * terrain.capacity {
                break;
            }
            let parent = self.tree.len() as u32;
            self.tree.push((node as u32, terrain.node_weights[node]));
            weight += terrain.node_weights[node];
            total_distance += terrain.node_weights[node] * f64::from(distance);
            if weight > terrain.capacity {
                ratio = (total_distance / (weight - terrain.capacity)) as f32;
            }
            let farthest = ratio.min(terrain.full_length);
            let arcs = terrain.edges.arcs(node);
            let mut work = WORK_PER_NODE + arcs.len();
            for &(neighbor, edge) in arcs {
                let distance = distance + terrain.lengths[edge as usize];
                if distance >= farthest {
                    horizon = if distance < horizon { distance } else { horizon };
                } else if distance < self.labels[neighbor as usize].distance {
                    self.reach(neighbor, Label { distance, parent, edge });
                    work += 6;
                }
            }
            if !meter.spend(work) && parent % 1024 == 1023 && meter.is_out_of_time() {
                break;
            }
        }
        let excess = excess(weight, self.tree.len(), terrain.capacity);
        if ratio >= terrain.full_length || excess <= 0.0 {
            return Growth::SatisfiedUpTo(ratio.min(horizon));
        }
        self.coefficients.clear();
        for position in (1..self.tree.len()).rev() {
            let (node, below) = self.tree[position];
            let Label { parent, edge, .. } = self.labels[node as usize];
            self.tree[parent as usize].1 += below;
            self.coefficients.push((edge, below.min(excess)));
        }
        Growth::Violated(excess)
    }

    #[inline]
    fn reach(&mut self, node: u32, label: Label) {
        if self.labels[node as usize].distance == f32::INFINITY {
            self.reached.push(node);
        }
        self.labels[node as usize] = label;
        self.queue.push(Reverse(u64::from(label.distance.to_bits()) << 32 | u64::from(node)));
    }
}
