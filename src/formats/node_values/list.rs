//! A file of one column: a value for every node in turn, or the members of a set.

use std::collections::HashSet;

use super::{Entries, Purpose, names::is_column_name};
use crate::formats::{
    error::{ReadError, Result, malformed},
    export::partition_order,
    number::is_numeric,
    table::{Row, Separator},
    text::Text,
};

pub(super) fn read(text: &mut Text, separator: Separator, entries: &mut Entries) -> Result<()> {
    let mut row = Row::default();
    let mut cells = Vec::new();
    let mut is_first = true;
    while text.advance()? {
        if !row.read(text, separator)? {
            continue;
        }
        let cell = row.cell(row.width() - 1);
        if std::mem::take(&mut is_first) {
            let is_stated = entries.options.column.is_some_and(|name| name.eq_ignore_ascii_case(cell));
            // Pajek's partitions start with `*Vertices 34`.
            if is_stated || (is_column_name(cell) || cell.starts_with('*')) && entries.find(cell).is_none() {
                continue;
            }
            entries.check_no_column("one column without that name")?;
        }
        let fault = match () {
            () if row.filled() > 1 => "the row has several cells, but those above have one",
            () if cells.len() == entries.room() => "the file has far more lines than the graph has nodes",
            () if cell.len() > entries.limits.max_id_bytes => "the value is too long for a node or a part",
            () => {
                cells.push((Some(row.line), cell.to_owned()));
                continue;
            }
        };
        return Err(ReadError::malformed(fault).at(row.line));
    }
    if cells.is_empty() { Ok(()) } else { interpret(&cells, entries) }
}

fn interpret(cells: &[(Option<u64>, String)], entries: &mut Entries) -> Result<()> {
    let nodes = entries.graph.node_count();
    let members: Option<HashSet<_>> = cells.iter().map(|(_, cell)| entries.find(cell)).collect();
    let is_set = entries.purpose == Purpose::Labels && members.is_some_and(|members| members.len() == cells.len());
    let are_numbers = cells.iter().all(|(_, cell)| is_numeric(cell));
    if are_numbers && cells.len() == nodes {
        if is_set {
            return Err(ReadError::ambiguous(
                "the lines may be members of a set or each node's part; write node,part rows",
            ));
        }
        return insert_in_turn(cells.iter().map(|(line, cell)| (*line, cell.as_str())), entries);
    }
    let mut seen = HashSet::new();
    if are_numbers && (entries.purpose == Purpose::Numbers || !cells.iter().all(|(_, cell)| seen.insert(cell))) {
        let has_series_name = cells.len() == nodes + 1 && cells[0].1 == "0";
        let advice = if has_series_name { "; if pandas wrote the first 0 as a header, save without one" } else { "" };
        malformed!(
            "the file has {} lines, but one value a line needs one for each of {nodes} nodes{advice}",
            cells.len()
        );
    }
    let members =
        cells.iter().map(|(line, cell)| Ok((entries.node_in_cell(cell)?, *line))).collect::<Result<Vec<_>>>()?;
    entries.insert_members(members)
}

/// Gives each node one of `values`, which come with their lines.
pub(super) fn insert_in_turn<'a>(
    values: impl Iterator<Item = (Option<u64>, &'a str)>,
    entries: &mut Entries,
) -> Result<()> {
    let order = partition_order(entries.graph.nodes());
    entries.notes.push(
        "The start file has a part for each node in turn: by rising id if all are numbers, else in the graph's order."
            .into(),
    );
    order.into_iter().zip(values).try_for_each(|(node, (line, value))| entries.insert(node, value, line))
}
