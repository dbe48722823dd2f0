//! Tracks the connections that are waiting for a request, so that the server can close one of them
//! when it has reached its limit on connections and another client arrives.

use std::{
    collections::BTreeMap,
    pin::Pin,
    sync::{Arc, Mutex, MutexGuard, PoisonError},
    task::{Context, Poll},
    time::{Duration, Instant},
};

use tokio::sync::oneshot;

/// A connection is not closed until it has waited for this long. Otherwise, in a burst of new
/// clients, each would displace the previous one before its request had been read.
const SHORTEST_IDLE_TIME: Duration = Duration::from_secs(1);

/// The idle connections of one server.
#[derive(Clone, Default)]
pub(super) struct IdleConnections(Arc<Mutex<Queue>>);

#[derive(Default)]
struct Queue {
    next_number: u64,
    /// The time since which each connection has been idle, in that order. Dropping the sender tells
    /// the connection to close.
    waiting: BTreeMap<u64, (Instant, oneshot::Sender<()>)>,
}

impl IdleConnections {
    /// Counts a connection as idle until the returned future is dropped.
    pub(super) fn enter(&self) -> Eviction {
        let (sender, receiver) = oneshot::channel();
        let mut queue = self.lock();
        let number = queue.next_number;
        queue.next_number += 1;
        queue.waiting.insert(number, (Instant::now(), sender));
        Eviction { connections: self.clone(), number, receiver }
    }

    /// Tells the connection that has been idle for longest to close, if there is one.
    pub(super) fn evict_oldest(&self) {
        if let Some(oldest) = self.lock().waiting.first_entry()
            && oldest.get().0.elapsed() >= SHORTEST_IDLE_TIME
        {
            oldest.remove();
        }
    }

    fn lock(&self) -> MutexGuard<'_, Queue> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// A future that completes when an idle connection must close to make room for a new one.
pub(super) struct Eviction {
    connections: IdleConnections,
    number: u64,
    receiver: oneshot::Receiver<()>,
}

impl Future for Eviction {
    type Output = ();

    fn poll(mut self: Pin<&mut Self>, context: &mut Context) -> Poll<()> {
        if self.receiver.is_terminated() {
            return Poll::Ready(());
        }
        Pin::new(&mut self.receiver).poll(context).map(drop)
    }
}

impl Drop for Eviction {
    fn drop(&mut self) {
        self.connections.lock().waiting.remove(&self.number);
    }
}
