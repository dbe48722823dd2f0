//! Reads the Gset format, which is an edge list below a header that counts the nodes and the edges.
//!
//! The header looks like an edge, and only the end of the file shows whether its counts are right.
//! So the other lines are read as an ordinary edge list, and the meaning of the first line is
//! decided afterwards.

use super::builder::Builder;
use super::error::{Quoted, ReadError, Result, malformed};
use super::nodes::Nodes;
use super::text::{Head, Text};
use super::{Format, ReadOptions, table};
use crate::graph::plain_number;

/// The first line. It is `nodes edges`, or `nodes nodes edges` in a Matrix Market file that has
/// lost its banner.
struct Header {
    cells: Vec<u32>,
    nodes: usize,
    edges: usize,
}

impl Header {
    fn parse(line: &str) -> Option<Self> {
        let cells: Vec<_> = line.split_ascii_whitespace().map(plain_number).take(4).collect::<Option<_>>()?;
        let (nodes, edges) = match cells[..] {
            [nodes, edges] => (nodes, edges),
            [nodes, columns, edges] if nodes == columns => (nodes, edges),
            _ => return None,
        };
        Some(Self { cells, nodes: nodes as usize, edges: edges as usize })
    }

    /// Returns the number of the first node, which is 0 if an edge names node 0 and otherwise 1.
    /// The error is the first id that does not fit the declared number of nodes.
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

/// Returns whether the first line may be a Gset header, as far as the head shows.
pub(super) fn recognises(head: &Head) -> bool {
    let mut lines = head.content().map(|(_, line)| line);
    let Some(header) = lines.next().and_then(Header::parse).filter(|header| header.nodes > 0) else { return false };
    let rows = lines.clone().count();
    let widths = || lines.clone().map(|line| line.split_ascii_whitespace().count());
    let ids = lines.clone().flat_map(|line| line.split_ascii_whitespace().take(2));
    let fits = widths().all(|width| width == 2 || width == 3) && header.first_id(ids).is_ok();
    let differs_from_rows = rows > 1 && widths().all(|width| width != header.cells.len());
    let count_matches = if head.is_whole_file { rows == header.edges && rows > 0 } else { rows <= header.edges };
    fits && count_matches || differs_from_rows && (fits || rows == header.edges || !head.is_whole_file)
}

/// Reads the file, and returns whether it turned out to be Gset or a plain edge list.
pub(super) fn read(text: &mut Text, head: &Head, builder: &mut Builder) -> Result<Format> {
    let Some((line, first)) = text.next_content()? else { malformed!("the file is empty") };
    let Some(header) = Header::parse(first) else {
        return Err(ReadError::malformed("a Gset file starts with its numbers of nodes and edges").at(line));
    };
    let width = head.content().nth(1).map(|(_, row)| row.split_ascii_whitespace().count());
    let may_be_an_edge = builder.options.format.is_none() && width == Some(header.cells.len());
    if !may_be_an_edge {
        builder.check_declared_counts(header.nodes, header.edges).map_err(|error| error.at(line))?;
    }
    table::read_plain_edges(text, builder)?;

    let fault = match header.first_id(builder.nodes.names.iter()) {
        Ok(first) if builder.record_count() == header.edges => {
            let mut declared = Nodes::new(builder.limits);
            declared.names = builder.numbered_names(first, header.nodes)?;
            return builder.use_declared_nodes(declared).map(|()| Format::Gset);
        }
        Ok(_) => format!("it declares {} edges, but {} follow", header.edges, builder.record_count()),
        Err(id) => format!("it declares {} nodes, but an edge names node {}", header.nodes, Quoted(id)),
    };
    if may_be_an_edge {
        let from = builder.nodes.intern_number(header.cells[0])?;
        let to = builder.nodes.intern_number(header.cells[1])?;
        builder.edge(from, to, header.cells.get(2).map(|&weight| weight.into()))?;
        return Ok(Format::Edgelist);
    }
    Err(match builder.options {
        ReadOptions { format: Some(_), .. } => ReadError::malformed(fault),
        _ => ReadError::ambiguous(format_args!(
            "this looks like a Gset header; {fault}. If it is an edge, set format=edgelist"
        ))
        .offer("format", ["edgelist"]),
    }
    .at(line))
}
