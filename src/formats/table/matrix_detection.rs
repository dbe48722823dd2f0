//! Tells an adjacency matrix from a table of edges, by the labels of its rows and columns and by
//! its numbers.
//!
//! The thresholds in this file were chosen by judgement.

use std::collections::HashSet;

use super::{layout::Layout, row::Row, sample::Sample};
use crate::formats::{
    columns::names::{names_a_pair, names_both_ends, weight_rank},
    error::{ReadError, Result},
    number::{is_fraction, is_numeric},
    spelling::means_missing,
};

/// A table of numbers with more columns than this is not taken for edges with extra columns.
pub(super) const MAX_EDGE_COLUMNS: usize = 16;

/// A table of numbers with a label before each row and above each column.
struct LabelledGrid<'a> {
    columns: Vec<&'a str>,
    rows: &'a [Row],
    /// Whether the cell above the row labels is empty or missing.
    has_no_corner: bool,
}

impl<'a> LabelledGrid<'a> {
    /// Returns the sample as a grid if it holds only numbers and its row labels are distinct.
    fn parse(sample: &'a Sample) -> Option<Self> {
        let [top, rows @ ..] = &sample.rows[..] else { return None };
        let corner = (top.len() + 1).checked_sub(rows.first()?.len()).filter(|&cells| cells <= 1)?;
        let columns: Vec<_> = top.cells().take(top.width()).skip(corner).collect();
        let has_label_in_corner = !is_numeric(top.cell(0));
        let holds_numbers =
            |row: &Row| row.cells().skip(1).all(|cell| cell.is_empty() || is_numeric(cell) || means_missing(cell));
        let is_grid = rows.len() > 1 && columns.len() > 1 && has_label_in_corner && rows.iter().all(holds_numbers);
        let are_distinct = || rows.iter().map(|row| row.cell(0)).collect::<HashSet<_>>().len() == rows.len();
        (is_grid && are_distinct()).then_some(Self {
            columns,
            rows,
            has_no_corner: corner == 0 || top.cell(0).is_empty(),
        })
    }

    /// Returns whether the columns have the names that R and pandas give by default, which count up
    /// from `V1`, `X1` or `0`.
    fn has_default_column_names(&self) -> bool {
        let counts = |prefix: &str, first: usize| {
            self.columns.iter().zip(first..).all(|(name, at)| *name == format!("{prefix}{at}"))
        };
        counts("V", 1) || counts("X", 1) || counts("", 0)
    }

    fn has_named_rows(&self) -> bool {
        self.rows.iter().any(|row| !is_numeric(row.cell(0)))
    }

    fn is_zero(&self, row: usize, column: usize) -> bool {
        let cell = self.rows[row].cell(column + 1);
        cell.is_empty() || cell.replace(',', ".").parse() == Ok(0.0)
    }

    /// Returns whether the rows in the sample are symmetric about the diagonal.
    fn is_symmetric(&self) -> bool {
        (0..self.rows.len()).all(|a| (0..a).all(|b| self.rows[a].cell(b + 1) == self.rows[b].cell(a + 1)))
    }
}

/// Returns whether the table is an adjacency matrix whose rows and columns are the same nodes.
/// `is_whole` says whether the sample has all the rows of the file.
pub(super) fn have_same_nodes(sample: &Sample, is_whole: bool) -> bool {
    let Some(grid) = LabelledGrid::parse(sample).filter(|grid| grid.rows.len() <= grid.columns.len()) else {
        return false;
    };
    let names = || grid.rows.iter().map(|row| row.cell(0));
    let size = grid.columns.len();
    // R's `make.names` changes column names: it puts an X before a number, and replaces punctuation
    // with points.
    let is_same_name = |(name, column): (&str, &&str)| {
        let [name, column] = [name, column].map(|text| text.replace(|mark: char| !mark.is_alphanumeric(), "."));
        column == name || column.strip_prefix('X') == Some(&name)
    };
    let may_be_square = grid.rows.len() == size || !is_whole && size > MAX_EDGE_COLUMNS;
    let has_zero_diagonal = (0..grid.rows.len()).all(|at| grid.is_zero(at, at));
    let columns: HashSet<_> = grid.columns.iter().collect();
    let has_default_names = grid.has_default_column_names();
    // A data frame with a few edges also has numbers as its row and column labels.
    if !may_be_square && (has_default_names || is_numeric(grid.columns[1]) && !grid.has_no_corner) {
        return false;
    }
    let is_shuffled = may_be_square && names().all(|name| columns.contains(&name)) && (!has_default_names || size > 3);
    let evidence =
        usize::from(has_zero_diagonal) + usize::from(size > 3) + usize::from(may_be_square && grid.is_symmetric());
    // pandas writes two edges as `,0,1 / 0,0,1 / 1,0,2`, which has matching labels by chance.
    if has_default_names && size == 2 && !has_zero_diagonal && !grid.is_symmetric() {
        return false;
    }
    names().zip(&grid.columns).all(is_same_name) || is_shuffled || has_default_names && evidence > 1
}

/// Refuses a labelled table of numbers that looks more like a matrix than like edges with extra
/// columns.
pub(super) fn check_not_named_matrix(sample: &Sample) -> Result<()> {
    let Some(grid) = LabelledGrid::parse(sample) else { return Ok(()) };
    let rows = grid.rows.len();
    let size = grid.columns.len();
    let has_default_names = grid.has_default_column_names();
    let top = &sample.rows[0];
    let names_a_weight = top.cells().any(|name| weight_rank(name).is_some()) && !grid.has_named_rows();
    if (names_both_ends(top) || names_a_pair(top) || names_a_weight) && !has_default_names && size <= MAX_EDGE_COLUMNS {
        return Ok(());
    }
    let zeros = (0..rows)
        .flat_map(|row| (0..size).map(move |column| (row, column)))
        .filter(|&(row, column)| grid.is_zero(row, column) && !grid.columns[column].is_empty());
    // In a table of edges, the two columns after the index hold ids, which are whole numbers and
    // are seldom equal.
    let start = usize::from(grid.has_no_corner);
    let is_no_edge = |row: &&Row| {
        let [from, to] = [start, start + 1].map(|column| row.cell(column));
        from == to || [from, to].iter().any(|id| id.is_empty() || is_fraction(id))
    };
    // Narrow tables of edges have many zeros too if node 0 has many edges, but their rows differ.
    let ends: HashSet<_> = grid.rows.iter().map(|row| (row.cell(start), row.cell(start + 1))).collect();
    let are_distinct_edges = grid.has_no_corner && (size <= 3 || has_default_names) && 10 * ends.len() >= 9 * rows;
    let is_sparse = 3 * zeros.count() >= rows * size && !are_distinct_edges;
    let is_matrix = match grid.has_no_corner {
        true => {
            grid.has_named_rows() || 4 * grid.rows.iter().filter(is_no_edge).count() >= rows || is_sparse && rows > 2
        }
        false => size > 2 && is_sparse,
    };
    if is_matrix {
        let fault = format_args!(
            "this may be a matrix whose rows are named otherwise than its columns; set format=two_mode if they \
             are nodes of their own, format=matrix if they are the same nodes in turn, or for edges columns={},{}",
            start + 1,
            start + 2
        );
        let error = ReadError::ambiguous(fault).offer("format", ["two_mode", "matrix"]);
        return Err(error.offer("columns", [format!("{},{}", start + 1, start + 2)]).at(sample.rows[0].line));
    }
    Ok(())
}

/// Returns whether a row is 0, 1, 2 and so on, which is the header that pandas writes for columns
/// without names.
pub(super) fn is_column_numbers(row: &Row) -> bool {
    row.cells().filter(|cell| !cell.is_empty()).zip(0..).all(|(cell, column)| cell.parse() == Ok(column))
}

/// Refuses a table of numbers without labels that has the shape of a matrix, because it could
/// equally be edges.
pub(super) fn check_not_bare_matrix(rows: &[Row]) -> Result<()> {
    let size = rows.first().map_or(0, Row::width);
    let rows = if rows.len() == size + 1 && is_column_numbers(&rows[0]) { &rows[1..] } else { rows };
    let is_square = size > 2 && rows.len() == size;
    let has_zero_diagonal = || rows.iter().enumerate().all(|(at, row)| row.cell(at).parse() == Ok(0.0));
    let is_symmetric = || (0..size).all(|a| (0..a).all(|b| rows[a].cell(b) == rows[b].cell(a)));
    let is_binary = || {
        size > 3 && rows.len() > 2 && rows.iter().flat_map(Row::cells).all(|cell| matches!(cell.parse(), Ok(0.0 | 1.0)))
    };
    let is_grid = || rows.iter().all(|row| row.width() == size && row.cells().take(size).all(is_numeric));
    if (size > MAX_EDGE_COLUMNS || is_square && (has_zero_diagonal() || size > 3 && is_symmetric()) || is_binary())
        && is_grid()
    {
        let fault = "these numbers may be a matrix or edges; set format=matrix, format=two_mode if it is not \
            square, or columns=1,2,3";
        let error = ReadError::ambiguous(fault).offer("format", ["matrix", "two_mode"]);
        return Err(error.offer("columns", ["1,2,3"]).at(rows[0].line));
    }
    Ok(())
}

/// Refuses a matrix that the other checks missed because it has extra rows or columns. When a
/// sparse matrix is read as edges, many of them are self-loops at node 0.
pub(super) fn check_not_mostly_zeros(layout: &Layout, rows: &[Row]) -> Result<()> {
    let is_zero = |cell: &str| cell.parse() == Ok(0.0);
    let loops = rows
        .iter()
        .filter(|row| row.width() > 3 && is_zero(row.cell(layout.source)) && is_zero(row.cell(layout.target)));
    let count = loops.count();
    if count > 1 && 4 * count >= rows.len() {
        let ends = format!("{},{}", layout.source + 1, layout.target + 1);
        let fault = format_args!(
            "many rows have 0 for both ends, as in a matrix; leave only its header and rows and set format=matrix, \
             or for edges set columns={ends}"
        );
        return Err(ReadError::ambiguous(fault).offer("format", ["matrix"]).offer("columns", [&ends]));
    }
    Ok(())
}

/// Refuses a table in which one column repeats the names of the header, as the labels of a matrix do.
/// Such a matrix gets here if it has a column of remarks or a cell that is no number, or if its labels
/// are not on the left.
pub(super) fn check_not_labelled_like_a_matrix(header: &Row, rows: &[Row]) -> Result<()> {
    let names: HashSet<_> = header.cells().filter(|name| !name.is_empty() && !is_numeric(name)).collect();
    let repeats_names = |column: usize| {
        let found: HashSet<_> = rows.iter().map(|row| row.cell(column)).filter(|cell| names.contains(cell)).collect();
        found.len() > 1 && 4 * found.len() > 3 * rows.len()
    };
    if header.len() > 2 && !names_a_pair(header) && (0..header.len()).any(repeats_names) {
        let fault = "the rows are named like the columns, as in a matrix; leave only the names, on the left and at the \
                     top, and the numbers. If the rows are edges, set columns=SOURCE,TARGET,WEIGHT";
        return Err(ReadError::ambiguous(fault).at(header.line));
    }
    Ok(())
}
