//! A job as its sender wrote it. Nothing here has been checked against the graph yet.

use clap::ValueEnum;
use indexmap::IndexMap;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;
use uuid::Uuid;

use super::{
    Metric, Problem, Refusal, Text, Webhook,
    attributes::{
        AllowedParts, Amounts, AttributeTable, Groups, Nodes, OrAttribute, list_or_attribute, map_or_attribute,
    },
    text::distinct_keys,
    whole,
};
use crate::formats::{Choices, InlineGraph, without_rust_types};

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
    /// The node table. Its columns are attributes of the nodes, and a node that the graph lacks joins
    /// the job without edges.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) nodes: Option<AttributeTable>,
    /// The part table. It lists all the parts, and `capacities`, `minimums` and `topology.levels`
    /// can name its columns.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) parts: Option<AttributeTable>,
    pub(crate) problem: Problem,
    /// What `min_cut` counts. Default: `cut`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) metric: Option<Metric>,
    /// Where each part is, for `distances.levels` and `spread`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) topology: Option<TopologyRequest>,
    /// For `min_cut`, what a unit of weight costs between two parts. Default: 1 between any two.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) distances: Option<DistancesRequest>,
    /// The solution that is in use now. Without it, a set problem starts from the empty set, and
    /// any other problem is solved from scratch.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) start: Option<Start>,
    /// An answer for the search to begin from, such as that of a job with slightly different rules.
    /// The moves and the budget still count from `start`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) warm_start: Option<WarmStart>,
    /// How much of the start may change. Without it, any number of nodes may move.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) budget: Option<BudgetRequest>,
    /// The cost of moving each node, which counts against `budget.cost`. An unlisted node costs 1.
    #[serde(default, skip_serializing_if = "OrAttribute::is_absent", deserialize_with = "map_or_attribute")]
    #[schema(value_type = Option<Amounts>)]
    pub(crate) move_costs: OrAttribute<IndexMap<String, f64>>,
    /// Nodes that stay in their start part.
    #[serde(default, skip_serializing_if = "OrAttribute::is_absent", deserialize_with = "list_or_attribute")]
    #[schema(value_type = Option<Nodes>)]
    pub(crate) pinned: OrAttribute<Vec<Text>>,
    /// The number of parts. The default is the number of labels in the start, and at least 2. A
    /// larger number adds empty parts. For `max_agree` it is an upper limit.
    #[serde(default, skip_serializing_if = "Option::is_none", deserialize_with = "whole::optional")]
    pub(crate) num_parts: Option<u32>,
    /// Limits on the parts' weights. Only `min_cut`, `max_cut` and `max_agree` take this field,
    /// `resources`, `allowed`, `together`, `apart`, `spread` and `connected`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) balance: Option<Limits>,
    /// Further weights of the nodes, by name, each with limits of its own.
    #[serde(default, skip_serializing_if = "Option::is_none", deserialize_with = "distinct_keys")]
    pub(crate) resources: Option<IndexMap<String, Resource>>,
    /// The parts that a node may end in. An unlisted node may go anywhere.
    #[serde(default, skip_serializing_if = "OrAttribute::is_absent", deserialize_with = "map_or_attribute")]
    #[schema(value_type = Option<AllowedParts>)]
    pub(crate) allowed: OrAttribute<IndexMap<String, Vec<Text>>>,
    /// Groups of nodes that must each end in one part.
    #[serde(default, skip_serializing_if = "OrAttribute::is_absent", deserialize_with = "list_or_attribute")]
    #[schema(value_type = Option<Groups>)]
    pub(crate) together: OrAttribute<Vec<Vec<Text>>>,
    /// Groups of nodes of which no two members may end in the same part.
    #[serde(default, skip_serializing_if = "OrAttribute::is_absent", deserialize_with = "list_or_attribute")]
    #[schema(value_type = Option<Groups>)]
    pub(crate) apart: OrAttribute<Vec<Vec<Text>>>,
    /// Groups of nodes of which only so many may end in one part, or in one zone or other domain.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) spread: Option<Vec<SpreadRequest>>,
    /// If true, no part may end in more connected components than it started in. A part that starts
    /// empty may end in at most one.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) connected: Option<bool>,
    /// Parts that must end empty. The limits that refer to the mean or to the start are worked out
    /// for the parts that remain.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) drain: Option<Vec<Text>>,
    /// The labels of further parts, which begin empty and get a fair share under `drift`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) add_parts: Option<Vec<Text>>,
    /// Find the fewest moves that keep the rules, and then the best value with so many. With
    /// `move_costs`, find the cheapest moves.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) fewest_moves: Option<FewestMovesRequest>,
    /// Also give the moves in batches, after each of which the limits and the groups hold.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) waves: Option<Waves>,
    /// The weight of each node. An unlisted node has the weight in the graph's file, or else 1.
    #[serde(default, skip_serializing_if = "OrAttribute::is_absent", deserialize_with = "map_or_attribute")]
    #[schema(value_type = Option<Amounts>)]
    pub(crate) node_weights: OrAttribute<IndexMap<String, f64>>,
    /// A name from `/v1/methods`. Default: `auto`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) method: Option<String>,
    /// The method's options, as `/v1/methods` lists them.
    #[serde(default, skip_serializing_if = "Option::is_none", deserialize_with = "super::flat::values")]
    pub(crate) options: Option<IndexMap<String, serde_json::Value>>,
    /// The search runs for this long, or until it proves optimality. Without a time limit, the job
    /// does a repeatable amount of work.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) time_limit_seconds: Option<f64>,
    /// Also report value and bound at this many budgets, from 0 to the job's own.
    #[serde(default, skip_serializing_if = "Option::is_none", deserialize_with = "whole::optional")]
    pub(crate) frontier: Option<u32>,
    /// Seeds every random choice. Default: 0.
    #[serde(default, skip_serializing_if = "Option::is_none", deserialize_with = "whole::optional")]
    pub(crate) seed: Option<u64>,
    /// The most threads to solve on. Default: as many as the worker allows.
    #[serde(default, skip_serializing_if = "Option::is_none", deserialize_with = "whole::optional")]
    pub(crate) threads: Option<u32>,
    /// A job with a higher priority leaves the queue first. Default: 0.
    #[serde(default, skip_serializing_if = "Option::is_none", deserialize_with = "whole::optional")]
    pub(crate) priority: Option<i32>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) name: Option<String>,
    /// Text to find the job by, such as `{"cluster": "prod"}`. There may be 16 labels. A key has 1 to
    /// 64 bytes and no colon, and a value has up to 256 bytes.
    #[serde(default, skip_serializing_if = "Option::is_none", deserialize_with = "distinct_keys")]
    pub(crate) labels: Option<IndexMap<String, String>>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) webhook: Option<Webhook>,
    /// Notes on how the job's files were read, which its result repeats. The service replaces them
    /// when the job is submitted.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    #[schema(read_only)]
    pub(crate) notes: Vec<String>,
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
    /// A column of the node table, or a node attribute of the graph's file, that holds the labels.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) attribute: Option<String>,
    /// For set problems, the label of the set. Default: `1`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) inside: Option<Text>,
    /// What to do with the start's nodes that the graph lacks. The default is `refuse`, but with
    /// `job_id` they are dropped.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) absent: Option<Absent>,
    /// The label of every node that the start does not list, so that none is new.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) default: Option<Text>,
    /// The start file's column that holds the part, by name or by number from 1.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) column: Option<Text>,
}

/// An answer to begin from, given in exactly one of two ways. It is first repaired to keep the job's
/// rules. Only `auto`, `exact` and `local_search` use it.
#[derive(Clone, Debug, Deserialize, Serialize, ToSchema)]
#[serde(deny_unknown_fields, expecting = "an object, such as {\"job_id\": \"…\"}")]
pub(crate) struct WarmStart {
    /// The labels of some nodes. The other nodes begin in their start parts.
    #[serde(default, skip_serializing_if = "Option::is_none", deserialize_with = "distinct_keys")]
    pub(crate) assignment: Option<IndexMap<String, Text>>,
    /// An earlier job's answer, matched by node id.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) job_id: Option<Uuid>,
}

/// What becomes of a node that the start lists and the graph lacks.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, Serialize, ToSchema, ValueEnum)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Absent {
    /// The job is refused.
    Refuse,
    /// It is left out, with its cost and weights.
    Ignore,
    /// It joins the graph without edges, and counts in the limits.
    Add,
}

/// Where each part is in a hierarchy, such as one of regions and zones.
#[derive(Clone, Debug, Default, Deserialize, Serialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[schema(as = Topology)]
pub(crate) struct TopologyRequest {
    /// The names of 1 to 8 levels above the parts, the outermost first. Without `parts`, they name
    /// columns of the part table.
    pub(crate) levels: Vec<String>,
    /// For every part, its name on each level. A domain is known by its whole path, so zone `a` in
    /// `eu` is not zone `a` in `us`. A part that the start does not use begins empty.
    #[serde(default, skip_serializing_if = "Option::is_none", deserialize_with = "distinct_keys")]
    pub(crate) parts: Option<IndexMap<String, Vec<Text>>>,
}

/// The distances between the parts, given in exactly one of two ways.
#[derive(Clone, Debug, Default, Deserialize, Serialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[schema(as = Distances)]
pub(crate) struct DistancesRequest {
    /// A number for each level of the topology, and for `part`. Two parts are as far apart as the
    /// number of the outermost level on which they differ. The numbers must not grow inwards.
    #[serde(default, skip_serializing_if = "Option::is_none", deserialize_with = "distinct_keys")]
    pub(crate) levels: Option<IndexMap<String, f64>>,
    /// The distance for each pair of up to 1,024 parts, in either order. It takes plain edges and the
    /// metric `cut` only. A part that the start does not use begins empty.
    #[serde(default, skip_serializing_if = "Option::is_none", deserialize_with = "distinct_keys")]
    pub(crate) matrix: Option<IndexMap<String, DistanceRow>>,
    /// The distance of the pairs that `matrix` omits. Without it, they are refused.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) default: Option<f64>,
}

/// The distances from one part to others, by their labels.
#[derive(Clone, Debug, Default, Deserialize, Serialize, ToSchema)]
#[serde(transparent)]
pub(crate) struct DistanceRow(#[serde(deserialize_with = "distinct_keys")] pub(crate) Option<IndexMap<String, f64>>);

impl DistanceRow {
    pub(super) fn entries(&self) -> impl Iterator<Item = (&String, &f64)> {
        self.0.iter().flatten()
    }
}

/// A group of nodes that must be spread over parts or domains. It has either `nodes` or `attribute`.
#[derive(Clone, Debug, Default, Deserialize, Serialize, ToSchema)]
#[serde(deny_unknown_fields, expecting = "an object, such as {\"nodes\": [\"a\", \"b\"], \"level\": \"zone\"}")]
#[schema(as = Spread)]
pub(crate) struct SpreadRequest {
    /// The members of the group.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) nodes: Option<Vec<Text>>,
    /// An attribute of the nodes. Those that share a value form one group.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) attribute: Option<String>,
    /// A level of the topology. Default: `part`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) level: Option<String>,
    /// The most members that may end in one domain of that level. Default: 1.
    #[serde(default, skip_serializing_if = "Option::is_none", deserialize_with = "whole::optional")]
    pub(crate) most: Option<u32>,
}

/// A limit on the nodes that end in a different part from the one that they started in.
#[derive(Clone, Debug, Default, Deserialize, Serialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[schema(as = Budget)]
pub(crate) struct BudgetRequest {
    /// At most this many moves.
    #[serde(default, skip_serializing_if = "Option::is_none", deserialize_with = "whole::optional")]
    pub(crate) moves: Option<u64>,
    /// If true, the answer makes exactly `moves` moves, even if that worsens the objective.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub(crate) exact: bool,
    /// The sum of `move_costs` over the moved nodes is at most this.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) cost: Option<f64>,
    /// The most moves out of, and into, any one part.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) per_part: Option<PerPart>,
}

/// Limits on the moves of each part.
#[derive(Clone, Copy, Debug, Default, Deserialize, Serialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct PerPart {
    /// The most moves out of any one part.
    #[serde(default, rename = "out", skip_serializing_if = "Option::is_none", deserialize_with = "whole::optional")]
    pub(crate) most_out: Option<u64>,
    /// The most moves into any one part.
    #[serde(default, rename = "in", skip_serializing_if = "Option::is_none", deserialize_with = "whole::optional")]
    pub(crate) most_in: Option<u64>,
}

/// The goal of making as few moves as possible.
#[derive(Clone, Copy, Debug, Default, Deserialize, Serialize, ToSchema)]
#[serde(deny_unknown_fields, expecting = "an object, such as {} or {\"reach\": 500}")]
pub(crate) struct FewestMovesRequest {
    /// The value must also be at least as good as this.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) reach: Option<f64>,
}

/// How to batch the moves. At least one field must be given.
#[derive(Clone, Copy, Debug, Default, Deserialize, Serialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct Waves {
    /// The most moves in a wave, unless a group or an exchange cannot be split.
    #[serde(default, skip_serializing_if = "Option::is_none", deserialize_with = "whole::optional")]
    pub(crate) size: Option<u64>,
    /// The most moves of a wave into and out of any one part together, with the same exception.
    #[serde(default, skip_serializing_if = "Option::is_none", deserialize_with = "whole::optional")]
    pub(crate) per_part: Option<u64>,
    /// If true, a node counts in both its parts for every capacity during its wave, and a wave moves
    /// at most one member of each `apart` or `spread` group.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub(crate) copy_first: bool,
}

/// Limits on what each part holds. Every limit that is given applies. `max_agree` takes only
/// `capacity`.
#[derive(Clone, Debug, Default, PartialEq, Deserialize, Serialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[schema(as = Balance)]
pub(crate) struct Limits {
    /// No part holds more than (1 + tolerance) × the mean.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) tolerance: Option<f64>,
    /// The most that any part may hold.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) capacity: Option<f64>,
    /// The most that each part may hold, by label. An unlisted part has no such limit, and a new
    /// label adds a part.
    #[serde(default, skip_serializing_if = "OrAttribute::is_absent", deserialize_with = "map_or_attribute")]
    #[schema(value_type = Option<Amounts>)]
    pub(crate) capacities: OrAttribute<IndexMap<String, f64>>,
    /// The least that any part may hold.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) minimum: Option<f64>,
    /// The least that each part may hold, by label.
    #[serde(default, skip_serializing_if = "OrAttribute::is_absent", deserialize_with = "map_or_attribute")]
    #[schema(value_type = Option<Amounts>)]
    pub(crate) minimums: OrAttribute<IndexMap<String, f64>>,
    /// Each part stays within a factor of 1 ± drift of what it starts with. The range is rounded
    /// outwards when all weights are whole numbers.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) drift: Option<f64>,
    /// If true, make the fullest part as light as the budget and the other rules allow, before
    /// finding the best value.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub(crate) even: bool,
}

/// A weight for each node, with limits as in `balance`.
// The fields of `Limits` are repeated here, because serde cannot both flatten a struct and refuse
// unknown fields.
#[derive(Clone, Debug, Default, Deserialize, Serialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct Resource {
    /// The weight of each node. An unlisted node has the weight 0.
    #[serde(default, skip_serializing_if = "Option::is_none", deserialize_with = "distinct_keys")]
    pub(crate) weights: Option<IndexMap<String, f64>>,
    /// A column of the node table, or a node attribute of the graph's file, that holds the weights, in
    /// place of `weights`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) attribute: Option<String>,
    /// No part holds more than (1 + tolerance) × the mean.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) tolerance: Option<f64>,
    /// The most that any part may hold.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) capacity: Option<f64>,
    /// The most that each part may hold, by label. An unlisted part has no such limit, and a new
    /// label adds a part.
    #[serde(default, skip_serializing_if = "OrAttribute::is_absent", deserialize_with = "map_or_attribute")]
    #[schema(value_type = Option<Amounts>)]
    pub(crate) capacities: OrAttribute<IndexMap<String, f64>>,
    /// The least that any part may hold.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) minimum: Option<f64>,
    /// The least that each part may hold, by label.
    #[serde(default, skip_serializing_if = "OrAttribute::is_absent", deserialize_with = "map_or_attribute")]
    #[schema(value_type = Option<Amounts>)]
    pub(crate) minimums: OrAttribute<IndexMap<String, f64>>,
    /// Each part stays within a factor of 1 ± drift of what it starts with. The range is rounded
    /// outwards when all weights are whole numbers.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) drift: Option<f64>,
    /// If true, make the fullest part as light as the budget and the other rules allow, before
    /// finding the best value.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub(crate) even: bool,
}

impl Resource {
    pub(crate) fn limits(&self) -> Limits {
        let Self { tolerance, capacity, minimum, drift, .. } = *self;
        Limits {
            tolerance,
            capacity,
            minimum,
            drift,
            even: self.even,
            capacities: self.capacities.clone(),
            minimums: self.minimums.clone(),
        }
    }
}

impl Request {
    pub(super) fn has_distance_matrix(&self) -> bool {
        self.distances.as_ref().is_some_and(|distances| distances.matrix.is_some())
    }

    /// The labels that the topology and the distances name, some of them several times.
    pub(super) fn located_parts(&self) -> impl Iterator<Item = (&'static str, &String)> {
        let in_topology = self.topology.iter().flat_map(|topology| &topology.parts).flat_map(IndexMap::keys);
        let rows = self.distances.iter().flat_map(|distances| &distances.matrix).flatten();
        let in_matrix = rows.flat_map(|(label, row)| [label].into_iter().chain(row.entries().map(|entry| entry.0)));
        in_topology.map(|label| ("topology.parts", label)).chain(in_matrix.map(|label| ("distances.matrix", label)))
    }

    /// Reads the JSON that `POST /v1/jobs` takes.
    pub fn from_json(json: &[u8]) -> Result<Self, Refusal> {
        let malformed = |detail: String| Refusal { code: "invalid_json", field: None, detail, choices: Choices::new() };
        let json = json.strip_prefix("\u{feff}".as_bytes()).unwrap_or(json);
        // Without this check, serde would also accept an array and match its elements to the fields
        // by position.
        if json.trim_ascii_start().first() != Some(&b'{') {
            return Err(malformed("a job is a JSON object, such as {\"problem\": \"max_cut\", …}".into()));
        }
        let mut reader = serde_json::Deserializer::from_slice(json);
        let request = serde_path_to_error::deserialize(&mut reader).map_err(|error| {
            let path = error.path().to_string();
            let cause = error.into_inner();
            match (cause.is_data(), path.as_str()) {
                (false, _) => malformed(format!("the job is not valid JSON: {cause}")),
                (true, ".") => Refusal { code: "invalid_field", ..malformed(without_rust_types(&cause.to_string())) },
                (true, field) => Refusal::invalid(field, without_rust_types(&cause.to_string())),
            }
        })?;
        reader.end().map_err(|cause| malformed(format!("the job is not valid JSON: {cause}")))?;
        Ok(request)
    }
}
