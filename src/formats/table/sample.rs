//! Takes the first rows of a table as a sample, and detects the separator from them.

use super::row::{Progress, Row, Separator};
use crate::formats::{
    columns::names::names_both_ends,
    error::Result,
    number::is_numeric,
    text::{Head, is_content},
};

/// The number of rows from which a table's layout is detected. It was chosen by judgement.
pub(crate) const SAMPLE_ROWS: usize = 300;
/// The number of rows in which a header is sought, since titles and export details may come above
/// it. It was chosen by judgement.
pub(crate) const TITLE_ROWS: usize = 20;

/// The first rows of a table, split into cells.
#[derive(Debug)]
pub(crate) struct Sample {
    pub(crate) separator: Separator,
    /// The rows, without comments, empty rows, and rows whose quotes are malformed.
    pub(crate) rows: Vec<Row>,
    /// The line numbers of the rows whose quotes are malformed.
    broken_lines: Vec<u64>,
}

impl Sample {
    /// Splits the head at the named separator, or at a detected one if none is named.
    pub(crate) fn take(head: &Head, separator: Option<&str>) -> Result<Self> {
        let stated = Self::separator_line(head);
        let mut sample = match separator.or(stated) {
            Some(name) => Self::split(head, Separator::named(name)?),
            None => Self::detect(head),
        };
        sample.rows.retain(|row| stated.is_none() || row.line > 1);
        Ok(sample)
    }

    /// Returns the separator that a first line such as `sep=;` names, as Excel allows.
    pub(crate) fn separator_line(head: &Head) -> Option<&str> {
        let (_, first) = head.lines().next()?;
        first.trim_matches('"').strip_prefix("sep=").filter(|mark| mark.len() == 1)
    }

    /// Splits the head at `separator`.
    pub(crate) fn split(head: &Head, separator: Separator) -> Self {
        let mut sample = Self { separator, rows: Vec::new(), broken_lines: Vec::new() };
        let mut lines = head.lines();
        while let Some((number, line)) = lines.find(|(_, line)| is_content(line)) {
            let mut row = Row::default();
            let mut progress = row.start(number, line, separator);
            while let Ok(Progress::InsideQuotes) = progress
                && let Some((_, line)) = lines.next()
            {
                progress = row.split(&format!("\n{line}"), separator, Progress::InsideQuotes);
            }
            match progress {
                Ok(Progress::Complete) if row.is_blank() => {}
                Ok(Progress::Complete) => sample.rows.push(row),
                _ => sample.broken_lines.push(number),
            }
            if sample.rows.len() == SAMPLE_ROWS {
                break;
            }
        }
        sample
    }

    /// Splits the head at each likely separator, and returns the most convincing result.
    fn detect(head: &Head) -> Self {
        let blanks = Self::split(head, Separator::Blanks);
        let delimited = [Separator::PIPE, Separator::COMMA, Separator::SEMICOLON, Separator::TAB]
            .into_iter()
            .filter(|&separator| head.text.bytes().any(|byte| separator.matches(byte)))
            .map(|separator| Self::split(head, separator))
            .filter(|sample| sample.has_header() || sample.splits_most_rows())
            // Tabs are preferred because names contain commas far more often than tabs. In a tie,
            // the later separator in the list above wins.
            .max_by_key(|sample| {
                let is_tab = sample.separator == Separator::TAB;
                (sample.has_header(), sample.splits_cleanly(), is_tab, sample.median_length())
            });
        match delimited {
            Some(delimited) if delimited.has_header() || !blanks.is_better_than(&delimited) => delimited,
            _ => blanks,
        }
    }

    /// Returns the sample without its leading rows of text that are too short to be the header of a
    /// matrix.
    pub(super) fn below_titles(&self) -> Self {
        let width = self.median_length();
        let is_title =
            |row: &&Row| row.filled() + 2 < width.max(4) && !is_numeric(row.cell(0)) && !row.cell(0).is_empty();
        let titles =
            self.rows.iter().take(TITLE_ROWS.min(self.rows.len().saturating_sub(1))).take_while(is_title).count();
        Self { separator: self.separator, rows: self.rows[titles..].to_vec(), broken_lines: self.broken_lines.clone() }
    }

    /// Returns whether the quotes of every row are well formed.
    pub(crate) fn splits_cleanly(&self) -> bool {
        self.broken_lines.is_empty()
    }

    /// Returns the line number of the first row below `line`. Malformed rows count too, so that the
    /// reader meets them and reports the error.
    pub(crate) fn first_line_below(&self, line: u64) -> u64 {
        let lines = self.rows.iter().map(|row| row.line).chain(self.broken_lines.iter().copied());
        lines.filter(|&other| other > line).min().unwrap_or(line + 1)
    }

    fn has_header(&self) -> bool {
        self.rows.iter().take(TITLE_ROWS).any(names_both_ends)
    }

    fn splits_most_rows(&self) -> bool {
        2 * self.rows.iter().filter(|row| row.len() > 1).count() > self.rows.len()
    }

    fn median_length(&self) -> usize {
        let mut lengths: Vec<_> = self.rows.iter().map(Row::len).collect();
        lengths.sort_unstable();
        lengths.get(lengths.len() / 2).copied().unwrap_or_default()
    }

    /// Returns whether this sample, which is split at blanks, is a better reading than `delimited`.
    /// It is when the other separator occurs only inside cells or as padding.
    fn is_better_than(&self, delimited: &Self) -> bool {
        let contains_separator = |cell: &str| cell.bytes().any(|byte| delimited.separator.matches(byte));
        let is_header = |row: &Row| {
            names_both_ends(row) && row.len() == self.median_length() && !row.cells().any(contains_separator)
        };
        if self.rows.first().is_some_and(is_header) && self.splits_cleanly() && delimited.rows[0].len() == 1 {
            return true;
        }
        match delimited.separator {
            // Columns of numbers are often aligned with a mixture of tabs and spaces.
            Separator::TAB => {
                let is_aligned = |row: &Row| row.filled() < row.width();
                let has_spaces = delimited.rows.iter().any(|row| row.cells().any(|cell| cell.contains(' ')));
                (has_spaces || delimited.rows.iter().all(is_aligned))
                    && self.rows.iter().all(|row| row.cells().all(is_numeric))
            }
            // The separator may be a decimal comma, or part of a networkx dict, in a third cell
            // after two ids.
            _ => {
                let is_value = |cell: &str| is_numeric(cell) || cell.starts_with('{');
                let has_value = |row: &Row| row.len() == 3 && is_value(row.cell(2));
                let fits =
                    |row: &Row| has_value(row) && !contains_separator(row.cell(0)) && !contains_separator(row.cell(1));
                !self.rows.is_empty() && self.rows.iter().all(fits)
            }
        }
    }
}
