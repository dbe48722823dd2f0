//! Finds a small set of rules that cannot hold together, by the deletion filter (Chinneck and
//! Dravnieks, 1991, "Locating minimal infeasible constraint sets in linear programs").

use crate::{
    problem::{Model, RuleVariant, StatedRule, is_infeasible_by_counting},
    solve::{bounds::feasibility, run::Control},
};

/// The work for deciding whether one rule can be left out, which takes about ten milliseconds.
/// Chosen by judgement.
const WORK_PER_RULE: f64 = 5e6;

/// Returns rules that no answer keeps together. The control's model must have been refuted.
///
/// Each rule in turn is left out if the others are refuted without it. The rules that remain have
/// therefore always been refuted as a set, however little time there was.
pub(in crate::solve) fn find_conflict(control: &Control, has_drain: bool) -> Vec<StatedRule> {
    let model = control.model;
    let node_count = model.nodes.len();
    let mut rules = RuleVariant::of(model.rules);
    // A budget for all movable nodes limits nothing. It must go first, because it was cut down to
    // their number when it was read, and would become a real limit once the pins are left out.
    let movable = (0..node_count).filter(|&node| model.is_movable(node)).count();
    if !model.rules.budget.exact && model.rules.budget.moves >= Some(movable) {
        rules = rules.without(&StatedRule::Moves, node_count);
    }
    for rule in rules.stated() {
        // The limits were worked out for the parts that remain, so they depend on the drain.
        let is_needed = has_drain && rule == StatedRule::Allowed;
        if !is_needed && control.patient_meter().is_running() {
            let others = rules.without(&rule, node_count);
            if is_refuted(control, Model { rules: others.rules(), ..model }) {
                rules = others;
            }
        }
    }
    rules.stated()
}

fn is_refuted(control: &Control, model: Model) -> bool {
    if is_infeasible_by_counting(&model) {
        return true;
    }
    let subproblem = control.subproblem(model);
    if feasibility::is_small(&model) {
        subproblem.meter().with_work(WORK_PER_RULE, |meter| feasibility::decide(&subproblem, meter));
    }
    subproblem.is_refuted()
}
