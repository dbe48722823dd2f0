//! Tests of API keys, of the separation between owners, and of the protection of a service that has
//! no keys.

use nix::sys::signal::Signal;
use reqwest::Method;
use serde_json::json;

use crate::{
    client::{Reply, id},
    harness::Service,
    postgres::Database,
    samples::{TRIANGLES, quick_job, with},
};

#[test]
fn from_the_first_key_on_every_route_needs_one_even_after_it_is_revoked() {
    let service = Service::start();
    let graph = service.upload(TRIANGLES);
    let key = service.create_key("default");

    let document = service.get("/openapi.json").json(200);
    for (path, operations) in document["paths"].as_object().unwrap().iter().filter(|(path, _)| path.starts_with("/v1"))
    {
        for method in operations.as_object().unwrap().keys() {
            let request = service.request(method.to_uppercase().parse().unwrap(), &path.replace("{id}", &graph));
            Reply::to(request).assert_problem(401, "unauthorized", "Bearer");
        }
    }
    service.with_key("grk_guess").get("/v1/graphs").assert_problem(401, "unauthorized", "unknown");
    assert_eq!(id(&service.with_key(&key).list("/v1/graphs")[0]), graph);

    let listing = String::from_utf8(service.run(&["keys", "list"]).stdout).unwrap();
    let key_id = listing.lines().nth(1).unwrap().split(' ').next().unwrap();
    assert!(service.run(&["keys", "revoke", key_id]).status.success());
    service.with_key(&key).get("/v1/graphs").assert_problem(401, "unauthorized", "revoked");
    assert_eq!(service.get("/v1/graphs").status, 401);

    assert!(!listing.contains(&key) && !service.process.log().contains(&key));
    assert_eq!(service.count(&format!("api_keys where sha256 = sha256('{key}')")), 1);
}

#[test]
fn an_owner_cannot_see_use_or_change_what_another_has() {
    let service = Service::start();
    let [ann, bob] =
        ["ann", "bob"].map(|owner| service.with_key(&service.create_key(owner)).with_header("idempotency-key", "same"));
    let path = ann.solve(&quick_job());
    let job = ann.get(&path).json(200);
    let graph = format!("/v1/graphs/{}", job["graph_id"].as_str().unwrap());

    assert!(bob.list("/v1/jobs").is_empty() && bob.list("/v1/graphs").is_empty());
    for resource in ["", "/result", "/assignment", "/events", "/request", "/picture", "/traffic", "/nodes/a"] {
        assert_eq!(bob.get(&format!("{path}{resource}")).status, 404, "{resource}");
    }
    for reply in [
        bob.get(&graph),
        bob.delete(&graph),
        bob.delete(&path),
        bob.post(&format!("{path}/cancel"), ""),
        bob.try_submit(&with(quick_job(), json!({"graph": null, "graph_id": job["graph_id"]}))),
        bob.try_submit(&with(quick_job(), json!({"start": {"job_id": job["id"]}}))),
        bob.try_submit(&with(quick_job(), json!({"warm_start": {"job_id": job["id"]}}))),
        bob.get(&format!("{path}/picture?part=east")),
    ] {
        assert_eq!(reply.status, 404, "{}", reply.text);
    }
    assert_ne!(bob.submit(&quick_job()), path);
    assert_eq!(ann.get(&path).json(200), job);
}

#[test]
fn without_keys_a_web_page_cannot_drive_the_service_unless_its_origin_is_allowed() {
    let service = Service::with(&[("CORS_ORIGINS", "https://app.test")]);
    service.with_header("host", "rebound.test").get("/v1/graphs").assert_problem(403, "foreign_host", "rebound.test");
    for origin in ["https://other.test", "http://127.0.0.1:1", "null"] {
        service.with_header("origin", origin).post("/v1/graphs", TRIANGLES).assert_problem(
            403,
            "foreign_origin",
            origin,
        );
    }
    service.with_header("origin", &service.url).upload(TRIANGLES);

    let allowed = service.with_header("origin", "https://app.test");
    let preflight = allowed.request(Method::OPTIONS, "/v1/jobs").header("access-control-request-method", "POST");
    for reply in [Reply::to(preflight), allowed.get("/v1/graphs")] {
        assert_eq!(reply.status, 200);
        assert_eq!(reply.headers["access-control-allow-origin"], "https://app.test");
    }
}

#[test]
fn without_keys_the_service_stays_on_loopback_unless_told_outright() {
    let mut service = Service::start();
    service.process.stop(Signal::SIGTERM);
    let refused = service.run(&["serve", "--listen", "0.0.0.0:0"]);
    assert!(!refused.status.success());
    assert!(String::from_utf8_lossy(&refused.stderr).contains("--access open"));

    service.start_again(&[("ACCESS", "open")]);
    service.with_header("host", "graphs.test").upload(TRIANGLES);
}
