//! Reads a start in which each line lists the nodes of one community, as SNAP, MCL and many scripts
//! write it.

use std::collections::HashSet;

use super::{Collector, Purpose};
use crate::formats::{
    error::Result,
    table::{Row, Sample, Separator, for_each_row},
    text::Text,
};

/// Returns whether the rows are lists of nodes that are too long or too uneven to be a node and its
/// part.
pub(super) fn fits(sample: &Sample, collector: &Collector) -> bool {
    let cells = || sample.rows.iter().flat_map(Row::cells).filter(|cell| !cell.is_empty());
    let nodes: Vec<_> = cells().filter_map(|cell| collector.find(cell)).collect();
    let widths = || sample.rows.iter().map(Row::filled);
    let narrowest = widths().min().unwrap_or_default();
    let widest = widths().max().unwrap_or_default();
    let are_distinct = nodes.iter().collect::<HashSet<_>>().len() == nodes.len();
    let has_shape = match widest {
        0 | 1 => false,
        2 => narrowest == 1 && are_distinct && nodes.len() == collector.graph.node_count(),
        // Overlapping communities are recognised too, so that they are refused for listing a node
        // twice.
        _ => are_distinct || widest > narrowest + 1,
    };
    let is_mostly_nodes = |row: &Row| 2 * row.cells().filter_map(|cell| collector.find(cell)).count() > row.filled();
    let may_be_communities = collector.purpose == Purpose::Parts && collector.options.column.is_none();
    // The start may be older than the graph, so up to a quarter of its nodes may be absent. That
    // share was chosen by judgement.
    may_be_communities && has_shape && 4 * nodes.len() >= 3 * cells().count() && is_mostly_nodes(&sample.rows[0])
}

pub(super) fn read(text: &mut Text, separator: Separator, collector: &mut Collector) -> Result<()> {
    let mut count = 0_usize;
    for_each_row(text, separator, 1, |row| {
        let label = count.to_string();
        count += 1;
        for cell in row.cells().filter(|cell| !cell.is_empty()) {
            let node = collector.node_in_cell(cell)?;
            collector.insert(node, &label, Some(row.line))?;
        }
        Ok(())
    })?;
    collector.notes.push(NOTE.into());
    Ok(())
}

pub(super) const NOTE: &str = "The start file lists the nodes of each part, and the parts are numbered from 0.";
