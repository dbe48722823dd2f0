//! Reads a square sparse matrix that `scipy.sparse.save_npz` wrote.
//!
//! The file is a zip archive of NumPy arrays in the CSR, CSC or COO layout. The two index arrays
//! and the values are streamed side by side, so none of them is held in memory. The graph is
//! undirected, so CSR and CSC are read in the same way.

mod array;

use std::io::Read;

use self::array::Array;
use super::{
    archive::{Zip, damaged},
    builder::Builder,
    error::{Quoted, ReadError, Result, malformed},
};

pub(super) fn read(zip: &Zip, builder: &mut Builder) -> Result<()> {
    // An archive can stream only one file at a time, so each array gets a handle of its own.
    let [mut first, mut second, mut third] = [zip.clone(), zip.clone(), zip.clone()];
    let layout = open(&mut first, "format")?.read_string()?;
    let (major, minor) = match layout.as_str() {
        "csr" | "csc" => ("indptr", "indices"),
        "coo" => ("row", "col"),
        _ => malformed!("the matrix has the layout {}; convert it with tocsr() before save_npz", Quoted(&layout)),
    };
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
    if minor.len != count || major.len != if layout == "coo" { count } else { nodes + 1 } {
        malformed!("the matrix's arrays differ in length from its {nodes} rows and {count} entries");
    }

    let mut entries = EntryReader { minor, data, nodes, builder };
    if layout == "coo" {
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
    builder.nodes.names = builder.numbered_names(0, nodes)?;
    builder.note("The nodes are numbered from 0.");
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
