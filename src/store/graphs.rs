//! Stores and loads graphs. Each graph has a row that describes it, and its encoding is split over
//! rows of `graph_chunks`.

use std::{io, sync::Arc};

use chrono::{DateTime, Utc};
use futures_util::TryStreamExt;
use serde::Serialize;
use sqlx::PgConnection;
use utoipa::ToSchema;
use uuid::Uuid;

use super::{
    Error, Idempotency, Result, Store, Window,
    blob::in_background,
    keys::Owner,
    rows::{from_row, without_nul},
    timeouts::{timed, timed_deletion, timed_transfer},
};
use crate::{formats::Loaded, graph::Graph, memory::Reservation};

/// The size of one stored chunk. Chunks bound what the driver buffers, and avoid Postgres's limit
/// on the size of a value.
const CHUNK_BYTES: usize = 4 << 20;

/// The SQL column list from which a [`GraphRecord`] is read. A prepared statement that says `*`
/// instead would fail as soon as a later release adds a column to the table.
macro_rules! graph_columns {
    () => {
        "id, name, format, nodes, edges, total_weight, sparsified, created_at, notes"
    };
}

/// A stored graph.
#[derive(Serialize, ToSchema)]
#[schema(as = Graph)]
pub(crate) struct GraphRecord {
    pub(crate) id: Uuid,
    name: Option<String>,
    /// The format that the file was read as.
    format: String,
    nodes: i64,
    /// The number of edges and hyperedges, after repeated ones were merged.
    edges: i64,
    total_weight: f64,
    /// The `sparsify` option of the upload, if it had one. Values and bounds then refer to the
    /// sparsified graph.
    sparsified: Option<f64>,
    created_at: DateTime<Utc>,
    /// What the reader decided, in words.
    pub(crate) notes: Vec<String>,
}

from_row!(GraphRecord { id, name, format, nodes, edges, total_weight, sparsified, created_at, notes });

/// A graph that is encoded and ready to be stored.
pub(crate) struct NewGraph {
    pub(crate) id: Uuid,
    pub(crate) graph: Arc<Graph>,
    name: Option<String>,
    format: String,
    pub(crate) notes: Vec<String>,
    encoded: Vec<u8>,
    _memory: Reservation,
}

/// The outcome of a request to delete a graph.
pub(crate) enum GraphDeletion {
    Deleted,
    Missing,
    NeededBy { job: Uuid },
}

impl NewGraph {
    /// Encodes a graph that has just been read, which blocks the thread. `memory` is the
    /// reservation that covered the reading. It is resized to what the graph and its encoding take,
    /// which is less.
    pub(crate) fn encode(name: Option<String>, mut loaded: Loaded, mut memory: Reservation) -> Result<Self> {
        let mut encoded = Vec::new();
        loaded.graph.encode(&mut encoded)?;
        encoded.shrink_to_fit();
        // The driver copies a chunk twice while it sends it to the database.
        memory.resize(loaded.graph.bytes() + (encoded.len() + 2 * encoded.len().min(CHUNK_BYTES)) as u64)?;
        loaded.graph.hold(memory.split_off(loaded.graph.bytes()));
        Ok(Self {
            id: Uuid::now_v7(),
            graph: Arc::new(loaded.graph),
            name,
            format: loaded.format.to_string(),
            notes: loaded.notes.iter().map(|note| without_nul(note)).collect(),
            encoded,
            _memory: memory,
        })
    }

    pub(super) fn bytes(&self) -> usize {
        self.encoded.len()
    }

    /// Inserts the graph and its chunks. It inserts nothing and returns `None` if the idempotency
    /// key is already in use.
    pub(super) async fn insert(
        &self,
        transaction: &mut PgConnection,
        owner: &Owner,
        idempotency: Option<&Idempotency>,
    ) -> Result<Option<GraphRecord>> {
        let insert = sqlx::query_as(concat!(
            "insert into graphs (id, owner, name, format, nodes, edges, total_weight, sparsified, notes, heap_bytes,
                                 idempotency_key, request_sha256)
             values ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11, $12) on conflict do nothing returning ",
            graph_columns!()
        ))
        .bind(self.id)
        .bind(owner)
        .bind(&self.name)
        .bind(&self.format)
        .bind(self.graph.node_count() as i64)
        .bind(self.graph.edge_count() as i64)
        .bind(self.graph.total_weight())
        .bind(self.graph.sparsified())
        .bind(&self.notes)
        .bind(self.graph.bytes() as i64)
        .bind(idempotency.map(|sent| &sent.key))
        .bind(idempotency.map(|sent| &sent.request_sha256));
        let Some(record) = timed(insert.fetch_optional(&mut *transaction)).await? else { return Ok(None) };
        for (position, chunk) in (0i32..).zip(self.encoded.chunks(CHUNK_BYTES)) {
            let insert = sqlx::query("insert into graph_chunks (graph_id, position, bytes) values ($1, $2, $3)");
            timed_transfer(chunk.len(), insert.bind(self.id).bind(position).bind(chunk).execute(&mut *transaction))
                .await?;
        }
        Ok(Some(record))
    }
}

impl Store {
    /// Stores a graph and returns its record. If the same request was already made with the same
    /// idempotency key, it returns the earlier graph. It returns `None` if the key was used for a
    /// different request.
    pub(crate) async fn create_graph(
        &self,
        owner: &Owner,
        new: &NewGraph,
        idempotency: Option<&Idempotency>,
    ) -> Result<Option<GraphRecord>> {
        let mut transaction = timed(self.pool.begin()).await?;
        if let Some(record) = new.insert(&mut transaction, owner, idempotency).await? {
            timed_transfer(new.bytes(), transaction.commit()).await?;
            self.graphs.insert(new.id, &new.graph);
            return Ok(Some(record));
        }
        let earlier = sqlx::query_as(concat!(
            "select ",
            graph_columns!(),
            " from graphs where owner = $1 and idempotency_key = $2 and request_sha256 = $3 and deleted_at is null"
        ));
        let earlier = earlier
            .bind(owner)
            .bind(idempotency.map(|sent| &sent.key))
            .bind(idempotency.map(|sent| &sent.request_sha256));
        timed(earlier.fetch_optional(&mut *transaction)).await
    }

    pub(crate) async fn graph_record(&self, owner: &Owner, id: Uuid) -> Result<Option<GraphRecord>> {
        let select = sqlx::query_as(concat!(
            "select ",
            graph_columns!(),
            " from graphs where id = $1 and owner = $2 and deleted_at is null"
        ));
        timed(select.bind(id).bind(owner).fetch_optional(&self.pool)).await
    }

    pub(crate) async fn graph_records(&self, window: &Window) -> Result<Vec<GraphRecord>> {
        let select = sqlx::query_as(concat!(
            "select ",
            graph_columns!(),
            " from graphs where owner = $1 and id < $2 and deleted_at is null order by id desc limit $3"
        ))
        .bind(&window.owner)
        .bind(window.before.unwrap_or(Uuid::max()))
        .bind(i64::from(window.limit));
        timed(select.fetch_all(&self.pool)).await
    }

    /// Returns a graph from the cache or the database, without checking who owns it. Concurrent
    /// calls for one graph share a single load.
    pub(crate) async fn load_graph(&self, id: Uuid) -> Result<Arc<Graph>> {
        self.graphs.get_or_load(id, self.fetch_graph(id)).await
    }

    async fn fetch_graph(&self, id: Uuid) -> Result<Arc<Graph>> {
        // The first release did not record `heap_bytes`. The fallback is an estimate for a weighted
        // graph with short node ids.
        let sizes = sqlx::query_as::<_, (i64, i64)>(
            "select coalesce(heap_bytes, 24 * edges + 64 * nodes),
                    (select coalesce(sum(octet_length(bytes)), 0) from graph_chunks where graph_id = $1)
             from graphs where id = $1",
        );
        let gone = || Error::Encoding(io::Error::other(format!("graph {id} is gone")));
        let (heap_bytes, encoded_bytes) = timed(sizes.bind(id).fetch_optional(&self.pool)).await?.ok_or_else(gone)?;
        let mut memory = self.account().reserve(bytes_to_load(heap_bytes as u64, encoded_bytes as u64))?;

        let select = sqlx::query_scalar("select bytes from graph_chunks where graph_id = $1 order by position");
        let mut chunks = select.bind(id).fetch(&self.pool);
        let mut encoded = Vec::with_capacity(encoded_bytes as usize);
        while let Some(mut chunk) = timed_transfer(CHUNK_BYTES, chunks.try_next()).await? {
            encoded.append(&mut chunk);
        }
        if encoded.is_empty() {
            return Err(gone());
        }
        drop(chunks);
        in_background(move || {
            let mut graph = Graph::decode(encoded.as_slice())?;
            graph.hold(memory.split_off(graph.bytes()));
            Ok(Arc::new(graph))
        })
        .await
    }

    /// Hides a graph from its owner, unless an unfinished job needs it. Its data is erased once no
    /// job refers to it.
    pub(crate) async fn delete_graph(&self, owner: &Owner, id: Uuid) -> Result<GraphDeletion> {
        let mut transaction = timed(self.pool.begin()).await?;
        // Locking the row waits for any submission that is using the graph, so the next statement
        // sees that submission's job.
        let hide =
            sqlx::query("update graphs set deleted_at = now() where id = $1 and owner = $2 and deleted_at is null");
        if timed(hide.bind(id).bind(owner).execute(&mut *transaction)).await?.rows_affected() == 0 {
            return Ok(GraphDeletion::Missing);
        }
        let unfinished = sqlx::query_scalar("select id from jobs where graph_id = $1 and finished_at is null limit 1");
        if let Some(job) = timed(unfinished.bind(id).fetch_optional(&mut *transaction)).await? {
            return Ok(GraphDeletion::NeededBy { job });
        }
        timed(transaction.commit()).await?;
        self.graphs.remove(id);
        self.erase_deleted_graphs().await?;
        Ok(GraphDeletion::Deleted)
    }

    /// Erases the deleted graphs that no job refers to any more.
    pub(super) async fn erase_deleted_graphs(&self) -> Result<()> {
        let erase = sqlx::query(
            "delete from graphs
             where deleted_at is not null and not exists (select from jobs where graph_id = graphs.id)",
        );
        timed_deletion(erase.execute(&self.pool)).await.map(drop)
    }
}

/// Returns an upper estimate of the memory that loading a graph takes. Decoding holds the edges
/// twice, in vectors that may be half empty.
pub(crate) fn bytes_to_load(heap_bytes: u64, encoded_bytes: u64) -> u64 {
    (1 << 20) + 5 * heap_bytes / 2 + encoded_bytes + 2 * encoded_bytes.min(CHUNK_BYTES as u64)
}
