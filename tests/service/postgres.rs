//! Helpers for tests that involve Postgres: a server that the test controls, queries against any
//! server, and a network link that can be cut.

use std::{
    fs,
    io::{Read, Write},
    net::{Shutdown, TcpListener, TcpStream},
    os::unix::{fs::MetadataExt, process::CommandExt},
    path::{Path, PathBuf},
    process::Command,
    sync::{
        Arc,
        atomic::{AtomicU32, Ordering::SeqCst},
    },
    thread,
};

use nix::sys::signal::Signal;
use sqlx::{AssertSqlSafe, Connection, PgConnection, Row, postgres::PgRow};
use tempfile::TempDir;

use crate::harness::{PROGRAM, Process, Service, command, eventually, open_folder};

fn try_sql(url: &str, statements: &str) -> sqlx::Result<Vec<PgRow>> {
    tokio::runtime::Builder::new_current_thread().enable_all().build()?.block_on(async {
        sqlx::raw_sql(AssertSqlSafe(statements)).fetch_all(&mut PgConnection::connect(url).await?).await
    })
}

/// A database that a test can query directly.
pub trait Database {
    fn url(&self) -> String;

    fn execute(&self, statements: &str) {
        try_sql(&self.url(), statements).unwrap();
    }

    /// Runs `work` while another session holds the locks that `statement` takes.
    fn holding<T>(&self, statement: &str, work: impl FnOnce() -> T) -> T {
        let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build().unwrap();
        let mut session = runtime.block_on(PgConnection::connect(&self.url())).unwrap();
        runtime.block_on(sqlx::raw_sql(AssertSqlSafe(format!("begin; {statement}"))).execute(&mut session)).unwrap();
        let outcome = work();
        runtime.block_on(session.close()).unwrap();
        outcome
    }

    fn number(&self, query: &str) -> i64 {
        try_sql(&self.url(), query).unwrap()[0].get(0)
    }

    fn count(&self, rows: &str) -> i64 {
        self.number(&format!("select count(*) from {rows}"))
    }
}

/// Queries on a service go to its private Postgres.
impl Database for Service {
    fn url(&self) -> String {
        format!("postgres:///postgres?user=graphrefine&host={}", self.data_dir().join("postgres").display())
    }
}

/// An empty Postgres server that listens on a loopback port.
pub struct Postgres {
    process: Option<Process>,
    pub port: u16,
    pub program: PathBuf,
    folder: TempDir,
}

impl Postgres {
    pub fn start() -> Self {
        // The program already knows how to find Postgres and create a cluster, so we let it create
        // this one.
        let folder = open_folder();
        let made = command(PROGRAM, &[]).args(["keys", "list", "--data-dir"]).arg(folder.path()).output().unwrap();
        assert!(made.status.success(), "{made:?}");
        let last_command = fs::read_to_string(folder.path().join("postgres/postmaster.opts")).unwrap();
        let program = last_command.split_once(" \"").unwrap().0.into();

        let port = TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap().port();
        let mut server = Self { process: None, port, program, folder };
        server.start_again();
        server.execute("drop schema public cascade; create schema public");
        server
    }

    pub fn cluster(&self) -> PathBuf {
        self.folder.path().join("postgres")
    }

    pub fn start_again(&mut self) {
        let mut postgres = as_owner_of(&self.cluster(), &self.program);
        postgres.args(["-D", ".", "-h", "127.0.0.1", "-p", &self.port.to_string(), "-k"]).arg(self.cluster());
        self.process = Some(Process::spawn(postgres.env("LC_ALL", "C")));
        eventually("Postgres is up", || try_sql(&format!("{}?sslmode=disable", self.url()), "select").ok());
    }

    /// Stops the server without a checkpoint, so that it has to recover as after a crash.
    pub fn crash(&mut self) {
        if let Some(mut process) = self.process.take() {
            process.stop(Signal::SIGQUIT);
        }
    }
}

impl Database for Postgres {
    fn url(&self) -> String {
        url_on(self.port)
    }
}

impl Drop for Postgres {
    fn drop(&mut self) {
        self.crash();
    }
}

fn url_on(port: u16) -> String {
    format!("postgres://graphrefine@127.0.0.1:{port}/postgres")
}

/// Returns a command that runs in `folder` as the user who owns that folder.
pub fn as_owner_of(folder: &Path, program: impl AsRef<Path>) -> Command {
    let mut command = Command::new(program.as_ref());
    if nix::unistd::geteuid().is_root() {
        let owner = fs::metadata(folder).unwrap();
        command.uid(owner.uid()).gid(owner.gid());
    }
    command.current_dir(folder);
    command
}

/// A TCP proxy in front of a server. While it is cut, it silently drops everything that is sent, as
/// a broken network does.
pub struct Link {
    pub url: String,
    /// A counter that is odd while the link is cut. A connection works only while the counter has
    /// the value that it had when the connection was made.
    generation: Arc<AtomicU32>,
}

impl Link {
    pub fn to(server: &Postgres) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let port = server.port;
        let link = Self { url: url_on(listener.local_addr().unwrap().port()), generation: Arc::default() };
        let generation = Arc::clone(&link.generation);
        thread::spawn(move || {
            for client in listener.incoming().flatten() {
                let Ok(server) = TcpStream::connect(("127.0.0.1", port)) else { continue };
                let created_in = generation.load(SeqCst);
                let generation = Arc::clone(&generation);
                let works = move || created_in.is_multiple_of(2) && generation.load(SeqCst) == created_in;
                forward(&client, &server, works.clone());
                forward(&server, &client, works);
            }
        });
        link
    }

    pub fn cut(&self) {
        self.generation.fetch_or(1, SeqCst);
    }

    pub fn restore(&self) {
        self.generation.fetch_add(1, SeqCst);
    }
}

/// Copies bytes in one direction on a new thread, and drops them while `works` returns false.
fn forward(from: &TcpStream, to: &TcpStream, works: impl Fn() -> bool + Send + 'static) {
    let mut from = from.try_clone().unwrap();
    let mut to = to.try_clone().unwrap();
    thread::spawn(move || {
        to.set_nodelay(true)?;
        let mut buffer = [0; 8192];
        while let Ok(length @ 1..) = from.read(&mut buffer) {
            if works() {
                to.write_all(&buffer[..length])?;
            }
        }
        to.shutdown(Shutdown::Both)
    });
}
