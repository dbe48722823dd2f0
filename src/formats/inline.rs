//! A graph written inside a job.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

#[derive(Clone, Debug, Deserialize, Serialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct InlineGraph {
    #[serde(default)]
    nodes: Vec<serde_json::Value>,
    edges: Vec<Vec<serde_json::Value>>,
}
