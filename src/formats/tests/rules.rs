//! Tests of the rules for self-loops, repeated pairs and headers that count the nodes and edges.

use super::*;

#[test]
fn a_loop_is_dropped_and_its_node_stays() {
    assert_reads("a a\nb c\n", "", "b-c:1 a");
}

#[test]
fn repeated_pairs_merge_by_the_default_rule() {
    assert_reads("a b\nb a\na b\n", "", "a-b:1");
    assert_reads("a b 2\nb a 2\nb c 3\nc b 3\n", "", "a-b:2 b-c:3");
    assert_reads("a b 2\nb a 2\nb c 3\n", "", "a-b:4 b-c:3");
    assert_reads("a b 1\nb a -1\n", "", "a-b:0");
    assert_reads("a b\nb c 2\n", "", "a-b:1 b-c:2");
}

#[test]
fn the_duplicates_option_overrides_the_rule() {
    let file = "b a 2\na b 5\na b 1\n";
    assert_reads(file, "duplicates=sum", "a-b:8");
    assert_reads(file, "duplicates=max", "a-b:5");
    assert_reads("a c 1\nb a 2\na b 5\n", "duplicates=first", "a-b:2 a-c:1");
    assert_reads("a b\nb a\n", "duplicates=sum", "a-b:2");
    assert_refused(file, "duplicates=error", &["\"a\"", "\"b\"", "3 times"]);
}

#[test]
fn counts_that_match_the_file_make_it_gset_or_metis() {
    for (file, format, expected) in [
        ("2 1\n1 2 5\n", Format::Gset, "1-2:5"),
        ("4 2\n1 2\n2 3\n", Format::Gset, "1-2:1 2-3:1 4"),
        ("3 2\n0 1\n1 2\n", Format::Gset, "0-1:1 1-2:1"),
        ("4 2\n2\n1 3\n2\n\n", Format::Metis, "1-2:1 2-3:1 4"),
        ("3 3\n2 3\n1 3\n1 2\n", Format::Metis, "1-2:1 1-3:1 2-3:1"),
        ("4 3\n1 2\n2 3\n", Format::Edgelist, "1-2:1 2-3:1 3-4:1"),
        ("2 1\n2 3\n", Format::Edgelist, "1-2:1 2-3:1"),
        ("5 1\n", Format::Edgelist, "1-5:1"),
    ] {
        assert_eq!(read(file, "").format, format, "{file:?}");
        assert_reads(file, "", expected);
    }
    assert_reads("4 2\n1 2\n2 3\n", "format=edgelist", "1-2:1 2-3:1 2-4:1");
}

#[test]
fn only_the_end_of_a_long_file_decides_whether_its_first_line_is_counts() {
    let counted = read(format!("70000 60000\n{}", path(60_000, "")), "");
    assert_eq!((counted.format, counted.graph.node_count(), counted.graph.name(6)), (Format::Gset, 70_000, "7"));
    let plain = read(format!("70000 60001\n{}", path(60_000, "")), "");
    assert_eq!((plain.format, plain.graph.node_count(), plain.graph.edge_count()), (Format::Edgelist, 60_002, 60_001));
}

#[test]
fn a_long_ring_in_metis_is_not_taken_for_two_columns_of_edges() {
    let rows: String =
        (0..50_000).map(|node| format!("{} {}\n", (node + 49_999) % 50_000 + 1, (node + 1) % 50_000 + 1)).collect();
    let ring = read(format!("50000 50000\n{rows}"), "");
    assert_eq!((ring.format, ring.graph.edges().next()), (Format::Metis, Some(("1", "2", 1.0))));
}

#[test]
fn a_sparsified_upload_says_so_and_adds_up_repeats() {
    let loaded = read("a b 2\nb a 2\nb c -1\n", "sparsify=0.5");
    assert_eq!((outline(&loaded.graph).as_str(), loaded.graph.sparsified()), ("a-b:4 b-c:-1", Some(0.5)));
    assert!(loaded.notes.iter().any(|note| note.contains("sparsifier's")));
    assert_reads("3 2\n2\n1 3\n2\n", "sparsify=0.5", "1-2:1 2-3:1");
    assert_refused("a b\n", "sparsify=0.5&signs=jaccard", &["does not combine"]);
    assert_refused("a b\n", "sparsify=1", &["below 1"]);
}

#[test]
fn jaccard_signs_replace_the_weights_of_an_unsigned_graph() {
    let loaded = read("a b\nb c\nc a\nc d\n", "signs=jaccard");
    assert!(loaded.notes.iter().any(|note| note.contains("3 positive, 1 negative and 0")));
    assert_refused("a b -1\n", "signs=jaccard", &["negative"]);
}

#[test]
fn an_inline_graph_follows_the_same_rules_and_names_the_edge_at_fault() {
    let load = |json: &str| serde_json::from_str::<InlineGraph>(json).unwrap().load(&ReadLimits::default());
    let loaded = load(r#"{"nodes": ["z", 7], "edges": [[7, "007"], ["7", "a", 2.5], ["a", 7, 1]]}"#).unwrap();
    assert_eq!(outline(&loaded.graph), "007-7:1 7-a:3.5 z");
    for edge in
        ["[1]", "[1, 2, 3, 4]", "[1.5, 2]", "[1, null]", "[1, 2, \"x\"]", "[1, \"\"]", "[1, 123456789012345678901234]"]
    {
        let error = load(&format!(r#"{{"edges": [[1, 2], {edge}]}}"#)).unwrap_err();
        assert!(error.to_string().starts_with("edges[1]: "), "{error}");
    }
}
