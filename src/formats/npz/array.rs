//! Reads a one-dimensional array in NumPy's `.npy` format as a stream of numbers.

use std::io::{BufReader, Read};

use crate::formats::{
    archive::damaged,
    error::{Quoted, Result, malformed},
};

/// The longest header that is read. NumPy itself refuses longer ones.
const MAX_HEADER_BYTES: usize = 10_000;

/// The number of values that are decoded at once. A batch is small enough to stay in the L1 cache.
const BATCH_SIZE: usize = 1024;

pub(super) struct Array<R> {
    bytes: BufReader<R>,
    /// The rest of the current batch in reverse order, so that `pop` gives the next number.
    decoded: Vec<f64>,
    /// The number of values that have not been decoded yet.
    unread: usize,
    name: &'static str,
    /// NumPy's letter for the type, such as `i` for integers or `f` for floats.
    kind: u8,
    /// The size of one value in bytes.
    width: usize,
    is_big_endian: bool,
    pub(super) len: usize,
}

impl<R: Read> Array<R> {
    /// Parses the array's header. `name` is the array's name in the archive, for error messages.
    pub(super) fn open(name: &'static str, bytes: R) -> Result<Self> {
        let mut bytes = BufReader::new(bytes);
        let mut magic = [0; 8];
        let mut length = [0; 4];
        bytes.read_exact(&mut magic).map_err(damaged)?;
        let [0x93, b'N', b'U', b'M', b'P', b'Y', version @ 1..=3, _] = magic else {
            malformed!("{name}.npy is not a NumPy array");
        };
        bytes.read_exact(&mut length[..if version == 1 { 2 } else { 4 }]).map_err(damaged)?;
        let mut header = vec![0; (u32::from_le_bytes(length) as usize).min(MAX_HEADER_BYTES)];
        bytes.read_exact(&mut header).map_err(damaged)?;
        let header = String::from_utf8_lossy(&header);
        let Some((descr, len)) = parse_header(&header).filter(|_| header.ends_with('\n')) else {
            malformed!("the header of {name}.npy is not that of a plain array with one dimension");
        };
        match (descr.as_bytes(), descr.get(2..).and_then(|width| width.parse().ok())) {
            (&[order, kind @ (b'b' | b'i' | b'u'), ..], Some(width @ (1 | 2 | 4 | 8)))
            | (&[order, kind @ b'f', ..], Some(width @ (4 | 8)))
            | (&[order, kind @ (b'S' | b'U'), ..], Some(width @ 1..=8)) => Ok(Self {
                bytes,
                decoded: Vec::new(),
                unread: len,
                name,
                kind,
                width,
                is_big_endian: order == b'>',
                len,
            }),
            _ => malformed!("{name}.npy has the type {}; convert the matrix with astype(float)", Quoted(descr)),
        }
    }

    pub(super) fn is_boolean(&self) -> bool {
        self.kind == b'b'
    }

    pub(super) fn byte_count(&self) -> u64 {
        (self.len as u64).saturating_mul(self.width as u64)
    }

    /// Returns the array's values as they are stored.
    pub(super) fn into_bytes(self) -> BufReader<R> {
        self.bytes
    }

    /// Reads an array that holds one short string, such as `csr`.
    pub(super) fn read_string(self) -> Result<String> {
        let mut bytes = Vec::new();
        self.bytes.take(32).read_to_end(&mut bytes).map_err(damaged)?;
        Ok(String::from_utf8_lossy(&bytes).replace('\0', ""))
    }

    #[inline]
    pub(super) fn next_number(&mut self) -> Result<f64> {
        if self.decoded.is_empty() {
            self.decode_batch()?;
        }
        let Some(number) = self.decoded.pop() else { malformed!("{}.npy has too few numbers", self.name) };
        Ok(number)
    }

    fn decode_batch(&mut self) -> Result<()> {
        match (self.kind, self.width) {
            (b'f', 4) => self.decode(|bytes| f32::from_le_bytes(bytes).into()),
            (b'f', _) => self.decode(f64::from_le_bytes),
            (b'i', 1) => self.decode(|bytes| i8::from_le_bytes(bytes).into()),
            (b'i', 2) => self.decode(|bytes| i16::from_le_bytes(bytes).into()),
            (b'i', 4) => self.decode(|bytes| i32::from_le_bytes(bytes).into()),
            (b'i', _) => self.decode(|bytes| i64::from_le_bytes(bytes) as f64),
            (b'u' | b'b', 1) => self.decode(|bytes| u8::from_le_bytes(bytes).into()),
            (b'u' | b'b', 2) => self.decode(|bytes| u16::from_le_bytes(bytes).into()),
            (b'u' | b'b', 4) => self.decode(|bytes| u32::from_le_bytes(bytes).into()),
            (b'u' | b'b', _) => self.decode(|bytes| u64::from_le_bytes(bytes) as f64),
            _ => malformed!("{}.npy holds text, not numbers", self.name),
        }
    }

    fn decode<const WIDTH: usize>(&mut self, from_little_endian: impl Fn([u8; WIDTH]) -> f64) -> Result<()> {
        let words = &mut [[0; WIDTH]; BATCH_SIZE][..self.unread.min(BATCH_SIZE)];
        self.bytes.read_exact(words.as_flattened_mut()).map_err(damaged)?;
        self.unread -= words.len();
        debug_assert!(self.decoded.is_empty() && self.unread + words.len() <= self.len);
        if self.is_big_endian {
            words.iter_mut().for_each(|bytes| bytes.reverse());
        }
        self.decoded.extend(words.iter().rev().map(|&bytes| from_little_endian(bytes)));
        Ok(())
    }

    /// Returns the next number as an index. It must be a whole number below `end`.
    #[inline]
    pub(super) fn next_index(&mut self, end: usize) -> Result<usize> {
        let number = self.next_number()?;
        // The check goes through `i64` because processors convert between floats and signed
        // integers faster than unsigned ones.
        let whole = number as i64;
        if whole < 0 || whole as f64 != number || whole as usize >= end {
            malformed!("{}.npy holds {number}, where a whole number from 0 and below {end} belongs", self.name);
        }
        Ok(whole as usize)
    }

    /// Checks that no values are left. Reading to the end also makes the zip reader verify the
    /// file's checksum.
    pub(super) fn finish(mut self) -> Result<()> {
        if !self.decoded.is_empty() || self.bytes.read(&mut [0]).map_err(damaged)? > 0 {
            malformed!("{}.npy is longer than its header says", self.name);
        }
        Ok(())
    }
}

/// Extracts the type and the length from a header such as `{'descr': '<i4', 'fortran_order': False,
/// 'shape': (6,), }`.
fn parse_header(header: &str) -> Option<(&str, usize)> {
    let descr = header.split_once("'descr':")?.1.trim_start().strip_prefix('\'')?.split('\'').next()?;
    let shape = header.split_once("'shape':")?.1.trim_start().strip_prefix('(')?.split(')').next()?;
    let len = if shape.is_empty() { 1 } else { shape.trim_end_matches([',', ' ', 'L']).parse().ok()? };
    Some((descr, len))
}
