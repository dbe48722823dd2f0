//! The error for a request that cannot be solved as it is written.

use crate::{
    formats::{Choices, MAX_CHOICES, listed, lookup},
    graph::Graph,
};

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
    /// The fields that would settle the fault, as dotted paths, each with its candidate values.
    pub choices: Choices,
}

impl Refusal {
    pub(crate) fn new(code: &'static str, field: &str, detail: impl std::fmt::Display) -> Self {
        Self { code, field: Some(field.to_owned()), detail: format!("{field}: {detail}"), choices: Choices::new() }
    }

    /// Records the values of a field that would settle the fault.
    pub(super) fn offer<'a>(mut self, field: &str, values: impl IntoIterator<Item = &'a str>) -> Self {
        let values: Vec<_> = values.into_iter().take(MAX_CHOICES).map(String::from).collect();
        self.choices.extend((!values.is_empty()).then(|| (field.to_owned(), values)));
        self
    }

    pub(crate) fn invalid(field: &str, detail: impl std::fmt::Display) -> Self {
        Self::new("invalid_field", field, detail)
    }

    pub(crate) fn unknown_attribute(field: &str, graph: &Graph, attribute: &str) -> Self {
        Self::unknown_attribute_among(field, "the graph's nodes", attribute, graph.attribute_names())
    }

    /// Refuses an attribute that is not among the `known` ones of the `owners`, which are the nodes or
    /// the parts.
    pub(super) fn unknown_attribute_among<'a>(
        field: &str,
        owners: &str,
        attribute: &str,
        known: impl Iterator<Item = &'a str>,
    ) -> Self {
        let known: Vec<_> = known.collect();
        let others = if known.is_empty() { "none".into() } else { listed(known.iter().copied()) };
        let detail = format!("{owners} have no attribute {}; they have {others}", listed([attribute]));
        Self::invalid(field, detail).offer(field, known)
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
