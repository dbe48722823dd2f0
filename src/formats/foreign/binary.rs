//! Recognises binary formats that are not read by their magic numbers.

use crate::formats::error::{ReadError, Result};

/// The first bytes of each format, with the words that complete the message "the file is ...".
const SIGNATURES: [(&[u8], &str); 22] = [
    (b"\xfd7zXZ\0", "compressed with xz; unpack it, or use gzip or zstd"),
    (b"\x04\x22\x4d\x18", "compressed with LZ4; unpack it, or use gzip or zstd"),
    (b"7z\xbc\xaf\x27\x1c", "a 7-Zip archive; send the file inside it"),
    (b"Rar!\x1a\x07", "a RAR archive; send the file inside it"),
    (b"\xd0\xcf\x11\xe0", "an old or password-protected Excel workbook; save it as plain .xlsx or CSV"),
    (b"PAR1\x15", "Parquet; convert it, as with pandas.read_parquet(path).to_csv(\"edges.csv\")"),
    (b"ARROW1\0", "Arrow or Feather; convert it, as with pandas.read_feather(path).to_csv(\"edges.csv\")"),
    (b"Obj\x01", "Avro; save its records as CSV or JSON Lines"),
    (b"\x93NUMPY", "a NumPy array; save it with numpy.savetxt, or an adjacency matrix with scipy.sparse.save_npz"),
    (b"\x89HDF\r\n", "HDF5; save the edges as CSV, or the matrix with scipy.sparse.save_npz"),
    (b"MATLAB 5.0", "a MATLAB file; load it with scipy.io.loadmat, and save the matrix with scipy.io.mmwrite"),
    (b"MATLAB 7.3", "a MATLAB file; save the edges from MATLAB with writematrix"),
    (b"SQLite format 3\0", "an SQLite database; export the table with sqlite3 -header -csv"),
    (b"X\n\0\0\0", "R's RDS; load it with readRDS, and save it with write.csv or igraph's write_graph"),
    (b"RDX2\nX\n", "R's RData; load it, and save the graph with write.csv or igraph's write_graph"),
    (b"RDX3\nX\n", "R's RData; load it, and save the graph with write.csv or igraph's write_graph"),
    (b"\x80\x04\x95", "a Python pickle; load it, and save the graph with networkx.write_graphml"),
    (b"\x80\x05\x95", "a Python pickle; load it, and save the graph with networkx.write_graphml"),
    (b"\xe2\x9b\xbe gt", "graph-tool's gt; save the graph there with g.save(\"graph.graphml\")"),
    (b"\x89PNG", "a PNG image, not a graph"),
    (b"%PDF-", "a PDF document, not a graph"),
    (b"\xff\xfe\0\0", "UTF-32 text; save it as UTF-8"),
];

/// The number of bytes that [`check_binary`] needs. The signature of a tar archive comes last, and
/// ends within them.
pub(in crate::formats) const MAGIC_BYTES: u64 = 264;

/// Refuses a file whose first bytes are the signature of a binary format that is not read.
pub(in crate::formats) fn check_binary(start: &[u8]) -> Result<()> {
    let what = match start {
        [b'B', b'Z', b'h', _, rest @ ..] if rest.starts_with(b"1AY&SY") => {
            Some("compressed with bzip2; unpack it, or use gzip or zstd")
        }
        [0x80, 2 | 3, b'c' | b'}' | b']', ..] => Some("a Python pickle; load it, and save the graph as GraphML or CSV"),
        _ if start.get(257..).is_some_and(|rest| rest.starts_with(b"ustar")) && start.contains(&0) => {
            Some("a tar archive; unpack it and send the file with the edges")
        }
        _ => SIGNATURES.iter().find(|(magic, _)| start.starts_with(magic)).map(|&(_, what)| what),
    };
    what.map_or(Ok(()), |what| Err(ReadError::malformed(format_args!("the file is {what}"))))
}
