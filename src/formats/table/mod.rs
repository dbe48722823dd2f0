//! Edge lists, CSV and their kin. The first rows settle the layout, and the rest must keep to it.

mod apoc;
mod by_name;
mod dict;
mod edges;
mod header;
mod layout;
mod matrix;
mod matrix_detection;
mod row;
mod sample;
mod shapes;
pub(super) mod vocabulary;

use self::layout::Layout;
pub(super) use self::{
    layout::has_row_names,
    row::{Row, Separator},
    sample::{SAMPLE_ROWS, Sample, TITLE_ROWS},
};
use super::{
    Decimal, Format,
    builder::Builder,
    error::{ReadError, Result, counted, malformed},
    lists::{adjacency, sif},
    number::Convention,
    text::{Head, Text},
};

/// Reads a table of any layout, and says what kind it was.
pub(super) fn read(text: &mut Text, head: &Head, builder: &mut Builder) -> Result<Format> {
    let options = builder.options;
    let sample = Sample::take(head, options.separator.as_deref())?;
    if options.format.is_none() && is_bipartite(head) {
        let fault = "this KONECT graph is bipartite, so one number names two nodes; give the sides different ids, \
                     or set format=edgelist to merge them";
        return Err(ReadError::ambiguous(fault).at(1));
    }
    let is_whole = head.is_whole_file && sample.rows.len() < SAMPLE_ROWS;
    let is_open = options.columns.is_none() && !matches!(options.format, Some(Format::Edgelist));
    let untitled = sample.below_titles();
    if options.format == Some(Format::TwoMode) {
        return matrix::read_two_mode(text, &untitled, builder).map(|()| Format::TwoMode);
    }
    if options.format == Some(Format::Matrix) || is_open && matrix_detection::have_same_nodes(&untitled, is_whole) {
        return matrix::read(text, &untitled, is_whole, builder).map(|()| Format::Matrix);
    }
    if is_open {
        check_not_one_column(&sample)?;
        is_whole.then(|| shapes::check_not_transposed(&sample.rows)).transpose()?;
        matrix_detection::check_not_named_matrix(&untitled)?;
    }
    let (header, rows) = header::find(&sample, head, options)?;
    if is_open && !header.as_ref().is_some_and(vocabulary::names_both_ends) {
        matrix_detection::check_not_bare_matrix(rows)?;
    }
    if is_open && header.is_none() {
        sif::check_not_triples(rows)?;
        adjacency::check_not_lists(rows, is_whole)?;
    }
    let first_line = header.as_ref().map(|header| header.line).or(rows.first().map(|row| row.line));
    let titles = sample.rows.iter().take_while(|row| Some(row.line) < first_line).count();
    let layout = Layout::new(sample.separator, header, rows, options.column_names()?.as_deref())?;
    if is_open {
        matrix_detection::check_not_mostly_zeros(&layout, rows)?;
        shapes::check_ids(&layout, rows)?;
    }
    if titles > 0 {
        builder.note(format!("Skipped {} above the table.", counted(titles, "row")));
    }
    layout.notes(rows).into_iter().for_each(|note| builder.note(note));
    if options.columns.is_none() {
        shapes::warnings(&layout, rows).into_iter().for_each(|note| builder.note(note));
    }

    let above = &sample.rows[..sample.rows.len() - rows.len()];
    let start = sample.first_line_below(above.last().map_or(0, |row| row.line));
    while text.line() + 1 < start && text.advance()? {}
    edges::read(text, &layout, sample.convention(), builder)?;
    Ok(if sample.separator == Separator::Blanks { Format::Edgelist } else { Format::Csv })
}

/// Reads the rest of the text as `source target [weight]`.
pub(super) fn read_plain_edges(text: &mut Text, builder: &mut Builder) -> Result<()> {
    edges::read(text, &Layout::plain(), Convention::Usual(Decimal::Point), builder)
}

fn check_not_one_column(sample: &Sample) -> Result<()> {
    if sample.rows.len() > 1 && sample.splits_cleanly() && sample.rows.iter().all(|row| row.filled() == 1) {
        malformed!(
            "every row has one cell, but an edge needs two nodes; set separator if they have another mark between \
             them. If this is a start, were the two files swapped?"
        );
    }
    Ok(())
}

fn is_bipartite(head: &Head) -> bool {
    head.text.strip_prefix('%').is_some_and(|rest| rest.split_ascii_whitespace().next() == Some("bip"))
}
