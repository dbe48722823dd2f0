//! What a solve returns.

use indexmap::IndexMap;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::graph::Graph;

/// A rechecked answer.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Solution {
    pub report: Report,
    pub assignment: Assignment,
}

/// Every node's final part.
#[derive(Clone, Debug, PartialEq)]
pub struct Assignment {
    pub(crate) labels: Vec<String>,
    /// For each node, an index into `labels`.
    pub(crate) parts: Vec<u32>,
}

impl Assignment {
    /// Each node's id and label. `graph` must be the graph that was solved.
    pub fn labelled<'a>(&'a self, graph: &'a Graph) -> impl Iterator<Item = (&'a str, &'a str)> {
        self.parts.iter().enumerate().map(|(node, &part)| (graph.name(node), self.labels[part as usize].as_str()))
    }
}

/// The moves, what they gain, and how close that is to the best possible.
#[derive(Clone, Debug, PartialEq, Deserialize, Serialize, ToSchema)]
#[schema(as = JobResult)]
#[non_exhaustive]
pub struct Report {
    pub objective: Objective,
    /// Whether the bound proves that no better answer exists.
    pub optimal: bool,
    pub stop_reason: StopReason,
    /// In a good order to apply.
    pub moves: Vec<Move>,
    /// How many nodes the start did not list. They were placed for free.
    pub placed: usize,
    pub parts: IndexMap<String, Part>,
    /// False when some part is over its capacity: no answer within the budget was found that mends it.
    pub balanced: bool,
    /// True when `lp_bicriteria` moved more nodes than the budget.
    pub over_budget: bool,
    pub method: String,
    /// The value of the SDP or LP that a named method solved. It is not a bound.
    pub relaxation: Option<f64>,
    pub seconds: Seconds,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub frontier: Option<Frontier>,
    /// What else a reader of these figures should know.
    #[serde(default)]
    pub notes: Vec<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Deserialize, Serialize, ToSchema)]
#[non_exhaustive]
pub struct Objective {
    pub sense: Sense,
    /// The start's value; null for a solve from scratch.
    pub start: Option<f64>,
    /// The answer's value, recomputed from the graph.
    #[serde(rename = "final")]
    pub value: f64,
    /// No answer within the job's rules beats this.
    pub bound: f64,
    /// |bound − final| ÷ the larger of their magnitudes; null for an answer that breaks a rule.
    pub gap: Option<f64>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, Serialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Sense {
    Minimize,
    Maximize,
}

/// Why the solve ended. Later releases may add values.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, Serialize, ToSchema)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum StopReason {
    Optimal,
    Converged,
    WorkLimit,
    TimeLimit,
    Cancelled,
}

#[derive(Clone, Debug, PartialEq, Deserialize, Serialize, ToSchema)]
#[non_exhaustive]
pub struct Move {
    pub node: String,
    pub from: String,
    pub to: String,
    /// The objective's change when the moves are applied in order.
    pub change: f64,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Deserialize, Serialize, ToSchema)]
#[non_exhaustive]
pub struct Part {
    pub nodes: usize,
    pub weight: f64,
    /// The nodes that the start had in this part.
    pub start_nodes: usize,
    pub start_weight: f64,
    /// The most the part may weigh; null when it has no limit.
    pub capacity: Option<f64>,
}

#[derive(Clone, Copy, Debug, PartialEq, Deserialize, Serialize, ToSchema)]
#[non_exhaustive]
pub struct Seconds {
    pub load: f64,
    pub solve: f64,
}

/// What each budget buys.
#[derive(Clone, Debug, PartialEq, Deserialize, Serialize, ToSchema)]
#[non_exhaustive]
pub struct Frontier {
    pub points: Vec<FrontierPoint>,
    /// The budget past which more of it buys less than the average.
    pub knee: f64,
}

#[derive(Clone, Copy, Debug, PartialEq, Deserialize, Serialize, ToSchema)]
#[non_exhaustive]
pub struct FrontierPoint {
    /// Moves, or cost when the job's budget is a cost alone.
    pub budget: f64,
    pub value: f64,
    pub bound: f64,
    /// False when this budget did not suffice to mend an overloaded start.
    pub balanced: bool,
}
