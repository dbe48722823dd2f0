//! Tests of the limits on requests, and of the order in which jobs leave the queue.

use serde_json::json;

use crate::{
    client::{Client, read_until_closed},
    harness::{NO_WORKERS, Service},
    postgres::Database,
    samples::{endless_job, gzip, quick_job, random_edges, with},
};

#[test]
fn a_request_past_a_limit_is_refused_and_told_the_limit() {
    let service = Service::with(&[
        ("LIMITS_UPLOAD_BYTES", "50000"),
        ("LIMITS_DECOMPRESSED_BYTES", "60000"),
        ("LIMITS_REQUEST_BYTES", "1000"),
        ("LIMITS_NODES", "11"),
        ("LIMITS_EDGES", "22"),
        ("LIMITS_LINE_BYTES", "333"),
        ("LIMITS_ID_BYTES", "44"),
        ("LIMITS_NESTING", "6"),
        ("LIMITS_PARTS", "5"),
        ("LIMITS_TIME_LIMIT_SECONDS", "9"),
    ]);
    for (file, named) in [
        // This body is large enough to fill the connection's buffers, so the client is still
        // sending when it is refused.
        ("a b\n".repeat(4_000_000).into_bytes(), "limits.upload_bytes of 50000"),
        (gzip(&format!("a b\n{}", "# padding\n".repeat(10_000))), "60000"),
        ("p edge 12 1\ne 1 2\n".into(), "11 nodes"),
        ("a b\n".repeat(23).into(), "22 edge"),
        (format!("a b\na{}c\n", " ".repeat(40_000)).into(), "333"),
        (format!("a {}\n", "b".repeat(45)).into(), "44"),
        (r#"{"graph": {"deep": [[[[[[[[]]]]]]]]}, "nodes": [], "links": []}"#.into(), "limit of 6"),
    ] {
        service.post("/v1/graphs", file).assert_problem(413, "limit_exceeded", named);
    }
    for (change, status, named) in [
        (json!({"pinned": vec!["a"; 500]}), 413, "limits.request_bytes of 1000"),
        (json!({"num_parts": 6}), 422, "limits.parts of 5"),
        (json!({"time_limit_seconds": 10}), 422, "limits.time_limit_seconds of 9"),
    ] {
        service.try_submit(&with(quick_job(), change)).assert_problem(status, "limit_exceeded", named);
    }
    assert_eq!(service.count("graphs"), 0);
    service.solve(&quick_job());
}

#[test]
fn a_client_that_stalls_is_cut_off() {
    let service = Service::with(&[("LIMITS_CLIENT_TIMEOUT_SECONDS", "1")]);
    let in_head = service.send_raw("POST /v1/graphs HTTP/1.1\r\nHo");
    let in_body = service.send_raw("POST /v1/graphs HTTP/1.1\r\nHost: localhost\r\nContent-Length: 99\r\n\r\na b\n");
    assert_eq!(read_until_closed(in_head), "");
    let reply = read_until_closed(in_body);
    assert!(reply.starts_with("HTTP/1.1 408") && reply.contains("limits.client_timeout_seconds"), "{reply}");
}

#[test]
fn a_full_queue_refuses_only_its_own_owner() {
    let service = Service::with(&[NO_WORKERS, ("LIMITS_QUEUED_JOBS", "2")]);
    let [ann, bob] = ["ann", "bob"].map(|owner| service.with_key(&service.create_key(owner)));
    let mut statuses = std::thread::scope(|scope| {
        [(); 6].map(|()| scope.spawn(|| ann.try_submit(&quick_job()).status)).map(|sender| sender.join().unwrap())
    });
    statuses.sort();
    assert_eq!(statuses, [201, 201, 429, 429, 429, 429]);

    let refusal = ann.try_submit(&quick_job());
    refusal.assert_problem(429, "queue_full", "limits.queued_jobs of 2");
    assert!(refusal.headers.contains_key("retry-after"));
    bob.submit(&quick_job());
}

#[test]
fn owners_take_turns_and_priorities_order_an_owners_own_jobs() {
    let service = Service::with(&[NO_WORKERS]);
    let [ann, bob] = ["ann", "bob"].map(|owner| service.with_key(&service.create_key(owner)));
    let jobs = [(&ann, 5), (&ann, 5), (&ann, 9), (&bob, 0)]
        .map(|(owner, priority)| (owner, owner.submit(&with(quick_job(), json!({"priority": priority})))));

    let _worker = service.worker(&[]);
    let start = |(owner, job): (&Client, String)| {
        let job = owner.await_status(&job, "succeeded");
        job["started_at"].as_str().unwrap().parse::<chrono::DateTime<chrono::Utc>>().unwrap()
    };
    let [first, second, urgent, bobs] = jobs.map(start);
    assert!(urgent < first && first < second);
    assert!(bobs < first);
}

#[test]
fn a_job_that_fits_no_worker_is_refused_and_a_small_worker_leaves_large_jobs_to_others() {
    let large = with(endless_job(), json!({"graph": {"edges": random_edges(20_000, 60_000)}}));
    let service = Service::with(&[NO_WORKERS]);
    let large_job = service.submit(&large);
    let quick = service.submit(&quick_job());
    let needs = service.number("select max(memory_bytes) from jobs");
    let too_little = (needs - 1).to_string();

    let _small = service.worker(&[("WORKER_MEMORY_BYTES", &too_little)]);
    service.await_status(&quick, "succeeded");
    assert_eq!(service.get(&large_job).json(200)["status"], "queued");

    let twin = service.submit(&large);
    let _room_for_one = service.worker(&[("WORKERS", "2"), ("WORKER_MEMORY_BYTES", &(needs * 3 / 2).to_string())]);
    service.await_job(&large_job, "under way", |job| job["progress"].is_object());
    assert_eq!(service.get(&twin).json(200)["status"], "queued");

    let strict = Service::with(&[("DATABASE_URL", &service.url()), NO_WORKERS, ("WORKER_MEMORY_BYTES", &too_little)]);
    strict.try_submit(&large).assert_problem(422, "limit_exceeded", "worker.memory_bytes");
}
