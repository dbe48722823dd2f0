//! Parsers for the numbers that several groups of flags take.

use std::{num::ParseIntError, str::FromStr};

use anyhow::{Context, Result};

/// Parses a number, and refuses infinity and NaN.
pub(super) fn finite(text: &str) -> Result<f64> {
    text.parse().ok().filter(|value: &f64| value.is_finite()).context("expected a finite number")
}

/// Parses an integer. It also accepts `6.0`, since scripts that compute a count often print it so.
pub(super) fn whole<T: FromStr<Err = ParseIntError>>(text: &str) -> Result<T, ParseIntError> {
    match text.split_once('.') {
        Some((digits, decimals)) if decimals.bytes().all(|digit| digit == b'0') => digits.parse(),
        _ => text.parse(),
    }
}
