//! Opens zip archives, which may be Excel workbooks, SciPy matrices or a single zipped file.
//!
//! An archive's directory is at its end, so it cannot be read as a stream. The compressed archive
//! is held in memory, and its files are streamed from there.

use std::io::{Cursor, Read};

use zip::ZipArchive;

use super::{
    ReadLimits,
    error::{Quoted, ReadError, Result, listed, malformed},
    source::Source,
};
use crate::memory::make_room;

/// The largest archive that is held in memory. A workbook with a full sheet fits within it.
pub(super) const MAX_BYTES: u64 = 512 << 20;
/// The offset at which the zip format puts the name of the first file.
const FIRST_NAME_OFFSET: usize = 30;
/// The signature with which each file's entry in the central directory begins.
const DIRECTORY_ENTRY: &[u8] = b"PK\x01\x02";
/// An estimate of the memory that one directory entry takes once it is parsed.
const BYTES_PER_FILE: usize = 1000;
/// The largest size of a matrix entry, which is a row, a column and a value of 64 bits each.
const MATRIX_BYTES_PER_ENTRY: u64 = 24;

pub(super) type Zip<'a> = ZipArchive<Cursor<&'a [u8]>>;

/// The bytes of a whole zip archive.
pub(super) struct Archive(Vec<u8>);

/// The kinds of archive that can be read.
pub(super) enum Content {
    Workbook,
    /// The archive is a NumPy `.npz` file.
    Arrays,
    /// The archive holds a single file, which has this index and name.
    File(usize, String),
}

impl Archive {
    /// Reads the rest of `source` into memory.
    pub(super) fn receive(mut source: Source, limits: &ReadLimits) -> Result<Self> {
        let mut bytes = Vec::new();
        source.append(&mut bytes, 256)?;
        // Matrices are often saved without compression, so one may be as large as the limit on
        // edges allows.
        let is_matrix =
            bytes.get(FIRST_NAME_OFFSET..).is_some_and(|rest| memchr::memmem::find(rest, b".npy").is_some());
        let matrix_limit = if is_matrix { (limits.max_edges as u64).saturating_mul(MATRIX_BYTES_PER_ENTRY) } else { 0 };
        let limit = MAX_BYTES.max(matrix_limit);
        let remaining = limit - bytes.len() as u64;
        if !source.append(&mut bytes, remaining)? {
            return Err(ReadError::limit("the zip archive", limit, "bytes").advise("files in gzip or zstd stream"));
        }
        Ok(Self(bytes))
    }

    pub(super) fn bytes(&self) -> &[u8] {
        &self.0
    }

    /// Parses the archive's directory, after checking that there is memory for all its entries.
    pub(super) fn open(&self) -> Result<Zip<'_>> {
        make_room(BYTES_PER_FILE * memchr::memmem::find_iter(self.bytes(), DIRECTORY_ENTRY).count())?;
        ZipArchive::new(Cursor::new(self.bytes())).map_err(damaged)
    }
}

/// Determines the kind of archive from the names of its files. Kinds that are not read are refused
/// by name.
pub(super) fn content(zip: &Zip) -> Result<Content> {
    let names = zip.file_names_raw().map(String::from_utf8_lossy).enumerate();
    let files: Vec<_> = names.filter(|(_, name)| !is_metadata(name)).collect();
    let has = |ending: &str| files.iter().any(|(_, name)| name.to_ascii_lowercase().ends_with(ending));
    match &files[..] {
        _ if has("workbook.xml") => Ok(Content::Workbook),
        _ if has("workbook.bin") => malformed!("the file is a binary Excel workbook; save it as .xlsx or CSV"),
        _ if has("content.xml") && has("mimetype") => {
            malformed!("the file is an OpenDocument spreadsheet; save it as .xlsx or CSV")
        }
        _ if has("project_xml") => malformed!("the file is a Gephi project; export the graph as GEXF"),
        _ if has(".xgmml") && has(".cytable") => {
            malformed!("the file is a Cytoscape session; export the network as GraphML or as Cytoscape.js JSON")
        }
        _ if has("data.pkl") => malformed!("the file was saved by PyTorch; save the edges as CSV"),
        [] => malformed!("the zip archive is empty"),
        _ if files.iter().all(|(_, name)| name.ends_with(".npy")) => Ok(Content::Arrays),
        [(index, name)] => Ok(Content::File(*index, name.to_string())),
        _ => {
            let names = listed(files.iter().map(|(_, name)| &**name));
            malformed!("the zip archive holds {} files, {names}; unpack it and send one", files.len())
        }
    }
}

/// Opens one file of the archive. The file may itself be compressed, but it may not be another
/// archive.
pub(super) fn unpack<'a>(zip: &'a mut Zip, index: usize, limits: &ReadLimits) -> Result<Source<'a>> {
    let source = Source::open(ArchivedFile(zip.by_index(index).map_err(damaged)?), limits)?;
    if source.is_zip {
        malformed!("the zip archive holds a workbook or another archive; unpack it and send that");
    }
    Ok(source)
}

/// Returns whether an entry is a folder, or a file that macOS or Windows adds by itself.
fn is_metadata(name: &str) -> bool {
    let file = name.rsplit(['/', '\\']).next().unwrap_or_default();
    name.starts_with("__MACOSX/") || ["", ".DS_Store", "Thumbs.db", "desktop.ini"].contains(&file)
}

/// Reports any failure to read a file of the archive as damage. The archive is in memory, so the
/// failure cannot be one of input or output.
struct ArchivedFile<R>(R);

impl<R: Read> Read for ArchivedFile<R> {
    fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
        self.0.read(buffer).map_err(|error| damaged(error).into())
    }
}

pub(super) fn damaged(cause: impl std::fmt::Display) -> ReadError {
    let cause = cause.to_string();
    ReadError::malformed(format_args!("the zip archive is damaged, cut short or encrypted: {}", Quoted(&cause)))
}
