//! A sparsity pattern whose rows are ordered by a graph colouring, for loops that update one node
//! at a time.

use std::ops::Range;

use super::simd::prefetch;
use crate::graph::Csr;

/// Values are fetched this many arcs before they are read, if they take more than this many bytes
/// and so outgrow a core's own cache. On DBLP, fetching them makes a sweep about three times as fast.
const PREFETCH_DISTANCE: usize = 64;
const MIN_PREFETCHED_BYTES: usize = 2 << 20;

const CACHE_LINE: usize = 64;

/// A graph's adjacency lists, with the nodes renumbered by colour and then by degree.
///
/// Nodes of one colour are not adjacent. Their updates can therefore overlap in one core's pipeline
/// or run on several threads, and still give the sequential result. Runs of equal degree make the
/// loops' branches predictable.
pub(in crate::solve) struct Pattern {
    /// The graph's node in each row.
    pub(in crate::solve) nodes: Vec<u32>,
    pub(in crate::solve) offsets: Vec<u32>,
    pub(in crate::solve) columns: Vec<u32>,
    /// The range of rows that each colour takes.
    pub(in crate::solve) colours: Vec<Range<usize>>,
}

impl Pattern {
    /// Builds the pattern of `graph`. Also returns each arc's weight times `factor`, in the
    /// pattern's order.
    pub(in crate::solve) fn new(graph: &Csr, factor: f64) -> (Self, Vec<f64>) {
        let count = graph.node_count();
        let colours = colour(graph);
        let mut nodes: Vec<u32> = (0..count as u32).collect();
        // Nodes are sorted by degree only within windows of 2¹⁴ ids, which preserves the input's
        // memory locality.
        nodes.sort_by_key(|&node| (colours[node as usize], node >> 14, graph.degree(node as usize)));
        let mut rows = vec![0; count];
        nodes.iter().zip(0..).for_each(|(&node, row)| rows[node as usize] = row);
        let arcs = 2 * graph.edge_count();
        let mut offsets = vec![0];
        let mut columns = Vec::with_capacity(arcs);
        let mut values = Vec::with_capacity(arcs);
        for &node in &nodes {
            let (neighbors, weights) = graph.row(node as usize);
            columns.extend(neighbors.iter().map(|&neighbor| rows[neighbor as usize]));
            values.extend(weights.iter().map(|weight| weight * factor));
            offsets.push(columns.len() as u32);
        }
        let mut end = 0;
        let same_colour = |&a: &u32, &b: &u32| colours[a as usize] == colours[b as usize];
        let next_range = |run: &[u32]| {
            end += run.len();
            end - run.len()..end
        };
        let colours = nodes.chunk_by(same_colour).map(next_range).collect();
        (Self { nodes, offsets, columns, colours }, values)
    }

    pub(in crate::solve) fn len(&self) -> usize {
        self.nodes.len()
    }

    /// Returns the number of rows plus the number of arcs.
    pub(in crate::solve) fn size(&self) -> usize {
        self.len() + self.columns.len()
    }

    #[inline(always)]
    pub(in crate::solve) fn arcs(&self, row: usize) -> Range<usize> {
        self.offsets[row] as usize..self.offsets[row + 1] as usize
    }

    /// Starts loading the values that the arcs a little after those of `row` lead to. `values` points
    /// to one value per row.
    #[inline(always)]
    pub(in crate::solve) fn prefetch_after<T>(&self, row: usize, values: *const T) {
        if size_of::<T>() * self.len() > MIN_PREFETCHED_BYTES && row < self.len() {
            let arcs = self.arcs(row);
            for &column in
                self.columns.get(arcs.start + PREFETCH_DISTANCE..arcs.end + PREFETCH_DISTANCE).unwrap_or_default()
            {
                let value = values.wrapping_add(column as usize);
                (0..size_of::<T>() / CACHE_LINE).for_each(|line| prefetch(value.wrapping_byte_add(line * CACHE_LINE)));
            }
        }
    }

    /// Puts values given by node in the order of the rows.
    pub(in crate::solve) fn by_row<T>(&self, value: impl Fn(usize) -> T) -> Vec<T> {
        self.nodes.iter().map(|&node| value(node as usize)).collect()
    }

    /// Puts values given by row in the order of the nodes.
    pub(in crate::solve) fn by_node<T: Clone + Default>(&self, mut value: impl FnMut(usize) -> T) -> Vec<T> {
        let mut values = vec![T::default(); self.len()];
        self.nodes.iter().enumerate().for_each(|(row, &node)| values[node as usize] = value(row));
        values
    }
}

/// Colours the graph greedily, in the order of the nodes.
fn colour(graph: &Csr) -> Vec<u32> {
    let mut colours = vec![0; graph.node_count()];
    let mut banned_for = Vec::new();
    for node in 0..graph.node_count() {
        for (neighbor, _) in graph.neighbors(node).take_while(|&(neighbor, _)| neighbor < node) {
            banned_for[colours[neighbor] as usize] = node;
        }
        let free = banned_for.iter().position(|&banned| banned != node).unwrap_or(banned_for.len());
        banned_for.resize(banned_for.len().max(free + 1), usize::MAX);
        colours[node] = free as u32;
    }
    colours
}
