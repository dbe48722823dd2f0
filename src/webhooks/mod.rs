//! Delivers webhooks when jobs end, and retries failed deliveries with exponential backoff. Every
//! process sends webhooks, independently of its workers and their slots.

mod message;
mod post;
mod settings;

use std::{collections::HashMap, sync::Arc, time::Duration};

use tokio::{task::JoinSet, time::sleep};
use tokio_util::sync::CancellationToken;
use tracing::Instrument;

use self::{message::MessageType, post::Poster};
pub(crate) use self::{message::WebhookMessage, settings::Settings};
use crate::{
    store::{self, Store, deliveries::DeliveryAttempt, keys::Owner},
    tasks,
};

/// The most requests that one process has in flight for one owner to one origin. Deliveries share
/// no other limit, so a slow receiver delays only its own messages. The number was chosen by
/// judgement.
const MAX_IN_FLIGHT: usize = 8;
/// How often the queue is polled, which finds the retries that have become due and the jobs whose
/// notification was lost.
const POLL_INTERVAL: Duration = Duration::from_secs(1);
/// A claim lasts this much longer than the request's timeout, to leave time for reading the job and
/// recording the outcome.
const LEASE_MARGIN: Duration = Duration::from_secs(5);
/// The delay before the first retry. It doubles with each failure up to [`LONGEST_DELAY`], which
/// makes about 80 attempts in three days.
const FIRST_DELAY: Duration = Duration::from_secs(1);
const LONGEST_DELAY: Duration = Duration::from_secs(3600);
/// How long a shutdown waits for replies. A delivery that it interrupts is sent again when its
/// claim expires.
const DRAIN_TIMEOUT: Duration = Duration::from_secs(3);
/// How often to look for deliveries whose origin is no longer allowed.
const ABANDON_INTERVAL: Duration = Duration::from_secs(60);

pub(crate) struct Sender {
    store: Store,
    settings: Settings,
    poster: Poster,
}

impl Sender {
    pub(crate) fn new(store: Store, settings: Settings) -> anyhow::Result<Arc<Self>> {
        Ok(Arc::new(Self { store, poster: Poster::new(&settings)?, settings }))
    }

    /// Sends webhooks until `shutdown`. A process sends only to the origins that its own settings
    /// allow.
    pub(crate) async fn run(self: Arc<Self>, shutdown: CancellationToken) {
        let origins = self.settings.origins();
        let mut in_flight = JoinSet::new();
        let work = async { tokio::join!(self.dispatch(&origins, &mut in_flight), self.abandon_regularly(&origins)) };
        shutdown.run_until_cancelled(work).await;
        let _ = tokio::time::timeout(DRAIN_TIMEOUT, async { while in_flight.join_next().await.is_some() {} }).await;
    }

    /// Claims due deliveries and starts a task for each.
    async fn dispatch(self: &Arc<Self>, origins: &[String], in_flight: &mut JoinSet<()>) {
        if origins.is_empty() {
            return;
        }
        let mut ends = self.store.subscribe_to_every_end();
        let mut destinations = HashMap::new();
        loop {
            let busy = saturated_destinations(destinations.values());
            match self.store.claim_delivery(origins, &busy, self.settings.timeout() + LEASE_MARGIN).await {
                Ok(Some(attempt)) => {
                    let span = tracing::info_span!("webhook", job_id = %attempt.job_id, attempt = attempt.number);
                    let destination = (attempt.owner.clone(), attempt.endpoint.origin.clone());
                    let task = Arc::clone(self).attempt(attempt).instrument(span);
                    destinations.insert(in_flight.spawn(tasks::boxed(task)).id(), destination);
                    debug_assert_eq!(destinations.len(), in_flight.len());
                    continue;
                }
                Ok(None) => {}
                Err(error) => tracing::warn!(%error, "cannot claim a delivery"),
            }
            tokio::select! {
                biased;
                Some(ended) = in_flight.join_next_with_id() => {
                    destinations.remove(&ended.map_or_else(|panic| panic.id(), |(id, ())| id));
                }
                () = ends.wait(POLL_INTERVAL) => {}
            }
        }
    }

    async fn attempt(self: Arc<Self>, attempt: DeliveryAttempt) {
        if let Err(error) = self.deliver(&attempt).await {
            tracing::warn!(%error, "cannot read or record a delivery; it will be sent again");
        }
    }

    /// Posts the job to its webhook and records the outcome.
    async fn deliver(&self, attempt: &DeliveryAttempt) -> store::Result<()> {
        let Some(job) = self.store.job(&Owner(attempt.owner.clone()), attempt.job_id).await? else { return Ok(()) };
        let id = job.id;
        let message = WebhookMessage { r#type: MessageType::JobEnded, timestamp: attempt.job_ended_at, data: job };
        let body = serde_json::to_string(&message).map_err(std::io::Error::from)?;
        // Only the origin is logged, because a URL's path or query may hold a token.
        let origin = &attempt.endpoint.origin;
        let Err(failure) = self.poster.post(&attempt.endpoint, &format!("msg_{}", id.simple()), body).await else {
            count("delivered", 1);
            tracing::info!(origin, "webhook delivered");
            return self.store.mark_delivered(attempt).await;
        };
        let delay = delay_after(attempt.number, failure.retry_after, id.as_bytes()[15]);
        let give_up_after = if failure.is_final { Duration::ZERO } else { self.settings.give_up_after() };
        let gave_up = self.store.retry_delivery(attempt, &failure.reason, delay, give_up_after).await?;
        count(if gave_up { "failed" } else { "retried" }, 1);
        tracing::warn!(origin, reason = failure.reason, gave_up, "webhook not delivered");
        Ok(())
    }

    async fn abandon_regularly(&self, origins: &[String]) {
        loop {
            match self.store.abandon_deliveries(origins, self.settings.give_up_after()).await {
                Ok(abandoned) => count("failed", abandoned),
                Err(error) => tracing::warn!(%error, "cannot look for abandoned deliveries"),
            }
            sleep(ABANDON_INTERVAL).await;
        }
    }
}

fn count(outcome: &'static str, deliveries: u64) {
    metrics::counter!("graphrefine_webhooks_total", "outcome" => outcome).increment(deliveries);
}

/// Returns the pairs of owner and origin that have reached their limit of requests in flight.
fn saturated_destinations<'a>(in_flight: impl Iterator<Item = &'a (String, String)>) -> Vec<&'a (String, String)> {
    let mut requests = HashMap::<_, usize>::new();
    for destination in in_flight {
        *requests.entry(destination).or_default() += 1;
    }
    requests
        .into_iter()
        .filter_map(|(destination, requests)| (requests >= MAX_IN_FLIGHT).then_some(destination))
        .collect()
}

/// Returns the delay before the next attempt. The `jitter` byte shortens the backoff by up to a
/// quarter, so that deliveries that failed together are not retried together. A longer
/// `Retry-After` from the receiver takes precedence.
fn delay_after(attempts: i32, retry_after: Option<Duration>, jitter: u8) -> Duration {
    let doubled = FIRST_DELAY.saturating_mul(2_u32.saturating_pow(attempts.unsigned_abs().saturating_sub(1)));
    let backoff = doubled.min(LONGEST_DELAY).mul_f64(1.0 - f64::from(jitter) / 1024.0);
    backoff.max(retry_after.unwrap_or_default().min(LONGEST_DELAY))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_wait_doubles_up_to_an_hour_unless_the_receiver_asks_for_more() {
        let seconds = |attempts, asked: Option<u64>| delay_after(attempts, asked.map(Duration::from_secs), 0).as_secs();
        assert_eq!([1, 2, 3, 12, 13, i32::MAX].map(|attempts| seconds(attempts, None)), [1, 2, 4, 2048, 3600, 3600]);
        assert_eq!([0, 90, u64::MAX].map(|asked| seconds(3, Some(asked))), [4, 90, 3600]);
        assert_eq!(delay_after(13, None, 128).as_secs(), 3150);
    }
}
