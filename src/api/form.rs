//! A multipart form with a limit on the bytes that precede each field's content.
//!
//! The parser behind axum's `Multipart` buffers everything until it has found a boundary and the
//! end of a field's headers, so a form that never has those could take any amount of memory.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use axum::{
    body::{Body, BodyDataStream, Bytes},
    extract::{
        FromRequest, Request,
        multipart::{Field, MultipartError, MultipartRejection},
    },
};
use futures_util::{TryStreamExt, stream};

use super::error::{ApiError, Result};

/// The most bytes that may be searched in vain for the start of a field's content. Real headers
/// take a few hundred.
const MAX_HEADER_BYTES: usize = 64 << 10;

/// The bytes that have arrived since the parser began to look for the next field, or `None` while
/// it is not looking for one.
#[derive(Clone, Default)]
struct HeaderBytes(Arc<Mutex<Option<usize>>>);

impl HeaderBytes {
    fn lock(&self) -> MutexGuard<'_, Option<usize>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn exceed_limit(&self) -> bool {
        self.lock().is_some_and(|bytes| bytes > MAX_HEADER_BYTES)
    }
}

/// A replacement for axum's extractor of the same name.
pub(super) struct Multipart {
    form: axum::extract::Multipart,
    header_bytes: HeaderBytes,
}

impl<S: Send + Sync> FromRequest<S> for Multipart {
    type Rejection = MultipartRejection;

    async fn from_request(request: Request, state: &S) -> std::result::Result<Self, MultipartRejection> {
        let header_bytes = HeaderBytes::default();
        let (parts, body) = request.into_parts();
        let chunks = stream::try_unfold((body.into_data_stream(), header_bytes.clone()), async |(mut body, count)| {
            next_chunk(&mut body, &count).await.map(|chunk| chunk.map(|chunk| (chunk, (body, count))))
        });
        let request = Request::from_parts(parts, Body::from_stream(chunks));
        Ok(Self { form: axum::extract::Multipart::from_request(request, state).await?, header_bytes })
    }
}

impl Multipart {
    /// Returns the next field. The previous one must have been read to its end.
    pub(super) async fn next_field(&mut self) -> std::result::Result<Option<Field<'_>>, MultipartError> {
        *self.header_bytes.lock() = Some(0);
        let field = self.form.next_field().await;
        *self.header_bytes.lock() = None;
        field
    }
}

async fn next_chunk(body: &mut BodyDataStream, header_bytes: &HeaderBytes) -> Result<Option<Bytes>> {
    if header_bytes.exceed_limit() {
        // The parser takes every chunk that is ready before it searches them, and the last one may
        // have held the headers along with much content. Yielding lets it search first.
        tokio::task::yield_now().await;
        if header_bytes.exceed_limit() {
            let detail =
                format!("the form has over {MAX_HEADER_BYTES} bytes before a field's content; is its boundary right?");
            return Err(ApiError::invalid_body(detail));
        }
    }
    let chunk = body.try_next().await.map_err(ApiError::receiving)?;
    if let (Some(bytes), Some(chunk)) = (&mut *header_bytes.lock(), &chunk) {
        *bytes += chunk.len();
    }
    Ok(chunk)
}
