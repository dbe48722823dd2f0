//! `/v1/jobs/{id}/events`, which streams a job's progress as server-sent events.

use std::convert::Infallible;

use axum::{
    extract::State,
    http::StatusCode,
    response::{
        IntoResponse,
        sse::{Event, KeepAlive, Sse},
    },
};
use futures_util::stream;
use tokio::sync::watch;
use utoipa::ToSchema;

use super::{
    App,
    access::Caller,
    error::{ApiError, Result},
    extract::Id,
    followers::Snapshot,
};
use crate::store::{Subscription, jobs::Job};

/// One server-sent event of `/v1/jobs/{id}/events`.
#[derive(ToSchema)]
#[expect(dead_code, reason = "it only describes the stream")]
pub(super) struct JobEvent {
    #[schema(inline)]
    event: EventName,
    data: Job,
}

/// `progress` is sent at first and at every change, and `done` once, when the job has ended.
#[derive(ToSchema)]
#[schema(rename_all = "snake_case")]
#[expect(dead_code, reason = "it only describes the stream")]
enum EventName {
    Progress,
    Done,
}

/// Follow a job
///
/// The reply is a stream of server-sent events, each with the job as its data. It has a `progress`
/// event at first and at every change, and then one `done`. If it closes before `done`, the
/// connection was cut, the job was deleted or the key was revoked, and you should connect again.
#[utoipa::path(
    get, path = "/v1/jobs/{id}/events", tag = "jobs", params(("id" = Uuid, Path)),
    responses(
        (
            status = 200, description = "The stream. The schema `JobEvent` describes each event, whose data is JSON.",
            body = String, content_type = "text/event-stream",
        ),
        (status = 429, description = "The caller has too many open streams."),
    ),
)]
pub(super) async fn follow_job(State(app): State<App>, caller: Caller, Id(id): Id) -> Result<impl IntoResponse> {
    let end = app.store.subscribe_to_end(id);
    let job = app.store.job(&caller.owner, id).await?.ok_or_else(|| ApiError::no_job(id))?;
    let limit = app.limits.event_streams;
    let mut updates = app.followers.follow(&job, caller.owner, caller.secret, limit).ok_or_else(|| {
        let detail = format!("you have this service's limits.event_streams of {limit} open; close some, or use ?wait=");
        ApiError::new(StatusCode::TOO_MANY_REQUESTS, "too_many_streams", detail)
    })?;
    updates.mark_changed();
    let state = EventStream { app, updates, end, is_done: false };
    let events =
        stream::unfold(state, async |mut state| state.next().await.map(|event| (Ok::<_, Infallible>(event), state)));
    // This header stops nginx from buffering the events.
    Ok(([("x-accel-buffering", "no")], Sse::new(events).keep_alive(KeepAlive::default())))
}

/// The state of one event stream.
struct EventStream {
    app: App,
    updates: watch::Receiver<Snapshot>,
    /// The signal that the job has ended, which lets `done` be sent before the next regular poll.
    end: Subscription,
    is_done: bool,
}

impl EventStream {
    /// Waits until the job changes, and returns the event for that. `None` ends the stream.
    async fn next(&mut self) -> Option<Event> {
        while !self.is_done {
            tokio::select! {
                biased;
                () = self.app.shutdown.cancelled() => break,
                changed = self.updates.changed() => {
                    changed.ok()?;
                    let Snapshot { json, status } = self.updates.borrow_and_update().clone();
                    self.is_done = status.has_ended();
                    return Some(Event::default().event(if self.is_done { "done" } else { "progress" }).data(json));
                }
                () = self.end.next() => self.app.followers.poll_soon(),
            }
        }
        None
    }
}
