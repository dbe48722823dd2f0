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

use super::{App, head_timer::HeadTimer};
use crate::tasks;

/// How long requests in flight get to finish after a shutdown has begun.
const DRAIN_TIMEOUT: Duration = Duration::from_secs(10);

/// Serves `router` until the service shuts down, and then lets the requests in flight finish.
pub(crate) async fn serve(listener: TcpListener, router: Router, app: App) {
    let slots = Arc::new(Semaphore::new(app.limits.connections.get().into()));
    let connections = GracefulShutdown::new();
    let mut http = http1::Builder::new();
    http.header_read_timeout(Duration::from_secs(app.limits.idle_timeout_seconds.get().into()));

    while let Some((stream, slot)) = app.shutdown.run_until_cancelled(accept(&listener, &slots)).await {
        let bytes_read = Arc::<AtomicU64>::default();
        http.timer(HeadTimer { bytes_read: Arc::clone(&bytes_read), client_timeout: app.limits.client_timeout() });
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

/// Waits until the number of connections is below its limit, and then accepts one.
async fn accept(listener: &TcpListener, slots: &Arc<Semaphore>) -> (TcpStream, OwnedSemaphorePermit) {
    let slot = Arc::clone(slots).acquire_owned().await.expect("the semaphore is never closed");
    loop {
        match listener.accept().await {
            Ok((stream, _)) => {
                let _ = stream.set_nodelay(true);
                return (stream, slot);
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
