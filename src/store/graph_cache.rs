//! A cache of decoded graphs, limited by the memory that they take.

use std::{cell::Cell, sync::Arc};

use quick_cache::{OptionsBuilder, Weighter, sync::Cache};
use uuid::Uuid;

use super::Result;
use crate::{graph::Graph, memory::MemoryBudget};

/// Weighs a cache entry by the memory of its graph.
#[derive(Clone)]
struct HeapBytes;

impl Weighter<Uuid, Arc<Graph>> for HeapBytes {
    fn weight(&self, _: &Uuid, graph: &Arc<Graph>) -> u64 {
        graph.bytes()
    }
}

/// Graphs by their ids. A stored graph never changes, so an entry is never stale.
pub(super) struct GraphCache(Cache<Uuid, Arc<Graph>, HeapBytes>);

impl GraphCache {
    /// Creates a cache of at most `bytes`. When `memory` runs short, the cache evicts graphs that
    /// are not in use.
    pub(super) fn new(bytes: u64, memory: &MemoryBudget) -> Arc<Self> {
        // There is only one shard, because an entry must fit in its shard and a single graph may
        // take most of the cache.
        let options = OptionsBuilder::new().shards(1).estimated_items_capacity(1000).weight_capacity(bytes).build();
        let options = options.expect("both capacities are set");
        let cache = Arc::new(Self(Cache::with_options(options, HeapBytes, <_>::default(), <_>::default())));
        let handle = Arc::downgrade(&cache);
        memory.reclaim_with(move |bytes| {
            if let Some(cache) = handle.upgrade() {
                cache.evict_idle(bytes);
            }
        });
        cache
    }

    /// Evicts graphs that only the cache refers to, until `bytes` are freed or none is left.
    fn evict_idle(&self, bytes: u64) {
        let freed = Cell::new(0);
        self.0.retain(|_, graph| {
            let stays = freed.get() >= bytes || Arc::strong_count(graph) > 1;
            if !stays {
                freed.set(freed.get() + graph.bytes());
            }
            stays
        });
    }

    pub(super) fn insert(&self, id: Uuid, graph: &Arc<Graph>) {
        self.0.insert(id, Arc::clone(graph));
    }

    pub(super) fn remove(&self, id: Uuid) {
        self.0.remove(&id);
    }

    /// Returns the cached graph, or else runs `load`. Concurrent calls for one id share one load.
    pub(super) async fn get_or_load(
        &self,
        id: Uuid,
        load: impl Future<Output = Result<Arc<Graph>>>,
    ) -> Result<Arc<Graph>> {
        self.0.get_or_insert_async(&id, load).await
    }
}
