//! A file of one column: a value for every node in turn, or the members of a set.

use std::collections::HashSet;

use super::{Entries, Purpose, columns::is_column_name};
use crate::formats::{
    error::{ReadError, Result, malformed},
    export::partition_order,
    number::is_numeric,
    table::{Row, Separator},
    text::Text,
};

pub(super) fn read(text: &mut Text, separator: Separator, entries: &mut Entries) -> Result<()> {
    let nodes = entries.graph.node_count();
    let (mut row, mut cells, mut is_first) = (Row::default(), Vec::new(), true);
    while text.advance()? {
        if !row.read(text, separator)? {
            continue;
        }
        let cell = row.cell(row.width() - 1);
        // Pajek's partitions start with `*Vertices 34`.
        let is_header = std::mem::take(&mut is_first) && (is_column_name(cell) || cell.starts_with('*'));
        if is_header && entries.find(cell).is_none() {
            continue;
        }
        let fault = match () {
            () if row.filled() > 1 => "the row has several cells, but those above have one".to_owned(),
            () if cells.len() == nodes => format!("the file has more lines than the graph has nodes, which is {nodes}"),
            () if cell.len() > entries.limits.max_id_bytes => "the value is too long for a node or a part".to_owned(),
            () => {
                cells.push((row.line, cell.to_owned()));
                continue;
            }
        };
        return Err(ReadError::malformed(fault).at(row.line));
    }
    if cells.is_empty() { Ok(()) } else { interpret(&cells, entries) }
}

fn interpret(cells: &[(u64, String)], entries: &mut Entries) -> Result<()> {
    let graph = entries.graph;
    let members: Option<HashSet<_>> = cells.iter().map(|(_, cell)| entries.find(cell)).collect();
    let is_set = entries.purpose == Purpose::Labels && members.is_some_and(|members| members.len() == cells.len());
    let are_numbers = cells.iter().all(|(_, cell)| is_numeric(cell));
    if are_numbers && cells.len() == graph.node_count() {
        if is_set {
            return Err(ReadError::ambiguous(
                "the lines may be members of a set or each node's part; write node,part rows",
            ));
        }
        let order = partition_order((0..graph.node_count()).map(|node| graph.name(node)));
        return order
            .into_iter()
            .zip(cells)
            .try_for_each(|(node, (line, cell))| entries.insert(node, cell, Some(*line)));
    }
    let mut seen = HashSet::new();
    if are_numbers && (entries.purpose == Purpose::Numbers || !cells.iter().all(|(_, cell)| seen.insert(cell))) {
        malformed!(
            "the file has {} lines, but one value a line needs one for each of {} nodes",
            cells.len(),
            graph.node_count()
        );
    }
    let members =
        cells.iter().map(|(line, cell)| entries.require(cell, entries.find(cell)).map_err(|error| error.at(*line)));
    entries.insert_members(members.collect::<Result<Vec<_>>>()?)
}
