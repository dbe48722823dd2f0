//! A symmetric adjacency matrix in compressed sparse row (CSR) form.

/// An undirected weighted graph on the nodes `0..n`, without loops or repeated pairs.
///
/// Each edge is stored as two arcs, and each row is sorted by neighbour.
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
}

impl Csr {
    /// Builds a graph from rows that are already sorted and symmetric. Without `weights`, every
    /// edge has the weight 1.
    pub(crate) fn from_parts(offsets: Vec<u32>, targets: Vec<u32>, weights: Option<Vec<f64>>) -> Self {
        debug_assert_eq!(offsets.last().map(|&end| end as usize), Some(targets.len()));
        debug_assert!(offsets.is_sorted());
        debug_assert!(weights.as_ref().is_none_or(|weights| weights.len() == targets.len()));
        match weights.filter(|weights| weights.iter().any(|&weight| weight != 1.0)) {
            Some(weights) => Self { offsets, targets, weights, unit: false },
            None => {
                let max_degree = offsets.windows(2).map(|row| row[1] - row[0]).max().unwrap_or(0);
                Self { offsets, targets, weights: vec![1.0; max_degree as usize], unit: true }
            }
        }
    }

    /// Builds a graph from edges in any order. Self-loops are dropped, and the weights of parallel
    /// edges are added.
    pub(crate) fn from_edges(nodes: usize, edges: impl IntoIterator<Item = (usize, usize, f64)>) -> Self {
        let mut arcs: Vec<_> = edges
            .into_iter()
            .filter(|(u, v, _)| u != v)
            .flat_map(|(u, v, weight)| [(u as u32, v as u32, weight), (v as u32, u as u32, weight)])
            .collect();
        // The sort is stable so that both arcs of an edge add their weights in the same order, and
        // so get exactly the same sum.
        arcs.sort_by_key(|&(u, v, _)| (u, v));
        let mut offsets = vec![0; nodes + 1];
        let mut targets = Vec::new();
        let mut weights = Vec::new();
        for pair in arcs.chunk_by(|a, b| (a.0, a.1) == (b.0, b.1)) {
            offsets[pair[0].0 as usize + 1] += 1;
            targets.push(pair[0].1);
            weights.push(pair.iter().map(|arc| arc.2).sum());
        }
        for node in 0..nodes {
            offsets[node + 1] += offsets[node];
        }
        Self::from_parts(offsets, targets, Some(weights))
    }

    /// Returns a copy that is extended to `nodes` nodes with isolated ones.
    pub(super) fn padded(&self, nodes: usize) -> Self {
        let mut padded = self.clone();
        padded.offsets.resize(nodes + 1, self.targets.len() as u32);
        padded
    }

    /// Returns the subgraph induced by `nodes`, which must be in increasing order. Node `nodes[i]`
    /// becomes node `i`.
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

    /// Returns the number of nodes plus the number of arcs, which is the cost of one pass over the
    /// graph.
    pub(crate) fn size(&self) -> usize {
        self.node_count() + self.targets.len()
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
        let weights = self.weights().unwrap_or_default();
        let sample = weights.iter().step_by(weights.len() / 1024 + 1).map(|weight| weight.abs());
        let mut sample: Vec<f64> = sample.filter(|&weight| weight > 1e-200).collect();
        let middle = sample.len() / 2;
        if sample.is_empty() { 1.0 } else { *sample.select_nth_unstable_by(middle, f64::total_cmp).1 }
    }

    pub(crate) fn heap_bytes(&self) -> usize {
        4 * (self.offsets.capacity() + self.targets.capacity()) + 8 * self.weights.capacity()
    }
}
