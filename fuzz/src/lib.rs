//! The properties that the fuzz targets check. The readers are included by path, because most of
//! them are private to the crate.

#![allow(dead_code, unused_imports, unexpected_cfgs, unfulfilled_lint_expectations)]

#[path = "../../src/formats/mod.rs"]
mod formats;
#[path = "../../src/graph/mod.rs"]
mod graph;
#[path = "../../src/memory/mod.rs"]
mod memory;

use std::io::{Cursor, Write};

use clap::ValueEnum;

use crate::{
    formats::{Decimal, Duplicates, Format, Ids, InlineGraph, ReadLimits, ReadOptions, Signs, ValueOptions, export, read_graph},
    graph::Graph,
};

/// Returns limits under which every input should be read quickly, so that a timeout indicates a
/// bug.
fn limits() -> ReadLimits {
    ReadLimits { max_decompressed_bytes: 1 << 20, max_unused_nodes: 1000, ..ReadLimits::default() }
}

/// Splits the input into a file and the options that its last two bytes select. An input that ends
/// in a line end selects no options, so a seed can be an ordinary file.
fn options(bytes: &[u8]) -> (&[u8], ReadOptions) {
    let [file @ .., format, other] = bytes else { return (bytes, ReadOptions::default()) };
    if *other == b'\n' {
        return (bytes, ReadOptions::default());
    }
    let formats = Format::value_variants();
    let mut options = ReadOptions { format: formats.get(usize::from(format % 32)).copied(), ..ReadOptions::default() };
    match other % 16 {
        0 => options.header = Some(true),
        1 => options.header = Some(false),
        2 => options.columns = Some("2,1,3".into()),
        3 => options.columns = Some("source,target,w".into()),
        4 => options.separator = Some("semicolon".into()),
        5 => options.decimal = Some(Decimal::Comma),
        6 => options.encoding = Some("shift_jis".into()),
        7 => options.ids = Some(Ids::Label),
        8 => options.sparsify = Some(0.9),
        9 => options.signs = Some(Signs::Jaccard),
        10 => options.duplicates = Some(Duplicates::Error),
        11 => options.duplicates = Some(Duplicates::Max),
        12 => options.columns = Some("1,2,3".into()),
        _ => {}
    }
    (file, options)
}

/// Checks that a file is either refused or gives a valid graph that survives storage and export.
pub fn graph(bytes: &[u8]) {
    let (file, options) = options(bytes);
    if let Ok(loaded) = read_graph(file, &options, &limits()) {
        assert_survives(&loaded.graph);
    }
}

/// Checks the same of a file that is read in each format of hypergraphs, and as a request's graph.
pub fn hypergraph(bytes: &[u8]) {
    let (file, options) = options(bytes);
    for format in [Format::Hmetis, Format::Json, Format::Hif, Format::Baskets, Format::Incidence] {
        if let Ok(loaded) = read_graph(file, &ReadOptions { format: Some(format), ..options.clone() }, &limits()) {
            assert_survives(&loaded.graph);
        }
    }
    if let Ok(Ok(loaded)) = serde_json::from_slice::<InlineGraph>(file).map(|inline| inline.load(&limits())) {
        assert_survives(&loaded.graph);
    }
}

fn assert_survives(graph: &Graph) {
    assert_sound(graph);
    assert!(graph.total_weight().is_finite());

    let mut stored = Vec::new();
    graph.encode(&mut stored).unwrap();
    let decoded = Graph::decode(&stored[..]).unwrap();
    assert!(decoded.csr() == graph.csr() && decoded.nodes().eq(graph.nodes()));

    let exported = export::assignment_csv(graph.nodes().map(|node| (node, "1")));
    let start = formats::read_start(exported.as_bytes(), graph, Default::default(), &ReadLimits::default())
        .map(|file| file.parts)
        .unwrap();
    assert!(start.keys().eq(graph.nodes()));
}

/// Checks that a start or a cost file is either refused or names only nodes of the graph.
pub fn node_values(bytes: &[u8]) {
    let graph = read_graph(&b"1,2\n2,a\na,b c\n"[..], &ReadOptions::default(), &limits()).unwrap().graph;
    if let Ok(start) = formats::read_start(bytes, &graph, Default::default(), &limits()).map(|file| file.parts) {
        assert!(start.iter().all(|(node, part)| graph.find(node).is_some() && !part.is_empty()));
    }
    let lenient = ValueOptions { column: bytes.ends_with(b"\r").then_some("2"), keeps_absent: true, has_default: true };
    if let Ok(start) = formats::read_start(bytes, &graph, lenient, &limits()) {
        assert!(start.parts.iter().all(|(node, part)| !node.is_empty() && !part.is_empty()));
    }
    if let Ok(costs) = formats::read_node_values(bytes, &graph, formats::Purpose::MoveCosts, false, &limits()) {
        assert!(costs.amounts.iter().all(|(node, cost)| graph.find(node).is_some() && cost.is_finite()));
    }
    let expected = formats::Expected { subject: "node", find: &|id| graph.find(id), count: 4, columns: &["part"] };
    if let Ok(table) = formats::read_attribute_table(bytes, &expected, &limits()) {
        assert!(table.columns.values().all(|cells| cells.len() == table.ids.len()));
    }
}

/// Cuts the input into the arrays of a SciPy matrix, zips them and reads the archive. Fuzzing the
/// archive itself would achieve little, because its checksums reject nearly every mutation.
pub fn matrix(bytes: &[u8]) {
    let mut zip = zip::ZipWriter::new(Cursor::new(Vec::new()));
    let stored = zip::write::SimpleFileOptions::default().compression_method(zip::CompressionMethod::Stored);
    let names = [&["format"][..], &["shape"], &["indptr", "row"], &["indices", "col"], &["data"]];
    for (names, array) in names.into_iter().zip(bytes.split(|&byte| byte == 0x93).skip(1)) {
        for name in names {
            zip.start_file(format!("{name}.npy"), stored).unwrap();
            zip.write_all(&[&[0x93], array].concat()).unwrap();
        }
    }
    if let Ok(loaded) = read_graph(&zip.finish().unwrap().into_inner()[..], &ReadOptions::default(), &limits()) {
        assert_sound(&loaded.graph);
    }
}

/// Wraps the input in a valid frame and decodes it as a stored graph of each version. Without the frame, the
/// checksum would reject nearly every mutation.
pub fn stored_graph(bytes: &[u8]) {
    let frame = zstd::bulk::compress(bytes, 1).unwrap();
    for header in [b"GRFG\x01", b"GRFG\x02"] {
        if let Ok(graph) = Graph::decode(&[&header[..], &frame].concat()[..]) {
            assert_sound(&graph);
        }
    }
}

/// Asserts that the ids are distinct, and that the adjacency lists are sorted, symmetric, finite
/// and free of self-loops. The pins of each hyperedge must be sorted, and list it among their own.
fn assert_sound(graph: &Graph) {
    let csr = graph.csr();
    for node in 0..graph.node_count() {
        assert_eq!(graph.find(graph.name(node)), Some(node));
        assert!(csr.row(node).0.is_sorted_by(|a, b| a < b));
        for (other, weight) in csr.neighbors(node) {
            assert!(other != node && weight.is_finite() && csr.neighbors(other).any(|arc| arc == (node, weight)));
        }
    }
    if let Some(hyperedges) = csr.hyperedges() {
        for ((pins, weight), index) in hyperedges.iter().zip(0..) {
            assert!(pins.len() > 2 && pins.is_sorted_by(|a, b| a < b) && weight.is_finite() && weight >= 0.0);
            assert!(pins.iter().all(|&pin| hyperedges.of_node(pin as usize).binary_search(&index).is_ok()));
        }
    }
    for name in graph.attribute_names() {
        assert_eq!(graph.attribute(name).unwrap().len(), graph.node_count());
    }
}
