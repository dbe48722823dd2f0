//! The column resolver. It decides which row of a table is the header, and which columns hold what
//! the caller wants. Edge tables, JSON records, starts, per-node values, and the node table and the
//! part table all go through it.
//!
//! `table` summarises the contents of each column, and `names` knows what people call columns. From
//! both, `ends` scores every pair of columns as the ends of an edge, and `keyed` scores every column
//! as the ids or the values of a table with one row per node or part. `ranking` then says whether
//! the best reading wins clearly. If it does not, the caller gets a warning or an error that names
//! both readings.

pub(super) mod ends;
pub(super) mod header;
pub(super) mod keyed;
pub(super) mod names;
mod ranking;
mod table;

pub(super) use self::table::{Table, is_numeric_time};
