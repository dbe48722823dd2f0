//! Tests of a job's life cycle, from its submission to its result.

use std::{collections::HashSet, sync::Barrier, thread};

use serde_json::{Value, json};

use crate::{
    client::{id, path_of},
    harness::{NO_WORKERS, Service},
    postgres::Database,
    samples::{TRIANGLES, endless_job, quick_job, random_edges, timed_job, with},
};

const START_FILE: &str = "node,part\na,west\nb,east\nc,east\nd,west\ne,west\nf,west\n";

#[test]
fn a_job_is_answered_in_one_request_and_its_result_comes_in_every_format() {
    let service = Service::start();
    let reply = service.post("/v1/jobs?wait=60", quick_job().to_string());
    let job = reply.json(201);
    let path = reply.headers["location"].to_str().unwrap();
    assert_eq!(
        (&job["status"], &job["attempts"], &job["summary"]["moves"]),
        (&json!("succeeded"), &json!(1), &json!(1))
    );

    let result = service.get(&format!("{path}/result")).json(200);
    assert_eq!(result["moves"], json!([{"node": "a", "from": "west", "to": "east", "change": -2.0}]));
    assert_eq!((&result["objective"]["start"], &result["objective"]["final"]), (&json!(3.0), &json!(1.0)));
    assert_eq!(result["objective"], job["summary"]["objective"]);

    let lines =
        |resource: &str| service.get(&format!("{path}/{resource}")).text.lines().map(str::to_owned).collect::<Vec<_>>();
    assert!(lines("result?format=csv")[1].starts_with("a,west,east,-2"));
    assert_eq!(lines("assignment?format=csv")[1..], ["a,east", "b,east", "c,east", "d,west", "e,west", "f,west"]);
    let parts = lines("assignment?format=metis");
    assert_eq!(parts.chunk_by(|a, b| a == b).map(<[_]>::len).collect::<Vec<_>>(), [3, 3]);
}

#[test]
fn placement_rules_reach_the_summary_and_waves_come_as_csv() {
    let service = Service::start();
    let rules = |moves: u32| {
        with(quick_job(), json!({"budget": {"moves": moves}, "allowed": {"a": ["east"]}, "waves": {"size": 1}}))
    };
    let repaired = service.solve(&rules(1));
    assert_eq!(service.get(&format!("{repaired}/result?format=waves")).text, "wave,node,from,to\n1,a,west,east\n");
    assert_eq!(service.get(&repaired).json(200)["summary"]["feasible"], true);

    let broken = service.solve(&rules(0));
    let summary = &service.get(&broken).json(200)["summary"];
    let result = service.get(&format!("{broken}/result")).json(200);
    assert_eq!((&summary["feasible"], &summary["balanced"]), (&json!(false), &json!(true)));
    assert_eq!((&result["moves_needed"], &result["violations"][0]["nodes"]), (&json!(1), &json!(["a"])));

    let plain = service.solve(&quick_job());
    service.get(&format!("{plain}/result?format=waves")).assert_problem(409, "no_result", "no waves");
    let contradiction = with(quick_job(), json!({"together": [["a", "b"]], "apart": [["a", "b"]]}));
    service.try_submit(&contradiction).assert_problem(422, "infeasible", "apart");
    assert_eq!(service.list("/v1/jobs").len(), 3);
}

#[test]
fn a_form_brings_graph_start_and_costs_as_files() {
    let service = Service::start();
    let job = json!({"problem": "min_cut", "budget": {"cost": 1}}).to_string();
    let fields = [("start", START_FILE), ("move_costs", "a,5\n"), ("job", &job), ("graph", TRIANGLES)];
    let path = path_of(&service.post_form("/v1/jobs?wait=60", &fields).json(201));
    let result = service.get(&format!("{path}/result")).json(200);
    assert_eq!((&result["moves"][0]["node"], &result["objective"]["final"]), (&json!("c"), &json!(2.0)));

    let stranger = [("job", job.as_str()), ("graph", TRIANGLES), ("start", "node,part\na,x\nzed,y\n")];
    let refusal = service.post_form("/v1/jobs", &stranger).json(422);
    assert!(refusal["detail"].as_str().unwrap().contains("zed"), "{refusal}");
    service.post_form("/v1/jobs", &fields[..2]).assert_problem(400, "invalid_body", "`job`");
}

#[test]
fn a_stored_request_can_be_posted_again() {
    let service = Service::start();
    let first = service.solve(&quick_job());
    let second = service.solve(&service.get(&format!("{first}/request")).json(200));
    let moves = |job| service.get(&format!("{job}/result")).json(200)["moves"].clone();
    assert_eq!(moves(first), moves(second));
    assert_eq!(service.count("graphs"), 1);
}

#[test]
fn an_answer_starts_a_job_on_a_newer_graph() {
    let service = Service::start();
    let earlier = id(&service.get(&service.solve(&quick_job())).json(200));
    let graph = service.upload("a b\nb c\nc a\nc d\nd e\ne new\nnew d\n");
    let job = service
        .solve(&json!({"graph_id": graph, "problem": "min_cut", "start": {"job_id": earlier}, "budget": {"moves": 0}}));
    let assignment = service.get(&format!("{job}/assignment")).json(200);
    let expected = json!({"a": "east", "b": "east", "c": "east", "d": "west", "e": "west", "new": "west"});
    assert_eq!(assignment["assignment"], expected);
}

#[test]
fn a_wrong_job_is_refused_by_its_field_and_stores_nothing() {
    let service = Service::start();
    let unknown = "00000000-0000-0000-0000-000000000000";
    for (change, status, code, named) in [
        (json!({"budgte": 1}), 422, "invalid_field", "budgte"),
        (json!({"budget": {"moves": -1}}), 422, "invalid_field", "budget.moves"),
        (json!({"pinned": ["zed"]}), 422, "unknown_node", "zed"),
        (json!({"name": "a\u{0}b"}), 422, "invalid_field", "name"),
        (json!({"graph": null}), 422, "invalid_field", "graph_id"),
        (json!({"graph_id": unknown}), 422, "invalid_field", "either"),
        (json!({"graph": null, "graph_id": unknown}), 404, "graph_not_found", unknown),
        (json!({"start": {"job_id": unknown}}), 404, "job_not_found", "start.job_id"),
    ] {
        service.try_submit(&with(quick_job(), change)).assert_problem(status, code, named);
    }
    service.post("/v1/jobs", "{\"problem\": ").assert_problem(400, "invalid_json", "line 1");
    service.post("/v1/jobs?wait=61", quick_job().to_string()).assert_problem(400, "invalid_parameter", "wait");
    assert_eq!((service.count("jobs"), service.count("graphs")), (0, 0));
}

#[test]
fn cancelling_keeps_a_running_jobs_best_answer_and_ends_a_queued_job_without_one() {
    let service = Service::with(&[NO_WORKERS]);
    let _worker = service.worker(&[]);
    let running = service.submit(&endless_job());
    let queued = service.submit(&endless_job());
    let best = service.await_job(&running, "under way", |job| job["progress"]["best"].is_number())["progress"]["best"]
        .as_f64();
    service.get(&format!("{running}/result")).assert_problem(409, "no_result", "running");

    assert_eq!(service.post(&format!("{queued}/cancel"), "").json(200)["status"], "cancelled");
    service.get(&format!("{queued}/result")).assert_problem(409, "no_result", "cancelled");

    assert_eq!(service.post(&format!("{running}/cancel?wait=60"), "").json(200)["status"], "cancelled");
    let result = service.get(&format!("{running}/result")).json(200);
    assert_eq!(result["stop_reason"], "cancelled");
    assert!(result["objective"]["final"].as_f64() >= best);
    assert_eq!(service.list("/v1/jobs?status=cancelled").len(), 2);
    assert_eq!(service.list("/v1/jobs?status=running").len(), 0);
}

#[test]
fn deleting_a_running_job_frees_its_worker() {
    let service = Service::with(&[("WORKERS", "1")]);
    let job = service.submit(&endless_job());
    service.await_status(&job, "running");
    assert_eq!(service.delete(&job).status, 204);
    service.get(&job).assert_problem(404, "job_not_found", "no job");
    service.solve(&quick_job());
}

#[test]
fn one_idempotency_key_sent_many_times_at_once_makes_one_job() {
    let service = Service::start();
    let client = service.with_header("idempotency-key", "order 7");
    let barrier = Barrier::new(8);
    let jobs: HashSet<_> = thread::scope(|scope| {
        let send = || {
            barrier.wait();
            client.submit(&quick_job())
        };
        [(); 8].map(|()| scope.spawn(send)).into_iter().map(|sender| sender.join().unwrap()).collect()
    });
    assert_eq!((jobs.len(), service.count("jobs"), service.count("graphs")), (1, 1, 1));
    client.try_submit(&with(quick_job(), json!({"seed": 2}))).assert_problem(
        422,
        "idempotency_key_reused",
        "another body",
    );

    let client = service.with_header("idempotency-key", "a form");
    let send = |graph| client.post_form("/v1/jobs", &[("job", r#"{"problem": "max_cut"}"#), ("graph", graph)]);
    assert_eq!(id(&send(TRIANGLES).json(201)), id(&send(TRIANGLES).json(201)));
    send("a b\n").assert_problem(422, "idempotency_key_reused", "another body");
}

#[test]
fn events_report_progress_and_then_the_end_also_to_a_late_subscriber() {
    let service = Service::start();
    let job = service.submit(&timed_job(3.0));
    let events = || -> Vec<(String, Value)> {
        let stream = service.get(&format!("{job}/events")).text;
        let events = stream.split("\n\n").filter_map(|event| event.strip_prefix("event: ")?.split_once("\ndata: "));
        events.map(|(name, data)| (name.to_owned(), serde_json::from_str(data).unwrap())).collect()
    };
    let mut live = events();
    let end = live.pop().unwrap();
    assert_eq!((end.0.as_str(), &end.1["status"]), ("done", &json!("succeeded")));
    assert!(live.iter().all(|(name, _)| name == "progress"));
    assert!(live.iter().any(|(_, job)| job["progress"]["best"].is_number() && job["progress"]["bound"].is_number()));
    assert_eq!(events(), [end]);
}

#[test]
fn a_picture_shows_all_of_a_small_graph_and_the_moves_of_a_large_one() {
    let service = Service::start();
    let small = service.get(&format!("{}/picture", service.solve(&quick_job()))).json(200);
    assert_eq!(small["nodes"][0], json!({"id": "a", "before": "west", "after": "east"}));
    assert_eq!((small["edges"].as_array().unwrap().len(), &small["complete"]), (7, &json!(true)));

    let job = json!({"graph": {"edges": random_edges(300, 3000)}, "problem": "vertex_cover", "budget": {"moves": 4}, "method": "greedy"});
    let large = service.get(&format!("{}/picture?limit=20", service.solve(&job))).json(200);
    let nodes = large["nodes"].as_array().unwrap();
    assert_eq!((nodes.len(), &large["complete"]), (20, &json!(false)));
    assert_eq!(nodes.iter().take_while(|node| node["before"] != node["after"]).count(), 4);
    let at_moves = large["edges"].as_array().unwrap().iter().filter(|edge| edge["source"].as_u64() < Some(4));
    let neighbors: HashSet<_> = at_moves.map(|edge| edge["target"].as_u64().unwrap()).collect();
    assert!((4..20).all(|node| neighbors.contains(&node)));
}

#[test]
fn a_picture_of_a_part_shows_its_moves_and_its_boundary() {
    let service = Service::start();
    let picture = format!("{}/picture", service.solve(&quick_job()));
    let east = service.get(&format!("{picture}?part=east")).json(200);
    let ids: Vec<_> = east["nodes"].as_array().unwrap().iter().map(|node| node["id"].as_str().unwrap()).collect();
    assert_eq!((ids, &east["boundary_nodes"]), (vec!["a", "c", "d"], &json!(1)));
    service.get(&format!("{picture}?part=north")).assert_problem(400, "invalid_parameter", "north");
}
