//! Formats numbers and tables for a person to read.

use crate::cli::input::{number, printable};

/// Puts commas between the thousands of a formatted number that has five or more digits before its point.
pub(super) fn grouped(text: &str) -> String {
    let (sign, rest) = text.split_at(usize::from(text.starts_with('-')));
    let (digits, rest) = rest.split_at(rest.find(|c: char| !c.is_ascii_digit()).unwrap_or(rest.len()));
    let mut grouped = sign.to_owned();
    for (position, digit) in digits.chars().enumerate() {
        if digits.len() > 4 && position > 0 && (digits.len() - position).is_multiple_of(3) {
            grouped.push(',');
        }
        grouped.push(digit);
    }
    grouped + rest
}

pub(super) fn figure(value: f64) -> String {
    grouped(&number(value))
}

pub(super) fn count(count: usize) -> String {
    grouped(&count.to_string())
}

/// Formats a change, with a plus sign if it is an increase.
pub(super) fn signed(change: f64) -> String {
    format!("{}{}", if change > 0.0 { "+" } else { "" }, figure(change))
}

/// Returns a key by which `m2` sorts before `m10`. It has each run of digits with its length, and the
/// text between the runs.
pub(super) fn natural_key(label: &str) -> Vec<(usize, &[u8])> {
    let runs = label.as_bytes().chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit());
    runs.map(|run| (if run[0].is_ascii_digit() { run.len() } else { usize::MAX }, run)).collect()
}

/// Formats at most `shown` rows in aligned columns under a header. A table without rows has no
/// lines at all.
pub(super) fn table<const N: usize>(
    header: [&str; N],
    rows: impl ExactSizeIterator<Item = [String; N]>,
    shown: usize,
) -> Vec<String> {
    let count = rows.len();
    let header = header.map(String::from);
    let rows = [header].into_iter().chain(rows.take(shown)).filter(|_| count > 0);
    let rows: Vec<_> = rows.map(|row| row.map(|cell| printable(&cell).into_owned())).collect();
    let width = |column: usize| rows.iter().map(|row| row[column].chars().count()).max().unwrap_or_default().min(40);
    let line = |row: &[String; N]| (0..N).map(|at| format!("  {:1$}", row[at], width(at))).collect::<String>();
    let rest = (count > shown).then(|| format!("  and {} more; --output writes them all", count - shown));
    rows.iter().map(|row| line(row).trim_end().to_owned()).chain(rest).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn long_numbers_are_grouped_and_labels_sort_by_their_numbers() {
        let figures = [1234.0, -12345.5, 123_456_789.0, 1e20, 0.123_456].map(figure);
        assert_eq!(figures, ["1234", "-12,345.5", "123,456,789", "1e20", "0.123456"]);
        let mut labels = ["m10", "b", "m2", "10", "9", ""];
        labels.sort_by_key(|label| natural_key(label));
        assert_eq!(labels, ["", "9", "10", "b", "m2", "m10"]);
    }
}
