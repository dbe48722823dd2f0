//! Reads graphs and starts as people save them, and writes answers back.
//!
//! Bytes pass through `source` (decompression), `encoding` and `text` (lines). `detect` picks a
//! format's reader, and that hands its records to the `builder`, which holds the rules that all
//! formats share.

mod archive;
mod builder;
mod detect;
mod dimacs;
mod dot;
mod encoding;
mod error;
pub(crate) mod export;
mod foreign;
mod format;
mod gml;
mod gset;
mod hmetis;
mod inline;
mod json;
mod lists;
pub(crate) mod lookup;
mod matrix_market;
mod metis;
mod node_values;
mod nodes;
mod npz;
mod number;
mod options;
mod pajek;
mod source;
mod spelling;
mod table;
#[cfg(test)]
mod tests;
mod text;
mod warning;
mod weight_attribute;
mod xlsx;
mod xml;

use std::io::Read;

use self::{
    archive::{Archive, Content},
    builder::Builder,
    error::{Quoted, Result, malformed},
    source::Source,
    text::Text,
    xlsx::Wanted,
};
pub use self::{
    error::{ReadError, ReadErrorKind},
    format::Format,
    options::{Decimal, Duplicates, Ids, ReadLimits, ReadOptions, Signs},
};
pub(crate) use self::{
    error::{counted, listed},
    inline::InlineGraph,
    node_values::{StartFile, ValueOptions, read_node_values, read_start},
    source::decompressed,
    spelling::means_missing,
    warning::{is_warning, warning},
};
use crate::graph::Graph;

/// A graph, and how its file was understood.
#[derive(Debug)]
#[non_exhaustive]
pub struct Loaded {
    /// The graph.
    pub graph: Graph,
    /// The format that was detected or asked for.
    pub format: Format,
    /// What the reader decided, in sentences: the columns used, loops dropped, pairs merged.
    pub notes: Vec<String>,
}

/// Reads a graph in any [`Format`], plain or compressed with gzip, zstd or zip. All but zip archives stream.
///
/// ```
/// use graphrefine::{ReadLimits, ReadOptions, read_graph};
///
/// let file = "From;To;Weight\nann;bob;1,5\nbob;cy;2\n";
/// let graph = read_graph(file.as_bytes(), &ReadOptions::default(), &ReadLimits::default())?.graph;
/// assert_eq!((graph.node_count(), graph.edge_count(), graph.total_weight()), (3, 2, 3.5));
/// # Ok::<(), graphrefine::ReadError>(())
/// ```
///
/// # Errors
///
/// If the file is malformed, can be read in two ways or is past a limit, or if `input` fails.
pub fn read_graph(input: impl Read, options: &ReadOptions, limits: &ReadLimits) -> Result<Loaded, ReadError> {
    let source = Source::open(input, limits)?;
    options.check()?;
    let mut builder = Builder::new(options, limits);
    if !source.is_zip {
        return read_text(source, builder);
    }
    let archive = Archive::receive(source, limits)?;
    let mut zip = archive.open()?;
    match archive::content(&zip)? {
        Content::Workbook => read_workbook(&archive, options, limits),
        Content::Arrays => npz::read(&zip, &mut builder).and_then(|()| builder.finish(Format::Npz)),
        Content::File(index, name) => {
            builder.note(format!("The file is {} in a zip archive.", Quoted(&name)));
            read_text(archive::unpack(&mut zip, index, limits)?, builder)
        }
    }
}

fn read_text(source: Source, mut builder: Builder) -> Result<Loaded> {
    let options = builder.options;
    let limits = builder.limits;
    if let Some(compression) = source.compression {
        builder.note(format!("The file is compressed with {compression}."));
    }
    let text = &mut Text::new(source, options.encoding.as_deref(), limits)?;
    let head = text.head()?;
    if head.is_whole_file && head.content().next().is_none() {
        malformed!("the file is empty, or has only comments");
    }
    let mut format = options.format.map_or_else(|| detect::format(&head, options), Ok)?;
    match format {
        Format::Edgelist | Format::Csv | Format::Matrix | Format::TwoMode => {
            format = table::read(text, &head, &mut builder)?
        }
        Format::Gset => format = gset::read(text, &head, &mut builder)?,
        Format::Metis => metis::read(text, &mut builder)?,
        Format::Dimacs => dimacs::read(text, &mut builder)?,
        Format::MatrixMarket => matrix_market::read(text, &mut builder)?,
        Format::Graphml => xml::graphml::read(text, &mut builder)?,
        Format::Gexf => xml::gexf::read(text, &mut builder)?,
        Format::Dot => dot::read(text, &mut builder)?,
        Format::Adjlist => lists::adjacency::read(text, &head, &mut builder)?,
        Format::Lgl => lists::lgl::read(text, &mut builder)?,
        Format::Sif => lists::sif::read(text, &head, &mut builder)?,
        Format::Tgf => lists::tgf::read(text, &mut builder)?,
        Format::Gml => gml::read(text, &mut builder)?,
        Format::Pajek => pajek::read(text, &mut builder)?,
        Format::Json => json::read(text, &head, &mut builder)?,
        Format::Xlsx | Format::Npz => {
            return Err(ReadError::option(format_args!(
                "format={format}, but the file is not {}",
                format.description()
            )));
        }
    }
    if format == Format::Edgelist && options.format.is_none() && !options.describes_table() {
        hmetis::check_edges(&head, &mut builder)?;
    }
    text.encoding_note().into_iter().for_each(|note| builder.note(note));
    builder.finish(format)
}

fn read_workbook(archive: &Archive, options: &ReadOptions, limits: &ReadLimits) -> Result<Loaded> {
    let sheet = xlsx::sheet(archive, options.sheet.as_deref().map_or(Wanted::Edges, Wanted::Named), limits)?;
    let options = ReadOptions { separator: Some("comma".into()), ..options.clone() };
    let mut builder = Builder::new(&options, limits);
    builder.note(format!("The sheet is {}.", Quoted(&sheet.name)));
    let mut text = Text::of(&sheet.text, limits)?;
    let head = text.head()?;
    table::read(&mut text, &head, &mut builder)?;
    builder.finish(Format::Xlsx)
}
