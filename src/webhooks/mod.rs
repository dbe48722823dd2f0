//! Tells a job's webhook that the job has ended. Every process sends, apart from its workers and their slots.

mod post;
mod settings;

use std::{collections::HashMap, sync::Arc, time::Duration};

use serde_json::json;
use tokio::{task::JoinSet, time::sleep};
use tokio_util::sync::CancellationToken;
use tracing::Instrument;

use self::post::Poster;
pub(crate) use self::settings::Settings;
use crate::store::{self, Store, deliveries::DeliveryAttempt, keys::Owner};

/// Requests in flight from one process, for one owner, to one origin. Nothing else is shared among deliveries, so a
/// slow receiver holds up only its own.
const LANE_WIDTH: usize = 8;
/// Finds the retries that have come due, and the jobs whose notification was lost.
const POLL_INTERVAL: Duration = Duration::from_secs(1);
/// What a claim allows, beyond the request's timeout, for reading the job and recording the outcome.
const LEASE_MARGIN: Duration = Duration::from_secs(5);
/// The wait doubles from the first to the longest: soon after a hiccup, and some 80 attempts in three days.
const FIRST_DELAY: Duration = Duration::from_secs(1);
const LONGEST_DELAY: Duration = Duration::from_secs(3600);
/// How long a shutdown waits for replies. What it cuts short is sent again when its claim has run out.
const DRAIN_TIMEOUT: Duration = Duration::from_secs(3);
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

    /// Works until `shutdown`. A process sends only to the origins in its own settings.
    pub(crate) async fn run(self: Arc<Self>, shutdown: CancellationToken) {
        let origins = self.settings.origins();
        let mut in_flight = JoinSet::new();
        let work = async { tokio::join!(self.dispatch(&origins, &mut in_flight), self.abandon_regularly(&origins)) };
        shutdown.run_until_cancelled(work).await;
        let _ = tokio::time::timeout(DRAIN_TIMEOUT, async { while in_flight.join_next().await.is_some() {} }).await;
    }

    async fn dispatch(self: &Arc<Self>, origins: &[String], in_flight: &mut JoinSet<()>) {
        if origins.is_empty() {
            return;
        }
        let mut ends = self.store.subscribe_to_every_end();
        let mut lanes = HashMap::new();
        loop {
            let busy = full_lanes(lanes.values());
            match self.store.claim_delivery(origins, &busy, self.settings.timeout() + LEASE_MARGIN).await {
                Ok(Some(attempt)) => {
                    let span = tracing::info_span!("webhook", job_id = %attempt.job_id, attempt = attempt.number);
                    let lane = (attempt.owner.clone(), attempt.endpoint.origin.clone());
                    lanes.insert(in_flight.spawn(Arc::clone(self).attempt(attempt).instrument(span)).id(), lane);
                    continue;
                }
                Ok(None) => {}
                Err(error) => tracing::warn!(%error, "cannot claim a delivery"),
            }
            tokio::select! {
                biased;
                Some(ended) = in_flight.join_next_with_id() => {
                    lanes.remove(&ended.map_or_else(|panic| panic.id(), |(id, ())| id));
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

    async fn deliver(&self, attempt: &DeliveryAttempt) -> store::Result<()> {
        let Some(job) = self.store.job(&Owner(attempt.owner.clone()), attempt.job_id).await? else { return Ok(()) };
        let body = json!({"type": "job.ended", "timestamp": attempt.job_ended_at, "data": job}).to_string();
        // Only the origin is logged, because a URL's path or query may hold a token.
        let origin = &attempt.endpoint.origin;
        let Err(failure) = self.poster.post(&attempt.endpoint, &format!("msg_{}", job.id.simple()), body).await else {
            count("delivered", 1);
            tracing::info!(origin, "webhook delivered");
            return self.store.mark_delivered(attempt).await;
        };
        let delay = delay_after(attempt.number, failure.retry_after, job.id.as_bytes()[15]);
        let patience = if failure.is_final { Duration::ZERO } else { self.settings.patience() };
        let gave_up = self.store.retry_delivery(attempt, &failure.reason, delay, patience).await?;
        count(if gave_up { "failed" } else { "retried" }, 1);
        tracing::warn!(origin, reason = failure.reason, gave_up, "webhook not delivered");
        Ok(())
    }

    async fn abandon_regularly(&self, origins: &[String]) {
        loop {
            match self.store.abandon_deliveries(origins, self.settings.patience()).await {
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

/// The owners and origins that have all the requests in flight that they may.
fn full_lanes<'a>(in_flight: impl Iterator<Item = &'a (String, String)>) -> Vec<&'a (String, String)> {
    let mut requests = HashMap::<_, usize>::new();
    for lane in in_flight {
        *requests.entry(lane).or_default() += 1;
    }
    requests.into_iter().filter_map(|(lane, requests)| (requests >= LANE_WIDTH).then_some(lane)).collect()
}

/// A `random` byte takes up to a quarter off, so that deliveries that failed together do not return together.
fn delay_after(attempts: i32, retry_after: Option<Duration>, random: u8) -> Duration {
    let doubled = FIRST_DELAY.saturating_mul(2_u32.saturating_pow(attempts.unsigned_abs().saturating_sub(1)));
    let backoff = doubled.min(LONGEST_DELAY).mul_f64(1.0 - f64::from(random) / 1024.0);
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
