//! A two-part problem with some of its nodes fixed, as branch and bound leaves it.

use std::sync::Arc;

use crate::{problem::Model, solve::quadratic::Quadratic};

#[derive(Clone)]
pub(super) struct Restriction<'a> {
    /// The function of the nodes that are still open.
    pub(super) quadratic: Quadratic<'a>,
    /// The nodes that were put in part 1, in runs that subproblems share. Other closed nodes are in part 0, or pinned.
    ones: Vec<Arc<[u32]>>,
}

impl<'a> Restriction<'a> {
    pub(super) fn whole(model: &Model<'a>) -> Self {
        Self { quadratic: Quadratic::new(model), ones: Vec::new() }
    }

    /// Fixes the variables that have a side.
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

    /// The whole assignment in which the open variables have these `sides`.
    pub(super) fn assignment(&self, model: &Model, sides: &[bool]) -> Vec<u32> {
        let mut parts = vec![0; model.nodes.len()];
        model.send_forbidden_home(&mut parts);
        self.ones.iter().flat_map(|run| run.iter()).for_each(|&node| parts[node as usize] = 1);
        self.quadratic.nodes.iter().zip(sides).for_each(|(&node, &side)| parts[node as usize] = side.into());
        parts
    }

    /// Whether some limit cannot be kept, whatever the open variables do.
    pub(super) fn is_infeasible(&self) -> bool {
        self.quadratic.limits.iter().any(|limit| limit.is_out_of_reach())
    }

    pub(super) fn bytes(&self) -> usize {
        let per_variable = 16 + 8 * self.quadratic.limits.len();
        200 + 12 * self.quadratic.graph.size() + per_variable * self.quadratic.len() + 16 * self.ones.len()
    }
}
