//! Matrix Market: a square matrix, as coordinates or as a dense array.

use super::builder::Builder;
use super::error::{Quoted, Result, malformed};
use super::number;
use super::text::{Head, Text, is_content};

struct Banner {
    dense: bool,
    has_values: bool,
    symmetric: bool,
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
        Ok(Self { dense: layout == "array", has_values: field != "pattern", symmetric: symmetry == "symmetric" })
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

    let mut seen = 0;
    // An array goes column by column, and a symmetric one starts each at the diagonal.
    let mut row = 0;
    let mut column = 0;
    text.for_each_line(|line| {
        if !is_content(line) {
            return Ok(());
        }
        seen += 1;
        if seen > entries {
            malformed!("the header declares {entries} entries, but more follow");
        }
        let mut cells = line.split_ascii_whitespace();
        if banner.dense {
            let weight = number::weight(line.trim())?;
            if weight != 0.0 {
                builder.edge(row, column, Some(weight))?;
            }
            row += 1;
            if row as usize == nodes {
                column += 1;
                row = if banner.symmetric { column } else { 0 };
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
    if seen < entries {
        malformed!("the header declares {entries} entries, but the file ends after {seen}");
    }
    builder.nodes.names = builder.numbered(1, nodes)?;
    Ok(())
}

/// The numbers of nodes and of entries.
fn parse_sizes(line: &str, banner: &Banner, builder: &Builder) -> Result<(usize, usize)> {
    let mut cells = line.split_ascii_whitespace();
    let rows = number::count(cells.next(), "rows")?;
    let columns = number::count(cells.next(), "columns")?;
    if rows != columns {
        malformed!("the matrix is {rows} by {columns}, but an adjacency matrix is square");
    }
    builder.nodes.check_count(rows)?;
    if banner.dense {
        return Ok((
            rows,
            if banner.symmetric { rows.saturating_mul(rows + 1) / 2 } else { rows.saturating_mul(rows) },
        ));
    }
    let entries = number::count(cells.next(), "entries")?;
    builder.expect(rows, entries).map(|()| (rows, entries))
}
