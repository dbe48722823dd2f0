//! The solvers.

use std::sync::{
    Arc,
    atomic::{AtomicBool, Ordering},
};

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::{
    graph::Graph,
    problem::{Claim, Instance, NEW, Problem, RecheckFailure, Refusal, Request, Solution, StopReason},
};

/// How far a solve has come.
#[derive(Clone, Debug, Default, PartialEq, Deserialize, Serialize, ToSchema)]
pub(crate) struct Progress {
    pub(crate) phase: String,
    pub(crate) fraction: f64,
    pub(crate) best: Option<f64>,
    pub(crate) bound: Option<f64>,
}

#[derive(Debug, Default)]
pub(crate) struct Monitor {
    cancelled: AtomicBool,
}

impl Monitor {
    pub(crate) fn cancel(&self) {
        self.cancelled.store(true, Ordering::Relaxed);
    }

    pub(crate) fn progress(&self) -> Progress {
        Progress::default()
    }
}

/// A method, as `/v1/methods` lists it.
#[derive(Debug, Serialize, ToSchema)]
pub(crate) struct MethodInfo {
    pub(crate) name: &'static str,
    pub(crate) summary: &'static str,
    pub(crate) problems: Vec<Problem>,
    /// The problems that it also solves with three or more parts.
    pub(crate) many_parts: Vec<Problem>,
    /// The rules it can keep: `exact_budget`, `cost_budget`, `balance`, `new_nodes`. All take pins and `budget.moves`.
    pub(crate) rules: Vec<&'static str>,
    pub(crate) options: Vec<OptionInfo>,
    pub(crate) guarantee: &'static str,
    pub(crate) size_limit: Option<&'static str>,
}

#[derive(Debug, Serialize, ToSchema)]
pub(crate) struct OptionInfo {
    pub(crate) name: &'static str,
    pub(crate) description: &'static str,
    /// `boolean`, `number` or `string`.
    pub(crate) r#type: &'static str,
    /// What a `string` option may be.
    pub(crate) choices: Vec<&'static str>,
}

pub(crate) fn catalog() -> Vec<MethodInfo> {
    Vec::new()
}

/// A request that is checked and ready to run.
#[derive(Debug)]
pub(crate) struct Plan {
    instance: Instance,
}

impl Plan {
    pub(crate) fn new(graph: Arc<Graph>, request: &Request) -> Result<Self, Refusal> {
        Ok(Self { instance: Instance::new(graph, request)? })
    }

    pub(crate) fn method(&self) -> &'static str {
        "auto"
    }

    /// The bytes that a run takes beside the graph.
    pub(crate) fn memory_estimate(&self, max_threads: usize) -> u64 {
        (64 * max_threads * self.instance.model().graph.size()) as u64
    }

    /// Returns the start, until the solvers arrive.
    pub(crate) fn run(&self, _monitor: &Monitor, _max_threads: usize) -> Result<Solution, RecheckFailure> {
        let model = self.instance.model();
        self.instance.recheck(Claim {
            parts: model.nodes.iter().map(|node| if node.home == NEW { 0 } else { node.home }).collect(),
            order: Vec::new(),
            bound: model.graph.edges().map(|edge| edge.2.abs()).sum(),
            relaxation: None,
            allowance: model.budget,
            stop_reason: StopReason::Converged,
            method: self.method(),
            frontier: None,
            notes: Vec::new(),
        })
    }
}
