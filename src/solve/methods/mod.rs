//! The one table of methods. Adding a method takes its own module and a row here.

pub(super) mod auto;
mod black_box;
mod exact;
mod fptas;
mod frank_wolfe;
mod gaussian_sampling;
pub(super) mod greedy;
mod local_search;
mod lp;
pub(super) mod options;
mod random;
mod sdp;
mod sos;

use serde::Serialize;
use utoipa::ToSchema;

use super::{
    Control,
    options::{Kind, OptionInfo, OptionSpec, Options},
};
use crate::problem::{Budget, Model, OptionalRule, Problem, Refusal};

pub(super) const METHODS: [&Method; 13] = [
    &auto::METHOD,
    &greedy::METHOD,
    &local_search::METHOD,
    &random::METHOD,
    &sdp::METHOD,
    &black_box::METHOD,
    &frank_wolfe::METHOD,
    &sos::METHOD,
    &exact::METHOD,
    &lp::METHOD,
    &lp::BICRITERIA,
    &fptas::METHOD,
    &gaussian_sampling::METHOD,
];

pub(super) const POLISH: OptionSpec =
    OptionSpec { name: "polish", description: "Improve the method's answer by local search.", kind: Kind::Flag };

#[derive(Debug)]
pub(super) struct Method {
    pub(super) name: &'static str,
    summary: &'static str,
    guarantee: &'static str,
    problems: &'static [Problem],
    /// The problems that it also solves with three or more parts.
    many_parts: &'static [Problem],
    /// What it keeps beside pins and an at-most budget of moves.
    rules: &'static [OptionalRule],
    pub(super) options: &'static [OptionSpec],
    size_limit: Option<&'static str>,
    /// Refuses what the fields above cannot express.
    pub(super) check: fn(&Task) -> Result<(), Refusal>,
    /// The bytes that a run on so many threads takes, beyond what every method needs.
    pub(super) memory: fn(&Model, usize) -> usize,
    /// Offers answers and bounds to the control.
    pub(super) run: fn(&Control, &Options) -> Outcome,
}

/// What a method is asked to do.
pub(super) struct Task<'a> {
    pub(super) model: Model<'a>,
    pub(super) options: &'a Options,
}

/// What a method has to say beside the answers and bounds that it offered.
#[derive(Default)]
pub(super) struct Outcome {
    /// The score of the SDP or LP that it solved.
    pub(super) relaxation: Option<f64>,
    /// Whether it ran out of work before it came to its natural end.
    pub(super) unfinished: bool,
    /// Whether local search had a hand in the answer.
    pub(super) searched: bool,
    /// An answer that replaces the control's, with the wider budget that it keeps.
    pub(super) overspent: Option<(Vec<u32>, Budget)>,
    pub(super) notes: Vec<String>,
}

/// Written out, so that no method takes a new rule until someone has seen to it.
const EVERY_RULE: &[OptionalRule] = &[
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
];

const BUDGETS_AND_NEW_NODES: &[OptionalRule] =
    &[OptionalRule::ExactBudget, OptionalRule::CostBudget, OptionalRule::NewNodes];

impl Method {
    /// What the model has that this method does not take.
    pub(super) fn misfit(&self, model: &Model) -> Option<String> {
        if !self.problems.contains(&model.problem) {
            return Some(model.problem.to_string());
        }
        if model.part_count > 2 && !self.many_parts.contains(&model.problem) {
            return Some(format!("{} with more than two parts", model.problem));
        }
        OptionalRule::of(&model.constraints()).find(|(rule, _)| !self.rules.contains(rule)).map(|(_, words)| words.to_owned())
    }
}

fn accept_all(_: &Task) -> Result<(), Refusal> {
    Ok(())
}

fn no_extra_memory(_: &Model, _: usize) -> usize {
    0
}

fn too_large(detail: String) -> Result<(), Refusal> {
    Err(Refusal::new("too_large_for_method", "method", detail))
}

/// A method, as `/v1/methods` lists it.
#[derive(Debug, Serialize, ToSchema)]
pub(crate) struct MethodInfo {
    pub(crate) name: &'static str,
    summary: &'static str,
    problems: Vec<Problem>,
    /// The problems that it also solves with three or more parts.
    many_parts: Vec<Problem>,
    /// The rules that it keeps beside pins and an at-most budget of moves. Later releases may add values.
    rules: Vec<OptionalRule>,
    options: Vec<OptionInfo>,
    guarantee: &'static str,
    size_limit: Option<&'static str>,
}

pub(crate) fn catalog() -> Vec<MethodInfo> {
    let describe = |method: &Method| MethodInfo {
        name: method.name,
        summary: method.summary,
        problems: method.problems.to_vec(),
        many_parts: method.many_parts.to_vec(),
        rules: method.rules.to_vec(),
        options: method.options.iter().map(OptionSpec::info).collect(),
        guarantee: method.guarantee,
        size_limit: method.size_limit,
    };
    METHODS.map(describe).into()
}

/// The problems that can have three or more parts.
const PARTITIONS: [Problem; 3] = [Problem::MaxCut, Problem::MinCut, Problem::MaxAgree];
