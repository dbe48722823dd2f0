//! Tests of the labels on jobs, and of finding jobs by label and by name.

use serde_json::{Map, Value, json};

use crate::{
    harness::{NO_WORKERS, Service},
    postgres::Database,
    samples::{quick_job, with},
};

#[test]
fn jobs_are_found_by_their_labels_and_by_part_of_their_name() {
    let service = Service::start();
    let labels = json!({"cluster": "prod", "week": "52", "it's \"ä\"": "a:b %_"});
    let labelled = service.solve(&with(quick_job(), json!({"name": "Weekly 100%", "labels": labels})));
    service.submit(&with(quick_job(), json!({"name": "weekly trial", "labels": {"cluster": "test", "week": "52"}})));
    let plain = service.submit(&with(quick_job(), json!({"name": "other"})));
    assert_eq!(service.get(&labelled).json(200)["labels"], labels);
    assert_eq!(service.get(&format!("{labelled}/request")).json(200)["labels"], labels);
    assert_eq!(service.get(&plain).json(200)["labels"], json!({}));

    for (query, expected) in [
        ("label=cluster:prod", &["Weekly 100%"][..]),
        ("label=week:52", &["weekly trial", "Weekly 100%"]),
        ("label=week:52&label=cluster:test", &["weekly trial"]),
        ("label=cluster:prod&label=cluster:test", &[]),
        ("label=cluster:pro", &[]),
        ("label=it's+%22%C3%A4%22:a:b+%25_", &["Weekly 100%"]),
        ("name=EEKL", &["weekly trial", "Weekly 100%"]),
        ("name=%25", &["Weekly 100%"]),
        ("name=week&label=cluster:prod&status=succeeded", &["Weekly 100%"]),
    ] {
        let found = service.list(&format!("/v1/jobs?{query}"));
        assert_eq!(found.iter().map(|job| job["name"].as_str().unwrap()).collect::<Vec<_>>(), expected, "{query}");
    }
    let cursor = service.get("/v1/jobs?label=week:52&limit=1").json(200)["next_cursor"].take();
    let rest = service.get(&format!("/v1/jobs?label=week:52&limit=1&cursor={}", cursor.as_str().unwrap())).json(200);
    assert!(rest["items"][0]["labels"] == labels && rest["next_cursor"].is_null(), "{rest}");
    assert!(service.with_key(&service.create_key("ann")).list("/v1/jobs?label=week:52").is_empty());
}

#[test]
fn labels_and_filters_past_their_limits_are_refused() {
    let service = Service::with(&[NO_WORKERS]);
    let longest = |count: usize| -> Map<String, Value> {
        (0..count).map(|number| (format!("{number:064}"), json!("x".repeat(256)))).collect()
    };
    for (labels, named) in [
        (json!(longest(17)), "at most 16"),
        (json!({"k".repeat(65): ""}), "1 to 64"),
        (json!({"": "x"}), "1 to 64"),
        (json!({"a:b": "x"}), "no colon"),
        (json!({"a": "x".repeat(257)}), "at most 256"),
        (json!({"a": "\u{0}"}), "no control character"),
        (json!({"week": 52}), "labels.week"),
    ] {
        service.try_submit(&with(quick_job(), json!({"labels": labels}))).assert_problem(422, "invalid_field", named);
    }
    assert_eq!(service.count("jobs"), 0);
    service.submit(&with(quick_job(), json!({"labels": longest(16)})));
    for (query, named) in
        [("label=prod", "KEY:VALUE"), ("label=a:%00", "control"), ("name=%00", "NUL"), ("lable=a:b", "lable")]
    {
        service.get(&format!("/v1/jobs?{query}")).assert_problem(400, "invalid_parameter", named);
    }
}
