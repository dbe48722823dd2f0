//! Weights and counts as text.

use super::Decimal;
use super::error::{Quoted, ReadError, Result, malformed};

/// A finite weight with a decimal point, as programs write it.
#[inline]
pub(super) fn weight(text: &str) -> Result<f64> {
    finite(text).ok_or_else(|| not_a_number(text))
}

#[inline]
fn finite(text: &str) -> Option<f64> {
    text.parse().ok().filter(|value: &f64| value.is_finite())
}

fn not_a_number(text: &str) -> ReadError {
    ReadError::malformed(format_args!("the weight {} is not a finite number", Quoted(text)))
}

/// A count in a header; `what` says of what.
pub(super) fn count(text: Option<&str>, what: &str) -> Result<usize> {
    let Some(text) = text else { malformed!("the number of {what} is missing") };
    text.parse().or_else(|_| malformed!("the number of {what} must be a whole number, not {}", Quoted(text)))
}

/// The index of a node that a file numbers from 1 to `nodes`.
#[inline]
pub(super) fn node(text: Option<&str>, nodes: usize) -> Result<u32> {
    let Some(text) = text else { malformed!("an edge needs two nodes") };
    match text.parse::<u32>() {
        Ok(number) if (1..=nodes).contains(&(number as usize)) => Ok(number - 1),
        _ => malformed!("node {} is not a number from 1 to {nodes}, the declared number of nodes", Quoted(text)),
    }
}

/// Whether `text` is a number in some locale.
pub(super) fn is_numeric(text: &str) -> bool {
    finite(&text.replace(',', ".")).is_some()
}

/// What a kind of file suggests about its decimal mark.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Convention {
    /// This mark is the decimal one wherever it occurs.
    Usual(Decimal),
    /// Spreadsheets of every locale write such files.
    Unknown,
}

/// Reads a column of numbers whose decimal mark is not known beforehand.
///
/// Each value is read with its own mark as the decimal one. That is right if the column never uses
/// the other mark and some value, such as `0,5`, cannot be grouped thousands.
#[derive(Debug)]
pub(super) struct NumberColumn {
    stated: Option<Decimal>,
    convention: Convention,
    has_unmarked: bool,
    seen: Option<Seen>,
    /// What to tell the user when the mark is unclear.
    advice: &'static str,
}

#[derive(Debug)]
struct Seen {
    mark: Decimal,
    example: String,
    line: u64,
    proven: bool,
}

impl NumberColumn {
    pub(super) fn new(stated: Option<Decimal>, convention: Convention) -> Self {
        Self { stated, convention, has_unmarked: false, seen: None, advice: "set decimal=point or decimal=comma" }
    }

    pub(super) fn advising(self, advice: &'static str) -> Self {
        Self { advice, ..self }
    }

    #[inline]
    pub(super) fn parse(&mut self, text: &str, line: u64) -> Result<f64> {
        if let Ok(whole) = text.parse::<i32>() {
            self.has_unmarked = true;
            return Ok(whole.into());
        }
        let settled = self.seen.as_ref().is_some_and(|seen| seen.proven && seen.mark == Decimal::Point);
        match settled.then(|| finite(text)).flatten() {
            Some(value) => Ok(value),
            None => self.parse_marked(text, line),
        }
    }

    fn parse_marked(&mut self, written: &str, line: u64) -> Result<f64> {
        let text = written.replace('−', "-");
        if let Some(mark) = self.stated {
            return ungroup(&text, mark).as_deref().and_then(finite).ok_or_else(|| not_a_number(written));
        }
        let Some(value) = finite(&text.replace(',', ".")) else {
            let is_grouped = |mark| ungroup(&text, mark).as_deref().and_then(finite).is_some();
            let grouped = is_grouped(Decimal::Point) || is_grouped(Decimal::Comma);
            return Err(if grouped {
                unclear(written, "groups its thousands").advise(self.advice)
            } else {
                not_a_number(written)
            });
        };
        let (mark, other) = match (text.contains('.'), text.contains(',')) {
            (true, _) => (Decimal::Point, Decimal::Comma),
            (_, true) => (Decimal::Comma, Decimal::Point),
            _ => return Ok(value),
        };
        let seen = self.seen.get_or_insert_with(|| Seen { mark, example: written.to_owned(), line, proven: false });
        if seen.mark != mark {
            return Err(unclear(
                written,
                &format!("has another mark than {} on line {}", Quoted(&seen.example), seen.line),
            )
            .advise(self.advice));
        }
        seen.proven = seen.proven || self.convention == Convention::Usual(mark) || ungroup(&text, other).is_none();
        Ok(value)
    }

    /// Refuses a column that never settled its mark, and otherwise gives a note if one is due.
    pub(super) fn finish(self) -> Result<Option<String>> {
        match self.seen {
            // A program that prints three decimals prints them for every value.
            Some(Seen { mark: Decimal::Point, .. }) if self.convention == Convention::Unknown && !self.has_unmarked => {
                Ok(None)
            }
            Some(Seen { proven: false, example, line, .. }) => {
                Err(unclear(&example, "may have a decimal mark or grouped thousands").advise(self.advice).at(line))
            }
            Some(Seen { mark: Decimal::Comma, .. }) => Ok(Some("Weights have a decimal comma.".into())),
            _ => Ok(None),
        }
    }
}

fn unclear(text: &str, fault: &str) -> ReadError {
    ReadError::ambiguous(format_args!("the weight {} {fault}", Quoted(text)))
}

/// `text` as Rust parses it, if it is well formed with `mark` as its decimal mark.
fn ungroup(text: &str, mark: Decimal) -> Option<String> {
    let (mark, other) = if mark == Decimal::Point { ('.', ',') } else { (',', '.') };
    let (whole, fraction) = text.split_once(mark).unzip();
    let groups: Vec<_> = whole.unwrap_or(text).split([other, ' ', '\'', '\u{a0}', '\u{202f}']).collect();
    let first = groups[0].trim_start_matches(['-', '+']);
    let leads = (1..=3).contains(&first.len()) && !first.starts_with('0');
    let regular = groups.len() == 1 || leads && groups[1..].iter().all(|group| group.len() == 3);
    regular.then(|| groups.concat() + &fraction.map(|fraction| format!(".{fraction}")).unwrap_or_default())
}
