//! A Postgres server that a test controls, a way to look into any server, and a link that can be cut.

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

pub trait Database {
    fn url(&self) -> String;

    fn execute(&self, statements: &str) {
        try_sql(&self.url(), statements).unwrap();
    }

    /// Keeps the locks of `statement` until its session, which waits in `pg_sleep`, is terminated.
    fn hold(&self, statement: &str) {
        try_sql(&self.url(), &format!("begin; {statement}; select pg_sleep(120)")).unwrap_err();
    }

    fn number(&self, query: &str) -> i64 {
        try_sql(&self.url(), query).unwrap()[0].get(0)
    }

    fn count(&self, rows: &str) -> i64 {
        self.number(&format!("select count(*) from {rows}"))
    }
}

/// The service's private server.
impl Database for Service {
    fn url(&self) -> String {
        format!("postgres:///postgres?user=graphrefine&host={}", self.data_dir().join("postgres").display())
    }
}

/// An empty server on a loopback port.
pub struct Postgres {
    process: Option<Process>,
    pub port: u16,
    pub program: PathBuf,
    folder: TempDir,
}

impl Postgres {
    pub fn start() -> Self {
        // graphrefine knows how to find Postgres and make a cluster, so it makes this one too.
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
        eventually("Postgres is up", || try_sql(&self.url(), "select").ok());
    }

    /// Stops without a checkpoint, as in a crash.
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

/// A command that runs in `folder`, as the user who owns it.
pub fn as_owner_of(folder: &Path, program: impl AsRef<Path>) -> Command {
    let mut command = Command::new(program.as_ref());
    if nix::unistd::geteuid().is_root() {
        let owner = fs::metadata(folder).unwrap();
        command.uid(owner.uid()).gid(owner.gid());
    }
    command.current_dir(folder);
    command
}

/// A proxy in front of a server. When cut, it swallows what is sent, as a broken network does.
pub struct Link {
    pub url: String,
    /// Odd while the link is cut. A connection works only in the era in which it was made.
    era: Arc<AtomicU32>,
}

impl Link {
    pub fn to(server: &Postgres) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let port = server.port;
        let link = Self { url: url_on(listener.local_addr().unwrap().port()), era: Arc::default() };
        let era = Arc::clone(&link.era);
        thread::spawn(move || {
            for client in listener.incoming().flatten() {
                let Ok(server) = TcpStream::connect(("127.0.0.1", port)) else { continue };
                let (era, born) = (Arc::clone(&era), era.load(SeqCst));
                let works = move || born.is_multiple_of(2) && era.load(SeqCst) == born;
                forward(&client, &server, works.clone());
                forward(&server, &client, works);
            }
        });
        link
    }

    pub fn cut(&self) {
        self.era.fetch_or(1, SeqCst);
    }

    pub fn mend(&self) {
        self.era.fetch_add(1, SeqCst);
    }
}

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
