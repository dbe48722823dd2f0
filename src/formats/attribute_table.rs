//! Reads the node table and the part table, which have a header and one row per node or part.

use indexmap::{IndexMap, IndexSet};

use super::{
    ReadLimits,
    columns::{
        Table, header,
        keyed::{self, KnownIds},
    },
    detect,
    error::{Quoted, ReadError, ReadErrorKind, Result, listed, malformed},
    export::unescape_formula,
    foreign,
    number::NumberColumn,
    packed,
    table::{Sample, Separator, for_each_row},
    text::Text,
    warning, xlsx,
};
use crate::memory::make_room;

/// The words with which a spreadsheet's last row of sums begins, in lower case.
const TOTALS: [&str; 7] = ["total", "totals", "grand total", "sum", "summe", "gesamt", "totaal"];

/// The most columns that a table may have. It only bounds memory.
const MAX_COLUMNS: usize = 1000;

/// What a table is read against.
pub(crate) struct Expected<'a> {
    /// What each row describes, which is `node` or `part`.
    pub(crate) subject: &'a str,
    /// Returns the number of the known node or part that has an id.
    pub(crate) find: &'a dyn Fn(&str) -> Option<usize>,
    /// The number of known nodes or parts.
    pub(crate) count: usize,
    /// The names of the columns that the job uses.
    pub(crate) columns: &'a [&'a str],
}

/// The contents of a node table or a part table.
#[derive(Debug)]
pub(crate) struct TableFile {
    pub(crate) ids: IndexSet<String>,
    /// The cells of every other column that has a name, in the order of `ids`.
    pub(crate) columns: IndexMap<String, Vec<String>>,
    /// The name of the file's separator, which says how to read a decimal mark.
    pub(crate) separator: String,
    /// Sentences that say what the reader decided.
    pub(crate) notes: Vec<String>,
}

pub(crate) fn read_attribute_table(bytes: &[u8], expected: &Expected, limits: &ReadLimits) -> Result<TableFile> {
    let unmatched = |table: &TableFile| table.ids.iter().filter(|id| (expected.find)(id).is_none()).count();
    let read = |text: &mut Text, separator: Option<&str>| read_text(text, separator, expected, limits);
    packed::read(bytes, xlsx::Wanted::Columns(expected.columns), limits, read, unmatched)
}

/// Parses the cells of one column, each of which comes with its row's id. `separator` is that of
/// the file that they were in. An error comes with the id of the row at fault.
pub(crate) fn parse_numbers<'a>(
    cells: &[(&'a str, &str)],
    separator: Option<&str>,
) -> Result<Vec<f64>, (&'a str, String)> {
    let separator = separator.and_then(|name| Separator::named(name).ok()).unwrap_or(Separator::COMMA);
    let mut column = NumberColumn::without_option(separator.convention());
    let fault = |at: usize, kind: ReadErrorKind| {
        let (id, cell) = cells[at];
        let cause = match kind {
            ReadErrorKind::Ambiguous => {
                "whose mark is unclear; use one decimal mark throughout, and none for thousands"
            }
            _ => "which is not a number",
        };
        (id, format!("{}, {cause}", Quoted(cell)))
    };
    let parse = |at: usize| column.parse(cells[at].1.trim(), at as u64).map_err(|error| fault(at, error.kind()));
    let numbers = (0..cells.len()).map(parse).collect::<Result<_, _>>()?;
    column.finish().map_err(|error| fault(error.line().unwrap_or_default() as usize, error.kind()))?;
    Ok(numbers)
}

fn read_text(text: &mut Text, separator: Option<&str>, expected: &Expected, limits: &ReadLimits) -> Result<TableFile> {
    let subject = expected.subject;
    let head = text.head()?;
    foreign::check_not_markdown(&head)?;
    if let Some(format) = detect::self_describing(&head) {
        malformed!("the {subject} table must be CSV or a workbook, but the file has the format {format}");
    }
    let sample = Sample::take(&head, separator)?;
    let separator = sample.separator;
    let known = KnownIds {
        find: &|cell| (expected.find)(unescape_formula(cell)),
        count: expected.count,
        are_parts: subject == "part",
    };
    let found = header::of_attributes(&sample, &known, expected.columns);
    let Some((heading, (Some(header), rows, first_line))) = found.map(|heading| (heading, heading.split(&sample)))
    else {
        malformed!("the {subject} table needs a header that names its columns, and a row for each {subject}");
    };
    if rows.is_empty() {
        malformed!("the file is empty below its header");
    }
    let names = header::column_names(header, rows, separator);
    if header.width() > MAX_COLUMNS {
        return Err(ReadError::limit(&format!("the {subject} table"), MAX_COLUMNS, "columns"));
    }
    let table = Table::new(Some(&names), names.len(), rows);
    let is_used = |column: usize| expected.columns.iter().any(|name| name.eq_ignore_ascii_case(names[column]));
    let key = keyed::key(&table, &known, is_used, |_| false);
    let kept = other_columns(&names, key.column, is_used).map_err(|error| error.at(header.line))?;

    let ids = table.describe(key.column);
    let mut file = TableFile {
        ids: IndexSet::new(),
        columns: kept.iter().map(|&column| (names[column].to_owned(), Vec::new())).collect(),
        separator: separator.name(),
        notes: vec![format!("The {subject} table's header is line {}, and its {subject}s are {ids}.", header.line)],
    };
    file.notes.extend(key.rival.map(|rival| table.describe(rival)).map(|rival| {
        warning(format_args!("{rival} of the {subject} table may hold the {subject}s too; name the right column id."))
    }));
    file.notes.extend(heading.is_doubtful.then(|| {
        let cells = listed(header.cells());
        warning(format_args!("{cells} was taken for the {subject} table's header. If it is a {subject}, add a header."))
    }));

    for_each_row(text, separator, first_line, |row| {
        if row.has_same_cells(header) {
            return Ok(());
        }
        row.check_width(names.len(), separator)?;
        let cells = kept.iter().map(|&column| unescape_formula(row.cell(column)));
        file.push(unescape_formula(row.cell(key.column)), cells, expected, limits)
    })?;
    file.drop_totals(expected);
    Ok(file)
}

/// Returns the columns beside the `key` that have a name. Of two columns with one name the first is
/// kept, unless the job uses that name.
fn other_columns(names: &[&str], key: usize, is_used: impl Fn(usize) -> bool) -> Result<Vec<usize>> {
    let mut kept = IndexMap::new();
    for column in (0..names.len()).filter(|&column| column != key && !names[column].is_empty()) {
        if *kept.entry(names[column]).or_insert(column) != column && is_used(column) {
            malformed!("two columns are named {}; rename one", Quoted(names[column]));
        }
    }
    Ok(kept.into_values().collect())
}

impl TableFile {
    /// Adds a row. An id may be listed again only with the same cells.
    fn push<'a>(
        &mut self,
        id: &str,
        cells: impl Iterator<Item = &'a str>,
        expected: &Expected,
        limits: &ReadLimits,
    ) -> Result<()> {
        let subject = expected.subject;
        if id.is_empty() {
            malformed!("the row names no {subject}; give it one, or remove the row");
        }
        limits.check_id(id)?;
        if let Some(earlier) = self.ids.get_index_of(id) {
            return match self.columns.iter().zip(cells).find(|((_, column), cell)| column[earlier] != *cell) {
                Some(((name, column), cell)) => {
                    let [id, name, before, now] = [id, name, &column[earlier], cell].map(Quoted);
                    malformed!("{subject} {id} is listed twice, with {before} and with {now} in column {name}")
                }
                None => Ok(()),
            };
        }
        let most = expected.count.saturating_add(limits.max_unused_nodes);
        if self.ids.len() >= most {
            return Err(ReadError::limit(&format!("the {subject} table"), most, "rows"));
        }
        make_room(0)?;
        self.ids.insert(id.to_owned());
        self.columns.values_mut().zip(cells).for_each(|(column, cell)| column.push(cell.to_owned()));
        Ok(())
    }

    /// Removes a last row of sums, which would otherwise be a node as large as all the others.
    fn drop_totals(&mut self, expected: &Expected) {
        let is_total = |id: &&String| TOTALS.contains(&id.to_lowercase().trim_end_matches(':'));
        if let Some(id) = self.ids.last().filter(is_total).filter(|id| (expected.find)(id).is_none()) {
            self.notes.push(format!("Skipped the last row of the {} table, {}.", expected.subject, Quoted(id)));
            self.ids.pop();
            self.columns.values_mut().for_each(|column| column.truncate(self.ids.len()));
        }
    }
}
