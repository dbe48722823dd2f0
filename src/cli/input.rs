//! Input and output for `solve` and `inspect`: opening their files, and formatting names and
//! numbers for a terminal.

use std::{
    borrow::Cow,
    fs::File,
    io::{self, Read, Write},
    path::Path,
};

use anyhow::{Context, Result};
use clap::Args;

use crate::formats::{Loaded, ReadLimits, ReadOptions, read_graph};

/// How to read the graph's file.
#[derive(Args)]
#[command(next_help_heading = "Reading the graph (only where the guess is wrong)")]
pub(super) struct Reading {
    #[command(flatten)]
    options: ReadOptions,
    /// Lift the limits on the file's size and on its numbers of nodes and edges
    #[arg(long)]
    no_limits: bool,
}

impl Reading {
    pub(super) fn limits(&self) -> ReadLimits {
        if self.no_limits { ReadLimits::widest() } else { ReadLimits::default() }
    }

    pub(super) fn graph(&self, path: &Path) -> Result<Loaded> {
        read_graph(open(path)?, &self.options, &self.limits()).with_context(|| name(path))
    }
}

pub(super) fn is_standard_stream(path: &Path) -> bool {
    path.as_os_str() == "-"
}

/// Returns the name by which messages refer to a file.
pub(super) fn name(path: &Path) -> String {
    if is_standard_stream(path) { "standard input".into() } else { printable(&path.to_string_lossy()).into_owned() }
}

fn open(path: &Path) -> Result<Box<dyn Read>> {
    if is_standard_stream(path) {
        return Ok(Box::new(io::stdin()));
    }
    Ok(Box::new(File::open(path).with_context(|| format!("cannot open {}", name(path)))?))
}

/// Reads a whole file with `parse`, and names the file in any error.
pub(super) fn parse<T, E>(path: &Path, parse: impl FnOnce(&[u8]) -> Result<T, E>) -> Result<T>
where
    Result<T, E>: Context<T, E>,
{
    let mut bytes = Vec::new();
    open(path)?.read_to_end(&mut bytes).with_context(|| format!("cannot read {}", name(path)))?;
    parse(&bytes).with_context(|| name(path))
}

/// Escapes control characters and bidirectional overrides, with which a name from a file could move
/// the terminal's cursor or reorder a line.
pub(super) fn printable(text: &str) -> Cow<'_, str> {
    let is_unsafe = |c: char| c.is_control() || matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
    if !text.contains(is_unsafe) {
        return text.into();
    }
    text.chars().map(|c| if is_unsafe(c) { c.escape_default().to_string() } else { c.to_string() }).collect()
}

/// Writes to standard output. A closed pipe is not an error, since a reader such as `head` may stop
/// early.
pub(super) fn print(text: &str) -> Result<()> {
    let mut stdout = io::stdout().lock();
    match stdout.write_all(text.as_bytes()).and_then(|()| stdout.flush()) {
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(()),
        outcome => outcome.context("cannot write to standard output"),
    }
}

/// Formats a number with seven significant digits and no trailing zeros. A whole number keeps all
/// its digits.
pub(super) fn number(value: f64) -> String {
    in_full(if value.fract() == 0.0 { value } else { format!("{value:.6e}").parse().unwrap_or(value) })
}

/// Formats a number with all its digits. It uses an exponent only if the number is very large or
/// very small.
pub(super) fn in_full(value: f64) -> String {
    if value == 0.0 || (1e-4..1e15).contains(&value.abs()) { format!("{}", value + 0.0) } else { format!("{value:e}") }
}
