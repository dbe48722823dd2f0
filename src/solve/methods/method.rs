//! The description of a method in the table, the task that it is given, and the outcome that it
//! reports.

use super::options::{Kind, OptionSpec, Options};
use crate::{
    problem::{Budget, Instance, Model, OptionalRule, Problem, Refusal},
    solve::run::Control,
};

pub(in crate::solve) const POLISH: OptionSpec =
    OptionSpec { name: "polish", description: "Improve the method's answer by local search.", kind: Kind::Flag };

#[derive(Debug)]
pub(in crate::solve) struct Method {
    pub(in crate::solve) name: &'static str,
    pub(super) summary: &'static str,
    pub(super) guarantee: &'static str,
    pub(super) problems: &'static [Problem],
    /// The problems that it also solves with three or more parts.
    pub(super) many_parts: &'static [Problem],
    /// The rules and goals that it takes, besides pins and an at-most budget of moves.
    pub(in crate::solve) rules: &'static [OptionalRule],
    pub(in crate::solve) options: &'static [OptionSpec],
    pub(super) size_limit: Option<&'static str>,
    /// Refuses the jobs that the method cannot run for a reason that the fields above cannot
    /// express.
    pub(in crate::solve) check: fn(&Task) -> Result<(), Refusal>,
    /// The bytes that a run on so many threads takes, beyond what every method needs.
    pub(in crate::solve) memory: fn(&Model, usize) -> usize,
    /// Runs the method, which offers its answers and bounds to the control.
    pub(in crate::solve) run: fn(&Control, &Options) -> Outcome,
}

/// The model and the options that a method is asked to run on.
pub(in crate::solve) struct Task<'a> {
    pub(in crate::solve) model: Model<'a>,
    pub(in crate::solve) options: &'a Options,
}

/// What a method reports besides the answers and bounds that it has offered to the control.
#[derive(Default)]
pub(in crate::solve) struct Outcome {
    /// The score of the SDP or LP that it solved.
    pub(in crate::solve) relaxation: Option<f64>,
    /// Whether it ran out of work before it came to its natural end.
    pub(in crate::solve) unfinished: bool,
    /// Whether local search had a hand in the answer.
    pub(in crate::solve) searched: bool,
    /// An answer that exceeds the job's budget and is reported in place of the control's, with the
    /// larger budget that it keeps.
    pub(in crate::solve) overspent: Option<(Vec<u32>, Budget)>,
    pub(in crate::solve) notes: Vec<String>,
}

/// The rules and goals that the general methods take. The list is written out, so that no method
/// takes a new rule until someone has checked that it can keep it.
pub(super) const EVERY_RULE: &[OptionalRule] = &[
    OptionalRule::ExactBudget,
    OptionalRule::CostBudget,
    OptionalRule::Balance,
    OptionalRule::NewNodes,
    OptionalRule::Minimums,
    OptionalRule::Resources,
    OptionalRule::Allowed,
    OptionalRule::Together,
    OptionalRule::Apart,
    OptionalRule::Connected,
    OptionalRule::PerPart,
    OptionalRule::Drain,
    OptionalRule::FewestMoves,
    OptionalRule::Even,
    OptionalRule::Hyperedges,
    OptionalRule::Distances,
    OptionalRule::Spread,
];

pub(super) const BUDGETS_AND_NEW_NODES: &[OptionalRule] =
    &[OptionalRule::ExactBudget, OptionalRule::CostBudget, OptionalRule::NewNodes];

/// The problems that can have three or more parts.
pub(super) const PARTITIONS: [Problem; 3] = [Problem::MaxCut, Problem::MinCut, Problem::MaxAgree];

impl Method {
    /// Returns the name of something in the job that this method does not take, if there is any.
    pub(in crate::solve) fn misfit(&self, instance: &Instance) -> Option<String> {
        let model = instance.model();
        if !self.problems.contains(&model.problem) {
            return Some(model.problem.to_string());
        }
        if model.part_count > 2 && !self.many_parts.contains(&model.problem) {
            return Some(format!("{} with more than two parts", model.problem));
        }
        instance.optional_rules().find(|(rule, _)| !self.rules.contains(rule)).map(|(_, words)| words.to_owned())
    }
}

pub(super) fn accept_all(_: &Task) -> Result<(), Refusal> {
    Ok(())
}

pub(super) fn no_extra_memory(_: &Model, _: usize) -> usize {
    0
}

pub(super) fn too_large(detail: String) -> Result<(), Refusal> {
    Err(Refusal::new("too_large_for_method", "method", detail))
}
