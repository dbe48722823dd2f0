//! The error for a request that cannot be solved as it is written.

use crate::{formats::lookup, graph::Graph};

/// A fault in a request that its sender can correct.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error("{detail}")]
#[non_exhaustive]
pub struct Refusal {
    /// A stable name for the kind of fault.
    pub code: &'static str,
    /// The request field at fault, as a dotted path.
    pub field: Option<String>,
    /// What is wrong and what would be right.
    pub detail: String,
}

impl Refusal {
    pub(crate) fn new(code: &'static str, field: &str, detail: impl std::fmt::Display) -> Self {
        Self { code, field: Some(field.to_owned()), detail: format!("{field}: {detail}") }
    }

    pub(crate) fn invalid(field: &str, detail: impl std::fmt::Display) -> Self {
        Self::new("invalid_field", field, detail)
    }

    pub(crate) fn unknown_attribute(field: &str, graph: &Graph, attribute: &str) -> Self {
        let known: Vec<_> = graph.attribute_names().collect();
        Self::invalid(field, format_args!("the graph's nodes have no attribute {attribute:?}; they have {known:?}"))
    }

    /// Refuses a job whose rules no assignment can satisfy.
    pub(crate) fn infeasible(field: &str, detail: impl std::fmt::Display) -> Self {
        Self::new("infeasible", field, detail)
    }
}

/// Finds the node that a request field names. If there is none, the refusal suggests a likely
/// cause.
pub(super) fn find_node(graph: &Graph, field: &str, name: &str) -> Result<usize, Refusal> {
    lookup::find(graph, name).ok_or_else(|| {
        let cause = lookup::explain(graph, &[name], |_| true).map(|cause| format!("; {cause}")).unwrap_or_default();
        Refusal::new("unknown_node", field, format_args!("the graph has no node {name:?}{cause}"))
    })
}
