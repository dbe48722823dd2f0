//! Tests of the node table and the part table in a form, and of the export that includes new nodes.

use serde_json::json;

use crate::{client::path_of, harness::Service};

const CALLS: &str = "caller,callee,requests\nweb,api,9\napi,db-1,7\napi,db-2,6\nweb,new,2\n";
const SERVICES: &str =
    "service;zone;cpu;replica_of\nweb;a;2;\napi;b;2,5;\ndb-1;a;3;db\ndb-2;b;3;db\nnew;;1;\nidle;a;2;\n";
const ZONES: &str = "zone,cpu\na,11\nb,7\nc,0\n";

#[test]
fn a_form_takes_both_tables_and_its_changes_include_the_new_nodes() {
    let service = Service::start();
    let graph = service.upload(CALLS);
    let mut job = json!({
        "graph_id": graph, "problem": "min_cut", "start": {"attribute": "zone"}, "budget": {"moves": 1},
        "apart": {"attribute": "replica_of"},
        "resources": {"cpu": {"attribute": "cpu", "capacities": {"attribute": "cpu"}}},
    });
    let submit = |job: &serde_json::Value| {
        service.post_form("/v1/jobs?wait=60", &[("parts", ZONES), ("job", &job.to_string()), ("nodes", SERVICES)])
    };
    let first = submit(&job).json(201);
    let path = path_of(&first);
    let result = service.get(&format!("{path}/result")).json(200);
    assert_eq!((&result["objective"]["final"], &result["parts"]["c"]["nodes"]), (&json!(6.0), &json!(0)));
    assert_eq!(result["parts"]["a"]["resources"]["cpu"]["weight"], 10.5);
    assert_eq!(service.get(&format!("{path}/changes.csv")).text, "node,from,to\napi,b,a\nnew,,a\n");

    // The stored request has the tables, so it can be posted again by itself.
    let again = service.solve(&service.get(&format!("{path}/request")).json(200));
    assert_eq!(service.get(&format!("{again}/assignment")).json(200)["assignment"]["idle"], "a");

    // A node without edges keeps the part that an earlier job gave it.
    job["start"] = json!({"job_id": first["id"]});
    let next = path_of(&submit(&job).json(201));
    assert_eq!(service.get(&format!("{next}/changes.csv")).text, "node,from,to\n");

    job["apart"] = json!({"attribute": "replicas"});
    assert_eq!(submit(&job).json(422)["choices"], json!({"apart.attribute": ["zone", "cpu", "replica_of"]}));
    job["nodes"] = json!({"ids": ["web"]});
    submit(&job).assert_problem(422, "invalid_field", "both as a file and in the JSON");

    let ambiguous = service.post("/v1/graphs", "0.9,1,2\n0.5,2,3\n").json(422);
    assert_eq!(ambiguous["choices"], json!({"columns": ["1,2,3", "2,3,1"]}));
    let from_scratch = service.solve(&json!({"graph_id": graph, "problem": "max_cut"}));
    service.get(&format!("{from_scratch}/changes.csv")).assert_problem(409, "no_result", "assignment.csv");
}
