//! Tests of the traffic table and of a node's reasons.

use serde_json::json;

use crate::harness::Service;

#[test]
fn a_finished_job_gives_its_traffic_and_the_reasons_for_a_move() {
    let service = Service::start();
    let job = service.solve(&json!({
        "graph": {"edges": [["web/1", "db", 9], ["db", "log", 1]]}, "problem": "min_cut", "pinned": ["db", "log"],
        "start": {"assignment": {"web/1": "m3", "db": "m1", "log": "m2"}},
        "nodes": {"ids": ["db", "idle"]},
        "topology": {"levels": ["zone"], "parts": {"m1": ["a"], "m2": ["a"], "m3": ["b"]}},
        "distances": {"levels": {"zone": 10, "part": 1}},
    }));
    let traffic = service.get(&format!("{job}/traffic?level=zone")).json(200);
    let group = |name: &str| traffic["groups"].as_array().unwrap().iter().position(|group| group == name).unwrap();
    let inside = json!({"first": group("a"), "second": group("a"), "before": 1.0, "after": 10.0});
    let across = json!({"first": 0, "second": 1, "before": 9.0, "after": 0.0, "distance": 10.0});
    assert_eq!(traffic["pairs"], json!([inside, across]));
    assert_eq!(service.get(&format!("{job}/traffic?limit=1")).json(200)["complete"], false);
    service.get(&format!("{job}/traffic?level=rack")).assert_problem(400, "invalid_parameter", "rack");

    let reasons = service.get(&format!("{job}/nodes/web%2F1")).json(200);
    assert_eq!((&reasons["after"], &reasons["change_alone"]), (&json!("m1"), &json!(-90.0)));
    assert_eq!(service.get(&format!("{job}/nodes/db")).json(200)["parts"][1]["stopped_by"][0]["rule"], "pinned");
    assert_eq!(service.get(&format!("{job}/nodes/idle")).json(200)["neighbors"], json!([]));
    service.get(&format!("{job}/nodes/nobody")).assert_problem(404, "not_found", "nobody");
}
