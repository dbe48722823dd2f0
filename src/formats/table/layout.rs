//! Which columns of a table hold an edge's source, target and weight.

use super::{
    by_name,
    row::{Row, Separator},
};
use crate::formats::error::{Quoted, ReadError, Result, listed, malformed};

#[derive(Debug)]
pub(super) struct Layout {
    pub(super) separator: Separator,
    pub(super) header: Option<Row>,
    pub(super) source: usize,
    pub(super) target: usize,
    pub(super) weight: Option<usize>,
    /// The key of the weight where the cell is one of networkx's dicts.
    pub(super) weight_key: String,
    /// The most cells that a row may have. More suggest a separator inside a name or a number.
    pub(super) max_width: usize,
    /// The fewest, where fewer would shift or hide a column.
    pub(super) min_len: usize,
    /// 1 where R has put row names in a first column that the header does not have.
    unnamed: usize,
}

impl Layout {
    /// Source, target and perhaps a weight, between blanks.
    pub(super) fn plain() -> Self {
        Self {
            separator: Separator::Blanks,
            header: None,
            source: 0,
            target: 1,
            weight: Some(2),
            weight_key: "weight".into(),
            max_width: 3,
            min_len: 0,
            unnamed: 0,
        }
    }

    pub(super) fn new(
        separator: Separator,
        header: Option<Row>,
        rows: &[Row],
        columns: Option<&[&str]>,
    ) -> Result<Self> {
        let mut layout = Self { separator, ..Self::plain() };
        let len = match &header {
            Some(header) => {
                layout.unnamed = usize::from(separator != Separator::COMMA && has_row_names(header, rows));
                header.len() + layout.unnamed
            }
            None => rows.first().map_or(0, Row::width),
        };
        layout.header = header;
        // A table may stand anywhere on a sheet, and a data frame's index has no name.
        let is_unused = |column: &usize| match layout.header {
            Some(_) => layout.name(*column).is_empty() || layout.name(*column) == "Unnamed: 0",
            None => rows.iter().all(|row| row.cell(*column).is_empty()),
        };
        let start = (0..len).find(|column| !is_unused(column)).unwrap_or_default();

        match (columns, &layout.header) {
            (Some(columns), _) => layout.choose(columns, rows)?,
            (None, Some(header)) => {
                let line = header.line;
                let names: Vec<_> = (0..header.width() + layout.unnamed).map(|column| layout.name(column)).collect();
                (layout.source, layout.target, layout.weight) =
                    by_name::choose(&names, start, rows).map_err(|error| error.at(line))?;
            }
            (None, None) if len > start + 3 && counts_rows(rows, start) => {
                let fault = "the first column may be a row number or the source; set columns=2,3,4 or columns=1,2,3";
                return Err(ReadError::ambiguous(fault).at(rows[0].line));
            }
            (None, None) => (layout.source, layout.target, layout.weight) = (start, start + 1, Some(start + 2)),
        }
        (layout.max_width, layout.min_len) = match (&layout.header, columns) {
            (None, Some(_)) => (usize::MAX, 0),
            (None, None) => (len.max(start + 3), if len > start + 3 { len } else { 0 }),
            (Some(_), _) if separator == Separator::Blanks => (len, len - usize::from(layout.weight == Some(len - 1))),
            (Some(_), _) => (len, 0),
        };
        Ok(layout)
    }

    pub(super) fn name(&self, column: usize) -> &str {
        self.header.as_ref().zip(column.checked_sub(self.unnamed)).map_or("", |(header, column)| header.cell(column))
    }

    /// Follows the `columns` option.
    fn choose(&mut self, columns: &[&str], rows: &[Row]) -> Result<()> {
        let len = rows.iter().chain(&self.header).map(Row::len).max().unwrap_or_default();
        let find = |name: &str| {
            let by_number =
                name.parse::<usize>().ok().filter(|number| (1..=len).contains(number)).map(|number| number - 1);
            by_number.or_else(|| (0..len).find(|&column| self.name(column).eq_ignore_ascii_case(name))).ok_or_else(
                || {
                    let known =
                        self.header.as_ref().map_or(format!("{len} columns and no header"), |row| listed(row.cells()));
                    ReadError::option(format_args!(
                        "columns: there is no column {}; the table has {known}",
                        Quoted(name)
                    ))
                },
            )
        };
        let source = find(columns[0])?;
        let target = find(columns[1])?;
        let has_dicts = rows.first().is_some_and(|row| row.cell(2).starts_with('{'));
        let weight = match columns.get(2).map(|&name| (name, find(name))) {
            Some((key, Err(_))) if has_dicts => {
                self.weight_key = key.to_owned();
                Some(2)
            }
            other => other.map(|(_, column)| column).transpose()?,
        };
        if source == target || [Some(source), Some(target)].contains(&weight) {
            return Err(ReadError::option("columns names one column twice"));
        }
        (self.source, self.target, self.weight) = (source, target, weight);
        Ok(())
    }

    /// Refuses a row whose cells cannot be trusted to lie in their columns.
    #[inline]
    pub(super) fn check(&self, row: &Row) -> Result<()> {
        if row.len() < self.min_len || row.len() > self.max_width && row.width() > self.max_width {
            let found = row.width();
            let separator = self.separator;
            let (expected, advice) = match self.header {
                Some(_) => (format!("the header has {}", self.max_width), ""),
                None if self.min_len > 0 => {
                    (format!("the first row has {}", self.min_len), ", or set columns or format")
                }
                None => ("an edge has 2 or 3".into(), ", or set columns or format"),
            };
            malformed!(
                "the row has {found} cells between {separator}, but {expected}; quote any that hold them{advice}"
            );
        }
        if let Some((role, column)) =
            [("source", self.source), ("target", self.target)].into_iter().find(|end| row.cell(end.1).is_empty())
        {
            let advice =
                if row.filled() == 1 { "; for lines of a node and its neighbours, set format=adjlist" } else { "" };
            malformed!(
                "the row {} has no {role} in {}; an edge needs two nodes, with {} between them{advice}",
                listed(row.cells()),
                self.describe(column),
                self.separator
            );
        }
        Ok(())
    }

    pub(super) fn describe(&self, column: usize) -> String {
        match self.name(column) {
            "" => format!("column {}", column + 1),
            name => format!("column {}", Quoted(name)),
        }
    }

    /// Says which columns are used and which are not.
    pub(super) fn notes(&self, rows: &[Row]) -> Vec<String> {
        let is_filled = |column: &usize| rows.iter().any(|row| !row.cell(*column).is_empty());
        let mut notes = vec![format!(
            "{}: the source is {}, the target {}, and {}.",
            self.header.as_ref().map_or("No header".into(), |header| format!("The header is line {}", header.line)),
            self.describe(self.source),
            self.describe(self.target),
            match self.weight.filter(is_filled) {
                Some(column) if rows[0].cell(column).starts_with('{') =>
                    format!("the weight the {} attribute", Quoted(&self.weight_key)),
                Some(column) => format!("the weight {}", self.describe(column)),
                None => "there are no weights".into(),
            }
        )];
        let used = [Some(self.source), Some(self.target), self.weight];
        let width = rows.iter().map(Row::width).max().unwrap_or_default();
        let ignored = (0..width).filter(|&column| !used.contains(&Some(column))).filter(is_filled);
        let ignored: Vec<_> = ignored.take(12).map(|column| self.describe(column)).collect();
        if !ignored.is_empty() {
            notes.push(format!("Ignored {}; columns=SOURCE,TARGET,WEIGHT chooses others.", ignored.join(", ")));
        }
        notes
    }
}

/// Whether a column goes 0, 1, 2 or 1, 2, 3 and so on, for long enough to be no accident.
fn counts_rows(rows: &[Row], column: usize) -> bool {
    let counts_from = |first: usize| rows.iter().zip(first..).all(|(row, count)| row.cell(column).parse() == Ok(count));
    rows.len() > 4 && (counts_from(0) || counts_from(1))
}

/// R's `write.table` numbers the rows in a column of which the header says nothing.
pub(crate) fn has_row_names(header: &Row, rows: &[Row]) -> bool {
    let numbers: Option<Vec<u64>> = rows.iter().map(|row| row.cell(0).parse().ok()).collect();
    let is_one_longer = |row: &Row| row.width() == header.len() + 1;
    !rows.is_empty()
        && rows.iter().all(is_one_longer)
        && numbers.is_some_and(|numbers| numbers.is_sorted_by(|a, b| a < b))
}
