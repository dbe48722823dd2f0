//! Warnings are notes about input that was read as it stands, but that is more often a mistake than
//! intended.
//!
//! Notes are stored and returned as plain strings, so a fixed prefix is all that marks a warning.

use std::fmt::Display;

const PREFIX: &str = "Warning: ";

pub(crate) fn warning(text: impl Display) -> String {
    format!("{PREFIX}{text}")
}

pub(crate) fn is_warning(note: &str) -> bool {
    note.starts_with(PREFIX)
}
