//! Takes the best of two assignments.

use crate::{
    problem::Model,
    solve::moves::{State, relabel},
};

/// The nodes on which two assignments differ fall into components that share no edge, so each can follow whichever
/// assignment serves it better. The result is at least as good as both. It ignores budget and capacities.
pub(super) fn crossover(model: &Model, base: &[u32], other: &[u32]) -> Vec<u32> {
    let mut state = State::new(*model, base.to_vec());
    let mut other = other.to_vec();
    if !model.rules.are_symmetric() || model.problem.is_set() {
        adopt_better_components(&mut state, &other);
        return state.into_parts();
    }
    relabel(&mut other, base, model.part_count);
    adopt_better_components(&mut state, &other);
    if model.part_count == 2 {
        other.iter_mut().for_each(|part| *part ^= 1);
        adopt_better_components(&mut state, &other);
    }
    state.into_parts()
}

fn adopt_better_components(state: &mut State, other: &[u32]) {
    let graph = state.model.graph;
    let mut pending: Vec<bool> = state.parts().iter().zip(other).map(|(own, other)| own != other).collect();
    let mut component = Vec::new();
    for first in 0..other.len() {
        if !std::mem::take(&mut pending[first]) {
            continue;
        }
        let before = state.standing().score;
        component.push((first, state.parts()[first]));
        let mut next = 0;
        while let Some(&(node, _)) = component.get(next) {
            next += 1;
            state.apply(node, other[node]);
            let reached = graph.neighbors(node).filter(|&(neighbor, _)| std::mem::take(&mut pending[neighbor]));
            component.extend(reached.map(|(neighbor, _)| (neighbor, state.parts()[neighbor])));
        }
        if state.standing().score < before {
            component.iter().for_each(|&(node, part)| state.apply(node, part));
        }
        component.clear();
    }
}
