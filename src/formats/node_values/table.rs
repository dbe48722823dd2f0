//! Reads a table that has a column of nodes and a column of values.

use super::Collector;
use crate::formats::{
    columns::{
        Table, header,
        keyed::{self, KnownIds, Purpose},
    },
    error::{Quoted, ReadError, Result, malformed},
    export::unescape_formula,
    lookup,
    table::{Sample, for_each_row},
    text::Text,
    warning,
};

pub(super) fn read(text: &mut Text, sample: &Sample, collector: &mut Collector) -> Result<()> {
    let graph = collector.graph;
    let known = KnownIds { find: &|cell| collector.find(cell), count: graph.node_count(), are_parts: false };
    let may_be_id = |cell: &str| collector.options.keeps_absent || lookup::explain(graph, &[cell], |_| true).is_some();
    let heading = header::of_values(sample, &known, collector.purpose, collector.options.column, may_be_id);
    let (header, rows, first_line) = heading.split(sample);
    let Some(first) = rows.first() else { malformed!("the file is empty below its header") };
    let separator = sample.separator;
    let names = header.map(|header| header::column_names(header, rows, separator));
    let width = names.as_ref().map_or(first.width().max(2), Vec::len);
    let table = Table::new(names.as_deref(), width, rows);
    let [node, value] = choose(&table, collector).map_err(|error| error.at(header.unwrap_or(first).line))?;

    // A first row that names no node may be a header with unknown names.
    let may_be_header = header.is_none() && collector.find(first.cell(node)).is_none();
    let has_own_value = rows[1..].iter().all(|row| row.cell(value) != first.cell(value));
    let advice = format!("if {} heads a column, name that column node", Quoted(first.cell(node)));

    for_each_row(text, separator, first_line, |row| {
        row.check_width(width, separator)?;
        let node = collector.node_in_cell(row.cell(node))?;
        collector.insert(node, unescape_formula(row.cell(value)), Some(row.line))
    })?;
    if may_be_header && (has_own_value || first.cell(value) == "0") {
        collector.check().map_err(|error| error.advise(&advice))?;
    }
    if may_be_header && has_own_value {
        let subject = collector.subject();
        collector.notes.push(warning(format_args!("the first row of {subject} was read as a node; {advice}.")));
    }
    Ok(())
}

/// Returns the columns of the nodes and of the values, and adds a note that says which they are.
pub(super) fn choose(table: &Table, collector: &mut Collector) -> Result<[usize; 2]> {
    let purpose = collector.purpose;
    let unknown = |name| {
        let candidates = table.filled().map(|column| table.option_value(column));
        table.unknown("start.column", name).map_err(|error| error.offer("start.column", candidates))
    };
    let find = |name| table.by_name(name).or(table.by_number(name)).map_or_else(|| unknown(name), Ok);
    let stated = collector.options.column.map(find).transpose()?;
    let known = KnownIds { find: &|cell| collector.find(cell), count: collector.graph.node_count(), are_parts: false };
    let key = keyed::key(table, &known, |column| Some(column) == stated, |name| purpose.is_named_by(name));
    if stated == Some(key.column) {
        return Err(ReadError::option("start.column names the column of the nodes, not that of their parts"));
    }
    let values = match stated {
        Some(column) => keyed::Choice { column, rival: None },
        None => keyed::values(table, key.column, purpose)?,
    };

    let subject = collector.subject();
    let nodes = table.describe(key.column);
    let chosen = table.describe(values.column);
    collector.notes.push(match purpose {
        Purpose::Parts => format!("The start's nodes are {nodes} of its file, and their parts {chosen}."),
        _ => format!("In the file of {subject}, the nodes are {nodes} and the numbers {chosen}."),
    });
    collector.notes.extend(key.rival.map(|rival| {
        let rival = table.describe(rival);
        warning(format_args!("in the file of {subject}, {rival} may hold the nodes too; name the right column node."))
    }));
    collector.notes.extend(values.rival.map(|rival| table.describe(rival)).map(|rival| match purpose {
        Purpose::Parts => {
            warning(format_args!("{rival} may hold the parts, in place of {chosen}; start.column chooses."))
        }
        _ => warning(format_args!(
            "{rival} may hold {subject}, in place of {chosen}; remove the column that is not meant."
        )),
    }));
    Ok([key.column, values.column])
}
