//! Tests that an accepted job ends exactly once, whichever process dies.

use nix::sys::signal::Signal::{SIGCONT, SIGKILL, SIGSTOP, SIGTERM};
use serde_json::{Value, json};

use crate::{
    harness::{NO_WORKERS, SHORT_LEASE, Service},
    postgres::Database,
    samples::{endless_job, quick_job, timed_job},
};

fn await_attempt(service: &Service, job: &str, attempt: u32) -> Value {
    service.await_job(job, "on its next attempt", |job| job["status"] == "running" && job["attempts"] == attempt)
}

#[test]
fn a_killed_workers_job_is_finished_by_another() {
    let service = Service::with(&[NO_WORKERS, SHORT_LEASE]);
    let mut doomed = service.worker(&[]);
    let job = service.submit(&timed_job(2.0));
    await_attempt(&service, &job, 1);
    doomed.stop(SIGKILL);

    let _successor = service.worker(&[]);
    assert_eq!(service.await_status(&job, "succeeded")["attempts"], 2);
}

#[test]
fn a_frozen_worker_that_wakes_after_its_lease_writes_nothing() {
    let service = Service::with(&[NO_WORKERS, SHORT_LEASE]);
    let sleeper = service.worker(&[]);
    let job = service.submit(&timed_job(2.0));
    service.await_job(&job, "under way", |job| job["progress"]["best"].is_number());
    sleeper.signal(SIGSTOP);

    // The second worker is frozen too, so the job is still running under the second lease when the
    // first worker tries to store its result.
    let successor = service.worker(&[("WORKER_LEASE_SECONDS", "600")]);
    await_attempt(&service, &job, 2);
    successor.signal(SIGSTOP);
    sleeper.signal(SIGCONT);
    sleeper.logged("job was deleted or given to another worker");
    assert!(await_attempt(&service, &job, 2)["summary"].is_null());

    successor.signal(SIGCONT);
    assert_eq!(service.await_status(&job, "succeeded")["attempts"], 2);
}

#[test]
fn sigterm_hands_running_jobs_back_without_using_an_attempt() {
    let service = Service::with(&[NO_WORKERS]);
    let mut worker = service.worker(&[]);
    let job = service.submit(&endless_job());
    await_attempt(&service, &job, 1);

    assert!(worker.stop(SIGTERM).success());
    let handed_back = service.get(&job).json(200);
    assert_eq!((&handed_back["status"], &handed_back["attempts"]), (&json!("queued"), &json!(0)));
}

#[test]
fn serve_loses_nothing_when_it_is_killed_or_stopped_on_its_private_postgres() {
    let mut service = Service::with(&[("WORKERS", "1"), SHORT_LEASE]);
    let finished = format!("{}/result", service.solve(&quick_job()));
    let result = service.get(&finished).json(200);
    let running = service.submit(&endless_job());
    let queued = service.submit(&quick_job());
    await_attempt(&service, &running, 1);

    service.process.stop(SIGKILL);
    service.start_again(&[]);
    await_attempt(&service, &running, 2);
    service.await_status(&queued, "succeeded");

    assert!(service.process.stop(SIGTERM).success());
    assert!(!service.data_dir().join("postgres/postmaster.pid").exists(), "the adopted Postgres still runs");
    service.start_again(&[]);
    await_attempt(&service, &running, 2);
    assert_eq!(service.get(&finished).json(200), result);
}

#[test]
fn a_job_that_keeps_killing_its_worker_fails_and_its_neighbour_does_not() {
    let service = Service::with(&[NO_WORKERS, SHORT_LEASE]);
    let killer = service.submit(&endless_job());
    let neighbor = service.submit(&timed_job(4.0));
    for attempt in 1..=3 {
        let mut worker = service.worker(&[("WORKERS", "2")]);
        await_attempt(&service, &killer, attempt);
        if attempt < 3 {
            await_attempt(&service, &neighbor, attempt);
        } else {
            service.await_job(&killer, "under way", |job| job["progress"].is_object());
            assert_eq!(service.get(&neighbor).json(200)["status"], "queued", "a last attempt runs alone");
        }
        worker.stop(SIGKILL);
        service.await_job(&killer, "taken back", |job| job["status"] != "running");
        service.await_status(&neighbor, "queued");
    }
    assert_eq!(service.await_status(&killer, "failed")["error"]["code"], "worker_lost");

    let _worker = service.worker(&[]);
    service.await_status(&neighbor, "succeeded");
}

#[test]
fn a_job_whose_graph_is_damaged_fails_with_the_cause_and_the_worker_goes_on() {
    let service = Service::with(&[NO_WORKERS]);
    let damaged = service.submit(&quick_job());
    service.execute("update graph_chunks set bytes = substring(bytes for 20)");

    let _worker = service.worker(&[]);
    assert_eq!(service.await_status(&damaged, "failed")["error"]["code"], "storage_failed");
    service.solve(&quick_job());
}

#[test]
fn a_job_that_is_cancelled_while_its_worker_is_dead_is_not_run_again() {
    let service = Service::with(&[NO_WORKERS, SHORT_LEASE]);
    let mut worker = service.worker(&[]);
    let job = service.submit(&endless_job());
    await_attempt(&service, &job, 1);
    worker.stop(SIGKILL);
    assert_eq!(service.post(&format!("{job}/cancel?wait=60"), "").json(200)["status"], "cancelled");
}
