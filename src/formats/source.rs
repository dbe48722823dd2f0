//! The lowest layer of reading. It decompresses gzip and zstd as the bytes stream in, and enforces
//! the limit on the decompressed size.

use std::io::{self, Cursor, Read};

use flate2::read::MultiGzDecoder;

use super::error::{ReadError, Result};
use super::{ReadLimits, foreign};
use crate::memory::{make_room, make_room_outside, most_room, refuse_if_it_could_never_fit};

/// The memory budget is checked after this many bytes. The interval was chosen by judgement.
const BYTES_PER_MEMORY_CHECK: u64 = 256 << 10;

/// The base-2 logarithm of the largest window that zstd accepts by default.
const LARGE_WINDOW_LOG: u32 = 27;
/// The base-2 logarithm of the window that zstd's compression levels up to 19 need.
const SMALL_WINDOW_LOG: u32 = 23;

/// The decompressed bytes of a file.
pub(super) struct Source<'a> {
    bytes: Box<dyn Read + 'a>,
    limit: u64,
    bytes_read: u64,
    pub(super) compression: Option<&'static str>,
    pub(super) is_zip: bool,
}

impl<'a> Source<'a> {
    /// Detects the compression from the first bytes, and refuses binary formats that are not read.
    pub(super) fn open(input: impl Read + 'a, limits: &ReadLimits) -> Result<Self> {
        let (magic, bytes) = peek(CallerInput(input))?;
        let (compression, bytes): (_, Box<dyn Read>) = match magic[..] {
            [0x1f, 0x8b, ..] => (Some("gzip"), Box::new(MultiGzDecoder::new(bytes))),
            // The second pattern is a skippable frame, with which the output of pzstd begins.
            [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => {
                (Some("zstd"), Box::new(zstd_decoder(bytes)?))
            }
            _ => (None, Box::new(bytes)),
        };
        let (magic, bytes) = peek(bytes)?;
        foreign::check_binary(&magic)?;
        let is_zip = magic.starts_with(b"PK\x03\x04");
        Ok(Self { bytes: Box::new(bytes), limit: limits.max_decompressed_bytes, bytes_read: 0, compression, is_zip })
    }

    /// Appends `count` bytes to `buffer`, or fewer at the end of the file. Returns whether the file
    /// has ended.
    pub(super) fn append(&mut self, buffer: &mut Vec<u8>, count: u64) -> Result<bool> {
        for done in (0..count).step_by(BYTES_PER_MEMORY_CHECK as usize) {
            let step = BYTES_PER_MEMORY_CHECK.min(count - done);
            make_room(0)?;
            let read =
                (&mut self.bytes).take(step).read_to_end(buffer).map_err(|error| ReadError::from_wrapped(&error))?;
            self.bytes_read += read as u64;
            if self.bytes_read > self.limit {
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
    /// If reading was refused because other requests hold the memory, this measures how much input
    /// is left. A file that could never fit is then reported as too large, instead of as worth
    /// retrying.
    fn drop(&mut self) {
        refuse_if_it_could_never_fit(|factor| {
            let more = self.bytes_read.saturating_mul(factor).min(self.limit);
            more > 0 && io::copy(&mut (&mut self.bytes).take(more), &mut io::sink()).is_ok_and(|read| read == more)
        });
    }
}

/// Creates a zstd decoder whose window fits the memory budget. A frame of a few bytes can demand
/// the largest window, so a service with little memory allows only the small one.
fn zstd_decoder(bytes: impl Read) -> Result<impl Read> {
    let window = if most_room() >> LARGE_WINDOW_LOG >= 32 { LARGE_WINDOW_LOG } else { SMALL_WINDOW_LOG };
    make_room_outside(1 << window)?;
    let decoder = zstd::Decoder::new(bytes).and_then(|mut decoder| decoder.window_log_max(window).map(|()| decoder));
    decoder.map_err(|error| ReadError::io(&error))
}

/// Decompresses `bytes`, up to `limit`, if they are gzip or zstd. Other bytes are returned
/// unchanged.
pub(crate) fn decompressed(bytes: Vec<u8>, limit: u64) -> Result<Vec<u8>> {
    let limits = ReadLimits { max_decompressed_bytes: limit, ..ReadLimits::default() };
    let mut content = Vec::new();
    if !matches!(bytes[..], [0x1f, 0x8b, ..] | [0x28, 0xb5, 0x2f, 0xfd, ..]) {
        return Ok(bytes);
    }
    Source::open(&bytes[..], &limits)?.append(&mut content, u64::MAX)?;
    Ok(content)
}

/// Returns the first few bytes of `input`, and a reader that still yields the whole input.
fn peek(mut input: impl Read) -> Result<(Vec<u8>, impl Read)> {
    let mut magic = Vec::new();
    input
        .by_ref()
        .take(foreign::MAGIC_BYTES)
        .read_to_end(&mut magic)
        .map_err(|error| ReadError::from_wrapped(&error))?;
    Ok((magic.clone(), Cursor::new(magic).chain(input)))
}

/// Wraps the errors of the caller's reader in a [`ReadError`], so that a decompressor or parser
/// cannot mistake a failed connection for the end of the file or for damage in it.
struct CallerInput<R>(R);

impl<R: Read> Read for CallerInput<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            match self.0.read(buffer) {
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                // The reader of a file inside a zip archive has already wrapped its errors.
                Err(error) if error.get_ref().is_some_and(|inner| inner.is::<ReadError>()) => return Err(error),
                outcome => return outcome.map_err(|error| ReadError::io(&error).into()),
            }
        }
    }
}
