//! Reads the rows of a table as edges, once its layout is known.
//!
//! Rows of plain numbers, which is what most large files hold, take a fast path that parses them in
//! batches straight from the text.

use super::{
    apoc::NodeRows,
    dict,
    layout::Layout,
    row::{Row, Separator},
};
use crate::{
    formats::{
        ReadError, ReadErrorKind,
        builder::Builder,
        error::{Result, counted, listed},
        lists::tgf,
        number::{Convention, NumberColumn},
        text::{Text, is_comment},
        warning,
    },
    graph::leading_number,
};

/// The number of rows that the fast path parses before it looks up their ids, so that the lookups
/// can be prefetched together. It was chosen by judgement.
const BATCH_ROWS: usize = 256;

/// Reads the remaining rows. Comments and repeats of the header are skipped, and notes count them.
pub(super) fn read(text: &mut Text, layout: &Layout, convention: Convention, builder: &mut Builder) -> Result<()> {
    let mut node_rows = NodeRows::for_layout(layout, builder.limits);
    let mut reader = EdgeReader {
        layout,
        weights: NumberColumn::new(builder.options.decimal, convention),
        builder,
        batch: Batch::default(),
        may_have_header: layout.header.is_none(),
    };
    let can_use_fast_path = (layout.source, layout.target) == (0, 1) && layout.min_len <= 2;
    let mut row = Row::default();
    let mut comments = 0;
    let mut headers = 0;
    loop {
        if can_use_fast_path {
            reader.read_numeric_rows(text)?;
        }
        if !text.advance()? {
            break;
        }
        if !row.read(text, layout.separator)? {
            comments += usize::from(is_comment(text.current()));
            tgf::check_not_separator_line(text.current(), reader.builder).map_err(|error| error.at(text.line()))?;
        } else if layout.header.as_ref().is_some_and(|header| header.has_same_cells(&row)) {
            headers += 1;
        } else if let Some(nodes) = &mut node_rows
            && nodes.take(&row, layout).map_err(|error| error.at(row.line))?
        {
            continue;
        } else {
            reader.read_row(&row).map_err(|error| error.at(row.line))?;
        }
    }
    let header_warning = reader.warn_of_first_row();
    reader.weights.finish()?.into_iter().chain(header_warning).for_each(|note| builder.note(note));
    note_comments(comments, builder);
    if headers > 0 {
        builder.note(format!("Skipped {} of the header.", counted(headers, "repeat")));
    }
    node_rows.map_or(Ok(()), |rows| builder.use_declared_nodes(rows.nodes))
}

/// Notes how many lines among the rows were skipped as comments, since they may have been data.
pub(in crate::formats) fn note_comments(comments: usize, builder: &mut Builder) {
    if comments > 0 {
        let lines = counted(comments, "line");
        builder.note(format!("Skipped {lines} among the edges as comments; quote an id that starts with # or %."));
    }
}

struct EdgeReader<'a, 'b> {
    layout: &'a Layout,
    weights: NumberColumn,
    builder: &'a mut Builder<'b>,
    batch: Batch,
    /// Whether the first row could be a header, because it has no weight and its ids have not recurred.
    may_have_header: bool,
}

/// Numeric rows that have been parsed, but whose ids have not been looked up yet.
#[derive(Default)]
struct Batch {
    ends: Vec<[u32; 2]>,
    weights: Vec<Option<f64>>,
}

impl EdgeReader<'_, '_> {
    fn read_row(&mut self, row: &Row) -> Result<()> {
        let layout = self.layout;
        layout.check(row)?;
        let weight = match layout.weight.map_or("", |column| row.cell(column)) {
            "" => None,
            cell if cell.starts_with('{') => dict::number(cell, &layout.weight_key)?,
            cell => Some(self.weights.parse(cell, row.line).map_err(|error| self.advise(error))?),
        };
        let from = self.builder.nodes.intern(row.cell(layout.source))?;
        let to = self.builder.nodes.intern(row.cell(layout.target))?;
        let is_first = self.builder.record_count() == 0;
        self.may_have_header &= if is_first { weight.is_none() } else { from.min(to) > 1 };
        self.builder.edge(from, to, weight)
    }

    /// Returns a warning if the first row was read as an edge, but may be a header of unknown words.
    /// That is so if it has two words that no other row has, although other ids are repeated.
    fn warn_of_first_row(&self) -> Option<String> {
        let builder = &*self.builder;
        let names = &builder.nodes.names;
        let is_open = self.may_have_header && builder.options.header.is_none();
        let has_repeats = names.len() > 2 && names.len() < 2 * builder.record_count();
        // If all of a graph's nodes are single letters, two letters in the first row do not suggest a header.
        let are_words = names.iter().take(2).all(|name| name.contains(char::is_alphabetic))
            && names.iter().take(3).any(|name| name.len() > 1);
        (is_open && has_repeats && are_words).then(|| {
            warning(format_args!(
                "the first row, {}, was read as an edge, but no other row has these nodes. If it is the header, set \
                 header=true; header=false confirms the edge.",
                listed(names.iter().take(2))
            ))
        })
    }

    /// Adds advice to an error in the first row's weight. Such an error suggests that the row is a
    /// header or that the column does not hold weights.
    fn advise(&self, error: ReadError) -> ReadError {
        match self.layout.header {
            _ if self.builder.record_count() > 0 || error.kind() != ReadErrorKind::Malformed => error,
            None => error
                .advise("set header=true if this row names the columns, or columns=1,2 if there are no weights")
                .offer("header", ["true"])
                .offer("columns", ["1,2"]),
            Some(_) => error.advise("set columns to choose another weight column, or none"),
        }
    }

    /// Reads rows of two plain numbers and an optional weight straight from the text. It stops at
    /// the first row of any other shape, which is left for [`Self::read_row`].
    fn read_numeric_rows(&mut self, text: &mut Text) -> Result<()> {
        loop {
            let length = self.parse_batch(text.unread(), text.line());
            let lines_above = text.line();
            let batch = std::mem::take(&mut self.batch);
            debug_assert_eq!(batch.ends.len(), batch.weights.len());
            self.builder.nodes.names.prefetch(batch.ends.as_flattened());
            for ((&ends, &weight), line) in batch.ends.iter().zip(&batch.weights).zip(lines_above + 1..) {
                self.push(ends, weight).map_err(|error| error.at(line))?;
            }
            self.batch = batch;
            text.skip(length, self.batch.ends.len() as u64);
            if self.batch.ends.len() < BATCH_ROWS {
                return Ok(());
            }
        }
    }

    /// Fills the batch from the rows at the start of `text`, and returns their length in bytes.
    fn parse_batch(&mut self, text: &str, lines_above: u64) -> usize {
        let Batch { ends, weights } = &mut self.batch;
        ends.clear();
        weights.clear();
        let mut done = 0;
        while ends.len() < BATCH_ROWS
            && let Some((row, weight, length)) = parse_numeric_row(&text[done..], self.layout.separator)
        {
            weights.push(match weight {
                None => None,
                Some(_) if self.layout.weight != Some(2) => break,
                Some(cell) => match self.weights.parse(cell, lines_above + ends.len() as u64 + 1) {
                    Ok(weight) => Some(weight),
                    Err(_) => break,
                },
            });
            ends.push(row);
            done += length;
        }
        done
    }

    #[inline]
    fn push(&mut self, [from, to]: [u32; 2], weight: Option<f64>) -> Result<()> {
        let from = self.builder.nodes.intern_number(from)?;
        let to = self.builder.nodes.intern_number(to)?;
        self.builder.edge(from, to, weight)
    }
}

/// Parses the first line of `text` if it is two plain numbers and an optional weight. Returns the
/// ids, the weight's text and the line's length in bytes.
#[inline]
fn parse_numeric_row(text: &str, separator: Separator) -> Option<([u32; 2], Option<&str>, usize)> {
    let bytes = text.as_bytes();
    let is_separator = |at: usize| bytes.get(at).is_some_and(|&byte| separator.matches(byte));
    let (from, mut at) = leading_number(bytes).filter(|&(_, digits)| is_separator(digits))?;
    let (to, digits) = leading_number(&bytes[at + 1..])?;
    at += 1 + digits;
    let mut weight = None;
    if is_separator(at) {
        let is_number_byte =
            |byte: &&u8| matches!(byte, b'0'..=b'9' | b'.' | b'-' | b'e') && !separator.matches(**byte);
        let length = bytes[at + 1..].iter().take_while(is_number_byte).count();
        weight = Some(&text[at + 1..][..length]).filter(|cell| !cell.is_empty());
        at += 1 + length;
    }
    match bytes[at..] {
        [b'\n', ..] => Some(([from, to], weight, at + 1)),
        [b'\r', b'\n', ..] => Some(([from, to], weight, at + 2)),
        _ => None,
    }
}
