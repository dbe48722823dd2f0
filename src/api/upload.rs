//! Reads a graph while its file arrives.

use std::io::{self, Read};

use axum::{
    body::Bytes,
    extract::{FromRequest, Multipart, Request, multipart::Field},
    http::{StatusCode, header},
};
use futures_util::{Stream, TryStreamExt, stream};
use tokio::sync::mpsc;
use tokio_util::io::{StreamReader, SyncIoBridge};

use super::{
    App,
    error::{ApiError, Result, in_background},
    limits::check_name,
};
use crate::{
    formats::{ReadOptions, read_graph},
    memory::{Account, uncounted},
    store::{graphs::NewGraph, keys::Owner},
};

/// Chunks on their way from the connection to the reader's thread, and the most that hyper puts in one.
const CHUNKS_IN_FLIGHT: usize = 6;
const CHUNK_BYTES: usize = 408 << 10;

/// A body that is a multipart form, or else is taken as it is, whatever its `Content-Type`.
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
        // gzip and zstd are recognised by their first bytes. Values that name no compression have always been ignored.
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

/// One request's claim on the slots and the memory. When it is dropped, whatever still reads for the request stops.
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

/// Chunks that another thread has allocated.
struct Arriving<R>(R);

impl<R: Read> Read for Arriving<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        uncounted(|| self.0.read(buffer))
    }
}

/// The name of the file in a form's field, if it will do as a graph's name.
pub(super) fn file_name(field: &Field) -> Option<String> {
    field.file_name().filter(|name| !name.is_empty() && check_name(Some(name)).is_ok()).map(str::to_owned)
}

pub(super) async fn receive_graph(
    Upload { app, owner, account }: &Upload,
    mut chunks: impl Stream<Item = Result<Bytes>> + Unpin,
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
        // The reader can outlive the request.
        let _held = (slot, in_flight);
        let loaded = memory.meter(|| read_graph(Arriving(file), &options, &limits))??;
        Ok(NewGraph::encode(name, loaded, memory)?)
    });

    // Goes on to the body's end even if the reader has enough, since only there is an upload known to be whole.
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
