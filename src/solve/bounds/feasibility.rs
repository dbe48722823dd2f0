//! Decides by branch and bound whether a small model has any answer that keeps its rules.

use super::{counting, incumbent::Incumbent, portfolio::Portfolio};
use crate::{
    graph::Csr,
    problem::{Distances, Model},
    solve::{
        run::{Control, Meter},
        search::{first_answer, repair},
    },
};

/// With more free nodes than this, the tree rarely ends. Chosen by judgement.
const MAX_FREE_NODES: usize = 200;

/// Whether the model is small enough for [`decide`] to be worth running.
pub(in crate::solve) fn is_small(model: &Model) -> bool {
    model.free_nodes().nth(MAX_FREE_NODES).is_none()
}

/// Offers the control an answer that keeps the rules or refutes its model, unless `meter` runs out
/// first.
///
/// The tree runs on the graph without its edges, where every answer scores 0. The first answer that
/// keeps the rules then ends it, and the LPs work on the rules alone. No rule but `connected` reads
/// the edges, so both graphs have the same feasible answers. With that rule the edges stay.
pub(in crate::solve) fn decide(control: &Control, meter: &mut Meter) {
    let model = control.model;
    let edgeless = Csr::from_edges(model.nodes.len(), std::iter::empty());
    let without_edges = Model { graph: &edgeless, distances: Distances::UNIFORM, ..model };
    let model = if model.rules.is_connected() { model } else { without_edges };
    let rules_only = control.subproblem(model);
    rules_only.tighten(counting::of_model(&model));
    if let Some(best) = control.best() {
        rules_only.offer(&best.parts);
    } else {
        let mut state = first_answer(&model);
        repair(&mut state);
        rules_only.offer(state.parts());
    }
    let Some(mut incumbent) = Incumbent::of(&rules_only) else { return };
    if !incumbent.best.standing.is_feasible() {
        Portfolio::new(&rules_only).prove(&mut incumbent, f64::INFINITY, meter);
    }
    if rules_only.is_refuted() {
        control.refute();
    }
    control.offer(&incumbent.best.parts);
}
