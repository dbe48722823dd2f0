//! Finds where the rows of a table of node values begin.

use std::collections::HashSet;

use super::{
    Collector,
    names::{self, NODES, rank},
};
use crate::formats::{
    number::is_numeric,
    table::{Row, Sample, Separator, TITLE_ROWS, vocabulary::best},
};

/// The index of the header, if there is one, and that of the first row of data.
pub(super) fn find(sample: &Sample, entries: &Collector) -> (Option<usize>, usize) {
    let titles = sample.rows.iter().take(TITLE_ROWS).take_while(|row| is_title(row, sample, entries)).count();
    let stated = entries.options.column.filter(|name| !is_numeric(name)).and_then(|name| {
        sample.rows.iter().take(TITLE_ROWS).position(|row| row.cells().any(|cell| cell.eq_ignore_ascii_case(name)))
    });
    let header = stated.or_else(|| guess(&sample.rows, titles, entries));
    (header, header.map_or(titles, |at| at + 1))
}

/// A lone cell that is no node, or words of another number than the table has columns.
fn is_title(row: &Row, sample: &Sample, entries: &Collector) -> bool {
    let is_odd =
        sample.separator == Separator::Blanks && sample.rows.last().is_some_and(|last| row.len() > last.len() + 1);
    // A header may leave the name of the index empty.
    let is_lone = row.filled() == 1 && !heads_a_series(row, sample.rows.iter().filter(|other| other.line > row.line));
    (is_lone || is_odd) && row.cells().all(|cell| entries.find(cell).is_none())
}

/// A saved pandas series has an empty corner, and then its name or 0.
fn heads_a_series<'a>(row: &Row, mut below: impl Iterator<Item = &'a Row>) -> bool {
    row.cell(0).is_empty() && row.len() == 2 && below.all(|row| !row.cell(0).is_empty())
}

/// A row that names no node could still be a misspelt one, so it takes more to make it the header.
fn guess(rows: &[Row], titles: usize, entries: &Collector) -> Option<usize> {
    let values = names::of_values(entries.purpose);
    let has = |row, names| best(row, |name| rank(names, name)).is_some();
    let is_node = |cell: &str| entries.find(cell).is_some();
    let below = |at: usize| &rows[at + 1..];
    let first = rows.get(titles)?;
    let ids = || below(titles).iter().map(|row| row.cell(0));
    // pandas numbers the columns that have no name, and such a number may be a node's id too.
    let is_of_pandas = match first.cells().collect::<Vec<_>>()[..] {
        [index, "0"]
            if !is_node(index) && (rank(NODES, index).is_some() || !is_numeric(index) && ids().all(is_numeric)) =>
        {
            true
        }
        ["", "0", "1"] => true,
        ["0", "1"] => ids().any(|id| id == "0") || !is_node("0") && !ids().any(is_numeric),
        _ => heads_a_series(first, below(titles).iter()),
    };
    if first.cell(0) == "node" && values.contains(&first.cell(1)) {
        return Some(titles);
    }
    let above_data =
        || rows.iter().enumerate().take(TITLE_ROWS).skip(titles).take_while(|(_, row)| !row.cells().any(is_node));
    let is_text_above_numbers = |at: usize, row: &Row| {
        let is_number = |cell: &str| is_numeric(cell) || cell.is_empty();
        let holds_numbers = |column| {
            let mut cells = below(at).iter().map(|row| row.cell(column));
            cells.clone().any(is_numeric) && cells.all(is_number)
        };
        !row.cells().any(is_numeric)
            && (0..row.len()).any(|column| holds_numbers(column) && !row.cell(column).is_empty())
    };
    let is_new = |at: usize, row: &Row| {
        let cells_below: HashSet<_> = below(at).iter().flat_map(Row::cells).collect();
        !row.cells().any(|cell| !cell.is_empty() && cells_below.contains(cell))
    };
    let named = above_data().find(|(_, row)| has(row, NODES) && has(row, values));
    let likely = || {
        let has_index = |row: &Row| row.cell(0).is_empty() && row.filled() + 1 == row.len();
        let is_known = |row| has(row, NODES) || has(row, values) || has_index(row);
        above_data().find(|&(at, row)| is_known(row) && is_new(at, row) || is_text_above_numbers(at, row))
    };
    named.or_else(likely).map(|(at, _)| at).or(is_of_pandas.then_some(titles))
}
