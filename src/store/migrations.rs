//! Embeds the files in `migrations/` and applies them.
//!
//! They are listed by hand because `sqlx::migrate!` needs sqlx's macros, which are slow to build.
//! A test checks the list against the folder.

use sqlx::{
    PgConnection, SqlStr,
    migrate::{MigrateError, Migration, MigrationType, Migrator},
};

use super::Result;

/// The version, description and text of each migration. The version and the description are those
/// that sqlx derives from the file's name.
const MIGRATIONS: &[(i64, &str, &str)] = &[
    (1, "create tables", include_str!("../../migrations/0001_create_tables.sql")),
    (2, "webhooks", include_str!("../../migrations/0002_webhooks.sql")),
    (3, "checkpoints and workers", include_str!("../../migrations/0003_checkpoints_and_workers.sql")),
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

/// Applies the migrations that the database lacks. sqlx takes a lock meanwhile, so several
/// processes may start at once.
pub(super) async fn apply(connection: &mut PgConnection) -> Result<()> {
    // During an upgrade a release may run beside a later one, so unknown migrations are no error.
    match migrator().set_ignore_missing(true).run(connection).await {
        Ok(()) => Ok(()),
        Err(MigrateError::Execute(error) | MigrateError::ExecuteMigration(error, _)) => Err(error.into()),
        Err(other) => Err(sqlx::Error::from(other).into()),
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
