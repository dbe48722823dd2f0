//! Tests of what an operator sees: the served documents, the metrics, the logs and the retention of
//! data.

use std::{env, fs, io::Read};

use nix::sys::signal::Signal;
use reqwest::Method;
use serde_json::{Value, json};

use crate::{
    client::id,
    harness::{NO_WORKERS, Service, eventually},
    postgres::Database,
    samples::{TRIANGLES, quick_job},
};

#[test]
fn the_committed_openapi_document_is_the_one_that_is_served() {
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/openapi/graphrefine.json");
    let served = Service::start().get("/openapi.json").json(200);
    if env::var_os("UPDATE_OPENAPI").is_some() {
        fs::write(path, format!("{served:#}\n")).unwrap();
    }
    let committed: Value = serde_json::from_str(&fs::read_to_string(path).unwrap()).unwrap();
    assert!(served == committed, "the API has changed; if that is meant, run `UPDATE_OPENAPI=1 scripts/test openapi`");

    for reference in served.to_string().split("\"$ref\":\"#").skip(1) {
        let pointer = reference.split('"').next().unwrap();
        assert!(served.pointer(pointer).is_some(), "{pointer} is referred to, but not defined");
    }
}

#[test]
fn the_openapi_document_has_the_events_the_webhook_the_manuals_codes_and_one_type_per_reply() {
    let document = Service::start().get("/openapi.json").json(200);
    let schemas = &document["components"]["schemas"];
    assert_eq!(schemas["JobEvent"]["properties"]["event"]["enum"], json!(["progress", "done"]));
    let body = &document["webhooks"]["job.ended"]["post"]["requestBody"]["content"]["application/json"];
    assert_eq!(body["schema"]["$ref"], "#/components/schemas/WebhookMessage");
    assert_eq!(schemas["WebhookMessage"]["required"], json!(["type", "timestamp", "data"]));

    let errors = include_str!("../../docs/errors.md").split_once("\n## Errors").unwrap().1;
    let (request_errors, job_failures) = errors.split_once("A failed job has").unwrap();
    for (schema, table, column) in [("ProblemDocument", request_errors, 2), ("Failure", job_failures, 1)] {
        let cells = table.lines().filter(|line| line.starts_with("| ")).skip(1).map(|row| row.split('|').nth(column));
        let codes: Vec<_> = cells.flat_map(|cell| cell.unwrap().split('`').skip(1).step_by(2)).collect();
        assert_eq!(schemas[schema]["properties"]["code"]["x-extensible-enum"], json!(codes), "see src/api/codes.rs");
    }

    // A generated client types a reply with several media types as their union.
    for (path, operations) in document["paths"].as_object().unwrap() {
        let media_types = operations["get"]["responses"]["200"]["content"].as_object();
        assert!(media_types.is_none_or(|media_types| media_types.len() == 1), "{path}");
    }
}

#[test]
fn pages_are_served_and_everything_else_is_a_problem_document() {
    let service = Service::start();
    let page = service.get("/");
    assert!(page.headers["content-security-policy"].to_str().unwrap().starts_with("default-src 'none'"));
    assert_eq!(service.with_header("if-none-match", page.headers["etag"].to_str().unwrap()).get("/").status, 304);
    assert!(service.get("/docs").text.contains("swagger-ui"));
    let script = service.get("/docs/swagger-ui-bundle.js");
    assert!(
        script.text.contains("SwaggerUIBundle") && script.headers["content-type"] == "text/javascript; charset=utf-8"
    );
    assert!(service.get("/docs/swagger-initializer.js").text.contains(r#"url: "/openapi.json""#));
    service.get("/docs/package.json").assert_problem(404, "not_found", "no such file");
    assert!(service.list("/v1/methods").iter().any(|method| method["name"] == "auto"));

    service.get("/v2/jobs").assert_problem(404, "not_found", "/v2/jobs");
    service.get("/v1/jobs/7").assert_problem(404, "not_found", "UUID");
    let wrong_method = service.delete("/v1/jobs");
    wrong_method.assert_problem(405, "method_not_allowed", "DELETE");
    assert!(wrong_method.headers.contains_key("allow"));
}

#[test]
fn large_replies_are_compressed_on_request() {
    let service = Service::start();
    let reply = service.request(Method::GET, "/openapi.json").header("accept-encoding", "gzip").send().unwrap();
    let mut text = String::new();
    flate2::read::GzDecoder::new(reply).read_to_string(&mut text).unwrap();
    assert_eq!(text, service.get("/openapi.json").text);
}

#[test]
fn metrics_and_logs_follow_a_job_from_its_request_to_its_worker() {
    let service = Service::with(&[NO_WORKERS]);
    let job = id(&service.with_header("x-request-id", "trace-me").try_submit(&quick_job()).json(201));
    let accepted = service.process.logged("job accepted");
    assert_eq!((accepted["job_id"].as_str(), accepted["span"]["request_id"].as_str()), (Some(&*job), Some("trace-me")));
    let metrics = service.get("/metrics").text;
    assert!(metrics.contains(r#"graphrefine_jobs{status="queued"} 1"#), "{metrics}");
    assert!(metrics.contains(r#"graphrefine_http_requests_total{method="POST",route="/v1/jobs",status="201"} 1"#));
    assert!(
        metrics.contains("graphrefine_leases_expired_total 0") && metrics.contains(r#"ended_total{status="failed"} 0"#)
    );

    let mut worker = service.worker(&[("METRICS_LISTEN", "127.0.0.1:0")]);
    assert_eq!(worker.logged("job ended")["span"]["job_id"], job);
    let metrics = worker.client().get("/metrics").text;
    for sample in [
        "graphrefine_queue_wait_seconds_count 1",
        r#"graphrefine_solve_seconds_count{method="auto"} 1"#,
        r#"graphrefine_jobs_ended_total{status="succeeded"} 1"#,
    ] {
        assert!(metrics.contains(sample), "{metrics}");
    }
}

#[test]
fn old_jobs_and_unused_graphs_are_pruned_only_when_a_setting_asks() {
    let mut service = Service::start();
    let old = service.solve(&quick_job());
    let recent = service.solve(&quick_job());
    service.upload(TRIANGLES);
    service.execute(&format!(
        "update graphs set created_at = now() - interval '9 days';
         update jobs set finished_at = now() - interval '9 days' where id = '{}'",
        id(&service.get(&old).json(200))
    ));
    service.upload(TRIANGLES);

    service.process.stop(Signal::SIGTERM);
    service.start_again(&[]);
    service.solve(&quick_job());
    assert_eq!((service.count("jobs"), service.count("graphs")), (3, 5));

    let _pruner = service.worker(&[("RETENTION_JOB_DAYS", "7"), ("RETENTION_UNUSED_GRAPH_DAYS", "7")]);
    eventually("two graphs are pruned", || (service.count("graphs") == 3).then_some(()));
    assert_eq!((service.get(&old).status, service.get(&format!("{recent}/assignment")).status), (404, 200));
}
