//! One community a line, as SNAP, MCL and many scripts write them.

use std::collections::HashSet;

use super::{Entries, Purpose};
use crate::formats::{
    error::Result,
    table::{Row, Sample, Separator},
    text::Text,
};

/// Whether the rows are lists of nodes, too long or too uneven to be a node and its part.
pub(super) fn fits(sample: &Sample, entries: &Entries) -> bool {
    let cells = || sample.rows.iter().flat_map(Row::cells).filter(|cell| !cell.is_empty());
    let nodes: Vec<_> = cells().filter_map(|cell| entries.find(cell)).collect();
    let widths = || sample.rows.iter().map(Row::filled);
    let narrowest = widths().min().unwrap_or_default();
    let widest = widths().max().unwrap_or_default();
    let are_distinct = nodes.iter().collect::<HashSet<_>>().len() == nodes.len();
    let has_shape = match widest {
        0 | 1 => false,
        2 => narrowest == 1 && are_distinct && nodes.len() == entries.graph.node_count(),
        // Communities that overlap are claimed too, to be refused for that.
        _ => are_distinct || widest > narrowest + 1,
    };
    let leads_with_nodes = |row: &Row| 2 * row.cells().filter_map(|cell| entries.find(cell)).count() > row.filled();
    let is_open = entries.purpose == Purpose::Labels && entries.options.column.is_none();
    // Some of last week's nodes may have gone, but not most.
    is_open && has_shape && 4 * nodes.len() >= 3 * cells().count() && leads_with_nodes(&sample.rows[0])
}

pub(super) fn read(text: &mut Text, separator: Separator, entries: &mut Entries) -> Result<()> {
    let mut row = Row::default();
    let mut count = 0_usize;
    while text.advance()? {
        if row.read(text, separator)? {
            let label = count.to_string();
            for cell in row.cells().filter(|cell| !cell.is_empty()) {
                let inserted = entries.node_in_cell(cell).and_then(|node| entries.insert(node, &label, Some(row.line)));
                inserted.map_err(|error| error.at(row.line))?;
            }
            count += 1;
        }
    }
    entries.notes.push(NOTE.into());
    Ok(())
}

pub(super) const NOTE: &str = "The start file lists the nodes of each part, and the parts are numbered from 0.";
