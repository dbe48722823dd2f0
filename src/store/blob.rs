//! The stored form of requests, reports, assignments and checkpoints. Each is a blob that consists
//! of a format version byte and one zstd frame.

use std::io::{self, BufRead, Cursor, Read};

use crate::{problem::Assignment, solve::Checkpoint, tasks};

const VERSION: u8 = 1;
/// The format version of an assignment that has nodes which its graph lacks. All other blobs keep
/// version 1, so that earlier releases can read them.
const WITH_ADDED_NODES: u8 = 2;
const COMPRESSION_LEVEL: i32 = 1;

/// Compresses `content` into a blob.
pub(super) fn pack(content: &[u8]) -> io::Result<Vec<u8>> {
    let mut blob = zstd::bulk::compress(content, COMPRESSION_LEVEL)?;
    blob.insert(0, VERSION);
    Ok(blob)
}

/// Returns the whole content of a blob.
pub(super) fn unpack(blob: &[u8]) -> io::Result<Vec<u8>> {
    let mut content = Vec::new();
    content.try_reserve_exact(unpacked_bytes(blob) as usize)?;
    unpacking(blob)?.read_to_end(&mut content).map(|_| content)
}

/// Returns a reader that decompresses a blob's content as it is read.
pub(super) fn unpacking<B: AsRef<[u8]>>(blob: B) -> io::Result<impl Read> {
    let mut blob = Cursor::new(blob);
    let mut version = [0];
    blob.read_exact(&mut version)?;
    match version {
        [VERSION] => zstd::Decoder::with_buffer(blob),
        [version] => Err(io::Error::other(format!("format version {version} needs a later release"))),
    }
}

/// Returns the size of a blob's content as the frame's header states it, or 0 if the header is
/// damaged.
pub(super) fn unpacked_bytes(blob: &[u8]) -> u64 {
    zstd::zstd_safe::get_frame_content_size(blob.get(1..).unwrap_or_default()).ok().flatten().unwrap_or(0)
}

/// Encodes a checkpoint as its bound on one line of JSON, followed by each node's part as a
/// little-endian `u32`.
pub(super) fn pack_checkpoint(checkpoint: &Checkpoint) -> io::Result<Vec<u8>> {
    let mut content = serde_json::to_vec(&checkpoint.bound)?;
    content.push(b'\n');
    content.extend(checkpoint.parts.iter().flat_map(|part| part.to_le_bytes()));
    pack(&content)
}

pub(super) fn unpack_checkpoint(blob: &[u8]) -> io::Result<Checkpoint> {
    let content = unpack(blob)?;
    let mut line = String::new();
    let mut rest = content.as_slice();
    rest.read_line(&mut line)?;
    Ok(Checkpoint { bound: serde_json::from_slice(line.as_bytes())?, parts: parts_in(rest).collect() })
}

fn parts_in(bytes: &[u8]) -> impl Iterator<Item = u32> {
    bytes.as_chunks().0.iter().copied().map(u32::from_le_bytes)
}

/// Encodes an assignment as its labels on one line of JSON, followed by each node's part as a
/// little-endian `u32`. Version 2 has a second line of JSON between them, with the added nodes.
pub(super) fn pack_assignment(assignment: &Assignment) -> io::Result<Vec<u8>> {
    let mut content = serde_json::to_vec(&assignment.labels)?;
    content.push(b'\n');
    if !assignment.added.is_empty() {
        serde_json::to_writer(&mut content, &assignment.added)?;
        content.push(b'\n');
    }
    content.extend(assignment.parts.iter().flat_map(|part| part.to_le_bytes()));
    let mut blob = pack(&content)?;
    blob[0] = if assignment.added.is_empty() { VERSION } else { WITH_ADDED_NODES };
    Ok(blob)
}

pub(super) fn unpack_assignment(blob: &[u8]) -> io::Result<Assignment> {
    let frame_with_added = blob.strip_prefix(&[WITH_ADDED_NODES]);
    let content = frame_with_added.map_or_else(|| unpack(blob), zstd::decode_all)?;
    let mut rest = content.as_slice();
    let mut read_names = || {
        let mut line = String::new();
        rest.read_line(&mut line)?;
        io::Result::<Vec<String>>::Ok(serde_json::from_slice(line.as_bytes())?)
    };
    let labels = read_names()?;
    let added = if frame_with_added.is_some() { read_names()? } else { Vec::new() };
    Ok(Assignment { labels, added, parts: parts_in(rest).collect() })
}

/// Runs encoding or decoding on a blocking thread, so that it does not delay other requests.
pub(super) async fn in_background<T: Send + 'static>(
    work: impl FnOnce() -> io::Result<T> + Send + 'static,
) -> super::Result<T> {
    Ok(tasks::blocking(work).await.map_err(io::Error::other)??)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn labels_with_line_breaks_and_nul_come_back_unchanged() {
        let labels = vec!["a\nb".to_owned(), "\0".to_owned()];
        for added in [Vec::new(), labels.clone()] {
            let assignment = Assignment { labels: labels.clone(), parts: vec![1, 0, 1], added };
            assert_eq!(unpack_assignment(&pack_assignment(&assignment).unwrap()).unwrap(), assignment);
        }
    }

    #[test]
    fn a_later_format_version_is_refused_by_number() {
        let mut blob = pack(b"{}").unwrap();
        blob[0] = 2;
        assert!(unpack(&blob).unwrap_err().to_string().contains("version 2"));
    }
}
