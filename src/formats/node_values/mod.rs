//! Reads files that give one value per node: starts, move costs and node weights.
//!
//! These files are read against a known graph, which settles most of what would otherwise be a
//! guess. The column of nodes is the one whose cells are in the graph, and a row that names a node
//! is not a header.

mod collector;
mod communities;
mod json;
mod list;
mod swapped;
mod table;

use indexmap::IndexMap;

use self::collector::Collector;
pub(crate) use self::collector::ValueOptions;
use super::{
    ReadLimits,
    columns::keyed::Purpose,
    error::Result,
    foreign,
    number::NumberColumn,
    packed,
    table::{Row, Sample, Separator},
    text::{Head, Text},
    xlsx,
};
use crate::graph::Graph;

/// The contents of a start file.
#[derive(Debug)]
pub(crate) struct StartFile {
    /// Maps each node's id to the label of its part.
    pub(crate) parts: IndexMap<String, String>,
    /// Sentences that say what the reader decided.
    pub(crate) notes: Vec<String>,
}

/// Reads a start. It may be a table or JSON of nodes and their parts, lists of communities, a METIS
/// partition file, or a list of the members of a set. Members get the label `1`, and all other
/// nodes get `0`.
pub(crate) fn read_start(bytes: &[u8], graph: &Graph, options: ValueOptions, limits: &ReadLimits) -> Result<StartFile> {
    let mut collector = read(bytes, graph, options, limits, Purpose::Parts)?;
    collector.check_labels()?;
    let parts = collector.iter().map(|(node, value)| (node.to_owned(), value.text.clone())).collect();
    Ok(StartFile { parts, notes: collector.notes })
}

/// The contents of a file of move costs or node weights.
#[derive(Debug)]
pub(crate) struct AmountFile {
    pub(crate) amounts: IndexMap<String, f64>,
    /// Sentences that say what the reader decided.
    pub(crate) notes: Vec<String>,
}

/// Reads move costs or node weights. The file is a table or JSON of nodes and their numbers, or it
/// has one number per line for every node.
pub(crate) fn read_node_values(
    bytes: &[u8],
    graph: &Graph,
    purpose: Purpose,
    keeps_absent: bool,
    limits: &ReadLimits,
) -> Result<AmountFile> {
    let options = ValueOptions { keeps_absent, ..ValueOptions::default() };
    let collector = read(bytes, graph, options, limits, purpose)?;
    let mut numbers = NumberColumn::without_option(collector.convention);
    let amounts = collector.iter().map(|(node, value)| {
        let number = numbers.parse(&value.text, value.line.unwrap_or(1));
        Ok((node.to_owned(), number.map_err(|error| value.locate(error))?))
    });
    let amounts = amounts.collect::<Result<_>>()?;
    numbers.finish().map(|_| AmountFile { amounts, notes: collector.notes })
}

fn read<'a>(
    bytes: &[u8],
    graph: &'a Graph,
    options: ValueOptions<'a>,
    limits: &'a ReadLimits,
    purpose: Purpose<'a>,
) -> Result<Collector<'a>> {
    let collect = |text: &mut Text, separator: Option<&str>| {
        let mut collector = Collector::new(graph, options, limits, purpose);
        read_text(text, separator, &mut collector).map(|()| collector)
    };
    packed::read(bytes, xlsx::Wanted::NodeValues, limits, collect, Collector::absent_count)
}

/// Detects which form the text has, and runs the reader for that form.
fn read_text(text: &mut Text, separator: Option<&str>, collector: &mut Collector) -> Result<()> {
    let head = text.head()?;
    foreign::check_not_markdown(&head)?;
    swapped::check_format(&head)?;
    if json::recognises(&head) {
        return json::read(text, &head, collector).and_then(|()| collector.check());
    }
    let sample = Sample::take(&head, separator)?;
    collector.convention = sample.separator.convention();
    let outcome = match list_separator(&head, &sample, collector.graph) {
        _ if communities::fits(&sample, collector) => communities::read(text, sample.separator, collector),
        Some(separator) => list::read(text, separator, collector),
        None => table::read(text, &sample, collector),
    };
    swapped::check_not_edges(outcome.and_then(|()| collector.check()), &sample, collector)
}

/// If the file has only one column, returns a separator that leaves each line in one piece.
fn list_separator(head: &Head, sample: &Sample, graph: &Graph) -> Option<Separator> {
    let is_single = |row: &Row| row.filled() == 1;
    let lines = Sample::split(head, Separator::TAB);
    // A name that contains spaces is one cell if the graph has it. Only the exact id counts here,
    // because `7,0` is a node and a part, not another spelling of node 7.
    let is_node = |row: &Row| is_single(row) && graph.find(row.cell(0)).is_some();
    if lines.splits_cleanly() && below_header(&lines).iter().all(is_node) {
        return Some(Separator::TAB);
    }
    let separator = if sample.separator == Separator::Blanks { Separator::TAB } else { sample.separator };
    below_header(sample).iter().all(is_single).then_some(separator)
}

/// Returns the rows after the first, which may be a header. A sample of one row is returned whole.
fn below_header(sample: &Sample) -> &[Row] {
    &sample.rows[usize::from(sample.rows.len() > 1)..]
}
