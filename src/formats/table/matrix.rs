//! A matrix saved as a table, with or without the nodes' names along its sides.

use super::{row::Row, sample::Sample, sides};
use crate::formats::{
    builder::Builder,
    error::{Quoted, ReadError, Result, malformed},
    nodes::Nodes,
    number::{NumberColumn, is_numeric},
    text::Text,
    warning,
};

/// Reads a square matrix, whose rows and columns are the same nodes.
pub(super) fn read(text: &mut Text, sample: &Sample, is_whole: bool, builder: &mut Builder) -> Result<()> {
    let Some(top) = sample.rows.first() else { malformed!("the file is empty") };
    let is_marked = sides::have_same_nodes(sample, is_whole);
    let is_counted = sides::counts_columns(top) && sample.rows.len() != top.width();
    let named = builder.options.header.unwrap_or_else(|| {
        is_marked || is_counted || top.cell(0).is_empty() || !top.cells().take(top.width()).all(is_numeric)
    });
    let has_side = named
        && sample.rows.get(1).is_some_and(|row| {
            row.len() > top.filled() || is_marked || !is_numeric(row.cell(0)) && !row.cell(0).is_empty()
        });
    let nodes = if has_side { column_count(top, &sample.rows[1]) } else { top.width() };
    if named {
        declare_columns(top, nodes, has_side, builder)?;
    } else {
        builder.nodes.names = builder.numbered(0, nodes)?;
        builder.note("The nodes are numbered from 0.");
    }
    // Rows that the header names may come in any order. Others are the columns in turn, and their names count.
    let goes_by_name = has_side && sample.rows[1..].iter().all(|row| builder.nodes.names.find(row.cell(0)).is_some());
    let mut row_names = Nodes::new(builder.limits);
    let mut count = 0;
    for_each_row(text, sample, (named, has_side, nodes), builder, |name, builder| {
        if count == nodes {
            let advice = if named { "" } else { "; if the first names them, set header=true" };
            malformed!(
                "an adjacency matrix is square, but this one has more rows than its {nodes} columns{advice}{TWO_MODE}"
            );
        }
        let place = if has_side { row_names.declare(name)? } else { count as u32 };
        count += 1;
        match builder.nodes.names.find(name).filter(|_| has_side) {
            Some(column) if goes_by_name || column == place => Ok(column),
            None if !goes_by_name => Ok(place),
            _ => malformed!("the row of {} does not match the header's names{TWO_MODE}", Quoted(name)),
        }
    })?;
    if count < nodes {
        malformed!("the adjacency matrix has {nodes} columns, but only {count} rows{TWO_MODE}");
    }
    if has_side && !goes_by_name {
        builder.nodes = row_names;
        builder.note("The rows are named otherwise than the columns. The nodes have the rows' names.");
    }
    Ok(())
}

const TWO_MODE: &str = "; if rows and columns are nodes of their own, set format=two_mode";

/// Reads a matrix of any shape, whose rows and columns are nodes by their names.
pub(super) fn read_two_mode(text: &mut Text, sample: &Sample, builder: &mut Builder) -> Result<()> {
    let Some(top) = sample.rows.first() else { malformed!("the file is empty") };
    if !builder.options.header.unwrap_or_else(|| !top.cells().all(is_numeric)) {
        return read_bare_two_mode(text, sample, builder);
    }
    let columns = sample.rows.get(1).map_or(0, |first| column_count(top, first));
    if columns == 0 || !(columns..=columns + 1).contains(&top.width()) {
        return Err(ReadError::option(
            "format=two_mode needs a name above each column and before each row, or no names",
        ));
    }
    declare_columns(top, columns, true, builder)?;
    let mut shared = None;
    for_each_row(text, sample, (true, true, columns), builder, |name, builder| {
        let node = builder.nodes.intern(name)?;
        shared = shared.or(Some(node as usize).filter(|&node| node < columns));
        Ok(node)
    })?;
    if let Some(name) = shared.map(|node| Quoted(builder.nodes.names.get(node)).to_string()) {
        builder.note(warning(format_args!(
            "a row and a column are both named {name}, and so are one node; if they are two, name them apart."
        )));
    }
    Ok(())
}

fn read_bare_two_mode(text: &mut Text, sample: &Sample, builder: &mut Builder) -> Result<()> {
    let columns = sample.rows[0].len();
    let mut rows = 0;
    (1..=columns).try_for_each(|column| builder.nodes.declare(&format!("column{column}")).map(drop))?;
    builder.note("The nodes are named row1, row2 and so on, and column1, column2 and so on.");
    for_each_row(text, sample, (false, false, columns), builder, |_, builder| {
        rows += 1;
        builder.nodes.declare(&format!("row{rows}"))
    })
}

/// Beside the rows' names. A separator at the end of every line adds none.
fn column_count(top: &Row, first: &Row) -> usize {
    (first.len() - 1).saturating_sub(top.len() - top.width())
}

fn declare_columns(top: &Row, count: usize, has_side: bool, builder: &mut Builder) -> Result<()> {
    let corner = top.width().saturating_sub(count) * usize::from(has_side);
    let mut names = (corner..corner + count).map(|column| top.cell(column));
    names.try_for_each(|name| builder.nodes.declare(name).map(drop)).map_err(|error| error.at(top.line))
}

/// Adds each row's edges to the first `columns` nodes. `node_of` gives a row's node from its first cell.
fn for_each_row(
    text: &mut Text,
    sample: &Sample,
    (has_header, has_side, columns): (bool, bool, usize),
    builder: &mut Builder,
    mut node_of: impl FnMut(&str, &mut Builder) -> Result<u32>,
) -> Result<()> {
    let mut weights = NumberColumn::new(builder.options.decimal, sample.convention());
    let side = usize::from(has_side);
    let mut read_row = |row: &Row| {
        if row.len() < columns + side || row.width() > columns + side {
            malformed!("the matrix has {columns} columns, but this row has {}", row.len() - side);
        }
        let from = node_of(row.cell(0), builder)?;
        for (to, cell) in (0..).zip(row.cells().skip(side)).filter(|(_, cell)| !cell.is_empty()) {
            let weight = weights.parse(cell, row.line)?;
            if weight != 0.0 {
                builder.edge(from, to, Some(weight))?;
            }
        }
        Ok(())
    };
    let mut row = Row::default();
    let start = sample.rows[0].line + u64::from(has_header);
    while text.advance()? {
        if text.line() >= start && row.read(text, sample.separator)? {
            read_row(&row).map_err(|error| error.at(row.line))?;
        }
    }
    weights.finish()?.into_iter().for_each(|note| builder.note(note));
    Ok(())
}
