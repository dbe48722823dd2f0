//! Detects tables that can be read as edges, but whose shape suggests that they mean something else.

use super::{
    layout::Layout,
    matrix_detection::{MAX_EDGE_COLUMNS, is_column_numbers},
    row::{Row, Separator},
    sample::Sample,
};
use crate::formats::{
    columns::{
        is_numeric_time,
        names::{heads_a_start, source_rank, target_rank},
    },
    error::{Quoted, ReadError, Result, malformed},
    number::{is_fraction, is_numeric},
    warning,
};

/// Refuses a table that has only one column.
pub(super) fn check_not_one_column(sample: &Sample) -> Result<()> {
    if sample.rows.len() > 1 && sample.splits_cleanly() && sample.rows.iter().all(|row| row.filled() == 1) {
        malformed!(
            "every row has one cell, but an edge needs two nodes; set separator if they have another mark between \
             them. If this is a start, were the two files swapped?"
        );
    }
    Ok(())
}

/// Refuses rows that a program printed as tuples, such as `(0, 1)`. The brackets would become part
/// of the ids, so that `(1` and `1)` would be two nodes.
pub(in crate::formats) fn check_not_tuples(rows: &[Row]) -> Result<()> {
    let is_tuple = |row: &Row| {
        let first = row.cell(0);
        let last = row.cell(row.width() - 1);
        first.starts_with(['(', '[']) && !first.contains([')', ']']) && last.ends_with([')', ']'])
    };
    match rows.first() {
        Some(first) if rows.iter().all(is_tuple) => {
            Err(ReadError::malformed("each row is in brackets, as a printed tuple is; remove them").at(first.line))
        }
        _ => Ok(()),
    }
}

/// Refuses a table that has the sources in one row and the targets in the next, as PyTorch Geometric
/// holds them. Three short rows of numbers are as likely to be three edges, so they get a warning.
pub(super) fn check_not_transposed(sample: &[Row]) -> Result<Option<String>> {
    let is_pandas_header = |top: &Row, below: usize| {
        below > 1 && top.filled() > 3 && is_column_numbers(top) && (top.cell(0).is_empty() || below == 2)
    };
    let rows = match sample {
        [top, rows @ ..] if is_pandas_header(top, rows.len()) => rows,
        rows => rows,
    };
    let ([first, second] | [first, second, _]) = rows else { return Ok(None) };
    let is_named =
        source_rank(first.cell(0)).is_some() && target_rank(second.cell(0)).is_some() && first.cell(0).len() > 2;
    let ends = || first.cells().chain(second.cells()).filter(|cell| !cell.is_empty());
    let is_id = |cell: &str| is_numeric(cell) && !is_fraction(cell) && !is_numeric_time(cell);
    // Two rows of text are just as often a header and one edge, unless a node occurs in both.
    let shares_names =
        || !ends().any(is_numeric) && first.cells().any(|cell| second.cells().skip(2).any(|other| other == cell));
    let is_wide = first.width() > rows.len() + 1 && rows.iter().all(|row| row.width() == first.width());
    if is_named && first.width() > 2 || is_wide && (ends().all(is_id) || shares_names()) {
        let fault = "the edges may be laid along the rows, with the sources in one and the targets in the next; \
                     save the table transposed, or if each row is an edge set columns=1,2,3";
        if !is_named && rows.len() == 3 && sample.len() == 3 && first.width() <= MAX_EDGE_COLUMNS {
            return Ok(Some(warning(format_args!("{fault}."))));
        }
        return Err(ReadError::ambiguous(fault).offer("columns", ["1,2,3"]).at(first.line));
    }
    Ok(None)
}

/// Returns whether the first row is `0,1,2`, and its 2 is unlike the weights below it.
fn may_be_column_numbers(layout: &Layout, rows: &[Row]) -> bool {
    /// With fewer rows than this, the weight 2 may occur only once by chance. The number was chosen by
    /// judgement.
    const MIN_ROWS: usize = 5;
    let is_small_count = |row: &Row| row.cell(2).parse::<u32>().is_ok_and(|weight| weight < 10);
    rows.len() >= MIN_ROWS
        && layout.header.is_none()
        && layout.separator != Separator::Blanks
        && rows[0].filled() >= 3
        && is_column_numbers(&rows[0])
        && 2 * rows.iter().filter(|row| is_small_count(row)).count() < rows.len()
}

/// Warns of a table that is headed like a start, of a first row that may be a header, and of ends
/// that are ids of two different tables.
pub(super) fn warnings(layout: &Layout, rows: &[Row]) -> Vec<String> {
    let mut notes = Vec::new();
    let Some(first) = rows.first() else { return notes };
    let ends = format!("columns={},{}", layout.source + 1, layout.target + 1);
    let top = layout.header.as_ref().unwrap_or(first);
    if heads_a_start(top) && source_rank(top.cell(layout.source)).is_none() {
        notes.push(warning(format_args!(
            "the graph's file is headed like a start, with nodes and their parts; were the two files swapped? \
             header=true with {ends} confirms it."
        )));
    }
    if may_be_column_numbers(layout, rows) {
        notes.push(warning(format_args!(
            "the first row was taken for an edge, but may be the numbers that pandas gives to columns. Set \
             header=true if it is a header, or header=false with {ends},3 to confirm."
        )));
    }
    // Neo4j and Splink number each kind of record separately.
    let space = |column: usize| layout.name(column).split_once("_ID(").map(|(_, space)| space);
    let has_spaces = space(layout.source).zip(space(layout.target)).is_some_and(|(from, to)| from != to)
        || top.cells().any(|name| name == "source_dataset_l");
    let is_on_both_sides = |row: &&Row| rows.iter().any(|other| other.cell(layout.target) == row.cell(layout.source));
    if let Some(row) = rows.iter().filter(|_| has_spaces).find(is_on_both_sides) {
        notes.push(warning(format_args!(
            "the ends come from different tables, yet an id such as {} on both sides is taken for one node. If \
             it is two, make the ids distinct; {ends} confirms them.",
            Quoted(row.cell(layout.source))
        )));
    }
    notes
}
