//! `/v1/jobs/{id}/events`, which streams a job's progress as server-sent events.

use std::{convert::Infallible, time::Duration};

use axum::{
    extract::State,
    response::{
        IntoResponse,
        sse::{Event, KeepAlive, Sse},
    },
};
use futures_util::stream;
use uuid::Uuid;

use super::{
    App,
    access::Caller,
    error::{ApiError, Result},
    extract::Id,
};
use crate::store;

/// How often the job is read. Workers publish their progress at the same rate.
const POLL_INTERVAL: Duration = Duration::from_millis(250);

/// Follow a job
///
/// Server-sent events, each with the job as its data: `progress` at first and at every change, then one `done`.
/// A stream that closes before `done` was cut, or its job was deleted or its key revoked: connect again.
#[utoipa::path(
    get, path = "/v1/jobs/{id}/events", tag = "jobs", params(("id" = Uuid, Path)),
    responses((status = 200, description = "The stream of events.", content_type = "text/event-stream")),
)]
pub(super) async fn follow_job(State(app): State<App>, caller: Caller, Id(id): Id) -> Result<impl IntoResponse> {
    app.store.job(&caller.owner, id).await?.ok_or_else(|| ApiError::no_job(id))?;
    let state = EventStream { app, caller, id, last_sent: String::new(), is_done: false };
    let events =
        stream::unfold(state, async |mut state| state.next().await.map(|event| (Ok::<_, Infallible>(event), state)));
    // This header stops nginx from buffering the events.
    Ok(([("x-accel-buffering", "no")], Sse::new(events).keep_alive(KeepAlive::default())))
}

/// The state of one event stream.
struct EventStream {
    app: App,
    caller: Caller,
    id: Uuid,
    /// The job's JSON in the previous event.
    last_sent: String,
    is_done: bool,
}

impl EventStream {
    /// Waits until the job changes, and returns the event for that. `None` ends the stream.
    async fn next(&mut self) -> Option<Event> {
        let mut end = self.app.store.subscribe_to_end(self.id);
        while !self.is_done && !self.app.shutdown.is_cancelled() {
            match self.app.store.job(&self.caller.owner, self.id).await {
                Ok(Some(job)) => {
                    let json = serde_json::to_string(&job).ok()?;
                    self.caller.check_again(&self.app).await.ok()?;
                    if json != self.last_sent {
                        self.last_sent = json;
                        self.is_done = job.status.has_ended();
                        let name = if self.is_done { "done" } else { "progress" };
                        return Some(Event::default().event(name).data(&self.last_sent));
                    }
                }
                Err(store::Error::Unavailable(_)) => {}
                Ok(None) | Err(_) => break,
            }
            end.wait(POLL_INTERVAL).await;
        }
        None
    }
}
