//! Reply bodies. A body that may be large is produced in pieces as the client reads it, and it
//! keeps its memory reservation until it has been sent.

use std::{convert::Infallible, io::Read};

use axum::{
    body::{Body, Bytes},
    http::header,
    response::{IntoResponse, Response},
};
use futures_util::stream;
use serde::Serialize;

use super::error::{ApiError, Result};
use crate::{
    memory::{MeteredBytes, Reservation},
    store::results::Packed,
};

/// The size of one piece of a streamed body. A piece takes well under a millisecond to produce, so
/// the threads that serve requests can do that themselves.
const PIECE_BYTES: usize = 64 << 10;

pub(super) const JSON: &str = "application/json";

/// A small JSON reply. Unlike `axum::Json` it serializes into a plain vector, as the rest of the
/// crate does, so that no type's serializer is compiled for a second kind of writer.
pub(super) struct Json<T>(pub(super) T);

impl<T: Serialize> IntoResponse for Json<T> {
    fn into_response(self) -> Response {
        match serde_json::to_vec(&self.0) {
            Ok(json) => ([(header::CONTENT_TYPE, JSON)], json).into_response(),
            Err(error) => ApiError::internal(error).into_response(),
        }
    }
}

/// Streams stored JSON to the client, decompressing it without parsing it.
pub(super) fn stored_json(json: Packed) -> Result<Response> {
    let length = json.unpacked_bytes();
    let mut reader = json.into_reader()?;
    let pieces = std::iter::from_fn(move || {
        let mut piece = Vec::with_capacity(PIECE_BYTES.min(length as usize));
        let read = reader.by_ref().take(PIECE_BYTES as u64).read_to_end(&mut piece);
        read.map(|bytes| (bytes > 0).then(|| Bytes::from(piece))).transpose()
    });
    let headers = [(header::CONTENT_TYPE, JSON), (header::CONTENT_LENGTH, &length.to_string())];
    Ok((headers, Body::from_stream(stream::iter(pieces))).into_response())
}

/// Appends the text of the row with the given index to a string.
pub(super) type RowWriter = Box<dyn Fn(usize, &mut String) + Send>;

/// Streams a body that consists of `head`, the text that `write_row` appends for each index in
/// `0..count`, and `tail`.
pub(super) fn rows([head, tail]: [&'static str; 2], count: usize, write_row: RowWriter) -> Body {
    let mut rows = 0..count;
    let mut head = Some(head);
    let mut tail = Some(tail);
    // This returns each piece with a flag that says whether it is the last one.
    let mut next_piece = move || {
        let mut piece = head.take().unwrap_or_default().to_owned();
        while piece.len() < PIECE_BYTES {
            let Some(row) = rows.next() else { return tail.take().map(|tail| (piece + tail, true)) };
            write_row(row, &mut piece);
        }
        Some((piece, false))
    };
    match next_piece() {
        // A body that fits in one piece is sent with its length, so the compression layer can skip
        // it if it is short.
        Some((whole, true)) => Body::from(whole),
        first => Body::from_stream(stream::iter(
            first.into_iter().chain(std::iter::from_fn(next_piece)).map(|piece| Ok::<_, Infallible>(piece.0)),
        )),
    }
}

/// Serializes `value` into a reply, and grows `memory` to cover the text. This blocks the thread.
pub(super) fn json(value: &impl Serialize, mut memory: Reservation) -> Result<Response> {
    let json = to_json(value, &mut memory)?;
    Ok(([(header::CONTENT_TYPE, JSON)], whole(json, memory)).into_response())
}

/// Serializes `value`, and grows `memory` as the text grows. This blocks the thread.
pub(super) fn to_json(value: &impl Serialize, memory: &mut Reservation) -> Result<Vec<u8>> {
    let mut json = MeteredBytes::default();
    memory.meter(|| serde_json::to_writer(&mut json, value))?.map_err(ApiError::internal)?;
    Ok(json.0)
}

/// Returns a body for content that had to be produced in one piece. The content's memory stays
/// reserved until the body is dropped.
pub(super) fn whole(content: Vec<u8>, mut memory: Reservation) -> Body {
    struct Held(Vec<u8>, #[expect(dead_code, reason = "it is only kept")] Reservation);
    impl AsRef<[u8]> for Held {
        fn as_ref(&self) -> &[u8] {
            &self.0
        }
    }
    let memory = memory.split_off(content.capacity() as u64);
    Bytes::from_owner(Held(content, memory)).into()
}
