//! A single JSON value, and its conversions to a node id, a label and a weight.

use std::{borrow::Cow, fmt};

use serde::{
    Deserialize, Deserializer, Serialize,
    de::{IgnoredAny, MapAccess, SeqAccess, Visitor},
};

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

impl<'de> Deserialize<'de> for Scalar {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(ScalarVisitor)
    }
}

struct ScalarVisitor;

impl<'de> Visitor<'de> for ScalarVisitor {
    type Value = Scalar;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("a string or a number")
    }

    fn visit_str<E>(self, text: &str) -> Result<Scalar, E> {
        Ok(Scalar::Text(text.to_owned()))
    }

    fn visit_u64<E>(self, number: u64) -> Result<Scalar, E> {
        Ok(Scalar::Unsigned(number))
    }

    fn visit_i64<E>(self, number: i64) -> Result<Scalar, E> {
        Ok(Scalar::Signed(number))
    }

    fn visit_f64<E>(self, number: f64) -> Result<Scalar, E> {
        Ok(Scalar::Float(number))
    }

    fn visit_bool<E>(self, truth: bool) -> Result<Scalar, E> {
        Ok(Scalar::Bool(truth))
    }

    fn visit_unit<E>(self) -> Result<Scalar, E> {
        Ok(Scalar::Null)
    }

    fn visit_seq<A: SeqAccess<'de>>(self, items: A) -> Result<Scalar, A::Error> {
        IgnoredAny.visit_seq(items).map(|_| Scalar::Nested)
    }

    fn visit_map<A: MapAccess<'de>>(self, entries: A) -> Result<Scalar, A::Error> {
        IgnoredAny.visit_map(entries).map(|_| Scalar::Nested)
    }
}
