//! Encodes and fetches the large columns of a job: its request, its report and its assignment.
//! Memory is reserved for each before it is fetched or decompressed.

use std::{
    io::{self, Read},
    sync::Arc,
};

use uuid::Uuid;

use super::{
    Result, Store,
    blob::{self, in_background},
    jobs::{Status, Summary},
    keys::Owner,
    timeouts::timed_transfer,
};
use crate::{
    graph::Graph,
    memory::{Account, Reservation},
    problem::{Assignment, Solution, StopReason},
};

/// A blob of up to this size is fetched without first asking how large it is.
const SMALL_BLOB_BYTES: i32 = 64 << 10;

/// The memory for a zstd decompressor's window and buffers.
const UNPACKING_BYTES: u64 = 1 << 20;

/// The SQL that selects a job's status, its graph, the size of `$column`, and the column itself if
/// that size is at most `$3`.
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
    /// Encodes a solution. This blocks the thread.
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

/// The outcome of fetching something that a job has only once it has a result.
pub(crate) enum Lookup<T> {
    Found(T),
    NoResult(Status),
    NoJob,
}

/// A blob that is still compressed, with the memory reserved for it. Its content may be many times
/// larger.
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

    /// Decompresses the blob, which blocks the thread. It also returns a reservation of `factor`
    /// times the content's size, which covers the content and what the caller parses from it.
    pub(crate) fn unpack(mut self, factor: u64) -> Result<(Vec<u8>, Reservation)> {
        self.memory.grow(factor * self.unpacked_bytes())?;
        Ok((blob::unpack(&self.blob)?, self.memory))
    }
}

/// A job's final assignment, together with the graph that has the nodes' ids.
pub(crate) struct Answer {
    pub(crate) graph: Arc<Graph>,
    pub(crate) assignment: Assignment,
    _memory: Reservation,
}

impl Answer {
    /// Returns the id of the node with this index, and the label of its part.
    pub(crate) fn id_and_label(&self, node: usize) -> (&str, &str) {
        let Assignment { labels, parts, added } = &self.assignment;
        let id = match node.checked_sub(self.graph.node_count()) {
            Some(index) => &added[index],
            None => self.graph.name(node),
        };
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
        // Short labels take several times their stored length once each is a separate string.
        memory.grow(8 * blob::unpacked_bytes(&blob))?;
        let assignment = in_background(move || blob::unpack_assignment(&blob)).await?;
        Ok(Lookup::Found(Answer { graph, assignment, _memory: memory }))
    }

    /// Fetches a blob with a statement from `select_blob!`, and also returns the id of the job's
    /// graph. A blob that is larger than the memory reserved so far takes a second query.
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
            // The driver holds two copies of a row, in addition to the one that it returns.
            memory.resize(UNPACKING_BYTES + 3 * room as u64)?;
            let query = sqlx::query_as::<_, (Status, Uuid, Option<i32>, Option<Vec<u8>>)>(select)
                .bind(job)
                .bind(owner)
                .bind(room);
            match timed_transfer(room as usize, query.fetch_optional(&self.pool)).await? {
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
