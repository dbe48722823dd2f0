//! Tests of the service together with what surrounds it: load balancers, connection poolers,
//! standby servers and the operating system's limits.

use std::{
    env, fs,
    io::{BufRead, BufReader, Write},
    net::{TcpListener, TcpStream},
    path::Path,
    thread,
    time::Duration,
};

use nix::sys::signal::Signal;
use serde_json::json;

use crate::{
    client::{id, read_until_closed},
    harness::{NO_WORKERS, PROGRAM, Process, Service, command, eventually},
    postgres::{Database, Postgres, as_owner_of},
    samples::{TRIANGLES, gzip, quick_job, with},
};

/// A PgBouncer in front of a server.
struct Pooler {
    port: u16,
    _process: Process,
}

impl Pooler {
    /// Starts PgBouncer with its stock settings and the lines in `more`. Outside CI it returns
    /// `None` if PgBouncer is not installed.
    fn start(postgres: &Postgres, more: &str) -> Option<Self> {
        let folders = env::var("PATH").unwrap() + ":/usr/sbin";
        let program = folders.split(':').map(|folder| Path::new(folder).join("pgbouncer")).find(|path| path.exists());
        if program.is_none() {
            assert!(env::var_os("CI").is_none(), "CI needs PgBouncer");
            eprintln!("skipped: PgBouncer is not installed");
        }
        let folder = postgres.cluster();
        let port = TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap().port();
        let settings = format!(
            "[databases]\npostgres = host=127.0.0.1 port={} user=graphrefine\n\
             [pgbouncer]\nlisten_addr = 127.0.0.1\nlisten_port = {port}\nunix_socket_dir =\nauth_type = any\n{more}",
            postgres.port
        );
        fs::write(folder.join("pgbouncer.ini"), settings).unwrap();
        let process = Process::spawn(as_owner_of(&folder, program?).arg("pgbouncer.ini"));
        eventually("PgBouncer listens", || TcpStream::connect(("127.0.0.1", port)).ok());
        Some(Self { port, _process: process })
    }
}

impl Database for Pooler {
    fn url(&self) -> String {
        format!("postgres://graphrefine@127.0.0.1:{}/postgres", self.port)
    }
}

#[test]
fn a_process_behind_a_full_pooler_says_why_it_waits_and_starts_when_there_is_room() {
    let postgres = Postgres::start();
    let settings = "default_pool_size = 1\nignore_startup_parameters = extra_float_digits\n";
    let Some(pooler) = Pooler::start(&postgres, settings) else { return };
    let worker = pooler.holding("select", || {
        let worker = Process::spawn(command(PROGRAM, &[("DATABASE_URL", &pooler.url())]).arg("worker"));
        let warning = worker.logged("waiting for the database");
        assert!(warning["error"].as_str().unwrap().contains("default_pool_size"), "{warning}");
        worker
    });
    worker.logged("ready");
}

#[test]
fn a_stock_pgbouncer_in_session_mode_works() {
    let postgres = Postgres::start();
    let Some(pooler) = Pooler::start(&postgres, "") else { return };
    let url = pooler.url();
    let service = Service::with(&[("DATABASE_URL", &url), NO_WORKERS]);
    let _worker = service.worker(&[]);
    let graph = service.post("/v1/graphs", "a b 0.1\nb c 0.2\n").json(201);
    assert_eq!(graph["total_weight"], 0.1 + 0.2);
    service.solve(&json!({"graph_id": id(&graph), "problem": "max_cut"}));
}

#[test]
fn connections_that_have_become_read_only_are_replaced_and_readiness_tells() {
    let postgres = Postgres::start();
    let service = Service::with(&[("DATABASE_URL", &postgres.url())]);
    service.solve(&quick_job());

    // From here on every new session is read-only, as a session on a standby is.
    postgres.execute("alter database postgres set default_transaction_read_only = on");
    postgres.execute("select pg_terminate_backend(pid) from pg_stat_activity where application_name = 'graphrefine'");
    eventually("only reads work", || (service.get("/v1/jobs").status == 200).then_some(()));
    service.try_submit(&quick_job()).assert_problem(503, "database_unavailable", "try again");
    assert_eq!(service.get("/readyz").status, 503);

    postgres.execute("begin read write; alter database postgres reset default_transaction_read_only; commit");
    eventually("a job is accepted", || (service.try_submit(&quick_job()).status == 201).then_some(()));
    eventually("the service is ready", || (service.get("/readyz").status == 200).then_some(()));
    service.solve(&quick_job());
}

#[test]
fn no_route_hangs_under_a_table_lock() {
    let service = Service::with(&[("DATABASE_CONNECTIONS", "30")]);
    let job = service.solve(&quick_job());
    let graph = service.upload(TRIANGLES);
    let ask_every_route = || {
        thread::scope(|scope| {
            let service = &service;
            let job = &job;
            let graph = &graph;
            let reads = ["result", "assignment", "request", "picture"]
                .map(|part| scope.spawn(move || service.get(&format!("{job}/{part}"))));
            let writes = [
                scope.spawn(move || service.try_submit(&quick_job())),
                scope.spawn(move || service.post("/v1/graphs", TRIANGLES)),
                scope.spawn(move || service.delete(&format!("/v1/graphs/{graph}"))),
                scope.spawn(move || service.delete(job)),
            ];
            reads.into_iter().chain(writes).map(|reply| reply.join().unwrap().status).collect::<Vec<_>>()
        })
    };
    assert_eq!(service.holding("lock table jobs, graphs, graph_chunks", ask_every_route), [503; 8]);
    service.solve(&quick_job());
}

#[test]
fn an_idle_connection_outlasts_the_timeout_for_a_stalled_one() {
    let service = Service::with(&[NO_WORKERS, ("LIMITS_CLIENT_TIMEOUT_SECONDS", "1")]);
    let request = "GET /healthz HTTP/1.1\r\nHost: localhost\r\n\r\n";
    let mut kept = service.send_raw(request);
    let mut replies = BufReader::new(kept.try_clone().unwrap()).lines().map(Result::unwrap);
    assert!(replies.any(|line| line == "ok"));

    for _ in 0..2 {
        assert_eq!(read_until_closed(service.send_raw("GET /hea")), "");
    }
    kept.write_all(request.as_bytes()).unwrap();
    assert!(replies.any(|line| line == "ok"));
    kept.write_all(b"GET /hea").unwrap();
    assert_eq!(replies.next(), None);
}

#[test]
fn at_the_limit_on_connections_a_new_client_displaces_only_the_one_that_has_been_idle_longest() {
    let service = Service::with(&[NO_WORKERS, ("LIMITS_CONNECTIONS", "3")]);
    let request = "GET /healthz HTTP/1.1\r\nHost: localhost\r\n\r\n";
    let is_answered = |stream: &TcpStream| BufReader::new(stream).lines().any(|line| line.unwrap() == "ok");
    let mut uploading = service.send_raw(&format!(
        "POST /v1/graphs HTTP/1.1\r\nHost: localhost\r\nConnection: close\r\nContent-Length: {}\r\n\r\n",
        TRIANGLES.len()
    ));
    let oldest = service.send_raw(request);
    assert!(is_answered(&oldest));
    let mut newer = service.send_raw(request);
    assert!(is_answered(&newer));
    // A connection becomes idle just after its reply is sent, so the order needs a margin.
    thread::sleep(Duration::from_secs(1));
    newer.write_all(request.as_bytes()).unwrap();
    assert!(is_answered(&newer));

    assert_eq!(service.get("/healthz").status, 200);
    assert_eq!(read_until_closed(oldest), "");
    newer.write_all(request.as_bytes()).unwrap();
    assert!(is_answered(&newer));
    uploading.write_all(TRIANGLES.as_bytes()).unwrap();
    assert!(read_until_closed(uploading).starts_with("HTTP/1.1 201"));
}

#[test]
fn clients_cannot_take_the_files_that_postgres_needs() {
    let service = Service::under("ulimit -n 160", &[]);
    service.process.logged("limits.connections is lowered from 4096 to 52");
    let job = with(quick_job(), json!({"name": "late"})).to_string();
    let mut first = service.send_raw(&format!(
        "POST /v1/jobs?wait=60 HTTP/1.1\r\nHost: localhost\r\nConnection: close\r\nContent-Length: {}\r\n\r\n",
        job.len()
    ));
    let _crowd: Vec<_> = (0..160).map(|_| service.send_raw("")).collect();
    first.write_all(job.as_bytes()).unwrap();
    assert!(read_until_closed(first).contains(r#""status":"succeeded""#));
    assert!(!service.process.log().contains("cannot accept"));
}

#[test]
#[cfg(target_os = "linux")]
fn a_hang_up_stops_the_private_postgres_too_unless_it_is_ignored() {
    let mut service = Service::under("exec env --default-signal=HUP \"$@\"", &[]);
    service.solve(&quick_job());
    assert!(service.process.stop(Signal::SIGHUP).success());
    assert!(!service.data_dir().join("postgres/postmaster.pid").exists());

    let detached = Service::under("trap '' HUP", &[]);
    detached.process.signal(Signal::SIGHUP);
    detached.solve(&quick_job());
}

#[test]
fn a_job_may_be_compressed_and_an_encoding_that_is_not_read_is_named() {
    let service = Service::with(&[NO_WORKERS, ("LIMITS_REQUEST_BYTES", "5000")]);
    let job = quick_job().to_string();
    let encoded = |encoding| service.with_header("content-encoding", encoding);
    encoded("gzip").post("/v1/jobs", gzip(&job)).json(201);
    encoded("zstd").post("/v1/jobs", zstd::encode_all(job.as_bytes(), 1).unwrap()).json(201);
    encoded("gzip").post("/v1/jobs", gzip(&(job.clone() + &" ".repeat(5000)))).assert_problem(
        413,
        "limit_exceeded",
        "5000",
    );
    encoded("br").post("/v1/jobs", job).assert_problem(415, "unsupported_encoding", "gzip");
}

#[test]
fn an_upload_that_is_retried_with_its_key_stores_one_graph() {
    let service = Service::with(&[NO_WORKERS]);
    let keyed = service.with_header("idempotency-key", "monday");
    let ids = thread::scope(|scope| {
        [(); 4].map(|()| scope.spawn(|| keyed.upload(TRIANGLES))).map(|upload| upload.join().unwrap())
    });
    assert!(ids.iter().all(|id| *id == ids[0]) && service.count("graphs") == 1);
    for (path, file) in [("/v1/graphs", "a b\n"), ("/v1/graphs?duplicates=sum", TRIANGLES)] {
        keyed.post(path, file).assert_problem(422, "idempotency_key_reused", "new graph");
    }
    service.delete(&format!("/v1/graphs/{}", ids[0]));
    assert_ne!(keyed.upload(TRIANGLES), ids[0]);
}
