//! Writes answers as files: CSV that is safe to open in a spreadsheet, and METIS partition files.
//!
//! A spreadsheet runs a cell that begins with `=` or a similar character as a formula, which is
//! known as CSV injection. Such cells are escaped with a leading apostrophe.

use std::{borrow::Cow, fmt::Write};

use indexmap::IndexSet;

use crate::graph::plain_number;

pub(crate) const MOVES_HEADER: &str = "node,from,to,change\n";
/// The header of the moves together with the placements of new nodes.
const CHANGES_HEADER: &str = "node,from,to\n";
pub(crate) const WAVES_HEADER: &str = "wave,node,from,to\n";
/// The header of an exported assignment. The file reads back as a start with the same ids and
/// labels.
pub(crate) const ASSIGNMENT_HEADER: &str = "node,part\n";

/// Appends one move as a row. `from` is empty for a node that had no part.
pub(crate) fn write_move(csv: &mut String, (node, from, to, change): (&str, &str, &str, f64)) {
    // Writing to a string cannot fail, and adding zero turns -0 into 0.
    let _ = writeln!(csv, "{},{},{},{}", escape_cell(node), escape_cell(from), escape_cell(to), change + 0.0);
}

pub(crate) fn write_wave_move(csv: &mut String, (wave, node, from, to): (usize, &str, &str, &str)) {
    let _ = writeln!(csv, "{wave},{},{},{}", escape_cell(node), escape_cell(from), escape_cell(to));
}

pub(crate) fn write_assignment(csv: &mut String, (node, part): (&str, &str)) {
    csv.extend([&*escape_cell(node), ",", &*escape_cell(part), "\n"]);
}

pub(crate) fn moves_csv<'a>(moves: impl IntoIterator<Item = (&'a str, &'a str, &'a str, f64)>) -> String {
    write_table(MOVES_HEADER, moves, write_move)
}

pub(crate) fn changes_csv<'a>(changes: impl IntoIterator<Item = (&'a str, &'a str, &'a str)>) -> String {
    write_table(CHANGES_HEADER, changes, |csv, (node, from, to)| {
        let _ = writeln!(csv, "{},{},{}", escape_cell(node), escape_cell(from), escape_cell(to));
    })
}

pub(crate) fn waves_csv<'a>(moves: impl IntoIterator<Item = (usize, &'a str, &'a str, &'a str)>) -> String {
    write_table(WAVES_HEADER, moves, write_wave_move)
}

pub(crate) fn assignment_csv<'a>(assignment: impl IntoIterator<Item = (&'a str, &'a str)>) -> String {
    write_table(ASSIGNMENT_HEADER, assignment, write_assignment)
}

fn write_table<Row>(header: &str, rows: impl IntoIterator<Item = Row>, write: impl Fn(&mut String, Row)) -> String {
    let mut csv = header.to_owned();
    for row in rows {
        write(&mut csv, row);
    }
    csv
}

/// Writes one part number per line. `assignment` gives each node with its part, in the graph's
/// order.
///
/// If all the labels are numbers, they are written as they are. Otherwise they are numbered from 0
/// in alphabetical order.
pub(crate) fn metis_partition<'a>(assignment: impl IntoIterator<Item = (&'a str, &'a str)>) -> String {
    let (nodes, parts): (Vec<_>, Vec<_>) = assignment.into_iter().unzip();
    let mut labels: IndexSet<_> = parts.iter().copied().collect();
    labels.sort_unstable();
    let are_numbers = labels.iter().all(|label| plain_number(label).is_some());
    let mut text = String::new();
    for node in partition_order(nodes.into_iter()) {
        let _ = match labels.get_index_of(parts[node]) {
            Some(number) if !are_numbers => writeln!(text, "{number}"),
            _ => writeln!(text, "{}", parts[node]),
        };
    }
    text
}

/// Returns the node that each line of a partition file refers to. The nodes are in order of rising
/// id if all ids are numbers, and otherwise in the graph's order.
pub(super) fn partition_order<'a>(ids: impl ExactSizeIterator<Item = &'a str>) -> Vec<usize> {
    let mut order: Vec<_> = (0..ids.len()).collect();
    if let Some(numbers) = ids.map(|id| id.parse::<u64>().ok()).collect::<Option<Vec<_>>>() {
        order.sort_by_key(|&node| numbers[node]);
    }
    order
}

/// Adds an apostrophe and quotes to a cell where it needs them.
fn escape_cell(text: &str) -> Cow<'_, str> {
    let text: Cow<_> = if needs_apostrophe(text) { format!("'{text}").into() } else { text.into() };
    // Without quotes, some CSV reader, which may be this crate's, would split such a cell, trim it,
    // or skip it as a comment.
    let needs_quotes = text.contains([',', ';', '|', '"', '\t', '\r', '\n'])
        || text.starts_with(['#', '%', '{', '\u{feff}'])
        || text.trim() != text;
    if needs_quotes { format!("\"{}\"", text.replace('"', "\"\"")).into() } else { text }
}

/// Returns whether a spreadsheet could run `text` as a formula. A formula that already has
/// apostrophes in front gets one more, so that [`unescape_formula`] restores every cell exactly.
fn needs_apostrophe(text: &str) -> bool {
    let bare = text.trim_start_matches('\'');
    let is_negative_number =
        bare.strip_prefix('-').is_some_and(|digits| digits.parse::<u64>().is_ok() && !digits.starts_with('+'));
    let starts_formula = bare.trim_start().starts_with(['=', '+', '-', '@', '＝', '＋', '－', '＠']);
    starts_formula && !is_negative_number || bare.starts_with(['\t', '\r', '\n'])
}

/// Removes the apostrophe that an export put before a cell.
pub(super) fn unescape_formula(text: &str) -> &str {
    text.strip_prefix('\'').filter(|rest| needs_apostrophe(rest)).unwrap_or(text)
}
