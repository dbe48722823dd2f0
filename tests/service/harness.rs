//! Starts `graphrefine` processes in temporary folders, and stops them when they are dropped.

use std::{
    env,
    fs::{self, Permissions},
    io::{BufRead, BufReader},
    ops::Deref,
    os::unix::fs::PermissionsExt,
    path::{Path, PathBuf},
    process::{Child, Command, ExitStatus, Output, Stdio},
    thread,
    time::{Duration, Instant},
};

use nix::{
    sys::signal::{Signal, kill},
    unistd::Pid,
};
use serde_json::Value;
use tempfile::{NamedTempFile, TempDir};

use crate::client::Client;

pub const PROGRAM: &str = env!("CARGO_BIN_EXE_graphrefine");

/// The timeout of every wait. It is generous, because it only limits how long a broken test hangs.
pub const TIMEOUT: Duration = Duration::from_secs(90);

/// Settings, each as the name of its environment variable without `GRAPHREFINE_`, and its value.
pub type Settings<'a> = &'a [(&'a str, &'a str)];

pub const NO_WORKERS: (&str, &str) = ("WORKERS", "0");
pub const SHORT_LEASE: (&str, &str) = ("WORKER_LEASE_SECONDS", "2");

/// Polls until `probe` returns something. It panics with the description `what` after the timeout.
#[track_caller]
pub fn eventually<T>(what: &str, mut probe: impl FnMut() -> Option<T>) -> T {
    let deadline = Instant::now() + TIMEOUT;
    loop {
        if let Some(found) = probe() {
            return found;
        }
        assert!(Instant::now() < deadline, "gave up waiting until {what}");
        thread::sleep(Duration::from_millis(25));
    }
}

/// Creates a temporary folder that Postgres can enter even when it runs as another user.
pub fn open_folder() -> TempDir {
    let folder = TempDir::with_prefix_in("graphrefine-test-", "/tmp").unwrap();
    fs::set_permissions(&folder, Permissions::from_mode(0o755)).unwrap();
    folder
}

/// Returns a command that has these settings and none from the developer's environment, except for
/// the location of Postgres.
pub fn command(program: impl AsRef<Path>, settings: Settings) -> Command {
    let mut command = Command::new(program.as_ref());
    for (name, _) in env::vars().filter(|(name, _)| name != "GRAPHREFINE_POSTGRES_BIN_DIR") {
        if name.starts_with("GRAPHREFINE_") || name == "DATABASE_URL" {
            command.env_remove(name);
        }
    }
    command.envs(settings.iter().map(|(name, value)| (format!("GRAPHREFINE_{name}"), value)));
    command
}

/// A running program. Its log is kept in a file, and is printed if the test fails.
pub struct Process {
    child: Child,
    log: NamedTempFile,
}

impl Process {
    pub fn spawn(command: &mut Command) -> Self {
        let log = NamedTempFile::new().unwrap();
        let child = command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(log.reopen().unwrap()).spawn().unwrap();
        Self { child, log }
    }

    /// Reads the process's standard output, up to and including the first line that contains
    /// `marker`.
    pub fn output_until(&mut self, marker: &str) -> String {
        let mut stdout = BufReader::new(self.child.stdout.as_mut().unwrap());
        let mut output = String::new();
        while !output.contains(marker) {
            assert!(stdout.read_line(&mut output).unwrap() > 0, "the process ended before it printed {marker:?}");
        }
        output
    }

    /// Waits until the process is listening, and returns a client for it.
    pub fn client(&mut self) -> Client {
        Client::new(self.output_until("listening on ").split_whitespace().last().unwrap())
    }

    pub fn signal(&self, signal: Signal) {
        kill(Pid::from_raw(self.child.id() as i32), signal).unwrap();
    }

    pub fn stop(&mut self, signal: Signal) -> ExitStatus {
        self.signal(signal);
        eventually("the process has ended", || self.child.try_wait().unwrap())
    }

    /// Returns the bytes of resident memory that Linux reports under `kind`, such as `VmHWM` for
    /// the peak, without the program's own code.
    pub fn resident_bytes(&self, kind: &str) -> u64 {
        let status = fs::read_to_string(format!("/proc/{}/status", self.child.id())).unwrap();
        let kilobytes = |name: &str| -> u64 {
            let line = status.lines().find(|line| line.starts_with(name)).unwrap();
            line.split_whitespace().nth(1).unwrap().parse().unwrap()
        };
        1024 * (kilobytes(kind) - kilobytes("RssFile"))
    }

    pub fn log(&self) -> String {
        String::from_utf8_lossy(&fs::read(&self.log).unwrap()).into_owned()
    }

    /// Waits for a log line whose message starts with `message`.
    pub fn logged(&self, message: &str) -> Value {
        eventually(&format!("the log has {message:?}"), || {
            let log = self.log();
            let mut lines = log.lines().filter_map(|line| serde_json::from_str::<Value>(line).ok());
            lines.find(|line| line["message"].as_str().is_some_and(|text| text.starts_with(message)))
        })
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        if thread::panicking() {
            let log = self.log();
            let lines: Vec<_> = log.lines().filter(|line| !line.contains("request answered")).collect();
            eprintln!("--- process {}\n{}", self.child.id(), lines[lines.len().saturating_sub(20)..].join("\n"));
        }
        if self.child.try_wait().is_ok_and(|status| status.is_none()) {
            self.signal(Signal::SIGCONT);
            self.signal(Signal::SIGTERM);
            let _ = self.child.wait();
        }
    }
}

/// A running `graphrefine serve` on a free port. It has a private Postgres unless `DATABASE_URL` is
/// among the settings, and it dereferences to a client without a key.
pub struct Service {
    client: Client,
    pub process: Process,
    settings: Vec<(String, String)>,
    folder: TempDir,
}

impl Service {
    pub fn start() -> Self {
        Self::with(&[])
    }

    pub fn with(settings: Settings) -> Self {
        Self::under(":", settings)
    }

    /// Starts the service from a shell that first runs `preamble`, such as a `ulimit` command.
    pub fn under(preamble: &str, settings: Settings) -> Self {
        let folder = open_folder();
        let data_dir = folder.path().join("data");
        let settings = [&[("LISTEN", "127.0.0.1:0"), ("DATA_DIR", data_dir.to_str().unwrap())], settings].concat();
        let mut process = Process::spawn(command("sh", &settings).args([
            "-c",
            &format!("{preamble}; exec \"$@\""),
            "sh",
            PROGRAM,
            "serve",
        ]));
        let settings = settings.iter().map(|&(name, value)| (name.to_owned(), value.to_owned())).collect();
        Self { client: process.client(), process, settings, folder }
    }

    pub fn data_dir(&self) -> PathBuf {
        self.folder.path().join("data")
    }

    /// Returns a command for the program with this service's settings, overridden by `more`.
    pub fn command(&self, more: Settings) -> Command {
        let own = self.settings.iter().map(|(name, value)| (name.as_str(), value.as_str()));
        command(PROGRAM, &own.chain(more.iter().copied()).collect::<Vec<_>>())
    }

    /// Starts the service again after its process was stopped.
    pub fn start_again(&mut self, more: Settings) {
        self.process = Process::spawn(self.command(more).arg("serve"));
        self.client = self.process.client();
    }

    /// Starts a worker process for this service. It runs one job at a time, unless `more` says
    /// otherwise.
    pub fn worker(&self, more: Settings) -> Process {
        Process::spawn(self.command(&[&[("WORKERS", "1")], more].concat()).arg("worker"))
    }

    pub fn run(&self, arguments: &[&str]) -> Output {
        self.command(&[]).args(arguments).output().unwrap()
    }

    pub fn create_key(&self, owner: &str) -> String {
        let output = self.run(&["keys", "create", "--owner", owner]);
        assert!(output.status.success(), "{output:?}");
        String::from_utf8(output.stdout).unwrap().trim().to_owned()
    }
}

impl Deref for Service {
    type Target = Client;

    fn deref(&self) -> &Client {
        &self.client
    }
}
