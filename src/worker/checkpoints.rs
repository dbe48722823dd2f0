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

/// The pause is at least this multiple of the time that encoding the last checkpoint took, so a
/// large job spends only about 3% of its time on checkpoints. Waiting for the database does not
/// count, because it takes nothing from the solver, and an outage would make the pause very long.
const PAUSE_FACTOR: u32 = 30;

/// Saves the best answer whenever it has changed, and otherwise only updates the time spent.
pub(super) async fn save_regularly(store: &Store, lease: Lease, plan: &Arc<Plan>, monitor: &Monitor) -> Infallible {
    let began = Instant::now();
    let mut pause = INTERVAL;
    let mut saved = None;
    loop {
        tokio::time::sleep(pause).await;
        let run = began.elapsed();
        let history = plan.history().with_run(run);
        let latest = monitor.checkpoint();
        let save = async {
            let Some(checkpoint) = latest.clone().filter(|_| latest != saved) else {
                pause = INTERVAL;
                return anyhow::Ok(store.save_history(lease, history).await?);
            };
            let encoded = encode(Arc::clone(plan), checkpoint, run).await;
            pause = INTERVAL.max(PAUSE_FACTOR * (began.elapsed() - run));
            Ok(store.save_checkpoint(lease, history, &encoded?).await?)
        };
        match save.await {
            Ok(()) => saved = latest,
            Err(error) => tracing::warn!(%error, "cannot save a checkpoint"),
        }
    }
}

/// Rechecks and encodes a checkpoint on a blocking thread. No memory is reserved for that, because
/// the job's reservation includes room for it.
async fn encode(plan: Arc<Plan>, checkpoint: Checkpoint, run: Duration) -> Result<EncodedCheckpoint> {
    tasks::blocking(move || {
        let result = EncodedResult::new(plan.conclude(&checkpoint, run)?)?;
        Ok(EncodedCheckpoint::new(&checkpoint, result)?)
    })
    .await?
}
