//! Reads a square sparse matrix that `scipy.sparse.save_npz` wrote.
//!
//! The file is a zip archive of NumPy arrays in the CSR, CSC or COO layout. The two index arrays
//! and the values are streamed side by side, so none of them is held in memory. The graph is
//! undirected, so CSR and CSC are read in the same way.
//!
//! The Python package hands over large graphs in one more layout, `ids`. It is COO with an array
//! `ids`, whose bytes are UTF-8 text with each node's id on a line. The layout has a name of its own so
//! that an older reader refuses the file, and does not number the nodes.

mod array;

use std::io::{BufRead, Read};

use self::array::Array;
use super::{
    archive::{Zip, damaged},
    builder::Builder,
    error::{Quoted, ReadError, Result, malformed},
};
use crate::memory::make_room;

pub(super) fn read(zip: &Zip, builder: &mut Builder) -> Result<()> {
    // An archive can stream only one file at a time, so each array gets a handle of its own.
    let [mut first, mut second, mut third] = [zip.clone(), zip.clone(), zip.clone()];
    let layout = open(&mut first, "format")?.read_string()?;
    let (major, minor) = match layout.as_str() {
        "csr" | "csc" => ("indptr", "indices"),
        "coo" | "ids" => ("row", "col"),
        _ => malformed!("the matrix has the layout {}; convert it with tocsr() before save_npz", Quoted(&layout)),
    };
    let is_coordinates = major == "row";
    let nodes = read_size(open(&mut first, "shape")?)?;
    builder.nodes.check_count(nodes)?;
    let mut major = open(&mut first, major)?;
    let minor = open(&mut second, minor)?;
    let data = open(&mut third, "data")?;
    let count = data.len;
    builder.check_declared_counts(nodes, count)?;
    let limit = builder.limits.max_decompressed_bytes;
    if [&major, &minor, &data].into_iter().map(Array::byte_count).fold(0, u64::saturating_add) > limit {
        return Err(ReadError::limit("the file", limit, "bytes after decompression"));
    }
    if minor.len != count || major.len != if is_coordinates { count } else { nodes + 1 } {
        malformed!("the matrix's arrays differ in length from its {nodes} rows and {count} entries");
    }

    let mut entries = EntryReader { minor, data, nodes, builder };
    if is_coordinates {
        (0..count).try_for_each(|_| entries.read(major.next_index(nodes)?))?;
    } else {
        let mut start = major.next_index(1)?;
        for node in 0..nodes {
            let end = major.next_index(count + 1)?;
            if end < start || node + 1 == nodes && end < count {
                malformed!("indptr.npy must rise from 0 to the number of entries, which is {count}");
            }
            (start..end).try_for_each(|_| entries.read(node))?;
            start = end;
        }
    }
    [major, entries.minor, entries.data].into_iter().try_for_each(Array::finish)?;
    if layout == "ids" {
        return read_ids(open(&mut zip.clone(), "ids")?, nodes, builder);
    }
    builder.nodes.names = builder.numbered_names(0, nodes)?;
    builder.note("The nodes are numbered from 0.");
    Ok(())
}

/// Declares the `count` nodes that the array `ids` lists.
fn read_ids(ids: Array<impl Read>, count: usize, builder: &mut Builder) -> Result<()> {
    let limits = builder.limits;
    let mut lines = ids.into_bytes().take(limits.max_decompressed_bytes);
    let longest_line = (limits.max_id_bytes as u64).saturating_add(1);
    let mut line = String::new();
    for node in 0..count {
        make_room(0)?;
        line.clear();
        lines.by_ref().take(longest_line).read_line(&mut line).map_err(damaged)?;
        limits.check_id(line.trim_end_matches('\n'))?;
        let Some(id) = line.strip_suffix('\n') else { malformed!("ids.npy ends after {node} of its {count} lines") };
        builder.nodes.declare(id)?;
    }
    if lines.read(&mut [0]).map_err(damaged)? > 0 {
        malformed!("ids.npy has more lines than the matrix has rows, which is {count}");
    }
    Ok(())
}

fn open<'a, 'b>(zip: &'a mut Zip<'b>, name: &'static str) -> Result<Array<impl Read + use<'a, 'b>>> {
    let Some(index) = zip.index_for_name(&format!("{name}.npy")) else {
        malformed!(
            "this NumPy .npz archive has no {name}.npy, so it is not a sparse matrix; \
             write it with scipy.sparse.save_npz(path, scipy.sparse.csr_array(matrix))"
        );
    };
    Array::open(name, zip.by_index(index).map_err(damaged)?)
}

/// Reads the array `shape`, and returns the number of nodes.
fn read_size(mut shape: Array<impl Read>) -> Result<usize> {
    if shape.len != 2 {
        malformed!("the array has {} dimensions, but an adjacency matrix has 2", shape.len);
    }
    let rows = shape.next_index(usize::MAX)?;
    let columns = shape.next_index(usize::MAX)?;
    if rows != columns {
        malformed!(
            "the matrix is {rows} by {columns}, but an adjacency matrix is square; if its rows and columns are \
             two kinds of node, save scipy.sparse.bmat([[None, B], [B.T, None]])"
        );
    }
    Ok(rows)
}

/// Reads the matrix's entries in turn. `minor` holds their columns, or their rows in the CSC
/// layout, and `data` holds their values.
struct EntryReader<'a, 'b, R> {
    minor: Array<R>,
    data: Array<R>,
    nodes: usize,
    builder: &'a mut Builder<'b>,
}

impl<R: Read> EntryReader<'_, '_, R> {
    /// Adds the next entry as an edge from the node `from`.
    #[inline]
    fn read(&mut self, from: usize) -> Result<()> {
        let to = self.minor.next_index(self.nodes)?;
        let value = self.data.next_number()?;
        match self.data.is_boolean() {
            true if value == 0.0 => Ok(()),
            true => self.builder.edge(from as u32, to as u32, None),
            false if value.is_finite() => self.builder.edge(from as u32, to as u32, Some(value)),
            false => malformed!("the weight between nodes {from} and {to} is {value}, not a finite number"),
        }
    }
}
