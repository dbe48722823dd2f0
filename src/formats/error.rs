//! The error that every reader returns, and helpers that show pieces of a user's file safely in a
//! message.

use std::collections::BTreeMap;
use std::fmt::{self, Display};
use std::io;

use crate::memory::Shortage;

pub(super) type Result<T, E = ReadError> = std::result::Result<T, E>;

/// The options that would settle an error, each with its candidate values.
pub type Choices = BTreeMap<String, Vec<String>>;

/// The most candidate values that an error offers for one option.
pub(crate) const MAX_CHOICES: usize = 50;

/// The most names that a message lists.
pub(super) const MAX_LISTED: usize = 8;

/// A file that cannot be read. Its message names the line and the cause.
#[derive(Debug, thiserror::Error)]
#[error(transparent)]
pub struct ReadError(Box<Details>);

/// The contents of a [`ReadError`]. They are boxed so that a `Result` stays small in the readers'
/// inner loops.
#[derive(Debug, Clone, thiserror::Error)]
#[error("{}{message}", line.map(|line| format!("line {line}: ")).unwrap_or_default())]
struct Details {
    kind: ReadErrorKind,
    line: Option<u64>,
    message: String,
    choices: Choices,
}

/// The kinds of [`ReadError`].
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum ReadErrorKind {
    /// The file breaks the rules of its format.
    Malformed,
    /// The file can be read in two ways, and the message names the option that settles it.
    Ambiguous,
    /// An option is wrong, or does not fit the file.
    InvalidOption,
    /// The file exceeds one of the [`ReadLimits`](super::ReadLimits).
    LimitExceeded,
    /// The source of the bytes failed.
    Io,
}

impl ReadError {
    /// Returns the kind of error.
    pub fn kind(&self) -> ReadErrorKind {
        self.0.kind
    }

    /// Returns a machine-readable name for the kind, which stays the same from release to release.
    pub fn code(&self) -> &'static str {
        match self.kind() {
            ReadErrorKind::Malformed => "malformed_file",
            ReadErrorKind::Ambiguous => "ambiguous_file",
            ReadErrorKind::InvalidOption => "invalid_option",
            ReadErrorKind::LimitExceeded => "limit_exceeded",
            ReadErrorKind::Io => "read_failed",
        }
    }

    /// Returns the options that would settle the error, each with its candidate values. An option is
    /// named as in the HTTP API, such as `columns` or `start.column`.
    pub fn choices(&self) -> &Choices {
        &self.0.choices
    }

    #[cold]
    fn new(kind: ReadErrorKind, message: impl Display) -> Self {
        Self(Box::new(Details { kind, line: None, message: message.to_string(), choices: Choices::new() }))
    }

    pub(super) fn malformed(message: impl Display) -> Self {
        Self::new(ReadErrorKind::Malformed, message)
    }

    pub(super) fn ambiguous(message: impl Display) -> Self {
        Self::new(ReadErrorKind::Ambiguous, message)
    }

    pub(super) fn option(message: impl Display) -> Self {
        Self::new(ReadErrorKind::InvalidOption, message)
    }

    /// Reports that `subject` exceeds a limit, as in "the graph exceeds the limit of 10 nodes".
    pub(super) fn limit(subject: &str, limit: impl Display, unit: &str) -> Self {
        Self::new(ReadErrorKind::LimitExceeded, format_args!("{subject} exceeds the limit of {limit} {unit}"))
    }

    pub(super) fn io(error: &io::Error) -> Self {
        Self::new(ReadErrorKind::Io, format_args!("the file could not be read to its end: {error}"))
    }

    pub(super) fn line(&self) -> Option<u64> {
        self.0.line
    }

    /// Attaches a line number. An error that already has one keeps it, because the innermost caller
    /// knows the place best.
    pub(super) fn at(mut self, line: u64) -> Self {
        self.0.line.get_or_insert(line);
        self
    }

    /// Prefixes the message with the part of the input that is at fault, such as `edges[3]`.
    pub(super) fn within(mut self, part: impl Display) -> Self {
        self.0.message = format!("{part}: {}", self.0.message);
        self
    }

    /// Appends advice on what the user can do about the error.
    pub(super) fn advise(mut self, advice: &str) -> Self {
        self.0.message = format!("{}; {advice}", self.0.message);
        self
    }

    /// Adds values of an option that would settle the error.
    pub(super) fn offer(mut self, option: &str, values: impl IntoIterator<Item = impl Display>) -> Self {
        let values = values.into_iter().take(MAX_CHOICES).map(|value| value.to_string());
        self.0.choices.entry(option.to_owned()).or_default().extend(values);
        self
    }

    /// Converts an error that a decompressor or a parser returned.
    ///
    /// Such a library wraps the errors of the reader below it in an `io::Error`, so a `ReadError`
    /// is unwrapped again here. Any other error means that the library itself found the data
    /// damaged.
    pub(super) fn from_wrapped(error: &io::Error) -> Self {
        match error.get_ref().and_then(|inner| inner.downcast_ref::<Self>()) {
            Some(Self(ours)) => Self(ours.clone()),
            None => Self::malformed(format_args!("the compressed data is damaged or cut short ({error})")),
        }
    }
}

impl From<Shortage> for ReadError {
    fn from(shortage: Shortage) -> Self {
        Self::new(ReadErrorKind::LimitExceeded, shortage)
    }
}

impl From<ReadError> for io::Error {
    fn from(error: ReadError) -> Self {
        Self::other(error)
    }
}

/// Returns early with a [`ReadErrorKind::Malformed`] error.
macro_rules! malformed {
    ($($message:tt)+) => {
        return Err($crate::formats::ReadError::malformed(format_args!($($message)+)))
    };
}
pub(super) use malformed;

/// Displays a piece of the user's file in a message. The text is quoted, shortened to 60
/// characters, and has its control characters escaped.
pub(super) struct Quoted<'a>(pub(super) &'a str);

impl Display for Quoted<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0.char_indices().nth(60) {
            Some((end, _)) => write!(f, "{:?}…", &self.0[..end]),
            None => write!(f, "{:?}", self.0),
        }
    }
}

/// Quotes the first few names for a message, and ends with "and more" if there are others.
pub(crate) fn listed<'a>(names: impl IntoIterator<Item = &'a str>) -> String {
    let mut names = names.into_iter();
    let shown: Vec<_> = names.by_ref().take(MAX_LISTED).map(|name| Quoted(name).to_string()).collect();
    shown.join(", ") + if names.next().is_some() { " and more" } else { "" }
}

/// Writes a count with its noun in the singular or the plural, as in `1 line` and `2 lines`.
pub(crate) fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// Rewrites the end of a message from serde, which names the Rust type that it expected.
pub(crate) fn without_rust_types(message: &str) -> String {
    let Some((fault, expected)) = message.rsplit_once(", expected ") else { return message.to_owned() };
    let (expected, place) = expected.split_at(expected.find(" at line ").unwrap_or(expected.len()));
    let plain = match expected {
        "u32" => "a whole number from 0 to 4294967295",
        "u64" | "usize" => "a whole number that is not negative",
        "i32" => "a whole number from -2147483648 to 2147483647",
        "f64" => "a number",
        "a sequence" => "a list",
        _ if expected == "a map" || expected.starts_with("struct ") => "an object",
        _ if expected.starts_with("enum ") || expected == "variant identifier" => "a string",
        _ => expected,
    };
    let fault = match fault {
        "invalid type: sequence" => "invalid type: list",
        "invalid type: map" => "invalid type: object",
        "invalid type: unit value" => "invalid type: null",
        _ => fault,
    };
    format!("{fault}, expected {plain}{place}")
}
