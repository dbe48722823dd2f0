//! Reads graphs, starts and per-node values in the formats in which people save them, and writes
//! answers back as files.
//!
//! A file passes through three layers: `source` decompresses it, `encoding` decodes it, and `text`
//! splits it into lines. `detect` then chooses a format from the first lines. That format's reader
//! hands each node and edge to `builder`, which applies the rules that all formats share, such as
//! those for self-loops and repeated pairs. Wherever a file has columns, `columns` chooses them.

mod archive;
mod attribute_table;
mod builder;
mod columns;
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
mod hyperedge_records;
mod hypergraph;
mod incidences;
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
mod packed;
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
    hypergraph::{baskets, hmetis, incidence},
    source::Source,
    text::{Head, Text},
    xlsx::Wanted,
};
pub(crate) use self::{
    attribute_table::{Expected, TableFile, parse_numbers, read_attribute_table},
    columns::keyed::Purpose,
    error::{MAX_CHOICES, counted, listed, without_rust_types},
    inline::InlineGraph,
    json::Scalar,
    node_values::{StartFile, ValueOptions, read_node_values, read_start},
    source::decompressed,
    spelling::means_missing,
    warning::{is_warning, warning},
};
pub use self::{
    builder::Loaded,
    error::{Choices, ReadError, ReadErrorKind},
    format::Format,
    options::{Decimal, Duplicates, Ids, ReadLimits, ReadOptions, Signs},
};

/// Reads a graph in any [`Format`], which may be compressed with gzip, zstd or zip.
///
/// The input is read as a stream, except that a zip archive is held in memory.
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
/// Fails if the file is malformed, can be read in two ways or exceeds a limit, or if `input` fails.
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
        Content::Arrays => {
            npz::read(&zip, &mut builder)?;
            builder.finish(Format::Npz)
        }
        Content::File(index, name) => {
            builder.note(format!("The file is {} in a zip archive.", Quoted(&name)));
            read_text(archive::unpack(&mut zip, index, limits)?, builder)
        }
    }
}

/// Detects the format of a text file, unless an option names it, and runs that format's reader.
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
    let format = match options.format {
        Some(format) => read_as(format, text, &head, &mut builder)?,
        None => {
            let detected = detect::format(&head, options)?;
            read_as(detected, text, &head, &mut builder)
                .map_err(|error| hypergraph::suggest_format(error, detected, &head))?
        }
    };
    if format == Format::Edgelist && options.format.is_none() && !options.describes_table() {
        hmetis::check_edges(&head, &mut builder)?;
        lists::tgf::warn_of_shape(&head).into_iter().for_each(|warning| builder.note(warning));
    }
    if let Some(note) = text.encoding_note() {
        builder.note(note);
    }
    builder.finish(format)
}

/// Runs the reader of `format`, and returns the format that the file turned out to have.
fn read_as(format: Format, text: &mut Text, head: &Head, builder: &mut Builder) -> Result<Format> {
    match format {
        Format::Edgelist | Format::Csv | Format::Matrix | Format::TwoMode => return table::read(text, head, builder),
        Format::Gset => return gset::read(text, head, builder),
        Format::Json | Format::Hif => return json::read(text, head, builder),
        Format::Metis => metis::read(text, builder)?,
        Format::Dimacs => dimacs::read(text, builder)?,
        Format::MatrixMarket => matrix_market::read(text, builder)?,
        Format::Graphml => xml::graphml::read(text, builder)?,
        Format::Gexf => xml::gexf::read(text, builder)?,
        Format::Dot => dot::read(text, builder)?,
        Format::Adjlist => lists::adjacency::read(text, head, builder)?,
        Format::Lgl => lists::lgl::read(text, builder)?,
        Format::Sif => lists::sif::read(text, head, builder)?,
        Format::Tgf => lists::tgf::read(text, builder)?,
        Format::Gml => gml::read(text, builder)?,
        Format::Pajek => pajek::read(text, builder)?,
        Format::Hmetis => hmetis::read(text, head, builder)?,
        Format::Baskets => baskets::read(text, head, builder)?,
        Format::Incidence => incidence::read(text, head, builder)?,
        Format::Xlsx | Format::Npz => {
            let fault = format_args!("format={format}, but the file is not {}", format.description());
            return Err(ReadError::option(fault));
        }
    }
    Ok(format)
}

/// Converts one sheet of a workbook to CSV, and reads that as a table.
fn read_workbook(archive: &Archive, options: &ReadOptions, limits: &ReadLimits) -> Result<Loaded> {
    let wanted = options.sheet.as_deref().map_or(Wanted::Edges, Wanted::Named);
    let sheet = xlsx::sheet(archive, wanted, limits)?;
    let options = ReadOptions { separator: Some("comma".into()), ..options.clone() };
    let mut builder = Builder::new(&options, limits);
    builder.note(format!("The sheet is {}.", Quoted(&sheet.name)));
    let mut text = Text::in_memory(&sheet.text, limits)?;
    let head = text.head()?;
    let of_hyperedges = options.format.filter(|format| matches!(format, Format::Baskets | Format::Incidence));
    read_as(of_hyperedges.unwrap_or(Format::Csv), &mut text, &head, &mut builder)?;
    builder.finish(Format::Xlsx)
}
