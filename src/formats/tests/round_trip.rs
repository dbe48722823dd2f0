//! Property tests that write random graphs in each format, and read them back without any option.

use std::collections::BTreeMap;

use proptest::{
    collection::{btree_map, btree_set},
    prelude::*,
    test_runner::{RngSeed, TestRunner},
};
use serde_json::json;

use super::*;

#[derive(Debug, Clone)]
struct TestGraph {
    names: Vec<String>,
    /// Maps the lower and the higher index of each edge's ends to its weight.
    edges: BTreeMap<(usize, usize), f64>,
}

/// A pattern for names whose characters have a special meaning to parsers and spreadsheets.
const AWKWARD_NAMES: &str = "[a-c07 ,;\t\n\"'#%=+@<&\\[{é李-]{1,5}";

fn test_graphs(name: &'static str) -> impl Strategy<Value = TestGraph> {
    btree_set(name, 3..9).prop_flat_map(|names| {
        let nodes = names.len();
        let pair =
            (0..nodes, 1..nodes).prop_map(move |(a, step)| (a.min((a + step) % nodes), a.max((a + step) % nodes)));
        let weight = prop_oneof![(-9..99).prop_map(f64::from), -1e6..1e6, Just(1e-9)];
        btree_map(pair, weight, 2..12)
            .prop_map(move |edges| TestGraph { names: names.iter().cloned().collect(), edges })
    })
}

impl TestGraph {
    fn numbered(mut self) -> Self {
        self.names = (1..=self.names.len()).map(|number| number.to_string()).collect();
        self
    }

    fn node_lines(&self, line: impl Fn(&str) -> String) -> String {
        self.names.iter().map(|name| line(name) + "\n").collect()
    }

    fn edge_lines(&self, line: impl Fn(&str, &str, f64) -> String) -> String {
        self.edges.iter().map(|(&(a, b), &weight)| line(&self.names[a], &self.names[b], weight) + "\n").collect()
    }

    fn graph(&self) -> Graph {
        let edges: Vec<_> = self.edges.iter().map(|(&(a, b), w)| json!([self.names[a], self.names[b], w])).collect();
        let inline: InlineGraph = serde_json::from_value(json!({"nodes": self.names, "edges": edges})).unwrap();
        inline.load(&ReadLimits::default()).unwrap().graph
    }

    #[track_caller]
    fn assert_read_from(&self, file: &str, format: Format) {
        let loaded = read(file, "");
        let sorted = |a: &str, b: &str, weight: f64| (a.min(b).to_owned(), a.max(b).to_owned(), weight.to_string());
        let mut found: Vec<_> = loaded.graph.edges().map(|(a, b, weight)| sorted(a, b, weight)).collect();
        let mut expected: Vec<_> =
            self.edges.iter().map(|(&(a, b), &w)| sorted(&self.names[a], &self.names[b], w)).collect();
        found.sort();
        expected.sort();
        assert_eq!((loaded.format, found), (format, expected), "{file}");
        if !matches!(format, Format::Csv | Format::Edgelist) {
            assert_eq!(loaded.graph.nodes().collect::<Vec<_>>(), self.names, "{file}");
        }
    }
}

fn quoted(name: &str) -> String {
    format!("\"{}\"", name.replace('"', "\"\""))
}

fn entities(name: &str) -> String {
    name.chars().map(|c| if c.is_alphanumeric() { c.to_string() } else { format!("&#{};", u32::from(c)) }).collect()
}

/// Runs `test` on many values of `strategy`. The seed is fixed, so the values are the same in every
/// run.
#[track_caller]
fn for_all<S: Strategy>(strategy: S, test: impl Fn(S::Value)) {
    let config = ProptestConfig { rng_seed: RngSeed::Fixed(7), failure_persistence: None, ..ProptestConfig::default() };
    let outcome = TestRunner::new(config).run(&strategy, |value| {
        test(value);
        Ok(())
    });
    outcome.unwrap();
}

#[test]
fn tables_round_trip() {
    for_all((test_graphs(AWKWARD_NAMES), "[,;\t| ]", "\n|\r\n"), |(input, mark, end)| {
        let rows = input.edge_lines(|a, b, weight| {
            [quoted(a), quoted(b), weight.to_string()].join(&mark) + end.trim_end_matches('\n')
        });
        let format = if mark == " " { Format::Edgelist } else { Format::Csv };
        input.assert_read_from(&(["source", "target", "weight"].join(&mark) + &end + &rows), format);
    });
}

#[test]
fn edge_lists_round_trip() {
    for_all(test_graphs("[0-9]{1,11}|n[a-z#]{0,3}"), |input| {
        input.assert_read_from(&input.edge_lines(|a, b, weight| format!("{a} {b} {weight:?}")), Format::Edgelist);
        input.assert_read_from(
            &input.edge_lines(|a, b, weight| format!("{a} {b} {{'weight': {weight:e}}}")),
            Format::Edgelist,
        );
    });
}

#[test]
fn adjacency_matrices_round_trip() {
    for_all(test_graphs("n[a-z]{1,3}"), |mut input| {
        input.edges.retain(|_, weight| *weight != 0.0);
        let cell = |a: usize, b: usize| format!(",{}", input.edges.get(&(a.min(b), a.max(b))).unwrap_or(&0.0));
        let row = |(a, name)| format!("{name}{}\n", (0..input.names.len()).map(|b| cell(a, b)).collect::<String>());
        let rows: String = input.names.iter().enumerate().map(row).collect();
        input.assert_read_from(&format!(",{}\n{rows}", input.names.join(",")), Format::Matrix);
    });
}

#[test]
fn numbered_formats_round_trip() {
    for_all(test_graphs("[a-z]").prop_map(TestGraph::numbered), |input| {
        let nodes = input.names.len();
        let edges = input.edges.len();
        let rows = |prefix: &str| input.edge_lines(|a, b, weight| format!("{prefix}{b} {a} {weight}"));
        input.assert_read_from(&format!("{nodes} {edges}\n{}", rows("")), Format::Gset);
        input.assert_read_from(&format!("c x\np edge {nodes} {edges}\n{}", rows("e ")), Format::Dimacs);
        input.assert_read_from(&format!("*Vertices {nodes}\n*Edges\n{}", rows("")), Format::Pajek);
        let banner = "%%MatrixMarket matrix coordinate real symmetric";
        input.assert_read_from(&format!("{banner}\n{nodes} {nodes} {edges}\n{}", rows("")), Format::MatrixMarket);
        let graph = input.graph();
        let list =
            |node| graph.csr().neighbors(node).map(|(to, weight)| format!("{} {weight} ", to + 1)).collect::<String>();
        let lists: String = (0..nodes).map(|node| list(node) + "\n").collect();
        input.assert_read_from(&format!("{nodes} {edges} 1\n{lists}"), Format::Metis);
    });
}

#[test]
fn gml_round_trips() {
    for_all(test_graphs(AWKWARD_NAMES), |input| {
        let nodes = input.node_lines(|name| format!("node [ id \"{}\" ]", entities(name)));
        let edges = input
            .edge_lines(|a, b, w| format!("edge [ source \"{}\" target \"{}\" weight {w} ]", entities(a), entities(b)));
        input.assert_read_from(&format!("graph [\n{nodes}{edges}]"), Format::Gml);
    });
}

#[test]
fn graphml_round_trips() {
    for_all(test_graphs(AWKWARD_NAMES), |input| {
        let key = "<key id='w' for='edge' attr.name='weight'/>";
        let nodes = input.node_lines(|name| format!("<node id='{}'/>", entities(name)));
        let edges = input.edge_lines(|a, b, w| {
            format!("<edge source='{}' target='{}'><data key='w'>{w}</data></edge>", entities(a), entities(b))
        });
        let file = format!("<graphml>{key}<graph>{edges}{nodes}</graph></graphml>");
        input.assert_read_from(&file, Format::Graphml);
    });
}

#[test]
fn json_round_trips() {
    for_all(test_graphs(AWKWARD_NAMES), |input| {
        let nodes: Vec<_> = input.names.iter().map(|name| json!({"id": name})).collect();
        let link = |a: usize, b: usize, w| json!({"source": input.names[a], "target": input.names[b], "weight": w});
        let links: Vec<_> = input.edges.iter().map(|(&(a, b), weight)| link(a, b, weight)).collect();
        input.assert_read_from(&json!({"nodes": nodes, "links": links}).to_string(), Format::Json);
    });
}

#[test]
fn lists_of_json_elements_round_trip() {
    for_all(test_graphs(AWKWARD_NAMES), |input| {
        let nodes = input.node_lines(|name| json!({"data": {"id": name}}).to_string());
        let edges = input.edge_lines(|a, b, w| json!({"data": {"source": a, "target": b, "weight": w}}).to_string());
        let lines = nodes + &edges;
        input.assert_read_from(&lines, Format::Json);
        input.assert_read_from(&format!("[{}]", lines.trim_end().replace('\n', ",")), Format::Json);
    });
}

#[test]
fn gexf_round_trips() {
    for_all(test_graphs(AWKWARD_NAMES), |input| {
        let nodes = input.node_lines(|name| format!("<node id='{}'/>", entities(name)));
        let edges = input
            .edge_lines(|a, b, w| format!("<edge source='{}' target='{}' weight='{w}'/>", entities(a), entities(b)));
        input.assert_read_from(
            &format!("<gexf><graph><nodes>{nodes}</nodes><edges>{edges}</edges></graph></gexf>"),
            Format::Gexf,
        );
    });
}

#[test]
fn dot_round_trips() {
    for_all(test_graphs(AWKWARD_NAMES), |input| {
        let id = |name: &str| format!("\"{}\"", name.replace('"', "\\\""));
        let edges = input.edge_lines(|a, b, weight| format!("{}--{} [weight={weight:e}]", id(a), id(b)));
        input.assert_read_from(&format!("graph {{\n{}{edges}}}", input.node_lines(id)), Format::Dot);
    });
}

#[test]
fn lists_of_lines_round_trip() {
    for_all(test_graphs("n[a-z]{1,3}"), |mut input| {
        let nodes = |mark: &str| input.node_lines(|name| format!("{mark}{name}"));
        input.assert_read_from(
            &format!("{}#\n{}", nodes(""), input.edge_lines(|a, b, w| format!("{a} {b} {w}"))),
            Format::Tgf,
        );
        input.assert_read_from(&(nodes("# ") + &input.edge_lines(|a, b, w| format!("# {a}\n{b} {w:?}"))), Format::Lgl);
        input.edges.values_mut().for_each(|weight| *weight = 1.0);
        input.assert_read_from(
            &(input.node_lines(str::to_owned) + &input.edge_lines(|a, b, _| format!("{a} pp {b}"))),
            Format::Sif,
        );
        let lists = input.node_lines(|name| format!("{name}:")) + &input.edge_lines(|a, b, _| format!("{a}: {b}"));
        input.assert_read_from(&lists, Format::Adjlist);
    });
}

#[test]
fn scipy_matrices_round_trip() {
    for_all(test_graphs("[a-z]"), |input| {
        let (rows, columns): (Vec<_>, Vec<_>) = input.edges.keys().map(|&(a, b)| (a as i32, b as i32)).unzip();
        let data = archives::numbers("<f8", &Vec::from_iter(input.edges.values().copied()), f64::to_le_bytes);
        let graph = read(archives::npz("coo", [input.names.len() as i64; 2], &rows, &columns, &data), "").graph;
        assert_eq!(graph.csr(), input.graph().csr());
    });
}

#[test]
fn stored_graphs_round_trip() {
    for_all(test_graphs(AWKWARD_NAMES), |input| {
        let graph = input.graph();
        let mut bytes = Vec::new();
        graph.encode(&mut bytes).unwrap();
        let decoded = Graph::decode(&bytes[..]).unwrap();
        assert!(decoded.csr() == graph.csr() && decoded.nodes().eq(graph.nodes()));
    });
}

#[test]
fn exported_assignments_read_back_as_starts() {
    for_all(test_graphs(AWKWARD_NAMES), |input| {
        let assignment =
            || input.names.iter().zip(input.names.iter().rev()).map(|(node, part)| (node.as_str(), part.as_str()));
        let start = read_start(
            export::assignment_csv(assignment()).as_bytes(),
            &input.graph(),
            Default::default(),
            &ReadLimits::default(),
        )
        .map(|file| file.parts)
        .unwrap();
        assert!(start.iter().map(|(node, part)| (node.as_str(), part.as_str())).eq(assignment()), "{start:?}");
    });
}

#[test]
fn numeric_starts_round_trip() {
    for_all(
        (
            btree_map(0..12_u8, 0..3_u8, 1..12),
            "[,;\t ]",
            prop::option::of(prop::sample::select(vec![["node", "part"], ["v", "c"]])),
        ),
        |(parts, mark, header)| {
            let graph = read(format!("0 1\n{}", path(10, "")), "").graph;
            let rows: String = parts.iter().map(|(node, part)| format!("{node}{mark}{part}\n")).collect();
            let file = header.map(|names| names.join(&mark) + "\n").unwrap_or_default() + &rows;
            let start = read_start(file.as_bytes(), &graph, Default::default(), &ReadLimits::default())
                .map(|file| file.parts)
                .unwrap();
            assert!(
                start.into_iter().eq(parts.iter().map(|(node, part)| (node.to_string(), part.to_string()))),
                "{file}"
            );
        },
    );
}

#[test]
fn exported_partitions_read_back_as_starts() {
    for_all(test_graphs("[1-9][0-9]{0,2}"), |input| {
        let assignment = || input.names.iter().map(String::as_str).zip(["0", "1"].into_iter().cycle());
        let start = read_start(
            export::metis_partition(assignment()).as_bytes(),
            &input.graph(),
            Default::default(),
            &ReadLimits::default(),
        )
        .map(|file| file.parts)
        .unwrap();
        assert!(assignment().all(|(node, part)| start[node] == part));
    });
}
