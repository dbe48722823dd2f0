//! The view of a graph that algorithms need when they only walk its edges and hyperedges.

use super::{csr::Csr, hyperedges::Hyperedges};

/// About how many rated neighbours each hyperedge of a node adds, for estimates of work.
const RATED_PINS_PER_HYPEREDGE: usize = 5;

/// An undirected weighted graph on the nodes `0..node_count`, however it is laid out in memory.
pub(crate) trait Adjacency: Sync {
    fn node_count(&self) -> usize;

    /// The work of one pass over the graph, which for a plain graph is the number of its nodes and arcs.
    fn size(&self) -> usize;

    /// The number of plain edges of `node`.
    fn degree(&self, node: usize) -> usize;

    /// The nodes that share a plain edge with `node`, each with the weight of that edge.
    fn neighbors(&self, node: usize) -> impl Iterator<Item = (usize, f64)>;

    /// The hyperedges of three or more nodes, if there are any.
    #[inline(always)]
    fn hyperedges(&self) -> Option<&Hyperedges> {
        None
    }

    /// The neighbours by which heuristics judge where `node` belongs. These are its plain neighbours,
    /// followed by its [rated pins](Hyperedges::rated_pins). A node may occur several times.
    #[inline(always)]
    fn rated_neighbors(&self, node: usize) -> impl Iterator<Item = (usize, f64)> {
        self.neighbors(node)
    }

    /// Those of the rated neighbours that the rule `connected` treats as adjacent to `node`.
    fn linked_neighbors(&self, node: usize) -> impl Iterator<Item = (usize, f64)> {
        let are_pins_linked = self.hyperedges().is_some_and(Hyperedges::joins_pins);
        self.rated_neighbors(node).take(if are_pins_linked { usize::MAX } else { self.degree(node) })
    }

    /// About the number of rated neighbours of `node`. It is 0 only for an isolated node.
    #[inline(always)]
    fn rated_degree(&self, node: usize) -> usize {
        self.degree(node) + RATED_PINS_PER_HYPEREDGE * self.hyperedges().map_or(0, |all| all.of_node(node).len())
    }

    /// An upper bound on the number of rated neighbours of `node`.
    #[inline(always)]
    fn max_rated_neighbors(&self, node: usize) -> usize {
        self.degree(node) + self.hyperedges().map_or(0, |all| all.max_rated_size() * all.of_node(node).len())
    }

    /// The total magnitude of the weights of the edges and hyperedges of `node`.
    fn weighted_degree(&self, node: usize) -> f64 {
        let of_hyperedges =
            |all: &Hyperedges| all.of_node(node).iter().map(|&index| all.weights()[index as usize]).sum();
        self.neighbors(node).map(|arc| arc.1.abs()).sum::<f64>() + self.hyperedges().map_or(0.0, of_hyperedges)
    }

    /// Uses the random number `draw` to choose an edge or hyperedge of `node`, and returns one of its
    /// nodes and its weight. Returns `None` for an isolated node.
    fn random_neighbor(&self, node: usize, draw: u32) -> Option<(usize, f64)>;

    /// The weights of about `count` edges and hyperedges that are spread evenly over the graph.
    fn sample_weights(&self, count: usize) -> Vec<f64>;
}

impl Adjacency for Csr {
    #[inline]
    fn node_count(&self) -> usize {
        self.node_count()
    }

    #[inline]
    fn size(&self) -> usize {
        self.size()
    }

    #[inline]
    fn degree(&self, node: usize) -> usize {
        self.degree(node)
    }

    #[inline]
    fn neighbors(&self, node: usize) -> impl Iterator<Item = (usize, f64)> {
        self.neighbors(node)
    }

    #[inline(always)]
    fn hyperedges(&self) -> Option<&Hyperedges> {
        self.hyperedges()
    }

    #[inline]
    fn rated_neighbors(&self, node: usize) -> impl Iterator<Item = (usize, f64)> {
        self.neighbors(node).chain(self.hyperedges().into_iter().flat_map(move |all| all.rated_pins(node)))
    }

    fn random_neighbor(&self, node: usize, draw: u32) -> Option<(usize, f64)> {
        let (neighbors, weights) = self.row(node);
        let own_hyperedges = self.hyperedges().map_or(&[][..], |all| all.of_node(node));
        let choices = neighbors.len() + own_hyperedges.len();
        let index = (draw as usize).checked_rem(choices)?;
        let Some(hyperedge) = index.checked_sub(neighbors.len()).map(|index| own_hyperedges[index] as usize) else {
            return Some((neighbors[index] as usize, weights[index]));
        };
        let all = self.hyperedges()?;
        let pins = all.pins(hyperedge);
        Some((pins[draw as usize / choices % pins.len()] as usize, all.weights()[hyperedge]))
    }

    fn sample_weights(&self, count: usize) -> Vec<f64> {
        let of_hyperedges = self.hyperedges().map_or(&[][..], Hyperedges::weights);
        let of_edges = self.weights().unwrap_or(&[1.0]);
        let stride = (of_edges.len() + of_hyperedges.len()) / count + 1;
        of_edges.iter().step_by(stride).chain(of_hyperedges.iter().step_by(stride)).copied().collect()
    }
}
