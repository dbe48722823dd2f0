//! The large parts of a job: its request, its report and its assignment.

use std::{
    io::{self, Read},
    sync::Arc,
};

use uuid::Uuid;

use super::{
    Result, Store, blob, in_background,
    jobs::{Status, Summary},
    keys::Owner,
    timely_for,
};
use crate::{
    graph::Graph,
    memory::{Account, Reservation},
    problem::{Assignment, Solution, StopReason},
};

/// A blob of up to this size is fetched without first asking how large it is.
const SMALL_BLOB_BYTES: i32 = 64 << 10;

/// A decompressor's window and buffers.
const UNPACKING_BYTES: u64 = 1 << 20;

/// A job's status and graph, the size of `$column`, and the column itself if that size is at most `$3`.
macro_rules! select_blob {
    ($column:literal) => {
        concat!(
            "select status, graph_id, octet_length(",
            $column,
            "), case when octet_length(",
            $column,
            ") <= $3 then ",
            $column,
            " end from jobs where id = $1 and owner = $2"
        )
    };
}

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

    pub(super) fn bytes(&self) -> usize {
        self.report.len() + self.assignment.len()
    }
}

/// Something that a job has only once it has a result.
pub(crate) enum Lookup<T> {
    Found(T),
    NoResult(Status),
    NoJob,
}

/// A blob as it is stored, which may unpack to many times its size.
pub(crate) struct Packed {
    blob: Vec<u8>,
    memory: Reservation,
}

impl AsRef<[u8]> for Packed {
    fn as_ref(&self) -> &[u8] {
        &self.blob
    }
}

impl Packed {
    pub(crate) fn unpacked_bytes(&self) -> u64 {
        blob::unpacked_bytes(&self.blob)
    }

    pub(crate) fn into_reader(self) -> Result<impl Read + Send> {
        Ok(blob::unpacking(self)?)
    }

    /// Also returns a reservation of `factor` times its size, for what the caller makes of it. Blocks.
    pub(crate) fn unpack(mut self, factor: u64) -> Result<(Vec<u8>, Reservation)> {
        self.memory.grow(factor * self.unpacked_bytes())?;
        Ok((blob::unpack(&self.blob)?, self.memory))
    }
}

/// Where a job left each node, with the graph that names the nodes.
pub(crate) struct Answer {
    pub(crate) graph: Arc<Graph>,
    pub(crate) assignment: Assignment,
    _memory: Reservation,
}

impl Answer {
    /// The id and the label of the node with this index.
    pub(crate) fn entry(&self, node: usize) -> (&str, &str) {
        let Assignment { labels, parts, added } = &self.assignment;
        let id = node.checked_sub(self.graph.node_count()).map_or_else(|| self.graph.name(node), |index| &added[index]);
        (id, &labels[parts[node] as usize])
    }
}

impl Store {
    pub(crate) async fn request(&self, owner: &Owner, job: Uuid, account: &Account) -> Result<Lookup<Packed>> {
        Ok(self.blob(select_blob!("request"), owner, job, account).await?.0)
    }

    pub(crate) async fn report(&self, owner: &Owner, job: Uuid, account: &Account) -> Result<Lookup<Packed>> {
        Ok(self.blob(select_blob!("report"), owner, job, account).await?.0)
    }

    pub(crate) async fn answer(&self, owner: &Owner, job: Uuid, account: &Account) -> Result<Lookup<Answer>> {
        let (packed, graph) = match self.blob(select_blob!("assignment"), owner, job, account).await? {
            (Lookup::Found(packed), graph) => (packed, self.load_graph(graph).await?),
            (Lookup::NoResult(status), _) => return Ok(Lookup::NoResult(status)),
            (Lookup::NoJob, _) => return Ok(Lookup::NoJob),
        };
        account.rely_on(graph.bytes());
        let Packed { blob, mut memory } = packed;
        // Short labels take several times their length once each is a string of its own.
        memory.grow(8 * blob::unpacked_bytes(&blob))?;
        let assignment = in_background(move || blob::unpack_assignment(&blob)).await?;
        Ok(Lookup::Found(Answer { graph, assignment, _memory: memory }))
    }

    /// Also returns the id of the job's graph.
    async fn blob(
        &self,
        select: &'static str,
        owner: &Owner,
        job: Uuid,
        account: &Account,
    ) -> Result<(Lookup<Packed>, Uuid)> {
        let mut memory = account.reserve_nothing();
        let mut room = SMALL_BLOB_BYTES;
        loop {
            // The driver holds a row twice.
            memory.resize(UNPACKING_BYTES + 3 * room as u64)?;
            let query = sqlx::query_as::<_, (Status, Uuid, Option<i32>, Option<Vec<u8>>)>(select)
                .bind(job)
                .bind(owner)
                .bind(room);
            match timely_for(room as usize, query.fetch_optional(&self.pool)).await? {
                Some((_, graph, _, Some(blob))) => {
                    memory.resize(UNPACKING_BYTES + blob.len() as u64)?;
                    return Ok((Lookup::Found(Packed { blob, memory }), graph));
                }
                Some((_, _, Some(bytes), None)) => room = bytes,
                Some((status, graph, None, None)) => return Ok((Lookup::NoResult(status), graph)),
                None => return Ok((Lookup::NoJob, Uuid::nil())),
            }
        }
    }
}
