//! Limits how many graphs are read at once, since each takes a thread, without letting one owner
//! take all the capacity.

use std::{
    collections::HashMap,
    num::NonZero,
    sync::{Arc, Mutex, PoisonError},
};

use tokio::sync::{OwnedSemaphorePermit, Semaphore};

use crate::store::keys::Owner;

/// A pool of upload slots. Each owner has one private slot, and all owners share the others.
pub(crate) struct UploadSlots {
    own: Mutex<HashMap<String, Arc<Semaphore>>>,
    shared: Arc<Semaphore>,
}

impl UploadSlots {
    /// Creates a pool in which a single owner can use up to `count` slots at once.
    pub(crate) fn new(count: NonZero<u16>) -> Self {
        Self { own: Mutex::default(), shared: Arc::new(Semaphore::new(usize::from(count.get()) - 1)) }
    }

    /// Waits for a slot, and prefers the owner's private one.
    pub(super) async fn acquire(&self, owner: &Owner) -> OwnedSemaphorePermit {
        let own = {
            let mut slots = self.own.lock().unwrap_or_else(PoisonError::into_inner);
            Arc::clone(slots.entry(owner.0.clone()).or_insert_with(|| Arc::new(Semaphore::new(1))))
        };
        let slot = tokio::select! {
            biased;
            slot = own.acquire_owned() => slot,
            slot = Arc::clone(&self.shared).acquire_owned() => slot,
        };
        slot.expect("the semaphores are never closed")
    }
}
