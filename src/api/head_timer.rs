//! Separate timeouts for an idle connection and for a request head that has begun to arrive.
//!
//! hyper has a single deadline for both. A load balancer needs the idle timeout to be long, but a
//! client that stalls in the middle of a head must not get that much time.
//!
//! hyper runs this timer exactly while it waits for a request, and closes the connection when the
//! timer fires. So the timer also marks the connection as idle, and fires early to evict it.

use std::{
    pin::Pin,
    sync::{
        Arc,
        atomic::{AtomicU64, Ordering::Relaxed},
    },
    task::{Context, Poll},
    time::{Duration, Instant},
};

use hyper::rt::{Sleep, Timer};

use super::idle::{Eviction, IdleConnections};

/// The timer of one connection. It shortens hyper's deadline to `client_timeout` once the first
/// bytes of a request arrive. A connection's first request has the short deadline from the start.
pub(super) struct HeadTimer {
    pub(super) bytes_read: Arc<AtomicU64>,
    pub(super) client_timeout: Duration,
    pub(super) idle_connections: IdleConnections,
}

impl Timer for HeadTimer {
    fn sleep(&self, duration: Duration) -> Pin<Box<dyn Sleep>> {
        self.sleep_until(Instant::now() + duration)
    }

    fn sleep_until(&self, deadline: Instant) -> Pin<Box<dyn Sleep>> {
        Box::pin(Wait {
            sleep: Box::pin(tokio::time::sleep_until(deadline.into())),
            bytes_at_start: Some(self.bytes_read.load(Relaxed)),
            bytes_read: Arc::clone(&self.bytes_read),
            client_timeout: self.client_timeout,
            eviction: self.idle_connections.enter(),
        })
    }
}

/// One wait for a request head.
struct Wait {
    sleep: Pin<Box<tokio::time::Sleep>>,
    /// The number of bytes that had been read when the wait began, or `None` once the deadline has
    /// been shortened.
    bytes_at_start: Option<u64>,
    bytes_read: Arc<AtomicU64>,
    client_timeout: Duration,
    eviction: Eviction,
}

impl Sleep for Wait {}

impl Future for Wait {
    type Output = ();

    /// Shortens the deadline if the request has begun. hyper polls this future after every read
    /// that leaves the head incomplete.
    fn poll(mut self: Pin<&mut Self>, context: &mut Context) -> Poll<()> {
        if Pin::new(&mut self.eviction).poll(context).is_ready() {
            return Poll::Ready(());
        }
        let bytes_read = self.bytes_read.load(Relaxed);
        let client_timeout = self.client_timeout;
        if self.bytes_at_start.take_if(|bytes_at_start| *bytes_at_start == 0 || *bytes_at_start != bytes_read).is_some()
        {
            self.sleep.as_mut().reset(tokio::time::Instant::now() + client_timeout);
        }
        self.sleep.as_mut().poll(context)
    }
}
