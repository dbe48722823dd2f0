//! Tests that a service without keys says that it is open, and that a revoked key stops working at
//! once.

use std::io::{BufRead, BufReader};

use nix::sys::signal::Signal;
use reqwest::Method;

use crate::{
    client::read_until_closed,
    harness::{NO_WORKERS, Service, open_folder},
    postgres::Database,
    samples::quick_job,
};

#[test]
fn a_key_made_in_the_wrong_place_is_plain_to_see() {
    let mut service = Service::with(&[NO_WORKERS]);
    let elsewhere = open_folder();
    service.process.logged("there are no API keys");
    let made = service.run(&["keys", "create", "--data-dir", elsewhere.path().to_str().unwrap()]);
    let said = String::from_utf8_lossy(&made.stderr);
    assert!(said.contains(&format!("a new, empty database in {}", elsewhere.path().display())), "{said}");

    let reply = service.with_key(String::from_utf8_lossy(&made.stdout).trim()).get("/v1/jobs");
    assert_eq!((reply.status, reply.headers["graphrefine-access"].as_bytes()), (200, &b"keyless"[..]));
    service.process.logged("a request sent a key, but this service's database has none");

    let made = service.run(&["keys", "create"]);
    assert!(
        String::from_utf8_lossy(&made.stderr)
            .contains(&format!("Using the database in {}.", service.data_dir().display()))
    );
    assert!(!service.get("/v1/jobs").headers.contains_key("graphrefine-access"));
    service.process.stop(Signal::SIGTERM);
    service.start_again(&[]);
    service.process.logged("ready");
    assert!(!service.process.log().contains("no API keys"));
}

#[test]
fn a_local_service_warns_once_of_requests_that_came_through_a_proxy() {
    let service = Service::with(&[NO_WORKERS]);
    service.get("/v1/jobs");
    assert!(!service.process.log().contains("through a proxy"));
    read_until_closed(service.send_raw("GET /v1/jobs HTTP/1.0\r\nHost: 127.0.0.1\r\n\r\n"));
    service.process.logged("a request seems to have come through a proxy");
    service.with_header("x-forwarded-for", "192.0.2.1").get("/v1/jobs");
    assert_eq!(service.process.log().matches("through a proxy").count(), 1);
}

#[test]
fn a_revoked_keys_event_stream_ends_without_another_event() {
    let service = Service::with(&[NO_WORKERS]);
    let ann = service.with_key(&service.create_key("ann"));
    let job = ann.submit(&quick_job());
    let stream = ann.request(Method::GET, &format!("{job}/events")).send().unwrap();
    let mut events = BufReader::new(stream).lines().map(Result::unwrap).filter(|line| line.starts_with("data:"));
    assert!(events.next().is_some());

    service.execute("update api_keys set revoked_at = now()");
    assert_eq!(events.next(), None);
}
