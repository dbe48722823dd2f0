//! Tests of the readers and the exports, and the helpers that they share.

mod archives;
mod as_saved;
mod columns;
mod damage;
mod generated;
mod hypergraphs;
mod limits;
mod lookalikes;
mod node_values;
mod refusals;
mod round_trip;
mod rules;
mod starts;
mod structured;
mod tools;
mod workbook;

use super::*;
use crate::graph::Graph;

/// Parses options from a query string such as `header=true&columns=1,2`.
fn options(query: &str) -> ReadOptions {
    let pairs = query.split('&').filter_map(|pair| pair.split_once('='));
    let value = |text: &str| serde_json::from_str::<serde_json::Value>(text).unwrap_or_else(|_| text.into());
    serde_json::from_value(pairs.map(|(name, text)| (name, value(text))).collect()).unwrap()
}

fn try_read(file: impl AsRef<[u8]>, query: &str) -> Result<Loaded> {
    read_graph(file.as_ref(), &options(query), &ReadLimits::default())
}

#[track_caller]
fn read(file: impl AsRef<[u8]>, query: &str) -> Loaded {
    let shown = String::from_utf8_lossy(&file.as_ref()[..file.as_ref().len().min(300)]);
    try_read(&file, query).unwrap_or_else(|error| panic!("{shown:?} was refused: {error}"))
}

/// Summarises a graph as its sorted edges and hyperedges, as in `a-b:1 b-c-d:2.5`, followed by its
/// isolated nodes.
fn outline(graph: &Graph) -> String {
    let edges = graph.edges().map(|(a, b, weight)| (vec![a, b], weight)).chain(graph.hyperedges());
    let edges = edges.map(|(mut nodes, weight)| {
        nodes.sort_unstable();
        format!("{}:{weight}", nodes.join("-"))
    });
    let is_pin = |node: usize| graph.csr().hyperedges().is_some_and(|all| !all.of_node(node).is_empty());
    let isolated = (0..graph.node_count()).filter(|&node| graph.csr().degree(node) == 0 && !is_pin(node));
    let mut parts: [Vec<_>; 2] = [edges.collect(), isolated.map(|node| graph.name(node).to_owned()).collect()];
    parts.iter_mut().for_each(|part| part.sort());
    parts.concat().join(" ")
}

#[track_caller]
fn assert_reads(file: impl AsRef<[u8]>, query: &str, expected: &str) {
    assert_eq!(outline(&read(&file, query).graph), expected, "{:?}", String::from_utf8_lossy(file.as_ref()));
}

#[track_caller]
fn assert_refused(file: impl AsRef<[u8]>, query: &str, words: &[&str]) {
    let shown = String::from_utf8_lossy(file.as_ref());
    match try_read(&file, query) {
        Ok(loaded) => panic!("{shown:?} was read as {}", outline(&loaded.graph)),
        Err(error) => assert!(words.iter().all(|word| error.to_string().contains(word)), "{shown:?}: {error}"),
    }
}

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut packed = Vec::new();
    flate2::read::GzEncoder::new(bytes, flate2::Compression::fast()).read_to_end(&mut packed).unwrap();
    packed
}

/// Returns an edge list of a path that starts at node 1. `suffix` is appended to each line. A long
/// path makes a file that extends beyond the head.
fn path(edges: usize, suffix: &str) -> String {
    (1..=edges).map(|node| format!("{node} {}{suffix}\n", node + 1)).collect()
}
