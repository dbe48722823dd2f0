//! Reads a square adjacency matrix in the Matrix Market format, either as coordinates or as a dense
//! array.

use super::builder::Builder;
use super::error::{Quoted, Result, malformed};
use super::number;
use super::text::{Head, Text, is_content};

/// What the first line, such as `%%MatrixMarket matrix coordinate real symmetric`, declares.
struct Banner {
    is_dense: bool,
    has_values: bool,
    is_symmetric: bool,
}

impl Banner {
    fn parse(line: &str) -> Result<Self> {
        let line = line.to_ascii_lowercase();
        let words: Vec<_> = line.trim_start_matches(['%', ' ']).split_whitespace().take(5).collect();
        let ["matrixmarket", "matrix", layout @ ("coordinate" | "array"), field, symmetry] = words[..] else {
            malformed!("the first line must be like \"%%MatrixMarket matrix coordinate real symmetric\"");
        };
        if !["real", "double", "integer", "unsigned-integer", "pattern"].contains(&field) {
            malformed!("entries of type {} cannot be weights; use real, integer or pattern", Quoted(field));
        }
        if !["general", "symmetric"].contains(&symmetry) {
            malformed!("a {} matrix is not an undirected graph; use general or symmetric", Quoted(symmetry));
        }
        Ok(Self { is_dense: layout == "array", has_values: field != "pattern", is_symmetric: symmetry == "symmetric" })
    }
}

pub(super) fn recognises(head: &Head) -> bool {
    let start = head.text.trim_start();
    let word = start.strip_prefix('%').and_then(|rest| rest.trim_start_matches(['%', ' ']).get(..12));
    word.is_some_and(|word| word.eq_ignore_ascii_case("matrixmarket"))
}

pub(super) fn read(text: &mut Text, builder: &mut Builder) -> Result<()> {
    while text.advance()? && text.current().trim().is_empty() {}
    let banner = Banner::parse(text.current()).map_err(|error| error.at(text.line()))?;
    let Some((line, sizes)) = text.next_content()? else { malformed!("the line with the matrix's size is missing") };
    let (nodes, entries) = parse_sizes(sizes, &banner, builder).map_err(|error| error.at(line))?;

    let mut entries_read = 0;
    // A dense array is in column-major order. A symmetric one stores only the lower triangle, so
    // each column starts at the diagonal.
    let mut row = 0;
    let mut column = 0;
    text.for_each_line(|line| {
        if !is_content(line) {
            return Ok(());
        }
        entries_read += 1;
        if entries_read > entries {
            malformed!("the header declares {entries} entries, but more follow");
        }
        let mut cells = line.split_ascii_whitespace();
        if banner.is_dense {
            let weight = number::weight(line.trim())?;
            if weight != 0.0 {
                builder.edge(row, column, Some(weight))?;
            }
            row += 1;
            if row as usize == nodes {
                column += 1;
                row = if banner.is_symmetric { column } else { 0 };
            }
            return Ok(());
        }
        let from = number::node(cells.next(), nodes)?;
        let to = number::node(cells.next(), nodes)?;
        match (cells.next(), cells.next()) {
            (weight, None) if weight.is_some() == banner.has_values => {
                builder.edge(from, to, weight.map(number::weight).transpose()?)
            }
            _ if banner.has_values => malformed!("an entry is a row, a column and one value"),
            _ => malformed!("an entry of a pattern matrix is a row and a column, with no value"),
        }
    })?;
    if entries_read < entries {
        malformed!("the header declares {entries} entries, but the file ends after {entries_read}");
    }
    builder.nodes.names = builder.numbered_names(1, nodes)?;
    Ok(())
}

/// Parses the line with the matrix's size, and returns the numbers of nodes and of entries.
fn parse_sizes(line: &str, banner: &Banner, builder: &Builder) -> Result<(usize, usize)> {
    let mut cells = line.split_ascii_whitespace();
    let rows = number::count(cells.next(), "rows")?;
    let columns = number::count(cells.next(), "columns")?;
    if rows != columns {
        malformed!("the matrix is {rows} by {columns}, but an adjacency matrix is square");
    }
    builder.nodes.check_count(rows)?;
    if banner.is_dense {
        let entries = if banner.is_symmetric { rows.saturating_mul(rows + 1) / 2 } else { rows.saturating_mul(rows) };
        return Ok((rows, entries));
    }
    let entries = number::count(cells.next(), "entries")?;
    builder.check_declared_counts(rows, entries)?;
    Ok((rows, entries))
}
