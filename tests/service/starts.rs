//! Tests of starts on a graph that has changed, and of `POST /v1/jobs/check`.

use serde_json::json;

use crate::{
    client::path_of,
    harness::Service,
    postgres::{Database, Postgres},
    samples::{TRIANGLES, quick_job, with},
};

#[test]
fn a_check_describes_the_start_or_refuses_alike_and_stores_nothing() {
    let service = Service::start();
    let job = with(quick_job(), json!({"balance": {"capacity": 3}, "budget": {"moves": 1.0}}));
    let check = service.post("/v1/jobs/check", job.to_string()).json(200);
    assert_eq!((&check["value"], &check["parts"]["west"]["start_nodes"]), (&json!(3.0), &json!(4)));
    assert_eq!((&check["violations"][0]["parts"], &check["moves_needed"]), (&json!(["west"]), &json!(1)));

    let partial = with(quick_job(), json!({"start": {"assignment": {"a": "east", "f": "west"}}}));
    let check = service.post("/v1/jobs/check", partial.to_string()).json(200);
    assert!(check["placed"] == 4 && check["notes"][0].as_str().unwrap().contains("start.default"), "{check}");
    let from_scratch = with(quick_job(), json!({"problem": "max_cut", "start": null, "budget": null}));
    assert!(service.post("/v1/jobs/check", from_scratch.to_string()).json(200)["value"].is_null());

    let wrong = with(quick_job(), json!({"pinned": ["A"]}));
    let refusal = service.post("/v1/jobs/check", wrong.to_string()).json(422);
    assert!(refusal == service.try_submit(&wrong).json(422) && refusal["detail"].as_str().unwrap().contains("\"a\""));
    assert_eq!((service.count("jobs"), service.count("graphs")), (0, 0));
}

#[test]
fn a_form_takes_the_readers_options_and_its_result_says_what_was_read() {
    let service = Service::start();
    let job = json!({"problem": "min_cut", "budget": {"moves": 0}, "start": {"column": "rack", "absent": "add"}});
    let graph = "ms,who,whom\n5,a,b\n2,b,c\n";
    let start = "id,team,rack\na,t,x\nb,u,x\nc,t,y\ngone,u,y\n";
    let fields = [("graph", graph), ("job", &job.to_string()), ("start", start)];
    let keyed = service.with_header("Idempotency-Key", "once");
    let path = path_of(&keyed.post_form("/v1/jobs?columns=who,whom,ms&wait=60", &fields).json(201));
    let result = service.get(&format!("{path}/result")).json(200);
    let notes = result["notes"].to_string();
    assert!(
        result["objective"]["start"] == 2.0 && notes.contains("rack") && notes.contains("Added 1 node"),
        "{result}"
    );
    assert_eq!(service.get(&format!("{path}/assignment.csv")).text, "node,part\na,x\nb,x\nc,y\ngone,y\n");
    assert_eq!(service.get(&format!("{path}/picture")).json(200)["complete"], false);
    let again = service.solve(&service.get(&format!("{path}/request")).json(200));
    assert_eq!(service.get(&format!("{again}/assignment")).json(200)["assignment"]["gone"], "y");

    keyed.post_form("/v1/jobs?columns=who,whom", &fields).assert_problem(422, "idempotency_key_reused", "key");
    service.post("/v1/jobs?header=true", quick_job().to_string()).assert_problem(400, "invalid_parameter", "`graph`");
}

#[test]
fn nodes_that_have_gone_since_an_earlier_job_are_counted() {
    let service = Service::start();
    let earlier = service.get(&service.solve(&quick_job())).json(200)["id"].clone();
    let graph = service.upload(&TRIANGLES.replace('f', "g"));
    let job = |start| with(quick_job(), json!({"graph": null, "graph_id": graph, "start": start}));
    let notes = |start| service.get(&format!("{}/result", service.solve(&job(start)))).json(200)["notes"].to_string();
    let dropped = notes(json!({"job_id": earlier}));
    assert!(dropped.contains("Dropped 1 node") && dropped.contains("1 of 6 nodes is not"), "{dropped}");
    assert!(notes(json!({"job_id": earlier, "absent": "add"})).contains("Added 1 node"));
    service.try_submit(&job(json!({"job_id": earlier, "absent": "refuse"}))).assert_problem(
        422,
        "unknown_node",
        "\"f\"",
    );
}

#[test]
fn added_nodes_count_against_the_limit_on_nodes() {
    let service = Service::with(&[("LIMITS_NODES", "6")]);
    let job = with(quick_job(), json!({"start": {"members": ["a", "gone"], "absent": "add"}}));
    service.try_submit(&job).assert_problem(422, "limit_exceeded", "limits.nodes");
}

#[test]
fn an_assignment_of_format_version_2_still_opens() {
    let postgres = Postgres::start();
    postgres.execute(concat!(include_str!("fixtures/format-1.sql"), include_str!("fixtures/format-2.sql")));
    let service = Service::with(&[("DATABASE_URL", &postgres.url())]);
    let finished = path_of(&service.list("/v1/jobs")[1]);
    let assignment = json!({"ä": "east", "b": "east", "c": "east", "d": "west", "e": "west", "gone": "east"});
    assert_eq!(service.get(&format!("{finished}/assignment")).json(200)["assignment"], assignment);
}

#[test]
fn a_warm_start_keeps_the_earlier_answer_even_when_that_job_is_deleted() {
    let service = Service::start();
    let earlier = service.solve(&quick_job());
    let warm_start = json!({"job_id": service.get(&earlier).json(200)["id"]});
    let job = with(quick_job(), json!({"warm_start": warm_start, "pinned": ["a"], "method": "auto"}));
    let vetoed = service.solve(&job);
    let [before, after] = [&earlier, &vetoed].map(|path| service.get(&format!("{path}/result")).json(200));
    assert_eq!((&before["moves"][0]["node"], &after["objective"]["start"]), (&json!("a"), &json!(3.0)));
    assert!(after["moves"].as_array().unwrap().iter().all(|step| step["node"] != "a"), "{after}");

    service.delete(&earlier);
    let stored = service.get(&format!("{vetoed}/request")).json(200);
    assert_eq!(stored["warm_start"], json!({"assignment": {"a": "east"}}));
    service.solve(&stored);
    assert_eq!(service.try_submit(&job).json(404)["field"], "warm_start.job_id");
}
