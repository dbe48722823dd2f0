//! Partition crossover (Tinós, Whitley and Chicano, 2015, "Partition crossover for pseudo-Boolean
//! optimization").
//!
//! The nodes on which two assignments differ fall into components that share no edge. Each
//! component can therefore follow whichever assignment serves it better, and the result is at least
//! as good as both.

use super::{objective::Objective, relabel::relabel, state::PartitionedGraph};
use crate::{
    graph::Adjacency,
    problem::{Model, Problem},
};

/// Whether the components are independent of each other. They are not if they share a budget or a
/// limit, or if the score is a density.
pub(super) fn applies_to(model: &Model) -> bool {
    !model.rules.couple_nodes() && model.problem != Problem::DensestSubgraph
}

pub(super) fn crossover(model: &Model, base: &[u32], other: &[u32]) -> Vec<u32> {
    let mut state = PartitionedGraph::new(model, base.to_vec());
    let mut other = other.to_vec();
    let can_rename_parts = model.can_rename_parts();
    if can_rename_parts {
        relabel(&mut other, base, model.part_count);
    }
    adopt_better_components(&mut state, &other);
    if can_rename_parts && model.part_count == 2 {
        other.iter_mut().for_each(|part| *part ^= 1);
        adopt_better_components(&mut state, &other);
    }
    state.into_parts()
}

fn adopt_better_components<O: Objective>(state: &mut PartitionedGraph<O>, other: &[u32]) {
    let mut is_pending: Vec<bool> = state.parts().iter().zip(other).map(|(own, other)| own != other).collect();
    let mut component = Vec::new();
    for first in 0..other.len() {
        if !std::mem::take(&mut is_pending[first]) {
            continue;
        }
        let score_before = state.standing().score;
        component.clear();
        component.push((first, state.parts()[first]));
        let mut next = 0;
        while let Some(&(node, _)) = component.get(next) {
            next += 1;
            state.apply(node, other[node]);
            for (neighbor, _) in state.graph().rated_neighbors(node) {
                if std::mem::take(&mut is_pending[neighbor]) {
                    component.push((neighbor, state.parts()[neighbor]));
                }
            }
        }
        if state.standing().score < score_before {
            state.undo(&mut component);
        }
    }
}
