//! Random spanning trees of a region, with the weight of the cut that removing each tree edge makes.

use rand::RngExt;

use crate::solve::run::Random;

/// An edge between two nodes of a region, which are numbered from 0.
#[derive(Clone, Copy)]
pub(super) struct Edge {
    pub(super) ends: [u32; 2],
    pub(super) weight: f64,
    /// The tree takes the edge with more hesitation the larger this is. It is at least 0.
    pub(super) surcharge: f32,
}

/// A spanning tree that is rooted at node 0. Its buffers are reused from one draw to the next.
#[derive(Default)]
pub(super) struct SpanningTree {
    /// For each node, its position in preorder, the size of its subtree, and its parent.
    positions: Vec<u32>,
    sizes: Vec<u32>,
    parents: Vec<u32>,
    /// For each node, the weight of the edges between its subtree and the rest of the region.
    cut_weights: Vec<f64>,
    /// The edges in the order in which Kruskal's algorithm takes them, as a key and an index.
    sorted_edges: Vec<u64>,
    /// The disjoint sets of Kruskal's algorithm.
    leaders: Vec<u32>,
    /// For each node, its number of tree edges, and the exclusive or of their other ends.
    degrees: Vec<u32>,
    neighbor_sums: Vec<u32>,
    /// The nodes but the root, each before its parent.
    upward: Vec<u32>,
}

impl SpanningTree {
    /// Draws the minimum spanning tree of a connected region under random keys, and returns the
    /// work that this took.
    pub(super) fn draw(&mut self, node_count: usize, edges: &[Edge], random: &mut Random) -> usize {
        self.join_by_kruskal(node_count, edges, random);
        self.root();
        40 * (node_count + edges.len()) + 2 * self.weigh_cuts(edges)
    }

    fn join_by_kruskal(&mut self, node_count: usize, edges: &[Edge], random: &mut Random) {
        // The bits of numbers that are not negative are in the same order as the numbers.
        let key =
            |(index, edge): (u64, &Edge)| u64::from((random.random::<f32>() + edge.surcharge).to_bits()) << 32 | index;
        self.sorted_edges.clear();
        self.sorted_edges.extend((0..).zip(edges).map(key));
        self.sorted_edges.sort_unstable();
        self.leaders.clear();
        self.leaders.extend(0..node_count as u32);
        refill(&mut self.degrees, node_count, 0);
        refill(&mut self.neighbor_sums, node_count, 0);
        for &entry in &self.sorted_edges {
            let [first, second] = edges[entry as u32 as usize].ends;
            let [first_leader, second_leader] = [first, second].map(|end| find_leader(&mut self.leaders, end));
            if first_leader != second_leader {
                self.leaders[first_leader as usize] = second_leader;
                for (end, other) in [(first, second), (second, first)] {
                    self.degrees[end as usize] += 1;
                    self.neighbor_sums[end as usize] ^= other;
                }
            }
        }
    }

    /// Finds the parents by peeling off leaves. The only neighbour that a leaf has left is its parent.
    fn root(&mut self) {
        let count = self.degrees.len();
        refill(&mut self.parents, count, 0);
        refill(&mut self.sizes, count, 1);
        self.upward.clear();
        for first in 1..count {
            let mut leaf = first;
            while leaf != 0 && self.degrees[leaf] == 1 {
                let parent = self.neighbor_sums[leaf] as usize;
                self.degrees[leaf] = 0;
                self.degrees[parent] -= 1;
                self.neighbor_sums[parent] ^= leaf as u32;
                self.parents[leaf] = parent as u32;
                self.sizes[parent] += self.sizes[leaf];
                self.upward.push(leaf as u32);
                leaf = parent;
            }
        }
        debug_assert_eq!(self.sizes[0] as usize, count, "the region is connected");

        // The degrees are no longer needed, and now count the positions that each subtree has given out.
        let used_positions = &mut self.degrees;
        used_positions.fill(1);
        refill(&mut self.positions, count, 0);
        for &node in self.upward.iter().rev() {
            let parent = self.parents[node as usize] as usize;
            self.positions[node as usize] = self.positions[parent] + used_positions[parent];
            used_positions[parent] += self.sizes[node as usize];
        }
    }

    /// An edge is cut by each subtree that holds one of its ends, but not their lowest common
    /// ancestor. Returns the number of steps taken in search of those ancestors.
    fn weigh_cuts(&mut self, edges: &[Edge]) -> usize {
        refill(&mut self.cut_weights, self.parents.len(), 0.0);
        let mut steps = 0;
        for &Edge { ends: [first, second], weight, .. } in edges {
            let mut ancestor = first as usize;
            while !self.contains(ancestor, second as usize) {
                ancestor = self.parents[ancestor] as usize;
                steps += 1;
            }
            self.cut_weights[first as usize] += weight;
            self.cut_weights[second as usize] += weight;
            self.cut_weights[ancestor] -= 2.0 * weight;
        }
        for &node in &self.upward {
            self.cut_weights[self.parents[node as usize] as usize] += self.cut_weights[node as usize];
        }
        steps
    }

    /// Whether `node` is in the subtree of `top`.
    #[inline]
    pub(super) fn contains(&self, top: usize, node: usize) -> bool {
        self.positions[node].wrapping_sub(self.positions[top]) < self.sizes[top]
    }

    /// Each node but the root with its parent, and after all of its own descendants.
    pub(super) fn edges_upward(&self) -> impl Iterator<Item = (usize, usize)> {
        self.upward.iter().map(|&node| (node as usize, self.parents[node as usize] as usize))
    }

    /// The weight of the edges between the subtree of `top` and the rest of the region.
    pub(super) fn cut_weight(&self, top: usize) -> f64 {
        self.cut_weights[top]
    }
}

fn refill<T: Clone>(buffer: &mut Vec<T>, length: usize, value: T) {
    buffer.clear();
    buffer.resize(length, value);
}

/// Finds the leader of a disjoint set, and halves the path to it.
fn find_leader(leaders: &mut [u32], mut node: u32) -> u32 {
    while leaders[node as usize] != node {
        leaders[node as usize] = leaders[leaders[node as usize] as usize];
        node = leaders[node as usize];
    }
    node
}

#[cfg(test)]
mod tests {
    use rand::SeedableRng;

    use super::*;
    use crate::solve::testing::grid;

    #[test]
    fn each_subtree_knows_the_weight_of_its_cut() {
        let graph = grid(7, |edge| (1 + edge % 5) as f64);
        let edge = |(u, v, weight)| Edge { ends: [u as u32, v as u32], weight, surcharge: 0.0 };
        let edges: Vec<_> = graph.edges().map(edge).collect();
        let mut tree = SpanningTree::default();
        for seed in 0..5 {
            tree.draw(49, &edges, &mut Random::seed_from_u64(seed));
            assert_eq!(tree.edges_upward().count(), 48);
            for (top, parent) in tree.edges_upward() {
                assert!(graph.neighbors(top).any(|arc| arc.0 == parent) && !tree.contains(top, parent));
                let cut = graph.edges().filter(|&(u, v, _)| tree.contains(top, u) != tree.contains(top, v));
                assert_eq!(tree.cut_weight(top), cut.map(|edge| edge.2).sum::<f64>());
            }
        }
    }
}
