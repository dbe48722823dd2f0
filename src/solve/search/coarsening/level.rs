//! One level of a multilevel hierarchy, and the maps that carry partitions between levels.

use super::compact_graph::Contract;
use crate::{
    problem::{Constraints, ContractedTables, Node},
    solve::{
        run::Meter,
        search::{objective::Objective, pool::Pool, state::PartitionContext},
    },
};

/// A graph that was derived from a larger one, with its nodes as the rules see them.
pub(in crate::solve::search) struct Level<G> {
    graph: G,
    nodes: Vec<Node>,
    tables: ContractedTables,
}

impl<G: Contract> Level<G> {
    /// Merges the nodes of each of the `count` clusters, which must be numbered in the order of
    /// their first members. Returns `None` if the time runs out.
    pub(in crate::solve::search) fn contracted<O: Objective<Graph = G>>(
        finer: &PartitionContext<O>,
        clusters: &[u32],
        count: usize,
        pool: Pool,
        meter: &mut Meter,
    ) -> Option<Self> {
        let mut nodes: Vec<Node> = Vec::with_capacity(count);
        for (member, &cluster) in finer.constraints.nodes.iter().zip(clusters) {
            debug_assert!(cluster as usize <= nodes.len());
            match nodes.get_mut(cluster as usize) {
                Some(node) => node.absorb(member),
                None => nodes.push(*member),
            }
        }
        let graph = finer.graph.contract(clusters, count, pool, meter)?;
        Some(Self { graph, nodes, tables: ContractedTables::new(&finer.constraints.rules, clusters, count) })
    }

    /// The subgraph on `nodes`, which keep their weights and nothing else. `numbers` is scratch
    /// space that holds `None` for every node of `whole`, both before and after.
    pub(in crate::solve::search) fn induced<O: Objective<Graph = G>>(
        whole: &PartitionContext<O>,
        nodes: &[u32],
        numbers: &mut [Option<u32>],
    ) -> Self {
        (0..).zip(nodes).for_each(|(number, &node)| numbers[node as usize] = Some(number));
        let graph = whole.graph.induced(nodes, numbers);
        nodes.iter().for_each(|&node| numbers[node as usize] = None);
        let weighed = |&node: &u32| Node::with_weight(whole.constraints.nodes[node as usize].weight);
        Self { graph, nodes: nodes.iter().map(weighed).collect(), tables: ContractedTables::default() }
    }

    /// This level under the objective, the parts and the rules of `like`.
    pub(in crate::solve::search) fn context<'a, O: Objective<Graph = G>>(
        &'a self,
        like: &PartitionContext<'a, O>,
    ) -> PartitionContext<'a, O> {
        let rules = self.tables.apply_to(like.constraints.rules);
        let constraints = Constraints { nodes: &self.nodes, part_count: like.constraints.part_count, rules };
        PartitionContext { objective: like.objective, graph: &self.graph, constraints }
    }
}

/// Gives each of the `count` clusters the part of its members, who should all be in one part.
pub(in crate::solve::search) fn restrict(clusters: &[u32], count: usize, fine_parts: &[u32]) -> Vec<u32> {
    let mut parts = vec![0; count];
    for (&cluster, &part) in clusters.iter().zip(fine_parts) {
        parts[cluster as usize] = part;
    }
    parts
}

/// Gives each node of the finer level the part of its cluster.
pub(in crate::solve::search) fn project(clusters: &[u32], coarse_parts: &[u32]) -> Vec<u32> {
    clusters.iter().map(|&cluster| coarse_parts[cluster as usize]).collect()
}
