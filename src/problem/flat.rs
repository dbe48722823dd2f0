//! Deserializes the fields of a request that take values of any simple type.
//!
//! A `serde_json::Value` would accept nested arrays and objects too, and a tree of those takes up
//! to a hundred times the memory of its text.

use indexmap::IndexMap;
use serde::{Deserialize, Deserializer, de::Error};
use serde_json::Value;

use super::text::distinct_keys;
use crate::formats::Scalar;

/// A JSON value that is neither an array nor an object.
struct Flat(Value);

impl<'de> Deserialize<'de> for Flat {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        match Scalar::deserialize(deserializer)? {
            Scalar::Nested => Err(D::Error::custom("expected true, false, a number or a string")),
            scalar => serde_json::to_value(scalar).map(Self).map_err(D::Error::custom),
        }
    }
}

/// Deserializes an optional object whose values are neither arrays nor objects.
pub(super) fn values<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Option<IndexMap<String, Value>>, D::Error> {
    let entries = distinct_keys::<D, Flat>(deserializer)?;
    Ok(entries.map(|entries| entries.into_iter().map(|(name, Flat(value))| (name, value)).collect()))
}
