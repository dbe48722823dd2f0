//! Tests of the four formats of hypergraphs, and of hyperedges in JSON.

use rand::{RngExt, SeedableRng, seq::SliceRandom};
use rand_xoshiro::Xoshiro256PlusPlus;
use serde_json::json;

use super::*;

fn has_warning(file: &str, query: &str, word: &str) -> bool {
    read(file, query).notes.iter().any(|note| is_warning(note) && note.contains(word))
}

#[test]
fn hmetis_is_read_with_each_of_its_weight_codes() {
    let unweighted = "1-2-3:1 1-2-4-5:1 3-4:1 6";
    let weighted = "1-2-3:2 1-2-4-5:7 3-4:5 6";
    let node_weights = [1.0, 2.0, 3.0, 4.0, 0.0, 6.0];
    for (file, expected, has_node_weights) in [
        ("3 6\n1 2 3\n3 4\n1 4 5 2\n", unweighted, false),
        ("% nets\n3 6 0\n1 2 3 \n\n3 4\n% more\n1 4 5 2", unweighted, false),
        ("3 6 1\n2 1 2 3\n5 3 4\n7 1 4 5 2\n", weighted, false),
        ("3 6 10\n1 2 3\n3 4\n1 4 5 2\n1\n2\n3\n4\n0\n6\n", unweighted, true),
        ("3 6 11\n2 1 2 3\n5 3 4\n7 1 4 5 2\n1\n2\n3\n4\n0\n6\n", weighted, true),
    ] {
        let Loaded { graph, format, notes } = read(file, "");
        assert_eq!((outline(&graph).as_str(), format), (expected, Format::Hmetis));
        assert_eq!(graph.node_weights(), has_node_weights.then_some(&node_weights[..]));
        assert!(!notes.iter().any(|note| is_warning(note)), "{notes:?}");
    }
}

#[test]
fn a_file_that_may_be_hmetis_or_an_edge_list_says_so() {
    let ring = "5 4\n1 2\n2 3\n3 4\n1 4\n1 3\n";
    assert_eq!(try_read(ring, "").unwrap_err().choices()["format"], ["hmetis", "edgelist"]);
    assert_reads(ring, "format=hmetis", "1-2:1 1-3:1 1-4:1 2-3:1 3-4:1");
    assert_reads("2 3 10\n1 2\n2 3\n5\n6\n7\n", "", "1-2:1 2-3:1");
    assert_refused("2 4\n1 2 1\n3 4\n", "", &["format=hmetis", "format=edgelist"]);
    assert_reads("2 4\n1 2 3\n2 3 4\n", "", "1-2-3:1 2-3-4:1");
    assert!(has_warning("2 4\n1 2 3\n2 3 4\n", "", "format=edgelist"));
    // The head has only nets of two pins, so the file is taken for an edge list.
    let late = format!("60001 500\n{}1 2 3 4\n", "100 200\n".repeat(60_000));
    assert_refused(&late, "", &["line 60002", "format=hmetis"]);
}

#[test]
fn a_malformed_hypergraph_is_refused_with_its_line() {
    for (format, file, words) in [
        ("hmetis", "2 3\n1 2 3\n2 9\n", ["line 3", "\"9\""]),
        ("hmetis", "2 3\n1 2 3\n0 1\n", ["line 3", "\"0\""]),
        ("hmetis", "3 3\n1 2 3\n1 2\n", ["line 1", "ends after 2"]),
        ("hmetis", "1 3\n1 2 3\n1 2\n", ["line 3", "more lines"]),
        ("hmetis", "1 3 2\n1 2 3\n", ["line 1", "weight code"]),
        ("hmetis", "1 3 1\n-2 1 2 3\n", ["line 2", "negative"]),
        ("hmetis", "1 3 10\n1 2 3\n1\n1\n", ["line 1", "3 node weights"]),
        ("hmetis", "1 3 10\n1 2 3\n1\n-1\n1\n", ["line 4", "negative"]),
        ("hmetis", "2 3 1\n1e308 1 2 3\n1e308 1 2\n", ["line 2", "too large"]),
        ("hmetis", "1 90000000\n1 2 3\n", ["declaring", "limit"]),
        ("baskets", "a,b\nc,\"d\n", ["line 2", "never closed"]),
        ("baskets", "(1, 2, 3)\n(2, 4)\n", ["line 1", "tuple"]),
        ("baskets", "['a', 'b']\n['b', 'c']\n", ["line 1", "single quotes"]),
        ("baskets", "[1, 2]\n[2, 3]\n[3, null]\n[4, 5]\n", ["line 3", "an id must be"]),
        ("baskets", "[1, 2]\n{\"nodes\": [1, 3], \"wieght\": 2}\n", ["line 2", "wieght"]),
        ("incidence", "txn,key\nt1,a\nt1,\n", ["line 3", "a hyperedge and a node"]),
        ("incidence", "txn,key\nt1,a\nt1,b,c\n", ["line 3", "3 cells"]),
        ("hif", r#"{"incidences": [{"edge": 1, "node": 2}, {"edge": 1}]}"#, ["incidences[1]", "\"node\""]),
        ("hif", r#"{"edges": [{"edge": 1, "weight": -1}], "incidences": []}"#, ["edges[0]", "negative"]),
        ("hif", r#"{"edges": [[1, 2]]}"#, ["HIF", "incidences"]),
    ] {
        assert_refused(file, &format!("format={format}"), &words);
    }
}

#[test]
fn equal_hyperedges_are_merged_as_the_option_says() {
    let file = "5 5 1\n2 1 2 3\n5 3 2 1 1\n4 4 5\n3 5 4\n9 5\n";
    for (rule, expected) in
        [("", "1-2-3:7 4-5:7"), ("&duplicates=max", "1-2-3:5 4-5:4"), ("&duplicates=first", "1-2-3:2 4-5:4")]
    {
        assert_reads(file, &format!("format=hmetis{rule}"), expected);
    }
    assert_refused(file, "format=hmetis&duplicates=error", &["line 3", "\"1\", \"2\", \"3\""]);
    assert_refused("a b\nb a\n", "format=baskets&duplicates=error", &["\"a\", \"b\""]);
    let graph = read("a b c\nc b a\nd\nb b e\ne b\n", "format=baskets").graph;
    assert_eq!((outline(&graph).as_str(), graph.edge_count(), graph.total_weight()), ("a-b-c:2 b-e:2 d", 2, 4.0));
}

#[test]
fn options_for_plain_graphs_are_refused_by_name() {
    assert_refused("a b c\n", "format=baskets&sparsify=0.5", &["sparsify", "hyperedges"]);
    assert_refused("3 6\n1 2 3\n3 4\n1 4 5 2\n", "signs=jaccard", &["signs", "hyperedges"]);
    assert_refused("a b c\n", "format=baskets&columns=1,2", &["format=incidence"]);
}

#[test]
fn baskets_keep_their_names_whole() {
    for (file, expected) in [
        ("whole milk\nrye\ntea\nwhole milk,rye,tea\n", "rye-tea-whole milk:1"),
        ("a,b,c\nd,,\n,,\nb,d,\n", "a-b-c:1 b-d:1"),
        ("Lee, A;Roe, B;Poe, C\nLee, A\nRoe, B;Poe, C\n", "Lee, A-Poe, C-Roe, B:1 Poe, C-Roe, B:1"),
        ("1\t2 3\n3 4\t\n", "1-2-3:1 3-4:1"),
        ("{a} {b} {c} {d}\n", "{a}-{b}-{c}-{d}:1"),
        ("[\"a b\", 2, \"c\"]", "2-a b-c:1"),
        ("[[1, 2, 3], {\"nodes\": [3, 4], \"weight\": 2.5}, []]", "1-2-3:1 3-4:2.5"),
    ] {
        assert_reads(file, "format=baskets", expected);
    }
    assert_refused("a b\nb c d\nd e\ne f,g\n", "format=baskets", &["commas or blanks", "separator"]);
    assert_refused("```\na b c\n```\n", "format=baskets", &["code fence"]);
    assert!(has_warning("Sales in May,,\n,,\nmilk,rye,tea\ntea,eggs,\n", "format=baskets", "title"));
    assert_reads("sep=;\na,b;c;d\n", "format=baskets", "a,b-c-d:1");
    let headed = "Item 1,Item 2,Item 3\nmilk,tea,\nmilk,rye,tea\n";
    assert!(has_warning(headed, "format=baskets", "header=true"));
    assert_reads(headed, "format=baskets&header=true", "milk-rye-tea:1 milk-tea:1");
}

#[test]
fn the_refusal_of_baskets_names_their_format() {
    for file in [
        "citrus fruit,bread,margarine,soup\nyogurt,coffee,bread\nmilk\n",
        "890 9017\n4 32 2\n7 47 68 27 1\n14 29\n36\n",
        "ann bob cy\nbob cy di\n",
        "[\"a\", \"b\", \"c\", \"d\"]\n[\"a\", \"e\"]\n",
    ] {
        let error = try_read(file, "").unwrap_err();
        assert!(error.to_string().contains("format=baskets") && error.choices()["format"].contains(&"baskets".into()));
    }
    for table in ["source,target\na,b\nc\n", "caller,callee,calls\na,b,NaN\nb,c,1\n", "a,b,1\nb,c,x\nc,d,2\n"] {
        assert!(!try_read(table, "").unwrap_err().to_string().contains("baskets"), "{table}");
    }
}

#[test]
fn a_table_of_incidences_finds_its_header_and_columns() {
    let expected = "a-b:1 b-c-d:1";
    for (file, query) in [
        ("transaction,key\nt1,a\nt2,b\nt1,b\nt2,c\nt2,d\n", ""),
        ("t1,a\nt2,b\nt1,b\nt2,c\nt2,d\n", ""),
        ("Rechnung;Artikel\n1;a\n2;b\n1;b\n2;c\n2;d\n2;d\n", ""),
        ("Orders of May\n\n,order,sku\n0,t1,a\n1,t2,b\n2,t1,b\n3,t2,c\n4,t2,d\n", ""),
        ("key,at,txn\na,9,t1\nb,9,t2\nb,9,t1\nc,9,t2\nd,9,t2\n", "&columns=txn,key"),
    ] {
        let query = format!("format=incidence{query}");
        assert_reads(file, &query, expected);
        assert!(!has_warning(file, &query, ""), "{file}");
    }
    assert!(has_warning("node,edge\na,e1\nb,e1\n", "format=incidence", "columns=2,1"));
    assert!(has_warning("Autor,Werk\nann,alpha\nann,beta\n", "format=incidence", "header=true"));
    let weighted = "net;cell;weight\nn1;a;2,5\nn1;b;\nn1;c;2,5\n";
    assert!(has_warning(weighted, "format=incidence", "columns=1,2,3"));
    assert_reads(weighted, "format=incidence&columns=1,2,3", "a-b-c:2.5");
    assert_refused(format!("{weighted}n1;d;3\n"), "format=incidence&columns=1,2,3", &["line 5", "2.5 and 3"]);
}

#[test]
fn hif_is_detected_however_late_its_incidences_come() {
    let filler = "x".repeat(30_000);
    let mut edges = vec![json!({"edge": "e", "weight": 4}), json!({"edge": 7, "attrs": {"weight": 2}})];
    edges.extend((0..10).map(|id| json!({"edge": format!("empty{id}"), "attrs": {"abstract": filler}})));
    let nodes = json!([{"node": "z", "weight": 3, "attrs": {"zone": "eu"}}, {"node": 1}]);
    let pins = [("e", 1), ("7", 3), ("e", 2), ("7", 4), ("e", 3)];
    let incidences = json!(pins.map(|(edge, node)| json!({"edge": edge, "node": node, "direction": "head"})));
    let lists = [("edges", json!(edges)), ("nodes", nodes), ("incidences", incidences)];
    for order in [[0, 1, 2], [2, 1, 0]] {
        let file = format!("{{{}}}", order.map(|at| format!("\"{}\": {}", lists[at].0, lists[at].1)).join(","));
        let Loaded { graph, format, .. } = read(file, "");
        assert_eq!((outline(&graph).as_str(), format), ("1-2-3:4 3-4:2 z", Format::Hif));
        assert_eq!(graph.node_weights().unwrap(), [3.0, 1.0, 1.0, 1.0, 1.0]);
        assert_eq!(graph.attribute("zone").unwrap()[..2], [Some("eu"), None]);
    }
}

#[test]
fn node_link_json_with_keys_of_hif_is_still_a_plain_graph() {
    let sankey = r#"{"nodes": [{"node": 0}, {"node": 0}], "links": [{"source": 0, "target": 1, "edge": 5}]}"#;
    assert_reads(sankey, "", "0-1:1");
    for incidences in ["3", "{\"a\": 1}", "[1, 2]", "[{\"edge\": 1, \"node\": 2}]"] {
        assert_reads(format!("{{\"incidences\": {incidences}, \"edges\": [[\"a\", \"b\"]]}}"), "", "a-b:1");
    }
}

#[test]
fn hyperedges_in_a_request_and_in_a_json_file_agree() {
    let hyperedges = json!([["a", "b", "c"], {"nodes": ["b", "d"], "weight": 2}, ["c", "a", "b"]]);
    for (graph, expected) in [
        (json!({"hyperedges": hyperedges}), "a-b-c:2 b-d:2"),
        (json!({"hyperedges": hyperedges, "edges": [["d", "b"], ["b", "d"]]}), "a-b-c:2 b-d:3"),
        (json!({"hyperedges": hyperedges, "nodes": [{"id": "z", "zone": "eu"}, {"id": "d"}]}), "a-b-c:2 b-d:2 z"),
    ] {
        let inline: InlineGraph = serde_json::from_str(&graph.to_string()).unwrap();
        let stored: InlineGraph = serde_json::from_str(&serde_json::to_string(&inline).unwrap()).unwrap();
        assert_eq!(outline(&stored.load(&ReadLimits::default()).unwrap().graph), expected);
        assert_reads(graph.to_string(), "", expected);
    }
    for (graph, words) in [
        (r#"{"nodes": ["a"]}"#, "`edges` or `hyperedges`"),
        (r#"{"hyperedges": [["a", "b"], "c"]}"#, "hyperedges[1]"),
        (r#"{"hyperedges": [{"nodes": ["a", "b"], "weight": -1}]}"#, "negative"),
    ] {
        let error = serde_json::from_str::<InlineGraph>(graph).unwrap().load(&ReadLimits::default()).unwrap_err();
        assert!(error.to_string().contains(words), "{error}");
    }
}

/// Writes hyperedges of the nodes `1..=nodes` in each format, and returns each file with its options.
fn in_every_format(hyperedges: &[Vec<String>], nodes: usize) -> Vec<(String, &'static str)> {
    let lines = |mark: &str| hyperedges.iter().map(|pins| pins.join(mark) + "\n").collect::<String>();
    let mut pins: Vec<_> =
        hyperedges.iter().zip(0..).flat_map(|(own, at)| own.iter().map(move |pin| (at, pin))).collect();
    pins.shuffle(&mut Xoshiro256PlusPlus::seed_from_u64(0));
    let incidences: Vec<_> = pins.iter().map(|(edge, node)| json!({"edge": edge, "node": node})).collect();
    let mut files = vec![
        (serde_json::to_string_pretty(&json!({"incidences": incidences})).unwrap(), ""),
        (hyperedges.iter().map(|pins| format!("{}\n", json!(pins))).collect(), "format=baskets"),
    ];
    for mark in [" ", "\t"] {
        files.push((format!("{}{mark}{nodes}\n{}", hyperedges.len(), lines(mark)), ""));
    }
    for mark in [" ", "\t", ",", ";", "|"] {
        let rows: String = pins.iter().map(|(edge, node)| format!("é{edge}{mark}{node}\n")).collect();
        files.push((format!("transaction{mark}key\n{rows}"), "format=incidence"));
        files.push((lines(mark), "format=baskets"));
    }
    files
}

#[test]
fn the_format_encoding_line_ends_and_separator_do_not_matter() {
    const NODES: usize = 12;
    for seed in 0..3 {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
        let mut hyperedges: Vec<Vec<_>> = vec![(1..=NODES).map(|node| node.to_string()).collect()];
        for _ in 0..15 {
            let size = random.random_range(1..6);
            hyperedges.push((0..size).map(|_| random.random_range(1..=NODES).to_string()).collect());
        }
        let inline: InlineGraph = serde_json::from_str(&json!({"hyperedges": hyperedges}).to_string()).unwrap();
        let expected = outline(&inline.load(&ReadLimits::default()).unwrap().graph);
        for (file, query) in in_every_format(&hyperedges, NODES) {
            let windows = format!("\u{feff}{}", file.replace('\n', "\r\n"));
            assert_reads(&file, query, &expected);
            assert_reads(file.replace('\n', "\r"), query, &expected);
            assert_reads(gzip(windows.as_bytes()), query, &expected);
            assert_reads(windows.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>(), query, &expected);
            assert_reads(encoding_rs::WINDOWS_1252.encode(file.trim_end()).0, query, &expected);
        }
    }
}

#[test]
fn the_limit_on_edges_counts_pins() {
    let hyperedges = [["1", "2", "3", "4"].map(String::from).to_vec(), ["2", "3", "4"].map(String::from).to_vec()];
    for (file, query) in in_every_format(&hyperedges, 4) {
        let within =
            |max_edges| read_graph(file.as_bytes(), &options(query), &ReadLimits { max_edges, ..Default::default() });
        let error = within(6).unwrap_err();
        assert!(error.kind() == ReadErrorKind::LimitExceeded && error.to_string().contains("pin"), "{error}");
        assert_eq!(within(7).unwrap().graph.edge_count(), 2);
    }
}
