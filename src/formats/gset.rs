//! Gset: an edge list below a line that counts its nodes and edges.
//!
//! That line looks like an edge, and only the end of the file can tell for sure. So the edges are
//! read as any edge list is, and the counts are settled afterwards.

use super::builder::Builder;
use super::error::{Quoted, ReadError, Result, malformed};
use super::nodes::Nodes;
use super::text::{Head, Text};
use super::{Format, ReadOptions, table};
use crate::graph::plain_number;

/// `nodes edges`, or `nodes nodes edges` as in Matrix Market without its banner.
struct Counts {
    cells: Vec<u32>,
    nodes: usize,
    edges: usize,
}

impl Counts {
    fn parse(line: &str) -> Option<Self> {
        let cells: Vec<_> = line.split_ascii_whitespace().map(plain_number).take(4).collect::<Option<_>>()?;
        let (nodes, edges) = match cells[..] {
            [nodes, edges] => (nodes, edges),
            [nodes, columns, edges] if nodes == columns => (nodes, edges),
            _ => return None,
        };
        Some(Self { cells, nodes: nodes as usize, edges: edges as usize })
    }

    /// The number of the first node, if all of `ids` fit the count: 1, or 0 if a node is named so.
    fn first_id<'a>(&self, ids: impl Iterator<Item = &'a str>) -> Result<u32, &'a str> {
        let mut first = 1;
        let mut last = 0;
        for id in ids {
            let number = plain_number(id).ok_or(id)?;
            (first, last) = (first.min(number), last.max(number));
            if (last + 1 - first) as usize > self.nodes {
                return Err(id);
            }
        }
        Ok(first)
    }
}

/// Whether the head leaves it possible that the first line is counts.
pub(super) fn recognises(head: &Head) -> bool {
    let mut lines = head.content().map(|(_, line)| line);
    let Some(counts) = lines.next().and_then(Counts::parse).filter(|counts| counts.nodes > 0) else { return false };
    let rows = lines.clone().count();
    let widths = || lines.clone().map(|line| line.split_ascii_whitespace().count());
    let ids = lines.clone().flat_map(|line| line.split_ascii_whitespace().take(2));
    let fits = widths().all(|width| width == 2 || width == 3) && counts.first_id(ids).is_ok();
    let stands_out = rows > 1 && widths().all(|width| width != counts.cells.len());
    let borne_out = if head.is_whole_file { rows == counts.edges && rows > 0 } else { rows <= counts.edges };
    fits && borne_out || stands_out && (fits || rows == counts.edges || !head.is_whole_file)
}

pub(super) fn read(text: &mut Text, head: &Head, builder: &mut Builder) -> Result<Format> {
    let Some((line, first)) = text.next_content()? else { malformed!("the file is empty") };
    let Some(counts) = Counts::parse(first) else {
        return Err(ReadError::malformed("a Gset file starts with its numbers of nodes and edges").at(line));
    };
    let width = head.content().nth(1).map(|(_, row)| row.split_ascii_whitespace().count());
    let may_be_an_edge = builder.options.format.is_none() && width == Some(counts.cells.len());
    if !may_be_an_edge {
        builder.expect(counts.nodes, counts.edges).map_err(|error| error.at(line))?;
    }
    table::read_plain_edges(text, builder)?;

    let fault = match counts.first_id(builder.nodes.names.iter()) {
        Ok(first) if builder.listed() == counts.edges => {
            let mut declared = Nodes::new(builder.limits);
            declared.names = builder.numbered(first, counts.nodes)?;
            return builder.adopt(declared).map(|()| Format::Gset);
        }
        Ok(_) => format!("it declares {} edges, but {} follow", counts.edges, builder.listed()),
        Err(id) => format!("it declares {} nodes, but an edge names node {}", counts.nodes, Quoted(id)),
    };
    if may_be_an_edge {
        let from = builder.nodes.intern_number(counts.cells[0])?;
        let to = builder.nodes.intern_number(counts.cells[1])?;
        builder.edge(from, to, counts.cells.get(2).map(|&weight| weight.into()))?;
        return Ok(Format::Edgelist);
    }
    Err(match builder.options {
        ReadOptions { format: Some(_), .. } => ReadError::malformed(fault),
        _ => ReadError::ambiguous(format_args!(
            "this looks like a Gset header; {fault}. If it is an edge, set format=edgelist"
        )),
    }
    .at(line))
}
