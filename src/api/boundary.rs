//! Chooses the nodes for a picture of one part's boundary.

use std::collections::VecDeque;

use indexmap::IndexSet;

use crate::graph::Csr;

/// The memory per node of the graph for its weight across the boundary, and its place in the ranking.
pub(super) const BOUNDARY_BYTES_PER_NODE: usize = 48;

/// The nodes of a part that have an edge or a hyperedge that leaves it.
pub(super) struct Boundary<'a> {
    graph: &'a Csr,
    parts: &'a [u32],
    part: u32,
    /// The nodes with the most weight to other parts come first.
    ranking: Vec<usize>,
}

impl<'a> Boundary<'a> {
    pub(super) fn of(graph: &'a Csr, parts: &'a [u32], part: u32) -> Self {
        let mut weights = vec![None; graph.node_count()];
        let mut add = |node: usize, weight: f64| *weights[node].get_or_insert(0.0) += weight.abs();
        for node in (0..graph.node_count()).filter(|&node| parts[node] == part) {
            graph.neighbors(node).filter(|&(other, _)| parts[other] != part).for_each(|(_, weight)| add(node, weight));
        }
        let is_inside = |pin: &&u32| parts[**pin as usize] == part;
        for (pins, weight) in graph.hyperedges().into_iter().flat_map(|all| all.iter()) {
            if !pins.iter().all(|pin| is_inside(&pin)) {
                pins.iter().filter(is_inside).for_each(|&pin| add(pin as usize, weight));
            }
        }
        let mut ranked: Vec<(usize, f64)> =
            weights.into_iter().enumerate().filter_map(|(node, weight)| Some((node, weight?))).collect();
        ranked.sort_unstable_by(|a, b| b.1.total_cmp(&a.1).then(a.0.cmp(&b.0)));
        Self { graph, parts, part, ranking: ranked.into_iter().map(|(node, _)| node).collect() }
    }

    pub(super) fn node_count(&self) -> usize {
        self.ranking.len()
    }

    pub(super) fn is_inside(&self, node: usize) -> bool {
        self.parts[node] == self.part
    }

    /// Chooses at most `limit` nodes. The `moved` nodes take up to a quarter of the places, and the
    /// heaviest nodes of the boundary fill the first half. Their neighbours on the other side come next,
    /// and the rest of the boundary takes any places that are left.
    pub(super) fn choose_nodes(&self, moved: impl Iterator<Item = usize>, limit: usize) -> IndexSet<usize> {
        let fill = |shown: &mut IndexSet<usize>, nodes: &mut dyn Iterator<Item = usize>, size: usize| {
            while shown.len() < size
                && let Some(node) = nodes.next()
            {
                shown.insert(node);
            }
        };
        let mut shown: IndexSet<_> = moved.take(limit.div_ceil(4)).collect();
        let mut ranking = self.ranking.iter().copied();
        fill(&mut shown, &mut ranking, limit.div_ceil(2));

        // The nodes take turns adding one neighbour each, so that a single hub cannot fill the picture.
        let mut turns: VecDeque<_> = shown.iter().map(|&node| self.neighbors_across(node)).collect();
        while shown.len() < limit
            && let Some(mut neighbors) = turns.pop_front()
        {
            if neighbors.any(|neighbor| shown.insert(neighbor)) {
                turns.push_back(neighbors);
            }
        }
        fill(&mut shown, &mut ranking, limit);
        shown
    }

    /// Returns the neighbours of `node` on the other side of the boundary. The heaviest comes first, and
    /// again in its own place.
    fn neighbors_across(&self, node: usize) -> impl Iterator<Item = usize> {
        let across = move || {
            let pins = self.graph.hyperedges().into_iter().flat_map(move |all| all.rated_pins(node));
            let neighbors = self.graph.neighbors(node).chain(pins);
            neighbors.filter(move |&(other, _)| self.is_inside(other) != self.is_inside(node))
        };
        let heaviest = across().max_by(|a, b| a.1.abs().total_cmp(&b.1.abs()));
        heaviest.into_iter().chain(across()).map(|(other, _)| other)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::graph::HypergraphBuilder;

    #[test]
    fn the_heaviest_nodes_of_the_boundary_are_shown_with_their_neighbours_across_it() {
        let mut builder = HypergraphBuilder::default();
        let sets: [(&[u32], f64); 6] =
            [(&[0, 1], 9.0), (&[0, 1, 2], 9.0), (&[1, 4], 1.0), (&[1, 5], -2.0), (&[2, 3, 6], 2.0), (&[6, 7], 9.0)];
        sets.iter().for_each(|(pins, weight)| builder.add(&mut pins.to_vec(), *weight));
        let graph = builder.finish(8);
        let boundary = Boundary::of(&graph, &[0, 0, 0, 0, 1, 1, 2, 2], 0);
        let shown = |moved: &[usize], limit| Vec::from_iter(boundary.choose_nodes(moved.iter().copied(), limit));
        assert_eq!(boundary.node_count(), 3);
        assert_eq!(shown(&[], 2), [1, 5]);
        assert_eq!(shown(&[], 100), [1, 2, 3, 5, 6, 4]);
        assert_eq!(shown(&[7, 0], 4), [7, 1, 5, 4]);
    }
}
