//! A subproblem of a two-part problem, in which branch and bound has fixed some of the nodes.

use std::sync::Arc;

use crate::{problem::Model, solve::quadratic::Quadratic};

#[derive(Clone)]
pub(super) struct Restriction<'a> {
    /// The objective as a function of the nodes that are still free.
    pub(super) quadratic: Quadratic<'a>,
    /// The nodes that were fixed in part 1, in batches that are shared with other subproblems.
    /// Every other fixed node is in part 0 or is pinned.
    ones: Vec<Arc<[u32]>>,
}

impl<'a> Restriction<'a> {
    pub(super) fn whole(model: &Model<'a>) -> Self {
        Self { quadratic: Quadratic::new(model), ones: Vec::new() }
    }

    /// Returns the subproblem in which each variable with a value in `sides` is fixed to it.
    pub(super) fn fix(&self, sides: &[Option<bool>]) -> Self {
        let ones = self.quadratic.nodes.iter().zip(sides).filter(|&(_, &side)| side == Some(true));
        let run: Arc<[u32]> = ones.map(|(&node, _)| node).collect();
        let ones = self.ones.iter().cloned().chain((!run.is_empty()).then_some(run)).collect();
        Self { quadratic: self.quadratic.restrict(sides), ones }
    }

    pub(super) fn fix_one(&self, variable: usize, side: bool) -> Self {
        let sides: Vec<_> = (0..self.quadratic.len()).map(|other| (other == variable).then_some(side)).collect();
        self.fix(&sides)
    }

    /// Returns the assignment of all nodes in which the free variables have the values `sides`.
    pub(super) fn assignment(&self, model: &Model, sides: &[bool]) -> Vec<u32> {
        let mut parts = vec![0; model.nodes.len()];
        model.send_forbidden_home(&mut parts);
        self.ones.iter().flat_map(|run| run.iter()).for_each(|&node| parts[node as usize] = 1);
        self.quadratic.nodes.iter().zip(sides).for_each(|(&node, &side)| parts[node as usize] = side.into());
        parts
    }

    /// Whether some limit is violated whatever values the free variables take.
    pub(super) fn is_infeasible(&self) -> bool {
        self.quadratic.limits.iter().any(|limit| limit.is_out_of_reach())
    }

    pub(super) fn bytes(&self) -> usize {
        let per_variable = 16 + 8 * self.quadratic.limits.len();
        200 + 12 * self.quadratic.graph.size() + per_variable * self.quadratic.len() + 16 * self.ones.len()
    }
}
