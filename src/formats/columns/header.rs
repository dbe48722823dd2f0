//! Finds a table's header, and with it the row at which the data begins.
//!
//! A header need not have known names. Text above numbers is a header too, and so is a row of words
//! such as `service` and `rack` that do not occur again. A row whose cells occur again is data.

use std::collections::HashSet;

use super::{
    keyed::{KnownIds, Purpose},
    names::{self, NODES, is_among, names_both_ends, source_rank, target_rank, weight_rank},
    table::is_date,
};
use crate::formats::{
    error::{ReadError, Result, listed},
    number::is_numeric,
    spelling::means_missing,
    table::{Row, Sample, Separator, TITLE_ROWS},
};

/// Text at the top of a column of ids is a header if at least this many numbers follow it. It was
/// chosen by judgement.
const MIN_NUMERIC_IDS: usize = 5;

/// Where a table's header and data are, as indices into the rows of its sample.
#[derive(Clone, Copy)]
pub(in crate::formats) struct Heading {
    pub(in crate::formats) header: Option<usize>,
    pub(in crate::formats) data: usize,
    /// Whether the row that was taken for the header could also be data, or the reverse.
    pub(in crate::formats) is_doubtful: bool,
}

impl Heading {
    /// Returns the sample's header, its rows of data, and the line on which the data begins.
    pub(in crate::formats) fn split(self, sample: &Sample) -> (Option<&Row>, &[Row], u64) {
        let (above, rows) = sample.rows.split_at(self.data);
        (self.header.map(|at| &above[at]), rows, sample.first_line_below(above.last().map_or(0, |row| row.line)))
    }

    fn none(titles: usize) -> Self {
        Self { header: None, data: titles, is_doubtful: false }
    }

    /// Takes the row `at` as the header. The line of dashes that database clients and Markdown put
    /// below a header is skipped.
    fn at(at: usize, rows: &[Row]) -> Self {
        let is_rule = |row: &Row| {
            row.cells().any(|cell| cell.len() > 1)
                && row.cells().flat_map(str::bytes).all(|byte| b"-=+:".contains(&byte))
        };
        Self { header: Some(at), data: at + 1 + usize::from(rows.get(at + 1).is_some_and(is_rule)), is_doubtful: false }
    }
}

/// A row that may be the header, with the rows below it.
#[derive(Clone, Copy)]
struct Candidate<'a> {
    row: &'a Row,
    below: &'a [Row],
}

impl<'a> Candidate<'a> {
    fn new(rows: &'a [Row], at: usize) -> Self {
        Self { row: &rows[at], below: &rows[Heading::at(at, rows).data..] }
    }

    fn names(self) -> impl Iterator<Item = &'a str> {
        self.row.cells().filter(|cell| !cell.is_empty())
    }

    /// Returns the cells below, apart from those of rows that repeat this one.
    fn cells_below(self) -> impl Iterator<Item = &'a str> {
        self.below.iter().filter(move |row| !row.has_same_cells(self.row)).flat_map(Row::cells)
    }

    fn recurs(self, name: &str) -> bool {
        self.cells_below().any(|cell| cell == name)
    }

    /// Returns whether none of the row's cells occurs again.
    fn is_new(self) -> bool {
        let names: HashSet<_> = self.names().collect();
        !self.cells_below().any(|cell| names.contains(cell))
    }

    fn has_numbers(self) -> bool {
        self.row.cells().any(is_numeric)
    }

    /// Returns whether the row has a word in this column, and at least `count` numbers or dates
    /// follow it.
    fn is_text_above_numbers(self, column: usize, count: usize) -> bool {
        let name = self.row.cell(column);
        let is_word = name.contains(char::is_alphabetic)
            && !name.starts_with(|first: char| first.is_ascii_digit() || first == '{')
            && name.parse::<f64>().is_err();
        let cells = || self.below.iter().map(|row| row.cell(column)).filter(|&cell| !cell.is_empty() && cell != name);
        is_word
            && !means_missing(name)
            && cells().all(|cell| is_numeric(cell) || is_date(cell))
            && cells().count() >= count
    }

    /// Returns whether the first two cells are typical column names that do not resemble the cells
    /// below them. For example, `host1` above `host2` is data.
    fn has_column_words(self) -> bool {
        let stands_out = |(name, column): (&str, usize)| {
            let words = names::words(name);
            let cells = || self.below.iter().map(|row| row.cell(column));
            let is_alike = |cell| names::words(cell).iter().any(|word| word.len() > 1 && words.contains(word));
            names::has_column_word(name) && (!cells().any(is_alike) || !has_digit(name) && cells().all(has_digit))
        };
        let named = self.row.cells().zip(0..).filter(|(name, _)| !name.is_empty());
        !self.below.is_empty() && self.row.filled() > 1 && named.take(2).all(stands_out)
    }

    /// Returns whether the row heads a data frame with an index: its first cell is empty, but those
    /// below it are not.
    fn heads_an_index(self) -> bool {
        let has_index = !self.below.is_empty() && self.below.iter().all(|row| !row.cell(0).is_empty());
        self.row.cell(0).is_empty() && !self.row.cell(1).is_empty() && has_index
    }
}

fn has_digit(cell: &str) -> bool {
    cell.contains(|character: char| character.is_ascii_digit())
}

/// Returns the first row that has one of the names that the user gave.
fn find_stated(rows: &[Row], names: &[&str], min_cells: usize) -> Option<usize> {
    let is_stated = |cell: &str| names.iter().any(|name| !is_numeric(name) && cell.eq_ignore_ascii_case(name));
    rows.iter().take(TITLE_ROWS).position(|row| row.filled() >= min_cells && row.cells().any(is_stated))
}

/// Finds the header of a table of edges. `has_header` and `source` are what the options say.
pub(in crate::formats) fn of_edges(rows: &[Row], has_header: Option<bool>, source: Option<&str>) -> Result<Heading> {
    let is_title = |row: &&Row| row.filled() == 1 && !row.cells().any(is_numeric);
    let titles = rows.iter().take(TITLE_ROWS.min(rows.len().saturating_sub(1))).take_while(is_title).count();
    if rows.is_empty() || has_header == Some(false) {
        return Ok(Heading::none(titles));
    }
    let searched = rows.len().min(TITLE_ROWS);
    let named = match source.filter(|name| !is_numeric(name)) {
        Some(name) => find_stated(rows, &[name], 1),
        None => (0..searched).find(|&at| names_both_ends(&rows[at]) && !reads_as_an_edge(rows, at)),
    };
    if let Some(at) = named.or(has_header.map(|_| titles)) {
        return Ok(Heading::at(at, rows));
    }
    // A title may have several cells, as in `Exported,2024-03-01`. It is then narrower than the
    // header, or an empty line follows it.
    for at in titles..searched.max(titles + 1) {
        if let Some(is_doubtful) = judge_as_edge_header(Candidate::new(rows, at)) {
            return Ok(Heading { is_doubtful, ..Heading::at(at, rows) });
        }
        let is_set_off = |next: &Row| next.filled() > rows[at].filled() || next.line > rows[at].line + 1;
        if !rows.get(at + 1).is_some_and(is_set_off) || !Candidate::new(rows, at).is_new() {
            break;
        }
    }
    check_not_half_a_header(Candidate::new(rows, titles)).map(|()| Heading::none(titles))
}

/// Finds the header of a table of incidences, which has a row for each pin. `has_header` and
/// `hyperedge` are what the options say.
///
/// The rules for a table of edges apply, but weaker evidence is accepted too. If the first row were
/// data and its hyperedge did not occur again, that hyperedge would have only one node, which is
/// unlikely.
pub(in crate::formats) fn of_incidences(
    rows: &[Row],
    has_header: Option<bool>,
    hyperedge: Option<&str>,
) -> Result<Heading> {
    let heading = of_edges(rows, has_header, hyperedge)?;
    let at = heading.header.unwrap_or(heading.data);
    if has_header.is_some() || heading.header.is_some() && !heading.is_doubtful || rows.len() < at + 2 {
        return Ok(heading);
    }
    let candidate @ Candidate { row, below } = Candidate::new(rows, at);
    if !candidate.is_new() || candidate.names().any(|name| has_digit(name) || name.len() == 1) {
        return Ok(heading);
    }
    let heads_codes = id_columns(row).iter().any(|&column| below.iter().all(|row| has_digit(row.cell(column))));
    Ok(match heads_codes || candidate.names().any(names::has_column_word) {
        true => Heading { is_doubtful: !heads_codes, ..Heading::at(at, rows) },
        false => Heading { is_doubtful: true, ..heading },
    })
}

/// Returns whether a row that names a source and a target is more likely an edge, such as `u v`.
fn reads_as_an_edge(rows: &[Row], at: usize) -> bool {
    let row = &rows[at];
    let ends = [source_rank, target_rank].map(|rank| row.cell(names::best(row.cells(), rank).unwrap_or_default()));
    let others = || rows.iter().filter(|other| !other.has_same_cells(row));
    let recurs = |name: &str| others().any(|other| other.cells().any(|cell| cell == name));
    let is_plain = |name: &str| ["source", "from", "target", "to"].iter().any(|plain| name.eq_ignore_ascii_case(plain));
    let has_weight = is_numeric(row.cell(2)) && others().all(|other| is_numeric(other.cell(2)));
    if ends.into_iter().all(is_plain) {
        // pandas gives the name 0 to a column of counts.
        let names_counts = row.cell(2) == "0" && !ends.into_iter().any(recurs);
        return has_weight && !names_counts || at > 0 && ends.into_iter().all(recurs);
    }
    let follows_a_like_row = at > 0 && rows[at - 1].filled() == row.filled() && rows[at - 1].line + 1 == row.line;
    has_weight || follows_a_like_row || ends.into_iter().any(recurs)
}

/// Returns the two columns in which a row would have its ends, if it were an edge.
fn id_columns(row: &Row) -> [usize; 2] {
    let start = row.cells().position(|cell| !cell.is_empty()).unwrap_or_default();
    [start, start + 1]
}

/// Decides whether a row that lacks the usual names for both ends is a header. Returns `None` if it is
/// data, `Some(false)` if it is clearly a header, and `Some(true)` if it is probably one.
fn judge_as_edge_header(candidate: Candidate) -> Option<bool> {
    let Candidate { row, below } = candidate;
    let ids = id_columns(row);
    let has_numeric_ids = |row: &Row| ids.map(|column| is_numeric(row.cell(column)));
    let heads_numeric_ids = !below.is_empty()
        && has_numeric_ids(row) == [false; 2]
        && below.iter().all(|row| has_numeric_ids(row) == [true; 2]);
    if heads_numeric_ids || candidate.heads_an_index() {
        return Some(false);
    }
    // A data frame keeps the names 0 and 1 when further columns are added to it.
    let has_words = row.cells().skip(2).any(|cell| cell.contains(char::is_alphabetic) && !candidate.recurs(cell));
    if [row.cell(0), row.cell(1)] == ["0", "1"] && has_words && !below.is_empty() {
        let has_text_ids = below.iter().all(|row| has_numeric_ids(row) == [false; 2]);
        let heads_numbers = (2..row.len()).any(|column| candidate.is_text_above_numbers(column, 1));
        return (has_text_ids || heads_numbers).then_some(false);
    }
    // pandas gives the name 0 to a column of counts.
    if candidate.has_numbers() && !(names::names_a_pair(row) && row.cell(ids[1] + 1) == "0") {
        return None;
    }
    let weight = row.cells().find(|cell| cell.len() > 2 && weight_rank(cell).is_some());
    if weight.is_some_and(|name| !candidate.recurs(name)) && candidate.cells_below().any(is_numeric) {
        return Some(false);
    }
    if ids.iter().any(|&column| candidate.recurs(row.cell(column))) {
        return None;
    }
    // A row with a word in the place of its weight cannot be an edge. A single number below one of its
    // words is then enough to show that it is a header.
    let third = row.cell(ids[1] + 1);
    let has_no_weight = !third.is_empty() && !third.starts_with(|first: char| first == '{' || first.is_ascii_digit());
    if has_no_weight && (0..row.len()).any(|column| candidate.is_text_above_numbers(column, 1)) {
        return Some(false);
    }
    let heads_numbers = ids.iter().any(|&column| candidate.is_text_above_numbers(column, MIN_NUMERIC_IDS));
    let is_pair = names::names_a_pair(row) && !has_digit(row.cell(ids[0]));
    if candidate.has_column_words() || is_pair && row.filled() > 2 && candidate.is_new() {
        let is_plain = is_pair || candidate.names().any(|name| names::has_word(names::HEADER_WORDS, name));
        return Some(!is_plain && !heads_numbers);
    }
    heads_numbers.then_some(true)
}

/// Refuses a first row that has only some of the signs of a header.
fn check_not_half_a_header(candidate: Candidate) -> Result<()> {
    let Candidate { row, below } = candidate;
    let ids = id_columns(row);
    // A data frame without column names is saved under the numbers of its columns.
    let is_column_numbers = row.cells().zip(0..).all(|(cell, column)| cell.parse() == Ok(column));
    let has_text_below = !below.is_empty() && !below.iter().any(|row| ids.iter().any(|&at| is_numeric(row.cell(at))));
    let end = row.cells().find(|cell| cell.len() > 2 && source_rank(cell).or(target_rank(cell)).is_some());
    let is_half_named = end.is_some_and(|name| !candidate.recurs(name))
        && !candidate.has_numbers()
        && !ids.iter().any(|&column| candidate.recurs(row.cell(column)));
    if is_column_numbers && has_text_below || is_half_named {
        let fault = format_args!("{} may be a header or an edge; set header=true or header=false", listed(row.cells()));
        return Err(ReadError::ambiguous(fault).offer("header", ["true", "false"]).at(row.line));
    }
    Ok(())
}

/// Counts the titles above a table that has one row per known id. A title is a lone cell, or words
/// that outnumber the table's columns, and it has no known id.
fn count_titles(sample: &Sample, known: &KnownIds) -> usize {
    let rows = &sample.rows;
    let is_title = |&at: &usize| {
        let row = &rows[at];
        let is_long =
            sample.separator == Separator::Blanks && rows.last().is_some_and(|last| row.len() > last.len() + 1);
        let is_lone = row.filled() == 1 && !heads_a_series(Candidate::new(rows, at));
        (is_lone || is_long) && row.cells().all(|cell| (known.find)(cell).is_none())
    };
    (0..rows.len().min(TITLE_ROWS)).take_while(is_title).count()
}

/// Returns whether a row is the header of a saved pandas series, which has an empty cell and then a name or 0.
fn heads_a_series(candidate: Candidate) -> bool {
    candidate.row.len() == 2 && candidate.heads_an_index()
}

/// Finds the header of a file of per-node values, which need not have one. `column` is the name that
/// the user gave to the values. `may_be_id` says whether a cell that is no known id could still be
/// meant as one.
pub(in crate::formats) fn of_values(
    sample: &Sample,
    known: &KnownIds,
    purpose: Purpose,
    column: Option<&str>,
    may_be_id: impl Fn(&str) -> bool,
) -> Heading {
    let rows = &sample.rows[..];
    let titles = count_titles(sample, known);
    if let Some(at) = find_stated(rows, column.as_slice(), 1) {
        return Heading::at(at, rows);
    }
    let Some(first) = rows.get(titles) else { return Heading::none(titles) };
    // This is the header of an export, even if the graph has a node named `node`.
    if first.cell(0) == "node" && purpose.is_named_by(first.cell(1)) {
        return Heading::at(titles, rows);
    }
    let is_id = |cell: &str| (known.find)(cell).is_some();
    let above_data = || (titles..rows.len().min(TITLE_ROWS)).take_while(|&at| !rows[at].cells().any(is_id));
    let names_nodes = |row: &Row| row.cells().any(|cell| is_among(&[NODES], cell));
    let names_values = |row: &Row| row.cells().any(|cell| purpose.is_named_by(cell));
    let is_likely = |&at: &usize| {
        let candidate @ Candidate { row, .. } = Candidate::new(rows, at);
        let has_index = row.cell(0).is_empty() && row.filled() + 1 == row.len();
        let has_names = names_nodes(row) || names_values(row) || has_index || candidate.has_column_words();
        let heads_numbers = (0..row.len()).any(|column| candidate.is_text_above_numbers(column, 1));
        has_names && candidate.is_new() || heads_numbers && !candidate.has_numbers()
    };
    // A row that has no id and shares no cell with the others cannot be data, unless the id is
    // misspelt or the job expects ids that the graph lacks.
    let is_no_data = |&at: &usize| {
        let candidate = Candidate::new(rows, at);
        !candidate.below.is_empty()
            && candidate.is_new()
            && !candidate.has_numbers()
            && !candidate.names().any(&may_be_id)
    };
    let header = above_data()
        .find(|&at| names_nodes(&rows[at]) && names_values(&rows[at]))
        .or_else(|| above_data().find(is_likely))
        .or_else(|| has_column_numbers(Candidate::new(rows, titles), is_id).then_some(titles))
        .or_else(|| above_data().last().filter(|at| *at == titles && is_no_data(at)));
    header.map_or(Heading::none(titles), |at| Heading::at(at, rows))
}

/// Returns whether a row has the numbers that pandas gives to columns without names. Such a number
/// may be the id of a node too.
fn has_column_numbers(candidate: Candidate, is_id: impl Fn(&str) -> bool) -> bool {
    let ids = || candidate.below.iter().map(|row| row.cell(0));
    match candidate.row.cells().take(4).collect::<Vec<_>>()[..] {
        [index, "0"] if !is_id(index) && (is_among(&[NODES], index) || !is_numeric(index) && ids().all(is_numeric)) => {
            true
        }
        ["", "0", "1"] => true,
        ["0", "1"] => ids().any(|id| id == "0") || !is_id("0") && !ids().any(is_numeric),
        _ => heads_a_series(candidate),
    }
}

/// Finds the header of a node table or a part table, which must have one. `wanted` has the names of
/// the columns that the job uses.
pub(in crate::formats) fn of_attributes(sample: &Sample, known: &KnownIds, wanted: &[&str]) -> Option<Heading> {
    let rows = &sample.rows[..];
    if let Some(at) = find_stated(rows, wanted, 2) {
        return Some(Heading::at(at, rows));
    }
    let has_id = |row: &Row| row.cells().any(|cell| !is_numeric(cell) && (known.find)(cell).is_some());
    let has_numbers = |row: &Row| row.cells().any(is_numeric) && !row.cell(0).is_empty();
    let is_data = |row: &Row| has_id(row) || row.filled() == 1 && (known.find)(row.cell(0)).is_some();
    let above_data = || (0..rows.len().min(TITLE_ROWS)).take_while(|&at| !is_data(&rows[at]));
    // Titles are narrower than the header. Among equally wide rows, one with words for columns wins,
    // and otherwise the first.
    let strength = |&at: &usize| {
        let has_words = rows[at].cells().all(names::has_column_word);
        (rows[at].width(), has_words, std::cmp::Reverse(at))
    };
    let at = above_data().filter(|&at| !has_numbers(&rows[at])).max_by_key(strength)?;
    let candidate = Candidate::new(rows, at);
    let is_certain = candidate.names().any(names::has_column_word)
        || (0..candidate.row.len()).any(|column| candidate.is_text_above_numbers(column, 1));
    Some(Heading { is_doubtful: !is_certain, ..Heading::at(at, rows) })
}

/// Returns the name of each column. R's `write.table` puts the rows' numbers or names in a first
/// column that the header lacks, and that column gets an empty name here.
pub(in crate::formats) fn column_names<'a>(header: &'a Row, rows: &[Row], separator: Separator) -> Vec<&'a str> {
    let numbers: Option<Vec<u64>> = rows.iter().map(|row| row.cell(0).parse().ok()).collect();
    let are_numbered = numbers.is_some_and(|numbers| numbers.is_sorted_by(|a, b| a < b));
    let has_row_names = separator != Separator::COMMA
        && !rows.is_empty()
        && rows.iter().all(|row| row.width() == header.len() + 1 || header.len() == 1 && row.len() == 2)
        && (are_numbered || header.len() == 1);
    has_row_names.then_some("").into_iter().chain(header.cells()).collect()
}
