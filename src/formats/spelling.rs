//! Alternative spellings of one node id.
//!
//! Ids are text, but other programs change their spelling: a data frame saves `12` as `12.0`, and
//! macOS decomposes `ë` into `e` and a combining accent. The canonical spelling is the plain
//! integer, or Unicode's normalization form C.

use unicode_normalization::{UnicodeNormalization, is_nfc};

/// Returns the canonical spelling of `text`, or `None` if it is canonical already.
pub(super) fn canonical(text: &str) -> Option<String> {
    if text.is_ascii() { whole_number(text) } else { (!is_nfc(text)).then(|| text.nfc().collect()) }
}

/// Returns `12` for `12.0` or `1.2e+01`, which is how data frames and NumPy save a column of ids.
fn whole_number(text: &str) -> Option<String> {
    let looks_like_float =
        |word: &[u8]| matches!(word, [b'0'..=b'9', b'.' | b',', b'0'..=b'9'] | [_, b'e' | b'E', b'+']);
    if !text.as_bytes().windows(3).any(looks_like_float) {
        return None;
    }
    let number: f64 = text.replace(',', ".").parse().ok()?;
    // A larger number may have lost digits when it was parsed as a float.
    (number.fract() == 0.0 && number.abs() < 1e15).then(|| number.to_string())
}

/// Returns the other ways in which programs write the canonical spelling `text`.
pub(super) fn variants(text: &str) -> Vec<String> {
    if !text.is_ascii() {
        return vec![text.nfd().collect()];
    }
    let Some(number) = text.parse::<i64>().ok().filter(|number| number.to_string() == text) else { return Vec::new() };
    // NumPy's `savetxt` writes 18 decimals and two digits of exponent.
    let scientific = format!("{number:.18e}");
    let numpy_spelling = scientific.split_once('e').map(|(digits, exponent)| format!("{digits}e+{exponent:0>2}"));
    [format!("{text}.0"), format!("{text},0")].into_iter().chain(numpy_spelling).collect()
}

/// Returns whether `text` is what R, pandas, a database or a spreadsheet writes for a missing
/// value.
pub(crate) fn means_missing(text: &str) -> bool {
    ["NA", "N/A", "#N/A", "<NA>", "NaN", "null", "None", "\\N"].iter().any(|word| word.eq_ignore_ascii_case(text))
}
