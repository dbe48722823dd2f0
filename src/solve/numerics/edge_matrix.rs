//! A sparse symmetric matrix that reads its pattern and its weights from a graph, and so takes
//! little memory of its own.

use std::ops::Range;

use super::dense::Matrix;
use crate::graph::Csr;

/// The matrix whose quadratic form is `Σ (factor·weight + addition)·xᵤ·xᵥ` over the edges. Its
/// diagonal is zero.
pub(in crate::solve) struct EdgeMatrix<'a> {
    graph: &'a Csr,
    factor: f64,
    /// The number of each node's first edge to a higher node, and then the number of edges.
    firsts: Vec<u32>,
    /// One value per edge, in the order of [`Csr::edges`].
    pub(in crate::solve) additions: Vec<f32>,
}

impl<'a> EdgeMatrix<'a> {
    pub(in crate::solve) fn new(graph: &'a Csr, factor: f64) -> Self {
        let mut firsts = vec![0; graph.node_count() + 1];
        graph.edges().for_each(|(u, _, _)| firsts[u + 1] += 1);
        (1..firsts.len()).for_each(|node| firsts[node] += firsts[node - 1]);
        Self { graph, factor, firsts, additions: vec![0.0; graph.edge_count()] }
    }

    pub(in crate::solve) fn len(&self) -> usize {
        self.graph.node_count()
    }

    /// Returns the work of one pass over the matrix.
    pub(in crate::solve) fn size(&self) -> usize {
        self.graph.size()
    }

    /// Calls `visit` with each edge's number, its ends, and its coefficient without the addition.
    #[inline]
    pub(in crate::solve) fn for_each_edge(&self, mut visit: impl FnMut(usize, [usize; 2], f64)) {
        for u in 0..self.len() {
            let (edges, neighbors, weights) = self.higher(u);
            for ((edge, &v), weight) in edges.zip(neighbors).zip(weights) {
                visit(edge, [u, v as usize], self.factor * weight);
            }
        }
    }

    /// Calls `visit` with each edge's number, its ends, and the matrix's entry there.
    #[inline]
    pub(in crate::solve) fn for_each_entry(&self, mut visit: impl FnMut(usize, [usize; 2], f64)) {
        self.for_each_edge(|edge, ends, value| visit(edge, ends, (value + f64::from(self.additions[edge])) / 2.0));
    }

    /// Adds the matrix's product with `x` to `out`.
    pub(in crate::solve) fn add_product(&self, x: &[f64], out: &mut [f64]) {
        for (u, &own) in x.iter().enumerate() {
            let (edges, neighbors, weights) = self.higher(u);
            let mut sum = 0.0;
            for ((&addition, &v), weight) in self.additions[edges].iter().zip(neighbors).zip(weights) {
                let entry = (self.factor * weight + f64::from(addition)) / 2.0;
                sum += entry * x[v as usize];
                out[v as usize] += entry * own;
            }
            out[u] += sum;
        }
    }

    /// Returns the numbers, the other ends and the weights of a node's edges to higher nodes.
    #[inline]
    fn higher(&self, node: usize) -> (Range<usize>, &[u32], &[f64]) {
        let edges = self.firsts[node] as usize..self.firsts[node + 1] as usize;
        let (neighbors, weights) = self.graph.row(node);
        let first = neighbors.len() - edges.len();
        (edges, &neighbors[first..], &weights[first..])
    }
}

/// The matrix `S·matrix·S + diagonal`, where S is the diagonal matrix of the scales.
pub(in crate::solve) struct ScaledEdgeMatrix<'a> {
    pub(in crate::solve) matrix: &'a EdgeMatrix<'a>,
    pub(in crate::solve) scales: Vec<f64>,
    pub(in crate::solve) diagonal: Vec<f64>,
}

impl ScaledEdgeMatrix<'_> {
    /// Writes the product with `x` to `out`.
    pub(in crate::solve) fn multiply(&self, x: &[f64], out: &mut [f64]) {
        let scaled: Vec<f64> = x.iter().zip(&self.scales).map(|(x, scale)| x * scale).collect();
        out.fill(0.0);
        self.matrix.add_product(&scaled, out);
        for ((out, x), (scale, diagonal)) in out.iter_mut().zip(x).zip(self.scales.iter().zip(&self.diagonal)) {
            *out = scale * *out + diagonal * x;
        }
    }

    pub(in crate::solve) fn negated_dense(&self) -> Matrix {
        let mut dense = Matrix::zeros(self.matrix.len(), self.matrix.len());
        self.diagonal.iter().enumerate().for_each(|(row, entry)| dense[(row, row)] = -entry);
        self.matrix.for_each_entry(|_, [u, v], entry| {
            dense[(u, v)] = -entry * (self.scales[u] * self.scales[v]);
            dense[(v, u)] = dense[(u, v)];
        });
        dense
    }
}
