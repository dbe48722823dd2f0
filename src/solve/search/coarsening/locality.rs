//! Renumbers the nodes of a large graph, so that neighbours lie close together in memory.

use crate::{graph::Csr, solve::search::state::NodeSet};

/// The data of this many nodes fits in the caches of a typical processor. A smaller graph is not
/// renumbered, and an edge counts as local if the numbers of its ends differ by less than a quarter of this.
const CACHED_NODES: usize = 1 << 16;

/// The share of local edges is judged from one edge of each of this many nodes.
const SAMPLE_SIZE: usize = 1024;

/// The breadth-first search takes this many nodes from its queue at a time.
const BATCH_SIZE: usize = 32;

/// A permutation of the nodes.
pub(in crate::solve::search) struct NodeOrder {
    /// The old number of each node, in the new order.
    pub(in crate::solve::search) nodes: Vec<u32>,
    /// The new number of each node.
    pub(in crate::solve::search) positions: Vec<u32>,
}

/// Returns the nodes in breadth-first order, which makes the passes over a mesh several times quicker. Returns
/// `None` if the graph is small or most of its edges are local already.
pub(in crate::solve::search) fn locality_order(graph: &Csr) -> Option<NodeOrder> {
    let count = graph.node_count();
    if count <= 2 * CACHED_NODES || is_mostly_local(graph) {
        return None;
    }
    let mut is_reached = NodeSet::empty(count);
    let mut reach = |node: u32| usize::from(is_reached.replace(node as usize, true));
    // Each candidate is written after the last node, and kept only if it is new, which avoids a branch.
    let mut nodes = vec![0; count + 1];
    let mut length = 0;
    let mut next = 0;
    for seed in 0..count as u32 {
        nodes[length] = seed;
        length += reach(seed);
        while next < length {
            let batch = next..length.min(next + BATCH_SIZE);
            next = batch.end;
            // Reading the ends of several rows first lets the processor fetch them all at once.
            let ends = |&node: &u32| {
                graph.row(node as usize).0.first().zip(graph.row(node as usize).0.last()).map_or(0, |(a, b)| a ^ b)
            };
            std::hint::black_box(nodes[batch.clone()].iter().map(ends).fold(0, |a, b| a ^ b));
            for index in batch {
                for &neighbor in graph.row(nodes[index] as usize).0 {
                    nodes[length] = neighbor;
                    length += reach(neighbor);
                }
            }
        }
    }
    nodes.truncate(count);
    let mut positions = vec![0; count];
    (0..).zip(&nodes).for_each(|(position, &node)| positions[node as usize] = position);
    Some(NodeOrder { nodes, positions })
}

fn is_mostly_local(graph: &Csr) -> bool {
    let sample = (0..graph.node_count()).step_by(graph.node_count() / SAMPLE_SIZE);
    let middle_neighbor =
        |node: usize| graph.row(node).0.get(graph.degree(node) / 2).map(|&other| node.abs_diff(other as usize));
    let spans: Vec<usize> = sample.filter_map(middle_neighbor).collect();
    3 * spans.iter().filter(|&&span| span < CACHED_NODES / 4).count() >= 2 * spans.len()
}
