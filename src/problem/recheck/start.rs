//! Scores a job's start and checks it against the rules, in the same way as an answer.

use indexmap::IndexMap;
use serde::Serialize;
use utoipa::ToSchema;

use super::{failure::RecheckFailure, repair_bound, rules, score::score_of};
use crate::problem::{Budget, Instance, NEW, Violation, report::PartWithResources};

/// The start, before any move. Nodes that it does not list are placed greedily first.
#[derive(Debug, Serialize, ToSchema)]
pub(crate) struct StartCheck {
    /// The nodes of the graph, and those that `start.absent` adds.
    nodes: usize,
    edges: usize,
    /// The start's value; null for a solve from scratch.
    value: Option<f64>,
    /// How many nodes the start does not list.
    placed: usize,
    /// By label, as in a result. `nodes` and `weight` include the nodes that were placed.
    parts: IndexMap<String, PartWithResources>,
    /// Whether the start keeps all the rules. True for a solve from scratch.
    feasible: bool,
    /// Each rule that the start breaks.
    violations: Vec<Violation>,
    /// For a start that is not feasible: mending it takes at least this many moves.
    #[serde(skip_serializing_if = "Option::is_none")]
    moves_needed: Option<usize>,
    /// How the job was read, as its result would say.
    notes: Vec<String>,
}

impl Instance {
    /// Describes the start. `parts` is the start with its new nodes placed, or `None` for a job
    /// without a start.
    pub(crate) fn check_start(&self, parts: Option<&[u32]>) -> Result<StartCheck, RecheckFailure> {
        let checked = parts.map(|parts| rules::check(self, parts, Budget::default())).transpose()?;
        let (compliance, assignment) = checked.unzip();
        let violations = compliance.map(|compliance| compliance.violations).unwrap_or_default();
        Ok(StartCheck {
            nodes: self.graph.node_count(),
            edges: self.graph.edge_count(),
            value: parts.map(|parts| self.problem.value(score_of(&self.model(), parts))),
            placed: self.nodes.iter().filter(|node| node.home == NEW).count(),
            parts: assignment.map(|assignment| self.describe_parts(&assignment)).unwrap_or_default(),
            feasible: violations.is_empty(),
            moves_needed: (!violations.is_empty()).then(|| repair_bound::moves_needed(self)),
            violations,
            notes: self.notes.clone(),
        })
    }
}
