//! Whole requests with a topology, distances, spread and hyperedges, and their refusals.

use std::sync::Arc;

use serde_json::{Value, json};

use super::requests::{plan, ring_of_cliques, solve, start};
use crate::{
    graph::{Csr, Graph, HypergraphBuilder},
    problem::{Explainer, Request},
    solve::{Monitor, testing::ring_of_triangles},
};

fn hypergraph(nodes: usize, hyperedges: &[(&[u32], f64)]) -> Csr {
    let mut builder = HypergraphBuilder::default();
    hyperedges.iter().for_each(|(pins, weight)| builder.add(&mut pins.to_vec(), *weight));
    builder.finish(nodes)
}

/// A job on ten nodes in the parts 0, 1 and 2, with the further `fields`.
fn job_with(fields: &Value) -> Value {
    let mut job = json!({"problem": "min_cut", "start": start(10, |node| node % 3), "budget": {"moves": 2}});
    job.as_object_mut().unwrap().extend(fields.as_object().unwrap().clone());
    job
}

fn zones() -> Value {
    json!({"levels": ["region", "zone"], "parts": {"0": ["eu", "a"], "1": ["eu", "a"], "2": ["us", "a"]}})
}

#[test]
fn faults_in_a_topology_its_distances_or_a_spread_are_refused_by_name() {
    let levels = |levels: Value| json!({"topology": zones(), "distances": {"levels": levels}});
    let matrix = |matrix: Value| json!({"distances": {"matrix": matrix}});
    let spread = |entry: Value| json!({"topology": zones(), "spread": [entry]});
    let table = json!({"ids": [0, 1, 2], "attributes": {"zone": ["a", "", "b"]}});
    let cases = [
        (levels(json!({"region": 5, "zone": -1, "part": 0})), "distances.levels", r#""zone" has -1"#),
        (levels(json!({"region": 5, "zone": 6, "part": 1})), "distances.levels", "must not grow inwards"),
        (levels(json!({"region": 5, "zone": 2})), "distances.levels", r#""part" has no distance"#),
        (levels(json!({"rack": 5})), "distances.levels", r#"no level "rack""#),
        (levels(json!({"region": 1e50, "zone": 1, "part": 1})), "distances", "times the total weight"),
        (matrix(json!({"0": {"1": 1, "2": 1}})), "distances.matrix", r#""1" and "2" has no distance"#),
        (matrix(json!({"0": {"1": 1}, "1": {"0": 2}})), "distances.matrix", "both 1 and 2"),
        (matrix(json!({"0": {"0": 1}})), "distances.matrix", "from itself"),
        (matrix(json!({"0": {"1": -2}})), "distances.matrix", r#""0" and "1" has -2"#),
        (json!({"num_parts": 1025, "distances": {"matrix": {}, "default": 1}}), "distances.matrix", "at most 1024"),
        (json!({"distances": {"default": 1}}), "distances", "exactly one of"),
        (json!({"metric": "volume", "distances": {"matrix": {}, "default": 1}}), "distances.matrix", "not volume"),
        (json!({"topology": zones(), "add_parts": ["new"]}), "topology.parts", r#"lacks the part "new""#),
        (json!({"topology": {"levels": ["zone"], "parts": {"0": []}}}), "topology.parts", "needs one for each"),
        (json!({"topology": {"levels": ["part"], "parts": {}}}), "topology.levels", "innermost"),
        (json!({"topology": {"levels": ["zone"]}}), "topology.parts", "part table"),
        (json!({"topology": {"levels": ["rack"]}, "parts": table}), "topology.levels", r#"no attribute "rack""#),
        (json!({"topology": {"levels": ["zone"]}, "parts": table}), "topology.parts", r#""1" has no name"#),
        (json!({"topology": zones(), "parts": {"ids": [0, 1]}}), "topology.parts", r#"no part "2""#),
        (spread(json!({"nodes": [0, 1, 2], "level": "zone"})), "spread", "need a zone each, but there are 2"),
        (spread(json!({"nodes": [0, 1], "level": "rack"})), "spread.level", r#"no level "rack""#),
        (spread(json!({"nodes": [0, 1], "most": 0})), "spread.most", "at least 1"),
        (spread(json!({"level": "zone"})), "spread", "exactly one of"),
        (json!({"spread": [{"nodes": [0, 1, 2], "most": 2}], "together": [[0, 1, 2]]}), "spread", "end together"),
        (json!({"problem": "max_cut", "metric": "cut"}), "metric", "not max_cut"),
        (json!({"problem": "max_cut", "distances": {"levels": {"part": 2}}}), "distances", "not max_cut"),
        (json!({"problem": "max_agree", "topology": zones()}), "topology", "not max_agree"),
        (json!({"method": "random", "spread": [{"nodes": [0, 1]}]}), "method", "spread"),
        (json!({"topology": {"levels": ["z".repeat(257)], "parts": {}}}), "topology.levels", "256 bytes"),
        (spread(json!({"attribute": "x", "level": "z".repeat(257)})), "spread.level", "256 bytes"),
        (json!({"waves": {}}), "waves", "give size"),
        (json!({"waves": {"per_part": 0}}), "waves.per_part", "at least 1"),
    ];
    for (fields, field, words) in cases {
        let refusal = plan(&ring_of_cliques(2), &job_with(&fields)).unwrap_err();
        assert!(refusal.field.as_deref() == Some(field) && refusal.detail.contains(words), "{fields}: {refusal}");
    }
}

#[test]
fn what_does_not_take_hyperedges_refuses_them_by_name() {
    let cases = [
        (1.0, json!({"problem": "max_cut"}), "has hyperedges"),
        (1.0, json!({"metric": "volume"}), "has hyperedges"),
        (1.0, json!({"distances": {"matrix": {}, "default": 1}}), "has hyperedges"),
        (-1.0, json!({}), r#"the hyperedge of "0", "1", "2" weighs -1"#),
        (1e60, json!({}), "add up to"),
    ];
    for (weight, fields, words) in cases {
        let refusal = plan(&hypergraph(10, &[(&[0, 1, 2], weight)]), &job_with(&fields)).unwrap_err();
        assert!(refusal.detail.contains(words), "{fields}: {refusal}");
    }
}

#[test]
fn the_tables_give_the_topology_and_the_spread_of_a_job_that_drains_a_part() {
    let job = json!({
        "problem": "min_cut", "start": {"assignment": {"0": "m1", "1": "m3", "2": "m1"}}, "drain": ["m3"],
        "add_parts": ["m4"], "nodes": {"ids": [0, 1, 2], "attributes": {"replica_of": ["db", "db", null]}},
        "parts": {"ids": ["m1", "m2", "m3", "m4"], "attributes": {"zone": ["a", "a", "b", "b"]}},
        "topology": {"levels": ["zone"]}, "distances": {"levels": {"zone": 10, "part": 1}},
        "spread": [{"attribute": "replica_of", "level": "zone"}], "pinned": [0],
    });
    let report = solve(&Csr::from_edges(3, [(0, 1, 2.0), (0, 2, 1.0)]), &job);
    assert_eq!((report.objective.value, report.optimal, &*report.moves[0].to), (20.0, true, "m4"));
}

#[test]
fn the_result_says_how_many_transactions_are_distributed() {
    let graph = hypergraph(10, &[(&[0, 1, 2], 4.0), (&[3, 6, 7], 1.0), (&[4, 5], 2.0)]);
    let job = job_with(&json!({"metric": "connectivity", "topology": zones(), "pinned": [0, 1, 2]}));
    let report = solve(&graph, &job);
    assert_eq!((report.objective.start, report.objective.value), (Some(11.0), 8.0));
    let counted = report.counted.unwrap();
    let crossing: Vec<_> = counted.crossing.iter().map(|level| (&*level.level, level.start, level.value)).collect();
    assert_eq!(crossing, [("region", Some(6.0), 4.0), ("zone", Some(6.0), 4.0), ("part", Some(7.0), 4.0)]);
    assert!(counted.total_weight == 7.0 && counted.description.contains("further parts"));
    assert_eq!(solve(&ring_of_cliques(2), &job_with(&json!({}))).counted, None);
}

#[test]
fn hyperedges_of_two_nodes_give_the_values_of_the_plain_graph() {
    let plain = ring_of_triangles(10);
    let pairs: Vec<_> = plain.edges().map(|(u, v, _)| [u as u32, v as u32, u as u32]).collect();
    let graph = hypergraph(10, &pairs.iter().map(|pins| (&pins[..], 1.0)).collect::<Vec<_>>());
    for distances in [Value::Null, json!({"levels": {"region": 7, "zone": 2.5, "part": 0.5}})] {
        let values = |graph: &Csr, metric: &str| {
            let report =
                solve(graph, &job_with(&json!({"metric": metric, "topology": zones(), "distances": distances})));
            (report.objective.start, report.objective.value, report.optimal)
        };
        assert_eq!([values(&graph, "cut"), values(&graph, "connectivity")], [values(&plain, "cut"); 2]);
    }
}

#[test]
fn the_changes_of_moves_in_a_large_hyperedge_add_up() {
    let all: Vec<u32> = (0..40).collect();
    let graph = hypergraph(40, &[(&all, 3.0)]);
    let job = json!({
        "problem": "min_cut", "metric": "connectivity", "start": start(40, |node| node.min(2)), "budget": {"moves": 2},
        "topology": zones(), "distances": {"levels": {"region": 10, "zone": 10, "part": 1}},
    });
    let solution = plan(&graph, &job).unwrap().run(&Monitor::default(), 1).unwrap();
    let changes: Vec<_> = solution.report.moves.iter().map(|step| step.change).collect();
    assert_eq!(changes, [-3.0, -30.0]);
    let request = Request::from_json(job.to_string().as_bytes()).unwrap();
    let explainer = Explainer::new(Arc::new(Graph::numbered(graph)), &request).unwrap();
    assert_eq!(explainer.reasons(&solution.assignment, "0").unwrap().parts[1].change, 30.0);
}
