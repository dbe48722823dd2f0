//! Reads a dense matrix that is saved as a table, with or without labels for its rows and columns.

use super::{
    matrix_detection,
    row::{Row, for_each_row},
    sample::Sample,
};
use crate::formats::{
    builder::Builder,
    error::{Quoted, ReadError, Result, malformed},
    nodes::Nodes,
    number::{NumberColumn, is_numeric},
    spelling::means_missing,
    text::Text,
    warning,
};

/// Reads an adjacency matrix, which is square and has the same nodes as its rows and its columns.
pub(super) fn read(text: &mut Text, sample: &Sample, is_whole: bool, builder: &mut Builder) -> Result<()> {
    let Some(top) = sample.rows.first() else { malformed!("the file is empty") };
    let has_matching_labels = matrix_detection::have_same_nodes(sample, is_whole);
    let has_column_numbers = matrix_detection::is_column_numbers(top) && sample.rows.len() != top.width();
    let has_header = builder.options.header.unwrap_or_else(|| {
        has_matching_labels
            || has_column_numbers
            || top.cell(0).is_empty()
            || !top.cells().take(top.width()).all(is_numeric)
    });
    let has_row_labels = has_header
        && sample.rows.get(1).is_some_and(|row| {
            row.len() > top.filled() || has_matching_labels || !is_numeric(row.cell(0)) && !row.cell(0).is_empty()
        });
    let nodes = if has_row_labels { column_count(top, &sample.rows[1]) } else { top.width() };
    if has_header {
        declare_columns(top, nodes, has_row_labels, builder)?;
    } else {
        builder.nodes.names = builder.numbered_names(0, nodes)?;
        builder.note("The nodes are numbered from 0.");
    }
    // If the header contains every row label, the rows may come in any order. Otherwise each row
    // belongs to the column in the same position, and the row labels become the node ids.
    let rows_match_by_name =
        has_row_labels && sample.rows[1..].iter().all(|row| builder.nodes.names.find(row.cell(0)).is_some());
    let mut row_names = Nodes::new(builder.limits);
    let mut count = 0;
    read_entries(text, sample, (has_header, has_row_labels, nodes), builder, |name, builder| {
        if count == nodes {
            let advice = if has_header { "" } else { "; if the first names them, set header=true" };
            malformed!(
                "an adjacency matrix is square, but this one has more rows than its {nodes} columns{advice}{TWO_MODE_ADVICE}"
            );
        }
        let position = if has_row_labels { row_names.declare(name)? } else { count as u32 };
        count += 1;
        match builder.nodes.names.find(name).filter(|_| has_row_labels) {
            Some(column) if rows_match_by_name || column == position => Ok(column),
            None if !rows_match_by_name => Ok(position),
            _ => malformed!("the row of {} does not match the header's names{TWO_MODE_ADVICE}", Quoted(name)),
        }
    })?;
    if count < nodes {
        malformed!("the adjacency matrix has {nodes} columns, but only {count} rows{TWO_MODE_ADVICE}");
    }
    if has_row_labels && !rows_match_by_name {
        builder.nodes = row_names;
        builder.note("The rows are named otherwise than the columns. The nodes have the rows' names.");
    }
    Ok(())
}

const TWO_MODE_ADVICE: &str = "; if rows and columns are nodes of their own, set format=two_mode";

/// Reads a two-mode (biadjacency) matrix, in which every row and every column is a node of its own.
pub(super) fn read_two_mode(text: &mut Text, sample: &Sample, builder: &mut Builder) -> Result<()> {
    let Some(top) = sample.rows.first() else { malformed!("the file is empty") };
    if !builder.options.header.unwrap_or_else(|| !top.cells().all(is_numeric)) {
        return read_unlabelled_two_mode(text, sample, builder);
    }
    let columns = sample.rows.get(1).map_or(0, |first| column_count(top, first));
    if columns == 0 || !(columns..=columns + 1).contains(&top.width()) {
        return Err(ReadError::option(
            "format=two_mode needs a name above each column and before each row, or no names",
        ));
    }
    declare_columns(top, columns, true, builder)?;
    let mut shared = None;
    read_entries(text, sample, (true, true, columns), builder, |name, builder| {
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

/// Reads a two-mode matrix that has no labels, and names its nodes `row1`, `column1` and so on.
fn read_unlabelled_two_mode(text: &mut Text, sample: &Sample, builder: &mut Builder) -> Result<()> {
    let columns = sample.rows[0].len();
    let mut rows = 0;
    (1..=columns).try_for_each(|column| builder.nodes.declare(&format!("column{column}")).map(drop))?;
    builder.note("The nodes are named row1, row2 and so on, and column1, column2 and so on.");
    read_entries(text, sample, (false, false, columns), builder, |_, builder| {
        rows += 1;
        builder.nodes.declare(&format!("row{rows}"))
    })
}

/// Returns the number of columns apart from the row labels. A separator at the end of every line
/// does not add a column.
fn column_count(top: &Row, first: &Row) -> usize {
    (first.len() - 1).saturating_sub(top.len() - top.width())
}

/// Declares one node for each of the `count` column labels in the header `top`.
fn declare_columns(top: &Row, count: usize, has_row_labels: bool, builder: &mut Builder) -> Result<()> {
    let corner = top.width().saturating_sub(count) * usize::from(has_row_labels);
    let mut names = (corner..corner + count).map(|column| top.cell(column));
    names.try_for_each(|name| builder.nodes.declare(name).map(drop)).map_err(|error| error.at(top.line))
}

/// Reads the matrix's rows, and adds an edge for each entry that is not zero. The columns must be
/// the builder's first nodes. `node_of` returns a row's node, given the row's first cell.
fn read_entries(
    text: &mut Text,
    sample: &Sample,
    (has_header, has_row_labels, columns): (bool, bool, usize),
    builder: &mut Builder,
    mut node_of: impl FnMut(&str, &mut Builder) -> Result<u32>,
) -> Result<()> {
    let mut weights = NumberColumn::new(builder.options.decimal, sample.separator.convention());
    let label_cells = usize::from(has_row_labels);
    let mut missing = None;
    for_each_row(text, sample.separator, sample.rows[0].line + u64::from(has_header), |row| {
        if row.len() < columns + label_cells || row.width() > columns + label_cells {
            malformed!("the matrix has {columns} columns, but this row has {}", row.len() - label_cells);
        }
        let from = node_of(row.cell(0), builder)?;
        for (to, cell) in (0..).zip(row.cells().skip(label_cells)).filter(|(_, cell)| !cell.is_empty()) {
            if means_missing(cell) {
                missing.get_or_insert_with(|| format!("An entry {} is no edge.", Quoted(cell)));
                continue;
            }
            let weight = weights.parse(cell, row.line)?;
            if weight != 0.0 {
                builder.edge(from, to, Some(weight))?;
            }
        }
        Ok(())
    })?;
    weights.finish()?.into_iter().chain(missing).for_each(|note| builder.note(note));
    Ok(())
}
