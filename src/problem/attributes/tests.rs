//! Tests of the node table, the part table, and the fields that name their columns.

use std::sync::Arc;

use serde_json::{Value, json};

use super::resolve;
use crate::{
    formats::{ReadLimits, ReadOptions, read_graph},
    graph::Graph,
    problem::{Instance, Refusal, Request},
};

const CALLS: &str = "caller,callee,requests\nweb,api,9\napi,db-1,7\napi,db-2,6\nweb,café,2\n";
const SERVICES: &str = "service,zone,cpu,replica_of,fixed,zones\nweb,a,2.5,,Yes,\napi,b,3,,no,a|b\ndb-1,a,3,db,,\n\
                        db-2,b,3,db,,b\ncafé,b,1,,,\nidle,a,2,,X,\n";
const ZONES: &str = "zone,cpu\na,11.5\nb,7\nc,4\n";

fn graph(file: &str) -> Arc<Graph> {
    Arc::new(read_graph(file.as_bytes(), &ReadOptions::default(), &ReadLimits::default()).unwrap().graph)
}

/// Returns a job that names every column, with `changes` applied.
fn job(changes: &Value) -> Request {
    let mut job = json!({
        "problem": "min_cut", "start": {"attribute": "zone"}, "budget": {"cost": 5},
        "node_weights": {"attribute": "cpu"}, "move_costs": {"attribute": "CPU"}, "pinned": {"attribute": "fixed"},
        "apart": {"attribute": "replica_of"}, "allowed": {"attribute": "zones"},
        "resources": {"cpu": {"attribute": "cpu", "capacities": {"attribute": "cpu"}}},
    });
    job.as_object_mut().unwrap().extend(changes.as_object().unwrap().clone());
    Request::from_json(job.to_string().as_bytes()).unwrap()
}

/// Reads the tables into a job, and passes it through JSON as the service does.
fn with_tables(changes: &Value, nodes: &[u8], parts: &[u8]) -> Result<Request, String> {
    let graph = graph(CALLS);
    let mut request = job(changes);
    request.read_nodes(nodes, &graph, &ReadLimits::default()).map_err(|error| error.to_string())?;
    request.read_parts(parts, &graph, &ReadLimits::default()).map_err(|error| error.to_string())?;
    Ok(Request::from_json(&serde_json::to_vec(&request).unwrap()).unwrap())
}

/// Returns the job's fields in their plain forms.
fn plain_fields(graph: Arc<Graph>, request: &Request) -> Value {
    let plain = Request {
        nodes: None,
        parts: None,
        notes: Vec::new(),
        ..resolve(graph, request).unwrap().request.into_owned()
    };
    serde_json::to_value(plain).unwrap()
}

fn instance(changes: &Value, nodes: &str, parts: &str) -> Result<Instance, String> {
    let request = with_tables(changes, nodes.as_bytes(), parts.as_bytes())?;
    Instance::new(graph(CALLS), &request).map_err(|refusal| refusal.detail)
}

#[test]
fn the_columns_become_the_plain_fields() {
    let request = with_tables(&json!({}), SERVICES.as_bytes(), ZONES.as_bytes()).unwrap();
    let cpu = json!({"web": 2.5, "api": 3.0, "db-1": 3.0, "db-2": 3.0, "café": 1.0, "idle": 2.0});
    let expected = json!({
        "problem": "min_cut", "budget": {"cost": 5.0}, "node_weights": cpu, "move_costs": cpu,
        "start": {"assignment": {"web": "a", "api": "b", "db-1": "a", "db-2": "b", "café": "b", "idle": "a"}},
        "pinned": ["web", "idle"], "apart": [["db-1", "db-2"]], "allowed": {"api": ["a", "b"], "db-2": ["b"]},
        "resources": {"cpu": {"weights": cpu, "capacities": {"a": 11.5, "b": 7.0, "c": 4.0}}},
    });
    assert_eq!(plain_fields(graph(CALLS), &request), expected);
}

#[test]
fn the_tables_add_idle_nodes_and_empty_parts() {
    for changes in
        [json!({"resources": null}), json!({"start": null, "budget": null, "pinned": null, "move_costs": null})]
    {
        let instance = instance(&changes, SERVICES, ZONES).unwrap();
        assert!(instance.labels.iter().eq(["a", "b", "c"]) && instance.added == ["idle"], "{instance:?}");
    }
}

#[test]
fn a_table_means_the_same_however_a_spreadsheet_saved_it() {
    let utf16 = |text: &str| format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let each_line = |text: &str, change: &dyn Fn(usize, &str) -> String| {
        text.lines().enumerate().map(|(at, line)| change(at, line) + "\r\n").collect::<String>().into_bytes()
    };
    type Saver<'s> = &'s dyn Fn(&str) -> Vec<u8>;
    let savers: [Saver; 11] = [
        &|text| text.replace(',', ";").replace('.', ",").into(),
        &|text| format!("sep=;\n{}", text.replace(',', ";")).into(),
        &|text| utf16(&text.replace(',', "\t")),
        &|text| encoding_rs::WINDOWS_1252.encode(text).0.into_owned(),
        &|text| format!("\u{feff}Week 52,,\nExported,2024-12-24\n,,\n{}", text.replace('\n', "\n,\n\n")).into(),
        &|text| format!("{text}Total,99\n").into(),
        &|text| format!("{text}{text}").into(),
        &|text| each_line(text, &|_, line| format!("\"{}\"", line.replace(',', "\",\""))),
        &|text| each_line(text, &|_, line| format!(",{line},,")),
        &|text| each_line(text, &|_, line| line.rsplit(',').collect::<Vec<_>>().join(",")),
        &|text| {
            each_line(text, &|at, line| {
                format!("{},{line}", at.checked_sub(1).map_or(String::new(), |row| row.to_string()))
            })
        },
    ];
    let meaning =
        |nodes: &[u8], parts: &[u8]| plain_fields(graph(CALLS), &with_tables(&json!({}), nodes, parts).unwrap());
    let expected = meaning(SERVICES.as_bytes(), ZONES.as_bytes());
    for save in savers {
        assert_eq!(meaning(&save(SERVICES), &save(ZONES)), expected, "{}", String::from_utf8_lossy(&save(SERVICES)));
    }
}

#[test]
fn the_fields_can_name_attributes_of_the_graphs_file() {
    let file =
        r#"{"nodes": [{"id": "a", "pod": 7, "cpu": 2}, {"id": "b", "pod": 7}, {"id": "attribute"}], "edges": []}"#;
    let job = br#"{"problem": "max_cut", "together": {"attribute": "pod"}, "node_weights": {"attribute": "cpu"},
                   "move_costs": {"attribute": 4}}"#;
    let expected = json!({
        "problem": "max_cut", "together": [["a", "b"]], "node_weights": {"a": 2.0}, "move_costs": {"attribute": 4.0},
    });
    assert_eq!(plain_fields(graph(file), &Request::from_json(job).unwrap()), expected);
}

#[test]
fn a_faulty_table_is_refused_with_its_cause() {
    let none = json!({});
    let semicolons = SERVICES.replace(',', ";");
    for (changes, nodes, parts, words) in [
        (&none, &*SERVICES.replace("2.5", "500m"), ZONES, "node \"web\" has \"500m\", which is not a number"),
        (&none, &semicolons.replace("2.5", "2.500"), ZONES, "node \"web\" has \"2.500\", whose mark is unclear"),
        (&none, &format!("{SERVICES}web,b,2.5,,Yes,\n"), ZONES, "line 8: node \"web\" is listed twice"),
        (&none, &format!("{SERVICES},b,2,,,\n"), ZONES, "line 8: the row names no node"),
        (&none, &SERVICES.replace("fixed", "cpu"), ZONES, "two columns are named \"cpu\""),
        (&none, "web,a,2\napi,b,3\n", ZONES, "needs a header"),
        (&none, "service,zone\nWEB,a\nAPI,b\n", ZONES, "\"web\" for \"WEB\""),
        (&none, "[{\"service\": \"web\"}]", ZONES, "must be CSV or a workbook"),
        (&none, SERVICES, "zone,cpu\na,20\nc,20\n", "the start uses the part \"b\""),
        (&none, SERVICES, "zone,cores\na,20\nb,20\n", "the parts have no attribute \"cpu\"; they have \"cores\""),
        (&none, SERVICES, "zone,cpu\na,20\n", "lists 1 part"),
        (&json!({"num_parts": 4}), SERVICES, ZONES, "the part table lists 3"),
        (&json!({"balance": {"capacities": {"d": 1}}}), SERVICES, ZONES, "no part \"d\""),
        (&json!({"problem": "max_agree"}), SERVICES, ZONES, "takes no part table"),
    ] {
        let refusal = instance(changes, nodes, parts).unwrap_err();
        assert!(refusal.contains(words), "{refusal}");
    }
}

#[test]
fn likely_mistakes_in_a_node_table_are_warned_of() {
    for (nodes, words) in [
        (SERVICES.replace("Yes", "ja"), "not pinned by \"ja\""),
        (SERVICES.replace("3,,no", "3,NA,no"), "apart takes \"NA\" for an empty cell"),
        (SERVICES.replace("db-1,a,3,db", "db-1,a,3,").replace(",db,", ",db-1,"), "not in the group \"db-1\""),
        (SERVICES.replace("café", "Cafe"), "\"café\" for \"Cafe\""),
    ] {
        let notes = instance(&json!({}), &nodes, ZONES).unwrap().notes;
        assert!(notes.iter().any(|note| note.starts_with("Warning") && note.contains(words)), "{notes:?}");
    }
}

#[test]
fn an_unknown_attribute_comes_with_the_known_ones() {
    let nodes = json!({"ids": ["web", "api"], "attributes": {"zone": [1, 2.0], "fixed": [true, null]}});
    let Refusal { field, choices, .. } = Instance::new(graph(CALLS), &job(&json!({"nodes": nodes}))).unwrap_err();
    assert_eq!(choices[&field.unwrap()], ["fixed", "zone"]);

    let uneven = json!({"nodes": {"ids": ["web", "api"], "attributes": {"zone": [1]}}});
    assert!(Instance::new(graph(CALLS), &job(&uneven)).unwrap_err().detail.contains("has 1 cells"));
}

#[test]
fn no_refusal_of_a_fields_type_names_a_rust_type() {
    for (field, expected) in [
        (json!({"seed": -1}), "a whole number that is not negative"),
        (json!({"threads": 5e9}), "a whole number from 0 to 4294967295"),
        (json!({"priority": 5e9}), "a whole number from -2147483648"),
        (json!({"time_limit_seconds": "5"}), "a number"),
        (json!({"node_weights": {"a": "5"}}), "a number"),
        (json!({"budget": 5}), "an object"),
        (json!({"nodes": "services.csv"}), "an object"),
        (json!({"apart": ["a"]}), "a list"),
        (json!({"pinned": "a"}), "a list, or"),
    ] {
        let detail = Request::from_json(field.to_string().as_bytes()).unwrap_err().detail;
        assert!(detail.contains(&format!("expected {expected}")), "{detail}");
    }
}

#[test]
fn a_data_frames_index_is_not_taken_for_numbered_parts() {
    let nodes = "service,zone,cpu\nweb,1,2\napi,2,3\ndb-1,1,3\ndb-2,2,3\ncafé,2,1\n";
    let changes = json!({"pinned": null, "apart": null, "allowed": null});
    let instance = instance(&changes, nodes, ",zone,cpu\n0,1,11\n1,2,7\n2,3,0\n").unwrap();
    assert!(instance.labels.iter().eq(["1", "2", "3"]), "{:?}", instance.labels);
    assert!(instance.notes.iter().all(|note| !note.starts_with("Warning")), "{:?}", instance.notes);
}
