//! Saves a running job's best answer at intervals, so that little work is lost if its worker dies.

use std::{
    convert::Infallible,
    sync::Arc,
    time::{Duration, Instant},
};

use anyhow::Result;

use crate::{
    solve::{Checkpoint, Monitor, Plan},
    store::{Store, checkpoints::EncodedCheckpoint, queue::Lease, results::EncodedResult},
    tasks,
};

/// The shortest pause between two saves.
const INTERVAL: Duration = Duration::from_secs(2);

/// The pause is at least this multiple of the time that the last save took, so a large job spends
/// only about 3% of its time on checkpoints.
const PAUSE_FACTOR: u32 = 30;

/// Saves the best answer whenever it has changed, and otherwise only updates the time spent.
pub(super) async fn save_regularly(store: &Store, lease: Lease, plan: &Arc<Plan>, monitor: &Monitor) -> Infallible {
    let began = Instant::now();
    let mut pause = INTERVAL;
    let mut saved = None;
    loop {
        tokio::time::sleep(pause).await;
        let now = Instant::now();
        let latest = monitor.checkpoint();
        let outcome = match latest.clone().filter(|_| latest != saved) {
            Some(checkpoint) => save(store, lease, Arc::clone(plan), checkpoint, now - began).await,
            None => store.save_history(lease, plan.history().with_run(now - began)).await.map_err(Into::into),
        };
        match outcome {
            Ok(()) => saved = latest,
            Err(error) => tracing::warn!(%error, "cannot save a checkpoint"),
        }
        pause = INTERVAL.max(PAUSE_FACTOR * now.elapsed());
    }
}

async fn save(store: &Store, lease: Lease, plan: Arc<Plan>, checkpoint: Checkpoint, run: Duration) -> Result<()> {
    // No memory is reserved here. The job's reservation includes room for a result, which the
    // solver does not use until it ends.
    let history = plan.history().with_run(run);
    let encode =
        move || anyhow::Ok(EncodedCheckpoint::new(&checkpoint, EncodedResult::new(plan.conclude(&checkpoint, run)?)?)?);
    Ok(store.save_checkpoint(lease, history, &tasks::blocking(encode).await??).await?)
}
