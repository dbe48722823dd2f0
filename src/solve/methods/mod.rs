//! The one table of methods. Adding a method takes its own module and a row here.

pub(super) mod auto;
mod exact;
pub(super) mod greedy;
mod local_search;
mod method;
pub(super) mod options;
mod published;

use serde::Serialize;
use utoipa::ToSchema;

pub(super) use self::method::{Method, Outcome, POLISH, Task};
use self::{
    options::{OptionInfo, OptionSpec},
    published::{black_box, fptas, frank_wolfe, gaussian_sampling, lp, random, sdp, sos},
};
use crate::problem::{OptionalRule, Problem};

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
