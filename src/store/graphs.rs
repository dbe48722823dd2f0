//! Graphs: a row that describes each, its encoding in chunks, and a cache of decoded ones.

use std::{cell::Cell, io, sync::Arc};

use chrono::{DateTime, Utc};
use futures_util::TryStreamExt;
use quick_cache::{OptionsBuilder, Weighter, sync::Cache};
use serde::Serialize;
use sqlx::PgConnection;
use utoipa::ToSchema;
use uuid::Uuid;

use super::{
    Error, Result, Store, Window, in_background, keys::Owner, submission::Idempotency, timely, timely_for, unhurried,
    without_nul,
};
use crate::{
    formats::Loaded,
    graph::Graph,
    memory::{MemoryBudget, Reservation},
};

const CHUNK_BYTES: usize = 4 << 20;

/// A stored graph.
#[derive(Serialize, ToSchema, sqlx::FromRow)]
#[schema(as = Graph)]
pub(crate) struct GraphRecord {
    pub(crate) id: Uuid,
    name: Option<String>,
    /// The format that the file was read as.
    format: String,
    nodes: i64,
    edges: i64,
    total_weight: f64,
    /// The `sparsify` of the upload, if it had one. Values and bounds on this graph are then the sparsifier's.
    sparsified: Option<f64>,
    created_at: DateTime<Utc>,
    /// What the reader decided, in words.
    pub(crate) notes: Vec<String>,
}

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

pub(crate) enum GraphDeletion {
    Deleted,
    Missing,
    NeededBy { job: Uuid },
}

#[derive(Clone)]
struct HeapBytes;

impl Weighter<Uuid, Arc<Graph>> for HeapBytes {
    fn weight(&self, _: &Uuid, graph: &Arc<Graph>) -> u64 {
        graph.bytes()
    }
}

/// Graphs never change, so an entry is never stale.
pub(super) struct GraphCache(Cache<Uuid, Arc<Graph>, HeapBytes>);

impl GraphCache {
    /// Graphs that nobody is using give way when `memory` runs short.
    pub(super) fn new(bytes: u64, memory: &MemoryBudget) -> Arc<Self> {
        // One shard, because an entry must fit in its shard and one graph may take most of the cache.
        let options = OptionsBuilder::new().shards(1).estimated_items_capacity(1000).weight_capacity(bytes).build();
        let options = options.expect("both capacities are set");
        let cache = Arc::new(Self(Cache::with_options(options, HeapBytes, <_>::default(), <_>::default())));
        let handle = Arc::downgrade(&cache);
        memory.reclaim_with(move |bytes| handle.upgrade().into_iter().for_each(|cache| cache.evict_idle(bytes)));
        cache
    }

    fn evict_idle(&self, bytes: u64) {
        let freed = Cell::new(0);
        self.0.retain(|_, graph| {
            let stays = freed.get() >= bytes || Arc::strong_count(graph) > 1;
            freed.set(freed.get() + if stays { 0 } else { graph.bytes() });
            stays
        });
    }

    pub(super) fn remember(&self, new: &NewGraph) {
        self.0.insert(new.id, Arc::clone(&new.graph));
    }
}

impl NewGraph {
    /// `memory` has paid for the reading, which takes more than the graph and its encoding. Blocks while it encodes.
    pub(crate) fn encode(name: Option<String>, mut loaded: Loaded, mut memory: Reservation) -> Result<Self> {
        let mut encoded = Vec::new();
        loaded.graph.encode(&mut encoded)?;
        encoded.shrink_to_fit();
        // On its way to the database, a chunk is copied twice.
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

    /// Inserts nothing if the key is taken.
    pub(super) async fn insert(
        &self,
        transaction: &mut PgConnection,
        owner: &Owner,
        idempotency: Option<&Idempotency>,
    ) -> Result<Option<GraphRecord>> {
        let insert = sqlx::query_as(
            "insert into graphs (id, owner, name, format, nodes, edges, total_weight, sparsified, notes, heap_bytes,
                                 idempotency_key, request_sha256)
             values ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11, $12) on conflict do nothing returning *",
        )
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
        let Some(record) = timely(insert.fetch_optional(&mut *transaction)).await? else { return Ok(None) };
        for (position, chunk) in (0i32..).zip(self.encoded.chunks(CHUNK_BYTES)) {
            let insert = sqlx::query("insert into graph_chunks (graph_id, position, bytes) values ($1, $2, $3)");
            timely_for(chunk.len(), insert.bind(self.id).bind(position).bind(chunk).execute(&mut *transaction)).await?;
        }
        Ok(Some(record))
    }
}

impl Store {
    /// Returns the new graph, or the one that the same request with the same key made. `None` if the key came with another.
    pub(crate) async fn create_graph(
        &self,
        owner: &Owner,
        new: &NewGraph,
        idempotency: Option<&Idempotency>,
    ) -> Result<Option<GraphRecord>> {
        let mut transaction = timely(self.pool.begin()).await?;
        if let Some(record) = new.insert(&mut transaction, owner, idempotency).await? {
            timely_for(new.bytes(), transaction.commit()).await?;
            self.graphs.remember(new);
            return Ok(Some(record));
        }
        let earlier = sqlx::query_as(
            "select * from graphs where owner = $1 and idempotency_key = $2 and request_sha256 = $3 and deleted_at is null",
        );
        let earlier = earlier
            .bind(owner)
            .bind(idempotency.map(|sent| &sent.key))
            .bind(idempotency.map(|sent| &sent.request_sha256));
        timely(earlier.fetch_optional(&mut *transaction)).await
    }

    pub(crate) async fn graph_record(&self, owner: &Owner, id: Uuid) -> Result<Option<GraphRecord>> {
        let select = sqlx::query_as("select * from graphs where id = $1 and owner = $2 and deleted_at is null");
        timely(select.bind(id).bind(owner).fetch_optional(&self.pool)).await
    }

    pub(crate) async fn graph_records(&self, window: &Window) -> Result<Vec<GraphRecord>> {
        let select = sqlx::query_as(
            "select * from graphs where owner = $1 and id < $2 and deleted_at is null order by id desc limit $3",
        )
        .bind(&window.owner)
        .bind(window.before.unwrap_or(Uuid::max()))
        .bind(i64::from(window.limit));
        timely(select.fetch_all(&self.pool)).await
    }

    /// The graph itself, whoever owns it. Concurrent calls share one load.
    pub(crate) async fn load_graph(&self, id: Uuid) -> Result<Arc<Graph>> {
        self.graphs.0.get_or_insert_async(&id, self.fetch_graph(id)).await
    }

    async fn fetch_graph(&self, id: Uuid) -> Result<Arc<Graph>> {
        // The first release did not record a graph's size. These figures are a weighted graph's, with short names.
        let sizes = sqlx::query_as::<_, (i64, i64)>(
            "select coalesce(heap_bytes, 24 * edges + 64 * nodes),
                    (select coalesce(sum(octet_length(bytes)), 0) from graph_chunks where graph_id = $1)
             from graphs where id = $1",
        );
        let gone = || Error::Encoding(io::Error::other(format!("graph {id} is gone")));
        let (heap_bytes, encoded_bytes) = timely(sizes.bind(id).fetch_optional(&self.pool)).await?.ok_or_else(gone)?;
        let mut memory = self.account().reserve(bytes_to_load(heap_bytes as u64, encoded_bytes as u64))?;

        let select = sqlx::query_scalar("select bytes from graph_chunks where graph_id = $1 order by position");
        let mut chunks = select.bind(id).fetch(&self.pool);
        let mut encoded = Vec::with_capacity(encoded_bytes as usize);
        while let Some(mut chunk) = timely_for(CHUNK_BYTES, chunks.try_next()).await? {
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

    pub(crate) async fn delete_graph(&self, owner: &Owner, id: Uuid) -> Result<GraphDeletion> {
        let mut transaction = timely(self.pool.begin()).await?;
        // The row lock waits for submissions in flight, so the next statement sees their jobs.
        let hide =
            sqlx::query("update graphs set deleted_at = now() where id = $1 and owner = $2 and deleted_at is null");
        if timely(hide.bind(id).bind(owner).execute(&mut *transaction)).await?.rows_affected() == 0 {
            return Ok(GraphDeletion::Missing);
        }
        let unfinished = sqlx::query_scalar("select id from jobs where graph_id = $1 and finished_at is null limit 1");
        if let Some(job) = timely(unfinished.bind(id).fetch_optional(&mut *transaction)).await? {
            return Ok(GraphDeletion::NeededBy { job });
        }
        timely(transaction.commit()).await?;
        self.graphs.0.remove(&id);
        self.erase_deleted_graphs().await?;
        Ok(GraphDeletion::Deleted)
    }

    /// Erases the deleted graphs that no job refers to any more.
    pub(super) async fn erase_deleted_graphs(&self) -> Result<()> {
        let erase = sqlx::query(
            "delete from graphs
             where deleted_at is not null and not exists (select from jobs where graph_id = graphs.id)",
        );
        unhurried(erase.execute(&self.pool)).await.map(drop)
    }
}

/// The most memory that loading a graph takes. Decoding holds the edges twice, in vectors that may be half empty.
pub(crate) fn bytes_to_load(heap_bytes: u64, encoded_bytes: u64) -> u64 {
    (1 << 20) + 5 * heap_bytes / 2 + encoded_bytes + 2 * encoded_bytes.min(CHUNK_BYTES as u64)
}
