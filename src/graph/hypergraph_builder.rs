//! Collects hyperedges of any size, and turns them into a graph.

use std::hash::BuildHasher;

use foldhash::fast::RandomState;
use hashbrown::{HashTable, hash_table::Entry};

use super::{csr::Csr, hyperedges::Hyperedges};

/// Merges hyperedges that have the same pins, and adds their weights. A hyperedge of two nodes
/// becomes a plain edge, and one of fewer is dropped.
pub(crate) struct HypergraphBuilder {
    edges: Vec<(u32, u32, f64)>,
    pin_offsets: Vec<u32>,
    pins: Vec<u32>,
    weights: Vec<f64>,
    /// The hash and the index of each hyperedge so far.
    known: HashTable<(u32, u32)>,
    hasher: RandomState,
}

impl Default for HypergraphBuilder {
    fn default() -> Self {
        Self {
            edges: Vec::new(),
            pin_offsets: vec![0],
            pins: Vec::new(),
            weights: Vec::new(),
            known: HashTable::new(),
            hasher: RandomState::default(),
        }
    }
}

impl HypergraphBuilder {
    /// Adds a hyperedge whose pins may be repeated and in any order. `pins` is left sorted and
    /// without repeats. All hyperedges together must have fewer than 2³² pins.
    pub(crate) fn add(&mut self, pins: &mut Vec<u32>, weight: f64) {
        pins.sort_unstable();
        pins.dedup();
        match pins[..] {
            [] | [_] => {}
            [first, second] => self.add_edge(first, second, weight),
            _ => self.insert(pins, weight).into_iter().for_each(|equal| *equal += weight),
        }
    }

    #[inline]
    pub(crate) fn add_edge(&mut self, first: u32, second: u32, weight: f64) {
        self.edges.push((first, second, weight));
    }

    /// Adds a hyperedge of three or more pins, which must be in increasing order. If an equal hyperedge
    /// exists, it instead returns that one's weight for the caller to update.
    pub(crate) fn insert(&mut self, pins: &[u32], weight: f64) -> Option<&mut f64> {
        let hash = self.hasher.hash_one(pins) as u32;
        // The table reads both the highest and the lowest bits of a hash.
        let widen = |hash: u32| u64::from(hash) << 32 | u64::from(hash);
        let is_equal = |&(other_hash, other): &(u32, u32)| {
            let [from, to] = [other, other + 1].map(|index| self.pin_offsets[index as usize] as usize);
            other_hash == hash && self.pins[from..to] == *pins
        };
        match self.known.entry(widen(hash), is_equal, |&(hash, _)| widen(hash)) {
            Entry::Occupied(equal) => Some(&mut self.weights[equal.get().1 as usize]),
            Entry::Vacant(slot) => {
                slot.insert((hash, self.weights.len() as u32));
                self.pins.extend_from_slice(pins);
                self.pin_offsets.push(self.pins.len() as u32);
                self.weights.push(weight);
                None
            }
        }
    }

    /// Returns the number of distinct hyperedges of three or more pins.
    pub(crate) fn hyperedge_count(&self) -> usize {
        self.weights.len()
    }

    /// Builds the graph on the nodes `0..node_count`.
    pub(crate) fn finish(mut self, node_count: usize) -> Csr {
        self.known = HashTable::new();
        let edges = std::mem::take(&mut self.edges);
        self.finish_on(Csr::from_edge_list(node_count, edges))
    }

    /// Adds the hyperedges to a plain graph. The builder must hold no edges of its own.
    pub(crate) fn finish_on(self, graph: Csr) -> Csr {
        let Self { edges, pin_offsets, pins, weights, known, .. } = self;
        debug_assert!(edges.is_empty());
        drop(known);
        if weights.is_empty() {
            return graph;
        }
        let hyperedges = Hyperedges::new(graph.node_count(), pin_offsets, pins, weights);
        graph.with_hyperedges(hyperedges)
    }
}

/// Returns the column-net hypergraph of a plain graph (Çatalyürek and Aykanat, 1999,
/// "Hypergraph-partitioning-based decomposition for parallel sparse-matrix vector multiplication").
///
/// It has one hyperedge of weight 1 for each node and its neighbours, so its connectivity is the
/// graph's communication volume. If it `keeps_adjacency`, the graph's edges stay, without weight,
/// and they alone decide whether a part is connected.
pub(crate) fn neighborhood_hypergraph(graph: &Csr, keeps_adjacency: bool) -> Csr {
    let mut builder = HypergraphBuilder::default();
    let mut pins = Vec::new();
    for node in 0..graph.node_count() {
        pins.clear();
        pins.extend(graph.row(node).0.iter().chain([&(node as u32)]));
        builder.add(&mut pins, 1.0);
    }
    if keeps_adjacency {
        graph.edges().for_each(|(u, v, _)| builder.add_edge(u as u32, v as u32, 0.0));
    }
    builder.finish(graph.node_count()).with_joining_hyperedges(false)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn equal_hyperedges_are_merged_and_small_ones_become_edges_or_nothing() {
        let mut builder = HypergraphBuilder::default();
        for pins in [&[0, 1, 2][..], &[2, 1, 0, 1], &[3], &[1, 1, 4], &[4, 1], &[4, 0, 3]] {
            builder.add(&mut pins.to_vec(), 1.5);
        }
        let graph = builder.finish(6);
        let hyperedges = graph.hyperedges().unwrap();
        assert_eq!(graph.edges().collect::<Vec<_>>(), [(1, 4, 3.0)]);
        assert_eq!(hyperedges.iter().collect::<Vec<_>>(), [(&[0, 1, 2][..], 3.0), (&[0, 3, 4][..], 1.5)]);
        assert_eq!([0, 3, 5].map(|node| hyperedges.of_node(node)), [&[0, 1][..], &[1], &[]]);
    }

    #[test]
    fn a_huge_hyperedge_is_left_out_of_the_ratings() {
        let mut builder = HypergraphBuilder::default();
        builder.add(&mut (0..500).collect(), 1.0);
        builder.add(&mut vec![0, 1, 2], 1.0);
        let graph = builder.finish(500);
        assert_eq!(graph.hyperedges().unwrap().rated_pins(1).collect::<Vec<_>>(), [(0, 0.5), (2, 0.5)]);
    }
}
