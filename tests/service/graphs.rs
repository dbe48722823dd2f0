//! Tests of uploading, listing and deleting graphs.

use std::net::Shutdown;

use serde_json::json;

use crate::{
    client::{id, read_until_closed},
    harness::{NO_WORKERS, Service},
    postgres::Database,
    samples::{TRIANGLES, gzip, quick_job, with},
};

#[test]
fn a_graph_is_read_from_a_plain_body_a_compressed_body_or_a_form() {
    let service = Service::start();
    let file = "source,target,weight\na,b,2\nb,c,0.5\nb,a,1\n";
    let path = "/v1/graphs?name=%27%3B+drop+table+graphs+%3Cb%3E&duplicates=max";
    for reply in [service.post(path, file), service.post(path, gzip(file)), service.post_form(path, &[("graph", file)])]
    {
        let graph = reply.json(201);
        assert_eq!((&graph["nodes"], &graph["edges"], &graph["total_weight"]), (&json!(3), &json!(2), &json!(2.5)));
        assert_eq!(graph["name"], "'; drop table graphs <b>");
        assert_eq!(service.get(reply.headers["location"].to_str().unwrap()).json(200), graph);
    }
}

#[test]
fn a_bad_or_broken_upload_is_refused_and_leaves_nothing_behind() {
    let service = Service::start();
    service.post("/v1/graphs", "a b 1\nb c 2\nc d heavy\n").assert_problem(422, "malformed_file", "line 3");
    service.post("/v1/graphs?colour=red", TRIANGLES).assert_problem(400, "invalid_parameter", "colour");
    service.post("/v1/graphs?name=a%00b", TRIANGLES).assert_problem(422, "invalid_field", "name");
    service.post_form("/v1/graphs", &[("file", TRIANGLES)]).assert_problem(400, "invalid_body", "`graph`");
    service.post_form("/v1/graphs", &[("graph", TRIANGLES), ("extra", "")]).assert_problem(
        400,
        "invalid_body",
        "one field",
    );

    let head = "POST /v1/graphs HTTP/1.1\r\nHost: localhost\r\nContent-Length: 1000\r\n\r\n";
    let cut_short = service.send_raw(&format!("{head}{TRIANGLES}"));
    cut_short.shutdown(Shutdown::Write).unwrap();
    assert!(!read_until_closed(cut_short).contains("201"));

    assert_eq!((service.count("graphs"), service.count("graph_chunks")), (0, 0));
}

#[test]
fn a_client_that_sends_everything_before_it_reads_still_hears_an_early_refusal() {
    let service = Service::start();
    let file = format!("a b 1\nb c 2\nc d heavy\n{}", "a b 1\n".repeat(8_000_000));
    let head =
        format!("POST /v1/graphs HTTP/1.1\r\nHost: localhost\r\nConnection: close\r\nContent-Length: {}", file.len());
    let reply = read_until_closed(service.send_raw(&format!("{head}\r\n\r\n{file}")));
    assert!(reply.starts_with("HTTP/1.1 422") && reply.contains("line 3"), "{reply}");
}

#[test]
fn pages_list_every_graph_once_and_newest_first() {
    let service = Service::start();
    let mut uploaded: Vec<_> = (0..4).map(|_| service.upload(TRIANGLES)).collect();
    uploaded.reverse();

    let first = service.get("/v1/graphs?limit=2").json(200);
    let second =
        service.get(&format!("/v1/graphs?limit=2&cursor={}", first["next_cursor"].as_str().unwrap())).json(200);
    let listed: Vec<_> = [&first, &second].iter().flat_map(|page| page["items"].as_array().unwrap()).map(id).collect();
    assert_eq!(listed, uploaded);
    assert!(second["next_cursor"].is_null());
    service.get("/v1/graphs?limit=0").assert_problem(400, "invalid_parameter", "limit");
    service.get("/v1/graphs?cursor=x").assert_problem(400, "invalid_parameter", "cursor");
}

#[test]
fn a_graph_can_be_deleted_once_its_jobs_have_ended_and_they_keep_their_answers() {
    let service = Service::with(&[NO_WORKERS]);
    let graph = service.upload(TRIANGLES);
    let graph_path = format!("/v1/graphs/{graph}");
    let request = with(quick_job(), json!({"graph": null, "graph_id": graph}));
    let job = service.submit(&request);
    service.delete(&graph_path).assert_problem(409, "graph_in_use", job.trim_start_matches("/v1/jobs/"));

    let _worker = service.worker(&[]);
    service.await_status(&job, "succeeded");
    assert_eq!(service.delete(&graph_path).status, 204);
    service.get(&graph_path).assert_problem(404, "graph_not_found", &graph);
    service.try_submit(&request).assert_problem(404, "graph_not_found", "graph_id");
    assert_eq!(service.get(&format!("{job}/assignment")).json(200)["assignment"]["a"], "east");

    assert_eq!(service.delete(&job).status, 204);
    assert_eq!((service.count("graphs"), service.count("graph_chunks")), (0, 0));
}
