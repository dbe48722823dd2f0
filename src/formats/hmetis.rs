//! Detects hMETIS hypergraphs, which are not read but can be mistaken for edge lists.
//!
//! The format has a header of `nets nodes [flags]`, and then one line per net that lists the net's
//! nodes, which are called its pins.

use super::{
    builder::Builder,
    error::{ReadError, Result},
    text::Head,
    warning,
};
use crate::graph::plain_number;

/// A first line that may be the header of an hMETIS file.
struct Header {
    line: u64,
    nets: usize,
    nodes: usize,
    has_weights: bool,
    /// Whether every line has as many cells as the first, so that the file is also a valid edge
    /// list.
    is_rectangular: bool,
    /// Whether every net has exactly two pins.
    is_graph: bool,
}

impl Header {
    /// Returns the header if all the lines of the head are consistent with it.
    fn parse(head: &Head) -> Option<Self> {
        let numbers = |line: &str| line.split_ascii_whitespace().map(plain_number).collect::<Option<Vec<_>>>();
        let mut lines = head.content();
        let (line, first) = lines.next()?;
        let first = numbers(first)?;
        let (nets, nodes, flags) = match first[..] {
            [nets, nodes] => (nets as usize, nodes, 0),
            [nets, nodes, flags @ (0 | 1 | 10 | 11)] => (nets as usize, nodes, flags),
            _ => return None,
        };
        let has_weights = flags % 10 == 1;
        let mut is_rectangular = true;
        let mut is_graph = true;
        let mut rows = 0;
        for (_, row) in lines {
            let cells = numbers(row)?;
            let pins = &cells[usize::from(has_weights)..];
            let fits = match rows < nets {
                true => !pins.is_empty() && pins.iter().all(|pin| (1..=nodes).contains(pin)),
                false => flags >= 10 && cells.len() == 1,
            };
            if !fits {
                return None;
            }
            is_rectangular &= cells.len() == first.len();
            is_graph &= pins.len() == 2 && rows < nets;
            rows += 1;
        }
        let expected = nets + if flags >= 10 { nodes as usize } else { 0 };
        let header = Self { line, nets, nodes: nodes as usize, has_weights, is_rectangular, is_graph };
        (rows > 0 && (rows == expected || rows < expected && !head.is_whole_file)).then_some(header)
    }

    fn advice(&self) -> &'static str {
        match (self.is_graph, self.has_weights) {
            (true, false) => "remove that line",
            (true, true) => "remove that line and set columns=2,3,1",
            (false, _) => "hypergraphs are not read, so write each net as edges between its nodes",
        }
    }

    fn refusal(&self) -> ReadError {
        let Self { nets, nodes, .. } = self;
        let otherwise = if self.is_rectangular { ". If the line is an edge, set format=edgelist" } else { "" };
        let fault = format!(
            "this looks like hMETIS, whose first line counts {nets} nets and {nodes} nodes; {}{otherwise}",
            self.advice()
        );
        if self.is_rectangular {
            ReadError::ambiguous(fault).offer("format", ["edgelist"])
        } else {
            ReadError::malformed(fault)
        }
        .at(self.line)
    }
}

/// Returns whether a file that looks like METIS is really hMETIS.
///
/// In both formats the first count is the number of lines. In METIS the second count is half the
/// number of cells below the header, so a file in which it is not must be hMETIS.
pub(super) fn counts_rule_out_metis(head: &Head) -> bool {
    let cells = head.content().skip(1).map(|(_, line)| line.split_ascii_whitespace().count());
    let is_unlike_metis =
        |header: Header| !header.has_weights && header.is_graph && cells.sum::<usize>() != 2 * header.nodes;
    head.is_whole_file && Header::parse(head).is_some_and(is_unlike_metis)
}

/// Refuses a hypergraph that is not also a valid edge list. A Gset file is let through: it has a
/// similar header, with the counts in the other order.
pub(super) fn check_head(head: &Head) -> Result<()> {
    let is_gset = |header: &Header| {
        let has_weights = head.content().skip(1).all(|(_, line)| line.split_ascii_whitespace().count() == 3);
        has_weights && !header.has_weights && (header.nets == header.nodes || !head.is_whole_file)
    };
    match Header::parse(head) {
        Some(header) if !header.is_rectangular && !is_gset(&header) => Err(header.refusal()),
        _ => Ok(()),
    }
}

/// Checks a file that has been read as an edge list. If its first "edge" turns out to count the
/// other lines, the file is refused or gets a warning.
pub(super) fn check_edges(head: &Head, builder: &mut Builder) -> Result<()> {
    let first = head.content().next().and_then(|(_, line)| line.split_ascii_whitespace().next());
    if first.and_then(plain_number).is_none_or(|nets| nets as usize + 1 != builder.record_count()) {
        return Ok(());
    }
    match Header::parse(head) {
        // If the line were an edge, its first id would be higher than every other id, which is
        // unlikely.
        Some(header) if header.nets > header.nodes => return Err(header.refusal()),
        Some(header) if header.nets > 2 => builder.note(warning(format_args!(
            "the first line was read as an edge, but may count the nets and nodes of hMETIS. If so, {}; \
             format=edgelist confirms the edge.",
            header.advice()
        ))),
        _ => {}
    }
    Ok(())
}
