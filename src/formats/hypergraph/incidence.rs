//! Reads a table that has one row for each pin, such as `transaction,key`. The rows of one hyperedge
//! need not be adjacent.

use crate::formats::{
    builder::Builder,
    columns::{
        Table,
        header::{self, column_names},
        names::{has_word, weight_rank},
    },
    error::{ReadError, Result, malformed},
    foreign,
    incidences::Incidences,
    number::NumberColumn,
    table::{Row, Sample, for_each_batch, note_comments, note_heading, try_each},
    text::{Head, Text},
    warning,
};

/// Words that name a column of hyperedges. If one of them heads the column of nodes, the columns may be
/// swapped.
const HYPEREDGE_WORDS: &str = "edge edges hyperedge net transaction txn basket";

/// The columns that are read.
struct Columns {
    hyperedge: usize,
    node: usize,
    weight: Option<usize>,
}

pub(in crate::formats) fn read(text: &mut Text, head: &Head, builder: &mut Builder) -> Result<()> {
    let options = builder.options;
    foreign::check_not_markdown(head)?;
    let sample = Sample::take(head, options.separator.as_deref())?;
    let stated = options.column_names()?;
    let heading = header::of_incidences(&sample.rows, options.header, stated.as_ref().map(|names| names[0]))?;
    let (header, rows, first_line) = heading.split(&sample);
    let names = header.map(|header| column_names(header, rows, sample.separator));
    let width = names.as_ref().map_or(rows.first().map_or(0, Row::len), Vec::len);
    let table = Table::new(names.as_deref(), width, rows);
    let columns = match &stated {
        Some(stated) => Columns::stated(stated, &table)?,
        None => Columns::first(&table, builder),
    };
    note_heading(heading, &sample.rows, "a pin", builder);
    builder.note(columns.describe(&table));

    let mut incidences = Incidences::new(builder.limits);
    let mut weights = NumberColumn::new(options.decimal, sample.separator.convention());
    let mut read_row = |row: &Row, incidences: &mut Incidences| {
        if header.is_some_and(|header| header.has_same_cells(row)) {
            return Ok(());
        }
        row.check_width(width, sample.separator)?;
        let [hyperedge, node] = [columns.hyperedge, columns.node].map(|column| row.cell(column));
        if hyperedge.is_empty() || node.is_empty() {
            malformed!("a row needs a hyperedge and a node, with {} between them", sample.separator);
        }
        let weight = columns.weight.map(|column| row.cell(column)).filter(|cell| !cell.is_empty());
        let weight = weight.map(|cell| weights.parse(cell, row.line)).transpose()?;
        let hyperedge = incidences.intern_hyperedge(hyperedge, weight)?;
        incidences.add_pin(hyperedge, node)
    };
    let comments = for_each_batch(text, sample.separator, first_line, &mut |rows| {
        incidences.prefetch(rows.iter().map(|row| [row.cell(columns.hyperedge), row.cell(columns.node)]));
        try_each(rows, |row| read_row(row, &mut incidences))
    })?;
    weights.finish()?.into_iter().for_each(|note| builder.note(note));
    note_comments(comments, builder);
    incidences.finish(builder)
}

impl Columns {
    /// Follows the `columns` option.
    fn stated(names: &[&str], table: &Table) -> Result<Self> {
        let hyperedge = table.stated("columns", names[0])?;
        let node = table.stated("columns", names[1])?;
        let weight = names.get(2).map(|name| table.stated("columns", name)).transpose()?;
        if hyperedge == node || [Some(hyperedge), Some(node)].contains(&weight) {
            return Err(ReadError::option("columns names one column twice"));
        }
        Ok(Self { hyperedge, node, weight })
    }

    /// Takes the first two columns, apart from the index of a data frame. It warns if the names of the
    /// columns suggest another choice.
    fn first(table: &Table, builder: &mut Builder) -> Self {
        let filled: Vec<_> = table.filled().collect();
        let named: Vec<_> = filled.iter().copied().filter(|&column| !table.is_index(column)).collect();
        let [hyperedge, node] = named.first_chunk().or(filled.first_chunk()).copied().unwrap_or([0, 1]);
        let option = |columns: &[usize]| columns.iter().map(|at| (at + 1).to_string()).collect::<Vec<_>>().join(",");
        let chosen = option(&[hyperedge, node]);
        if has_word(HYPEREDGE_WORDS, table.name(node)) && !has_word(HYPEREDGE_WORDS, table.name(hyperedge)) {
            builder.note(warning(format_args!(
                "{} was taken for the nodes. If it names the hyperedges, set columns={}; columns={chosen} confirms.",
                table.describe(node),
                option(&[node, hyperedge])
            )));
        }
        if let Some(&weight) = named.iter().find(|&&at| at > node && weight_rank(table.name(at)).is_some()) {
            builder.note(warning(format_args!(
                "every hyperedge weighs 1. Set columns={} if {} has their weights, or columns={chosen} to confirm.",
                option(&[hyperedge, node, weight]),
                table.describe(weight)
            )));
        }
        Self { hyperedge, node, weight: None }
    }

    fn describe(&self, table: &Table) -> String {
        let [hyperedge, node] = [self.hyperedge, self.node].map(|column| table.describe(column));
        let weight =
            self.weight.map_or("there are no weights".into(), |at| format!("the weight {}", table.describe(at)));
        format!("The hyperedge is {hyperedge}, the node {node}, and {weight}.")
    }
}
