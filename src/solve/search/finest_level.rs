//! The level from which every multilevel cycle of a job begins.

use super::{
    coarsening::{ClusterRules, CompactGraph, Contract, locality_order, project, relative_weight, renumber, restrict},
    cycles::Parents,
    initial::fill_parts_in_order,
    objective::{AnyObjective, Objective, Pairwise},
    pool::Pool,
    repair::repair,
    state::{PartitionContext, PartitionedGraph},
    task::Task,
};
use crate::{
    graph::Csr,
    problem::{Distances, Model},
    solve::run::{Meter, Random},
};

/// A copy of the job's graph in which a typical edge weighs 1, and costs at most 1.
///
/// The members of each `together` group are merged into one node where the other rules allow that, since
/// they can only move as one. Otherwise the nodes of a large graph are renumbered for the sake of the
/// processor's caches.
pub(super) struct FinestLevel<'a> {
    model: Model<'a>,
    layout: Layout,
    /// Unless this level's nodes are the job's own, their rules, and the one that stands for each of the
    /// job's nodes.
    renamed: Option<(ClusterRules, Vec<u32>)>,
}

enum Layout {
    /// For the pairwise objectives.
    Compact(CompactGraph),
    /// For hyperedges and distances.
    General(Csr, Distances),
}

impl<'a> FinestLevel<'a> {
    pub(super) fn new(model: Model<'a>, pool: Pool, meter: &mut Meter) -> Self {
        let mates = leaders_of_mates(&model).map(|leaders| renumber(&leaders));
        let (layout, clusters) = if !model.is_pairwise() {
            let unit = model.graph.typical_weight();
            let graph = model.graph.reweighted(&|weight| relative_weight(weight, unit));
            let (graph, clusters) = merge(graph, mates, pool, meter);
            let [_, longest] = model.distances.extremes();
            (Layout::General(graph, model.distances.scaled(longest.recip())), clusters)
        } else if let Some(order) = mates.is_none().then(|| locality_order(model.graph)).flatten() {
            let graph = CompactGraph::new(model.graph, Some(&order), pool);
            (Layout::Compact(graph), Some((order.positions, model.nodes.len())))
        } else {
            let (graph, clusters) = merge(CompactGraph::new(model.graph, None, pool), mates, pool, meter);
            (Layout::Compact(graph), clusters)
        };
        let renamed =
            clusters.map(|(clusters, count)| (ClusterRules::new(&model.constraints(), &clusters, count), clusters));
        Self { model, layout, renamed }
    }

    /// Does `task` on this level. The parents and the result are assignments of the job's own nodes.
    pub(super) fn run(&self, task: Task, parents: Parents, meter: &mut Meter, random: &mut Random) -> Option<Vec<u32>> {
        match &self.layout {
            Layout::Compact(graph) => {
                self.run_with(Pairwise::new(self.model.problem), graph, task, parents, meter, random)
            }
            Layout::General(graph, distances) => {
                let objective = AnyObjective::of(&Model { distances, ..self.model }).with_plateaus_tilted();
                self.run_with(objective, graph, task, parents, meter, random)
            }
        }
    }

    /// Fills one part after another with the nodes in the order of this level, which takes no pass over the edges.
    /// Returns `None` if that is the job's own order, or if it breaks a capacity.
    pub(super) fn fill_parts_in_order(&self) -> Option<Vec<u32>> {
        let (rules, clusters) = self.renamed.as_ref()?;
        Some(project(clusters, &fill_parts_in_order(&rules.constraints(&self.model.constraints()))?))
    }

    fn run_with<O: Objective<Graph: Contract>>(
        &self,
        objective: O,
        graph: &O::Graph,
        task: Task,
        parents: Parents,
        meter: &mut Meter,
        random: &mut Random,
    ) -> Option<Vec<u32>> {
        let constraints = self.model.constraints();
        let Some((rules, clusters)) = &self.renamed else {
            return task.run(PartitionContext { objective, graph, constraints }, parents, meter, random);
        };
        let constraints = rules.constraints(&constraints);
        let restricted = parents.map(|both| both.map(|parts| restrict(clusters, constraints.nodes.len(), parts)));
        let parents = restricted.as_ref().map(|[first, second]| [&first[..], &second[..]]);
        let found = task.run(PartitionContext { objective, graph, constraints }, parents, meter, random)?;
        let parts = project(clusters, &found);
        if found.len() == parts.len() {
            return Some(parts);
        }
        // Merged nodes may be too large to use up an exact budget.
        let mut state = PartitionedGraph::without_gain_cache(&self.model, parts);
        repair(&mut state);
        Some(state.into_parts())
    }
}

/// The cluster of each node, and the number of clusters.
type Clusters = Option<(Vec<u32>, usize)>;

/// Contracts `graph` if there are `clusters` and there is time. Returns the clusters that it has used.
fn merge<G: Contract>(graph: G, clusters: Clusters, pool: Pool, meter: &mut Meter) -> (G, Clusters) {
    match clusters.as_ref().and_then(|(clusters, count)| graph.contract(clusters, *count, pool, meter)) {
        Some(merged) => (merged, clusters),
        None => (graph, None),
    }
}

/// For each node, the member of its `together` group that it is merged with. Returns `None` if there
/// are no such groups, or if parts must be connected, since a merged group could hide its pieces.
fn leaders_of_mates(model: &Model) -> Option<Vec<u32>> {
    let mut groups = model.rules.groups.table().filter(|_| !model.rules.is_connected())?.together().peekable();
    groups.peek()?;
    // A spread group counts a merged node once for each member in it, so those groups do not stand in the way.
    let rules = model.rules.without_groups();
    let mut leaders: Vec<u32> = (0..model.nodes.len() as u32).collect();
    for mates in groups {
        let leader = mates[0];
        for &mate in &mates[1..] {
            if rules.can_merge(&model.nodes[mate as usize], &model.nodes[leader as usize]) {
                leaders[mate as usize] = leader;
            }
        }
    }
    Some(leaders)
}
