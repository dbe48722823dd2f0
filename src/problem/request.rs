//! A job as its sender wrote it, before any check against the graph.

use indexmap::IndexMap;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;
use uuid::Uuid;

use super::{Assignment, Problem, Refusal, Text, text::distinct_keys};
use crate::{formats::InlineGraph, graph::Graph};

/// What to refine, under which rules, and how.
#[derive(Clone, Debug, Deserialize, Serialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[schema(as = JobRequest)]
pub struct Request {
    /// A stored graph.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) graph_id: Option<Uuid>,
    /// A graph written inline, in place of `graph_id`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) graph: Option<InlineGraph>,
    pub(crate) problem: Problem,
    /// The solution in use. Absent: the empty set for set problems, else a solve from scratch.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) start: Option<Start>,
    /// How much may change. Absent: anything.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) budget: Option<BudgetRequest>,
    /// What moving each node costs against `budget.cost`; 1 for a node that is not listed.
    #[serde(default, skip_serializing_if = "Option::is_none", deserialize_with = "distinct_keys")]
    pub(crate) move_costs: Option<IndexMap<String, f64>>,
    /// Nodes that stay in their start part.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) pinned: Option<Vec<Text>>,
    /// Default: the labels in the start, at least 2. More adds empty parts. For `max_agree`, a cap.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) num_parts: Option<u32>,
    /// Limits on the parts' weights, for `min_cut` and `max_cut`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) balance: Option<Balance>,
    /// Each node's weight in its part; else what the graph's file says, else 1.
    #[serde(default, skip_serializing_if = "Option::is_none", deserialize_with = "distinct_keys")]
    pub(crate) node_weights: Option<IndexMap<String, f64>>,
    /// A name from `/v1/methods`. Default: `auto`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) method: Option<String>,
    /// The method's options, as `/v1/methods` lists them.
    #[serde(default, skip_serializing_if = "Option::is_none", deserialize_with = "distinct_keys")]
    pub(crate) options: Option<IndexMap<String, serde_json::Value>>,
    /// Search until then, or until optimality is proved. Absent: a fixed, repeatable amount of work.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) time_limit_seconds: Option<f64>,
    /// Also report value and bound at this many budgets, from 0 to the job's own.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) frontier: Option<u32>,
    /// Seeds every random choice. Default: 0.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) seed: Option<u64>,
    /// The most threads to solve on. Default: as many as the worker allows.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) threads: Option<u32>,
    /// A job with a higher priority leaves the queue first. Default: 0.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) priority: Option<i32>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) name: Option<String>,
}

/// Each node's current part, given in exactly one of four ways.
#[derive(Clone, Debug, Default, Deserialize, Serialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct Start {
    /// Each node's label.
    #[serde(default, skip_serializing_if = "Option::is_none", deserialize_with = "distinct_keys")]
    pub(crate) assignment: Option<IndexMap<String, Text>>,
    /// These nodes have the label `1`, all others `0`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) members: Option<Vec<Text>>,
    /// An earlier job's answer, matched by node id.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) job_id: Option<Uuid>,
    /// A node attribute of the graph's file that holds the labels.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) attribute: Option<String>,
    /// For set problems, the label of the set. Default: `1`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) inside: Option<Text>,
}

/// A limit on the nodes that end in another part than they started in.
#[derive(Clone, Debug, Default, Deserialize, Serialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[schema(as = Budget)]
pub(crate) struct BudgetRequest {
    /// At most this many moves.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) moves: Option<u64>,
    /// Exactly `moves` moves, even if that loses.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub(crate) exact: bool,
    /// At most this sum of `move_costs`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) cost: Option<f64>,
}

/// Either a tolerance or capacities.
#[derive(Clone, Debug, Default, Deserialize, Serialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct Balance {
    /// No part heavier than (1 + tolerance) × the mean part weight.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) tolerance: Option<f64>,
    /// The most each part may weigh. An unlisted part has no limit, and a new label adds a part.
    #[serde(default, skip_serializing_if = "Option::is_none", deserialize_with = "distinct_keys")]
    pub(crate) capacities: Option<IndexMap<String, f64>>,
}

impl Request {
    /// Reads the JSON that `POST /v1/jobs` takes.
    pub fn from_json(json: &[u8]) -> Result<Self, Refusal> {
        let malformed = |detail: String| Refusal { code: "invalid_json", field: None, detail };
        let json = json.strip_prefix("\u{feff}".as_bytes()).unwrap_or(json);
        // serde would also read a struct from an array, by position.
        if json.trim_ascii_start().first() != Some(&b'{') {
            return Err(malformed("a job is a JSON object, such as {\"problem\": \"max_cut\", …}".into()));
        }
        let mut reader = serde_json::Deserializer::from_slice(json);
        let request = serde_path_to_error::deserialize(&mut reader).map_err(|error| {
            let (path, cause) = (error.path().to_string(), error.into_inner());
            match (cause.is_data(), path.as_str()) {
                (false, _) => malformed(format!("the job is not valid JSON: {cause}")),
                (true, ".") => Refusal { code: "invalid_field", field: None, detail: cause.to_string() },
                (true, field) => Refusal::invalid(field, cause),
            }
        })?;
        reader.end().map_err(|cause| malformed(format!("the job is not valid JSON: {cause}")))?;
        Ok(request)
    }

    /// Replaces `start.job_id` by that job's `answer` on `earlier`, for the nodes that `graph` still has.
    pub(crate) fn inherit_start(&mut self, graph: &Graph, earlier: &Graph, answer: &Assignment) {
        let start = self.start.get_or_insert_default();
        if start.assignment.is_some() {
            return; // Two sources, which the check refuses.
        }
        let kept = answer.labelled(earlier).filter(|(node, _)| graph.find(node).is_some());
        start.assignment = Some(kept.map(|(node, label)| (node.to_owned(), Text(label.to_owned()))).collect());
        start.job_id = None;
    }
}
