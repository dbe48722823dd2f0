//! Splits one row of a table into cells.
//!
//! The `csv` crate is not used, because it cannot split on runs of blanks, and because it takes an
//! unclosed quote to mean that the rest of the file is one cell.

use std::fmt;

use crate::formats::{
    Decimal,
    error::{Quoted, ReadError, Result, malformed},
    number::Convention,
    text::{Text, is_comment},
};

/// The most cells that a row may have. It only bounds memory.
const MAX_CELLS: usize = 1 << 16;

/// The number of cells at which a batch of rows is full. It was chosen by judgement.
const BATCH_CELLS: usize = 256;

/// What separates the cells of a row.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Separator {
    /// Any run of spaces and tabs.
    Blanks,
    /// One ASCII character.
    Mark(u8),
}

impl Separator {
    pub(crate) const TAB: Self = Self::Mark(b'\t');
    pub(crate) const COMMA: Self = Self::Mark(b',');
    pub(crate) const SEMICOLON: Self = Self::Mark(b';');
    pub(crate) const PIPE: Self = Self::Mark(b'|');

    /// Parses the value of the `separator` option.
    pub(in crate::formats) fn named(name: &str) -> Result<Self> {
        Ok(match (name, name.as_bytes()) {
            ("space" | "whitespace" | " ", _) => Self::Blanks,
            ("tab" | "\t" | "\\t", _) => Self::TAB,
            ("comma", _) => Self::COMMA,
            ("semicolon", _) => Self::SEMICOLON,
            ("pipe", _) => Self::PIPE,
            (_, &[mark]) if mark.is_ascii_punctuation() && mark != b'"' => Self::Mark(mark),
            _ => {
                let choices = "comma, semicolon, tab, space, pipe or one punctuation mark";
                return Err(ReadError::option(format_args!("separator must be {choices}, not {}", Quoted(name))));
            }
        })
    }

    /// Returns a name that [`Self::named`] accepts.
    pub(in crate::formats) fn name(self) -> String {
        match self {
            Self::Blanks => " ".into(),
            Self::Mark(mark) => char::from(mark).into(),
        }
    }

    /// Returns what the separator implies about the decimal mark. Spreadsheets separate cells by
    /// semicolons in locales whose decimal mark is a comma.
    pub(in crate::formats) fn convention(self) -> Convention {
        match self {
            Self::SEMICOLON => Convention::Usual(Decimal::Comma),
            Self::TAB => Convention::Unknown,
            _ => Convention::Usual(Decimal::Point),
        }
    }

    #[inline]
    pub(super) fn matches(self, byte: u8) -> bool {
        match self {
            Self::Blanks => byte == b' ' || byte == b'\t',
            Self::Mark(mark) => byte == mark,
        }
    }

    /// Drops the blanks before a cell, but not a tab that is the separator.
    fn trim_start(self, text: &str) -> &str {
        text.trim_start_matches(|c: char| c.is_whitespace() && !(c == '\t' && self == Self::TAB))
    }
}

impl fmt::Display for Separator {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Blanks => f.write_str("blanks"),
            Self::TAB => f.write_str("tabs"),
            Self::COMMA => f.write_str("commas"),
            Self::SEMICOLON => f.write_str("semicolons"),
            Self::Mark(mark) => write!(f, "\"{}\"", char::from(mark)),
        }
    }
}

/// The cells of one row, without their quotes and surrounding blanks. Text inside quotes is kept
/// exactly.
#[derive(Debug, Clone, Default)]
pub(crate) struct Row {
    /// The number of the line on which the row starts.
    pub(crate) line: u64,
    /// The text of all the cells, end to end.
    text: String,
    /// The offset in `text` at which each cell ends.
    ends: Vec<usize>,
}

/// Whether a row is complete at the end of a line, or continues inside a quoted cell.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Progress {
    Complete,
    InsideQuotes,
}

/// Calls `read` on each row that starts on `first_line` or later, and attaches the row's line to any
/// error. Returns the number of comments among those rows.
pub(in crate::formats) fn for_each_row(
    text: &mut Text,
    separator: Separator,
    first_line: u64,
    mut read: impl FnMut(&Row) -> Result<()>,
) -> Result<usize> {
    for_each_batch(text, separator, first_line, &mut |rows| try_each(rows, &mut read))
}

/// Calls `read` on each of the `rows`, and attaches the row's line to any error.
pub(in crate::formats) fn try_each(rows: &[Row], mut read: impl FnMut(&Row) -> Result<()>) -> Result<()> {
    rows.iter().try_for_each(|row| read(row).map_err(|error| error.at(row.line)))
}

/// Passes the same rows as [`for_each_row`] in batches, so that their ids can be prefetched together.
pub(in crate::formats) fn for_each_batch(
    text: &mut Text,
    separator: Separator,
    first_line: u64,
    read: &mut dyn FnMut(&[Row]) -> Result<()>,
) -> Result<usize> {
    let mut rows = vec![Row::default(); BATCH_CELLS];
    let mut comments = 0;
    text.skip_to(first_line)?;
    loop {
        let mut count = 0;
        let mut fill = || -> Result<bool> {
            let mut cells = 0;
            while cells < BATCH_CELLS {
                if !text.advance()? {
                    return Ok(false);
                }
                if rows[count].read(text, separator)? {
                    // Long text counts as many cells, which bounds the memory of a batch.
                    cells += rows[count].len() + rows[count].text.len() / BATCH_CELLS;
                    count += 1;
                } else {
                    comments += usize::from(is_comment(text.current()));
                }
            }
            Ok(true)
        };
        // The rows above a malformed one are read first, so that the earliest error is reported.
        let has_more = fill();
        read(&rows[..count])?;
        if !has_more? {
            return Ok(comments);
        }
    }
}

impl Row {
    pub(crate) fn from_cells<'a>(cells: impl Iterator<Item = &'a str>) -> Self {
        let mut row = Self::default();
        for cell in cells {
            row.text.push_str(cell);
            row.ends.push(row.text.len());
        }
        row
    }

    /// Returns the cell in `column`, or an empty string if the row is shorter.
    #[inline]
    pub(crate) fn cell(&self, column: usize) -> &str {
        let Some(&end) = self.ends.get(column) else { return "" };
        let start = if column == 0 { 0 } else { self.ends[column - 1] };
        &self.text[start..end]
    }

    pub(crate) fn cells(&self) -> impl Iterator<Item = &str> + Clone {
        (0..self.len()).map(|column| self.cell(column))
    }

    /// Returns the number of cells, including empty ones.
    pub(crate) fn len(&self) -> usize {
        self.ends.len()
    }

    /// Returns the number of cells up to and including the last one that is not empty.
    pub(crate) fn width(&self) -> usize {
        if self.is_blank() { 0 } else { self.ends.partition_point(|&end| end < self.text.len()) + 1 }
    }

    /// Returns the number of cells that are not empty.
    pub(crate) fn filled(&self) -> usize {
        self.cells().filter(|cell| !cell.is_empty()).count()
    }

    pub(super) fn is_blank(&self) -> bool {
        self.text.is_empty()
    }

    /// Refuses a row whose cells cannot be trusted to lie in the `width` columns of its table.
    pub(in crate::formats) fn check_width(&self, width: usize, separator: Separator) -> Result<()> {
        if self.width() > width || separator == Separator::Blanks && self.len() < width && width > 2 {
            malformed!("the row has {} cells, not {width}; quote cells that hold {separator}", self.width());
        }
        Ok(())
    }

    pub(in crate::formats) fn has_same_cells(&self, other: &Self) -> bool {
        self.text == other.text && self.ends == other.ends
    }

    /// Reads the current line of `text` into this row, and further lines if a quoted cell continues
    /// on them. Returns `false` for a comment or a row without content.
    pub(super) fn read(&mut self, text: &mut Text, separator: Separator) -> Result<bool> {
        if is_comment(text.current()) {
            return Ok(false);
        }
        let line = text.line();
        let mut progress = self.start(line, text.current(), separator).map_err(|error| error.at(line))?;
        while progress == Progress::InsideQuotes {
            let done = text.current().len();
            if !text.extend()? {
                return Err(ReadError::malformed("a quote opens here and is never closed").at(line));
            }
            progress = self.split(&text.current()[done..], separator, progress).map_err(|error| error.at(line))?;
        }
        debug_assert_eq!(self.ends.last().copied().unwrap_or_default(), self.text.len());
        Ok(!self.is_blank())
    }

    /// Clears the row, and splits its first line into it.
    pub(super) fn start(&mut self, line: u64, text: &str, separator: Separator) -> Result<Progress> {
        self.line = line;
        self.text.clear();
        self.ends.clear();
        self.split(text, separator, Progress::Complete)
    }

    /// Appends the cells in `rest`. `progress` says whether the previous line ended inside quotes.
    pub(super) fn split(&mut self, mut rest: &str, separator: Separator, progress: Progress) -> Result<Progress> {
        let mut quoted = progress == Progress::InsideQuotes;
        loop {
            if !quoted {
                rest = separator.trim_start(rest);
                if rest.is_empty() && separator == Separator::Blanks {
                    return Ok(Progress::Complete);
                }
                quoted = rest.starts_with('"');
                rest = &rest[usize::from(quoted)..];
            }
            rest = match std::mem::take(&mut quoted) {
                true => match self.push_quoted(rest, separator)? {
                    Some(rest) => rest,
                    None => return Ok(Progress::InsideQuotes),
                },
                false => self.push_bare(rest, separator),
            };
            self.ends.push(self.text.len());
            if rest.is_empty() {
                return Ok(Progress::Complete);
            }
            if self.len() == MAX_CELLS {
                return Err(ReadError::limit("the row", MAX_CELLS, "cells"));
            }
            rest = &rest[1..];
        }
    }

    /// Appends a cell that has no quotes, and returns the text from the next separator on.
    fn push_bare<'a>(&mut self, rest: &'a str, separator: Separator) -> &'a str {
        // networkx writes an edge's attributes in the third cell as a Python dict, which may
        // contain separators.
        let is_dict = self.len() == 2 && rest.starts_with('{') && rest.trim_end().ends_with('}') && rest.contains(':');
        let end = rest.bytes().position(|byte| separator.matches(byte)).filter(|_| !is_dict);
        let (cell, rest) = rest.split_at(end.unwrap_or(rest.len()));
        self.text.push_str(cell.trim_end());
        rest
    }

    /// Appends a cell whose opening quote has been consumed, and returns the text from the next
    /// separator on. Returns `None` if the line ends before the closing quote.
    fn push_quoted<'a>(&mut self, mut rest: &'a str, separator: Separator) -> Result<Option<&'a str>> {
        while let Some((inside, after)) = rest.split_once('"') {
            self.text.push_str(inside);
            if let Some(more) = after.strip_prefix('"') {
                self.text.push('"');
                rest = more;
                continue;
            }
            let after = if separator == Separator::Blanks { after } else { separator.trim_start(after) };
            if after.bytes().next().is_some_and(|byte| !separator.matches(byte)) {
                malformed!("{} follows a closing quote; a quote inside a quoted cell is written twice", Quoted(after));
            }
            return Ok(Some(after));
        }
        self.text.push_str(rest);
        Ok(None)
    }
}
