//! The server's accept loop, with a limit on connections and timeouts on reading and writing. It
//! replaces `axum::serve`, which lets a silent client keep its connection for ever.

use std::{
    sync::{
        Arc,
        atomic::{AtomicU64, Ordering::Relaxed},
    },
    time::Duration,
};

use axum::Router;
use hyper::server::conn::http1;
use hyper_util::{rt::TokioIo, server::graceful::GracefulShutdown, service::TowerToHyperService};
use tokio::{
    net::{TcpListener, TcpStream},
    sync::{OwnedSemaphorePermit, Semaphore},
};
use tokio_io_timeout::TimeoutWriter;
use tokio_util::io::InspectReader;

use super::{App, head_timer::HeadTimer, idle::IdleConnections};
use crate::tasks;

/// How long requests in flight get to finish after a shutdown has begun.
const DRAIN_TIMEOUT: Duration = Duration::from_secs(10);
/// How often a new client that has no slot tries again to evict an idle connection.
const EVICTION_INTERVAL: Duration = Duration::from_millis(100);

/// Serves `router` until the service shuts down, and then lets the requests in flight finish.
pub(crate) async fn serve(listener: TcpListener, router: Router, app: App) {
    let slots = Arc::new(Semaphore::new(app.limits.connections.get().into()));
    let idle = IdleConnections::default();
    let connections = GracefulShutdown::new();
    let mut http = http1::Builder::new();
    http.header_read_timeout(Duration::from_secs(app.limits.idle_timeout_seconds.get().into()));

    while let Some((stream, slot)) = app.shutdown.run_until_cancelled(admit(&listener, &slots, &idle)).await {
        let bytes_read = Arc::<AtomicU64>::default();
        http.timer(HeadTimer {
            bytes_read: Arc::clone(&bytes_read),
            client_timeout: app.limits.client_timeout(),
            idle_connections: idle.clone(),
        });
        let count = move |bytes: &[u8]| _ = bytes_read.fetch_add(bytes.len() as u64, Relaxed);
        let mut stream = TimeoutWriter::new(InspectReader::new(stream, count));
        stream.set_timeout(Some(app.limits.client_timeout()));
        let service = TowerToHyperService::new(router.clone());
        let connection = connections.watch(http.serve_connection(TokioIo::new(Box::pin(stream)), service));
        tasks::spawn(async move {
            if let Err(error) = connection.await {
                tracing::debug!(%error, "a connection broke");
            }
            drop(slot);
        });
    }
    drop(listener);
    let _ = tokio::time::timeout(DRAIN_TIMEOUT, connections.shutdown()).await;
}

/// Accepts a connection and waits for a slot for it. While all slots are taken, it closes the
/// connection that has been idle for longest.
async fn admit(
    listener: &TcpListener,
    slots: &Arc<Semaphore>,
    idle: &IdleConnections,
) -> (TcpStream, OwnedSemaphorePermit) {
    let stream = accept(listener).await;
    loop {
        if slots.available_permits() == 0 {
            idle.evict_oldest();
        }
        if let Ok(slot) = tokio::time::timeout(EVICTION_INTERVAL, Arc::clone(slots).acquire_owned()).await {
            return (stream, slot.expect("the semaphore is never closed"));
        }
    }
}

async fn accept(listener: &TcpListener) -> TcpStream {
    loop {
        match listener.accept().await {
            Ok((stream, _)) => {
                let _ = stream.set_nodelay(true);
                return stream;
            }
            // The most likely cause is that the process has run out of file descriptors, which is
            // temporary.
            Err(error) => {
                tracing::warn!(%error, "cannot accept a connection");
                tokio::time::sleep(Duration::from_millis(100)).await;
            }
        }
    }
}
