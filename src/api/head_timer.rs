//! hyper has one deadline for the wait between requests and for the arrival of a request's head. A load balancer needs
//! the first to be long, and a client that stalls must not get that long for the second.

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

/// The timer of one connection. It shortens hyper's wait to `patience` once a request has begun, or if it is the first.
pub(super) struct HeadTimer {
    pub(super) bytes_read: Arc<AtomicU64>,
    pub(super) patience: Duration,
}

impl Timer for HeadTimer {
    fn sleep(&self, duration: Duration) -> Pin<Box<dyn Sleep>> {
        self.sleep_until(Instant::now() + duration)
    }

    fn sleep_until(&self, deadline: Instant) -> Pin<Box<dyn Sleep>> {
        Box::pin(Wait {
            alarm: Box::pin(tokio::time::sleep_until(deadline.into())),
            idle_at: Some(self.bytes_read.load(Relaxed)),
            bytes_read: Arc::clone(&self.bytes_read),
            patience: self.patience,
        })
    }
}

struct Wait {
    alarm: Pin<Box<tokio::time::Sleep>>,
    /// What had been read when the wait began. `None` once it has been shortened.
    idle_at: Option<u64>,
    bytes_read: Arc<AtomicU64>,
    patience: Duration,
}

impl Sleep for Wait {}

impl Future for Wait {
    type Output = ();

    /// hyper polls this after each read that leaves the head incomplete.
    fn poll(mut self: Pin<&mut Self>, context: &mut Context) -> Poll<()> {
        let bytes_read = self.bytes_read.load(Relaxed);
        let patience = self.patience;
        if self.idle_at.take_if(|idle_at| *idle_at == 0 || *idle_at != bytes_read).is_some() {
            self.alarm.as_mut().reset(tokio::time::Instant::now() + patience);
        }
        self.alarm.as_mut().poll(context)
    }
}
