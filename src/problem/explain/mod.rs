//! Answers questions about a job that has been solved: how much traffic runs between its parts, and
//! why a node ends where it does.

mod obstacles;
mod reasons;
#[cfg(test)]
mod tests;
mod traffic;

use std::sync::Arc;

pub use self::{
    obstacles::Obstacle,
    reasons::{NearbyPart, Need, Neighbor, Reasons},
    traffic::{Traffic, TrafficPair},
};
use super::{Assignment, Instance, Refusal, Request, refusal::find_node, topology::PART_LEVEL};
use crate::graph::Graph;

/// Explains the answers to one job.
///
/// ```
/// use std::sync::Arc;
///
/// use graphrefine::{Explainer, ReadLimits, ReadOptions, Request, read_graph, solve};
///
/// let calls = "a,b,5\nb,c,1\n".as_bytes();
/// let graph = Arc::new(read_graph(calls, &ReadOptions::default(), &ReadLimits::default())?.graph);
/// let job = r#"{"problem": "min_cut", "start": {"members": ["a"]}, "pinned": ["a", "c"]}"#;
/// let request = Request::from_json(job.as_bytes())?;
/// let answer = solve(Arc::clone(&graph), &request)?.assignment;
///
/// let explainer = Explainer::new(graph, &request)?;
/// assert_eq!(explainer.reasons(&answer, "b")?.change_alone, Some(-4.0));
/// let traffic = explainer.traffic(&answer, None, 100)?;
/// let crossing = traffic.pairs.iter().find(|pair| pair.first != pair.second).unwrap();
/// assert_eq!((crossing.before, crossing.after), (Some(5.0), 1.0));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug)]
pub struct Explainer {
    instance: Instance,
}

impl Explainer {
    /// Takes the graph and the request that were solved.
    ///
    /// # Errors
    ///
    /// Fails if the request does not fit the graph.
    pub fn new(graph: impl Into<Arc<Graph>>, request: &Request) -> Result<Self, Refusal> {
        Instance::new(graph.into(), request).map(|instance| Self { instance })
    }

    /// Returns the weight between each pair of parts, or of the domains of a `level` of the topology,
    /// before and after the moves. Only the `limit` heaviest pairs are listed.
    ///
    /// # Errors
    ///
    /// Fails if the job has no such level, or if `answer` belongs to another job.
    pub fn traffic(&self, answer: &Assignment, level: Option<&str>, limit: usize) -> Result<Traffic, Refusal> {
        self.check_answer(answer)?;
        let level = self.instance.topology.find("level", level.unwrap_or(PART_LEVEL))?;
        Ok(traffic::between_domains(&self.instance, answer, level.map(Arc::as_ref), limit))
    }

    /// Explains why the node with this id ends where it does.
    ///
    /// # Errors
    ///
    /// Fails if the job has no such node, or if `answer` belongs to another job.
    pub fn reasons(&self, answer: &Assignment, node: &str) -> Result<Reasons, Refusal> {
        self.check_answer(answer)?;
        Ok(reasons::of(&self.instance, answer, find_node(&self.instance.graph, "node", node)?))
    }

    /// Refuses a level or a node that the job lacks, for a caller that has yet to solve it.
    pub(crate) fn check_questions(&self, level: Option<&str>, nodes: &[String]) -> Result<(), Refusal> {
        self.instance.topology.find("level", level.unwrap_or(PART_LEVEL))?;
        nodes.iter().try_for_each(|node| find_node(&self.instance.graph, "node", node).map(drop))
    }

    /// An estimate of the memory that [`Self::traffic`] takes.
    pub(crate) fn bytes_for_traffic(&self, answer: &Assignment, limit: usize) -> u64 {
        traffic::bytes(&self.instance, answer, limit) as u64
    }

    /// An estimate of the memory that [`Self::reasons`] takes.
    pub(crate) fn bytes_for_reasons(&self) -> u64 {
        reasons::bytes(&self.instance) as u64
    }

    fn check_answer(&self, answer: &Assignment) -> Result<(), Refusal> {
        let Instance { nodes, labels, part_count, .. } = &self.instance;
        let fits = answer.parts.len() == nodes.len()
            && answer.labels.len() <= *part_count
            && answer.labels.iter().take(labels.len()).eq(labels);
        if fits { Ok(()) } else { Err(Refusal::invalid("assignment", "it is not an answer to this job")) }
    }
}
