//! Reads the METIS graph format: a header with the counts, and then one line of neighbours per
//! node.

use std::collections::HashSet;
use std::hash::BuildHasher;

use foldhash::quality::RandomState;

use super::builder::Builder;
use super::error::{Quoted, Result, malformed};
use super::number;
use super::text::{Head, Text, is_comment, is_content};
use crate::graph::further_weight_name;

/// The first line, which is `nodes edges [flags [weights per node]]`.
struct Header {
    nodes: usize,
    edges: usize,
    has_sizes: bool,
    weights_per_node: usize,
    has_edge_weights: bool,
}

impl Header {
    fn parse(line: &str) -> Result<Self> {
        let mut cells = line.split_ascii_whitespace();
        let nodes = number::count(cells.next(), "nodes")?;
        let edges = number::count(cells.next(), "edges")?;
        let flags = cells.next().unwrap_or("0");
        let Ok(bits @ 0..8) = u8::from_str_radix(flags, 2) else {
            malformed!("the METIS format flags must be up to three digits, each 0 or 1, not {}", Quoted(flags));
        };
        let constraints = number::count(cells.next().or(Some("1")), "weights a node")?;
        if cells.next().is_some() {
            malformed!("a METIS header has at most four numbers");
        }
        let weights_per_node = if bits & 2 == 0 { 0 } else { constraints.max(1) };
        Ok(Self { nodes, edges, has_sizes: bits & 4 != 0, weights_per_node, has_edge_weights: bits & 1 != 0 })
    }

    /// Parses one node's line. It stores the node's weights in `weights`, and calls `on_neighbour`
    /// with each neighbour and the weight of the edge to it.
    fn parse_row(
        &self,
        line: &str,
        weights: &mut Vec<f64>,
        mut on_neighbour: impl FnMut(u32, Option<f64>) -> Result<()>,
    ) -> Result<()> {
        let mut cells = line.split_ascii_whitespace();
        weights.clear();
        if self.has_sizes {
            number::count(cells.next(), "the node's size")?;
        }
        for _ in 0..self.weights_per_node {
            let Some(cell) = cells.next() else { malformed!("the line must start with the node's weight") };
            weights.push(number::node_weight(cell)?);
        }
        while let Some(cell) = cells.next() {
            let weight = match self.has_edge_weights.then(|| cells.next()) {
                Some(None) => malformed!("neighbour {} has no edge weight after it", Quoted(cell)),
                weight => weight.flatten().map(number::weight).transpose()?,
            };
            on_neighbour(number::node(Some(cell), self.nodes)?, weight)?;
        }
        Ok(())
    }
}

/// Returns whether the head consists of adjacency lists that are symmetric and that match their
/// header.
///
/// A file with wrong counts is also accepted here if its lines could hardly be edges, so that a
/// truncated METIS file is refused by the reader rather than misread as an edge list.
pub(super) fn recognises(head: &Head) -> bool {
    let mut lines = head.lines().map(|(_, line)| line).filter(|line| !is_comment(line));
    let Some(Ok(header)) = lines.find(|line| is_content(line)).map(Header::parse) else { return false };
    let mut arcs = HashSet::new();
    let mut widths = HashSet::new();
    let mut rows = 0;
    for line in lines.by_ref().take(header.nodes) {
        let row = header.parse_row(line, &mut Vec::new(), |to, _| {
            arcs.insert((rows, to));
            Ok(())
        });
        if row.is_err() {
            return false;
        }
        widths.insert(line.split_ascii_whitespace().count());
        rows += 1;
    }
    // An arc's reverse can be checked only if the line of its target is within the head.
    let checkable = || arcs.iter().filter(|&&(from, to)| to < rows && to != from);
    if lines.any(is_content) || !checkable().all(|&(from, to)| arcs.contains(&(to, from))) {
        return false;
    }
    let is_unlike_edge_list = widths.iter().any(|&width| width == 1 || width > 3);
    match head.is_whole_file {
        true => is_unlike_edge_list || rows as usize == header.nodes && arcs.len() == header.edges.saturating_mul(2),
        false => is_unlike_edge_list && widths.len() > 1 || checkable().next().is_some(),
    }
}

pub(super) fn read(text: &mut Text, builder: &mut Builder) -> Result<()> {
    let Some((line, first)) = text.next_content()? else { malformed!("the file is empty") };
    let header = Header::parse(first).map_err(|error| error.at(line))?;
    builder.check_declared_counts(header.nodes, header.edges).map_err(|error| error.at(line))?;

    // Each edge must be listed alike from both of its ends. One listing adds a hash of the edge to
    // the checksum of the lower node, and the other subtracts it. All checksums are zero in a
    // symmetric file, so symmetry is checked without storing both listings.
    let hasher = RandomState::default();
    let mut checksums: Vec<u64> = Vec::new();
    let mut node_weights = Vec::new();
    let mut own_weights = Vec::new();
    let mut arcs = 0;
    let mut loops = 0;
    text.for_each_line(|line| {
        if checksums.len() == header.nodes && is_content(line) {
            malformed!("the header declares {} nodes, but more lines follow theirs", header.nodes);
        }
        if checksums.len() == header.nodes || is_comment(line) {
            return Ok(());
        }
        let from = checksums.len() as u32;
        checksums.push(0);
        header.parse_row(line, &mut own_weights, |to, weight| {
            let hash = hasher.hash_one((from.max(to), weight.map(f64::to_bits)));
            let checksum = &mut checksums[from.min(to) as usize];
            if from == to {
                loops += 1;
            } else {
                arcs += 1;
                *checksum = if from < to { checksum.wrapping_add(hash) } else { checksum.wrapping_sub(hash) };
            }
            if from <= to { builder.edge(from, to, weight) } else { Ok(()) }
        })?;
        node_weights.extend(own_weights.first());
        for (number, weight) in (1..).zip(&own_weights).skip(1) {
            builder.nodes.attribute(&further_weight_name(number))?.push(from, &weight.to_string());
        }
        Ok(())
    })?;

    // Editors drop trailing blank lines, which are the lines of isolated nodes. Such a file is
    // accepted if it has all its edges. Writers count a self-loop as no arc, one or two.
    let has_all_edges = [arcs, arcs + loops, arcs + 2 * loops].contains(&header.edges.saturating_mul(2));
    if checksums.len() < header.nodes && (!has_all_edges || header.weights_per_node > 0) {
        malformed!("the METIS header declares {} nodes, but the file ends after {}", header.nodes, checksums.len());
    }
    if let Some(node) = checksums.iter().position(|&checksum| checksum != 0) {
        malformed!("node {} and one of its neighbours disagree: METIS lists each edge alike from both ends", node + 1);
    }
    if !has_all_edges {
        malformed!("the METIS header declares {} edges, but the file lists {}", header.edges, arcs / 2);
    }
    builder.nodes.names = builder.numbered_names(1, header.nodes)?;
    if header.weights_per_node > 0 {
        builder.nodes.set_weights(node_weights)?;
        builder.note(match header.weights_per_node {
            1 => "Nodes have weights.".to_owned(),
            count => format!("Nodes have {count} weights each. A balance limits all of them."),
        });
    }
    if header.has_sizes {
        builder.note("Node sizes are ignored.");
    }
    Ok(())
}
