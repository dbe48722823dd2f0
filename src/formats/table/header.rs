//! Finds a table's header, and with it where the data begins.

use std::collections::HashSet;

use super::{
    row::{Row, Separator},
    sample::{Sample, TITLE_ROWS},
    vocabulary::{best, names_both_ends, source_rank, target_rank, weight_rank},
};
use crate::formats::{
    ReadOptions,
    error::{ReadError, Result, listed},
    number::is_numeric,
    text::{Head, is_comment},
};

/// The header, if there is one, and the rows of the sample below it.
pub(super) fn find<'a>(sample: &'a Sample, head: &Head, options: &ReadOptions) -> Result<(Option<Row>, &'a [Row])> {
    let rows = &sample.rows[..];
    let is_title = |row: &&Row| row.filled() == 1 && !row.cells().any(is_numeric);
    let titles = rows.iter().take(TITLE_ROWS.min(rows.len().saturating_sub(1))).take_while(is_title).count();
    let untitled = &rows[titles..];
    let Some((first, below)) = untitled.split_first().filter(|_| options.header != Some(false)) else {
        return Ok((None, untitled));
    };

    let wanted = options.column_names()?.filter(|names| !is_numeric(names[0]));
    let is_named = |at: usize| match &wanted {
        Some(names) => rows[at].cells().any(|cell| cell.eq_ignore_ascii_case(names[0])),
        None => names_both_ends(&rows[at]) && !reads_as_data(rows, at),
    };
    if let Some(at) = (0..rows.len().min(TITLE_ROWS)).find(|&at| is_named(at)) {
        return Ok((Some(rows[at].clone()), &rows[at + 1..]));
    }
    if options.header == Some(true) || is_header(first, below)? {
        return Ok((Some(first.clone()), below));
    }
    Ok((in_comment(head, first, sample.separator), untitled))
}

/// Whether a row that names a source and a target is more likely an edge, such as `u v`.
fn reads_as_data(rows: &[Row], at: usize) -> bool {
    let row = &rows[at];
    let ends = [best(row, source_rank), best(row, target_rank)].map(|column| row.cell(column.unwrap_or_default()));
    let others = || rows.iter().filter(|other| !other.has_same_cells(row));
    let recurs = |name: &str| others().any(|other| other.cells().any(|cell| cell == name));
    let is_plain = |name: &str| ["source", "from", "target", "to"].iter().any(|plain| name.eq_ignore_ascii_case(plain));
    let is_number_among_numbers =
        |column| is_numeric(row.cell(column)) && others().all(|other| is_numeric(other.cell(column)));
    let follows_a_like_row = at > 0 && rows[at - 1].filled() == row.filled() && rows[at - 1].line + 1 == row.line;
    match ends.into_iter().all(is_plain) {
        true => is_number_among_numbers(2) || at > 0 && ends.into_iter().all(recurs),
        false => is_number_among_numbers(2) || follows_a_like_row || ends.into_iter().any(recurs),
    }
}

/// Judges a first row that does not name both ends.
fn is_header(first: &Row, below: &[Row]) -> Result<bool> {
    let start = (0..first.len()).find(|&column| !first.cell(column).is_empty()).unwrap_or_default();
    let ids = |row| [start, start + 1].map(|column| Row::cell(row, column));
    let numbers_below = !below.is_empty() && below.iter().flat_map(ids).all(is_numeric);
    let cells_below: HashSet<_> = below.iter().flat_map(Row::cells).collect();
    let recurs = |name: &str| cells_below.contains(name);
    let names = |rank: fn(&str) -> Option<usize>| {
        first.cells().any(|cell| rank(cell).is_some() && cell.len() > 2 && !recurs(cell))
    };

    let heads_an_index = start == 1 && !below.is_empty() && below.iter().all(|row| !row.cell(0).is_empty());
    let names_a_weight =
        names(weight_rank) && !first.cells().any(is_numeric) && below.iter().any(|row| row.cells().any(is_numeric));
    if numbers_below && !ids(first).into_iter().any(is_numeric) || heads_an_index || names_a_weight {
        return Ok(true);
    }
    // A data frame without column names is saved under the numbers of its columns.
    let is_column_numbers = first.cells().zip(0..).all(|(cell, column)| cell.parse() == Ok(column));
    let text_below = !below.is_empty() && !below.iter().flat_map(ids).any(is_numeric);
    let half_named = (names(source_rank) || names(target_rank)) && !first.cells().any(is_numeric);
    if is_column_numbers && text_below || half_named && !ids(first).into_iter().any(recurs) {
        let cells = listed(first.cells());
        let fault = format_args!("{cells} may be a header or an edge; set header=true or header=false");
        return Err(ReadError::ambiguous(fault).at(first.line));
    }
    Ok(false)
}

/// SNAP and NumPy put the header in the last comment above the data.
fn in_comment(head: &Head, first: &Row, separator: Separator) -> Option<Row> {
    let above = head.lines().take_while(|&(line, _)| line < first.line);
    let (line, comment) = above.filter(|(_, line)| is_comment(line)).last()?;
    let mut header = Row::default();
    header.start(line, comment.trim_start_matches(['#', '%', ' ']), separator).ok()?;
    (header.len() == first.len() && names_both_ends(&header)).then_some(header)
}
