//! Opens the database that the settings name, which is either the user's own server or the private
//! Postgres in the data directory.

use std::{
    fmt,
    path::PathBuf,
    time::{Duration, Instant},
};

use anyhow::{Context, Result, ensure};
use sqlx::postgres::PgConnectOptions;

use super::{database_url, settings::Settings};
use crate::{
    memory::{MemoryBudget, process},
    store::{
        self, Store,
        cluster::{self, Cluster, Layout},
    },
};

/// How long to keep trying to connect at start-up, since the server may still be starting too.
const STARTUP_TIMEOUT: Duration = Duration::from_secs(60);

/// What a process does about the private Postgres.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Role {
    /// The process starts the server and keeps it running.
    Host,
    /// The process connects to a server that another process runs.
    Guest,
    /// The process connects to a running server if there is one, and otherwise runs the server
    /// until its own work is done.
    Either,
}

/// The database that a process has opened, described for messages to the user.
pub(super) enum Location {
    Server { address: String },
    Private { data_dir: PathBuf, is_new: bool },
}

impl fmt::Display for Location {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Server { address } => write!(f, "the database {address}"),
            Self::Private { data_dir, is_new: false } => write!(f, "the database in {}", data_dir.display()),
            Self::Private { data_dir, is_new: true } => write!(f, "a new, empty database in {}", data_dir.display()),
        }
    }
}

/// Starts an async runtime and runs `work` on the database. Afterwards it stops the private
/// Postgres if this process started it.
pub(super) fn with_store(
    settings: &Settings,
    role: Role,
    work: impl AsyncFnOnce(Store, Location) -> Result<()>,
) -> Result<()> {
    let mut runtime = tokio::runtime::Builder::new_multi_thread();
    if process::address_space_limit().is_some() {
        process::limit_allocator_address_space();
        runtime.thread_stack_size(process::LIMITED_STACK_BYTES).max_blocking_threads(process::LIMITED_BLOCKING_THREADS);
    } else {
        // Solvers run on the runtime's blocking threads, so these get as large a stack as a main
        // thread has.
        runtime.thread_stack_size(8 << 20);
    }
    let (server, location, _cluster) = match &settings.database_url {
        Some(url) => {
            let server = database_url::parse(url)?;
            let location = Location::Server { address: address_of(&server) };
            (server, location, None)
        }
        None => private_server(settings, role)?,
    };
    let runtime = runtime.enable_all().build()?;
    let outcome = runtime.block_on(async {
        let store = open(server, settings).await?;
        let outcome = work(store.clone(), location).await;
        store.close().await;
        outcome
    });
    // A solver may still be running, but its job is back in the queue, so we do not wait for it.
    runtime.shutdown_background();
    outcome
}

/// Describes a server by its database, host and port. The password is left out.
fn address_of(server: &PgConnectOptions) -> String {
    let host = server.get_socket().map_or_else(|| server.get_host().to_owned(), |socket| socket.display().to_string());
    format!("{} on {host}:{}", server.get_database().unwrap_or(server.get_username()), server.get_port())
}

/// Finds or starts the private Postgres, as `role` says. The cluster is returned if this process is
/// in charge of it.
fn private_server(settings: &Settings, role: Role) -> Result<(PgConnectOptions, Location, Option<Cluster>)> {
    let data_dir = settings.data_dir.clone().or_else(cluster::default_data_dir).context("please give a --data-dir")?;
    let layout = Layout::create(&data_dir)?;
    let shown = data_dir.display();
    let location = Location::Private { data_dir: layout.data_dir().to_owned(), is_new: !layout.has_cluster() };
    let cluster = match role {
        Role::Guest => None,
        Role::Host | Role::Either => Cluster::take_charge(&layout, settings.postgres_bin_dir.as_deref())?,
    };
    ensure!(role != Role::Host || cluster.is_some(), "another graphrefine is using {shown}; choose another --data-dir");
    ensure!(
        role != Role::Guest || layout.is_listening(),
        "no service is running in {shown}; start `graphrefine serve` there, or set DATABASE_URL"
    );
    Ok((layout.connect_options(), location, cluster))
}

async fn open(server: PgConnectOptions, settings: &Settings) -> Result<Store> {
    let deadline = Instant::now() + STARTUP_TIMEOUT;
    loop {
        let memory = MemoryBudget::new(settings.memory_budget());
        match Store::open(server.clone(), settings.database_connections, memory, settings.graph_cache_bytes).await {
            // A TLS failure is not retried, because a certificate that is refused now will be
            // refused later too.
            Err(store::Error::Unavailable(error)) if Instant::now() < deadline && !is_tls_failure(&error) => {
                tracing::warn!(%error, "waiting for the database");
                tokio::time::sleep(Duration::from_millis(500)).await;
            }
            Err(error) => {
                let advice = database_url::tls_advice(&error.to_string());
                let advice = advice.map(|advice| format!(", because {advice}")).unwrap_or_default();
                return Err(error).context(format!("cannot open the database{advice}"));
            }
            Ok(store) => return Ok(store),
        }
    }
}

fn is_tls_failure(error: &sqlx::Error) -> bool {
    match error {
        sqlx::Error::Io(error) => error.kind() == std::io::ErrorKind::InvalidData,
        other => matches!(other, sqlx::Error::Tls(_)),
    }
}
