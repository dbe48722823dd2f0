//! Bodies that may be large. They are made piece by piece as the client takes them, and keep their memory until then.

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

/// Made in well under a millisecond, so the threads that serve requests can do it.
const PIECE_BYTES: usize = 64 << 10;

pub(super) const JSON: &str = "application/json";

/// Passes on JSON as it was stored, without parsing it.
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

/// `head`, then what `write_row` appends for each number below `count`, then `tail`.
pub(super) fn rows(
    [head, tail]: [&'static str; 2],
    count: usize,
    write_row: impl Fn(usize, &mut String) + Send + 'static,
) -> Body {
    let mut rows = 0..count;
    let mut head = Some(head);
    let mut tail = Some(tail);
    let mut next_piece = move || {
        let mut piece = head.take().unwrap_or_default().to_owned();
        while piece.len() < PIECE_BYTES {
            let Some(row) = rows.next() else { return tail.take().map(|tail| (piece + tail, true)) };
            write_row(row, &mut piece);
        }
        Some((piece, false))
    };
    match next_piece() {
        // A short body says its length, and can then be spared compression.
        Some((whole, true)) => Body::from(whole),
        first => Body::from_stream(stream::iter(
            first.into_iter().chain(std::iter::from_fn(next_piece)).map(|piece| Ok::<_, Infallible>(piece.0)),
        )),
    }
}

/// Blocks.
pub(super) fn json(value: &impl Serialize, mut memory: Reservation) -> Result<Response> {
    let json = to_json(value, &mut memory)?;
    Ok(([(header::CONTENT_TYPE, JSON)], whole(json, memory)).into_response())
}

/// Grows `memory` as the text does. Blocks.
pub(super) fn to_json(value: &impl Serialize, memory: &mut Reservation) -> Result<Vec<u8>> {
    let mut json = MeteredBytes::default();
    memory.meter(|| serde_json::to_writer(&mut json, value))?.map_err(ApiError::internal)?;
    Ok(json.0)
}

/// For a body that had to be made in one piece.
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
