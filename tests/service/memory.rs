//! Tests that no request can take more memory than the process has.

use std::io::{Read, Write};

use serde_json::json;

use crate::{
    client::{Client, read_until_closed},
    harness::{NO_WORKERS, Service, eventually},
    postgres::Database,
    samples::{TRIANGLES, endless_job, gzip, quick_job, random_edges, with},
};

/// Returns a gzip file that decompresses to `head` followed by about a gigabyte of repetitions of
/// `piece`.
fn bomb(head: &str, piece: &str) -> Vec<u8> {
    [gzip(head), gzip(&piece.repeat((1 << 20) / piece.len())).repeat(1000)].concat()
}

fn reserved_bytes(service: &Client) -> u64 {
    let metrics = service.get("/metrics").text;
    metrics.lines().find_map(|line| line.strip_prefix("graphrefine_memory_reserved_bytes ")?.parse().ok()).unwrap()
}

#[test]
#[cfg(target_os = "linux")]
fn under_half_a_gigabyte_of_address_space_what_cannot_fit_is_refused_and_other_jobs_go_on() {
    let service = Service::under("ulimit -v 524288", &[("WORKER_THREADS", "2")]);
    let bystander = service.submit(&endless_job());
    service.await_job(&bystander, "under way", |job| job["progress"].is_object());

    service.post("/v1/graphs", bomb("", "1 2\n")).assert_problem(413, "limit_exceeded", "memory_bytes");
    assert_eq!(service.post(&format!("{bystander}/cancel?wait=60"), "").json(200)["attempts"], 1);

    let inline =
        format!(r#"{{"problem": "max_cut", "graph": {{"edges": [{}[1,2]]}}}}"#, "[1,2,0.5],".repeat(4_500_000));
    let pins = format!(r#"{{"problem": "max_cut", "pinned": [{}1]}}"#, "1,".repeat(3_000_000));
    for job in [inline.into_bytes(), pins.into_bytes()] {
        service.post("/v1/jobs", job).assert_problem(413, "limit_exceeded", "memory_bytes");
    }
    let parts = json!({"graph": {"edges": [[1, 2]]}, "problem": "max_cut", "num_parts": 1_000_000, "resources": {"cpu": {"weights": {}, "capacity": 1}}});
    assert!(service.try_submit(&parts).text.contains("memory_bytes"));

    // These 12 MB would not fit if parsing took 24 times their size, as a tree of JSON values does.
    let fits = format!(r#"{{"problem": "max_cut", "graph": {{"edges": [{}[1,2]]}}}}"#, "[1,2],".repeat(2_000_000));
    assert_eq!(service.post("/v1/jobs?wait=60", fits).json(201)["status"], "succeeded");
}

#[test]
#[cfg(target_os = "linux")]
fn the_shape_of_a_small_request_cannot_exhaust_the_memory() {
    let service = Service::under("ulimit -v 524288", &[NO_WORKERS]);
    let job = |field: &str, value: &str| {
        gzip(&format!(r#"{{"problem": "max_cut", "graph": {{"edges": [[1, 2]]}}, "{field}": {value}}}"#))
    };
    let objects = |count: usize| format!(r#"{{"a": [{}0]}}"#, r#"{"a":0},"#.repeat(count));
    let resources: Vec<_> = (0..600_000).map(|number| format!(r#""{number}":{{}}"#)).collect();
    for (field, value) in [
        ("options", objects(700_000)),
        ("webhook", objects(700_000)),
        ("resources", format!("{{{}}}", resources.join(","))),
        ("seed", format!("\"{}\"", "\x7f".repeat(30_000_000))),
    ] {
        service.post("/v1/jobs", job(field, &value)).assert_problem(413, "limit_exceeded", "memory_bytes");
    }
    service.post("/v1/jobs", job("options", &objects(9))).assert_problem(422, "invalid_field", "options.a: expected");
    service.post("/v1/jobs", job("webhook", &objects(9))).assert_problem(422, "invalid_field", "webhook: expected");

    let form = service.with_header("content-type", "multipart/form-data; boundary=edge");
    for path in ["/v1/jobs", "/v1/graphs"] {
        for beginning in ["", "--edge\r\nContent-Disposition: "] {
            let endless = format!("{beginning}{}", "x".repeat(2_000_000));
            form.post(path, endless).assert_problem(400, "invalid_body", "before a field's content");
        }
    }
    let large_file = TRIANGLES.repeat(50_000);
    service.post_form("/v1/jobs", &[("graph", &large_file), ("job", r#"{"problem": "max_cut"}"#)]).json(201);
}

#[test]
fn a_reader_is_stopped_whatever_it_collects_and_an_inline_graph_takes_little_more_than_its_text() {
    let service = Service::with(&[NO_WORKERS, ("MEMORY_BYTES", "30000000")]);
    for (path, head, piece) in [
        ("/v1/graphs", "", "1 2 0.5\n"),
        ("/v1/graphs", "", "1 2 "),
        ("/v1/graphs", r#"{"edges": ["#, "[1,2,0.5],"),
        ("/v1/graphs", "graph { a ", "-- b "),
        ("/v1/jobs", "{", " "),
    ] {
        service.post(path, bomb(head, piece)).assert_problem(413, "limit_exceeded", "memory_bytes");
    }
    let endless_edge = bomb("graph [ edge [ ", "key 1\n");
    service.post("/v1/graphs", endless_edge).assert_problem(413, "limit_exceeded", "attributes");
    let endless_line = bomb("graph [ edge [ ", "key 1 ");
    service.post("/v1/graphs", endless_line).assert_problem(413, "limit_exceeded", "memory_bytes");
    // This job would not fit if parsing it took 24 times the size of its text, as a tree of JSON
    // values does.
    let inline = format!(r#"{{"problem": "max_cut", "graph": {{"edges": [{}[1,2]]}}}}"#, "[1,2],".repeat(250_000));
    service.post("/v1/jobs", inline).json(201);
}

#[test]
fn a_request_that_would_fit_later_is_told_to_retry_and_a_client_that_leaves_frees_its_memory() {
    let service = Service::with(&[NO_WORKERS, ("MEMORY_BYTES", "40000000")]);
    let padded = format!("{}{}", quick_job(), " ".repeat(6_000_000));
    let mut large_upload =
        service.send_raw("POST /v1/jobs HTTP/1.1\r\nHost: localhost\r\nContent-Length: 99000000\r\n\r\n");
    large_upload.write_all(&vec![b' '; 15_000_000]).unwrap();
    eventually("the body is held", || (reserved_bytes(&service) >= 30_000_000).then_some(()));

    let refusal = service.post("/v1/jobs", padded.clone());
    refusal.assert_problem(503, "memory_busy", "try again");
    assert!(refusal.headers.contains_key("retry-after"));

    drop(large_upload);
    eventually("the memory is free", || (reserved_bytes(&service) == 0).then_some(()));
    service.post("/v1/jobs", padded).json(201);
}

#[test]
fn cached_graphs_make_way_and_are_loaded_again() {
    let service = Service::with(&[("MEMORY_BYTES", "30000000"), ("GRAPH_CACHE_BYTES", "1000000000")]);
    let file: String = (0..5000).map(|node| format!("{node:0>400} hub\n")).collect();
    let graphs: Vec<_> = (0..20).map(|_| service.upload(&file)).collect();
    assert!(reserved_bytes(&service) <= 30_000_000);
    service.solve(&json!({"graph_id": graphs[0], "problem": "max_cut", "method": "greedy"}));
}

#[test]
fn labels_have_a_limit_and_a_reply_larger_than_the_memory_is_streamed() {
    let service = Service::with(&[("MEMORY_BYTES", "30000000")]);
    let graph = service.upload(&(0..40_000).map(|node| format!("{node} hub\n")).collect::<String>());
    let job = |label: String| {
        let start = json!({"assignment": {"hub": "west"}, "default": label});
        json!({"graph_id": graph, "problem": "min_cut", "start": start, "budget": {"moves": 0}, "method": "greedy"})
    };
    service.try_submit(&job("x".repeat(1025))).assert_problem(422, "limit_exceeded", "limits.id_bytes of 1024");
    let resources = json!({"resources": {"y".repeat(1025): {"weights": {}, "capacity": 1}}, "problem": "max_cut", "graph_id": graph});
    service.try_submit(&resources).assert_problem(422, "limit_exceeded", "resources");

    let job = service.solve(&job("x".repeat(1000)));
    assert_eq!(service.get(&format!("{job}/assignment")).json(200)["assignment"].as_object().unwrap().len(), 40_001);
    let csv = service.get(&format!("{job}/assignment.csv")).text;
    assert!(csv.len() > 40_000_000 && csv.lines().count() == 40_002);
}

#[test]
fn a_worker_estimates_memory_for_its_own_threads_and_uses_fewer_where_all_would_not_fit() {
    let service = Service::with(&[NO_WORKERS, ("WORKER_THREADS", "1")]);
    let job = json!({"graph": {"edges": random_edges(2000, 6000)}, "problem": "max_cut", "method": "greedy"});
    let path = service.submit(&job);
    let room = service.number("select memory_bytes + 3 * thread_bytes from jobs").to_string();

    let worker =
        service.worker(&[("WORKER_THREADS", "64"), ("WORKER_MEMORY_BYTES", &room), ("LOG", "graphrefine=debug")]);
    service.await_status(&path, "succeeded");
    assert_eq!(worker.logged("solving")["threads"], 4);
}

#[test]
fn one_owners_slow_uploads_hold_up_only_that_owner() {
    let service = Service::with(&[NO_WORKERS, ("LIMITS_CONCURRENT_UPLOADS", "2")]);
    let [ann, bob] = ["ann", "bob"].map(|owner| service.create_key(owner));
    let begin = |path: &str, length: usize| {
        let head =
            format!("POST {path} HTTP/1.1\r\nHost: localhost\r\nAuthorization: Bearer {ann}\r\nConnection: close\r\n");
        service.send_raw(&format!("{head}Content-Length: {length}\r\n\r\n"))
    };
    let slow = [(); 2].map(|()| {
        let before = reserved_bytes(&service);
        let upload = begin("/v1/graphs", 99);
        eventually("the upload has a slot", || {
            (reserved_bytes(&service) > before + 4_000_000).then_some(upload.try_clone().unwrap())
        })
    });
    let inline = with(
        quick_job(),
        json!({"graph": {"edges": random_edges(6, 20_000)}, "start": null, "budget": null, "problem": "max_cut"}),
    )
    .to_string();
    let mut waiting = begin("/v1/jobs", inline.len());
    waiting.write_all(inline.as_bytes()).unwrap();

    service.with_key(&bob).upload(TRIANGLES);
    waiting.set_nonblocking(true).unwrap();
    assert!(waiting.read(&mut [0]).is_err() && service.count("jobs") == 0, "an inline graph needs a slot too");
    waiting.set_nonblocking(false).unwrap();
    drop(slow);
    assert!(read_until_closed(waiting).starts_with("HTTP/1.1 201"));
}
