//! An adjacency matrix saved as a table, with or without the nodes' names along its sides.

use super::{row::Row, sample::Sample};
use crate::formats::{
    builder::Builder,
    error::{Quoted, ReadError, Result, malformed},
    number::{NumberColumn, is_numeric},
    text::Text,
};

/// A table of numbers this wide is not taken for edges with extra columns.
const WIDEST_EDGE: usize = 16;

/// Whether the first row and the first column list the same names, around numbers.
pub(super) fn has_names(sample: &Sample) -> bool {
    let [top, rows @ ..] = &sample.rows[..] else { return false };
    let Some(corner) = rows.first().and_then(|row| (top.len() + 1).checked_sub(row.len())).filter(|&cells| cells <= 1)
    else {
        return false;
    };
    let fits = |(at, row): (usize, &Row)| {
        row.cell(0) == top.cell(corner + at) && row.cells().skip(1).all(|cell| cell.is_empty() || is_numeric(cell))
    };
    let is_marked = corner == 0 && !is_numeric(top.cell(0))
        || top.cell(0).is_empty()
        || !is_numeric(top.cell(0)) && !is_numeric(top.cell(2));
    rows.len() > 1 && top.len() > corner + 1 && is_marked && rows.iter().enumerate().all(fits)
}

/// Refuses bare numbers that have the shape of a matrix, since they could as well be edges.
pub(super) fn check_not_bare(rows: &[Row]) -> Result<()> {
    let size = rows.first().map_or(0, Row::width);
    let is_square = size > 2 && rows.len() == size;
    let has_zero_diagonal = || rows.iter().enumerate().all(|(at, row)| row.cell(at).parse() == Ok(0.0));
    let is_symmetric = || (0..size).all(|a| (0..a).all(|b| rows[a].cell(b) == rows[b].cell(a)));
    let is_grid = || rows.iter().all(|row| row.width() == size && row.cells().take(size).all(is_numeric));
    if (size > WIDEST_EDGE || is_square && (has_zero_diagonal() || size > 3 && is_symmetric())) && is_grid() {
        let fault = "these numbers may be an adjacency matrix or edges; set format=matrix, or columns=1,2,3";
        return Err(ReadError::ambiguous(fault).at(rows[0].line));
    }
    Ok(())
}

pub(super) fn read(text: &mut Text, sample: &Sample, builder: &mut Builder) -> Result<()> {
    let Some(top) = sample.rows.first() else { malformed!("the file is empty") };
    let named =
        builder.options.header.unwrap_or_else(|| has_names(sample) || !top.cells().take(top.width()).all(is_numeric));
    let has_side = named && sample.rows.get(1).is_some_and(|row| row.len() > top.filled() || has_names(sample));
    let nodes = if has_side { sample.rows[1].len() - 1 } else { top.width() };
    if named {
        for name in top.cells().skip(top.len().saturating_sub(nodes) * usize::from(has_side)).take(nodes) {
            builder.nodes.declare(name).map_err(|error| error.at(top.line))?;
        }
    } else {
        builder.nodes.names = builder.numbered(0, nodes)?;
        builder.note("The nodes are numbered from 0.");
    }

    let mut weights = NumberColumn::new(builder.options.decimal, sample.convention());
    let (mut row, mut from) = (Row::default(), 0);
    let mut read_row = |row: &Row, from: usize| {
        let side = usize::from(has_side);
        if from >= builder.nodes.names.len() || row.len() < nodes + side || row.width() > nodes + side {
            malformed!("an adjacency matrix is square, and this one has {nodes} columns");
        }
        let expected = builder.nodes.names.get(from);
        if has_side && row.cell(0) != expected {
            malformed!("the row of {} must come here, as in the header, not {}", Quoted(expected), Quoted(row.cell(0)));
        }
        for (to, cell) in (0..).zip(row.cells().skip(side)).filter(|(_, cell)| !cell.is_empty()) {
            let weight = weights.parse(cell, row.line)?;
            if weight != 0.0 {
                builder.edge(from as u32, to, Some(weight))?;
            }
        }
        Ok(())
    };
    while text.advance()? {
        if text.line() >= top.line + u64::from(named) && row.read(text, sample.separator)? {
            read_row(&row, from).map_err(|error| error.at(row.line))?;
            from += 1;
        }
    }
    if from < nodes {
        malformed!("the adjacency matrix has {nodes} columns, but only {from} rows");
    }
    weights.finish()?.into_iter().for_each(|note| builder.note(note));
    Ok(())
}
