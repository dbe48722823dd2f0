//! Tests that ordinary jobs fit a small worker, and that a job stays within the memory that it was
//! granted. `benches/estimates.py` does the same for many more jobs.

use serde_json::{Value, json};

use crate::{
    harness::{NO_WORKERS, Service},
    postgres::Database,
    samples::{quick_job, random_edges, with},
};

/// Runs a job on a new worker that has `spare_bytes` more than the job's estimate. Asserts that the
/// worker's memory grows by no more than that, and returns the job's path.
fn solve_within_its_estimate(service: &Service, job: &Value, spare_bytes: u64) -> String {
    let path = service.submit(job);
    let granted = service.number("select memory_bytes from jobs where status = 'queued'") as u64 + spare_bytes;
    // The worker's idle size is measured after a tiny job, so the real job is held back until then.
    service.execute("update jobs set owner = 'nobody' where status = 'queued'");
    let worker = service.worker(&[("WORKER_MEMORY_BYTES", &granted.to_string())]);
    service.solve(&with(quick_job(), json!({"method": "greedy"})));
    let idle = worker.resident_bytes("VmRSS");
    service.execute("update jobs set owner = 'default'");
    service.await_status(&path, "succeeded");
    let peak = worker.resident_bytes("VmHWM") - idle;
    assert!(peak <= granted, "the job took {peak} bytes of {granted}");
    path
}

#[test]
fn a_max_cut_is_admitted_on_what_its_search_needs_and_its_bounds_fit_what_is_left() {
    // This is the default in a container of 256 MiB.
    let service = Service::with(&[NO_WORKERS, ("WORKER_MEMORY_BYTES", "178956970")]);
    let job = json!({"graph": {"edges": random_edges(4039, 88_000)}, "problem": "max_cut", "time_limit_seconds": 2});
    for spare_bytes in [0, 30_000_000] {
        let path = solve_within_its_estimate(&service, &job, spare_bytes);
        let notes = service.get(&format!("{path}/result")).json(200)["notes"].to_string();
        assert!(notes.contains("sized to fit the worker's memory"), "{notes}");
    }
    assert!(service.number("select max(memory_bytes) from jobs") < 40_000_000);
}

#[test]
fn a_small_job_keeps_its_proof_in_a_worker_with_nothing_to_spare() {
    let service = Service::with(&[NO_WORKERS]);
    let job = json!({"graph": {"edges": random_edges(30, 120)}, "problem": "max_cut", "method": "exact"});
    let path = solve_within_its_estimate(&service, &job, 0);
    let result = service.get(&format!("{path}/result")).json(200);
    assert!(result["optimal"] == true && !result["notes"].to_string().contains("memory"), "{result}");
}

#[test]
fn the_bounds_take_only_a_share_of_a_worker_so_that_its_other_slots_stay_usable() {
    let service = Service::with(&[("WORKERS", "2"), ("WORKER_MEMORY_BYTES", "178956970")]);
    let job = json!({"graph": {"edges": random_edges(800, 19_000)}, "problem": "max_cut", "time_limit_seconds": 3600, "threads": 1});
    for job in [(); 2].map(|()| service.submit(&job)) {
        service.await_job(&job, "under way", |job| job["progress"]["best"].is_number());
    }
}

#[test]
fn a_job_with_very_many_parts_stays_within_its_estimate() {
    let service = Service::with(&[NO_WORKERS]);
    let job = json!({"graph": {"edges": [[1, 2], [2, 3], [3, 1]]}, "problem": "max_cut", "num_parts": 100_000});
    for method in ["auto", "greedy"] {
        solve_within_its_estimate(&service, &with(job.clone(), json!({"method": method})), 0);
    }
}

#[test]
fn a_million_parts_are_refused_where_they_would_not_fit() {
    let service = Service::under("ulimit -v 1048576", &[]);
    let job = json!({"graph": {"edges": [[1, 2], [2, 3], [3, 1]]}, "problem": "max_cut", "num_parts": 1_000_000});
    service.try_submit(&job).assert_problem(422, "limit_exceeded", "worker.memory_bytes");
    service.solve(&quick_job());
}
