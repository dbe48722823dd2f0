//! Tests that each limit stops a file that exceeds it, including input that never ends.

use std::io::repeat;

use super::*;

#[track_caller]
fn assert_exceeds(input: impl Read, limits: &ReadLimits, limit: &str) {
    let error = read_graph(input, &options(""), limits).unwrap_err();
    assert!(error.kind() == ReadErrorKind::LimitExceeded && error.to_string().contains(limit), "{error}");
}

#[test]
fn each_limit_allows_its_value_and_names_itself_past_it() {
    let limits = ReadLimits { max_nodes: 3, max_edges: 2, max_id_bytes: 4, ..ReadLimits::default() };
    assert!(read_graph(&b"1 2\n2 abcd\n"[..], &options(""), &limits).is_ok());
    assert_exceeds(&b"1 2\n3 4\n"[..], &limits, "3 nodes");
    assert_exceeds(&b"a b\nc d\n"[..], &limits, "3 nodes");
    assert_exceeds(&b"a b\na c\nb c\n"[..], &limits, "2 edges");
    assert_exceeds(&b"a abcde\n"[..], &limits, "4 bytes");
}

#[test]
fn endless_input_is_stopped() {
    let limits = ReadLimits { max_line_bytes: 1 << 16, max_decompressed_bytes: 6 << 20, ..ReadLimits::default() };
    assert_exceeds(repeat(b'\n'), &limits, "after decompression");
    assert_exceeds(&gzip(&vec![b'\n'; 7 << 20])[..], &limits, "after decompression");
    for start in [
        "",
        "a,b\n\"",
        "{\"edges\": [[\"",
        "<graphml><graph><node id='",
        "graph [ node [ label \"",
        "graph { a -- ",
        "graph { a -- \"",
        "graph { a -- <",
        "<gexf><graph mode='",
        "[1,2]\n[\"",
    ] {
        assert_exceeds(start.as_bytes().chain(repeat(b'x')), &limits, "65536 bytes");
    }
    assert_exceeds(b"a,b\nb,c\n\"".chain(repeat(b'\n')), &limits, "65536 bytes");
}

#[test]
fn deep_nesting_is_refused() {
    for (start, level) in
        [("{\"x\":", "["), ("<graphml>", "<a>"), ("graph [", " a ["), ("graph {", "{"), ("<gexf>", "<a>")]
    {
        assert_exceeds(format!("{start}{}", level.repeat(100_000)).as_bytes(), &ReadLimits::default(), "64 levels");
    }
}

#[test]
fn a_tiny_file_cannot_declare_a_huge_graph() {
    for nodes in [90_000_000, 4_000_000_000_u64] {
        for file in [
            format!("p edge {nodes} 1\ne 1 2\n"),
            format!("*Vertices {nodes}\n*Edges\n1 2\n"),
            format!("%%MatrixMarket matrix coordinate pattern general\n{nodes} {nodes} 1\n1 2\n"),
            format!("{nodes} 1\n2\n1\n"),
        ] {
            assert_exceeds(file.as_bytes(), &ReadLimits::default(), "nodes");
        }
    }
}

#[test]
fn a_graph_in_memory_takes_under_30_bytes_an_edge() {
    let file: String =
        (0..20_000).flat_map(|u| (1..=10).map(move |step| format!("{u} {} 0.5\n", (u + step) % 20_000))).collect();
    let graph = read(file, "").graph;
    assert!((24 * graph.edge_count()..30 * graph.edge_count()).contains(&graph.heap_bytes()));
}
