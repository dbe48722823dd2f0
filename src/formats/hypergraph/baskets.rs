//! Reads files that have one hyperedge on each line, as market baskets and transaction logs do.

use std::collections::HashSet;

use crate::formats::{
    builder::Builder,
    columns::{
        header,
        names::{names_a_pair, names_both_ends, words},
    },
    error::{ReadError, Result, listed},
    foreign, json,
    number::is_numeric,
    table::{Row, Sample, Separator, TITLE_ROWS, check_not_tuples, for_each_batch, note_comments, try_each},
    text::{Head, Text},
    warning,
};

/// The separators of nodes, in order of preference. The later ones are more likely to occur inside a name.
const MARKS: [Separator; 4] = [Separator::TAB, Separator::SEMICOLON, Separator::PIPE, Separator::COMMA];

/// Returns whether a file that was refused as a plain graph could be baskets.
pub(super) fn has_shape(head: &Head) -> bool {
    if json::recognises(head) {
        return head.text.trim_start().starts_with('[') && !head.text.contains('{');
    }
    let rows = sample(head, None).map_or_else(|_| Sample::split(head, Separator::Blanks).rows, |sample| sample.rows);
    let Some(first) = rows.first().filter(|row| !names_both_ends(row) && !names_a_pair(row)) else { return false };
    let uneven = rows.iter().filter(|row| row.filled() != first.filled()).count();
    let without_weight = rows.iter().filter(|row| row.filled() > 2 && !is_numeric(row.cell(2))).count();
    // Below a header, a few uneven rows are more likely mistakes in a table.
    let has_header = header::of_edges(&rows, None, None).is_ok_and(|heading| heading.header.is_some());
    if has_header { 3 * uneven > rows.len() } else { uneven > 0 || 2 * without_weight > rows.len() }
}

pub(in crate::formats) fn read(text: &mut Text, head: &Head, builder: &mut Builder) -> Result<()> {
    let options = builder.options;
    if options.columns.is_some() {
        return Err(ReadError::option("baskets have no columns; for a table with one pin a row, set format=incidence"));
    }
    foreign::check_not_markdown(head)?;
    let is_list = |(_, line): (u64, &str)| line.trim().starts_with('[') && line.trim().ends_with(']');
    if options.separator.is_none() && (json::recognises(head) || head.content().next().is_some_and(is_list)) {
        return json::read_baskets(text, head, builder);
    }
    let sample = sample(head, options.separator.as_deref())?;
    check_not_tuples(&sample.rows)?;
    builder.note(format!("The nodes of a line have {} between them.", sample.separator));
    let header = sample.rows.first().filter(|_| options.header == Some(true));
    if options.header.is_none() && looks_like_a_header(&sample.rows) {
        builder.note(warning(format_args!(
            "the first row, {}, was read as a hyperedge. If it is the header, set header=true; header=false confirms \
             the hyperedge.",
            listed(sample.rows[0].cells())
        )));
    }
    if options.header.is_none() && has_title(&sample.rows) {
        builder.note(warning(format_args!(
            "the first row, {}, was read as a hyperedge. If it is a title, remove it; header=false confirms the \
             hyperedge.",
            listed(sample.rows[0].cells().take(sample.rows[0].width()))
        )));
    }

    let first_line =
        sample.first_line_below(header.map_or(Sample::separator_line(head).is_some().into(), |row| row.line));
    let mut pins = Vec::new();
    let comments = for_each_batch(text, sample.separator, first_line, &mut |rows| {
        builder.nodes.names.prefetch_names(rows.iter().flat_map(Row::cells));
        try_each(rows, |row| builder.named_hyperedge(row.cells().filter(|cell| !cell.is_empty()), None, &mut pins))
    })?;
    note_comments(comments, builder);
    Ok(())
}

/// Splits the head at the `stated` separator, or else at a detected one.
///
/// Unlike in a table, the separator need not occur in most rows, because many baskets have one item.
/// A mark is preferred to blanks, since names often contain those.
fn sample(head: &Head, stated: Option<&str>) -> Result<Sample> {
    let as_table = Sample::take(head, stated)?;
    if stated.is_some() || Sample::separator_line(head).is_some() {
        return Ok(as_table);
    }
    let rows_split = |sample: &Sample| {
        // A spreadsheet pads short rows with its separator, but a trailing tab is only a blank.
        let cells = if sample.separator == Separator::TAB { Row::width } else { Row::len };
        sample.rows.iter().filter(|row| cells(row) > 1).count()
    };
    let blanks = Sample::split(head, Separator::Blanks);
    let marked = MARKS.map(|mark| Sample::split(head, mark));
    let most = marked.iter().map(rows_split).max().unwrap_or_default();
    let Some(best) = marked.into_iter().find(|sample| most > 0 && 2 * rows_split(sample) >= most) else {
        return Ok(blanks);
    };
    if best.separator == Separator::TAB && blanks.rows.iter().flat_map(Row::cells).all(is_numeric) {
        return Ok(blanks);
    }
    if 2 * rows_split(&best) < rows_split(&blanks) {
        let mark = best.separator;
        let fault = format_args!("the nodes of a line may have {mark} or blanks between them; set separator");
        return Err(ReadError::ambiguous(fault).offer("separator", [mark.name(), "space".into()]));
    }
    Ok(best)
}

/// Returns whether the first row ends like `Item 1,Item 2,Item 3` and is the widest, and no cell below
/// it is named in that way.
fn looks_like_a_header(rows: &[Row]) -> bool {
    let Some((first, below)) = rows.split_first().filter(|(first, below)| first.width() > 2 && !below.is_empty())
    else {
        return false;
    };
    let last_two = [first.width() - 2, first.width() - 1].map(|column| words(first.cell(column)));
    let number = |words: &[String]| words.last().and_then(|word| word.parse::<u32>().ok()).filter(|_| words.len() > 1);
    let is_numbered = number(&last_two[0]).zip(number(&last_two[1])).is_some_and(|(a, b)| b.checked_sub(a) == Some(1));
    let is_stranger =
        |row: &Row| row.width() <= first.width() && row.cells().all(|cell| words(cell).first() != last_two[0].first());
    is_numbered && below.iter().all(is_stranger)
}

/// Returns whether the file begins with a title: a few rows above its only empty line that share no
/// cell with the rows below it.
fn has_title(rows: &[Row]) -> bool {
    let mut gaps = (1..rows.len()).filter(|&at| rows[at].line > rows[at - 1].line + 1);
    let (Some(end @ ..TITLE_ROWS), None) = (gaps.next(), gaps.next()) else { return false };
    let above: HashSet<_> = rows[..end].iter().flat_map(Row::cells).filter(|cell| !cell.is_empty()).collect();
    !rows[end..].iter().flat_map(Row::cells).any(|cell| above.contains(cell))
}
