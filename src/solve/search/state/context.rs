//! What stays the same while a partition changes.

use crate::{
    problem::{Constraints, Model},
    solve::search::objective::{AnyObjective, Objective},
};

/// An objective, the graph that it is evaluated on, and the constraints on that graph's nodes.
///
/// The graph is either the job's own or one level of a multilevel hierarchy.
pub(in crate::solve) struct PartitionContext<'a, O: Objective> {
    pub(in crate::solve) objective: O,
    pub(in crate::solve) graph: &'a O::Graph,
    pub(in crate::solve) constraints: Constraints<'a>,
}

impl<O: Objective> Clone for PartitionContext<'_, O> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<O: Objective> Copy for PartitionContext<'_, O> {}

impl<'a> From<&Model<'a>> for PartitionContext<'a, AnyObjective<'a>> {
    /// The job itself, with its exact weights and without a copy of its graph.
    fn from(model: &Model<'a>) -> Self {
        Self { objective: AnyObjective::of(model), graph: model.graph, constraints: model.constraints() }
    }
}
