//! Tests that the service survives an outage of its database.

use std::{fs, thread};

use nix::{
    sys::signal::{Signal, kill},
    unistd::Pid,
};

use crate::{
    harness::{SHORT_LEASE, Service, eventually},
    postgres::{Database, Link, Postgres},
    samples::{endless_job, quick_job, timed_job},
};

fn assert_unavailable(service: &Service) {
    let replies = thread::scope(|scope| {
        let readiness = scope.spawn(|| service.get("/readyz"));
        [service.try_submit(&quick_job()), readiness.join().unwrap()]
    });
    for reply in replies {
        reply.assert_problem(503, "database_unavailable", "try again");
        assert!(reply.headers.contains_key("retry-after"));
    }
    assert_eq!(service.get("/healthz").status, 200);
}

#[test]
fn a_solve_that_ends_while_the_database_is_cut_off_stores_its_result_afterwards() {
    let postgres = Postgres::start();
    let link = Link::to(&postgres);
    let service = Service::with(&[("DATABASE_URL", &link.url)]);
    let job = service.submit(&timed_job(2.0));
    service.await_job(&job, "under way", |job| job["progress"].is_object());

    link.cut();
    assert_unavailable(&service);
    service.process.logged("waiting for the database");
    link.restore();

    assert_eq!(service.await_status(&job, "succeeded")["attempts"], 1);
    assert_eq!(service.get("/readyz").status, 200);
}

#[test]
fn jobs_go_on_after_postgres_has_been_down_for_longer_than_a_lease() {
    let mut postgres = Postgres::start();
    let service = Service::with(&[("DATABASE_URL", &postgres.url()), SHORT_LEASE]);
    let running = service.submit(&endless_job());
    service.await_job(&running, "under way", |job| job["progress"].is_object());
    let finished = service.solve(&quick_job());

    postgres.crash();
    assert_unavailable(&service);
    postgres.start_again();

    service.await_status(&finished, "succeeded");
    service.solve(&timed_job(3.0));
    assert_eq!(service.await_status(&running, "running")["attempts"], 1);
}

#[test]
fn the_private_postgres_is_started_again_when_it_dies() {
    let service = Service::start();
    let job = service.solve(&quick_job());
    let pid_file = service.data_dir().join("postgres/postmaster.pid");
    let postmaster = || fs::read_to_string(&pid_file).ok()?.lines().next()?.parse().ok();

    let first = postmaster().unwrap();
    kill(Pid::from_raw(first), Signal::SIGKILL).unwrap();
    eventually("there is another postmaster", || postmaster().filter(|&second| second != first));
    eventually("the service is ready", || (service.get("/readyz").status == 200).then_some(()));
    service.await_status(&job, "succeeded");
    service.solve(&quick_job());
}
