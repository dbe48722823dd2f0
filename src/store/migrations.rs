//! Embeds the files in `migrations/` and applies them.
//!
//! They are listed by hand because `sqlx::migrate!` needs sqlx's macros, which are slow to build.
//! A test checks the list against the folder.

use std::time::Duration;

use sqlx::{
    Executor, PgConnection, SqlStr,
    migrate::{MigrateError, Migration, MigrationType, Migrator},
};

use super::{Result, timeouts::timed};

/// While a migration waits for a table's lock, every other statement on that table queues behind
/// it. So it gives up after a time that requests hardly notice, and tries again later.
const SET_LOCK_TIMEOUT: &str = "set lock_timeout = '250ms'";
const RETRY_INTERVAL: Duration = Duration::from_secs(1);
/// The SQLSTATE code of a statement that ran into the lock timeout.
const LOCK_NOT_AVAILABLE: &str = "55P03";

/// The version, description and text of each migration. The version and the description are those
/// that sqlx derives from the file's name.
const MIGRATIONS: &[(i64, &str, &str)] = &[
    (1, "create tables", include_str!("../../migrations/0001_create_tables.sql")),
    (2, "webhooks", include_str!("../../migrations/0002_webhooks.sql")),
    (3, "checkpoints and workers", include_str!("../../migrations/0003_checkpoints_and_workers.sql")),
    (4, "job labels", include_str!("../../migrations/0004_job_labels.sql")),
    (5, "memory for bounds", include_str!("../../migrations/0005_memory_for_bounds.sql")),
];

fn migrator() -> Migrator {
    let migration = |&(version, description, sql): &(i64, &'static str, &'static str)| {
        let without_transaction = sql.starts_with("-- no-transaction");
        Migration::new(
            version,
            description.into(),
            MigrationType::Simple,
            SqlStr::from_static(sql),
            without_transaction,
        )
    };
    Migrator::with_migrations(MIGRATIONS.iter().map(migration).collect())
}

/// Applies the migrations that the database lacks, and waits for as long as another session, such
/// as a backup, holds a lock that they need. sqlx takes an advisory lock meanwhile, so several
/// processes may start at once.
pub(super) async fn apply(connection: &mut PgConnection) -> Result<()> {
    timed(connection.execute(SET_LOCK_TIMEOUT)).await?;
    loop {
        // During an upgrade a release may run beside a later one, so unknown migrations are no
        // error.
        let error = match migrator().set_ignore_missing(true).run(&mut *connection).await {
            Ok(()) => return Ok(()),
            Err(MigrateError::Execute(error) | MigrateError::ExecuteMigration(error, _)) => error,
            Err(other) => other.into(),
        };
        if error.as_database_error().and_then(|error| error.code()).as_deref() != Some(LOCK_NOT_AVAILABLE) {
            return Err(error.into());
        }
        tracing::warn!("waiting to migrate the database, because a backup or another session holds a lock");
        // After a failure sqlx keeps its advisory lock, which would stop other processes from
        // starting.
        timed(connection.execute("select pg_advisory_unlock_all()")).await?;
        tokio::time::sleep(RETRY_INTERVAL).await;
    }
}

#[cfg(test)]
mod tests {
    use std::path::Path;

    use super::*;

    #[tokio::test]
    async fn the_embedded_migrations_are_those_that_sqlx_finds_in_the_folder() {
        let describe = |migrator: Migrator| -> Vec<_> {
            let migrations = migrator.iter().cloned();
            migrations.map(|one| (one.version, one.description, one.migration_type, one.no_tx, one.checksum)).collect()
        };
        let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("migrations");
        let in_folder = describe(Migrator::new(folder).await.unwrap());
        assert_eq!(describe(migrator()), in_folder, "list every file of migrations/ in MIGRATIONS");
    }
}
