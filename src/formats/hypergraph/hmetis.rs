//! Reads hMETIS hypergraphs, and tells them from the edge lists, Gset files and METIS files that
//! they resemble.
//!
//! The format has a header of `nets nodes [flags]`. One line per net follows, with the net's weight
//! if the flags are 1 or 11, and its nodes. If the flags are 10 or 11, one line per node then gives
//! that node's weight.

use std::collections::HashSet;

use crate::{
    formats::{
        builder::Builder,
        error::{Quoted, ReadError, Result, malformed},
        number,
        text::{Head, Text, is_content},
        warning,
    },
    graph::plain_number,
};

/// If a header counts at most this many nets, it may be an edge that matches the number of lines by
/// chance. The number was chosen by judgement.
const MAX_NETS_BY_CHANCE: usize = 9;

/// The first line.
struct Header {
    nets: usize,
    nodes: usize,
    has_net_weights: bool,
    has_node_weights: bool,
}

impl Header {
    fn parse(line: &str) -> Result<Self> {
        let mut cells = line.split_ascii_whitespace();
        let nets = number::count(cells.next(), "hyperedges")?;
        let nodes = number::count(cells.next(), "nodes")?;
        let flags = cells.next().unwrap_or("0");
        let Ok(bits @ 0..4) = u8::from_str_radix(flags, 2) else {
            malformed!("the hMETIS weight code must be 0, 1, 10 or 11, not {}", Quoted(flags));
        };
        if cells.next().is_some() {
            malformed!("an hMETIS header has at most three numbers");
        }
        Ok(Self { nets, nodes, has_net_weights: bits & 1 != 0, has_node_weights: bits & 2 != 0 })
    }

    fn node_lines(&self) -> usize {
        if self.has_node_weights { self.nodes } else { 0 }
    }
}

pub(in crate::formats) fn read(text: &mut Text, head: &Head, builder: &mut Builder) -> Result<()> {
    let Some((line, first)) = text.next_content()? else { malformed!("the file is empty") };
    let header = Header::parse(first).map_err(|error| error.at(line))?;
    builder.check_declared_counts(header.nodes, header.nets).map_err(|error| error.at(line))?;

    let mut pins = Vec::new();
    let mut nets = 0;
    let mut node_weights = Vec::new();
    text.for_each_line(|line| {
        let mut cells = line.split_ascii_whitespace();
        if !is_content(line) {
            return Ok(());
        }
        if nets < header.nets {
            nets += 1;
            let weight =
                header.has_net_weights.then(|| number::weight(cells.next().unwrap_or_default())).transpose()?;
            pins.clear();
            for cell in cells {
                pins.push(number::node(Some(cell), header.nodes)?);
            }
            return builder.hyperedge(&mut pins, weight);
        }
        if node_weights.len() == header.node_lines() {
            malformed!("the hMETIS header declares {} hyperedges, but more lines follow", header.nets);
        }
        match (cells.next(), cells.next()) {
            (Some(cell), None) => node_weights.push(number::node_weight(cell)?),
            _ => malformed!("after the {} hyperedges, each line must be one node's weight", header.nets),
        }
        Ok(())
    })?;
    for (found, declared, what) in
        [(nets, header.nets, "hyperedges"), (node_weights.len(), header.node_lines(), "node weights")]
    {
        if found < declared {
            let fault = format_args!("the hMETIS header declares {declared} {what}, but the file ends after {found}");
            return Err(ReadError::malformed(fault).at(line));
        }
    }
    builder.nodes.names = builder.numbered_names(1, header.nodes)?;
    if header.has_node_weights {
        builder.nodes.set_weights(node_weights)?;
        builder.note("Nodes have weights.");
    }
    let may_be_edges = || Shape::of(head).is_some_and(|shape| shape.is_edge_list());
    if builder.options.format.is_none() && header.nets <= MAX_NETS_BY_CHANCE && may_be_edges() {
        builder.note(warning(
            "the first line was read as the counts of hMETIS. If it is an edge, set format=edgelist; format=hmetis \
             confirms the counts.",
        ));
    }
    Ok(())
}

/// The head of a file, whose lines are all consistent with reading the first as an hMETIS header.
struct Shape {
    line: u64,
    header: Header,
    /// The numbers on each line, beginning with the header's.
    rows: Vec<Vec<u32>>,
}

impl Shape {
    fn of(head: &Head) -> Option<Self> {
        let (line, first) = head.content().next()?;
        let header = Header::parse(first).ok()?;
        let numbers = |(_, line): (u64, &str)| line.split_ascii_whitespace().map(plain_number).collect();
        let is_node = |&pin: &u32| (1..=header.nodes).contains(&(pin as usize));
        let fits = |at: usize, cells: &[u32]| match cells.get(usize::from(header.has_net_weights)..) {
            _ if at == 0 => true,
            Some(pins) if at <= header.nets => !pins.is_empty() && pins.iter().all(is_node),
            _ => header.has_node_weights && cells.len() == 1,
        };
        let rows = head.content().map(numbers).enumerate();
        let rows: Vec<Vec<u32>> = rows
            .map(|(at, cells): (_, Option<Vec<_>>)| cells.filter(|cells| fits(at, cells)))
            .collect::<Option<_>>()?;
        let found = rows.len() - 1;
        let expected = header.nets + header.node_lines();
        (found > 0 && (found == expected || found < expected && !head.is_whole_file)).then_some(Self {
            line,
            header,
            rows,
        })
    }

    fn is_rectangular(&self) -> bool {
        self.rows.iter().all(|row| row.len() == self.rows[0].len())
    }

    fn is_edge_list(&self) -> bool {
        self.rows.iter().all(|row| matches!(row.len(), 2 | 3))
    }

    /// Returns the refusal of a file that is as likely to be an edge list.
    fn refusal(&self) -> ReadError {
        let Header { nets, nodes, .. } = self.header;
        ReadError::ambiguous(format_args!(
            "the first line may count the {nets} hyperedges and {nodes} nodes of hMETIS, or be an edge; set \
             format=hmetis or format=edgelist"
        ))
        .offer("format", ["hmetis", "edgelist"])
        .at(self.line)
    }
}

pub(super) fn has_shape(head: &Head) -> bool {
    Shape::of(head).is_some()
}

/// Returns whether a file that looks like METIS is really hMETIS.
///
/// In both formats the first count is the number of lines. In METIS the second count is half the number
/// of cells below the header, so a file with any other second count must be hMETIS.
pub(in crate::formats) fn counts_rule_out_metis(head: &Head) -> bool {
    let is_unlike_metis = |Shape { header, rows, .. }: Shape| {
        !header.has_net_weights && rows[1..].iter().all(|row| row.len() == 2) && header.nets != header.nodes
    };
    head.is_whole_file && Shape::of(head).is_some_and(is_unlike_metis)
}

/// Returns whether the file is hMETIS. A file whose lines are all equally long is left to be read as
/// an edge list, and [`check_edges`] judges it afterwards.
pub(in crate::formats) fn recognises(head: &Head) -> Result<bool> {
    let Some(shape) = Shape::of(head).filter(|shape| !shape.is_rectangular()) else { return Ok(false) };
    let Header { nets, nodes, has_net_weights, .. } = shape.header;
    let below = &shape.rows[1..];
    // Gset has a similar header, with the counts in the other order.
    let is_gset_edge = |row: &Vec<u32>| row.len() == 3 && row[..2].iter().all(|&end| end as usize <= nets);
    if below.iter().all(is_gset_edge) && (nets == nodes || !head.is_whole_file) {
        return Ok(false);
    }
    // A net seldom lists a node twice, whereas an edge's weight often equals one of its ends.
    let repeats_a_pin = |row: &Vec<u32>| row.iter().collect::<HashSet<_>>().len() < row.len();
    if shape.is_edge_list() && !has_net_weights && below.iter().any(repeats_a_pin) {
        return Err(shape.refusal());
    }
    Ok(true)
}

/// Checks a file that has been read as an edge list. If its first "edge" turns out to count the
/// other lines, the file is refused or gets a warning.
pub(in crate::formats) fn check_edges(head: &Head, builder: &mut Builder) -> Result<()> {
    let first = head.content().next().and_then(|(_, line)| line.split_ascii_whitespace().next());
    if first.and_then(plain_number).is_none_or(|nets| nets as usize + 1 != builder.record_count()) {
        return Ok(());
    }
    match Shape::of(head) {
        // If the line were an edge, its first id would be higher than every other id, which is
        // unlikely.
        Some(shape) if shape.header.nets > shape.header.nodes => return Err(shape.refusal()),
        Some(shape) if shape.header.nets > 2 => builder.note(warning(
            "the first line was read as an edge, but may count the hyperedges and nodes of hMETIS. If so, set \
             format=hmetis; format=edgelist confirms the edge.",
        )),
        _ => {}
    }
    Ok(())
}
