//! A table with a column of nodes and a column of values.

use std::{cmp::Reverse, collections::HashSet};

use super::{
    Collector, Purpose, header,
    names::{self, NODES, is_vague, rank},
};
use crate::formats::{
    error::{Quoted, ReadError, Result, listed, malformed},
    export::unescape_formula,
    table::{Row, Sample, Separator, has_row_names},
    text::Text,
    warning,
};

pub(super) fn read(text: &mut Text, sample: &Sample, entries: &mut Collector) -> Result<()> {
    let (header, start) = header::find(sample, entries);
    let header = header.map(|at| &sample.rows[at]);
    let (above, rows) = sample.rows.split_at(start);
    let Some(first) = rows.first() else { malformed!("the file is empty below its header") };
    let separator = sample.separator;
    let shift =
        usize::from(header.is_some_and(|header| separator != Separator::COMMA && has_names_aside(header, rows)));
    let width = header.map_or(first.width().max(2), |header| header.len() + shift);
    let name = |column: usize| header.zip(column.checked_sub(shift)).map_or("", |(header, column)| header.cell(column));
    let table = Table { names: (0..width).map(name).collect(), has_header: header.is_some(), rows };
    let [node, value] = table.choose(entries).map_err(|error| error.at(header.unwrap_or(first).line))?;

    // A first row that names no node may be a header with unknown names.
    let may_be_header = header.is_none() && entries.find(first.cell(node)).is_none();
    let has_own_value = rows[1..].iter().all(|row| row.cell(value) != first.cell(value));
    let advice = format!("if {} heads a column, name that column node", Quoted(first.cell(node)));

    let (mut row, start) = (Row::default(), sample.first_line_below(above.last().map_or(0, |row| row.line)));
    while text.advance()? {
        if text.line() < start || !row.read(text, separator)? {
            continue;
        }
        if row.width() > width || separator == Separator::Blanks && row.len() < width && width > 2 {
            let fault =
                format_args!("the row has {} cells, not {width}; quote cells that hold {separator}", row.width());
            return Err(ReadError::malformed(fault).at(row.line));
        }
        let inserted = entries.node_in_cell(row.cell(node));
        inserted
            .and_then(|node| entries.insert(node, unescape_formula(row.cell(value)), Some(row.line)))
            .map_err(|error| error.at(row.line))?;
    }
    if may_be_header && (has_own_value || first.cell(value) == "0") {
        entries.check().map_err(|error| error.advise(&advice))?;
    }
    if may_be_header && has_own_value {
        entries.notes.push(warning(format_args!("the start's first row was read as a node; {advice}.")));
    }
    Ok(())
}

/// R's `write.table` puts the rows' numbers, or their names, in a column of which the header says nothing.
fn has_names_aside(header: &Row, rows: &[Row]) -> bool {
    has_row_names(header, rows) || header.len() == 1 && rows.iter().all(|row| row.len() == 2)
}

/// The first rows of a table, by which its columns are chosen.
pub(super) struct Table<'a> {
    /// One for each column; empty where it has none.
    pub(super) names: Vec<&'a str>,
    pub(super) has_header: bool,
    pub(super) rows: &'a [Row],
}

impl Table<'_> {
    /// The columns of the nodes and of the values. A note says which they are.
    pub(super) fn choose(&self, entries: &mut Collector) -> Result<[usize; 2]> {
        let is_filled = |&column: &usize| self.rows.iter().any(|row| !row.cell(column).is_empty());
        let mut filled: Vec<_> = (0..self.names.len()).filter(is_filled).collect();
        let stated = entries.options.column.map(|name| self.find(name)).transpose()?;
        filled.retain(|&column| Some(column) != stated);
        let node = self.choose_nodes(&filled, entries);
        if stated == Some(node) {
            return Err(ReadError::option("start.column names the column of the nodes, not that of their parts"));
        }
        let is_index = |column: usize| self.has_header && column == 0 && ["", "Unnamed: 0"].contains(&self.names[0]);
        filled.retain(|&column| column != node && !is_index(column));
        let value = stated.map_or_else(|| self.choose_values(&filled, entries), Ok)?;

        let nodes = self.describe(node);
        let parts = self.describe(value);
        entries.notes.push(format!("The start's nodes are {nodes} of its file, and their parts {parts}."));
        let is_rival = |&&column: &&usize| {
            column != value && self.rank(column, entries).is_some() && !is_vague(self.names[column])
        };
        if let Some(&rival) = filled.iter().find(is_rival).filter(|_| stated.is_none()) {
            let rival = self.describe(rival);
            entries.notes.push(warning(format_args!("{rival} may hold the parts too; start.column chooses.")));
        }
        Ok([node, value])
    }

    fn find(&self, name: &str) -> Result<usize> {
        let by_number = || name.parse::<usize>().ok()?.checked_sub(1).filter(|&column| column < self.names.len());
        self.names.iter().position(|known| known.eq_ignore_ascii_case(name)).or_else(by_number).ok_or_else(|| {
            let known = match self.has_header {
                true => listed(self.names.iter().copied()),
                false => format!("{} columns and no header", self.names.len()),
            };
            ReadError::option(format_args!("start.column: there is no column {}; the file has {known}", Quoted(name)))
        })
    }

    /// Parts are often numbers that name nodes too, so it takes many distinct nodes to outweigh a header's names.
    fn choose_nodes(&self, filled: &[usize], entries: &Collector) -> usize {
        let distinct = |column: usize| {
            self.rows.iter().filter_map(|row| entries.find(row.cell(column))).collect::<HashSet<_>>().len()
        };
        let names_nodes = |column: usize| 2 * distinct(column) > self.rows.len();
        let has_part_name = |column: usize| self.rank(column, entries).is_some();
        let chosen = match filled {
            _ if !self.has_header => {
                filled.iter().find(|&&column| distinct(column) > 0).filter(|&&column| names_nodes(column))
            }
            // The index of a series holds its nodes.
            [index @ 0, other] if self.names[0].is_empty() && rank(NODES, self.names[*other]).is_none() => Some(index),
            _ => {
                let may_be_nodes =
                    |&&column: &&usize| filled.len() > 2 || !has_part_name(column) || is_vague(self.names[column]);
                filled.iter().filter(may_be_nodes).max_by_key(|&&column| {
                    let name = self.names[column];
                    let is_free = !has_part_name(column);
                    let named = rank(NODES, name).map(Reverse);
                    (names_nodes(column), named, !name.is_empty(), is_free, distinct(column), Reverse(column))
                })
            }
        };
        chosen.or(filled.first()).copied().unwrap_or_default()
    }

    fn choose_values(&self, others: &[usize], entries: &Collector) -> Result<usize> {
        let distinct = |column: usize| self.rows.iter().map(|row| row.cell(column)).collect::<HashSet<_>>().len();
        let repeats = |column: usize| distinct(column) < self.rows.len();
        // Gephi's `Label` is each node's name. A few namesakes do not make it a column of parts.
        let holds_names = |column: usize| {
            entries.purpose == Purpose::Labels && is_vague(self.names[column]) && 2 * distinct(column) > self.rows.len()
        };
        let is_candidate = |&column: &usize| !holds_names(column) && rank(NODES, self.names[column]).is_none();
        let candidates: Vec<_> = others.iter().copied().filter(is_candidate).collect();
        let named = candidates.iter().filter_map(|&column| Some((self.rank(column, entries)?, column))).min();
        match (named, others, &candidates[..]) {
            (Some((_, column)), ..) | (_, &[column], _) => Ok(column),
            (.., &[column])
                if entries.purpose == Purpose::Numbers
                    || repeats(column)
                        && !others.iter().any(|&other| holds_names(other) && distinct(other) <= distinct(column)) =>
            {
                Ok(column)
            }
            (_, [], _) => malformed!("the table has a column of nodes, but no values beside it"),
            _ => {
                let shown: Vec<_> = others.iter().take(8).map(|&column| self.describe(column)).collect();
                let advice = match entries.purpose {
                    Purpose::Labels => "name it, or give its number, in start.column",
                    Purpose::Numbers => "give the file a header with node and weight, or node and cost",
                };
                Err(ReadError::ambiguous(format_args!(
                    "it is unclear which of {} has the values; {advice}",
                    shown.join(", ")
                )))
            }
        }
    }

    fn rank(&self, column: usize, entries: &Collector) -> Option<usize> {
        rank(names::of_values(entries.purpose), self.names[column])
    }

    fn describe(&self, column: usize) -> String {
        match self.names[column] {
            "" => format!("column {}", column + 1),
            name => format!("column {}", Quoted(name)),
        }
    }
}
