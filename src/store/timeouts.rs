//! Client-side timeouts for statements. A network that drops packets reports no error, so without
//! a timeout a statement could wait for ever.

use std::{io, time::Duration};

use super::Result;

/// How long a statement that transfers little data may take before its connection counts as lost.
const STATEMENT_TIMEOUT: Duration = Duration::from_secs(10);

/// The timeout of a statement that deletes an unknown amount of data.
const DELETION_TIMEOUT: Duration = Duration::from_secs(120);

/// Runs a statement, and fails with an I/O error if it takes longer than `timeout`.
pub(super) async fn within<T>(timeout: Duration, statement: impl Future<Output = sqlx::Result<T>>) -> Result<T> {
    match tokio::time::timeout(timeout, statement).await {
        Ok(outcome) => Ok(outcome?),
        Err(elapsed) => Err(sqlx::Error::Io(io::Error::from(elapsed)).into()),
    }
}

/// Runs a statement that transfers little data.
pub(super) fn timed<T>(statement: impl Future<Output = sqlx::Result<T>>) -> impl Future<Output = Result<T>> {
    within(STATEMENT_TIMEOUT, statement)
}

/// Runs a statement that transfers `bytes` of data, and allows it one more second per megabyte.
pub(super) fn timed_transfer<T>(
    bytes: usize,
    statement: impl Future<Output = sqlx::Result<T>>,
) -> impl Future<Output = Result<T>> {
    within(STATEMENT_TIMEOUT + Duration::from_secs(bytes as u64 >> 20), statement)
}

/// Runs a statement that deletes an unknown amount of data.
pub(super) fn timed_deletion<T>(statement: impl Future<Output = sqlx::Result<T>>) -> impl Future<Output = Result<T>> {
    within(DELETION_TIMEOUT, statement)
}
