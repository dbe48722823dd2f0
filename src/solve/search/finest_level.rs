//! The level from which every multilevel cycle of a job begins.

use super::{
    coarsening::{CompactGraph, Level, project, renumber, restrict},
    cycles::{Cycles, Parents},
    objective::Pairwise,
    pool::Pool,
    repair::repair,
    state::{PartitionContext, PartitionedGraph},
};
use crate::{graph::Adjacency, problem::Model, solve::run::Meter};

/// The objective on which the cycles run.
pub(super) type CompactObjective = Pairwise<CompactGraph>;

/// The job's graph in the compact layout. The members of each `together` group are merged into one
/// node where the other rules allow that, since they can only move as one.
pub(super) struct FinestLevel<'a> {
    model: Model<'a>,
    graph: CompactGraph,
    /// If any nodes are merged, the merged level and the cluster of each of the job's nodes.
    merged: Option<(Level<CompactGraph>, Vec<u32>)>,
}

impl<'a> FinestLevel<'a> {
    pub(super) fn new(model: Model<'a>, meter: &mut Meter) -> Self {
        let mut finest = Self { model, graph: CompactGraph::new(model.graph), merged: None };
        finest.merged = leaders_of_mates(&model).and_then(|leaders| {
            let (clusters, count) = renumber(&leaders);
            let level = Level::contracted(&finest.unmerged_context(), &clusters, count, Pool::SEQUENTIAL, meter)?;
            Some((level, clusters))
        });
        finest
    }

    fn unmerged_context(&self) -> PartitionContext<'_, CompactObjective> {
        PartitionContext {
            objective: Pairwise::new(self.model.problem),
            graph: &self.graph,
            constraints: self.model.constraints(),
        }
    }

    /// Runs `cycle` on this level. The parents and the result are assignments of the job's own nodes.
    pub(super) fn run(
        &self,
        parents: Parents,
        cycle: impl FnOnce(Cycles<CompactObjective>, Parents) -> Option<Vec<u32>>,
    ) -> Option<Vec<u32>> {
        let Some((level, clusters)) = &self.merged else { return cycle(Cycles::new(self.unmerged_context()), parents) };
        let context = level.context(&self.unmerged_context());
        let restricted = parents.map(|both| both.map(|parts| restrict(clusters, context.graph.node_count(), parts)));
        let parents = restricted.as_ref().map(|[first, second]| [&first[..], &second[..]]);
        let parts = project(clusters, &cycle(Cycles::new(context), parents)?);
        // Merged nodes may be too large to use up an exact budget.
        let mut state = PartitionedGraph::without_gain_cache(&self.model, parts);
        repair(&mut state);
        Some(state.into_parts())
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
