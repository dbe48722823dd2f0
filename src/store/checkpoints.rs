//! Stores a running job's best answer so far, from which another worker can resume. If the job is
//! cancelled before it has a result, a database trigger makes the checkpoint its result.

use sqlx::types::Json;
use uuid::Uuid;

use super::{
    Result, Store,
    blob::{self, in_background},
    queue::Lease,
    results::EncodedResult,
    timeouts::{timed, timed_deletion, timed_transfer},
};
use crate::solve::{Checkpoint, History};

/// A checkpoint that is encoded and ready to be stored.
pub(crate) struct EncodedCheckpoint {
    state: Vec<u8>,
    result: EncodedResult,
}

impl EncodedCheckpoint {
    /// Encodes a checkpoint with the result that it stands for. This blocks the thread.
    pub(crate) fn new(checkpoint: &Checkpoint, result: EncodedResult) -> Result<Self> {
        Ok(Self { state: blob::pack_checkpoint(checkpoint)?, result })
    }
}

impl Store {
    /// Inserts or replaces the job's checkpoint. It writes nothing if the lease has been lost.
    pub(crate) async fn save_checkpoint(
        &self,
        lease: Lease,
        history: History,
        saved: &EncodedCheckpoint,
    ) -> Result<()> {
        let EncodedCheckpoint { state, result } = saved;
        let save = sqlx::query(
            "insert into checkpoints select id, $3, $4, $5, $6, $7, $8, $9 from jobs where id = $1 and lease = $2
             on conflict (job_id) do update
             set (runs, seconds, longest_run_seconds, state, summary, report, assignment) = ($3, $4, $5, $6, $7, $8, $9)",
        );
        let save = with_history(save, lease, history).bind(state).bind(Json(&result.summary));
        let save = save.bind(&result.report).bind(&result.assignment);
        timed_transfer(state.len() + result.bytes(), save.execute(&self.pool)).await.map(drop)
    }

    /// Updates only the time that the job has run, for when its saved answer is still the best one.
    pub(crate) async fn save_history(&self, lease: Lease, history: History) -> Result<()> {
        let save = sqlx::query(
            "update checkpoints set (runs, seconds, longest_run_seconds) = ($3, $4, $5)
             where job_id = $1 and exists (select from jobs where id = $1 and lease = $2)",
        );
        timed(with_history(save, lease, history).execute(&self.pool)).await.map(drop)
    }

    /// Deletes the checkpoints of jobs that have ended. A trigger normally does that, but it misses
    /// a checkpoint that was being saved just as its job ended.
    pub(super) async fn drop_stray_checkpoints(&self) -> Result<()> {
        let delete = sqlx::query("delete from checkpoints using jobs where id = job_id and finished_at is not null");
        timed_deletion(delete.execute(&self.pool)).await.map(drop)
    }

    /// Loads the job's checkpoint, if it has one.
    pub(crate) async fn checkpoint(&self, job: Uuid) -> Result<Option<(Checkpoint, History)>> {
        let select = sqlx::query_as::<_, (i32, f64, f64, Vec<u8>)>(
            "select runs, seconds, longest_run_seconds, state from checkpoints where job_id = $1",
        );
        let Some((runs, seconds, longest_run_seconds, state)) =
            timed(select.bind(job).fetch_optional(&self.pool)).await?
        else {
            return Ok(None);
        };
        let checkpoint = in_background(move || blob::unpack_checkpoint(&state)).await?;
        Ok(Some((checkpoint, History { runs, seconds, longest_run_seconds })))
    }
}

type Query = sqlx::query::Query<'static, sqlx::Postgres, sqlx::postgres::PgArguments>;

/// Binds the parameters `$1` to `$5`, which both statements that save progress share.
fn with_history(query: Query, lease: Lease, history: History) -> Query {
    query.bind(lease.job).bind(lease.token).bind(history.runs).bind(history.seconds).bind(history.longest_run_seconds)
}
