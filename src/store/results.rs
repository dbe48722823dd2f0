//! The large parts of a job: its request, its report and its assignment.

use std::{io, sync::Arc};

use uuid::Uuid;

use super::{
    Result, Store, blob, in_background,
    jobs::{Status, Summary},
    keys::Owner,
};
use crate::{
    graph::Graph,
    problem::{Assignment, Solution, StopReason},
};

/// A solution that is encoded and ready to be stored.
pub(crate) struct EncodedResult {
    pub(crate) status: Status,
    pub(super) summary: Summary,
    pub(super) report: Vec<u8>,
    pub(super) assignment: Vec<u8>,
}

impl EncodedResult {
    /// Blocks while it encodes.
    pub(crate) fn new(Solution { report, assignment }: Solution) -> Result<Self> {
        Ok(Self {
            status: if report.stop_reason == StopReason::Cancelled { Status::Cancelled } else { Status::Succeeded },
            report: blob::pack(&serde_json::to_vec(&report).map_err(io::Error::from)?)?,
            assignment: blob::pack_assignment(&assignment)?,
            summary: Summary {
                objective: report.objective,
                optimal: report.optimal,
                feasible: Some(report.feasible),
                balanced: Some(report.balanced),
                moves: report.moves.len(),
            },
        })
    }
}

/// Something that a job has only once it has a result.
pub(crate) enum Lookup<T> {
    Found(T),
    NoResult(Status),
    NoJob,
}

/// Where a job left each node, with the graph that names the nodes.
pub(crate) struct Answer {
    pub(crate) graph: Arc<Graph>,
    pub(crate) assignment: Assignment,
}

impl Store {
    /// The request as JSON.
    pub(crate) async fn request(&self, owner: &Owner, job: Uuid) -> Result<Option<Vec<u8>>> {
        let select = sqlx::query_scalar::<_, Vec<u8>>("select request from jobs where id = $1 and owner = $2");
        let Some(request) = select.bind(job).bind(owner).fetch_optional(&self.pool).await? else { return Ok(None) };
        in_background(move || blob::unpack(&request).map(Some)).await
    }

    /// The report as JSON.
    pub(crate) async fn report(&self, owner: &Owner, job: Uuid) -> Result<Lookup<Vec<u8>>> {
        let select = sqlx::query_as::<_, (Status, Option<Vec<u8>>)>(
            "select status, report from jobs where id = $1 and owner = $2",
        );
        Ok(match select.bind(job).bind(owner).fetch_optional(&self.pool).await? {
            Some((_, Some(report))) => Lookup::Found(in_background(move || blob::unpack(&report)).await?),
            Some((status, None)) => Lookup::NoResult(status),
            None => Lookup::NoJob,
        })
    }

    pub(crate) async fn answer(&self, owner: &Owner, job: Uuid) -> Result<Lookup<Answer>> {
        let select = sqlx::query_as::<_, (Status, Uuid, Option<Vec<u8>>)>(
            "select status, graph_id, assignment from jobs where id = $1 and owner = $2",
        );
        Ok(match select.bind(job).bind(owner).fetch_optional(&self.pool).await? {
            Some((_, graph, Some(assignment))) => Lookup::Found(Answer {
                graph: self.load_graph(graph).await?,
                assignment: in_background(move || blob::unpack_assignment(&assignment)).await?,
            }),
            Some((status, _, None)) => Lookup::NoResult(status),
            None => Lookup::NoJob,
        })
    }
}
