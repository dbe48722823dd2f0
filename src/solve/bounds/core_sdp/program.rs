//! The nodes and the pairs of nodes that the relaxation has variables for.

use crate::{graph::Csr, problem::Sum};

/// Two rows, of which the first is the lower. The weight is 0 unless they have a positive edge.
#[derive(Clone, Copy)]
pub(super) struct Pair {
    pub(super) ends: [u32; 2],
    pub(super) weight: f64,
}

impl Pair {
    #[inline]
    pub(super) fn rows(&self) -> [usize; 2] {
        self.ends.map(|end| end as usize)
    }
}

pub(super) struct Program {
    /// The most nodes that the set can have, which is k.
    pub(super) size: usize,
    /// The node of each row, by falling weighted degree. The peeled nodes have no row.
    pub(super) nodes: Vec<u32>,
    /// For each peeled node, the weight of its positive edges to the nodes that outlasted it.
    pub(super) peeled: Vec<f64>,
    /// Every positive edge between two rows, and then every other pair of the core, each once.
    pub(super) pairs: Vec<Pair>,
    /// The number of those edges.
    edge_count: usize,
    /// The core is this many of the first rows.
    pub(super) core: usize,
    /// The mean weight of those edges, by which the iteration scales the objective.
    pub(super) unit: f64,
}

impl Program {
    /// Repeatedly peels off the nodes that have a weight of at most `threshold` left, and starts
    /// with an empty core.
    pub(super) fn new(graph: &Csr, size: usize, threshold: f64) -> Self {
        let count = graph.node_count();
        let positive = |node: usize| graph.neighbors(node).filter(|edge| edge.1 > 0.0);
        let mut degrees: Vec<f64> = (0..count).map(|node| positive(node).map(|edge| edge.1).sum()).collect();
        let mut is_left = vec![true; count];
        let mut pending: Vec<usize> = (0..count).filter(|&node| degrees[node] <= threshold).collect();
        let mut peeled = Vec::new();
        while let Some(node) = pending.pop() {
            is_left[node] = false;
            // The running degrees only choose the nodes. What the bound uses is summed afresh.
            let mut weight_left = Sum::default();
            for (neighbor, weight) in positive(node).filter(|edge| is_left[edge.0]) {
                weight_left.add(weight);
                let was_above = degrees[neighbor] > threshold;
                degrees[neighbor] -= weight;
                pending.extend((was_above && degrees[neighbor] <= threshold).then_some(neighbor));
            }
            peeled.push(weight_left.get());
        }

        let mut nodes: Vec<u32> = (0..count as u32).filter(|&node| is_left[node as usize]).collect();
        nodes.sort_by(|&a, &b| degrees[b as usize].total_cmp(&degrees[a as usize]));
        let mut rows = vec![u32::MAX; count];
        nodes.iter().zip(0..).for_each(|(&node, row)| rows[node as usize] = row);
        let mut pairs = Vec::new();
        for (&node, row) in nodes.iter().zip(0..) {
            let lower = positive(node as usize).filter(|edge| rows[edge.0] < row);
            pairs.extend(lower.map(|(neighbor, weight)| Pair { ends: [rows[neighbor], row], weight }));
        }
        let mean = pairs.iter().map(|pair| pair.weight).sum::<f64>() / pairs.len() as f64;
        let unit = if mean.is_normal() { mean } else { 1.0 };
        Self { size, nodes, peeled, edge_count: pairs.len(), pairs, core: 0, unit }
    }

    /// Extends the core to this many rows, and appends the pairs that it then lacks.
    pub(super) fn grow_core(&mut self, core: usize) {
        let mut is_joined = vec![false; core * core];
        for [low, high] in self.pairs[..self.edge_count].iter().map(Pair::rows).filter(|rows| rows[1] < core) {
            is_joined[high * core + low] = true;
        }
        self.pairs.reserve_exact((core * core - self.core * self.core) / 2);
        for high in self.core..core {
            let lacking = (0..high).filter(|low| !is_joined[high * core + low]);
            self.pairs.extend(lacking.map(|low| Pair { ends: [low as u32, high as u32], weight: 0.0 }));
        }
        self.core = core;
    }
}
