//! The locations of the private Postgres's files, and what they reveal about the server's state.

use std::{
    env, fs,
    os::unix::{ffi::OsStrExt, fs::PermissionsExt, net::UnixStream},
    path::{Path, PathBuf},
};

use anyhow::{Context, Result};
use nix::unistd::{Pid, geteuid};
use sha2::{Digest, Sha256};
use sqlx::postgres::{PgConnectOptions, PgSslMode};

/// The database user that the service connects as.
pub(super) const ROLE: &str = "graphrefine";
const SOCKET_NAME: &str = ".s.PGSQL.5432";
/// The longest path that we use for a Unix socket. macOS allows 103 bytes, and Linux 107.
const LONGEST_SOCKET_PATH: usize = 100;

/// Returns the data directory to use when the settings name none.
pub(crate) fn default_data_dir() -> Option<PathBuf> {
    // The user that Postgres runs as cannot enter root's home folder.
    if geteuid().is_root() {
        return Some("/var/lib/graphrefine".into());
    }
    let configured = env::var_os("XDG_DATA_HOME").filter(|folder| !folder.is_empty()).map(PathBuf::from);
    Some(configured.or_else(|| Some(env::home_dir()?.join(".local/share")))?.join("graphrefine"))
}

/// The paths of a cluster's files.
#[derive(Clone)]
pub(crate) struct Layout {
    pub(super) data_dir: PathBuf,
    pub(super) cluster: PathBuf,
    pub(super) socket_dir: PathBuf,
    pub(super) log: PathBuf,
}

impl Layout {
    /// Creates the data directory if it is missing. If the path of the server's socket would be too
    /// long there, the socket gets a folder under `/tmp`.
    pub(crate) fn create(data_dir: &Path) -> Result<Self> {
        if !data_dir.exists() {
            fs::create_dir_all(data_dir).with_context(|| format!("cannot create {}", data_dir.display()))?;
            fs::set_permissions(data_dir, fs::Permissions::from_mode(0o755))?;
        }
        let data_dir = data_dir.canonicalize()?;
        let cluster = data_dir.join("postgres");
        let socket_dir = if cluster.join(SOCKET_NAME).as_os_str().len() <= LONGEST_SOCKET_PATH {
            cluster.clone()
        } else {
            let digest = Sha256::digest(cluster.as_os_str().as_bytes());
            format!("/tmp/graphrefine-{}", digest[..8].iter().map(|byte| format!("{byte:02x}")).collect::<String>())
                .into()
        };
        Ok(Self { log: data_dir.join("postgres.log"), data_dir, cluster, socket_dir })
    }

    pub(crate) fn connect_options(&self) -> PgConnectOptions {
        let options = PgConnectOptions::new_without_pgpass().socket(&self.socket_dir).port(5432);
        options.username(ROLE).database("postgres").ssl_mode(PgSslMode::Disable)
    }

    pub(crate) fn has_cluster(&self) -> bool {
        self.cluster.exists()
    }

    pub(crate) fn data_dir(&self) -> &Path {
        &self.data_dir
    }

    pub(crate) fn is_listening(&self) -> bool {
        UnixStream::connect(self.socket_dir.join(SOCKET_NAME)).is_ok()
    }

    /// Returns whether the server accepts connections. It already listens while it is recovering,
    /// and writes "ready" to its pid file when it has finished.
    pub(super) fn is_ready(&self) -> bool {
        self.is_listening() && self.pid_file().is_some_and(|file| file.trim_end().ends_with("ready"))
    }

    fn pid_file(&self) -> Option<String> {
        fs::read_to_string(self.cluster.join("postmaster.pid")).ok()
    }

    /// Returns the id of the server's main process, as the pid file states it.
    pub(super) fn postmaster(&self) -> Option<Pid> {
        let pid = self.pid_file()?.lines().next()?.parse().ok()?;
        (pid > 0).then(|| Pid::from_raw(pid))
    }
}
