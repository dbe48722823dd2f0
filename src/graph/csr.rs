//! A symmetric adjacency matrix in compressed sparse row (CSR) form.

use super::hyperedges::Hyperedges;

/// An undirected weighted graph on the nodes `0..n`, without loops or repeated pairs.
///
/// Each edge is stored as two arcs, and each row is sorted by neighbour.
///
/// The graph may also have [`Hyperedges`] of three or more nodes. A hyperedge of two nodes is an
/// ordinary edge. The methods about edges, neighbours and degrees do not see the hyperedges.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Csr {
    /// The arcs of node `v` are at the positions `offsets[v]..offsets[v + 1]`.
    offsets: Vec<u32>,
    targets: Vec<u32>,
    /// One weight per arc. If `unit` is set, it is instead a single row of ones, as long as the
    /// largest degree, that all nodes share.
    weights: Vec<f64>,
    /// Whether every edge has the weight 1.
    unit: bool,
    hyperedges: Option<Box<Hyperedges>>,
}

impl Csr {
    /// Builds a graph from rows that are already sorted and symmetric. Without `weights`, every
    /// edge has the weight 1.
    pub(crate) fn from_parts(offsets: Vec<u32>, targets: Vec<u32>, weights: Option<Vec<f64>>) -> Self {
        debug_assert_eq!(offsets.last().map(|&end| end as usize), Some(targets.len()));
        debug_assert!(offsets.is_sorted());
        debug_assert!(weights.as_ref().is_none_or(|weights| weights.len() == targets.len()));
        match weights.filter(|weights| weights.iter().any(|&weight| weight != 1.0)) {
            Some(weights) => Self { offsets, targets, weights, unit: false, hyperedges: None },
            None => {
                let max_degree = offsets.windows(2).map(|row| row[1] - row[0]).max().unwrap_or(0);
                Self { offsets, targets, weights: vec![1.0; max_degree as usize], unit: true, hyperedges: None }
            }
        }
    }

    /// Builds a graph from edges in any order. Self-loops are dropped, and the weights of parallel
    /// edges are added.
    pub(crate) fn from_edges(nodes: usize, edges: impl IntoIterator<Item = (usize, usize, f64)>) -> Self {
        Self::from_edge_list(nodes, edges.into_iter().map(|(u, v, weight)| (u as u32, v as u32, weight)).collect())
    }

    /// Does the work of [`Self::from_edges`], by a counting sort of the arcs.
    pub(super) fn from_edge_list(nodes: usize, mut edges: Vec<(u32, u32, f64)>) -> Self {
        edges.retain(|(u, v, _)| u != v);
        let mut offsets = vec![0_u32; nodes + 1];
        edges.iter().flat_map(|&(u, v, _)| [u, v]).for_each(|end| offsets[end as usize] += 1);
        (1..=nodes).for_each(|node| offsets[node] += offsets[node - 1]);
        let mut arcs = vec![(0, 0.0); 2 * edges.len()];
        for (u, v, weight) in edges.into_iter().rev() {
            for (from, to) in [(u, v), (v, u)] {
                offsets[from as usize] -= 1;
                arcs[offsets[from as usize] as usize] = (to, weight);
            }
        }
        let mut targets = Vec::with_capacity(arcs.len());
        let mut weights = Vec::with_capacity(arcs.len());
        for node in 0..nodes {
            let row = &mut arcs[offsets[node] as usize..offsets[node + 1] as usize];
            offsets[node] = targets.len() as u32;
            // The sort is stable so that both arcs of an edge add their weights in the same order, and
            // so get exactly the same sum.
            row.sort_by_key(|arc| arc.0);
            for parallel in row.chunk_by(|a, b| a.0 == b.0) {
                targets.push(parallel[0].0);
                weights.push(parallel.iter().map(|arc| arc.1).sum());
            }
        }
        offsets[nodes] = targets.len() as u32;
        targets.shrink_to_fit();
        weights.shrink_to_fit();
        Self::from_parts(offsets, targets, Some(weights))
    }

    pub(super) fn with_hyperedges(self, hyperedges: Hyperedges) -> Self {
        Self { hyperedges: Some(Box::new(hyperedges)), ..self }
    }

    /// Sets the value that [`Hyperedges::joins_pins`] returns.
    pub(crate) fn with_joining_hyperedges(mut self, joins_pins: bool) -> Self {
        self.hyperedges.iter_mut().for_each(|hyperedges| hyperedges.set_joins_pins(joins_pins));
        self
    }

    /// Returns a copy in which `change` has been applied to the weight of every edge and hyperedge.
    pub(crate) fn reweighted(&self, change: &dyn Fn(f64) -> f64) -> Self {
        let weights = self.weights().map_or_else(
            || vec![change(1.0); self.targets.len()],
            |weights| weights.iter().copied().map(change).collect(),
        );
        let mut hyperedges = self.hyperedges.clone();
        for weight in hyperedges.iter_mut().flat_map(|hyperedges| hyperedges.weights_mut()) {
            *weight = change(*weight);
        }
        Self { hyperedges, ..Self::from_parts(self.offsets.clone(), self.targets.clone(), Some(weights)) }
    }

    /// Returns a copy that is extended to `nodes` nodes with isolated ones.
    pub(super) fn padded(&self, nodes: usize) -> Self {
        let mut padded = self.clone();
        padded.offsets.resize(nodes + 1, self.targets.len() as u32);
        padded.hyperedges.iter_mut().for_each(|hyperedges| hyperedges.pad(nodes));
        padded
    }

    /// Returns the subgraph induced by `nodes`, which must be in increasing order. Node `nodes[i]`
    /// becomes node `i`. The hyperedges are left out.
    pub(crate) fn induced(&self, nodes: &[u32]) -> Self {
        let mut index = vec![u32::MAX; self.node_count()];
        for (new, &old) in nodes.iter().enumerate() {
            index[old as usize] = new as u32;
        }
        let mut offsets = vec![0];
        let mut targets = Vec::new();
        let mut weights = Vec::new();
        for &node in nodes {
            for (neighbor, weight) in self.neighbors(node as usize).filter(|&(v, _)| index[v] != u32::MAX) {
                targets.push(index[neighbor]);
                if !self.unit {
                    weights.push(weight);
                }
            }
            offsets.push(targets.len() as u32);
        }
        Self::from_parts(offsets, targets, (!self.unit).then_some(weights))
    }

    #[inline]
    pub(crate) fn node_count(&self) -> usize {
        self.offsets.len() - 1
    }

    #[inline]
    pub(crate) fn edge_count(&self) -> usize {
        self.targets.len() / 2
    }

    /// Returns the hyperedges, or `None` for a plain graph.
    #[inline(always)]
    pub(crate) fn hyperedges(&self) -> Option<&Hyperedges> {
        self.hyperedges.as_deref()
    }

    /// Returns the cost of one pass over the graph. Each node and each arc counts once, and each pin
    /// twice, because it is listed with its node and with its hyperedge.
    pub(crate) fn size(&self) -> usize {
        self.node_count() + self.targets.len() + 2 * self.hyperedges().map_or(0, Hyperedges::pin_count)
    }

    #[inline]
    pub(crate) fn degree(&self, node: usize) -> usize {
        (self.offsets[node + 1] - self.offsets[node]) as usize
    }

    /// Returns a node's neighbours and the weights of the edges to them.
    #[inline]
    pub(crate) fn row(&self, node: usize) -> (&[u32], &[f64]) {
        let from = self.offsets[node] as usize;
        let to = self.offsets[node + 1] as usize;
        let first_weight = if self.unit { 0 } else { from };
        (&self.targets[from..to], &self.weights[first_weight..][..to - from])
    }

    #[inline]
    pub(crate) fn neighbors(&self, node: usize) -> impl Iterator<Item = (usize, f64)> + Clone + '_ {
        let (targets, weights) = self.row(node);
        targets.iter().zip(weights).map(|(&target, &weight)| (target as usize, weight))
    }

    /// Returns each edge once, as `(u, v, weight)` with `u < v`.
    pub(crate) fn edges(&self) -> impl Iterator<Item = (usize, usize, f64)> + '_ {
        (0..self.node_count())
            .flat_map(|u| self.neighbors(u).skip_while(move |&(v, _)| v < u).map(move |(v, weight)| (u, v, weight)))
    }

    /// Returns one weight per arc, or `None` if every edge has the weight 1.
    pub(crate) fn weights(&self) -> Option<&[f64]> {
        (!self.unit).then_some(&self.weights)
    }

    /// Returns the median magnitude of a sample of the nonzero weights, or 1 if there are none.
    pub(crate) fn typical_weight(&self) -> f64 {
        let weights = match self.hyperedges() {
            Some(hyperedges) if hyperedges.len() > self.edge_count() => hyperedges.weights(),
            _ => self.weights().unwrap_or_default(),
        };
        let sample = weights.iter().step_by(weights.len() / 1024 + 1).map(|weight| weight.abs());
        let mut sample: Vec<f64> = sample.filter(|&weight| weight > 1e-200).collect();
        let middle = sample.len() / 2;
        if sample.is_empty() { 1.0 } else { *sample.select_nth_unstable_by(middle, f64::total_cmp).1 }
    }

    pub(crate) fn heap_bytes(&self) -> usize {
        let of_edges = 4 * (self.offsets.capacity() + self.targets.capacity()) + 8 * self.weights.capacity();
        of_edges + self.hyperedges().map_or(0, Hyperedges::heap_bytes)
    }
}
