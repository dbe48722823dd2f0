//! The first rows of a table, with a summary of what each column holds.

use std::{collections::HashSet, ops::RangeInclusive};

use crate::formats::{
    error::{Quoted, ReadError, Result, listed},
    number::{is_fraction, is_numeric},
    spelling::means_missing,
    table::Row,
};

/// The seconds from 1970 to the years 1989 and 2039.
const UNIX_SECONDS: RangeInclusive<f64> = 6e8..=2.2e9;

/// A column that counts 1, 2, 3 is taken for row numbers only if it has at least this many rows. The
/// number was chosen by judgement.
const MIN_COUNTED_ROWS: usize = 5;

/// The rows from which a table's columns are chosen.
pub(in crate::formats) struct Table<'a> {
    pub(super) columns: Vec<Column<'a>>,
    pub(super) has_header: bool,
    pub(super) rows: &'a [Row],
}

/// One column's name, and what its cells have in common.
pub(super) struct Column<'a> {
    /// The name, which is empty if the column has none.
    pub(super) name: &'a str,
    /// The distinct cells that are not empty.
    pub(super) values: HashSet<&'a str>,
    pub(super) has_repeats: bool,
    /// Whether the cells are numbers, apart from those that mark a missing value.
    pub(super) holds_numbers: bool,
    pub(super) has_fractions: bool,
    /// Whether the cells go 0, 1, 2 or 1, 2, 3 and so on.
    pub(super) counts_rows: bool,
    /// Whether the cells are written as dates or as times of day.
    pub(super) holds_dates: bool,
    /// Whether the cells are numbers that could be Unix times, or dates such as 20240131.
    pub(super) holds_numeric_times: bool,
}

impl<'a> Table<'a> {
    /// Summarises `width` columns. `names` has the header's cells, if there is a header.
    pub(in crate::formats) fn new(names: Option<&[&'a str]>, width: usize, rows: &'a [Row]) -> Self {
        let name = |column: usize| names.and_then(|names| names.get(column)).copied().unwrap_or_default();
        let columns = (0..width).map(|column| Column::new(name(column), rows, column)).collect();
        Self { columns, has_header: names.is_some(), rows }
    }

    /// Returns the columns that have any cell.
    pub(in crate::formats) fn filled(&self) -> impl Iterator<Item = usize> {
        (0..self.columns.len()).filter(|&column| !self.columns[column].values.is_empty())
    }

    /// Returns whether a column is the index of a data frame, which comes first and has no name.
    pub(in crate::formats) fn is_index(&self, column: usize) -> bool {
        self.has_header && self.columns[..=column].iter().all(|column| ["", "Unnamed: 0"].contains(&column.name))
    }

    pub(in crate::formats) fn by_name(&self, name: &str) -> Option<usize> {
        self.columns.iter().position(|column| column.name.eq_ignore_ascii_case(name))
    }

    pub(in crate::formats) fn by_number(&self, number: &str) -> Option<usize> {
        number.parse::<usize>().ok()?.checked_sub(1).filter(|&column| column < self.columns.len())
    }

    /// Returns the column that `option` gives by its number or its name.
    pub(in crate::formats) fn stated(&self, option: &str, name: &str) -> Result<usize> {
        self.by_number(name).or(self.by_name(name)).map_or_else(|| self.unknown(option, name), Ok)
    }

    /// Refuses the `name` that `option` gives, because the table has no such column.
    pub(in crate::formats) fn unknown<T>(&self, option: &str, name: &str) -> Result<T> {
        let known = match self.has_header {
            true => listed(self.columns.iter().map(|column| column.name)),
            false => format!("{} columns and no header", self.columns.len()),
        };
        Err(ReadError::option(format_args!("{option}: there is no column {}; the table has {known}", Quoted(name))))
    }

    /// Returns a column's name, which is empty if it has none.
    pub(in crate::formats) fn name(&self, column: usize) -> &'a str {
        self.columns.get(column).map_or("", |column| column.name)
    }

    /// Returns how a message refers to a column.
    pub(in crate::formats) fn describe(&self, column: usize) -> String {
        match self.name(column) {
            "" => format!("column {}", column + 1),
            name => format!("column {}", Quoted(name)),
        }
    }

    /// Returns the value with which an option chooses a column: its name, or else its number.
    pub(in crate::formats) fn option_value(&self, column: usize) -> String {
        let name = self.columns[column].name;
        let is_usable = !name.is_empty() && self.by_name(name) == Some(column);
        if is_usable { name.to_owned() } else { (column + 1).to_string() }
    }
}

impl<'a> Column<'a> {
    fn new(name: &'a str, rows: &'a [Row], column: usize) -> Self {
        let cells = || rows.iter().map(move |row| row.cell(column)).filter(|cell| !cell.is_empty());
        let values: HashSet<_> = cells().collect();
        let present = || values.iter().copied().filter(|cell| !means_missing(cell));
        let all = |test: fn(&str) -> bool| present().next().is_some() && present().all(test);
        let counts_from =
            |first: usize| rows.iter().zip(first..).all(|(row, count)| row.cell(column).parse() == Ok(count));
        Self {
            name,
            has_repeats: values.len() < cells().count(),
            holds_numbers: all(is_numeric),
            has_fractions: present().any(is_fraction),
            counts_rows: rows.len() >= MIN_COUNTED_ROWS && (counts_from(0) || counts_from(1)),
            holds_dates: all(is_date),
            holds_numeric_times: all(is_numeric_time),
            values,
        }
    }

    pub(super) fn holds_text(&self) -> bool {
        !self.holds_numbers && !self.values.is_empty()
    }

    pub(super) fn shares_values(&self, other: &Self) -> bool {
        self.values.intersection(&other.values).any(|value| !means_missing(value))
    }
}

/// Returns whether a cell begins like `2024-01-31` or `31/01/2024`, or is a time such as `09:05`.
pub(super) fn is_date(cell: &str) -> bool {
    let start = cell.split([' ', 'T']).next().unwrap_or_default();
    let lengths = |marks: &[char]| -> Option<Vec<usize>> {
        let length = |group: &str| group.bytes().all(|byte| byte.is_ascii_digit()).then_some(group.len());
        start.split(marks).take(4).map(length).collect()
    };
    matches!(lengths(&['-', '/', '.']).as_deref(), Some([4, 1 | 2, 1 | 2] | [1 | 2, 1 | 2, 4]))
        || matches!(lengths(&[':']).as_deref(), Some([1 | 2, 2] | [1 | 2, 2, 2]))
}

/// Returns whether a number could be a Unix time, in any unit from seconds to nanoseconds, or a date
/// such as 20240131.
pub(in crate::formats) fn is_numeric_time(cell: &str) -> bool {
    let is_date = |date: u32| {
        (1970..2040).contains(&(date / 10_000))
            && (1..=12).contains(&(date / 100 % 100))
            && (1..=31).contains(&(date % 100))
    };
    let is_unix = |number: f64| [1.0, 1e3, 1e6, 1e9].iter().any(|unit| UNIX_SECONDS.contains(&(number / unit)));
    cell.parse().is_ok_and(is_unix) || cell.parse().is_ok_and(is_date)
}
