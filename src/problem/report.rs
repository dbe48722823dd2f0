//! The types of a solve's result. They are part of the library's facade and of the HTTP API.

use indexmap::IndexMap;
use serde::{Deserialize, Deserializer, Serialize};
use utoipa::ToSchema;

use super::{BoundKind, Metric};
use crate::graph::Graph;

/// An answer that has been rechecked against the graph and the rules.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Solution {
    /// The moves, the objective values and the bound.
    pub report: Report,
    /// The final part of every node.
    pub assignment: Assignment,
}

/// The final part of every node.
#[derive(Clone, Debug, PartialEq)]
pub struct Assignment {
    pub(crate) labels: Vec<String>,
    /// The part of each node, as an index into `labels`.
    pub(crate) parts: Vec<u32>,
    /// The ids of the nodes that the node table and `start.absent` added to the graph. They are the last nodes in
    /// `parts`.
    pub(crate) added: Vec<String>,
}

impl Assignment {
    /// Returns each node's id with the label of its part. `graph` must be the graph that was
    /// solved. The nodes that the node table and `start.absent` added come last.
    pub fn labelled<'a>(&'a self, graph: &'a Graph) -> impl Iterator<Item = (&'a str, &'a str)> {
        let nodes = graph.nodes().chain(self.added.iter().map(String::as_str));
        nodes.zip(&self.parts).map(|(node, &part)| (node, self.labels[part as usize].as_str()))
    }
}

/// The moves, what they gain, and how close that is to the best possible.
#[derive(Clone, Debug, PartialEq, Serialize, ToSchema)]
#[schema(as = JobResult)]
#[non_exhaustive]
pub struct Report {
    /// The values of the start and the answer, and the bound.
    pub objective: Objective,
    /// What the value counts. It is given for `min_cut` with hyperedges, a metric, a topology or
    /// distances.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub counted: Option<Counted>,
    /// Whether the bounds prove that no better answer exists, for the value and for the job's goal.
    pub optimal: bool,
    /// Why the solve ended.
    pub stop_reason: StopReason,
    /// The moves, in a good order to apply them.
    pub moves: Vec<Move>,
    /// How many nodes the start did not list. They were placed for free.
    pub placed: usize,
    /// Where those nodes were placed. It is empty for a job without a start, and in results that an
    /// earlier release stored.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub placements: Vec<Placement>,
    /// The size and weight of each part before and after the moves, by the part's label.
    #[serde(skip)]
    pub parts: IndexMap<String, Part>,
    /// The size and load of each part before and after the moves, by the part's label.
    #[serde(rename = "parts")]
    pub(super) parts_with_resources: IndexMap<String, PartWithResources>,
    /// False when some part is outside a limit of `balance` or of a resource.
    pub balanced: bool,
    /// False when no answer was found that satisfies all the rules. It is absent from results that
    /// an earlier release stored.
    #[serde(default)]
    pub feasible: bool,
    /// Each rule that the answer breaks.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub violations: Vec<Violation>,
    /// A lower bound on the number of moves that any feasible answer makes. It is given only when
    /// this answer is not feasible.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub moves_needed: Option<usize>,
    /// True when it is proved that no answer within the budget satisfies all the rules.
    #[serde(default)]
    pub proved_infeasible: bool,
    /// With `proved_infeasible`, a small set of rules that cannot hold together. Each entry stands
    /// for the whole of its field of the request.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub conflict: Vec<Violation>,
    /// The moves that were used and a bound on them, if the job asked for the fewest.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub fewest_moves: Option<FewestMoves>,
    /// How even the loads are and a bound on that, if the job marked some as `even`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub evenness: Option<Evenness>,
    /// The moves and placements in batches, if the job asked for that.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub waves: Option<Vec<Wave>>,
    /// True when `lp_bicriteria` moved more nodes than the budget.
    pub over_budget: bool,
    /// The method that ran.
    pub method: String,
    /// The value of the SDP or LP that a named method solved. It is not a bound.
    pub relaxation: Option<f64>,
    /// How long the job took.
    pub seconds: Seconds,
    /// The value and the bound at smaller budgets, if the job asked for them.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub frontier: Option<Frontier>,
    /// Remarks and warnings about the input and the solve.
    #[serde(default)]
    pub notes: Vec<String>,
}

impl Report {
    /// Returns the node, the part that it leaves and the part that it enters, for every move and then
    /// for every new node. A new node leaves the empty string. The moves come first because they may
    /// make room.
    pub(crate) fn changes(&self) -> impl Iterator<Item = (&str, &str, &str)> {
        let moves = self.moves.iter().map(|step| (&*step.node, &*step.from, &*step.to));
        moves.chain(self.placements.iter().map(|new| (&*new.node, "", &*new.to)))
    }

    /// Returns the name of each resource, with the amount of it that the part with this label
    /// holds.
    pub fn resources(&self, label: &str) -> impl Iterator<Item = (&str, Load)> {
        let resources = self.parts_with_resources.get(label).into_iter().flat_map(|part| &part.resources);
        resources.map(|(name, &load)| (name.as_str(), load))
    }
}

/// The form in which a [`Report`] is deserialized, before its derived fields are filled in. The
/// compiler checks that the two structs have the same fields.
// Using `remote = "Self"` on `Report` instead would give it a public `deserialize` function that
// leaves the derived fields empty.
#[derive(Deserialize)]
#[serde(remote = "Report")]
struct StoredReport {
    objective: Objective,
    counted: Option<Counted>,
    optimal: bool,
    stop_reason: StopReason,
    moves: Vec<Move>,
    placed: usize,
    #[serde(default)]
    placements: Vec<Placement>,
    #[serde(skip)]
    parts: IndexMap<String, Part>,
    #[serde(rename = "parts")]
    parts_with_resources: IndexMap<String, PartWithResources>,
    balanced: bool,
    #[serde(default = "feasible_unless_unbalanced")]
    feasible: bool,
    #[serde(default)]
    violations: Vec<Violation>,
    moves_needed: Option<usize>,
    #[serde(default)]
    proved_infeasible: bool,
    #[serde(default)]
    conflict: Vec<Violation>,
    fewest_moves: Option<FewestMoves>,
    evenness: Option<Evenness>,
    waves: Option<Vec<Wave>>,
    over_budget: bool,
    method: String,
    relaxation: Option<f64>,
    seconds: Seconds,
    frontier: Option<Frontier>,
    #[serde(default)]
    notes: Vec<String>,
}

/// The default for a stored report or frontier point without `feasible`. `Report::deserialize`
/// then clears the flag if it is not balanced.
fn feasible_unless_unbalanced() -> bool {
    true
}

impl<'de> Deserialize<'de> for Report {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let mut report = StoredReport::deserialize(deserializer)?;
        report.feasible &= report.balanced;
        for point in report.frontier.iter_mut().flat_map(|frontier| &mut frontier.points) {
            point.feasible &= point.balanced;
        }
        report.parts = PartWithResources::plain(&report.parts_with_resources);
        Ok(report)
    }
}

/// The objective values of the start and the answer, and a bound on the value of any answer.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize, Serialize, ToSchema)]
#[non_exhaustive]
pub struct Objective {
    /// Whether less or more is better.
    pub sense: Sense,
    /// The start's value; null for a solve from scratch.
    pub start: Option<f64>,
    /// The answer's value, recomputed from the graph.
    #[serde(rename = "final")]
    pub value: f64,
    /// No answer that satisfies the job's rules is better than this value.
    pub bound: f64,
    /// The relative gap: |bound − final| divided by the larger of their magnitudes. It is null for
    /// an answer that breaks a rule.
    pub gap: Option<f64>,
    /// The gain divided by the largest gain that the bound allows, so the answer makes at least
    /// this share of the possible gain. It is null without a start, for an answer that breaks a
    /// rule, and for one that is worse than its start and not optimal.
    #[serde(default)]
    pub captured: Option<f64>,
    /// The kind of argument that proves the bound. It is absent from results that an earlier
    /// release stored.
    #[serde(default)]
    pub bound_kind: Option<BoundKind>,
    /// True when the bound may be false with a probability of up to 1e-10. It is absent from
    /// results that an earlier release stored.
    #[serde(default)]
    pub bound_is_probabilistic: Option<bool>,
}

/// What the value of a `min_cut` job counts, and how much weight crosses each level.
#[derive(Clone, Debug, PartialEq, Deserialize, Serialize, ToSchema)]
#[non_exhaustive]
pub struct Counted {
    /// The job's metric.
    pub metric: Metric,
    /// What `objective.start` and `objective.final` are, in words.
    pub description: String,
    /// The weight of all edges and hyperedges.
    pub total_weight: f64,
    /// One entry for each level of the topology, the outermost first, and a last one for the parts.
    pub crossing: Vec<Crossing>,
}

/// The weight of the edges and hyperedges that span several domains of one level, whatever the metric
/// and the distances. For a log of transactions on the level `part`, it is the number of distributed
/// transactions.
#[derive(Clone, Debug, PartialEq, Deserialize, Serialize, ToSchema)]
#[non_exhaustive]
pub struct Crossing {
    /// The level's name.
    pub level: String,
    /// The weight at the start; null for a solve from scratch.
    pub start: Option<f64>,
    /// The weight in the answer.
    #[serde(rename = "final")]
    pub value: f64,
}

/// The outcome of the goal `fewest_moves`. With `move_costs`, both numbers are costs.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize, Serialize, ToSchema)]
#[non_exhaustive]
pub struct FewestMoves {
    /// The moves that the answer makes.
    pub used: f64,
    /// No answer with fewer moves than this satisfies the rules and reaches the target.
    pub bound: f64,
    /// Whether the answer satisfies the rules and reaches the target.
    pub reached: bool,
}

/// The outcome of the goal `even`. Each number is the largest ratio of a part's load to its fair
/// share, over all the quantities that are marked `even`.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize, Serialize, ToSchema)]
#[non_exhaustive]
pub struct Evenness {
    /// The ratio at the start; null for a solve from scratch.
    pub start: Option<f64>,
    /// The ratio in the answer.
    #[serde(rename = "final")]
    pub value: f64,
    /// No answer that satisfies the budget and the rules has a lower ratio.
    pub bound: f64,
}

/// The direction in which a problem is optimised.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, Serialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Sense {
    /// Less is better.
    Minimize,
    /// More is better.
    Maximize,
}

/// Why the solve ended. Later releases may add values.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, Serialize, ToSchema)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum StopReason {
    /// The answer is proved to be the best.
    Optimal,
    /// The method came to its natural end.
    Converged,
    /// The work allowed to a job without a time limit is done.
    WorkLimit,
    /// The time limit was reached.
    TimeLimit,
    /// The job was cancelled, and has its best answer so far.
    Cancelled,
    /// It is proved that no answer satisfies the rules.
    Infeasible,
}

/// One node that ends in another part than it started in.
#[derive(Clone, Debug, PartialEq, Deserialize, Serialize, ToSchema)]
#[non_exhaustive]
pub struct Move {
    /// The node's id.
    pub node: String,
    /// The label of its start part.
    pub from: String,
    /// The label of its final part.
    pub to: String,
    /// The objective's change when the moves are applied in order.
    pub change: f64,
}

/// A node that the start did not list, and the part that it was given.
#[derive(Clone, Debug, PartialEq, Deserialize, Serialize, ToSchema)]
#[non_exhaustive]
pub struct Placement {
    /// The node's id.
    pub node: String,
    /// The label of its part.
    pub to: String,
}

/// One part, at the start and in the answer.
#[derive(Clone, Copy, Debug, Default, PartialEq, Deserialize, Serialize, ToSchema)]
#[non_exhaustive]
pub struct Part {
    /// The nodes that end in this part.
    pub nodes: usize,
    /// The total weight of the nodes that end in this part.
    pub weight: f64,
    /// The nodes that the start had in this part.
    pub start_nodes: usize,
    /// The total weight of the nodes that the start had in this part.
    pub start_weight: f64,
    /// The most the part may weigh; null when it has no limit.
    pub capacity: Option<f64>,
    /// The least that the part may weigh; absent when it has no such limit.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub minimum: Option<f64>,
}

/// A part, with the amount of each resource that it holds.
// The resources cannot be a field of `Part`, because that public type is `Copy`.
#[derive(Clone, Debug, PartialEq, Deserialize, Serialize, ToSchema)]
pub(super) struct PartWithResources {
    #[serde(flatten)]
    pub(super) part: Part,
    /// The part's load of each resource, by the resource's name.
    #[serde(default, skip_serializing_if = "IndexMap::is_empty")]
    pub(super) resources: IndexMap<String, Load>,
}

impl PartWithResources {
    /// Returns the parts without their resources.
    pub(super) fn plain(parts: &IndexMap<String, Self>) -> IndexMap<String, Part> {
        parts.iter().map(|(label, whole)| (label.clone(), whole.part)).collect()
    }
}

/// How much of one resource a part holds.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize, Serialize, ToSchema)]
#[non_exhaustive]
pub struct Load {
    /// The amount that the part holds in the answer.
    pub weight: f64,
    /// The amount that the part holds at the start.
    pub start_weight: f64,
    /// The most that the part may hold; null when there is no such limit.
    pub capacity: Option<f64>,
    /// The least that the part may hold; null when there is no such limit.
    pub minimum: Option<f64>,
}

/// One place where the answer breaks a rule.
#[derive(Clone, Debug, PartialEq, Deserialize, Serialize, ToSchema)]
#[non_exhaustive]
pub struct Violation {
    /// The request's field, such as `balance`, `resources.cpu` or `apart`.
    pub rule: String,
    /// The labels of the parts concerned.
    pub parts: Vec<String>,
    /// The nodes concerned, for the rules that name nodes.
    pub nodes: Vec<String>,
    /// The size of the violation. It is the weight beyond a limit, or the number of nodes, pieces
    /// or moves that are too many or too few.
    pub amount: f64,
    /// The violation, described in a sentence.
    pub detail: String,
}

/// Moves to apply together.
#[derive(Clone, Debug, PartialEq, Deserialize, Serialize, ToSchema)]
#[non_exhaustive]
pub struct Wave {
    /// The moves, in no particular order. The rules hold only after all of them are made.
    pub moves: Vec<WaveMove>,
    /// The objective after this wave. As in `objective.start`, new nodes count in their final parts throughout.
    pub value: f64,
    /// With `waves.copy_first`, whether every part has room for its copies and at most one member of
    /// each `apart` or `spread` group moves.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub safe: Option<bool>,
}

impl Wave {
    /// Returns a row per move: the wave's number (from 1), the node, and the parts that it leaves
    /// and enters. The part that a new node leaves is the empty string.
    pub(crate) fn rows(waves: &[Self]) -> impl Iterator<Item = (usize, &str, &str, &str)> {
        let steps = (1..).zip(waves).flat_map(|(number, wave)| wave.moves.iter().map(move |step| (number, step)));
        steps.map(|(number, step)| (number, &*step.node, step.from.as_deref().unwrap_or_default(), &*step.to))
    }
}

/// A move, or the placement of a new node.
#[derive(Clone, Debug, PartialEq, Deserialize, Serialize, ToSchema)]
#[non_exhaustive]
pub struct WaveMove {
    /// The node's id.
    pub node: String,
    /// The label of its start part; null for a new node.
    pub from: Option<String>,
    /// The label of its final part.
    pub to: String,
}

/// Wall-clock times.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize, Serialize, ToSchema)]
#[non_exhaustive]
pub struct Seconds {
    /// The time spent fetching the graph and checking the request.
    pub load: f64,
    /// The time spent solving and rechecking the answer.
    pub solve: f64,
}

/// The trade-off between the budget and the objective.
#[derive(Clone, Debug, PartialEq, Deserialize, Serialize, ToSchema)]
#[non_exhaustive]
pub struct Frontier {
    /// The points, in order of increasing budget.
    pub points: Vec<FrontierPoint>,
    /// The budget beyond which more budget gains less than the average.
    pub knee: f64,
}

/// The answer and the bound at one budget.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize, Serialize, ToSchema)]
#[non_exhaustive]
pub struct FrontierPoint {
    /// The number of moves, or the cost when the job's budget has only a cost.
    pub budget: f64,
    /// The best value found within this budget.
    pub value: f64,
    /// No answer within this budget is better than this value.
    pub bound: f64,
    /// False when this budget was too small to repair a start that breaks a rule.
    pub balanced: bool,
    /// False when no answer within this budget was found that satisfies the rules and, with `even`,
    /// is as even as the job's answer. `value` and `bound` then mean nothing, and should not be
    /// shown. It is absent from results that an earlier release stored.
    #[serde(default = "feasible_unless_unbalanced")]
    pub feasible: bool,
}
