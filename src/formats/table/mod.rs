//! Reads edge lists, CSV and other tables. The first rows settle the layout, and the remaining rows
//! must keep to it.

mod apoc;
mod dict;
mod edges;
mod layout;
mod matrix;
mod matrix_detection;
mod row;
mod sample;
mod shapes;

use self::layout::Layout;
pub(super) use self::{
    edges::note_comments,
    row::{Row, Separator, for_each_batch, for_each_row, try_each},
    sample::{SAMPLE_ROWS, Sample, TITLE_ROWS},
    shapes::check_not_tuples,
};
use super::{
    Decimal, Format,
    builder::Builder,
    columns::{
        header::{self, Heading},
        names::names_both_ends,
    },
    error::{ReadError, Result, counted, listed},
    lists::{adjacency, sif},
    number::Convention,
    text::{Head, Text, is_comment},
    warning,
};

/// Reads a table of any layout, and returns the format that it turned out to have.
pub(super) fn read(text: &mut Text, head: &Head, builder: &mut Builder) -> Result<Format> {
    let options = builder.options;
    let sample = Sample::take(head, options.separator.as_deref())?;
    if options.format.is_none() && is_bipartite(head) {
        let fault = "this KONECT graph is bipartite, so one number names two nodes; give the sides different ids, \
                     or set format=edgelist to merge them";
        return Err(ReadError::ambiguous(fault).offer("format", ["edgelist"]).at(1));
    }
    let is_whole = head.is_whole_file && sample.rows.len() < SAMPLE_ROWS;
    // Unless an option says that the rows are edges, they could be something else.
    let is_open = options.columns.is_none() && !matches!(options.format, Some(Format::Edgelist));
    let untitled = sample.below_titles();
    if options.format == Some(Format::TwoMode) {
        return matrix::read_two_mode(text, &untitled, builder).map(|()| Format::TwoMode);
    }
    if options.format == Some(Format::Matrix) || is_open && matrix_detection::have_same_nodes(&untitled, is_whole) {
        return matrix::read(text, &untitled, is_whole, builder).map(|()| Format::Matrix);
    }
    if is_open {
        shapes::check_not_one_column(&sample)?;
        if is_whole && let Some(warning) = shapes::check_not_transposed(&sample.rows)? {
            builder.note(warning);
        }
        matrix_detection::check_not_named_matrix(&untitled)?;
    }
    let stated = options.column_names()?;
    let heading = header::of_edges(&sample.rows, options.header, stated.as_ref().map(|names| names[0]))?;
    let (header, rows, first_line) = heading.split(&sample);
    let header = match header {
        None if options.header.is_none() => rows.first().and_then(|row| header_in_comment(head, row, sample.separator)),
        header => header.cloned(),
    };
    if is_open && !header.as_ref().is_some_and(names_both_ends) {
        matrix_detection::check_not_bare_matrix(rows)?;
        header.iter().try_for_each(|header| matrix_detection::check_not_labelled_like_a_matrix(header, rows))?;
    }
    if is_open && header.is_none() {
        if is_whole || rows.len() > 1 {
            shapes::check_not_tuples(rows)?;
        }
        sif::check_not_triples(rows)?;
        adjacency::check_not_lists(rows, is_whole)?;
    }
    let (layout, mut notes) = Layout::new(sample.separator, header.as_ref(), rows, stated.as_deref())?;
    if is_open {
        matrix_detection::check_not_mostly_zeros(&layout, rows)?;
    }
    let is_doubtful = heading.is_doubtful && stated.is_none();
    note_heading(Heading { is_doubtful, ..heading }, &sample.rows, "an edge", builder);
    if stated.is_none() {
        notes.extend(shapes::warnings(&layout, rows));
    }
    notes.into_iter().for_each(|note| builder.note(note));

    text.skip_to(first_line)?;
    edges::read(text, &layout, sample.separator.convention(), builder)?;
    Ok(if sample.separator == Separator::Blanks { Format::Edgelist } else { Format::Csv })
}

/// Notes the titles that are skipped, and warns if the header may be data, or the first row of data a
/// header. `row_is` says what a row of data stands for, such as "an edge".
pub(super) fn note_heading(heading: Heading, rows: &[Row], row_is: &str, builder: &mut Builder) {
    let titles = heading.header.unwrap_or(heading.data);
    if titles > 0 {
        builder.note(format!("Skipped {} above the table.", counted(titles, "row")));
    }
    if heading.is_doubtful {
        let cells = listed(rows[titles].cells());
        let (taken, other) = if heading.header.is_some() { ("the header", row_is) } else { (row_is, "the header") };
        let has_header = heading.header.is_some();
        builder.note(warning(format_args!(
            "{cells} was taken for {taken}. If it is {other}, set header={}; header={has_header} confirms.",
            !has_header
        )));
    }
}

/// Reads the rest of the text as `source target [weight]`.
pub(super) fn read_plain_edges(text: &mut Text, builder: &mut Builder) -> Result<()> {
    edges::read(text, &Layout::plain(), Convention::Usual(Decimal::Point), builder)
}

/// Returns the last comment above the `first` row if it is a header, which is where SNAP and NumPy
/// put it.
fn header_in_comment(head: &Head, first: &Row, separator: Separator) -> Option<Row> {
    let above = head.lines().take_while(|&(line, _)| line < first.line);
    let (line, comment) = above.filter(|(_, line)| is_comment(line)).last()?;
    let mut header = Row::default();
    header.start(line, comment.trim_start_matches(['#', '%', ' ']), separator).ok()?;
    (header.len() == first.len() && names_both_ends(&header)).then_some(header)
}

fn is_bipartite(head: &Head) -> bool {
    head.text.strip_prefix('%').is_some_and(|rest| rest.split_ascii_whitespace().next() == Some("bip"))
}
