//! Runs the private Postgres, which lives in the data directory and is used when no `DATABASE_URL`
//! is given.
//!
//! The server listens only on a Unix socket in a private folder, which is why it needs no password.

mod account;
mod binaries;
mod layout;

use std::{
    fs::{self, File, TryLockError},
    os::unix::process::CommandExt,
    path::{Path, PathBuf},
    process::{Child, Command},
    sync::mpsc::{self, RecvTimeoutError},
    thread::{self, JoinHandle},
    time::{Duration, Instant},
};

use anyhow::{Context, Result, bail, ensure};
use nix::sys::signal::{Signal, kill};

pub(crate) use self::layout::{Layout, default_data_dir};
use self::{account::Account, layout::ROLE};

/// How long to wait for the server to start or to stop.
const SERVER_TIMEOUT: Duration = Duration::from_secs(20);
const POLL_INTERVAL: Duration = Duration::from_millis(10);

/// A supervisor thread that restarts the server whenever it dies. Dropping this stops the server.
pub(crate) struct Cluster {
    stop: mpsc::Sender<()>,
    supervisor: Option<JoinHandle<()>>,
    _lock: File,
}

impl Cluster {
    /// Creates and starts the cluster, or adopts the server that a killed service left running. It
    /// returns `None` if another live process is in charge of the cluster.
    pub(crate) fn take_charge(layout: &Layout, bin_dir: Option<&Path>) -> Result<Option<Self>> {
        let lock = layout.data_dir.join("lock");
        let lock = File::create(&lock).with_context(|| format!("cannot write {}", lock.display()))?;
        match lock.try_lock() {
            Err(TryLockError::WouldBlock) => return Ok(None),
            other => other.context("cannot lock the data directory")?,
        }
        let mut server = Server::prepare(layout.clone(), bin_dir)?;
        server.ensure_running()?;
        let (stop, stopped) = mpsc::channel();
        let supervisor = thread::spawn(move || {
            while stopped.recv_timeout(Duration::from_secs(1)) == Err(RecvTimeoutError::Timeout) {
                if let Err(error) = server.ensure_running() {
                    tracing::error!("cannot restart the private Postgres: {error:#}");
                }
            }
            server.stop();
        });
        Ok(Some(Self { stop, supervisor: Some(supervisor), _lock: lock }))
    }
}

impl Drop for Cluster {
    fn drop(&mut self) {
        let _ = self.stop.send(());
        let _ = self.supervisor.take().map(JoinHandle::join);
    }
}

struct Server {
    layout: Layout,
    account: Account,
    bin_dir: PathBuf,
    /// The server's process, or `None` while the server is one that an earlier service started.
    child: Option<Child>,
}

impl Server {
    fn prepare(layout: Layout, bin_dir: Option<&Path>) -> Result<Self> {
        let account = Account::for_cluster(&layout.cluster)?;
        account.ensure_reaches(&layout.data_dir)?;
        let version = fs::read_to_string(layout.cluster.join("PG_VERSION")).ok();
        let bin_dir = binaries::find(bin_dir, version.and_then(|major| major.trim().parse().ok()), account)?;
        let server = Self { layout, account, bin_dir, child: None };
        if !server.layout.cluster.exists() {
            server.initialise()?;
        }
        Ok(server)
    }

    /// Runs `initdb` in a temporary folder and then renames that, so that an interrupted first
    /// start does not leave a half-made cluster.
    fn initialise(&self) -> Result<()> {
        let draft = self.layout.cluster.with_extension("new");
        if draft.exists() {
            fs::remove_dir_all(&draft)?;
        }
        self.account.ensure_private_folder(&draft)?;
        let mut initdb = Command::new(self.bin_dir.join("initdb"));
        initdb.args(["--auth=trust", "--encoding=UTF8", "--locale=C", "--username", ROLE, "--pgdata"]).arg(&draft);
        let output = self.account.configure(&mut initdb).output().context("cannot run initdb")?;
        ensure!(output.status.success(), "initdb failed: {}", String::from_utf8_lossy(&output.stderr));
        fs::rename(draft, &self.layout.cluster)?;
        Ok(File::open(&self.layout.data_dir)?.sync_all()?)
    }

    fn ensure_running(&mut self) -> Result<()> {
        if self.child_is_alive() || self.layout.is_listening() {
            return Ok(());
        }
        self.account.ensure_private_folder(&self.layout.socket_dir)?;
        let log = File::options().create(true).append(true).open(&self.layout.log)?;
        let sockets = self.layout.socket_dir.to_str().context("the data directory's path must be UTF-8")?;
        let mut postgres = Command::new(self.bin_dir.join("postgres"));
        postgres.arg("-D").arg(&self.layout.cluster).args(["-c", "listen_addresses=", "-k"]);
        postgres.arg(format!("\"{}\"", sockets.replace('"', "\"\""))).stdout(log.try_clone()?).stderr(log);
        // In its own process group the server does not receive the terminal's Ctrl-C, so it stays
        // up while the service hands its jobs back.
        self.child =
            Some(self.account.configure(&mut postgres).process_group(0).spawn().context("cannot run postgres")?);

        wait_until(|| self.layout.is_ready() || !self.child_is_alive());
        if !self.layout.is_listening() {
            let log = fs::read_to_string(&self.layout.log).unwrap_or_default();
            let last_lines: Vec<_> = log.lines().skip(log.lines().count().saturating_sub(5)).collect();
            bail!("Postgres did not start. {} ends with:\n{}", self.layout.log.display(), last_lines.join("\n"));
        }
        tracing::info!(data_dir = %self.layout.data_dir.display(), "started the private Postgres");
        Ok(())
    }

    fn child_is_alive(&mut self) -> bool {
        self.child.as_mut().is_some_and(|child| matches!(child.try_wait(), Ok(None)))
    }

    fn stop(mut self) {
        // The pid file is trusted only if the server answers. A stale file may name a process id
        // that has since been reused.
        if let Some(postmaster) = self.layout.postmaster().filter(|_| self.layout.is_listening()) {
            let _ = kill(postmaster, Signal::SIGINT);
            wait_until(|| self.layout.postmaster().is_none() && !self.child_is_alive());
        }
        if self.layout.socket_dir != self.layout.cluster {
            let _ = fs::remove_dir(&self.layout.socket_dir);
        }
    }
}

/// Polls until `condition` holds or the timeout has passed.
fn wait_until(mut condition: impl FnMut() -> bool) {
    let deadline = Instant::now() + SERVER_TIMEOUT;
    while !condition() && Instant::now() < deadline {
        thread::sleep(POLL_INTERVAL);
    }
}
