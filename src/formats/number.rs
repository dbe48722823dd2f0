//! Parses weights, counts and node numbers, including weights with a decimal comma or with grouped
//! thousands.

use super::Decimal;
use super::error::{Quoted, ReadError, Result, malformed};

/// Parses a weight in a format that programs write, where the decimal mark is always a point. It
/// must be finite.
#[inline]
pub(super) fn weight(text: &str) -> Result<f64> {
    finite(text).ok_or_else(|| not_a_number(text))
}

/// Refuses weights whose magnitudes add up to `total`, unless twice that is finite, because the
/// objectives count each edge from both of its ends.
pub(super) fn check_total(total: f64) -> Result<()> {
    if !(2.0 * total).is_finite() {
        malformed!("the weights are too large: their sum is beyond the range of a 64-bit float; scale them down");
    }
    Ok(())
}

/// Parses a node's weight, which cannot be negative.
pub(super) fn node_weight(text: &str) -> Result<f64> {
    weight(text).and_then(check_node_weight)
}

pub(super) fn check_node_weight(weight: f64) -> Result<f64> {
    if weight < 0.0 {
        malformed!("a node's weight cannot be negative, and this is {weight}");
    }
    Ok(weight)
}

#[inline]
fn finite(text: &str) -> Option<f64> {
    text.parse().ok().filter(|value: &f64| value.is_finite())
}

fn not_a_number(text: &str) -> ReadError {
    ReadError::malformed(format_args!("the weight {} is not a finite number", Quoted(text)))
}

/// Parses a count in a header. `what` names the things that are counted, for the error message.
pub(super) fn count(text: Option<&str>, what: &str) -> Result<usize> {
    let Some(text) = text else { malformed!("the number of {what} is missing") };
    text.parse().or_else(|_| malformed!("the number of {what} must be a whole number, not {}", Quoted(text)))
}

/// Parses a node's number in a file that counts from 1 to `nodes`, and returns its index from 0.
#[inline]
pub(super) fn node(text: Option<&str>, nodes: usize) -> Result<u32> {
    let Some(text) = text else { malformed!("an edge needs two nodes") };
    match text.parse::<u32>() {
        Ok(number) if (1..=nodes).contains(&(number as usize)) => Ok(number - 1),
        _ => malformed!("node {} is not a number from 1 to {nodes}, the declared number of nodes", Quoted(text)),
    }
}

/// Returns whether `text` is a finite number with either a point or a comma as its decimal mark.
pub(super) fn is_numeric(text: &str) -> bool {
    finite(&text.replace(',', ".")).is_some()
}

/// Returns whether `text` is a number that is not whole.
pub(super) fn is_fraction(text: &str) -> bool {
    finite(&text.replace(',', ".")).is_some_and(|number| number.fract() != 0.0)
}

/// What a table's separator implies about its decimal mark.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Convention {
    /// Files of this kind use this decimal mark, so it is never taken for a thousands separator.
    Usual(Decimal),
    /// Spreadsheets of every locale write files of this kind, so either mark is possible.
    Unknown,
}

/// Parses a column of numbers whose decimal mark is not known in advance.
///
/// The column is read in one pass, so each value is parsed on the assumption that its own mark is
/// the decimal mark. [`Self::finish`] accepts that assumption if the column never uses the other
/// mark, and if some value, such as `0,5`, cannot be a number with grouped thousands.
#[derive(Debug)]
pub(super) struct NumberColumn {
    /// The mark that the `decimal` option names.
    stated: Option<Decimal>,
    convention: Convention,
    has_integers: bool,
    observed: Option<ObservedMark>,
    /// Whether the user can settle an ambiguous mark with the `decimal` option.
    has_option: bool,
}

/// The mark that a column uses, with the first value that had it.
#[derive(Debug)]
struct ObservedMark {
    mark: Decimal,
    example: String,
    line: u64,
    /// Whether the mark is known to be the decimal mark rather than a thousands separator.
    is_confirmed: bool,
}

impl NumberColumn {
    pub(super) fn new(stated: Option<Decimal>, convention: Convention) -> Self {
        Self { stated, convention, has_integers: false, observed: None, has_option: true }
    }

    /// Returns a parser for a file to which the `decimal` option does not apply.
    pub(super) fn without_option(convention: Convention) -> Self {
        Self { has_option: false, ..Self::new(None, convention) }
    }

    /// Parses one cell. Integers, and decimals in a column that is known to use a point, take a
    /// fast path.
    #[inline]
    pub(super) fn parse(&mut self, text: &str, line: u64) -> Result<f64> {
        if let Ok(whole) = text.parse::<i32>() {
            self.has_integers = true;
            return Ok(whole.into());
        }
        let settled =
            self.observed.as_ref().is_some_and(|observed| observed.is_confirmed && observed.mark == Decimal::Point);
        match settled.then(|| finite(text)).flatten() {
            Some(value) => Ok(value),
            None => self.parse_marked(text, line),
        }
    }

    /// Parses a cell that may have a mark, and records what it shows about the column's decimal
    /// mark.
    fn parse_marked(&mut self, written: &str, line: u64) -> Result<f64> {
        let text = written.replace('−', "-");
        if let Some(mark) = self.stated {
            return remove_grouping(&text, mark).as_deref().and_then(finite).ok_or_else(|| not_a_number(written));
        }
        let Some(value) = finite(&text.replace(',', ".")) else {
            let is_grouped = |mark| remove_grouping(&text, mark).as_deref().and_then(finite).is_some();
            let grouped = is_grouped(Decimal::Point) || is_grouped(Decimal::Comma);
            return Err(if grouped {
                ambiguous_mark(written, "groups its thousands", self.has_option)
            } else {
                not_a_number(written)
            });
        };
        let (mark, other) = match (text.contains('.'), text.contains(',')) {
            (true, _) => (Decimal::Point, Decimal::Comma),
            (_, true) => (Decimal::Comma, Decimal::Point),
            _ => return Ok(value),
        };
        let observed = self.observed.get_or_insert_with(|| ObservedMark {
            mark,
            example: written.to_owned(),
            line,
            is_confirmed: false,
        });
        if observed.mark != mark {
            let fault = format!("has another mark than {} on line {}", Quoted(&observed.example), observed.line);
            return Err(ambiguous_mark(written, &fault, self.has_option));
        }
        observed.is_confirmed = observed.is_confirmed
            || self.convention == Convention::Usual(mark)
            || remove_grouping(&text, other).is_none();
        Ok(value)
    }

    /// Refuses a column whose mark is still ambiguous. Returns a note if the mark was a comma.
    pub(super) fn finish(self) -> Result<Option<String>> {
        match self.observed {
            // If every value looks like `1.234`, a program printed three decimals. Grouped
            // thousands would have left some small values without a mark.
            Some(ObservedMark { mark: Decimal::Point, .. })
                if self.convention == Convention::Unknown && !self.has_integers =>
            {
                Ok(None)
            }
            Some(ObservedMark { is_confirmed: false, example, line, .. }) => {
                Err(ambiguous_mark(&example, "may have a decimal mark or grouped thousands", self.has_option).at(line))
            }
            Some(ObservedMark { mark: Decimal::Comma, .. }) => Ok(Some("Weights have a decimal comma.".into())),
            _ => Ok(None),
        }
    }
}

fn ambiguous_mark(text: &str, fault: &str, has_option: bool) -> ReadError {
    let error = ReadError::ambiguous(format_args!("the weight {} {fault}", Quoted(text)));
    match has_option {
        true => error.advise("set decimal=point or decimal=comma").offer("decimal", ["point", "comma"]),
        false => error.advise("write it without a mark for thousands"),
    }
}

/// Rewrites `text` without thousands separators and with a decimal point. Returns `None` if its
/// groups are irregular when `mark` is taken as the decimal mark.
fn remove_grouping(text: &str, mark: Decimal) -> Option<String> {
    let (mark, other) = if mark == Decimal::Point { ('.', ',') } else { (',', '.') };
    let (whole, fraction) = text.split_once(mark).unzip();
    let groups: Vec<_> = whole.unwrap_or(text).split([other, ' ', '\'', '\u{a0}', '\u{202f}']).collect();
    let first = groups[0].trim_start_matches(['-', '+']);
    let has_valid_first_group = (1..=3).contains(&first.len()) && !first.starts_with('0');
    let is_well_formed = groups.len() == 1 || has_valid_first_group && groups[1..].iter().all(|group| group.len() == 3);
    is_well_formed.then(|| groups.concat() + &fraction.map(|fraction| format!(".{fraction}")).unwrap_or_default())
}
