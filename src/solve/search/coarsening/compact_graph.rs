//! The layout of the graphs in a multilevel hierarchy, and their contraction.

use std::ops::Range;

use super::{
    contract::{Contract, relative_weight},
    locality::NodeOrder,
    rating_map::RatingMap,
};
use crate::{
    graph::{Adjacency, Csr},
    problem::Metric,
    solve::{run::Meter, search::pool::Pool},
};

/// Contraction looks at the clock after each batch of this many clusters.
const CLUSTERS_PER_BATCH: usize = 1 << 15;

/// Compressed sparse rows in which each arc lies beside its weight, in eight bytes together.
///
/// The refiners are bound by memory, so they are quicker on this than on the job's own graph, whose
/// weights are `f64`. Their answers are always scored again on that graph. Rows are in no order.
pub(in crate::solve::search) struct CompactGraph {
    offsets: Vec<u32>,
    arcs: Vec<(u32, f32)>,
}

impl CompactGraph {
    /// A copy of `graph` in which a typical edge weighs 1, with its nodes in the given order or in their own.
    pub(in crate::solve::search) fn new(graph: &Csr, order: Option<&NodeOrder>, pool: Pool) -> Self {
        let unit = graph.typical_weight();
        let old_number = |node: usize| order.map_or(node, |order| order.nodes[node] as usize);
        let new_number = |node: u32| order.map_or(node, |order| order.positions[node as usize]);
        let mut offsets = vec![0; graph.node_count() + 1];
        (0..graph.node_count())
            .for_each(|node| offsets[node + 1] = offsets[node] + graph.degree(old_number(node)) as u32);
        let mut arcs = vec![(0, 0.0); 2 * graph.edge_count()];
        pool.fill_rows(&offsets, &mut arcs, &|nodes, arcs| {
            // The loads of each of these two loops are independent, so the processor overlaps their misses.
            let mut rest = &mut arcs[..];
            for node in nodes {
                let (neighbors, weights) = graph.row(old_number(node));
                let row;
                (row, rest) = rest.split_at_mut(neighbors.len());
                for (arc, (&neighbor, &weight)) in row.iter_mut().zip(neighbors.iter().zip(weights)) {
                    *arc = (neighbor, if weight == unit { 1.0 } else { relative_weight(weight, unit) as f32 });
                }
            }
            arcs.iter_mut().for_each(|arc| arc.0 = new_number(arc.0));
        });
        Self { offsets, arcs }
    }

    fn with_capacity(arcs: usize) -> Self {
        Self { offsets: vec![0], arcs: Vec::with_capacity(arcs) }
    }

    fn end_row(&mut self) {
        self.offsets.push(self.arcs.len() as u32);
    }

    fn append(&mut self, rows: Self) {
        self.offsets.extend(rows.offsets[1..].iter().map(|offset| offset + self.arcs.len() as u32));
        self.arcs.extend(rows.arcs);
    }

    #[inline(always)]
    fn row(&self, node: usize) -> &[(u32, f32)] {
        &self.arcs[self.offsets[node] as usize..self.offsets[node + 1] as usize]
    }
}

impl Adjacency for CompactGraph {
    #[inline(always)]
    fn node_count(&self) -> usize {
        self.offsets.len() - 1
    }

    #[inline(always)]
    fn size(&self) -> usize {
        self.node_count() + self.arcs.len()
    }

    #[inline(always)]
    fn degree(&self, node: usize) -> usize {
        (self.offsets[node + 1] - self.offsets[node]) as usize
    }

    #[inline(always)]
    fn neighbors(&self, node: usize) -> impl Iterator<Item = (usize, f64)> {
        self.row(node).iter().map(|&(neighbor, weight)| (neighbor as usize, f64::from(weight)))
    }

    #[inline]
    fn random_neighbor(&self, node: usize, draw: u32) -> Option<(usize, f64)> {
        let (neighbor, weight) = self.row(node)[draw.checked_rem(self.degree(node) as u32)? as usize];
        Some((neighbor as usize, weight.into()))
    }

    fn sample_weights(&self, count: usize) -> Vec<f64> {
        self.arcs.iter().step_by(self.arcs.len() / count + 1).map(|arc| arc.1.into()).collect()
    }
}

impl Contract for CompactGraph {
    fn contract(&self, clusters: &[u32], count: usize, pool: Pool, meter: &mut Meter) -> Option<Self> {
        // A counting sort lists the members of each cluster side by side.
        let mut starts = vec![0_u32; count + 1];
        clusters.iter().for_each(|&cluster| starts[cluster as usize] += 1);
        (1..=count).for_each(|cluster| starts[cluster] += starts[cluster - 1]);
        let mut members = vec![0; clusters.len()];
        for (node, &cluster) in clusters.iter().enumerate().rev() {
            starts[cluster as usize] -= 1;
            members[starts[cluster as usize] as usize] = node as u32;
        }

        let contract_block = |sums: &mut RatingMap, block: Range<usize>| {
            let members_of =
                |clusters: Range<usize>| &members[starts[clusters.start] as usize..starts[clusters.end] as usize];
            let arcs_of = |members: &[u32]| members.iter().map(|&member| self.degree(member as usize)).sum::<usize>();
            let mut rows = Self::with_capacity(arcs_of(members_of(block.clone())) / 2);
            for cluster in block {
                let own = members_of(cluster..cluster + 1);
                sums.prepare(arcs_of(own).min(count));
                for &member in own {
                    sums.add_all(self.neighbors(member as usize).map(|(other, weight)| (clusters[other], weight)));
                }
                sums.drain(|other, weight| {
                    if other as usize != cluster {
                        rows.arcs.push((other, weight as f32));
                    }
                });
                rows.end_row();
            }
            rows
        };
        let mut coarse = Self::with_capacity(self.arcs.len() / 2);
        let mut scratch = pool.scratch_per_thread(RatingMap::default());
        for first in (0..count).step_by(CLUSTERS_PER_BATCH) {
            if meter.is_out_of_time() {
                return None;
            }
            for rows in pool.map_blocks(&mut scratch, first..count.min(first + CLUSTERS_PER_BATCH), &contract_block) {
                coarse.append(rows);
            }
        }
        meter.spend(5 * self.size());
        coarse.arcs.shrink_to_fit();
        Some(coarse)
    }

    fn induced(&self, nodes: &[u32], numbers: &[Option<u32>], _: Metric) -> Self {
        let mut subgraph = Self::with_capacity(nodes.iter().map(|&node| self.degree(node as usize)).sum());
        for &node in nodes {
            let arcs = self.row(node as usize).iter();
            subgraph.arcs.extend(arcs.filter_map(|&(other, weight)| Some((numbers[other as usize]?, weight))));
            subgraph.end_row();
        }
        subgraph
    }
}
