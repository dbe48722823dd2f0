//! The immutable graph, which consists of the adjacency structure, the node names, and the node
//! weights and attributes from its file.

mod adjacency;
mod attribute;
mod codec;
mod csr;
mod hyperedges;
mod hypergraph_builder;
pub(crate) mod jaccard;
mod names;
mod records;
mod sparsify;

use indexmap::IndexMap;

pub(crate) use self::{
    adjacency::Adjacency,
    attribute::{Attribute, further_weight_name, labels},
    csr::Csr,
    hyperedges::Hyperedges,
    hypergraph_builder::{HypergraphBuilder, neighborhood_hypergraph},
    names::{Names, leading_number, plain_number},
    records::{Records, Repeats, Triangle},
    sparsify::Sparsifier,
};
use crate::memory::Reservation;

/// An undirected weighted graph with named nodes, and no loops or repeated pairs. It may also have
/// hyperedges, which join three or more nodes.
#[derive(Debug)]
pub struct Graph {
    csr: Csr,
    names: Names,
    node_weights: Option<Vec<f64>>,
    attributes: IndexMap<String, Attribute>,
    /// The tolerance of the spectral sparsifier that produced the graph, if one did.
    sparsified: Option<f64>,
    /// In the service, the reservation that covers the graph's memory for as long as the graph
    /// exists.
    _memory: Option<Reservation>,
}

impl Graph {
    /// Node indices are `u32` values, and `records` uses one of the bits as a flag.
    pub(crate) const MAX_NODES: usize = (1 << 31) - 1;
    /// Each edge is stored as two arcs, and the number of arcs must fit in a `u32`.
    pub(crate) const MAX_EDGES: usize = (1 << 31) - 1;

    pub(crate) fn new(
        csr: Csr,
        mut names: Names,
        node_weights: Option<Vec<f64>>,
        attributes: IndexMap<String, Attribute>,
        sparsified: Option<f64>,
    ) -> Self {
        debug_assert_eq!(csr.node_count(), names.len());
        names.shrink_to_fit();
        Self { csr, names, node_weights, attributes, sparsified, _memory: None }
    }

    /// Builds a graph whose nodes are named by their indices.
    #[cfg(test)]
    pub(crate) fn numbered(csr: Csr) -> Self {
        let names = Names::numbered(0, csr.node_count());
        Self::new(csr, names, None, IndexMap::new(), None)
    }

    /// Returns a copy with the `added` nodes, which have no edges and the weight 1. Their names
    /// must be new and distinct.
    pub(crate) fn with_nodes(&self, added: &[String]) -> Self {
        let count = self.node_count() + added.len();
        let mut names = self.names.clone();
        let mut weights = self.node_weights.clone();
        for name in added {
            names.intern(name);
        }
        if let Some(weights) = &mut weights {
            weights.resize(count, 1.0);
        }
        Self::new(self.csr.padded(count), names, weights, self.attributes.clone(), self.sparsified)
    }

    /// The number of nodes.
    pub fn node_count(&self) -> usize {
        self.csr.node_count()
    }

    /// The number of edges and hyperedges.
    pub fn edge_count(&self) -> usize {
        self.csr.edge_count() + self.csr.hyperedges().map_or(0, Hyperedges::len)
    }

    /// The sum of the weights of the edges and hyperedges.
    pub fn total_weight(&self) -> f64 {
        let of_edges = match self.csr.weights() {
            Some(_) => self.csr.edges().fold(0.0, |total, (_, _, weight)| total + weight),
            None => self.csr.edge_count() as f64,
        };
        self.csr.hyperedges().into_iter().flat_map(Hyperedges::weights).fold(of_edges, |total, weight| total + weight)
    }

    /// The ids of the nodes.
    pub fn nodes(&self) -> impl ExactSizeIterator<Item = &str> {
        self.names.iter()
    }

    /// Returns each edge once, as the ids of its ends and its weight. A hyperedge of two nodes is an
    /// edge, and [`Self::hyperedges`] has the larger ones.
    pub fn edges(&self) -> impl Iterator<Item = (&str, &str, f64)> {
        self.csr.edges().map(|(u, v, weight)| (self.name(u), self.name(v), weight))
    }

    /// Returns each hyperedge of three or more nodes, as the ids of its nodes and its weight.
    pub fn hyperedges(&self) -> impl Iterator<Item = (Vec<&str>, f64)> {
        let all = self.csr.hyperedges().into_iter().flat_map(Hyperedges::iter);
        all.map(|(pins, weight)| (pins.iter().map(|&pin| self.name(pin as usize)).collect(), weight))
    }

    pub(crate) fn csr(&self) -> &Csr {
        &self.csr
    }

    pub(crate) fn name(&self, node: usize) -> &str {
        self.names.get(node)
    }

    pub(crate) fn find(&self, name: &str) -> Option<usize> {
        self.names.find(name).map(|node| node as usize)
    }

    pub(crate) fn node_weights(&self) -> Option<&[f64]> {
        self.node_weights.as_deref()
    }

    /// Returns an attribute's value per node, with `None` for the nodes that lack it.
    pub(crate) fn attribute(&self, name: &str) -> Option<Vec<Option<&str>>> {
        let attribute = self.attributes.get(name)?;
        Some((0..self.node_count()).map(|node| attribute.get(node)).collect())
    }

    /// Returns the attribute that the option `ids=label` would take the nodes' ids from.
    pub(crate) fn labels(&self) -> Option<(&str, &Attribute)> {
        labels(&self.attributes)
    }

    pub(crate) fn attribute_names(&self) -> impl Iterator<Item = &str> {
        self.attributes.keys().map(String::as_str)
    }

    /// Returns the tolerance τ of the spectral sparsifier that produced this graph, if one did.
    pub(crate) fn sparsified(&self) -> Option<f64> {
        self.sparsified
    }

    /// Attaches a reservation, which is released when the graph is dropped.
    pub(crate) fn hold(&mut self, memory: Reservation) {
        self._memory = Some(memory);
    }

    /// Returns the memory that the graph takes.
    pub(crate) fn bytes(&self) -> u64 {
        (size_of::<Self>() + self.heap_bytes()) as u64
    }

    pub(crate) fn heap_bytes(&self) -> usize {
        let attributes: usize = self.attributes.iter().map(|(name, values)| name.len() + values.heap_bytes()).sum();
        self.csr.heap_bytes() + self.names.heap_bytes() + self.node_weights().map_or(0, size_of_val) + attributes
    }
}
