//! Holds JSON to the limits on nesting and on the length of a string, before the parser sees it.

use std::io::{self, Read};

use crate::formats::{ReadError, ReadLimits};

pub(super) struct Guard<'a, R> {
    input: R,
    limits: &'a ReadLimits,
    depth: usize,
    /// The length so far of the string that is open.
    string: Option<usize>,
    escaped: bool,
}

impl<'a, R> Guard<'a, R> {
    pub(super) fn new(input: R, limits: &'a ReadLimits) -> Self {
        Self { input, limits, depth: 0, string: None, escaped: false }
    }
}

impl<R: Read> Read for Guard<'_, R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let read = self.input.read(buffer)?;
        for byte in &buffer[..read] {
            match (&mut self.string, byte) {
                (Some(_), b'"') if !self.escaped => self.string = None,
                (Some(length), _) => {
                    *length += 1;
                    self.escaped = !self.escaped && *byte == b'\\';
                }
                (None, b'"') => self.string = Some(0),
                (None, b'[' | b'{') => self.depth += 1,
                (None, b']' | b'}') => self.depth = self.depth.saturating_sub(1),
                (None, _) => {}
            }
            if self.depth > self.limits.max_nesting {
                return Err(ReadError::limit("the nesting", self.limits.max_nesting, "levels").into());
            }
        }
        if self.string > Some(self.limits.max_line_bytes) {
            return Err(ReadError::limit("a string", self.limits.max_line_bytes, "bytes").into());
        }
        Ok(read)
    }
}
