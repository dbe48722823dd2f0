//! The store's errors, classified by whether a retry may succeed.

use std::io;

use crate::memory::Shortage;

pub(crate) type Result<T> = std::result::Result<T, Error>;

#[derive(Debug, thiserror::Error)]
pub(crate) enum Error {
    /// A transient failure, after which the operation may be tried again.
    #[error("the database is unavailable: {0}")]
    Unavailable(sqlx::Error),
    #[error("the database refused a statement: {0}")]
    Statement(sqlx::Error),
    #[error("stored data cannot be read or written: {0}")]
    Encoding(#[from] io::Error),
    #[error(transparent)]
    Memory(#[from] Shortage),
}

impl From<sqlx::Error> for Error {
    fn from(error: sqlx::Error) -> Self {
        use sqlx::Error::{Database, Io, PoolClosed, PoolTimedOut, Protocol, Tls};
        // These are prefixes of SQLSTATE codes. In order, they mean a connection failure, a
        // server that is read-only after a failover, a deadlock or other rollback, a lack of
        // resources, a lock that was not granted, a shutdown, and an I/O error.
        const TRANSIENT: [&str; 7] = ["08", "25006", "40", "53", "55P03", "57", "58"];
        let transient = match &error {
            Io(_) | Tls(_) | Protocol(_) | PoolTimedOut | PoolClosed => true,
            Database(error) => error.code().is_some_and(|code| TRANSIENT.iter().any(|class| code.starts_with(class))),
            _ => false,
        };
        if transient { Self::Unavailable(error) } else { Self::Statement(error) }
    }
}
