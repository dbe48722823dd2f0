//! A table with a column of nodes and a column of values.

use std::{cmp::Reverse, collections::HashSet};

use super::{Entries, Purpose};
use crate::formats::{
    error::{Quoted, ReadError, Result, listed, malformed},
    export::unguard,
    number::is_numeric,
    table::{
        Row, Sample, Separator, TITLE_ROWS, has_row_names,
        vocabulary::{best, normalize},
    },
    text::Text,
};

const NODES: &[&str] =
    &["node", "nodeid", "id", "vertex", "vertexid", "nodes", "member", "members", "name", "nodename"];
const LABELS: &[&str] = &[
    "part",
    "partition",
    "cluster",
    "community",
    "modularityclass",
    "shard",
    "group",
    "block",
    "class",
    "side",
    "team",
    "membership",
    "assignment",
    "label",
    "value",
];
const NUMBERS: &[&str] = &["cost", "movecost", "weight", "nodeweight", "value", "size", "load"];

fn rank(names: &[&str], name: &str) -> Option<usize> {
    let name = normalize(name);
    names.iter().position(|&known| known == name || name.strip_suffix("id") == Some(known))
}

pub(super) fn is_column_name(name: &str) -> bool {
    [NODES, LABELS, NUMBERS].iter().any(|names| rank(names, name).is_some())
}

struct Columns {
    node: usize,
    value: usize,
    width: usize,
    has_header: bool,
    /// The lines up to this one are titles and the header.
    skip: u64,
}

pub(super) fn read(text: &mut Text, sample: &Sample, entries: &mut Entries) -> Result<()> {
    let columns = Columns::find(sample, entries)?;
    let mut row = Row::default();
    while text.advance()? {
        if text.line() > columns.skip && row.read(text, sample.separator)? {
            columns.read_row(&row, sample.separator, entries).map_err(|error| error.at(row.line))?;
        }
    }
    Ok(())
}

impl Columns {
    fn find(sample: &Sample, entries: &Entries) -> Result<Self> {
        let values = if entries.purpose == Purpose::Labels { LABELS } else { NUMBERS };
        let titles = sample.rows.iter().take(TITLE_ROWS).take_while(|row| is_title(row, sample, entries)).count();
        let header_at = find_header(&sample.rows, titles, values, entries);
        let header = header_at.map(|at| &sample.rows[at]);
        let (above, rows) = sample.rows.split_at(header_at.map_or(titles, |at| at + 1));
        let Some(first) = rows.first() else { malformed!("the file is empty below its header") };

        let shift = usize::from(
            header.is_some_and(|header| sample.separator != Separator::COMMA && has_row_names(header, rows)),
        );
        let width = header.map_or(first.width().max(2), |header| header.len() + shift);
        let name =
            |column: usize| header.zip(column.checked_sub(shift)).map_or("", |(header, column)| header.cell(column));
        let filled: Vec<_> = (0..width).filter(|&column| rows.iter().any(|row| !row.cell(column).is_empty())).collect();
        let named_value =
            header.and_then(|header| best(header, |name| rank(values, name))).map(|column| column + shift);

        // Parts are often numbers that name nodes too, so a header's names come first, and then
        // the count of distinct nodes. Without a header, the first column that fits is taken.
        let distinct_nodes = |column: usize| {
            let mut nodes: Vec<_> = rows.iter().filter_map(|row| entries.find(row.cell(column))).collect();
            nodes.sort_unstable();
            nodes.dedup();
            nodes.len()
        };
        let names_nodes =
            |column: usize| 2 * rows.iter().filter(|row| entries.find(row.cell(column)).is_some()).count() > rows.len();
        let candidates = filled.iter().copied().filter(|&column| Some(column) != named_value || filled.len() > 2);
        let node = match header {
            None => {
                filled.iter().copied().find(|&column| distinct_nodes(column) > 0).filter(|&column| names_nodes(column))
            }
            Some(_) => candidates.clone().max_by_key(|&column| {
                let named = rank(NODES, name(column)).map(Reverse);
                (names_nodes(column), named, !name(column).is_empty(), distinct_nodes(column), Reverse(column))
            }),
        };
        let node = node.or(filled.first().copied()).unwrap_or_default();
        let is_index = |column: usize| header.is_some() && name(column).is_empty() && column == 0;
        let others: Vec<_> = filled.iter().copied().filter(|&column| column != node && !is_index(column)).collect();
        let value = match (named_value.filter(|&column| column != node), &others[..]) {
            (Some(column), _) | (None, &[column]) => column,
            (None, _) => {
                let (cells, wanted) = (listed(header.unwrap_or(first).cells()), values[0]);
                let fault =
                    format_args!("it is unclear which of {cells} is the value; add a header with node and {wanted}");
                return Err(ReadError::ambiguous(fault).at(header.unwrap_or(first).line));
            }
        };
        let skip = sample.first_line_below(above.last().map_or(0, |row| row.line)) - 1;
        Ok(Self { node, value, width, has_header: header.is_some(), skip })
    }

    fn read_row(&self, row: &Row, separator: Separator, entries: &mut Entries) -> Result<()> {
        if row.width() > self.width || separator == Separator::Blanks && row.len() < self.width && self.width > 2 {
            malformed!("the row has {} cells, not {}; quote cells that hold {separator}", row.width(), self.width);
        }
        let id = row.cell(self.node);
        let node = entries.require(id, entries.find(id)).map_err(|error| {
            match entries.values.is_empty() && !self.has_header {
                true => error.advise(&format!("if {} heads a column, name that column node", Quoted(id))),
                false => error,
            }
        })?;
        entries.insert(node, unguard(row.cell(self.value)), Some(row.line))
    }
}

/// A lone cell that is no node, or words of another number than the table has columns.
fn is_title(row: &Row, sample: &Sample, entries: &Entries) -> bool {
    let is_odd =
        sample.separator == Separator::Blanks && sample.rows.last().is_some_and(|last| row.len() > last.len() + 1);
    (row.filled() == 1 || is_odd) && row.cells().all(|cell| entries.find(cell).is_none())
}

/// A row that names no node could still be a misspelt one, so it takes more to make it the header.
fn find_header(rows: &[Row], titles: usize, values: &[&str], entries: &Entries) -> Option<usize> {
    let has = |row, names| best(row, |name| rank(names, name)).is_some();
    let names_a_node = |row: &Row| row.cells().any(|cell| entries.find(cell).is_some());
    let first = rows.get(titles)?;
    if first.cell(0) == "node" && values.contains(&first.cell(1)) {
        return Some(titles);
    }
    let above_data = || rows.iter().enumerate().take(TITLE_ROWS).skip(titles).take_while(|(_, row)| !names_a_node(row));
    let below = |at: usize| &rows[at + 1..];
    let is_text_above_numbers = |at: usize, row: &Row| {
        let holds_numbers = |column| !below(at).is_empty() && below(at).iter().all(|row| is_numeric(row.cell(column)));
        !row.cells().any(is_numeric) && (0..row.len()).any(holds_numbers)
    };
    let is_new = |at: usize, row: &Row| {
        let cells_below: HashSet<_> = below(at).iter().flat_map(Row::cells).collect();
        !row.cells().any(|cell| !cell.is_empty() && cells_below.contains(cell))
    };
    let named = above_data().find(|(_, row)| has(row, NODES) && has(row, values));
    let likely = || {
        let is_likely =
            |at, row| (has(row, NODES) || has(row, values)) && is_new(at, row) || is_text_above_numbers(at, row);
        above_data().find(|&(at, row)| is_likely(at, row))
    };
    // A saved pandas series has an empty corner, and 0 for a name.
    let is_series =
        first.cell(0).is_empty() && first.len() == 2 && below(titles).iter().all(|row| !row.cell(0).is_empty());
    named.or_else(likely).map(|(at, _)| at).or(is_series.then_some(titles))
}
