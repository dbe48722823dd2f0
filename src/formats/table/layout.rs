//! Which columns of a table hold an edge's source, target and weight, and how many cells its rows
//! may have.

use super::row::{Row, Separator};
use crate::formats::{
    columns::{Table, ends, header::column_names},
    error::{Quoted, ReadError, Result, listed, malformed},
};

/// The most ignored columns that a note names.
const MAX_LISTED_COLUMNS: usize = 12;

#[derive(Debug)]
pub(super) struct Layout {
    pub(super) separator: Separator,
    pub(super) header: Option<Row>,
    pub(super) source: usize,
    pub(super) target: usize,
    pub(super) weight: Option<usize>,
    /// The key of the weight, for a cell that is one of networkx's dicts.
    pub(super) weight_key: String,
    /// The most cells that a row may have. More suggest a separator inside a name or a number.
    max_width: usize,
    /// The fewest cells that a row may have, in tables where fewer would shift or hide a column.
    pub(super) min_len: usize,
    /// This is 1 if R has put row names in a first column that the header lacks, and otherwise 0.
    unnamed: usize,
}

impl Layout {
    /// Returns the layout of a source, a target and an optional weight between blanks.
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

    /// Takes the columns that the user has `stated`, or else has the resolver choose them. Returns
    /// the layout with the notes and warnings that describe it.
    pub(super) fn new(
        separator: Separator,
        header: Option<&Row>,
        rows: &[Row],
        stated: Option<&[&str]>,
    ) -> Result<(Self, Vec<String>)> {
        let names = header.map(|header| column_names(header, rows, separator));
        let unnamed = header.zip(names.as_ref()).map_or(0, |(header, names)| names.len() - header.len());
        let len = names.as_ref().map_or(rows.first().map_or(0, Row::width), Vec::len);
        let width = match (header, stated) {
            (Some(header), None) => header.width() + unnamed,
            _ => rows.iter().map(Row::len).max().unwrap_or_default().max(len),
        };
        let table = Table::new(names.as_deref(), width, rows);
        let mut layout = Self { separator, header: header.cloned(), unnamed, ..Self::plain() };
        let mut warnings = Vec::new();
        if let Some(stated) = stated {
            layout.follow(stated, &table, rows)?;
        } else {
            let line = header.or(rows.first()).map_or(1, |row| row.line);
            let chosen = ends::resolve(&table).map_err(|error| error.at(line))?;
            warnings.extend(chosen.warn_of_rival(&table, |column| (column + 1).to_string()));
            warnings.extend(chosen.warn_of_weight(&table));
            layout.source = chosen.source;
            layout.target = chosen.target;
            layout.weight = chosen.weight;
        }
        let plain_width = table.filled().next().unwrap_or_default() + 3;
        (layout.max_width, layout.min_len) = match (header, stated) {
            (None, Some(_)) => (usize::MAX, 0),
            (None, None) => (len.max(plain_width), if len > plain_width { len } else { 0 }),
            (Some(_), _) if separator == Separator::Blanks => (len, len - usize::from(layout.weight == Some(len - 1))),
            (Some(_), _) => (len, 0),
        };
        let notes = [layout.notes(&table, rows), warnings].concat();
        Ok((layout, notes))
    }

    pub(super) fn name(&self, column: usize) -> &str {
        self.header.as_ref().zip(column.checked_sub(self.unnamed)).map_or("", |(header, column)| header.cell(column))
    }

    /// Follows the `columns` option.
    fn follow(&mut self, stated: &[&str], table: &Table, rows: &[Row]) -> Result<()> {
        let find = |name| table.stated("columns", name);
        self.source = find(stated[0])?;
        self.target = find(stated[1])?;
        let has_dicts = rows.first().is_some_and(|row| row.cell(2).starts_with('{'));
        self.weight = match stated.get(2).map(|&name| (name, find(name))) {
            Some((key, Err(_))) if has_dicts => {
                self.weight_key = key.to_owned();
                Some(2)
            }
            other => other.map(|(_, column)| column).transpose()?,
        };
        if self.source == self.target || [Some(self.source), Some(self.target)].contains(&self.weight) {
            return Err(ReadError::option("columns names one column twice"));
        }
        Ok(())
    }

    /// Refuses a row whose cells cannot be trusted to lie in their columns.
    #[inline]
    pub(super) fn check(&self, row: &Row) -> Result<()> {
        let separator = self.separator;
        if row.len() < self.min_len || row.len() > self.max_width && row.width() > self.max_width {
            let found = row.width();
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
            let cells = listed(row.cells());
            let column = match self.name(column) {
                "" => (column + 1).to_string(),
                name => Quoted(name).to_string(),
            };
            let advice =
                if row.filled() == 1 { "; for lines of a node and its neighbours, set format=adjlist" } else { "" };
            malformed!(
                "the row {cells} has no {role} in column {column}; an edge needs two nodes, with {separator} between \
                 them{advice}"
            );
        }
        Ok(())
    }

    /// Says which columns are used and which are not.
    fn notes(&self, table: &Table, rows: &[Row]) -> Vec<String> {
        let header = self.header.as_ref().map_or("No header".into(), |row| format!("The header is line {}", row.line));
        let source = table.describe(self.source);
        let target = table.describe(self.target);
        let weight = match table.filled().find(|&column| Some(column) == self.weight) {
            Some(column) if rows[0].cell(column).starts_with('{') => {
                format!("the weight the {} attribute", Quoted(&self.weight_key))
            }
            Some(column) => format!("the weight {}", table.describe(column)),
            None => "there are no weights".into(),
        };
        let mut notes = vec![format!("{header}: the source is {source}, the target {target}, and {weight}.")];
        let used = [Some(self.source), Some(self.target), self.weight];
        let ignored = table.filled().filter(|&column| !used.contains(&Some(column))).take(MAX_LISTED_COLUMNS);
        let ignored: Vec<_> = ignored.map(|column| table.describe(column)).collect();
        if !ignored.is_empty() {
            notes.push(format!("Ignored {}; columns=SOURCE,TARGET,WEIGHT chooses others.", ignored.join(", ")));
        }
        notes
    }
}
