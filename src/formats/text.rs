//! A sliding window over a file's decoded text. Readers take either lines from it, with any kind of
//! line end, or a stream of bytes.

use std::{
    io::{self, BufRead, Read},
    ops::Range,
};

use super::ReadLimits;
use super::encoding::Decoder;
use super::error::{ReadError, Result};
use super::source::Source;
use crate::memory::make_room;

/// The size of the head, which is the first part of a file, from which its format and layout are
/// detected. This size and the next two constants were chosen by judgement.
const HEAD_BYTES: usize = 256 << 10;
/// The size to which the head may grow when it has too few lines.
const MAX_HEAD_BYTES: usize = 4 << 20;
/// The head grows until it has more than this many lines that are neither blank nor comments.
const MIN_HEAD_LINES: usize = 20;

/// The text of a file, which is decoded as it is read.
pub(super) struct Text<'a> {
    decoder: Decoder<'a>,
    window: String,
    /// The offset in `window` at which the unread text starts.
    position: usize,
    /// The place in `window` of the line that was read last, without its line end.
    current: Range<usize>,
    /// The number of line ends that have been passed.
    line: u64,
    ended: bool,
    max_line_bytes: usize,
}

/// The first part of a file. It ends at a line end, unless the first line is longer than the head.
#[derive(Debug)]
pub(super) struct Head {
    pub(super) text: String,
    pub(super) is_whole_file: bool,
}

impl Head {
    /// Returns the lines with their numbers, which count from 1.
    pub(super) fn lines(&self) -> impl Iterator<Item = (u64, &str)> + Clone {
        let lines = self
            .text
            .split_terminator('\n')
            .flat_map(|line| line.strip_suffix("\r\r").or(line.strip_suffix('\r')).unwrap_or(line).split('\r'));
        (1..).zip(lines)
    }

    /// Returns the numbered lines that are neither blank nor comments.
    pub(super) fn content(&self) -> impl Iterator<Item = (u64, &str)> + Clone {
        self.lines().filter(|(_, line)| is_content(line))
    }
}

/// Returns whether a line is a comment, which starts with `#` or `%`.
pub(super) fn is_comment(line: &str) -> bool {
    line.trim_start_matches(' ').starts_with(['#', '%'])
}

/// Returns whether a line is neither blank nor a comment.
pub(super) fn is_content(line: &str) -> bool {
    !is_comment(line) && !line.trim().is_empty()
}

impl<'a> Text<'a> {
    pub(super) fn new(source: Source<'a>, encoding: Option<&str>, limits: &ReadLimits) -> Result<Self> {
        Ok(Self {
            decoder: Decoder::new(source, encoding)?,
            window: String::new(),
            position: 0,
            current: 0..0,
            line: 0,
            ended: false,
            max_line_bytes: limits.max_line_bytes,
        })
    }

    /// Wraps text that is already decoded.
    pub(super) fn in_memory(text: &'a str, limits: &ReadLimits) -> Result<Self> {
        Self::new(Source::open(text.as_bytes(), limits)?, Some("utf-8"), limits)
    }

    /// Returns a copy of the first part of the file, and leaves that part unread.
    pub(super) fn head(&mut self) -> Result<Head> {
        let mut wanted = HEAD_BYTES;
        loop {
            while self.window.len() < wanted && self.fill()? {}
            let whole_lines = self.window.rfind(['\n', '\r']).filter(|_| !self.ended);
            let text = self.window[..whole_lines.map_or(self.window.len(), |end| end + 1)].to_owned();
            let head = Head { text, is_whole_file: self.ended };
            // Long comments or long lines can leave too few rows to judge by.
            if self.ended || wanted >= MAX_HEAD_BYTES || head.content().nth(MIN_HEAD_LINES).is_some() {
                return Ok(head);
            }
            wanted *= 4;
        }
    }

    /// Returns the number of the line that was read last.
    pub(super) fn line(&self) -> u64 {
        self.line
    }

    pub(super) fn encoding_note(&self) -> Option<String> {
        self.decoder.note()
    }

    pub(super) fn next_line(&mut self) -> Result<Option<&str>> {
        Ok(self.advance()?.then(|| self.current()))
    }

    /// Calls `read` on each remaining line, and attaches the line's number to any error.
    pub(super) fn for_each_line(&mut self, mut read: impl FnMut(&str) -> Result<()>) -> Result<()> {
        while let Some(line) = self.next_line()? {
            read(line).map_err(|error| error.at(self.line))?;
        }
        Ok(())
    }

    /// Returns the next line that is neither blank nor a comment, with its number.
    pub(super) fn next_content(&mut self) -> Result<Option<(u64, &str)>> {
        while self.advance()? {
            if is_content(self.current()) {
                return Ok(Some((self.line, self.current())));
            }
        }
        Ok(None)
    }

    /// Skips lines until the next one has the number `line`.
    pub(super) fn skip_to(&mut self, line: u64) -> Result<()> {
        while self.line + 1 < line && self.advance()? {}
        Ok(())
    }

    /// Moves to the next line, and returns whether there was one.
    pub(super) fn advance(&mut self) -> Result<bool> {
        self.current.start = self.position;
        self.extend()
    }

    /// Returns the line that was read last. A leading byte-order mark is dropped, because files
    /// that were concatenated have such marks in the middle.
    pub(super) fn current(&self) -> &str {
        self.window[self.current.clone()].trim_start_matches('\u{feff}')
    }

    /// Appends the next line to the current one, keeping the line end between them, and returns
    /// whether there was a next line. A quoted cell that spans lines is read in this way.
    pub(super) fn extend(&mut self) -> Result<bool> {
        let mut searched = 0;
        let (length, line_end) = loop {
            let rest = &self.window.as_bytes()[self.position..];
            let found = memchr::memchr2(b'\n', b'\r', &rest[searched..]).map(|at| searched + at);
            searched = found.unwrap_or(rest.len());
            if self.position + searched - self.current.start > self.max_line_bytes {
                return Err(ReadError::limit("the line", self.max_line_bytes, "bytes").at(self.line + 1));
            }
            match rest[searched..] {
                // Python's csv module doubles the carriage return on Windows.
                [b'\r', b'\r', b'\n', ..] => break (searched, 3),
                [b'\r', b'\n', ..] => break (searched, 2),
                [] | [b'\r'] | [b'\r', b'\r'] if !self.ended => self.fill()?,
                [] if searched == 0 => return Ok(false),
                [] => break (searched, 0),
                _ => break (searched, 1),
            };
        };
        self.current.end = self.position + length;
        self.position += length + line_end;
        self.line += 1;
        debug_assert!(self.current.start <= self.current.end && self.current.end <= self.position);
        debug_assert!(self.position <= self.window.len());
        Ok(true)
    }

    /// Returns the text that is decoded but not yet read. It may end in the middle of a line.
    pub(super) fn unread(&self) -> &str {
        &self.window[self.position..]
    }

    /// Marks the first `bytes` of the unread text as read. They must contain `lines` line ends.
    pub(super) fn skip(&mut self, bytes: usize, lines: u64) {
        debug_assert!(self.position + bytes <= self.window.len());
        self.position += bytes;
        self.line += lines;
    }

    /// Discards the text before the current line and decodes another chunk. Returns whether there
    /// was more text.
    fn fill(&mut self) -> Result<bool> {
        if self.ended {
            return Ok(false);
        }
        self.window.drain(..self.current.start);
        self.position -= self.current.start;
        self.current = 0..0;
        let before = self.window.len();
        if before > HEAD_BYTES {
            // The window is large only when a line is very long. Such a line may consist of tiny
            // cells, and splitting it takes a vector entry for each.
            make_room(16 * before)?;
        }
        self.ended = self.decoder.append(&mut self.window).map_err(|error| {
            let unread = &self.window.as_bytes()[self.position..];
            let lines = count_byte(b'\n', unread).max(count_byte(b'\r', unread));
            // A line number helps with invalid text, but not with a limit or a failed connection.
            let in_text = error.kind() == super::ReadErrorKind::Malformed;
            if in_text { error.at(self.line + lines + 1) } else { error }
        })?;
        Ok(!self.ended || self.window.len() > before)
    }
}

fn count_byte(byte: u8, bytes: &[u8]) -> u64 {
    memchr::memchr_iter(byte, bytes).count() as u64
}

impl BufRead for Text<'_> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        while self.position == self.window.len() {
            self.current.start = self.position;
            if !self.fill()? {
                break;
            }
        }
        Ok(&self.window.as_bytes()[self.position..])
    }

    fn consume(&mut self, bytes: usize) {
        self.skip(bytes, count_byte(b'\n', &self.window.as_bytes()[self.position..][..bytes]));
    }
}

impl Read for Text<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let read = self.fill_buf()?.read(buffer)?;
        self.consume(read);
        Ok(read)
    }
}
