//! Limits the size of every request body, and times out a client that sends its body too slowly.

use std::{mem, time::Duration};

use axum::{
    body::{Body, BodyDataStream, Bytes, HttpBody},
    extract::{Request, State},
    http::{StatusCode, header},
    middleware::Next,
    response::Response,
};
use futures_util::{StreamExt, TryStreamExt, stream};
use tokio::time::{Instant, timeout};

use super::{
    App, Limits,
    error::{ApiError, Result},
    limits::check_size,
};
use crate::{memory::Reservation, tasks};

/// The chunks of a body or of a form's field. This is a trait object so that the functions that
/// consume it are compiled only once.
pub(super) type Chunks<'a> = stream::BoxStream<'a, Result<Bytes>>;

/// An upload that keeps up at least this rate never times out. The rate was chosen by judgement.
const MIN_BYTES_PER_SECOND: f64 = 8192.0;
/// How long we keep reading and discarding a body after its request has been refused.
const DISCARD_TIMEOUT: Duration = Duration::from_secs(10);

/// A middleware that wraps the request's body in the limits on size and speed.
pub(super) async fn guard(State(app): State<App>, request: Request, next: Next) -> Result<Response> {
    if request.body().is_end_stream() {
        return Ok(next.run(request).await);
    }
    let (parts, body) = request.into_parts();
    let declared_bytes = body.size_hint().lower();
    let guarded = LimitedBody {
        chunks: body.into_data_stream(),
        limits: app.limits,
        received_bytes: 0,
        time_allowance: app.limits.client_timeout(),
        client_is_sending: !parts.headers.contains_key(header::EXPECT),
    };
    check_size(declared_bytes, "limits.upload_bytes", app.limits.upload_bytes)?;
    let chunks = stream::try_unfold(guarded, async |mut guarded| {
        guarded.next().await.map(|chunk| chunk.map(|chunk| (chunk, guarded)))
    });
    Ok(next.run(Request::from_parts(parts, Body::from_stream(chunks.fuse()))).await)
}

/// A request body that enforces the limits as it is read.
struct LimitedBody {
    chunks: BodyDataStream,
    limits: Limits,
    received_bytes: u64,
    /// How much longer we will wait for the client. Waiting uses it up and received bytes replenish
    /// it, so a client that sends only a trickle eventually times out too.
    time_allowance: Duration,
    /// Whether more of the body may be on its way. A client that sent `Expect: 100-continue` sends
    /// nothing until we start reading.
    client_is_sending: bool,
}

impl LimitedBody {
    async fn next(&mut self) -> Result<Option<Bytes>> {
        let began = Instant::now();
        self.client_is_sending = true;
        let arrival = timeout(self.time_allowance, self.chunks.try_next()).await;
        self.client_is_sending = matches!(arrival, Ok(Ok(Some(_))));
        let Some(chunk) = arrival.map_err(|_| too_slow(&self.limits))?.map_err(ApiError::receiving)? else {
            return Ok(None);
        };
        let earned = Duration::from_secs_f64(chunk.len() as f64 / MIN_BYTES_PER_SECOND);
        self.time_allowance =
            (self.time_allowance.saturating_sub(began.elapsed()) + earned).min(self.limits.client_timeout());
        self.received_bytes += chunk.len() as u64;
        check_size(self.received_bytes, "limits.upload_bytes", self.limits.upload_bytes)?;
        Ok(Some(chunk))
    }
}

impl Drop for LimitedBody {
    /// Discards the rest of the body in the background. Many clients read the reply only after they
    /// have sent everything, so closing the connection would hide an early refusal from them.
    fn drop(&mut self) {
        if self.client_is_sending {
            let mut rest = mem::replace(&mut self.chunks, Body::empty().into_data_stream());
            tasks::spawn(async move {
                let discard = async { while let Some(Ok(_)) = rest.next().await {} };
                _ = timeout(DISCARD_TIMEOUT, discard).await;
            });
        }
    }
}

fn too_slow(limits: &Limits) -> ApiError {
    let seconds = limits.client_timeout_seconds;
    let detail = format!("the body arrived too slowly for this service's limits.client_timeout_seconds of {seconds}");
    ApiError::new(StatusCode::REQUEST_TIMEOUT, "client_too_slow", detail)
}

/// Receives a body or a field that must be held in memory as a whole, and reserves memory as it
/// grows.
pub(super) async fn collect(mut chunks: Chunks<'_>, limits: &Limits, memory: &mut Reservation) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    while let Some(chunk) = chunks.try_next().await? {
        check_size((bytes.len() + chunk.len()) as u64, "limits.request_bytes", limits.request_bytes)?;
        // The vector doubles when it grows, so it may take twice its length.
        memory.grow(2 * chunk.len() as u64)?;
        bytes.extend_from_slice(&chunk);
    }
    Ok(bytes)
}
