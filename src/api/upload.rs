//! Reads a graph while its file arrives.

use std::io;

use axum::{
    body::Bytes,
    extract::{FromRequest, Multipart, Request, multipart::Field},
    http::header,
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
    store::graphs::NewGraph,
};

/// Chunks on their way from the connection to the reader's thread.
const CHUNKS_IN_FLIGHT: usize = 16;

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
        if content_type.is_some_and(|value| value.starts_with(b"multipart/form-data")) {
            return Multipart::from_request(request, state).await.map(Self::Form).map_err(ApiError::invalid_body);
        }
        Ok(Self::Plain(request.into_body().into_data_stream()))
    }
}

/// The name of the file in a form's field, if it will do as a graph's name.
pub(super) fn file_name(field: &Field) -> Option<String> {
    field.file_name().filter(|name| !name.is_empty() && check_name(Some(name)).is_ok()).map(str::to_owned)
}

pub(super) async fn receive_graph(
    app: &App,
    mut chunks: impl Stream<Item = Result<Bytes>> + Unpin,
    name: Option<String>,
    options: ReadOptions,
) -> Result<NewGraph> {
    let _slot = app.upload_slots.acquire().await.map_err(ApiError::internal)?;
    let (sender, mut receiver) = mpsc::channel(CHUNKS_IN_FLIGHT);
    let file = SyncIoBridge::new(StreamReader::new(stream::poll_fn(move |context| receiver.poll_recv(context))));
    let limits = app.limits.for_reading();
    let read = in_background(move || Ok(NewGraph::encode(name, read_graph(file, &options, &limits)?)?));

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
