//! From the bytes as sent to the bytes of the file: decompressed, and cut off at the size limit.

use std::io::{self, Cursor, Read};

use flate2::read::MultiGzDecoder;

use super::error::{ReadError, Result};
use super::{ReadLimits, foreign};
use crate::memory::{make_room, make_room_outside, most_room, refuse_if_it_could_never_fit};

/// Memory is looked at after so many bytes.
const STEP_BYTES: u64 = 256 << 10;

/// zstd's window as a power of two: the most that it takes by default, and what its levels up to 19 need.
const LARGE_WINDOW: u32 = 27;
const SMALL_WINDOW: u32 = 23;

/// The decompressed bytes of a file.
pub(super) struct Source<'a> {
    bytes: Box<dyn Read + 'a>,
    limit: u64,
    seen: u64,
    pub(super) compression: Option<&'static str>,
    pub(super) is_zip: bool,
}

impl<'a> Source<'a> {
    pub(super) fn open(input: impl Read + 'a, limits: &ReadLimits) -> Result<Self> {
        let (magic, bytes) = peek(Tagged(input))?;
        let (compression, bytes): (_, Box<dyn Read>) = match magic[..] {
            [0x1f, 0x8b, ..] => (Some("gzip"), Box::new(MultiGzDecoder::new(bytes))),
            // The second is a skippable frame, with which pzstd begins.
            [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => {
                (Some("zstd"), Box::new(zstd_decoder(bytes)?))
            }
            _ => (None, Box::new(bytes)),
        };
        let (magic, bytes) = peek(bytes)?;
        foreign::check_binary(&magic)?;
        let is_zip = magic.starts_with(b"PK\x03\x04");
        Ok(Self { bytes: Box::new(bytes), limit: limits.max_decompressed_bytes, seen: 0, compression, is_zip })
    }

    /// Appends `count` bytes to `buffer`, or fewer at the end of the file. Says whether it ended.
    pub(super) fn append(&mut self, buffer: &mut Vec<u8>, count: u64) -> Result<bool> {
        for done in (0..count).step_by(STEP_BYTES as usize) {
            let step = STEP_BYTES.min(count - done);
            make_room(0)?;
            let read =
                (&mut self.bytes).take(step).read_to_end(buffer).map_err(|error| ReadError::from_layer(&error))?;
            self.seen += read as u64;
            if self.seen > self.limit {
                return Err(ReadError::limit("the file", self.limit, "bytes after decompression"));
            }
            if (read as u64) < step {
                return Ok(true);
            }
        }
        Ok(false)
    }
}

impl Drop for Source<'_> {
    fn drop(&mut self) {
        refuse_if_it_could_never_fit(|factor| {
            let more = self.seen.saturating_mul(factor).min(self.limit);
            more > 0 && io::copy(&mut (&mut self.bytes).take(more), &mut io::sink()).is_ok_and(|read| read == more)
        });
    }
}

/// A frame of a few bytes can ask for the whole window, so a small service allows only the small one.
fn zstd_decoder(bytes: impl Read) -> Result<impl Read> {
    let window = if most_room() >> LARGE_WINDOW >= 32 { LARGE_WINDOW } else { SMALL_WINDOW };
    make_room_outside(1 << window)?;
    let decoder = zstd::Decoder::new(bytes).and_then(|mut decoder| decoder.window_log_max(window).map(|()| decoder));
    decoder.map_err(|error| ReadError::io(&error))
}

/// The content of `bytes`, up to `limit`, if they are in gzip or zstd, and otherwise they themselves.
pub(crate) fn decompressed(bytes: Vec<u8>, limit: u64) -> Result<Vec<u8>> {
    let limits = ReadLimits { max_decompressed_bytes: limit, ..ReadLimits::default() };
    let mut content = Vec::new();
    if !matches!(bytes[..], [0x1f, 0x8b, ..] | [0x28, 0xb5, 0x2f, 0xfd, ..]) {
        return Ok(bytes);
    }
    Source::open(&bytes[..], &limits)?.append(&mut content, u64::MAX)?;
    Ok(content)
}

/// The first few bytes, and a reader that still yields them.
fn peek(mut input: impl Read) -> Result<(Vec<u8>, impl Read)> {
    let mut magic = Vec::new();
    input.by_ref().take(foreign::MAGIC_BYTES).read_to_end(&mut magic).map_err(|error| ReadError::from_layer(&error))?;
    Ok((magic.clone(), Cursor::new(magic).chain(input)))
}

/// Marks the errors of the caller's reader, so that no layer above can take one for the end of the
/// file or for damage in it.
struct Tagged<R>(R);

impl<R: Read> Read for Tagged<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            match self.0.read(buffer) {
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                // A file in a zip archive brings errors of ours.
                Err(error) if error.get_ref().is_some_and(|inner| inner.is::<ReadError>()) => return Err(error),
                outcome => return outcome.map_err(|error| ReadError::io(&error).into()),
            }
        }
    }
}
