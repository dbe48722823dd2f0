//! A single JSON value, and its conversions to a node id, a label and a weight.

use std::borrow::Cow;

use serde::Serialize;

use crate::formats::{
    error::{Result, malformed},
    number,
};

/// A JSON value without children. An array or an object is skipped, and becomes `Nested`.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[serde(untagged)]
pub(crate) enum Scalar {
    Text(String),
    Unsigned(u64),
    Signed(i64),
    Float(f64),
    Bool(bool),
    Null,
    Nested,
}

impl Scalar {
    /// Returns the value as a node id, which must be a string or a whole number.
    pub(crate) fn id(&self) -> Result<Cow<'_, str>> {
        match self {
            // A float of 2^53 or more may have lost digits when it was parsed.
            Self::Float(number) if number.fract() != 0.0 || number.abs() >= 2f64.powi(53) => {
                malformed!("the id {number:e} is fractional or too long for a number; write it as a string")
            }
            Self::Bool(_) | Self::Null | Self::Nested => malformed!("an id must be a string or a whole number"),
            _ => Ok(self.label().unwrap_or_default()),
        }
    }

    /// Drops a string of more than `max_bytes`, which could not serve as an id, a label or a weight.
    pub(in crate::formats) fn within(self, max_bytes: usize) -> Self {
        if matches!(&self, Self::Text(text) if text.len() > max_bytes) { Self::Nested } else { self }
    }

    /// Returns a string, a number or a boolean as text.
    pub(crate) fn label(&self) -> Option<Cow<'_, str>> {
        Some(match self {
            Self::Text(text) => text.into(),
            Self::Unsigned(number) => number.to_string().into(),
            Self::Signed(number) => number.to_string().into(),
            Self::Float(number) => number.to_string().into(),
            Self::Bool(truth) => truth.to_string().into(),
            Self::Null | Self::Nested => return None,
        })
    }

    /// Returns the value as a weight, which must be a number or a string that holds one.
    pub(crate) fn weight(&self) -> Result<f64> {
        match *self {
            Self::Text(ref text) => number::weight(text.trim()),
            Self::Unsigned(number) => Ok(number as f64),
            Self::Signed(number) => Ok(number as f64),
            Self::Float(number) => Ok(number),
            Self::Null => {
                malformed!("the weight is null, which is how NaN is often saved; give a number or leave it out")
            }
            Self::Bool(_) | Self::Nested => malformed!("a weight must be a number"),
        }
    }
}
