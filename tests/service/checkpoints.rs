//! Tests that a job's best answer survives the loss of its worker, and that a queued job says why
//! it cannot start.

use nix::sys::signal::Signal::{SIGCONT, SIGKILL, SIGSTOP, SIGTERM};
use serde_json::{Value, json};

use crate::{
    harness::{NO_WORKERS, SHORT_LEASE, Service, eventually},
    postgres::{Database, Postgres},
    samples::{endless_job, quick_job, timed_job},
};

/// A lease that is too long to expire during a test.
const LONG_LEASE: (&str, &str) = ("WORKER_LEASE_SECONDS", "600");

/// Waits until the job has found some answer, and returns its progress.
fn await_answer(service: &Service, job: &str) -> Value {
    service.await_job(job, "under way", |job| job["progress"]["best"].is_number())["progress"].clone()
}

/// Asserts that the job's result is at least as good as `progress` was, and returns the result.
fn assert_keeps(service: &Service, job: &str, progress: &Value) -> Value {
    let result = service.get(&format!("{job}/result")).json(200);
    let objective = &result["objective"];
    assert!(objective["final"].as_f64() >= progress["best"].as_f64(), "{objective} after {progress}");
    assert!(objective["bound"].as_f64() <= progress["bound"].as_f64(), "{objective} after {progress}");
    assert_eq!(service.get(&format!("{job}/assignment")).status, 200);
    assert_eq!(service.count("checkpoints"), 0);
    result
}

#[test]
fn a_job_that_was_handed_back_keeps_its_best_answer_when_it_is_cancelled() {
    let service = Service::with(&[NO_WORKERS]);
    let mut worker = service.worker(&[]);
    let job = service.submit(&endless_job());
    let progress = await_answer(&service, &job);
    worker.stop(SIGTERM);
    service.get(&format!("{job}/result")).assert_problem(409, "no_result", "queued");

    let cancelled = service.post(&format!("{job}/cancel"), "").json(200);
    assert!(cancelled["status"] == "cancelled" && cancelled["summary"].is_object(), "{cancelled}");
    assert_eq!(assert_keeps(&service, &job, &progress)["stop_reason"], "cancelled");
}

#[test]
fn a_job_that_was_handed_back_goes_on_with_its_answer_and_the_time_that_is_left() {
    let service = Service::with(&[NO_WORKERS]);
    let mut worker = service.worker(&[]);
    let job = service.submit(&endless_job());
    let progress =
        service.await_job(&job, "well under way", |job| job["progress"]["fraction"].as_f64() > Some(1.0 / 3600.0));
    worker.stop(SIGTERM);
    assert_eq!(service.count("checkpoints where runs = 1 and seconds > 1"), 1);
    service.execute("update checkpoints set seconds = 3599.9");

    let _successor = service.worker(&[]);
    service.await_status(&job, "succeeded");
    let result = assert_keeps(&service, &job, &progress["progress"]);
    assert!(
        result["seconds"]["solve"].as_f64() > Some(3599.9) && result["notes"].to_string().contains("interrupted once")
    );
}

#[test]
fn a_killed_workers_job_returns_with_its_checkpoint_long_before_its_lease_ends_but_a_frozen_one_keeps_its_job() {
    let service = Service::with(&[NO_WORKERS, LONG_LEASE]);
    let frozen = service.worker(&[]);
    let kept = service.submit(&endless_job());
    await_answer(&service, &kept);
    frozen.signal(SIGSTOP);
    service.execute("delete from checkpoints");

    let mut doomed = service.worker(&[]);
    let lost = service.submit(&endless_job());
    let progress = await_answer(&service, &lost);
    let saved = format!("checkpoints where (summary->'objective'->>'final')::float >= {}", progress["best"]);
    eventually("there is a checkpoint", || (service.count(&saved) > 0).then_some(()));
    doomed.stop(SIGKILL);
    service.await_status(&lost, "queued");
    assert_eq!(service.get(&kept).json(200)["status"], "running");

    let best = service.post(&format!("{lost}/cancel"), "").json(200)["summary"]["objective"]["final"].as_f64();
    assert!(best >= progress["best"].as_f64());
    frozen.signal(SIGCONT);
}

/// The save fails after waiting five seconds for the lock. If that wait counted as the cost of a
/// checkpoint, the next one would come later than the test's timeout.
#[test]
fn checkpoints_go_on_after_a_save_that_waited_for_the_database_in_vain() {
    let service = Service::start();
    let job = service.submit(&endless_job());
    await_answer(&service, &job);
    service.holding("lock table checkpoints in exclusive mode", || service.process.logged("cannot save a checkpoint"));
    eventually("there is a later checkpoint", || (service.count("checkpoints where seconds > 7") > 0).then_some(()));
}

#[test]
fn a_queued_job_says_when_no_worker_could_take_it() {
    let service = Service::with(&[NO_WORKERS]);
    let job = service.submit(&quick_job());
    assert_eq!(service.get(&job).json(200)["waiting"]["code"], "no_worker");

    let _small = service.worker(&[("WORKER_MEMORY_BYTES", "1000")]);
    let waiting = service.await_job(&job, "too large", |job| job["waiting"]["code"] == "worker_too_small");
    assert!(waiting["waiting"]["detail"].as_str().unwrap().contains("worker.memory_bytes of 1000"));

    let _large = service.worker(&[]);
    assert!(service.await_status(&job, "succeeded")["waiting"].is_null());
}

#[test]
fn a_last_attempt_blocks_no_slot_while_it_waits_and_a_busy_worker_makes_way_in_the_end() {
    let service = Service::with(&[NO_WORKERS, LONG_LEASE]);
    let long = service.submit(&endless_job());
    let worker = service.worker(&[("WORKERS", "2")]);
    await_answer(&service, &long);
    worker.signal(SIGSTOP);
    let last = service.submit(&timed_job(0.2));
    service.execute("update jobs set attempts = 2, started_at = now() where status = 'queued'");
    worker.signal(SIGCONT);

    service.solve(&quick_job());
    assert_eq!(service.get(&last).json(200)["status"], "queued");

    service.execute("update jobs set started_at = now() - interval '1 hour' where status = 'queued'");
    assert_eq!(service.await_status(&last, "succeeded")["attempts"], 3);
    worker.logged("job handed back");
    assert_eq!(service.await_status(&long, "running")["attempts"], 1);
}

/// The fixture is changed to look as if the first release had been running a job when the database
/// was dumped.
#[test]
fn a_job_that_the_first_release_was_running_is_run_again() {
    let postgres = Postgres::start();
    postgres.execute(include_str!("fixtures/format-1.sql"));
    postgres.execute(
        "update jobs set status = 'running', attempts = 1, started_at = now(), lease = gen_random_uuid(),
                         lease_expires_at = now() where status = 'queued'",
    );
    let service = Service::with(&[("DATABASE_URL", &postgres.url()), SHORT_LEASE]);
    let job = service.await_status("/v1/jobs/01a29178-c857-7126-8470-1f25778b714d", "succeeded");
    assert_eq!((&job["attempts"], &job["summary"]["objective"]["final"]), (&json!(2), &json!(0.5)));
}

#[test]
fn a_checkpoint_of_format_version_1_is_resumed() {
    let postgres = Postgres::start();
    postgres.execute(include_str!("fixtures/format-1.sql"));
    let service = Service::with(&[("DATABASE_URL", &postgres.url()), NO_WORKERS]);
    postgres.execute(include_str!("fixtures/checkpoint-1.sql"));

    let _worker = service.worker(&[]);
    let job = "/v1/jobs/01a29178-c857-7126-8470-1f25778b714d";
    assert_eq!(service.await_status(job, "succeeded")["summary"]["objective"]["bound_kind"], "sum_of_squares");
    assert!(service.get(&format!("{job}/result")).text.contains("interrupted 2 times"));
}
