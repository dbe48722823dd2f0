//! Tables that can be read as edges, but whose first rows suggest that they mean something else.

use std::ops::RangeInclusive;

use super::{
    layout::Layout,
    matrix_detection::is_column_numbers,
    row::Row,
    vocabulary::{self, source_rank, target_rank, weight_rank},
};
use crate::formats::{
    error::{Quoted, ReadError, Result},
    node_values::heads_a_start,
    number::{is_fraction, is_numeric},
    warning,
};

/// Seconds from 1970 to the years 1989 and 2039.
const UNIX_SECONDS: RangeInclusive<f64> = 6e8..=2.2e9;

/// In seconds or any of their thousandths, or as a date such as 20240131.
fn is_time(cell: &str) -> bool {
    let is_date = |date: u32| {
        (1970..2040).contains(&(date / 10_000))
            && (1..=12).contains(&(date / 100 % 100))
            && (1..=31).contains(&(date % 100))
    };
    let is_unix = |number: f64| [1.0, 1e3, 1e6, 1e9].iter().any(|unit| UNIX_SECONDS.contains(&(number / unit)));
    cell.parse().is_ok_and(is_unix) || cell.parse().is_ok_and(is_date)
}

/// Refuses the sources in one row and the targets in the next, as PyTorch Geometric holds them.
pub(super) fn check_not_transposed(sample: &[Row]) -> Result<()> {
    let rows = match sample {
        [top, rows @ ..]
            if rows.len() > 1
                && top.filled() > 3
                && is_column_numbers(top)
                && (top.cell(0).is_empty() || rows.len() == 2) =>
        {
            rows
        }
        rows => rows,
    };
    let ([first, second] | [first, second, _]) = rows else { return Ok(()) };
    let is_named =
        source_rank(first.cell(0)).is_some() && target_rank(second.cell(0)).is_some() && first.cell(0).len() > 2;
    let ends = || first.cells().chain(second.cells()).filter(|cell| !cell.is_empty());
    let is_id = |cell: &str| is_numeric(cell) && !is_fraction(cell) && !is_time(cell);
    // Two rows of text are as often a header and one edge, unless a node comes in both.
    let shares_names =
        || !ends().any(is_numeric) && first.cells().any(|cell| second.cells().skip(2).any(|other| other == cell));
    let is_wide = first.width() > rows.len() + 1 && rows.iter().all(|row| row.width() == first.width());
    if is_named && first.width() > 2 || is_wide && (ends().all(is_id) || shares_names()) {
        let fault = "the edges may be laid along the rows, with the sources in one and the targets in the next; \
                     save the table transposed, or if each row is an edge set columns=1,2,3";
        return Err(ReadError::ambiguous(fault).at(first.line));
    }
    Ok(())
}

/// Refuses a column that was taken for ids by its place alone, but holds scores.
pub(super) fn check_ids(layout: &Layout, rows: &[Row]) -> Result<()> {
    let has_fractions = |column: usize| rows.iter().any(|row| is_fraction(row.cell(column)));
    let is_named = |column: usize| source_rank(layout.name(column)).or(target_rank(layout.name(column))).is_some();
    let width = rows.first().map_or(0, Row::width);
    // Ids such as 1.2 are rare, and then both ends have them.
    let could_be_ids = (layout.source..width).filter(|&column| !has_fractions(column)).count() > 1;
    let is_even = has_fractions(layout.source) == has_fractions(layout.target) && (width < 4 || !could_be_ids);
    match [layout.source, layout.target].into_iter().find(|&column| has_fractions(column) && !is_named(column)) {
        Some(column) if !is_even && could_be_ids => {
            let mut others = (layout.source..width).filter(|&column| !has_fractions(column)).map(|column| column + 1);
            let [from, to] = [others.next(), others.next()].map(Option::unwrap_or_default);
            let fault = format_args!(
                "{} has fractions, so it may hold scores rather than ids; name the source, target and weight, \
                 as in columns={from},{to},{}",
                layout.describe(column),
                column + 1
            );
            Err(ReadError::ambiguous(fault).at(rows[0].line))
        }
        _ => Ok(()),
    }
}

/// In a table without weights, the first column after the ends that has numbers other than ids and times.
fn unused_figure(layout: &Layout, rows: &[Row]) -> Option<usize> {
    let is_figure = |&column: &usize| {
        let name = layout.name(column);
        let is_key =
            vocabulary::words(name).iter().any(|word| ["id", "key", "index", "type", "label"].contains(&word.as_str()));
        let is_end = source_rank(name).or(target_rank(name)).is_some();
        let cells = || rows.iter().map(|row| row.cell(column));
        !(is_key || is_end || vocabulary::is_time(name)) && cells().all(is_numeric) && !cells().all(is_time)
    };
    let width = layout.header.as_ref().filter(|_| layout.weight.is_none()).map(|_| layout.max_width)?;
    (layout.source.max(layout.target) + 1..width).find(is_figure)
}

/// For a layout that no option has settled.
pub(super) fn warnings(layout: &Layout, rows: &[Row]) -> Vec<String> {
    let mut notes = Vec::new();
    let Some(first) = rows.first() else { return notes };
    let ends = format!("columns={},{}", layout.source + 1, layout.target + 1);
    if let Some(column) = layout.weight.filter(|&column| weight_rank(layout.name(column)).is_none())
        && rows.iter().all(|row| is_time(row.cell(column)))
    {
        notes.push(warning(format_args!(
            "the weights, such as {}, look like times. Set {ends} to leave them out, with duplicates=sum to count each \
             pair's rows, or {ends},{} to confirm them.",
            Quoted(first.cell(column)),
            column + 1
        )));
    }
    if let Some(column) = unused_figure(layout, rows) {
        notes.push(warning(format_args!(
            "every edge weighs 1, though {} holds numbers. Set {ends},{} to make them the weights, or {ends} to \
             confirm.",
            layout.describe(column),
            column + 1
        )));
    }
    let top = layout.header.as_ref().unwrap_or(first);
    if heads_a_start(top) && source_rank(top.cell(layout.source)).is_none() {
        notes.push(warning(format_args!(
            "the graph's file is headed like a start, with nodes and their parts; were the two files swapped? \
             header=true with {ends} confirms it."
        )));
    }
    // Neo4j and Splink number each kind of record by itself.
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
