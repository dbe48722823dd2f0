//! Reads a file with one column. It holds either a value for every node in order, as a METIS
//! partition file does, or the members of a set.

use std::collections::HashSet;

use super::Collector;
use crate::formats::{
    columns::{keyed::Purpose, names::is_column_name},
    error::{ReadError, Result, malformed},
    export::partition_order,
    number::is_numeric,
    table::{Separator, for_each_row},
    text::Text,
};

pub(super) fn read(text: &mut Text, separator: Separator, collector: &mut Collector) -> Result<()> {
    let mut cells = Vec::new();
    let mut is_first = true;
    for_each_row(text, separator, 1, |row| {
        let cell = row.cell(row.width() - 1);
        if std::mem::take(&mut is_first) {
            let is_stated = collector.options.column.is_some_and(|name| name.eq_ignore_ascii_case(cell));
            // The first line is skipped if it is a header. A Pajek partition has one such as
            // `*Vertices 34`.
            if is_stated || (is_column_name(cell) || cell.starts_with('*')) && collector.find(cell).is_none() {
                return Ok(());
            }
            collector.check_no_column("one column without that name")?;
        }
        if row.filled() > 1 {
            malformed!("the row has several cells, but those above have one");
        }
        if cells.len() == collector.max_nodes() {
            malformed!("the file has far more lines than the graph has nodes");
        }
        if cell.len() > collector.limits.max_id_bytes {
            malformed!("the value is too long for a node or a part");
        }
        cells.push((Some(row.line), cell.to_owned()));
        Ok(())
    })?;
    if cells.is_empty() { Ok(()) } else { interpret(&cells, collector) }
}

/// Decides whether the cells are one value per node or the members of a set, and records them.
fn interpret(cells: &[(Option<u64>, String)], collector: &mut Collector) -> Result<()> {
    let nodes = collector.graph.node_count();
    let members: Option<HashSet<_>> = cells.iter().map(|(_, cell)| collector.find(cell)).collect();
    let is_set = collector.purpose == Purpose::Parts && members.is_some_and(|members| members.len() == cells.len());
    let are_numbers = cells.iter().all(|(_, cell)| is_numeric(cell));
    if are_numbers && cells.len() == nodes {
        if is_set {
            return Err(ReadError::ambiguous(
                "the lines may be members of a set or each node's part; write node,part rows",
            ));
        }
        return insert_in_node_order(cells.iter().map(|(line, cell)| (*line, cell.as_str())), collector);
    }
    let mut seen = HashSet::new();
    if are_numbers && (collector.purpose != Purpose::Parts || !cells.iter().all(|(_, cell)| seen.insert(cell))) {
        let has_series_name = cells.len() == nodes + 1 && cells[0].1 == "0";
        let advice = if has_series_name { "; if pandas wrote the first 0 as a header, save without one" } else { "" };
        malformed!(
            "the file has {} lines, but one value a line needs one for each of {nodes} nodes{advice}",
            cells.len()
        );
    }
    let members =
        cells.iter().map(|(line, cell)| Ok((collector.node_in_cell(cell)?, *line))).collect::<Result<Vec<_>>>()?;
    collector.insert_members(members)
}

/// Gives the nodes one value each, in the order of a partition file. Each value comes with its line
/// number.
pub(super) fn insert_in_node_order<'a>(
    values: impl Iterator<Item = (Option<u64>, &'a str)>,
    collector: &mut Collector,
) -> Result<()> {
    let order = partition_order(collector.graph.nodes());
    let subject = collector.subject();
    collector.notes.push(format!(
        "The file of {subject} has a value for each node in turn: by rising id if all are numbers, else in the graph's \
         order."
    ));
    order.into_iter().zip(values).try_for_each(|(node, (line, value))| collector.insert(node, value, line))
}
