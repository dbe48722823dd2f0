//! The options with which a caller describes a file, and the limits on a file's size.

use clap::{Args, ValueEnum};
use serde::Deserialize;
use utoipa::{IntoParams, ToSchema};

use super::{
    Format,
    error::{Quoted, ReadError, Result},
};

/// Options for reading a graph's file. Whatever is left out is detected from the content.
#[derive(Debug, Clone, Default, Deserialize, IntoParams, Args)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
#[non_exhaustive]
pub struct ReadOptions {
    /// The file's format.
    #[arg(long)]
    #[param(inline)]
    pub format: Option<Format>,
    /// What to do with a pair of nodes, or a hyperedge, that is listed more than once.
    #[arg(long, value_name = "RULE")]
    #[param(inline)]
    pub duplicates: Option<Duplicates>,
    /// The source, target and, if there is one, weight column, by name or by number from 1, such
    /// as `caller,callee,minutes`. Where edges have attributes, the third names the weight's, in JSON by a dotted path.
    /// In a table of incidences, the first two are the hyperedge and the node.
    #[arg(long, value_name = "LIST")]
    pub columns: Option<String>,
    /// Whether the table's first row names its columns.
    #[arg(long, value_name = "BOOL")]
    pub header: Option<bool>,
    /// What separates cells: `comma`, `semicolon`, `tab`, `space`, `pipe` or one punctuation mark.
    #[arg(long)]
    pub separator: Option<String>,
    /// The decimal mark of weights. The other mark may then group thousands.
    #[arg(long, value_name = "MARK")]
    #[param(inline)]
    pub decimal: Option<Decimal>,
    /// The text encoding of a file without a byte-order mark, such as `windows-1250` or `shift_jis`.
    #[arg(long)]
    pub encoding: Option<String>,
    /// The name of the workbook's sheet that holds the edges.
    #[arg(long)]
    pub sheet: Option<String>,
    /// What names the nodes.
    #[arg(long)]
    #[param(inline)]
    pub ids: Option<Ids>,
    /// Keep only a spectral sparsifier with this tolerance, between 0 and 1, as the file streams by.
    #[arg(long, value_name = "TOLERANCE")]
    pub sparsify: Option<f64>,
    /// Replace the weights with signed ones, for `max_agree`.
    #[arg(long)]
    #[param(inline)]
    pub signs: Option<Signs>,
}

impl ReadOptions {
    /// Refuses a `sparsify` that is out of range or that conflicts with another option.
    pub(super) fn check(&self) -> Result<()> {
        let fault = match self.sparsify {
            None => return Ok(()),
            Some(tolerance) if !(tolerance > 0.0 && tolerance < 1.0) => "sparsify must be above 0 and below 1",
            Some(_) if self.signs.is_some() => "sparsify does not combine with signs, which needs the whole graph",
            Some(_) if self.duplicates.is_some_and(|rule| rule != Duplicates::Sum) => {
                "sparsify adds up repeated pairs, so duplicates must be sum or left out"
            }
            Some(_) => return Ok(()),
        };
        Err(ReadError::option(fault))
    }

    /// Returns whether an option is set that only applies to tables, in which case the file is read
    /// as one.
    pub(super) fn describes_table(&self) -> bool {
        self.columns.is_some() || self.header.is_some() || self.separator.is_some()
    }

    /// Splits the `columns` option into the source, the target and, if it is given, the weight.
    pub(super) fn column_names(&self) -> Result<Option<Vec<&str>>> {
        let Some(columns) = &self.columns else { return Ok(None) };
        let names: Vec<_> = columns.split(',').map(str::trim).collect();
        if !(2..=3).contains(&names.len()) || names.contains(&"") {
            return Err(ReadError::option("columns must be source,target or source,target,weight, by name or number"));
        }
        Ok(Some(names))
    }
}

/// What becomes of a pair of nodes that is listed more than once, in either direction.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize, ToSchema, ValueEnum)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Duplicates {
    /// Add the weights.
    Sum,
    /// Keep the largest weight.
    Max,
    /// Keep the first weight.
    First,
    /// Refuse the file.
    Error,
}

/// The mark between the whole part of a number and its fraction.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize, ToSchema, ValueEnum)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Decimal {
    /// 1,234.5
    Point,
    /// 1.234,5
    Comma,
}

/// What names the nodes.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize, ToSchema, ValueEnum)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Ids {
    /// The ids exactly as the edges write them, even if both `12` and `12.0` occur.
    Id,
    /// The nodes' `label` or `name` attribute.
    Label,
}

/// A way to give the edges of an unsigned graph signs.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize, ToSchema, ValueEnum)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Signs {
    /// Positive when the ends share more than 5% of their neighbours.
    Jaccard,
}

/// Upper limits on what a file may contain. Reading stops as soon as one is exceeded.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct ReadLimits {
    /// The largest size of the file in bytes, after decompression.
    pub max_decompressed_bytes: u64,
    /// The largest number of nodes, including those that a header only declares.
    pub max_nodes: usize,
    /// The largest number of declared nodes beyond those that the edges could touch. It stops a
    /// tiny file from claiming a great deal of memory.
    pub max_unused_nodes: usize,
    /// The largest number of edge records that are held in memory. Each pin of a hyperedge counts as one.
    pub max_edges: usize,
    /// The longest line in bytes. It also limits one string or tag of JSON or XML.
    pub max_line_bytes: usize,
    /// The longest node id in bytes.
    pub max_id_bytes: usize,
    /// The deepest nesting of JSON, XML, GML and DOT.
    pub max_nesting: usize,
}

impl ReadLimits {
    /// Refuses an id that is too long.
    pub(super) fn check_id(&self, id: &str) -> Result<()> {
        if id.len() > self.max_id_bytes {
            return Err(ReadError::limit(&format!("the id {}", Quoted(id)), self.max_id_bytes, "bytes"));
        }
        Ok(())
    }

    /// Returns the limits for a user's own local files, under which only the width of the graph's
    /// indices bounds its size.
    pub(crate) fn widest() -> Self {
        Self {
            max_decompressed_bytes: u64::MAX,
            max_nodes: usize::MAX,
            max_unused_nodes: usize::MAX,
            max_edges: usize::MAX,
            max_line_bytes: 1 << 30,
            ..Self::default()
        }
    }
}

impl Default for ReadLimits {
    fn default() -> Self {
        Self {
            max_decompressed_bytes: 16 << 30,
            max_nodes: 100_000_000,
            max_unused_nodes: 2_000_000,
            max_edges: 200_000_000,
            max_line_bytes: 16 << 20,
            max_id_bytes: 1024,
            max_nesting: 64,
        }
    }
}
