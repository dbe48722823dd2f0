//! Enforces the limits on nesting and on the length of a string before JSON reaches the parser,
//! which would otherwise buffer a string of any length.

use std::io::{self, Read};

use crate::formats::{ReadError, ReadLimits};

/// A reader that passes JSON through unchanged while it tracks brackets and strings.
pub(super) struct LimitedJson<'a, R> {
    input: R,
    limits: &'a ReadLimits,
    depth: usize,
    /// The length so far of the string that is open, or `None` outside a string.
    open_string_length: Option<usize>,
    /// Whether the previous byte was a backslash that escapes the next one.
    escaped: bool,
}

impl<'a, R> LimitedJson<'a, R> {
    pub(super) fn new(input: R, limits: &'a ReadLimits) -> Self {
        Self { input, limits, depth: 0, open_string_length: None, escaped: false }
    }
}

impl<R: Read> Read for LimitedJson<'_, R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let read = self.input.read(buffer)?;
        for byte in &buffer[..read] {
            match (&mut self.open_string_length, byte) {
                (Some(_), b'"') if !self.escaped => self.open_string_length = None,
                (Some(length), _) => {
                    *length += 1;
                    self.escaped = !self.escaped && *byte == b'\\';
                }
                (None, b'"') => self.open_string_length = Some(0),
                (None, b'[' | b'{') => self.depth += 1,
                (None, b']' | b'}') => self.depth = self.depth.saturating_sub(1),
                (None, _) => {}
            }
            if self.depth > self.limits.max_nesting {
                return Err(ReadError::limit("the nesting", self.limits.max_nesting, "levels").into());
            }
        }
        if self.open_string_length > Some(self.limits.max_line_bytes) {
            return Err(ReadError::limit("a string", self.limits.max_line_bytes, "bytes").into());
        }
        Ok(read)
    }
}
