//! One array in NumPy's `.npy` format, read a batch at a time.

use std::io::{BufReader, Read};

use crate::formats::{
    archive::damaged,
    error::{Quoted, Result, malformed},
};

/// NumPy itself refuses longer headers.
const MAX_HEADER_BYTES: usize = 10_000;

/// The numbers that are decoded at once. They stay in the fastest cache.
const BATCH: usize = 1024;

pub(super) struct Array<R> {
    bytes: BufReader<R>,
    /// Numbers that are decoded, the next one last, and how many are still to be.
    decoded: Vec<f64>,
    unread: usize,
    name: &'static str,
    /// NumPy's letter for the type, such as `i` or `f`.
    kind: u8,
    width: usize,
    is_big_endian: bool,
    pub(super) len: usize,
}

impl<R: Read> Array<R> {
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

    /// The array's one short word.
    pub(super) fn word(self) -> Result<String> {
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
            (b'f', 4) => self.decode(|word| f32::from_le_bytes(word).into()),
            (b'f', _) => self.decode(f64::from_le_bytes),
            (b'i', 1) => self.decode(|word| i8::from_le_bytes(word).into()),
            (b'i', 2) => self.decode(|word| i16::from_le_bytes(word).into()),
            (b'i', 4) => self.decode(|word| i32::from_le_bytes(word).into()),
            (b'i', _) => self.decode(|word| i64::from_le_bytes(word) as f64),
            (b'u' | b'b', 1) => self.decode(|word| u8::from_le_bytes(word).into()),
            (b'u' | b'b', 2) => self.decode(|word| u16::from_le_bytes(word).into()),
            (b'u' | b'b', 4) => self.decode(|word| u32::from_le_bytes(word).into()),
            (b'u' | b'b', _) => self.decode(|word| u64::from_le_bytes(word) as f64),
            _ => malformed!("{}.npy holds text, not numbers", self.name),
        }
    }

    fn decode<const WIDTH: usize>(&mut self, from_little_endian: impl Fn([u8; WIDTH]) -> f64) -> Result<()> {
        let words = &mut [[0; WIDTH]; BATCH][..self.unread.min(BATCH)];
        self.bytes.read_exact(words.as_flattened_mut()).map_err(damaged)?;
        self.unread -= words.len();
        if self.is_big_endian {
            words.iter_mut().for_each(|word| word.reverse());
        }
        self.decoded.extend(words.iter().rev().map(|&word| from_little_endian(word)));
        Ok(())
    }

    /// The next number, which must be whole and below `end`.
    #[inline]
    pub(super) fn next_index(&mut self, end: usize) -> Result<usize> {
        let number = self.next_number()?;
        // Conversions to and from a signed number are the quick ones.
        let whole = number as i64;
        if whole < 0 || whole as f64 != number || whole as usize >= end {
            malformed!("{}.npy holds {number}, where a whole number from 0 and below {end} belongs", self.name);
        }
        Ok(whole as usize)
    }

    /// Reads to the end, where the archive's checksum is compared.
    pub(super) fn finish(mut self) -> Result<()> {
        if !self.decoded.is_empty() || self.bytes.read(&mut [0]).map_err(damaged)? > 0 {
            malformed!("{}.npy is longer than its header says", self.name);
        }
        Ok(())
    }
}

/// The type and the length in `{'descr': '<i4', 'fortran_order': False, 'shape': (6,), }`.
fn parse_header(header: &str) -> Option<(&str, usize)> {
    let descr = header.split_once("'descr':")?.1.trim_start().strip_prefix('\'')?.split('\'').next()?;
    let shape = header.split_once("'shape':")?.1.trim_start().strip_prefix('(')?.split(')').next()?;
    let len = if shape.is_empty() { 1 } else { shape.trim_end_matches([',', ' ', 'L']).parse().ok()? };
    Some((descr, len))
}
