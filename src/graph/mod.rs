//! The immutable graph: adjacency, node names and what the file said about its nodes.

mod csr;

use indexmap::IndexSet;

pub(crate) use csr::Csr;

/// An undirected weighted graph with named nodes.
#[derive(Debug)]
pub struct Graph {
    csr: Csr,
    names: IndexSet<String>,
}

impl Graph {
    /// Names the nodes by their indices.
    pub(crate) fn numbered(csr: Csr) -> Self {
        Self { names: (0..csr.node_count()).map(|node| node.to_string()).collect(), csr }
    }

    pub(crate) fn csr(&self) -> &Csr {
        &self.csr
    }

    pub(crate) fn name(&self, node: usize) -> &str {
        &self.names[node]
    }

    pub(crate) fn find(&self, name: &str) -> Option<usize> {
        self.names.get_index_of(name)
    }

    pub(crate) fn node_weights(&self) -> Option<&[f64]> {
        None
    }

    /// One value a node, `None` where the node lacks it.
    pub(crate) fn attribute(&self, _name: &str) -> Option<Vec<Option<&str>>> {
        None
    }

    pub(crate) fn attribute_names(&self) -> impl Iterator<Item = &str> {
        std::iter::empty()
    }

    /// The τ of the sparsifier, when the graph is one.
    pub(crate) fn sparsified(&self) -> Option<f64> {
        None
    }
}
