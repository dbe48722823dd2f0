//! Parses a graph file while it is being uploaded. The connection's task passes the chunks through
//! a bounded channel to a reader on a blocking thread.

use std::io::{self, Read};

use axum::{
    extract::{FromRequest, Request, multipart::Field},
    http::{StatusCode, header},
};
use futures_util::{TryStreamExt, stream};
use tokio::sync::mpsc;
use tokio_util::io::{StreamReader, SyncIoBridge};

use super::{
    App,
    body::Chunks,
    error::{ApiError, Result, in_background},
    form::Multipart,
    limits::check_name,
};
use crate::{
    formats::{ReadOptions, read_graph},
    memory::{Account, uncounted},
    store::{graphs::NewGraph, keys::Owner},
};

/// The most chunks that may be waiting between the connection and the reader's thread.
const CHUNKS_IN_FLIGHT: usize = 6;
/// The largest chunk that hyper produces, which is the size of its read buffer.
const CHUNK_BYTES: usize = 408 << 10;

/// A request body. It is a multipart form if its `Content-Type` says so, and raw bytes otherwise.
pub(super) enum Payload {
    Form(Multipart),
    Plain(axum::body::BodyDataStream),
}

impl<S: Send + Sync> FromRequest<S> for Payload {
    type Rejection = ApiError;

    async fn from_request(request: Request, state: &S) -> Result<Self> {
        let content_type =
            request.headers().get(header::CONTENT_TYPE).map(|value| value.as_bytes().to_ascii_lowercase());
        let is_form = content_type.is_some_and(|value| value.starts_with(b"multipart/form-data"));
        // gzip and zstd are detected from the body's first bytes, so the header is not needed for
        // them. A value that names no known compression is ignored, because existing clients may
        // send one.
        let encoding =
            request.headers().get(header::CONTENT_ENCODING).map(|value| value.as_bytes().to_ascii_lowercase());
        match encoding.as_deref() {
            Some(b"br" | b"deflate" | b"compress") => return Err(unsupported("use gzip or zstd")),
            Some(b"gzip" | b"x-gzip" | b"zstd") if is_form => {
                return Err(unsupported("compress a form's files, not the form"));
            }
            _ => {}
        }
        if is_form {
            return Multipart::from_request(request, state).await.map(Self::Form).map_err(ApiError::invalid_body);
        }
        Ok(Self::Plain(request.into_body().into_data_stream()))
    }
}

fn unsupported(advice: &str) -> ApiError {
    ApiError::new(StatusCode::UNSUPPORTED_MEDIA_TYPE, "unsupported_encoding", advice).at("Content-Encoding")
}

/// The context of one request that sends files. Dropping it stops any reader that is still running
/// for the request.
pub(super) struct Upload {
    pub(super) app: App,
    pub(super) owner: Owner,
    pub(super) account: Account,
}

impl Upload {
    pub(super) fn new(app: &App, owner: &Owner) -> Self {
        Self { app: App::clone(app), owner: owner.clone(), account: app.store.account() }
    }
}

impl Drop for Upload {
    fn drop(&mut self) {
        self.account.abandon();
    }
}

/// A reader of chunks that another thread allocated. Freeing them must not lower this thread's
/// count of allocated bytes.
struct Uncounted<R>(R);

impl<R: Read> Read for Uncounted<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        uncounted(|| self.0.read(buffer))
    }
}

/// Returns the name of the file in a form's field, if it is valid as a graph's name.
pub(super) fn file_name(field: &Field) -> Option<String> {
    field.file_name().filter(|name| !name.is_empty() && check_name(Some(name)).is_ok()).map(str::to_owned)
}

/// Reads and encodes a graph from the chunks of its file, under an upload slot and with metered
/// memory.
pub(super) async fn receive_graph(
    Upload { app, owner, account }: &Upload,
    mut chunks: Chunks<'_>,
    name: Option<String>,
    options: ReadOptions,
) -> Result<NewGraph> {
    let slot = app.upload_slots.acquire(owner).await;
    let mut memory = account.reserve_nothing();
    let in_flight = account.reserve((CHUNKS_IN_FLIGHT * CHUNK_BYTES) as u64)?;
    let (sender, mut receiver) = mpsc::channel(CHUNKS_IN_FLIGHT);
    let file = SyncIoBridge::new(StreamReader::new(stream::poll_fn(move |context| receiver.poll_recv(context))));
    let limits = app.limits.for_reading();
    let read = in_background(move || {
        // The reader's thread may outlive the request, so it owns the slot and the reservation.
        let _held = (slot, in_flight);
        // The command line reads from a `Box<dyn Read>` too, so `read_graph` is compiled only once.
        let file: Box<dyn Read> = Box::new(Uncounted(file));
        let loaded = memory.meter(|| read_graph(file, &options, &limits))??;
        Ok(NewGraph::encode(name, loaded, memory)?)
    });

    // This continues to the end of the body even if the reader has stopped reading, because only
    // then do we know that the upload was not cut short.
    let forward = async move {
        loop {
            match chunks.try_next().await {
                Ok(Some(chunk)) => drop(sender.send(Ok(chunk)).await),
                Ok(None) => return Ok(()),
                Err(error) => {
                    drop(sender.send(Err(io::Error::from(io::ErrorKind::ConnectionAborted))).await);
                    return Err(error);
                }
            }
        }
    };
    tokio::try_join!(biased; forward, read).map(|((), graph)| graph)
}
