//! The stored form of requests, reports and assignments: a version byte, then a zstd frame.

use std::io::{self, BufRead};

use crate::problem::Assignment;

const VERSION: u8 = 1;
const COMPRESSION_LEVEL: i32 = 1;

pub(super) fn pack(content: &[u8]) -> io::Result<Vec<u8>> {
    let mut blob = zstd::bulk::compress(content, COMPRESSION_LEVEL)?;
    blob.insert(0, VERSION);
    Ok(blob)
}

pub(super) fn unpack(blob: &[u8]) -> io::Result<Vec<u8>> {
    match blob {
        [VERSION, frame @ ..] => zstd::decode_all(frame),
        [version, ..] => Err(io::Error::other(format!("format version {version} needs a later release"))),
        [] => Err(io::ErrorKind::UnexpectedEof.into()),
    }
}

/// The labels as one line of JSON, then each node's part as a little-endian `u32`.
pub(super) fn pack_assignment(assignment: &Assignment) -> io::Result<Vec<u8>> {
    let mut content = serde_json::to_vec(&assignment.labels)?;
    content.push(b'\n');
    content.extend(assignment.parts.iter().flat_map(|part| part.to_le_bytes()));
    pack(&content)
}

pub(super) fn unpack_assignment(blob: &[u8]) -> io::Result<Assignment> {
    let content = unpack(blob)?;
    let (mut rest, mut line) = (content.as_slice(), String::new());
    rest.read_line(&mut line)?;
    let parts = rest.as_chunks().0.iter().copied().map(u32::from_le_bytes).collect();
    Ok(Assignment { labels: serde_json::from_str(&line)?, parts })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn labels_with_line_breaks_and_nul_come_back_unchanged() {
        let labels = vec!["a\nb".to_owned(), "\0".to_owned()];
        let blob = pack_assignment(&Assignment { labels: labels.clone(), parts: vec![1, 0, 1] }).unwrap();
        let assignment = unpack_assignment(&blob).unwrap();
        assert_eq!((assignment.labels, assignment.parts), (labels, vec![1, 0, 1]));
    }

    #[test]
    fn a_later_format_version_is_refused_by_number() {
        let mut blob = pack(b"{}").unwrap();
        blob[0] = 2;
        assert!(unpack(&blob).unwrap_err().to_string().contains("version 2"));
    }
}
