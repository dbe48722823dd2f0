//! One level of a multilevel hierarchy, and the maps that carry partitions between levels.

use super::contract::Contract;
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
    rules: ClusterRules,
}

/// What the rules say about each node of a level.
pub(in crate::solve::search) struct ClusterRules {
    nodes: Vec<Node>,
    tables: ContractedTables,
}

impl ClusterRules {
    /// Node `i` of the finer level is in the cluster `clusters[i]`, and none of the `count` clusters is empty.
    pub(in crate::solve::search) fn new(finer: &Constraints, clusters: &[u32], count: usize) -> Self {
        let mut nodes = vec![Node::with_weight(0.0); count];
        let mut has_members = vec![false; count];
        for (member, &cluster) in finer.nodes.iter().zip(clusters) {
            if std::mem::replace(&mut has_members[cluster as usize], true) {
                nodes[cluster as usize].absorb(member);
            } else {
                nodes[cluster as usize] = *member;
            }
        }
        Self { nodes, tables: ContractedTables::new(&finer.rules, clusters, count) }
    }

    /// These nodes under the parts and the rules of `like`.
    pub(in crate::solve::search) fn constraints<'a>(&'a self, like: &Constraints<'a>) -> Constraints<'a> {
        Constraints { nodes: &self.nodes, part_count: like.part_count, rules: self.tables.apply_to(like.rules) }
    }
}

impl<G: Contract> Level<G> {
    /// Merges the nodes of each of the `count` clusters. Returns `None` if the time runs out.
    pub(in crate::solve::search) fn contracted<O: Objective<Graph = G>>(
        finer: &PartitionContext<O>,
        clusters: &[u32],
        count: usize,
        pool: Pool,
        meter: &mut Meter,
    ) -> Option<Self> {
        let graph = finer.graph.contract(clusters, count, pool, meter)?;
        Some(Self { graph, rules: ClusterRules::new(&finer.constraints, clusters, count) })
    }

    /// The subgraph on `nodes`, which keep their weights and resources and nothing else. `numbers` is scratch
    /// space that holds `None` for every node of `whole`, both before and after.
    pub(in crate::solve::search) fn induced<O: Objective<Graph = G>>(
        whole: &PartitionContext<O>,
        nodes: &[u32],
        numbers: &mut [Option<u32>],
    ) -> Self {
        (0..).zip(nodes).for_each(|(number, &node)| numbers[node as usize] = Some(number));
        let graph = whole.graph.induced(nodes, numbers, whole.objective.metric());
        nodes.iter().for_each(|&node| numbers[node as usize] = None);
        let weighed = |&node: &u32| Node::with_weight(whole.constraints.nodes[node as usize].weight);
        let tables = ContractedTables::induced(&whole.constraints.rules, nodes);
        Self { graph, rules: ClusterRules { nodes: nodes.iter().map(weighed).collect(), tables } }
    }

    /// This level under the objective, the parts and the rules of `like`.
    pub(in crate::solve::search) fn context<'a, O: Objective<Graph = G>>(
        &'a self,
        like: &PartitionContext<'a, O>,
    ) -> PartitionContext<'a, O> {
        let constraints = self.rules.constraints(&like.constraints);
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
